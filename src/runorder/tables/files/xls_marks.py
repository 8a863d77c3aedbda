"""Finds the marks of an xls file: number formats and hidden rows."""

import sys

import xlrd

from runorder.tables.files.marks import Marks, read_format


def read_xls_marks(content: bytes) -> list[Marks]:
    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
        logfile=sys.stderr,
    )
    codes = {key: form.format_str or "" for key, form in book.format_map.items()}
    forms, found = [read_format(codes.get(style.format_key, "")) for style in book.xf_list], []
    for sheet in book.sheets():
        found.append(marks := Marks(sheet.name))
        marks.hidden_rows = [row + 1 for row, about in sorted(sheet.rowinfo_map.items()) if about.hidden]
        for row in range(sheet.nrows):
            own = ((column, forms[sheet.cell_xf_index(row, column)]) for column in range(sheet.row_len(row)))
            marks.formats |= {(row, column): form for column, form in own if any(form)}
    return found
