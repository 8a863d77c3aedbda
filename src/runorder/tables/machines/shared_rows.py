"""Rows whose machine cell says "All", or lists several machines."""

import re
from collections.abc import Collection

from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import fold, tidy
from runorder.tables.files.sheet import Cell

SEPARATORS = re.compile(r"[,;|/+&\n]|\s(?:or|and)\s")
_ALL = re.compile(r"\*|\(?(?:all|any|alle|todas|toutes)(?: (?:line|machine)s?)?\)?")


def means_all(cell: Cell, known: Collection[str]) -> bool:
    return (key := fold(tidy(cell))) not in known and bool(_ALL.fullmatch(key))


def row_for_each(table: Table, column: Column, known: Collection[str]) -> Table:
    """Repeat a row for each machine that it lists, and blank an "All". `known` holds the keys of real machines."""
    alone = {*known, *(fold(tidy(cell)) for cell in column.values)}

    def names(cell: Cell) -> list[Cell]:
        if means_all(cell, known):
            return [""]
        parts = list(map(tidy, SEPARATORS.split(str(cell))))
        are_known = [fold(part) in alone for part in parts]
        stems = {fold(part).rstrip("0123456789") if part[-1:].isdigit() else "" for part in parts}  # "L" of L1 and L2
        is_list = (
            all(are_known)
            or (len(stems) == 1 and all(stems))
            or (any(are_known) and all(parts) and re.search("[,;]", str(cell)))
        )
        return [*parts] if parts[1:] and is_list and fold(tidy(cell)) not in known else [cell]

    listed = {cell: own for cell in column.values if (own := names(cell)) != [cell]}
    if not listed or table.sheet.is_exact:
        return table
    pairs = [(index, name) for index, cell in enumerate(column.cells) for name in listed.get(cell, [cell])]
    result = table.taking([index for index, _ in pairs])
    result.columns[table.columns.index(column)].cells = [name for _, name in pairs]
    return result
