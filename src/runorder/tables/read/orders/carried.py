"""Copies the planner's extra columns into each job's notes, so that they appear in the dispatch list."""

import math
import re
from collections.abc import Sequence

from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import NOTE
from runorder.tables.cells.words import fold, shown, tidy
from runorder.tables.mapping import USED
from runorder.tables.read.orders.jobs import Row
from runorder.tables.read.orders.order_list import Orders

_CARRIED = (
    None,
    USED,
    "product",
    "family",
    "quantity",
    "delivered",
    "priority",
    "machine",
    "batch_size",
    "equipment",
    "step_name",
)


def _value(cell: Cell, is_own: bool) -> str | float:
    if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell) and abs(cell) < 1e15:
        return round(cell, 6)
    if is_own:
        return shown(cell)
    text = tidy(cell)
    return int(text) if re.fullmatch(r"[1-9][0-9]{0,8}", text) else text


def carry_columns(orders: Orders, rows: Sequence[Row], is_plant: bool) -> None:
    carried = (one for one in orders.table.columns if one.field in _CARRIED or (one.field or "").endswith("_unit"))
    left = {one.place for one in set(orders.table.columns) - set(carried)}
    left |= {one.place for one in orders.table.columns if one.index is None or (is_plant and one.field == "machine")}
    quantities = {column.place for column in orders.sources.get("quantity", ())}
    for column in orders.sources.get("family", ()):
        families = (row.job.get("family", "") for row in rows)
        if all(
            fold(tidy(column.cells[row.index])) == fold(tidy(name)) for row, name in zip(rows, families, strict=True)
        ):
            left.add(column.place)
    own = (one for one in orders.table.columns if one.place not in left)
    for column in {one.place: one for one in (*own, *orders.sources.get("step_name", ())[:1])}.values():
        name, is_own = column.header.removeprefix(NOTE), column.header.startswith(NOTE)
        values = {cell: _value(cell, is_own) for cell in set(column.cells)}
        for row in rows:
            if (value := values[column.cells[row.index]]) != "":
                if row.lots > 1 and column.place in quantities and row.extra.get("quantity"):
                    value = round(float(row.extra["quantity"]), 6)
                row.job.setdefault("notes", {}).setdefault(name, value)
    for row in (row for row in rows if row.count > 1):
        row.job.setdefault("notes", {})["Rows in the export"] = row.count
