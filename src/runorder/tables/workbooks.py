"""Workbooks, through calamine."""

import io
import zipfile
from typing import cast

import python_calamine as calamine

from runorder.model.errors import InputError
from runorder.tables.log import Log, Place, rows_named
from runorder.tables.sheet import Cell, Sheet
from runorder.tables.xlsx_marks import Marks, read_marks

_MOST_UNPACKED = 1_000_000_000
_UNREADABLE = "this workbook is damaged or protected by a password. Open it in a spreadsheet and save it again."


def is_workbook(content: bytes) -> bool:
    """Many a ".xls" export is really text, so the name doesn't tell."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(name: str, content: bytes, log: Log) -> list[Sheet]:
    """Its visible worksheets."""
    try:
        marks = _marks(content)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = []
        for about in book.sheets_metadata:
            place = Place(name, about.name)
            if about.visible != calamine.SheetVisibleEnum.Visible:
                log.note(place, "Skipped: the sheet is hidden.")
            elif about.typ == calamine.SheetTypeEnum.WorkSheet:
                sheets.append(_sheet(place, book.get_sheet_by_name(about.name), marks.get(about.name), log))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in calamine is no Exception, and a damaged zip file raises many kinds
        raise InputError(_UNREADABLE) from None
    return sheets


def _marks(content: bytes) -> dict[str, Marks]:
    if not content.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
            raise InputError("this workbook unpacks to over 1 GB. Copy the tables that you need into a new one.")
        return read_marks(archive)


def _sheet(place: Place, source: calamine.CalamineSheet, marks: Marks | None, log: Log) -> Sheet:
    rows = cast("list[list[Cell]]", source.to_python(skip_empty_area=False))
    sheet = Sheet(place, rows)
    for (top, left), (bottom, right) in source.merged_cell_ranges or ():
        if left == right and rows and left < len(rows[0]):  # a cell merged downwards belongs to each of its rows
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    if marks:
        marks.apply(rows)
        if marks.hidden_rows:
            hidden = rows_named(marks.hidden_rows)
            log.warnings.append(f"{place}: hidden or filtered rows are read too ({hidden}). --where filters rows.")
    return sheet
