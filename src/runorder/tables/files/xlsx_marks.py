"""Finds the marks of an xlsx file: errors, formulas without results, dates of 0, zero padding and hidden rows."""

import re
import zipfile
from functools import cache
from typing import IO, NamedTuple
from xml.etree import ElementTree

from runorder.tables.files.marks import UNCALCULATED, LocalNames, Marks, Position, stream_parser
from runorder.tables.files.sheet import Broken

_BUILT_IN_DATES = {str(number) for number in (14, 15, 16, 17, 22, *range(27, 32), 36, *range(50, 59))}
_TRUE = ("1", "true")


class _Styles(NamedTuple):
    padded: dict[str, int]  # those that show 417 as 000417, with their digits
    dates: set[str]


def read_xlsx_marks(archive: zipfile.ZipFile) -> list[Marks]:
    targets = {link.get("Id"): link.get("Target", "") for link in _tree(archive, "xl/_rels/workbook.xml.rels")}
    book, styles, found = _tree(archive, "xl/workbook.xml"), _styles(archive), []
    is_stale = any(setting.get("fullCalcOnLoad") in _TRUE for setting in book.iterfind("{*}calcPr"))
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        if sheet.get("state", "visible") == "visible":
            target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
            scan = _Scan(Marks(sheet.get("name", "")), styles)
            with archive.open(target[1:] if target[0] == "/" else f"xl/{target}") as member:
                scan.parse(member)
            if is_stale:
                scan.mark_placeholders()
            found.append(scan.marks)
    return found


def _tree(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(name))


def _styles(archive: zipfile.ZipFile) -> _Styles:
    found = _Styles({}, set())
    if "xl/styles.xml" in archive.namelist():
        styles = _tree(archive, "xl/styles.xml")
        codes = {form.get("numFmtId"): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/{*}numFmt")}
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            code = codes.get(style.get("numFmtId"), "")
            if re.fullmatch("0{2,40}", code):
                found.padded[str(number)] = len(code)
            elif style.get("numFmtId") in _BUILT_IN_DATES or "yy" in re.sub(r'"[^"]*"', "", code).lower():
                found.dates.add(str(number))
    return found


@cache
def _column(letters: str) -> int:
    return 26 * (_column(letters[:-1]) + 1) + ord(letters[-1].upper()) - ord("A") if letters else -1


class _Scan:
    """Most cells need no mark, so the handlers for text and for ends are set only within those that may."""

    def __init__(self, marks: Marks, styles: _Styles) -> None:
        self.marks, self._styles, self._names, self._parser = marks, styles, LocalNames(), stream_parser()
        self._watched = {*styles.padded, *styles.dates}
        self._row, self._widest = -1, 0
        self._cells: list[dict[str, str]] = []  # the attributes of those in this row
        self._filled = 0  # how many of them there are up to the last with a value
        self._value: str | None = None
        self._is_formula = False
        self._zeros: dict[int, list[int]] = {}  # by column, the rows whose formulas show 0 or nothing
        self._calculated: set[int] = set()  # the columns in which a formula shows more

    def parse(self, member: IO[bytes]) -> None:
        self._parser.StartElementHandler = self._start
        self._parser.ParseFile(member)
        self._end_row()

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name = self._names[name]
        if name == "c":
            self._cells.append(attributes)
        elif name in ("v", "t") and self._cells:
            cell, self._filled = self._cells[-1], len(self._cells)
            if self._is_formula or cell.get("s") in self._watched or cell.get("t") == "e":
                self._value = ""
                self._parser.CharacterDataHandler, self._parser.EndElementHandler = self._text, self._end
        elif name == "f" and self._cells:
            self._is_formula, self._filled, self._parser.EndElementHandler = True, len(self._cells), self._end
        elif name == "extLst" and not self._parser.EndElementHandler:  # it has formulas of its own
            self._end_row()
        elif name == "row":
            self._end_row()
            self._row = int(attributes.get("r", self._row + 2)) - 1
            if attributes.get("hidden") in _TRUE:
                self.marks.hidden_rows.append(self._row + 1)

    def _text(self, text: str) -> None:
        self._value = f"{self._value}{text}"

    def _end(self, name: str) -> None:
        self._parser.CharacterDataHandler = None
        if self._names[name] == "c":
            self._mark_cell(self._position(len(self._cells) - 1))
            self._parser.EndElementHandler, self._value, self._is_formula = None, None, False

    def _position(self, index: int) -> Position:
        """A cell without an address follows the one before it."""
        for known in range(index, -1, -1):
            if place := self._cells[known].get("r"):
                letters = place.rstrip("0123456789")
                return int(place[len(letters) :]) - 1, _column(letters) + index - known
        return self._row, index

    def _end_row(self) -> None:
        if self._filled:
            row, column = self._position(self._filled - 1)
            self._widest = max(self._widest, column + 1)
            self.marks.check_reach(row + 1, self._widest)
        self._cells, self._filled = [], 0

    def _mark_cell(self, place: Position) -> None:
        marks, value, kind, style = self.marks, self._value, self._cells[-1].get("t", "n"), self._cells[-1].get("s")
        if value is None or (self._is_formula and not value and kind not in ("str", "inlineStr")):
            marks.replaced[place] = UNCALCULATED
        elif kind == "e":
            marks.replaced[place] = Broken(value)
        elif kind == "n" and style in self._styles.dates and value in ("0", "0.0"):
            marks.replaced[place] = ""
        elif style in self._styles.padded:
            marks.widths[place] = self._styles.padded[style]
        if self._is_formula and value in (None, "", "0"):
            self._zeros.setdefault(place[1], []).append(place[0])
        elif self._is_formula:
            self._calculated.add(place[1])

    def mark_placeholders(self) -> None:
        """A library that can't calculate stores 0 for every formula, and asks for a calculation at the opening."""
        for column in self._zeros.keys() - self._calculated:
            self.marks.replaced |= {(row, column): UNCALCULATED for row in self._zeros[column]}
