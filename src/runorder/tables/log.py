"""The log of how tables were read, with its warnings and errors."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from runorder.model.errors import InputError, listing, printable, quote

MOST_IN_A_COLUMN = 20  # faults that are spelt out
_MOST_FAULTS = 50_000  # that are collected
_MOST_LINES = 200


class Place(NamedTuple):
    """A location in the input: a file or an option, and the sheet, row and column if known. Rows count from 1."""

    file: str
    sheet: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        parts = [
            *([f"sheet {quote(self.sheet)}"] if self.sheet else []),
            *([f"row {self.row}"] if self.row else []),
            *([f"column {quote(self.column)}"] if self.column else []),
        ]
        return printable(self.file) + (f": {', '.join(parts)}" if parts else "")

    def at(self, row: int | None = None, column: str | None = None) -> "Place":
        home = row.home if isinstance(row, AppendedRow) else self
        return Place(home.file, home.sheet, row or self.row, column or self.column)


class AppendedRow(int):
    """The number of a row that was appended from another sheet."""

    home: Place

    def __new__(cls, row: int, home: Place) -> "AppendedRow":
        number = super().__new__(cls, row)
        number.home = home
        return number

    def __reduce__(self) -> tuple[type[int], tuple[int]]:
        return int, (int(self),)


class Fault(NamedTuple):
    place: Place
    text: str


class TableError(InputError):
    """Every fault of some tables, a line each."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        lines: list[str] = []
        for _, group in groupby(faults, key=lambda fault: fault.place._replace(row=None)):
            alike = list(group)
            lines += (f"{place}: {text}" for place, text in alike[:MOST_IN_A_COLUMN])
            if rest := alike[MOST_IN_A_COLUMN:]:
                where = rows_named([place.row for place, _ in rest if place.row])
                lines.append(
                    f"{rest[0].place._replace(row=None)}: {len(rest):,} more faults{where and f', in {where}'}."
                )
        if len(lines) > _MOST_LINES or len(faults) >= _MOST_FAULTS:
            lines[_MOST_LINES:] = ["There are more faults; mend these first."]
        super().__init__("\n".join(lines))
        self.faults = faults

    def __reduce__(self) -> tuple[type["TableError"], tuple[Sequence[Fault]]]:
        return type(self), (self.faults,)


def rows_named(rows: Sequence[int]) -> str:
    return f"row{'s' * (len(rows) > 1)} {listing(list(map(str, rows)))}" if rows else ""


@dataclass
class Log:
    """Collects messages while tables are read.

    `notes` say how each file and sheet was read. `warnings` point at what the user probably didn't mean.
    """

    notes: dict[Place | None, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    faults: dict[Fault, None] = field(default_factory=dict)
    headers: list[str] = field(default_factory=list)  # of the orders and products
    mapping: dict[str, str] = field(default_factory=dict)  # the header of each field
    machine: str | None = None  # whose orders were read
    set_aside: set[str] = field(default_factory=set)  # open orders that are due later, or for another machine
    _used: dict[Place | None, list[str]] = field(default_factory=dict)

    def note(self, place: Place | None, text: str) -> None:
        lines = self.notes.setdefault(place and Place(place.file, place.sheet), [])
        if text not in lines:
            lines.append(text)

    def use(self, place: Place, text: str) -> None:
        """Record that a column was used, and for what."""
        self.notes.setdefault(Place(place.file, place.sheet), [])
        self._used.setdefault(Place(place.file, place.sheet), []).append(text)

    def fault(self, place: Place, text: str) -> None:
        self.faults[Fault(place, text)] = None
        if len(self.faults) >= _MOST_FAULTS:
            self.raise_faults()

    def raise_faults(self) -> None:
        if self.faults:
            raise TableError(list(self.faults))

    def lines(self) -> list[str]:
        """The notes, as they are printed."""
        lines = []
        for place, notes in sorted(self.notes.items(), key=lambda item: item[0] is None):
            used = [f"Used: {'; '.join(self._used[place])}."] if place in self._used else []
            lines += [f"Read {place}" if place else "In all", *(f"  {printable(note)}" for note in [*used, *notes])]
        return lines
