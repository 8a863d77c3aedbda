"""Finds the marks of an xlsx file: formulas without results, dates of 0, number formats and hidden rows."""

import zipfile
from functools import cache
from typing import IO
from xml.etree import ElementTree

from runorder.tables.cells.sheet import UNCALCULATED, Position
from runorder.tables.files.marks import Format, LocalNames, Marks, read_format, stream_parser

_BUILT_IN = {str(number): "yy" for number in (*range(14, 18), *range(27, 32), 36, *range(50, 59))} | {"22": "yy h"}
_TRUE = ("1", "true")


def read_xlsx_marks(archive: zipfile.ZipFile, hidden: str | None) -> list[Marks]:
    targets = {link.get("Id"): link.get("Target", "") for link in _tree(archive, "xl/_rels/workbook.xml.rels")}
    book, styles, found = _tree(archive, "xl/workbook.xml"), _styles(archive), []
    is_stale = any(setting.get("fullCalcOnLoad") in _TRUE for setting in book.iterfind("{*}calcPr"))
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        if sheet.get("state", "visible") == "visible" if hidden is None else sheet.get("name") == hidden:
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


def _styles(archive: zipfile.ZipFile) -> dict[str, Format]:
    """The formats that matter, by the number of their style."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _tree(archive, "xl/styles.xml")
    codes = _BUILT_IN | {
        form.get("numFmtId", ""): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    forms = (read_format(codes.get(style.get("numFmtId", ""), "")) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number): form for number, form in enumerate(forms) if any(form)}


@cache
def _column(letters: str) -> int:
    return 26 * (_column(letters[:-1]) + 1) + ord(letters[-1].upper()) - ord("A") if letters else -1


class _Scan:
    """Most cells need no mark, so the handlers for text and for ends are set only within those that may."""

    def __init__(self, marks: Marks, styles: dict[str, Format]) -> None:
        self.marks, self._styles, self._names, self._parser = marks, styles, LocalNames(), stream_parser()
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
            if self._is_formula or cell.get("s") in self._styles:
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
        marks, value, kind = self.marks, self._value, self._cells[-1].get("t", "n")
        form = self._styles.get(self._cells[-1].get("s", ""))
        if value is None or (self._is_formula and not value and kind not in ("str", "inlineStr")):
            marks.replaced[place] = UNCALCULATED
        elif form and form.is_date and kind == "n" and value in ("0", "0.0"):
            marks.replaced[place] = ""
        elif form and not (form.is_date and "." in value):  # only midnight needs its format
            marks.formats[place] = form
        if self._is_formula and value in (None, "", "0"):
            self._zeros.setdefault(place[1], []).append(place[0])
        elif self._is_formula:
            self._calculated.add(place[1])

    def mark_placeholders(self) -> None:
        """A library that can't calculate stores 0 for every formula, and asks for a calculation at the opening."""
        for column in self._zeros.keys() - self._calculated:
            self.marks.replaced |= {(row, column): UNCALCULATED for row in self._zeros[column]}
