"""Sheets as an xlsx file."""

import io
from collections.abc import Mapping, Sequence
from datetime import date, datetime

from runorder.formats.xlsx import DATE_FORMAT, new_workbook, write_cell
from runorder.model.errors import InputError, quote
from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.words import shown
from runorder.tables.files.workbook_pages import read_pages

_WIDEST = 60


def workbook_of(sheets: Sequence[Sheet], comments: Mapping[tuple[str, str], str] | None = None) -> bytes:
    """Return the xlsx file. Row 1 of each sheet is its header, and `comments` are keyed by sheet and header."""
    content = io.BytesIO()
    with new_workbook(content) as book:
        header = book.add_format({"bold": True, "bg_color": "#E8EDF2", "bottom": 1})
        dated, text = (book.add_format({"num_format": form, "align": "left"}) for form in (DATE_FORMAT, "@"))
        plain = book.add_format({"align": "left"})
        for sheet in sheets:
            page = book.add_worksheet(sheet.title)
            for number, row in enumerate(sheet.rows):
                for index, cell in enumerate(row):
                    style = header if number == 0 else dated if isinstance(cell, datetime) else plain
                    if cell != "":
                        write_cell(
                            page, number, index, cell if isinstance(cell, int | float | date) else shown(cell), style
                        )
            for index, name in enumerate(sheet.rows[0]):
                width = max(len(shown(row[index])) for row in sheet.rows[:200]) + 3
                # Ids that are typed later keep their leading zeros.
                page.set_column(
                    index,
                    index,
                    min(width, _WIDEST) if name != "Meaning" else width,
                    text if name in ("Job", "After") else None,
                )
                if comment := (comments or {}).get((sheet.title, shown(name))):
                    page.write_comment(0, index, comment, {"x_scale": 2.2, "y_scale": 1.2})
            page.freeze_panes(1, 1)
            page.set_landscape()
            page.fit_to_pages(1, 0)
    return content.getvalue()


def require_same_text(sheets: Sequence[Sheet], content: bytes) -> None:
    """The format has escapes of its own, which a few texts don't survive."""
    for sheet, page in zip(sheets, read_pages(content), strict=True):
        texts = {cell for row in sheet.rows for cell in row if isinstance(cell, str) and cell.strip()}
        if lost := texts.difference(*page.rows or ()):
            raise InputError(f"a workbook can't hold the text {quote(min(lost))} exactly. Use .json.")
