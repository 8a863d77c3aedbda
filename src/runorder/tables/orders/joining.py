"""Joins the product table to the order list."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from runorder.model.errors import quote, suggest
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.vocabulary import JOB_FIELDS, field_of
from runorder.tables.cells.words import fold, tidy
from runorder.tables.files.sheet import Cell
from runorder.tables.log import MOST_IN_A_COLUMN


def join_products(
    orders: Table, products: Table, keys: Sequence[Sequence[Column]], cells: Cells
) -> tuple[Table, tuple[Column, Column]]:
    """Return the product table with a row for each order, and the two key columns.

    `keys` holds each table's candidate key columns.
    """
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
    wanted, index = set(map(key, own.cells)) - {""}, dict[str, int]()
    for number, cell in enumerate(theirs.cells):
        first = index.setdefault(key(cell), number)
        for column in fields if first != number and key(cell) in wanted else ():
            if fold(tidy(column.cells[first])) != fold(tidy(column.cells[number])):
                text = f"{quote(tidy(cell))} has another value in row {products.rows[first]}. Keep one row for it."
                log.fault(column.place.at(products.rows[number]), text)
    index.pop("", None)
    found = [index.get(key(cell)) for cell in own.cells]
    missing = [(tidy(cell), row) for cell, row, match in zip(own.cells, own.rows, found, strict=True) if match is None]
    for count, (name, row) in enumerate(missing):
        hint = f" {suggest(name, map(tidy, theirs.cells))}" if name and count < MOST_IN_A_COLUMN else ""
        log.fault(own.place.at(row), f"{quote(name)} is not in {theirs.place}. Add it there.{hint}")
    log.note(products.sheet.place, f"Products: {quote(theirs.header)} is joined to the orders' {quote(own.header)}.")
    columns = [column.taking(found) for column in products.columns]
    return replace(products, columns=columns, rows=orders.rows, is_joined=True), (own, theirs)
