"""Writing xlsx files. Text is always written as text, so none becomes a formula or a link."""

import io
from datetime import date, datetime
from typing import Any

import xlsxwriter

from runorder.model.clock import spell_moment
from runorder.model.errors import InputError, quote

DATE_FORMAT = "yyyy-mm-dd hh:mm"


def new_workbook(into: io.BytesIO) -> Any:
    return xlsxwriter.Workbook(into, {"in_memory": True, "strings_to_urls": False, "strings_to_formulas": False})


def write_cell(page: Any, row: int, column: int, cell: str | float | date | None, style: Any = None) -> None:
    if cell is None or cell == "":
        failed = page.write_blank(row, column, None, style)
    elif isinstance(cell, str):
        failed = page.write_string(row, column, cell.encode(errors="backslashreplace").decode(), style)
    elif not isinstance(cell, date):
        failed = page.write_number(row, column, cell, style)
    elif isinstance(cell, datetime) and cell.tzinfo:  # a date cell has no place for the offset
        failed = page.write_string(row, column, spell_moment(cell), style)
    else:
        failed = page.write_datetime(row, column, cell, style)
    if failed:
        raise InputError(f"a workbook has no room for {quote(cell)} in row {row + 1:,}. Use .json or .csv.")
