"""What calamine leaves out of a worksheet, and the parser that finds it in the file's XML."""

from dataclasses import dataclass, field
from xml.parsers import expat

from runorder.model.errors import InputError, quote
from runorder.model.limits import MOST_VALUES
from runorder.tables.files.sheet import Broken, Cell

UNCALCULATED = Broken("a formula without a saved result")
Position = tuple[int, int]  # a row and a column, from 0


@dataclass
class Marks:
    name: str = ""
    replaced: dict[Position, Cell] = field(default_factory=dict)  # errors, and dates of 0
    widths: dict[Position, int] = field(default_factory=dict)  # of numbers that are shown with leading zeros
    merged: list[tuple[Position, Position]] = field(default_factory=list)  # the first cell and the last
    hidden_rows: list[int] = field(default_factory=list)

    def check_reach(self, rows: int, columns: int) -> None:
        """Refuse a sheet with a far-off stray cell, up to which calamine would allocate."""
        if rows * columns > MOST_VALUES:
            text = f"it reaches row {rows:,} and column {_letters(columns)}, over {MOST_VALUES:,} cells."
            raise InputError(f"sheet {quote(self.name)}: {text} Delete what lies outside the table.")

    def apply(self, rows: list[list[Cell]]) -> None:
        for (row, column), cell in self.replaced.items():
            # To calamine, rows and columns that hold nothing but such cells are empty.
            rows += ([] for _ in range(row + 1 - len(rows)))
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = cell
        for (row, column), digits in self.widths.items():
            number = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
            if isinstance(number, int | float) and number == int(number):
                rows[row][column] = f"{int(number):0{digits}}"
        for (top, left), (bottom, right) in self.merged:
            if left == right and top < len(rows) and left < len(rows[top]):
                for below in rows[top + 1 : bottom + 1]:  # a cell merged downwards belongs to each of its rows
                    below[left : left + 1] = [rows[top][left]] if left < len(below) else []


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""


class LocalNames(dict[str, str]):
    """The names of elements without their prefixes."""

    def __missing__(self, name: str) -> str:
        self[name] = name.rpartition(":")[2]
        return self[name]


def stream_parser() -> "expat.XMLParserType":
    """A parser that builds no tree, since a worksheet's would take gigabytes."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    return parser
