"""Adds the rows of a further order list to the first."""

from dataclasses import replace

from runorder.model.errors import count
from runorder.tables.cells.table import Table
from runorder.tables.cells.vocabulary import JOB_FIELDS, field_of
from runorder.tables.cells.words import fold
from runorder.tables.log import AppendedRow, Log


def append_orders(table: Table, other: Table, log: Log) -> None:
    """Append another table's rows, matching its columns by header or by the field that they mean."""
    unused = [column for column in other.columns if not column.is_empty]
    other.sheet.follows = table.sheet
    rows = [*table.rows, *(AppendedRow(row, other.sheet.place) for row in other.rows)]
    for column in table.columns:
        field = field_of(column.header, JOB_FIELDS)
        found = other.named(column.header) or (other.meaning(field[0], JOB_FIELDS) if field else [])
        found = [one for one in found if one in unused][:1]
        for one in found:
            unit = one.unit or (column.unit if fold(one.header) == fold(column.header) else None)
            column.appended = {**column.appended, other.sheet.place: replace(one, unit=unit)}
        column.cells, column.rows = [*column.cells, *(found[0].cells if found else [""] * len(other.rows))], rows
        unused = [one for one in unused if one not in found]
    for column in unused:
        table.columns.append(replace(column, cells=[*[""] * len(table.rows), *column.cells], rows=rows))
    table.rows = rows
    log.note(other.sheet.place, f"{count(len(other.rows), 'more order')}.")
