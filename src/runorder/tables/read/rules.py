"""Reads the rules that are not job columns: operations, the activity, the horizon and the frozen start."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from runorder.model.errors import count, listing, quote, suggest
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.table import Table
from runorder.tables.cells.words import fold, is_blank
from runorder.tables.log import MOST_IN_A_COLUMN
from runorder.tables.parsers import Cells
from runorder.tables.read.columns import completed
from runorder.tables.read.orders.jobs import Row


def read_operations(table: Table, cells: Cells) -> dict[str, dict[str, Exact]]:
    found = completed(table, cells).all("operation", "setup", "duration")
    sheet, columns = table.sheet, {column.field or "": column for column in found}
    if len(columns) < 3:
        cells.log.fault(sheet.place, "no operations were found here. Give the columns Operation, Setup and Duration.")
        return {}
    names, lengths = columns.pop("operation"), {field: cells.lengths(column) for field, column in columns.items()}
    operations: dict[str, dict[str, Exact]] = {}
    for index, (name, row) in enumerate(zip(cells.names(names), names.rows, strict=True)):
        times = {field: values[index] or 0 for field, values in lengths.items()}
        if not name or any(is_blank(column.cells[index]) for column in columns.values()):
            cells.log.fault(sheet.place.at(row), "an operation needs a name, a setup and a duration. Fill them in.")
        elif operations.setdefault(name, times) != times:
            cells.log.fault(names.place.at(row), f"{quote(name)} is listed twice, with other times. Keep one.")
    cells.log.note(sheet.place, f"{count(len(operations), 'operation')}.")
    return operations


def both_or_neither(cells: Cells, first: str, second: str) -> bool:
    settings = cells.settings
    for given, other in ((first, second), (second, first)):
        if given in settings and other not in settings:
            cells.log.fault(settings.place(given), f"it needs --{other.replace('_', '-')} too. Give both or neither.")
    return first in settings and second in settings


def read_activity(cells: Cells) -> dict[str, Any] | None:
    if not both_or_neither(cells, "activity_time", "activity_factor"):
        return None
    return {
        "duration": cells.one(cells.lengths(cells.settings.column("activity_time"))) or 0,
        "factor": cells.one(cells.numbers(cells.settings.column("activity_factor"))),
    }


def read_objective(cells: Cells) -> Any:
    """Read the objective, given as names separated by commas or as JSON."""
    text = (cells.settings.text("objective") or "").strip()
    if not text.startswith(("[", "{")):
        names = ["_".join(fold(name).split()) for name in text.split(",") if name.strip()]
        return names if len(names) > 1 else names[0] if names else None
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        cells.log.fault(cells.settings.place("objective"), "this is not JSON. Write names with commas between them.")
        return None


def limit_horizon(rows: Sequence[Row], cells: Cells) -> list[Row]:
    """Apply `due_before` and `max_early`."""
    settings, kept = cells.settings, list(rows)
    ends = {row.job["order"]: row.extra.get("order_due") for row in rows if "step" in row.extra}  # the last step's
    dues = {row: ends[row.job["order"]] if "step" in row.extra else row.job.get("due") for row in rows}
    if (horizon := cells.one(cells.moments(settings.column("due_before")))) is not None:
        # An order for the day before is due at that very midnight.
        wanted = [row.job["id"] for row, due in dues.items() if due is None or due <= horizon]
        after, needed = {row.job["id"]: row.job.get("after", ()) for row in rows}, set(wanted)
        for name in wanted:  # it grows by the predecessors, however late they are due
            wanted += (more := set(after[name]) - needed)
            needed |= more
        kept = [row for row in rows if row.job["id"] in needed]
        later = [name for name in after if name not in needed]
        cells.log.set_aside.update(later)
        names = listing(later, most=200) or "none"
        cells.log.note(None, f"Left out, as due after {settings.text('due_before')} ({len(later):,}): {names}.")
    if (early := cells.one(cells.lengths(settings.column("max_early")))) is not None:
        held = {row: due for row in kept if (due := dues[row]) is not None and due - early > row.job.get("release", 0)}
        for row, due in held.items():
            row.job["release"] = due - early
        cells.log.note(
            None, f"Held back until {settings.text('max_early')} before the due date: {count(len(held), 'job')}."
        )
    return kept


def read_frozen(
    table: Table, ids: Sequence[str], operations: Sequence[str], machines: Sequence[str], cells: Cells
) -> dict[str | None, list[dict[str, Any]]]:
    """Read the frozen steps, by the key of the machine that a row names."""
    sheet, columns = table.sheet, {column.field or "": column for column in table.columns}
    if "job" not in columns:
        cells.log.fault(sheet.place, "no frozen steps were found here. Give the columns Kind, Job and Operations.")
        return {}
    jobs, spellings, steps = (
        columns["job"],
        {cells.key(name): name for name in ids},
        dict[str | None, list[dict[str, Any]]](),
    )
    blank = replace(jobs, cells=[""] * len(jobs.cells))
    names = (cells.names(columns.get(field, blank)) for field in ("kind", "job", "cycle", "machine"))
    orders = cells.name_lists(columns.get("operations", blank), operations)
    for (kind, job, cycle, machine), order, row in zip(zip(*names, strict=True), orders, jobs.rows, strict=True):
        if job and cells.key(job) not in spellings:
            hint = suggest(job, ids) if len(cells.log.faults) < MOST_IN_A_COLUMN else "Remove the row."
            cells.log.fault(jobs.place.at(row), f"there is no order {quote(job)}. {hint}")
        if not machine and len(machines) > 1:
            machine = machines[0]
            cure = "For another, give a column Machine."
            cells.log.warnings.append(
                f"{sheet.place}: the steps that name no machine are frozen on {quote(machine)}. {cure}"
            )
        step = {
            "kind": fold(kind or "job"),
            "job": spellings.get(cells.key(job or "")),
            "operations": order,
            "cycle": cycle,
        }
        steps.setdefault(fold(machine) if machine and len(machines) > 1 else None, []).append(step)
    return steps
