"""A rectangle of cells, whatever kind of file it came from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from runorder.tables.log import Place

TABLE_FILES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
Position = tuple[int, int]  # a row and a column, from 0


class Broken(NamedTuple):
    """A cell that shows an error, or a formula that was never calculated."""

    shown: str


UNCALCULATED = Broken("a formula without a saved result")


class Unit(NamedTuple):
    """What a number is given in, such as "min/100 kg": a unit of time, a `measure` of the product, or both."""

    time: str | None = None
    measure: str = ""
    per: Fraction | None = None  # the amount that a time is for; None if it is for the whole order
    is_rate: bool = False


@dataclass(frozen=True)
class Measured:
    """A cell with the unit that its format, or another cell of its row, gives it."""

    value: "Cell"
    unit: Unit


# Blank is the empty string. A list is a data frame's list of names.
Cell: TypeAlias = str | int | float | Fraction | date | time | timedelta | Broken | Measured | tuple[str, ...]


class Upload(NamedTuple):
    """A file that is in memory."""

    name: str
    content: bytes


class Page(NamedTuple):
    """A worksheet as the reader process returns it. A hidden one has no `rows`."""

    title: str
    rows: list[list[Cell]] | None
    hidden_rows: Sequence[int] = ()
    merged: Sequence[tuple[Position, Position]] = ()


@dataclass(eq=False)
class Sheet:
    """A rectangle of cells: all rows are equally long, and `rows[0]` is row 1."""

    place: Place
    rows: list[list[Cell]]
    separator: str | None = None  # of a text file
    follows: "Sheet | None" = None  # the order list that its rows are added to
    merged: Sequence[tuple[Position, Position]] = ()  # the first cell and the last
    is_alone: bool = True  # its file shows no other sheet
    hidden: Mapping[Place, Callable[[], "Sheet"]] = field(default_factory=dict)  # loads its workbook's hidden sheets

    def __post_init__(self) -> None:
        width = max(map(len, self.rows), default=0)
        for row in self.rows:
            row += [""] * (width - len(row))

    @property
    def file_name(self) -> str:
        return self.place.file.replace("\\", "/").rpartition("/")[2]

    @property
    def title(self) -> str:
        """The sheet's name, or else the file's."""
        return self.place.sheet or self.file_name.rpartition(".")[0] or self.file_name
