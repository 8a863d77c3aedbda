"""Choosing a table's columns and rows, for the tables that have a few fixed fields."""

from collections.abc import Collection, Iterable, Sequence

from runorder.model.errors import quoted
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.table import Column, Table, fields_on, header_row, table_at
from runorder.tables.cells.unit_columns import UnitColumns
from runorder.tables.cells.vocabulary import Vocabulary, fields_of
from runorder.tables.cells.words import fold, is_blank, plain_words, tidy
from runorder.tables.files.sheet import Measured, Sheet
from runorder.tables.log import Answer, Log, Place, answer
from runorder.tables.machines.lookalikes import ask_about_machines
from runorder.tables.machines.shared_rows import row_for_each


def ambiguity_message(columns: Sequence[Column], field: str) -> str:
    return f"{quoted([column.header for column in columns])} could each be the {field.replace('_', ' ')}."


def differ(columns: Sequence[Column]) -> bool:
    return len({tuple(fold(tidy(cell)) for cell in column.cells) for column in columns}) > 1 if columns[1:] else False


def rows_for(column: Column, machines: Collection[str]) -> list[int]:
    """The indices of the rows that name one of these machines, or no machine."""
    keys = {"", *map(fold, machines)}
    return [index for index, cell in enumerate(column.cells) if is_blank(cell) or fold(tidy(cell)) in keys]


def by_single_machines(table: Table, vocabulary: Vocabulary, known: Collection[str]) -> Table:
    """The table with rows that each name one machine, or none."""
    machines = table.meaning("machine", vocabulary)
    return row_for_each(table, machines[0], set(map(fold, known))) if machines else table


def fixed_columns(
    sheet: Sheet,
    vocabulary: Vocabulary,
    planned: Collection[str],
    log: Log,
    times: Collection[str] = (),
    known: Collection[str] = (),
) -> dict[str, Column]:
    """Return the column for each field of the vocabulary that the sheet has, with the rows for these machines.

    The fields in `times` may have their units in another column. `known` holds all machines, planned or not.
    """
    if (top := header_row(sheet, vocabulary)) is None:
        return {}
    table = by_single_machines(table_at(sheet, top), vocabulary, known or planned)
    table.tell_of_rows(log)
    machines = table.meaning("machine", vocabulary)
    if machines and not planned:
        ask_if_several(machines[0], log)
    table = table.taking(rows_for(machines[0], planned)) if machines and planned else table
    found = {field: columns for field in fields_of(vocabulary) if (columns := table.meaning(field, vocabulary))}
    for field, columns in found.items():
        ask_which(columns, field, log)
    chosen = {field: columns[0] for field, columns in found.items()}
    units = UnitColumns(table, {"setup": [chosen[field] for field in times if field in chosen]}, None, log).attach(())
    if ignored := [one for one in table.columns if one not in chosen.values() and one.place not in units]:
        log.note(sheet.place, f"Ignored: {quoted([column.header for column in ignored], most=30)}.")
    if not machines and "machine" in fields_of(vocabulary):
        ask_about_machines(ignored, set(map(fold, known or planned)), log)
    return chosen


def ask_if_several(column: Column, log: Log) -> bool:
    """For a machine column of some rules, when nothing else names a machine. Return whether it asked."""
    if len(names := {fold(tidy(cell)): tidy(cell) for cell in column.values}) > 1:
        answers = [answer(f"only {name}", machine=name) for name in names.values()]
        answers.insert(0, answer("all of them", machines=",".join(names.values())))
        log.ask(column.place, "it names several machines, and the orders none. Which are planned?", (), answers)
    return len(names) > 1


def ask_which(columns: Sequence[Column], field: str, log: Log) -> None:
    """Ask which of a fixed table's columns holds a field, if they differ."""
    if differ(columns):
        answers = (
            answer(one.header, ignore_column=[other.header for other in columns if other is not one]) for one in columns
        )
        is_told_apart = len({fold(one.header) for one in columns}) == len(columns)
        cure = "Say which." if is_told_apart else "Rename or remove one."
        log.ask(
            Place(*columns[0].place[:2]),
            f"{ambiguity_message(columns, field)} {cure}",
            (),
            answers if is_told_apart else (),
        )


def unit_words(column: Column, cells: Cells) -> str:
    """Return a phrase that says in which unit a column's bare numbers are read."""
    if any(isinstance(cell, Measured) and cell.unit.time for cell in column.cells):
        return "in the unit of each row"
    return f"in {column.unit}" if column.unit else f"read in {cells.unit}"


def machines_named(sheet: Sheet, vocabulary: Vocabulary, known: Collection[str] = ()) -> dict[str, str]:
    """The names in a sheet's machine column, by their keys."""
    top = header_row(sheet, vocabulary)
    if top is None or "machine" not in fields_on(sheet, vocabulary):
        return {}
    columns = by_single_machines(table_at(sheet, top), vocabulary, known).meaning("machine", vocabulary)
    return {fold(name): name for column in columns[:1] for name in dict.fromkeys(map(tidy, column.cells)) if name}


def named_in(text: str, names: Iterable[str]) -> str | None:
    """The longest of the names whose words stand together in the text."""
    spaced = f" {' '.join(plain_words(text))} "
    found = (name for name in names if plain_words(name) and f" {' '.join(plain_words(name))} " in spaced)
    return max(found, key=len, default=None)


def as_field(field: str, columns: Iterable[Column]) -> list[Answer]:
    """An answer for each column, which makes it that field."""
    return [answer(f"{one.header} ({next(one.samples, 'empty')})", column=f"{field}={one.header}") for one in columns]
