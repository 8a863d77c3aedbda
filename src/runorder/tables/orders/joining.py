"""Joins the product table to the order list."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

from runorder.model.errors import quote, suggest
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import fold, tidy
from runorder.tables.files.sheet import Cell
from runorder.tables.log import MOST_IN_A_COLUMN, Log, Place


class Joined(NamedTuple):
    table: Table  # the product table, with a row for each order
    keys: tuple[Column, Column]  # of the orders and of the products
    rows: Sequence[Sequence[int]]  # by order: the indices of all its product's rows


class ProductRows(NamedTuple):
    """The rows that the product table has for each order, of which the `relevant` ones must agree in these columns."""

    keys: Column
    columns: Sequence[Column]
    rows: Sequence[Sequence[int]]
    relevant: Collection[int]

    def check(self, used: Collection[Place], log: Log) -> None:
        repeated = dict.fromkeys(tuple(numbers) for numbers in self.rows if len(numbers) > 1)
        for column, (first, *others) in product((one for one in self.columns if one.place in used), repeated):
            for number in (number for number in others if number in self.relevant):
                if fold(tidy(column.cells[first])) != fold(tidy(column.cells[number])):
                    text = f"{quote(tidy(self.keys.cells[number]))} has another value in row {column.rows[first]}."
                    log.fault(column.place.at(column.rows[number]), f"{text} Keep one row for it.")


def join_products(
    orders: Table, products: Table, keys: Sequence[Sequence[Column]], relevant: Collection[int], cells: Cells
) -> Joined:
    """`keys` holds each table's candidate key columns. Of a product's rows, the `relevant` ones come first."""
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

    by_key = dict[str, list[int]]()
    for number in sorted(range(len(theirs.cells)), key=lambda number: number not in relevant):
        by_key.setdefault(key(theirs.cells[number]), []).append(number)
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
