"""Choosing a table's columns and rows, for the tables that have a few fixed fields."""

from collections.abc import Sequence

from runorder.model.errors import quoted
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.table import Column, Table, header_row, table_at
from runorder.tables.cells.vocabulary import Vocabulary, fields_of
from runorder.tables.cells.words import fold, tidy
from runorder.tables.files.sheet import Sheet
from runorder.tables.log import Log


def ambiguity_message(columns: Sequence[Column], field: str) -> str:
    return f"{quoted([column.header for column in columns])} could each be the {field.replace('_', ' ')}."


def differ(columns: Sequence[Column]) -> bool:
    return len({tuple(fold(tidy(cell)) for cell in column.cells) for column in columns}) > 1 if columns[1:] else False


def for_machine(table: Table, machines: Sequence[Column], machine: str | None) -> Table:
    """Keep the rows that name this machine or no machine."""
    if not machines or machine is None:
        return table
    return table.taking([n for n, cell in enumerate(machines[0].cells) if fold(tidy(cell)) in ("", fold(machine))])


def fixed_columns(sheet: Sheet, vocabulary: Vocabulary, machine: str | None, log: Log) -> dict[str, Column]:
    """Return the column for each field of the vocabulary that the sheet has."""
    if (top := header_row(sheet, vocabulary)) is None:
        return {}
    table = table_at(sheet, top)
    table.tell_of_rows(log)
    machines = table.meaning("machine", vocabulary)
    if machine is None and machines and len({fold(tidy(cell)) for cell in machines[0].cells} - {""}) > 1:
        log.fault(machines[0].place, "it names several machines. Pick one with --machine.")
    table = for_machine(table, machines, machine)
    found = {field: columns for field in fields_of(vocabulary) if (columns := table.meaning(field, vocabulary))}
    for field, columns in found.items():
        if differ(columns):
            log.fault(sheet.place, f"{ambiguity_message(columns, field)} Rename or remove one.")
    chosen = {field: columns[0] for field, columns in found.items()}
    if ignored := [column.header for column in table.columns if column not in chosen.values()]:
        log.note(sheet.place, f"Ignored: {quoted(ignored, most=30)}.")
    return chosen


def unit_words(column: Column, cells: Cells) -> str:
    """Return a phrase that says in which unit a column's bare numbers are read."""
    return f"in {column.unit}" if column.unit else f"read in {cells.unit}"
