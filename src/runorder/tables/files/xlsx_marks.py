"""Reads from an xlsx file's XML what calamine leaves out: error cells, zero padding and hidden rows."""

import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from runorder.model.errors import InputError, quote
from runorder.model.limits import MOST_VALUES
from runorder.tables.files.sheet import Broken, Cell

_CELL = rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]+)(\d+)")'
_ERROR = re.compile(_CELL + rb'[^>]*?\bt="e"[^>]*>(?:(?!</c>).){0,9000}?<(?:\w+:)?v>([^<]*)', re.DOTALL)
_UNCALCULATED = re.compile(_CELL + rb'(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_HIDDEN = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
_DIMENSION = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')
_FILLED = re.compile(rb' r="([A-Z]+)(\d+)"[^>/]*>')


@dataclass
class Marks:
    """One sheet's error cells and zero-padded widths, by row and column from 0, and its hidden rows."""

    broken: dict[tuple[int, int], Broken] = field(default_factory=dict)
    widths: dict[tuple[int, int], int] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)

    def apply(self, rows: list[list[Cell]]) -> None:
        height, width = len(rows), len(rows[0]) if rows else 0
        for (row, column), cell in self.broken.items():
            if row < height and column < width:
                rows[row][column] = cell
        for (row, column), digits in self.widths.items():
            number = rows[row][column] if row < height and column < width else None
            if isinstance(number, int | float) and number == int(number):
                rows[row][column] = f"{int(number):0{digits}}"


def read_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """Return the marks by sheet name. An ods or xlsb file has none."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    targets = {link.get("Id"): link.get("Target", "") for link in _tree(archive, "xl/_rels/workbook.xml.rels")}
    padded = _padded_styles(archive)
    marks = {}
    for sheet in _tree(archive, "xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
        target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
        name = sheet.get("name", "")
        marks[name] = _scan(name, archive.read(target[1:] if target.startswith("/") else f"xl/{target}"), padded)
    return marks


def _tree(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(name))


def _padded_styles(archive: zipfile.ZipFile) -> dict[int, int]:
    """The styles that show 417 as 000417, with their digits."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _tree(archive, "xl/styles.xml")
    codes = {form.get("numFmtId"): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/{*}numFmt")}
    by_style = enumerate(codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {style: len(code) for style, code in by_style if re.fullmatch("0{2,40}", code)}


def _position(letters: bytes, row: bytes) -> tuple[int, int]:
    column = 0
    for letter in letters:
        column = 26 * column + letter - ord("A") + 1
    return int(row) - 1, column - 1


def _check_reach(name: str, xml: bytes) -> None:
    """Refuse a sheet with a far-off stray cell, up to which calamine would allocate. A stated small size is trusted."""

    def cells(letters: bytes, row: bytes) -> int:
        return int(row) * (_position(letters, row)[1] + 1)

    if (stated := _DIMENSION.search(xml, 0, 10_000)) and cells(stated[1], stated[2]) <= MOST_VALUES:
        return
    widest, lowest = b"A", b"1"
    for found in _FILLED.finditer(xml):
        widest, lowest = max(widest, found[1], key=lambda letters: (len(letters), letters)), found[2]
    if cells(widest, lowest) > MOST_VALUES:
        text = f"it reaches row {int(lowest):,} and column {widest.decode()}, over {MOST_VALUES:,} cells."
        raise InputError(f"sheet {quote(name)}: {text} Delete what lies outside the table.")


def _scan(name: str, xml: bytes, padded: dict[int, int]) -> Marks:
    _check_reach(name, xml)
    marks = Marks(hidden_rows=list(map(int, _HIDDEN.findall(xml))) if b"hidden=" in xml else [])
    for letters, number, shown in _ERROR.findall(xml) if b't="e"' in xml else ():
        marks.broken[_position(letters, number)] = Broken(shown.decode(errors="replace"))
    for letters, number in _UNCALCULATED.findall(xml) if b"</f>" in xml else ():
        marks.broken[_position(letters, number)] = Broken("a formula without a saved result")
    for style, digits in padded.items():
        for letters, number in re.findall(_CELL + rb'[^>]*?\bs="%d"' % style, xml):
            marks.widths[_position(letters, number)] = digits
    return marks
