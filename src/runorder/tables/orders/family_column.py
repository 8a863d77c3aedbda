"""Chooses the columns that hold the orders' families, by the names in the changeover table."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple

from runorder.tables.cells.columns import Cells
from runorder.tables.cells.picking import as_field
from runorder.tables.cells.table import Column
from runorder.tables.cells.words import tidy
from runorder.tables.log import Place


class FamilyCandidates(NamedTuple):
    families: Sequence[Column]
    products: Sequence[Column]
    ids: Sequence[Column]
    unread: Sequence[Column]


def family_columns(found: FamilyCandidates, known: Collection[str], are_jobs: bool, cells: Cells) -> list[Column]:
    """Those that the `known` names cover best. With `are_jobs`, the changeover table says that its names are orders."""
    products = [column for column in found.products if not column.is_empty]
    choices = [column for column in found.families if not column.is_empty] or products
    if not known:
        return choices

    @cache
    def coverage(column: Column) -> float:
        names = {cells.key(tidy(cell)) for cell in set(column.cells)} - {""}
        return len(names.intersection(known)) / max(1, len(names))

    usual = [*found.families, *products]
    best = max(map(coverage, usual), default=0)
    covered = [column for column in usual if coverage(column) == best > 0]
    choices = covered or [column for column in found.unread if coverage(column) == 1] or choices
    for ids in () if cells.is_exact else found.ids[:1]:
        place = Place(*ids.place[:2])
        if are_jobs and coverage(ids) > 0:
            cells.log.note(place, "The changeovers are between orders, so each is a family of its own.")
            return [ids]
        if choices and coverage(ids) == 1 and len(ids.values) == len(known) > len(choices[0].values):
            text = "the changeover table's names fit the orders as well as their families. Which are they?"
            cells.log.ask(place, text, known, as_field("family", [ids, choices[0]]))
    return choices
