"""Finds the marks of an xlsx file: errors, formulas without results, dates of 0, zero padding and hidden rows."""

import re
import zipfile
from functools import cache
from typing import NamedTuple
from xml.etree import ElementTree

from runorder.tables.files.marks import UNCALCULATED, LocalNames, Marks, parse_member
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
            parse_member(archive, target[1:] if target[0] == "/" else f"xl/{target}", scan.start, scan.end, scan.text)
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
    def __init__(self, marks: Marks, styles: _Styles) -> None:
        self.marks, self._styles, self._names = marks, styles, LocalNames()
        self._row = self._column = -1
        self._widest = 0
        self._cell: dict[str, str] = {}
        self._value: str | None = None
        self._is_formula = self._is_in_value = False
        self._zeros: dict[int, list[int]] = {}  # by column, the rows whose formulas show 0 or nothing
        self._calculated: set[int] = set()  # the columns in which a formula shows more

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = self._names[name]
        if name == "c":
            self._cell, self._value, self._is_formula = attributes, None, False
            self._column += 1
            if place := attributes.get("r"):
                letters = place.rstrip("0123456789")
                self._row, self._column = int(place[len(letters) :]) - 1, _column(letters)
        elif name in ("v", "t"):
            self._value, self._is_in_value = "", True
        elif name == "f":
            self._is_formula = True
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if attributes.get("hidden") in _TRUE:
                self.marks.hidden_rows.append(self._row + 1)

    def text(self, text: str) -> None:
        if self._is_in_value:
            self._value = f"{self._value}{text}"

    def end(self, name: str) -> None:
        self._is_in_value = False
        if self._names[name] != "c" or (self._value is None and not self._is_formula):
            return
        marks, value, kind, style = self.marks, self._value, self._cell.get("t", "n"), self._cell.get("s")
        self._widest = max(self._widest, self._column + 1)
        marks.check_reach(self._row + 1, self._widest)
        if value is None or (self._is_formula and not value and kind not in ("str", "inlineStr")):
            marks.replaced[self._row, self._column] = UNCALCULATED
        elif kind == "e":
            marks.replaced[self._row, self._column] = Broken(value)
        elif kind == "n" and style in self._styles.dates and value in ("0", "0.0"):
            marks.replaced[self._row, self._column] = ""
        elif style in self._styles.padded:
            marks.widths[self._row, self._column] = self._styles.padded[style]
        if self._is_formula and value in (None, "", "0"):
            self._zeros.setdefault(self._column, []).append(self._row)
        elif self._is_formula:
            self._calculated.add(self._column)

    def mark_placeholders(self) -> None:
        """A library that can't calculate stores 0 for every formula, and asks for a calculation at the opening."""
        for column in self._zeros.keys() - self._calculated:
            self.marks.replaced |= {(row, column): UNCALCULATED for row in self._zeros[column]}
