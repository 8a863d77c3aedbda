"""The `where` conditions, which say which rows are planned."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from runorder.model.errors import quote, quoted, suggest
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.table import Table
from runorder.tables.cells.words import fold, shown, tidy
from runorder.tables.files.sheet import Cell


class Condition(NamedTuple):
    header: str
    keeps: Callable[[Cell], bool]
    wanted: str  # in words


def conditions_on(table: Table, tables: Sequence[Table], cells: Cells) -> list[Condition]:
    """Those whose column is first found in this one of the tables. Several values for a column mean any of them."""
    found: dict[tuple[str, bool], list[str]] = {}
    for place, key, value in cells.settings.pairs("where"):
        header = key.removesuffix("!").strip()
        home = next((one for one in tables if one.named(header)), None)
        if home is None:
            cells.log.fault(place, f"there is no column {quote(header)}. {suggest(header, cells.log.headers)}")
        elif home is table:
            found.setdefault((fold(header), key.endswith("!")), []).append(tidy(shown(value)))
    return [_condition(header, values, drops) for (header, drops), values in found.items()]


def _condition(header: str, values: Sequence[str], drops: bool) -> Condition:
    keys, wanted = set(map(fold, values)), f"any of {quoted(values)}" if values[1:] else quote(values[0])
    return Condition(header, lambda cell: (fold(tidy(cell)) in keys) != drops, "not " * drops + wanted)
