"""Gives columns the fields that their headers usually mean."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence

from runorder.model.errors import quoted
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import fold, tidy
from runorder.tables.infer.contents import numbers_in
from runorder.tables.log import Answer, Log, Place
from runorder.tables.mapping import PACES, USED
from runorder.tables.vocabulary import VOCABULARIES, field_of, usual_name_of


def usual_field(column: Column, table: Table) -> str | None:
    return usual_name_of(column.header, VOCABULARIES[table.role])


def candidates(table: Table, field: str) -> list[Column]:
    """The columns whose headers fit a field best. An empty one gives way to any other."""
    shared: tuple[str, ...] = {"id": ("product", "family"), "product": ("family",)}.get(field, ())
    shared += (USED,) * (field not in (*PACES, "fixed_time", "setup", "efficiency"))  # a formula has counted those
    ranked, has_joined_id = defaultdict(list), any(column.index is None for column in table.all("id"))
    for column in table.columns if field not in table.settled else ():
        is_free = column.index is not None and (column.field in shared or not (column.field or column.is_given))
        # A number that is joined to the id is the line of an order.
        is_free &= not (has_joined_id and column.field == USED and field == "machine" and numbers_in(column))
        if is_free and (found := field_of(column.header, VOCABULARIES[table.role])) and found[0] == field:
            ranked[not column.values, found[1]].append(column)
    return ranked[min(ranked)] if ranked else []


def ask_which(columns: Sequence[Column], field: str, log: Log, more: Sequence[Answer] = ()) -> None:
    """Ask which of several columns holds a field, if they differ."""
    if columns[1:] and len({tuple(fold(tidy(cell)) for cell in column.cells) for column in columns}) > 1:
        text = f"{quoted([column.header for column in columns])} could each be the {field.replace('_', ' ')}."
        if len({fold(column.header) for column in columns}) < len(columns):
            log.fault(Place(*columns[0].place[:2]), f"{text} Rename or remove one.")
        else:
            log.ask(Place(*columns[0].place[:2]), f"{text} Say which.", (), [*more, *(c.means(field) for c in columns)])


def suggest_fields(
    table: Table, fields: Collection[str], log: Log, fits: Callable[[Column, str], bool] = lambda *_: True
) -> None:
    """Assign those of these fields that the table lacks. `fits` says whether a column's contents allow one."""
    for field in (field for field in fields if not table.get(field)):
        if found := [column for column in candidates(table, field) if fits(column, field)]:
            ask_which(found, field, log)
            table.assign(found[0], field)


def is_outranked(column: Column, table: Table) -> bool:
    """Whether its header is a usual name of a field that the user has placed, or that a better name has."""
    vocabulary = VOCABULARIES[table.role]
    if not (usual := field_of(column.header, vocabulary)):
        return False
    others = [field_of(other.header, vocabulary) for other in table.all(usual[0])]
    return usual[0] in table.settled or any(other and other <= usual for other in others)
