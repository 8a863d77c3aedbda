"""Copies the planner's extra columns into each job's notes, so that they appear in the dispatch list."""

import math
import re
from collections.abc import Sequence

from runorder.model.errors import quoted
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.vocabulary import NOTE
from runorder.tables.cells.words import fold, shown, tidy
from runorder.tables.files.sheet import Cell
from runorder.tables.orders.jobs import Row
from runorder.tables.orders.order_list import Orders

_SHOWN_ANYWAY = ("id", "duration", "release", "due", "deadline", "hard_deadline", "operations")
_NOT_CARRIED = (
    "weight",
    "earliness_weight",
    "skip_cost",
    "priority_class",
    "after",
    "dirt",
    "unbroken",
    "setup",
    "rate",
    "per_piece",
    "efficiency",
    "fixed_time",
    "base_quantity",
)


def _value(cell: Cell, is_own: bool) -> str | float:
    if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell) and abs(cell) < 1e15:
        return round(cell, 6)
    if is_own:
        return shown(cell)
    text = tidy(cell)
    return int(text) if re.fullmatch(r"[1-9][0-9]{0,8}", text) else text


def carry_columns(orders: Orders, rows: Sequence[Row], cells: Cells, is_plant: bool) -> None:
    """Copy the extra columns into the jobs' notes, and log which columns were not read as fields."""
    log = cells.log
    for table in orders.tables:
        ignored = [c for c in table.columns if c.place not in orders.used and not c.header.startswith(NOTE)]
        if ignored:
            log.note(table.sheet.place, f"Ignored: {quoted([column.header for column in ignored], most=40)}.")
    fields = [column for name in (*_SHOWN_ANYWAY, *_NOT_CARRIED) for column in orders.sources.get(name, ())]
    fields += [column for own in orders.by_machine.values() for column in own.of_orders.values()]
    left = {column.place for column in [*fields, *(orders.sources.get("machine", ()) if is_plant else ())]}
    quantities = {column.place for column in orders.sources.get("quantity", ())}
    for column in orders.sources.get("family", ()):
        families = (row.job.get("family", "") for row in rows)
        if all(
            fold(tidy(column.cells[row.index])) == fold(tidy(name)) for row, name in zip(rows, families, strict=True)
        ):
            left.add(column.place)
    for column in (column for column in orders.table.columns if column.place not in left):
        name, is_own = column.header.removeprefix(NOTE), column.header.startswith(NOTE)
        values = {cell: _value(cell, is_own) for cell in set(column.cells)}
        for row in rows:
            if (value := values[column.cells[row.index]]) != "":
                if row.lots > 1 and column.place in quantities and row.extra.get("quantity"):
                    value = round(float(row.extra["quantity"]), 6)
                row.job.setdefault("notes", {}).setdefault(name, value)
    for row in (row for row in rows if row.count > 1):
        row.job.setdefault("notes", {})["Rows in the export"] = row.count
