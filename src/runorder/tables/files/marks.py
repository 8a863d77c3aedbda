"""What calamine leaves out of a worksheet, and the parser that finds it in the file's XML."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import NamedTuple
from xml.parsers import expat

from runorder.model.errors import InputError, quote
from runorder.model.limits import MOST_VALUES
from runorder.tables.cells.sheet import Cell, Measured, Position, Unit
from runorder.tables.cells.units import read_unit


class Format(NamedTuple):
    """What a cell's number format adds to its value."""

    digits: int = 0  # 6 if it shows 417 as 000417
    is_date: bool = False
    shows_hours: bool = False
    unit: Unit | None = None

    def applied(self, cell: Cell) -> Cell:
        if type(cell) is date:  # calamine takes midnight for no time at all
            return datetime.combine(cell, time()) if self.shows_hours else cell
        if not isinstance(cell, int | float):
            return cell
        if self.unit:
            return Measured(cell, self.unit)
        return f"{int(cell):0{self.digits}}" if self.digits and cell == int(cell) else cell


def read_format(code: str) -> Format:
    literal = r'"([^"]*)"|\\(.)'
    code = code.partition(";")[0]
    bare, text = re.sub(rf"{literal}|\[.*?]", "", code).lower(), "".join(map("".join, re.findall(literal, code)))
    is_date = "yy" in bare or ("d" in bare and "m" in bare)
    digits = len(code) if re.fullmatch("0{2,40}", code) else 0
    return Format(digits, is_date, is_date and "h" in bare, None if is_date else read_unit(text))


@dataclass
class Marks:
    name: str = ""
    replaced: dict[Position, Cell] = field(default_factory=dict)  # missing results, and dates of 0
    formats: dict[Position, Format] = field(default_factory=dict)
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
        for (row, column), form in self.formats.items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = form.applied(rows[row][column])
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
