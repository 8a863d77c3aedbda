"""Parses a single value that a user typed, by the rules for a table's cell and on a problem's clock."""

from runorder.model.clock import Clock
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import one_cell
from runorder.tables.log import Log, Place
from runorder.tables.parsers import Cells
from runorder.tables.settings import Settings


def cells_on(clock: Clock | None, log: Log) -> Cells:
    """The parsers for a problem's clock."""
    settings = Settings(log)
    settings.add({"time_zone": "none", **(clock.to_dict() if clock else {})})
    return Cells(settings, log)


class Typed:
    """Parsers for typed values. Each takes the field's name for error messages, and returns None for a blank."""

    def __init__(self, clock: Clock | None) -> None:
        self._log = Log()
        self._cells = cells_on(clock, self._log)

    def moment(self, name: str, value: Cell | None, is_end: bool = True) -> float | None:
        """Parse a date or a time since the start. With `is_end`, a date without a time means the end of that day."""
        return self._checked(self._cells.moments(one_cell(Place(name), value), is_end=is_end)[0])

    def length(self, name: str, value: Cell | None) -> float | None:
        return self._checked(self._cells.lengths(one_cell(Place(name), value))[0])

    def number(self, name: str, value: Cell | None) -> float | None:
        return self._checked(self._cells.numbers(one_cell(Place(name), value))[0])

    def _checked(self, value: Exact | None) -> float | None:
        self._log.raise_faults()
        return value if value is None or isinstance(value, int) else round(float(value), 6)
