"""Choosing a table's columns and rows, for the tables that have a few fixed fields."""

from collections.abc import Collection, Iterable, Sequence

from runorder.model.errors import quoted
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.table import Column, fields_in, header_row, table_at
from runorder.tables.cells.vocabulary import Vocabulary, fields_of
from runorder.tables.cells.words import fold, is_blank, plain_words, tidy
from runorder.tables.files.sheet import Sheet
from runorder.tables.log import Log


def ambiguity_message(columns: Sequence[Column], field: str) -> str:
    return f"{quoted([column.header for column in columns])} could each be the {field.replace('_', ' ')}."


def differ(columns: Sequence[Column]) -> bool:
    return len({tuple(fold(tidy(cell)) for cell in column.cells) for column in columns}) > 1 if columns[1:] else False


def rows_for(column: Column, machines: Collection[str]) -> list[int]:
    """The indices of the rows that name one of these machines, or no machine."""
    keys = {"", *map(fold, machines)}
    return [index for index, cell in enumerate(column.cells) if is_blank(cell) or fold(tidy(cell)) in keys]


def fixed_columns(sheet: Sheet, vocabulary: Vocabulary, planned: Collection[str], log: Log) -> dict[str, Column]:
    """Return the column for each field of the vocabulary that the sheet has, with the rows for these machines."""
    if (top := header_row(sheet, vocabulary)) is None:
        return {}
    table = table_at(sheet, top)
    table.tell_of_rows(log)
    machines = table.meaning("machine", vocabulary)
    if not planned and machines and len({fold(tidy(cell)) for cell in machines[0].cells} - {""}) > 1:
        log.fault(
            machines[0].place, "it names several machines. Pick one with --machine, or list them with --machines."
        )
    table = table.taking(rows_for(machines[0], planned)) if machines and planned else table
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


def machines_named(sheet: Sheet, vocabulary: Vocabulary) -> dict[str, str]:
    """The names in a sheet's machine column, by their keys."""
    top = header_row(sheet, vocabulary)
    if top is None or "machine" not in fields_in(sheet.rows[top], vocabulary):
        return {}
    columns = table_at(sheet, top).meaning("machine", vocabulary)
    return {fold(name): name for column in columns[:1] for name in dict.fromkeys(map(tidy, column.cells)) if name}


def named_in(text: str, names: Iterable[str]) -> str | None:
    """The longest of the names whose words stand together in the text."""
    spaced = f" {' '.join(plain_words(text))} "
    found = (name for name in names if plain_words(name) and f" {' '.join(plain_words(name))} " in spaced)
    return max(found, key=len, default=None)
