"""Converts between what an order's quantity counts and what its rate counts, such as tonnes and kilograms."""

from collections.abc import Sequence
from fractions import Fraction

from runorder.tables.cells.numbers import Exact, is_number
from runorder.tables.cells.sheet import Measured
from runorder.tables.cells.table import Column
from runorder.tables.cells.units import measure_in, size_in
from runorder.tables.cells.words import is_blank
from runorder.tables.parsers import Cells
from runorder.tables.read.orders.order_list import Orders


def measures(columns: Sequence[Column], orders: int) -> list[tuple[str, Exact]]:
    """By order: the measure and amount of the first column that has a value. A machine's column has one for all."""
    found: list[tuple[str, Exact]] = [("", 1)] * orders
    whole = (one if len(one.cells) == orders else one.taking([0] * orders) for one in reversed(columns))
    for part, indices in (pair for column in whole for pair in column.parts()):
        for index, cell in zip(indices, part.cells, strict=True):
            if isinstance(cell, Measured):
                found[index] = cell.unit.measure or part.measure, cell.unit.per or part.amount
            elif not is_blank(cell):
                found[index] = part.measure, part.amount
    return found


def _is_plain(column: Column) -> bool:
    own = [column, *column.appended.values()]
    return not any(one.measure or one.amount > 1 for one in own) and not any(
        isinstance(c, Measured) for c in column.values
    )


def conversions(columns: Sequence[Column], orders: Orders, cells: Cells) -> list[Exact] | None:
    """By order: how many of what these columns count make one of its quantity. None if that is always one."""
    quantities, size = orders.sources.get("quantity", ()), len(orders.table.rows)
    if not quantities or not columns or all(map(_is_plain, (*quantities, *columns))):
        return None
    pairs, factors = list(zip(measures(quantities, size), measures(columns, size), strict=True)), {}
    for pair in dict.fromkeys(pairs):
        (own, amount), (theirs, their_amount) = pair
        if (ratio := size_in(own, theirs)) is None and not orders.is_given("quantity"):
            others = (one for one in orders.table.unread() if measure_in(one.header) and is_number(one.values[0]))
            answers = [one.means("quantity") for one in others if size_in(measure_in(one.header), theirs)]
            text = f"a quantity is in {own}, but its speed counts {theirs}. Which column is the quantity?"
            cells.log.ask(
                quantities[0].place, text, (), [*answers, quantities[0].means("quantity", "count them as the same")]
            )
        factors[pair] = (ratio or 1) * Fraction(amount, their_amount)
        if ratio not in (None, 1):
            cells.log.note(orders.place, f"Quantities are multiplied by {float(ratio or 1):g}, to count {theirs}.")
    return None if set(factors.values()) <= {1} else [factors[pair] for pair in pairs]
