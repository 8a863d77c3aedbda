"""Converts between what an order's quantity counts and what its rate counts, such as tonnes and kilograms."""

from collections.abc import Sequence

from runorder.model.errors import quote
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.picking import as_field
from runorder.tables.cells.table import Column
from runorder.tables.cells.units import MEASURES, measure_in
from runorder.tables.cells.words import is_blank
from runorder.tables.files.sheet import Measured
from runorder.tables.log import answer
from runorder.tables.orders.order_list import Orders
from runorder.tables.orders.questions import could_be_quantity


def _measures(columns: Sequence[Column], orders: int) -> list[str]:
    """By order: the measure of the first column that has a value for it. A machine's own column has one for all."""
    found = [""] * orders
    for column in reversed(columns):
        header = measure_in(column.header)
        for index, cell in enumerate(column.cells if len(column.cells) == orders else column.cells * orders):
            if not is_blank(cell):
                found[index] = (cell.unit.measure if isinstance(cell, Measured) else "") or header
    return found


def _has_measure(column: Column) -> bool:
    return bool(measure_in(column.header)) or any(isinstance(cell, Measured) for cell in column.values[:100])


def in_measure_of_quantity(
    paces: list[Exact | None], columns: Sequence[Column], orders: Orders, cells: Cells
) -> list[Exact | None]:
    """`paces` are the times for one of what `columns` count."""
    quantities = orders.sources.get("quantity", ())
    if not quantities or not any(map(_has_measure, columns)):
        return paces
    if not any(map(_has_measure, quantities)):
        _ask_about_others(
            quantities[0], next(filter(None, (measure_in(one.header) for one in columns)), ""), orders, cells
        )
        return paces
    converted, asked = list(paces), set[tuple[str, str]]()
    for index, pair in enumerate(zip(*(_measures(own, len(paces)) for own in (quantities, columns)), strict=True)):
        own, theirs = (MEASURES.get(word, MEASURES["units"]) for word in pair)
        if (pace := paces[index]) is None or own == theirs or not (own.dimension and theirs.dimension):
            continue
        if own.dimension == theirs.dimension:
            converted[index] = pace * own.size / theirs.size
            cells.log.note(orders.place, f"Quantities in {pair[0]} are converted to {pair[1]}.")
        elif not orders.is_chosen("quantity") and not asked:
            asked.add(pair)
            same = answer("count them as the same", column=f"quantity={quantities[0].header}")
            text = f"a quantity is in {pair[0]}, but its speed counts {pair[1]}. Which column is the quantity?"
            cells.log.ask(quantities[0].place, text, (), [*as_field("quantity", could_be_quantity(orders)), same])
    return converted


def _ask_about_others(quantity: Column, measure: str, orders: Orders, cells: Cells) -> None:
    """The speed counts kilograms, say, and so does an unread column, while the quantity doesn't say."""
    if not measure or MEASURES[measure].dimension == "pieces" or orders.is_chosen("quantity"):
        return
    fitting = [
        one
        for one in could_be_quantity(orders)
        if (own := measure_in(one.header)) and MEASURES[own].dimension == MEASURES[measure].dimension
    ]
    if fitting:
        text = f"the speed counts {measure}, and so does {quote(fitting[0].header)}. Which column is the quantity?"
        cells.log.ask(quantity.place, text, quantity.samples, as_field("quantity", [*fitting, quantity]))
