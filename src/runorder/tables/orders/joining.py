"""Joins the product table to the order list."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from runorder.model.errors import quote, suggest
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.vocabulary import JOB_FIELDS, field_of
from runorder.tables.cells.words import fold, tidy
from runorder.tables.files.sheet import Cell
from runorder.tables.log import MOST_IN_A_COLUMN


class Joined(NamedTuple):
    table: Table  # the product table, with a row for each order
    keys: tuple[Column, Column]  # of the orders and of the products
    rows: Sequence[Sequence[int]]  # by order: the indices of all its product's rows


def join_products(
    orders: Table, products: Table, keys: Sequence[Sequence[Column]], relevant: Collection[int], cells: Cells
) -> Joined:
    """`keys` holds each table's candidate key columns. Only the `relevant` rows of one product must agree."""
    log = cells.log

    @cache
    def spelt(cell: Cell) -> str:
        return cells.key(tidy(cell))

    @cache
    def unpadded(cell: Cell) -> str:
        """Return the key without leading zeros, which a spreadsheet may drop in one file and keep in the other."""
        return str(int(name)) if (name := spelt(cell)).isascii() and name.isdigit() and len(name) < 40 else name

    pairs = [
        (own, theirs) for own in keys[0] for theirs in keys[1] or products.named(own.header) or products.columns[:1]
    ]
    pairs = pairs or [(own, theirs) for theirs in products.columns[:1] for own in orders.named(theirs.header)]
    if not pairs:
        log.fault(orders.sheet.place, "no column names each order's product. Give --column product=HEADER.")
        log.raise_faults()
    own, theirs = max(pairs, key=lambda pair: len({*map(unpadded, pair[0].cells)} & {*map(unpadded, pair[1].cells)}))
    key = unpadded if len(set(map(unpadded, theirs.cells))) == len(set(map(spelt, theirs.cells))) else spelt

    fields = [column for column in products.columns if field_of(column.header, JOB_FIELDS) and column is not theirs]
    wanted, by_key = set(map(key, own.cells)) - {""}, dict[str, list[int]]()
    for number in sorted(range(len(theirs.cells)), key=lambda number: number not in relevant):
        cell = theirs.cells[number]
        by_key.setdefault(key(cell), []).append(number)
        first = by_key[key(cell)][0]
        for column in fields if first != number and key(cell) in wanted and number in relevant else ():
            if fold(tidy(column.cells[first])) != fold(tidy(column.cells[number])):
                text = f"{quote(tidy(cell))} has another value in row {products.rows[first]}. Keep one row for it."
                log.fault(column.place.at(products.rows[number]), text)
    by_key.pop("", None)
    rows = [by_key.get(key(cell), ()) for cell in own.cells]
    found = [numbers[0] if numbers else None for numbers in rows]
    missing = [(tidy(cell), row) for cell, row, match in zip(own.cells, own.rows, found, strict=True) if match is None]
    for count, (name, row) in enumerate(missing):
        hint = f" {suggest(name, map(tidy, theirs.cells))}" if name and count < MOST_IN_A_COLUMN else ""
        log.fault(own.place.at(row), f"{quote(name)} is not in {theirs.place}. Add it there.{hint}")
    log.note(products.sheet.place, f"Products: {quote(theirs.header)} is joined to the orders' {quote(own.header)}.")
    columns = [column.taking(found) for column in products.columns]
    return Joined(replace(products, columns=columns, rows=orders.rows, is_joined=True), (own, theirs), rows)
