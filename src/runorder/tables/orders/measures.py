"""Converts between what an order's quantity counts and what its rate counts, such as tonnes and kilograms."""

from collections.abc import Sequence
from fractions import Fraction

from runorder.model.errors import quote
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.picking import as_field
from runorder.tables.cells.table import Column
from runorder.tables.cells.units import MEASURES, measure_in, scale_in, size_in
from runorder.tables.cells.words import is_blank
from runorder.tables.files.sheet import Measured
from runorder.tables.log import answer
from runorder.tables.orders.order_list import Orders
from runorder.tables.orders.questions import could_be_quantity


def measures(columns: Sequence[Column], orders: int) -> list[tuple[str, int]]:
    """By order: the measure and scale of the first column that has a value. A machine's own column has one for all."""
    found = [("", 1)] * orders
    for column in reversed(columns):
        header, scale = measure_in(column.header), scale_in(column.header)
        for index, cell in enumerate(column.cells if len(column.cells) == orders else column.cells * orders):
            if not is_blank(cell):
                found[index] = (cell.unit.measure if isinstance(cell, Measured) else "") or header, scale
    return found


def _has_measure(column: Column) -> bool:
    return bool(measure_in(column.header)) or any(isinstance(cell, Measured) for cell in column.values[:100])


def in_measure_of_quantity(
    paces: list[Exact | None], columns: Sequence[Column], orders: Orders, cells: Cells
) -> list[Exact | None]:
    """`paces` are the times for one of what `columns` count."""
    quantities = orders.sources.get("quantity", ())
    is_scaled = any(scale_in(one.header) > 1 for one in (*quantities, *columns))
    if not quantities or not (is_scaled or any(map(_has_measure, columns))):
        return paces
    if not any(map(_has_measure, quantities)):
        measure = next(filter(None, (measure_in(one.header) for one in columns)), "")
        _ask_about_others(quantities[0], measure, orders, cells)
        if not is_scaled:
            return paces
    pairs = list(zip(measures(quantities, len(paces)), measures(columns, len(paces)), strict=True))
    factors, is_settled = {}, orders.is_chosen("quantity")
    for pair in dict.fromkeys(pair for pair, pace in zip(pairs, paces, strict=True) if pace is not None):
        (own, scale), (theirs, their_scale) = pair
        if (size := size_in(own, theirs)) is None and not is_settled:
            same, is_settled = answer("count them as the same", column=f"quantity={quantities[0].header}"), True
            text = f"a quantity is in {own}, but its speed counts {theirs}. Which column is the quantity?"
            cells.log.ask(quantities[0].place, text, (), [*as_field("quantity", could_be_quantity(orders)), same])
        elif (factor := (size or 1) * Fraction(scale, their_scale)) != 1:
            factors[pair] = factor
            cells.log.note(orders.place, f"Quantities are multiplied by {float(factor):g}, to count as the speed does.")
    return [pace * factors[pair] if pace and pair in factors else pace for pace, pair in zip(paces, pairs, strict=True)]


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
