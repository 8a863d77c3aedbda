"""Rows that continue the order above them, as in an export of orders with their lines or steps."""

import math
from itertools import accumulate

from runorder.tables.cells.dates import looks_like_date
from runorder.tables.cells.numbers import is_number, number_in
from runorder.tables.cells.table import Table
from runorder.tables.cells.words import is_blank
from runorder.tables.formulas import joined_parts

_LONGEST_GROUP = 50


def find_continued_rows(table: Table) -> None:
    """A row that merely lacks its id is none: some other field of every order must be blank in all of them too."""
    if not (ids := table.get("id")):
        return
    ids = joined_parts(table, ids.header)[0] if ids.index is None else ids
    below = [index for index, cell in enumerate(ids.cells) if is_blank(cell)]
    if not below or below[0] == 0:
        return
    firsts = sorted(set(range(len(ids.cells))) - set(below))
    columns = list({one.index: one for one in table.columns if one.index is not None and one.values}.values())
    shared = [one for one in columns if all(is_blank(one.cells[index]) for index in below)]
    if sum(not any(is_blank(one.cells[index]) for index in firsts) for one in shared) < 2:
        return
    last, some = len(ids.cells) - 1, below[:_LONGEST_GROUP]
    if 2 * sum(_is_sum(table, index, _LONGEST_GROUP) for index in some) > len(some) or (
        below[-1] == last and _is_sum(table, last, last, shortest=last)
    ):
        return
    table.continued = [table.rows[index] for index in below]
    table.inherited = [one.index or 0 for one in columns if one in shared or any(map(looks_like_date, one.values[:5]))]


def _is_sum(table: Table, index: int, longest: int, shortest: int = 2) -> bool:
    """Whether a row has only numbers, each the sum of several rows above it: a total without a label."""
    filled = [
        column.cells for column in table.columns if column.index is not None and not is_blank(column.cells[index])
    ]
    if not all(is_number(cells[index]) for cells in filled):
        return False
    lengths = range(max(2, shortest), min(index, longest) + 1)
    above = [cells[index - max(lengths, default=0) : index] for cells in filled]
    sums = [[0, *accumulate(number_in(cell) or 0 for cell in reversed(own))] for own in above]
    totals = [number_in(cells[index]) or 0 for cells in filled]
    return any(all(map(math.isclose, (own[length] for own in sums), totals)) for length in lengths)
