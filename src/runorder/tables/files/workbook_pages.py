"""A workbook's cells, through calamine. As a program, it turns a workbook on standard input into pickled pages."""

import io
import pickle
import sys
import zipfile

import python_calamine as calamine

from runorder.model.errors import InputError, quote
from runorder.model.limits import MOST_UNPACKED_BYTES, MOST_VALUES
from runorder.tables.cells.sheet import Broken, Cell, Page, Position
from runorder.tables.files.marks import Marks
from runorder.tables.files.ods_marks import read_ods_marks
from runorder.tables.files.xlsx_marks import read_xlsx_marks

_UNREADABLE = "this workbook is damaged or protected by a password. Open it in a spreadsheet and save it again."


def read_pages(content: bytes, hidden: str | None = None) -> list[Page]:
    """Only the visible sheets get their cells, or else only the `hidden` one."""
    marks = None
    try:
        marks = _marks(content, hidden)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        pages, room = [], MOST_VALUES
        for about in book.sheets_metadata:
            if about.visible != calamine.SheetVisibleEnum.Visible if hidden is None else about.name != hidden:
                pages.append(Page(about.name, None))
            elif about.typ == calamine.SheetTypeEnum.WorkSheet:
                source, merged = _sheet(book, about.name)
                last_row, last_column = source.end or (0, 0)
                if (room := room - (last_row + 1) * (last_column + 1)) < 0:
                    text = f"with it the workbook has over {MOST_VALUES:,} cells, the limit."
                    raise InputError(f"sheet {quote(about.name)}: {text} Delete what lies outside the tables.")
                own = marks.get(about.name) or Marks()
                own.merged += merged
                pages.append(_page(source, own))
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception, and a damaged zip file raises many kinds
        if marks is not None and isinstance(error, AttributeError | TypeError):  # no file makes calamine raise these
            raise InputError(f"python-calamine is not as runorder expects ({error}). Install runorder again.") from None
        raise InputError(_UNREADABLE) from None
    return pages


def _marks(content: bytes, hidden: str | None) -> dict[str, Marks]:
    if not content.startswith(b"PK"):
        from runorder.tables.files.xls_marks import read_xls_marks  # only such a file pays for loading its library

        return {marks.name: marks for marks in read_xls_marks(content)}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            text = f"this workbook unpacks to over {MOST_UNPACKED_BYTES // 10**9} GB, the limit."
            raise InputError(f"{text} Copy the tables that you need into a new one.")
        names = archive.namelist()
        found = read_xlsx_marks(archive, hidden) if "xl/workbook.xml" in names else []
        found += read_ods_marks(archive) if "content.xml" in names else []
        return {marks.name: marks for marks in found}


def _sheet(
    book: calamine.CalamineWorkbook, name: str
) -> tuple[calamine.CalamineSheet, list[tuple[Position, Position]]]:
    """The sheet and its merged cells. Those of an ods file are among its marks instead."""
    try:
        source = book.get_sheet_by_name(name, load_merged_cells=True)
    except calamine.MergedCellsNotSupported:
        return book.get_sheet_by_name(name, load_merged_cells=False), []
    return source, source.merged_cell_ranges


def _page(source: calamine.CalamineSheet, marks: Marks) -> Page:
    rows: list[list[Cell]] = [
        [Broken(cell.value) if isinstance(cell, calamine.CellError) else cell for cell in row]
        for row in source.to_python(skip_empty_area=False, preserve_errors=True)
    ]
    marks.apply(rows)
    return Page(source.name, rows, marks.hidden_rows, marks.merged)


if __name__ == "__main__":
    try:
        pickle.dump(read_pages(sys.stdin.buffer.read(), *sys.argv[1:]), sys.stdout.buffer)
    except InputError as error:
        pickle.dump(error, sys.stdout.buffer)
