"""Adds the rows of a further order list to the first."""

from dataclasses import replace

from runorder.model.errors import count
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import fold
from runorder.tables.log import AppendedRow, Log
from runorder.tables.mapping import USED


def _key(column: Column) -> tuple[str | None, ...]:
    return (fold(column.header),) if column.field in (None, USED) else (column.field, column.of)


def with_more_orders(table: Table, other: Table, log: Log) -> Table:
    """Its columns are matched by their fields, and those without one by their headers."""
    unused, columns, place = [column for column in other.columns if column.values], [], other.sheet.place
    rows = [*table.rows, *(AppendedRow(row, place) for row in other.rows)]
    for column in table.columns:
        found = next((one for one in unused if _key(one) == _key(column)), None)
        cells = [*column.cells, *(found.cells if found else [""] * len(other.rows))]
        columns.append(
            replace(column, cells=cells, rows=rows, appended={**column.appended, **({place: found} if found else {})})
        )
        unused = [one for one in unused if one is not found]
    columns += (replace(column, cells=[*[""] * len(table.rows), *column.cells], rows=rows) for column in unused)
    log.note(place, f"{count(len(other.rows), 'more order')}.")
    return replace(table, columns=columns, rows=rows)
