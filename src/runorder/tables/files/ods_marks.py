"""Finds the marks of an ods file: errors, formulas without results, number formats, merged cells and hidden rows."""

import zipfile
from itertools import product

from runorder.tables.cells.sheet import UNCALCULATED, Broken, Cell
from runorder.tables.cells.units import read_unit
from runorder.tables.files.marks import Format, LocalNames, Marks, stream_parser

_CELLS = ("table-cell", "covered-table-cell")
_VALUES = ("value", "date-value", "time-value", "boolean-value", "string-value")


def read_ods_marks(archive: zipfile.ZipFile) -> list[Marks]:
    scan = _Scan()
    parser = stream_parser()
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = scan.start, scan.end, scan.text
    with archive.open("content.xml") as member:
        parser.ParseFile(member)
    return scan.sheets


class _Scan:
    def __init__(self) -> None:
        self.sheets: list[Marks] = []
        self._names = LocalNames()
        self._row = self._column = self._widest = 0
        self._rows = 1  # that the present row stands for
        self._cell: dict[str, str] = {}
        self._text: str | None = None
        self._is_error = self._is_hidden = self._is_filled = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name, given = self._names[name], {self._names[key]: value for key, value in attributes.items()}
        if name in _CELLS:
            self._cell, self._text = given, None
            self._is_error = any(key.endswith("value-type") and kind == "error" for key, kind in attributes.items())
        elif name == "p":
            self._text = ""
        elif name == "table-row":
            self._rows, self._column = int(given.get("number-rows-repeated", 1)), 0
            self._is_hidden, self._is_filled = given.get("visibility", "visible") != "visible", False
        elif name == "table":
            self.sheets.append(Marks(given.get("name", "")))
            self._row = self._widest = 0

    def text(self, text: str) -> None:
        if self._text is not None:
            self._text += text

    def end(self, name: str) -> None:
        if self._names[name] in _CELLS:
            columns = int(self._cell.get("number-columns-repeated", 1))
            if self._text is not None or not self._cell.keys().isdisjoint(("formula", *_VALUES)):
                self._mark_cell(self.sheets[-1], columns)
            self._column, self._text = self._column + columns, None
        elif self._names[name] == "table-row":
            if self._is_hidden and self._is_filled:
                self.sheets[-1].hidden_rows += range(self._row + 1, self._row + 1 + self._rows)
            self._row += self._rows

    def _mark_cell(self, marks: Marks, columns: int) -> None:
        cell, row, column = self._cell, self._row, self._column
        self._is_filled, self._widest = True, max(self._widest, column + columns)
        marks.check_reach(row + self._rows, self._widest)
        down, across = (int(cell.get(f"number-{side}-spanned", 1)) for side in ("rows", "columns"))
        if down * across > 1:
            marks.merged.append(((row, column), (row + down - 1, column + across - 1)))
        places = product(range(row, row + self._rows), range(column, column + columns))
        if (replacement := self._replacement()) is not None:
            marks.replaced |= dict.fromkeys(places, replacement)
        elif "date-value" in cell and ":" in (self._text or ""):
            marks.formats |= dict.fromkeys(places, Format(shows_hours=True))
        elif "value" in cell and (unit := read_unit((self._text or "").lstrip("0123456789.,"))):
            marks.formats |= dict.fromkeys(places, Format(unit=unit))

    def _replacement(self) -> Cell | None:
        if self._is_error:
            return Broken((self._text or "").strip())
        value = next((self._cell[key] for key in _VALUES if key in self._cell), "0")
        return UNCALCULATED if "formula" in self._cell and self._text is None and value == "0" else None
