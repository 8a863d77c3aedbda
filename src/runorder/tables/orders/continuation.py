"""Rows that continue the order above them, as in an export of orders with their lines or steps."""

import math
from itertools import accumulate

from runorder.model.errors import count, quoted
from runorder.tables.cells.columns import is_number
from runorder.tables.cells.numbers import read_number
from runorder.tables.cells.table import Column, Table, looks_like_date
from runorder.tables.cells.words import is_blank
from runorder.tables.files.sheet import Cell
from runorder.tables.log import Log

_LONGEST_GROUP = 50


def fill_continuation_rows(table: Table, ids: Column, log: Log) -> dict[int, int]:
    """Give them their order's fields, and return each one's place among its order's rows, by row.

    A row that merely lacks its id is none: some other field of every order must be blank in all of them too.
    """
    below = [index for index, cell in enumerate(ids.cells) if is_blank(cell)]
    if not below or below[0] == 0:
        return {}
    firsts = sorted(set(range(len(ids.cells))) - set(below))
    shared = [one for one in table.columns if all(is_blank(one.cells[index]) for index in below) and not one.is_empty]
    if sum(not any(is_blank(one.cells[index]) for index in firsts) for one in shared) < 2:
        return {}
    last, some = len(ids.cells) - 1, below[:_LONGEST_GROUP]
    if 2 * sum(_is_sum(table, index, _LONGEST_GROUP) for index in some) > len(some) or (
        below[-1] == last and _is_sum(table, last, last, shortest=last)
    ):
        return {}
    dated = [one for one in table.columns if one not in shared and any(map(looks_like_date, one.values[:5]))]
    numbers: dict[int, int] = {}
    for index in below:
        numbers[table.rows[index]] = numbers.get(table.rows[index - 1], 1) + 1
        for column in shared:
            column.cells[index] = column.cells[index - 1]
        for column in (one for one in dated if is_blank(one.cells[index])):
            column.cells[index] = column.cells[index + 1 - numbers[table.rows[index]]]
    names = quoted([column.header for column in shared])
    log.note(
        table.sheet.place, f"{count(len(below), 'row')} without an id continue the order above, and take its {names}."
    )
    return numbers


def _is_sum(table: Table, index: int, longest: int, shortest: int = 2) -> bool:
    """Whether a row has only numbers, each the sum of several rows above it: a total without a label."""

    def number(cell: Cell) -> float:
        return float(read_number(cell, lambda: ".")) if is_number(cell) else 0

    filled = [column.cells for column in table.columns if not is_blank(column.cells[index])]
    if not all(is_number(cells[index]) for cells in filled):
        return False
    lengths = range(max(2, shortest), min(index, longest) + 1)
    sums = [[0, *accumulate(map(number, reversed(cells[index - max(lengths, default=0) : index])))] for cells in filled]
    totals = [number(cells[index]) for cells in filled]
    return any(all(map(math.isclose, (own[length] for own in sums), totals)) for length in lengths)
