"""An amount of work as a planner writes it: "8 jobs", "5000 units", "24h", "24h with setups", or a bare number."""

import re
from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

from runorder.tables.cells.numbers import Exact, spelt_seconds
from runorder.tables.cells.table import Column
from runorder.tables.cells.units import MEASURES, size_in
from runorder.tables.cells.words import fold, tidy
from runorder.tables.log import Log, Place
from runorder.tables.parsers import Cells
from runorder.tables.read.orders.jobs import Row

Basis: TypeAlias = Literal["dirt", "jobs", "quantity", "run_time", "busy_time"]
BASIS_WORDS = {
    "dirt": "dirt",
    "jobs": "jobs",
    "quantity": "quantity",
    "run_time": "running time",
    "busy_time": "time with setups",
}
_COUNTED = re.compile(r"(.*\d) ?([^\W\d]{2,}|[lt])")
_WITH_SETUPS = re.compile(
    r"(.*?),? ?(?:busy(?: time)?|(?:with|including|incl\.?) (?:setup|changeover)s?|(?:setup|changeover)s? included)"
)


class Amount(NamedTuple):
    value: Exact | None
    basis: Basis
    measure: str = ""  # of a quantity, as in "kg"


def read_amount(column: Column, cells: Cells, basis: Basis | None = None) -> Amount:
    """Read a column of one cell. A `basis` that is given counts where the cell doesn't show one."""
    cell = column.cells[0]
    if busy := _WITH_SETUPS.fullmatch(fold(tidy(cell))):
        return Amount(cells.one(cells.lengths(replace(column, cells=[busy[1]]))), "busy_time")
    if basis in ("run_time", "busy_time") or column.unit or spelt_seconds(cell, lambda: ".") is not None:
        return Amount(cells.one(cells.lengths(column)), "busy_time" if basis == "busy_time" else "run_time")
    if counted := _COUNTED.fullmatch(fold(tidy(cell))):
        basis = "jobs" if counted[2].startswith(("job", "order", "batch", "lot")) else "quantity"
    value = cells.one(cells.numbers(replace(column, cells=[counted[1]]) if counted else column))
    return Amount(value, basis or "dirt", counted[2] if counted and counted[2] in MEASURES else "")


def quantity_in(measure: str, row: Row, place: Place, log: Log) -> Exact | None:
    """An order's quantity in the measure of the amount at `place`."""
    quantity: Exact | None = row.extra.get("quantity")
    own, scale = row.extra.get("measure", ("", 1))
    if not measure or not quantity:
        return quantity
    if (size := size_in(own, measure)) is None:
        log.fault(place, f'it counts {measure}, but some orders count {own}. Write "units" to count them as they are.')
    factor: Exact = (size or 1) * (scale if MEASURES[measure].dimension else 1)
    return quantity if factor == 1 else quantity * factor
