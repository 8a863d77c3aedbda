"""Reads the rules that are not job columns: operations, cleanings, the activity, the horizon and the frozen start."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from runorder.model.errors import count, listing, quote, suggest
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.numbers import Exact, spelt_seconds
from runorder.tables.cells.picking import fixed_columns, unit_words
from runorder.tables.cells.table import table_at
from runorder.tables.cells.vocabulary import OPERATION_FIELDS
from runorder.tables.cells.words import fold, is_blank, tidy
from runorder.tables.files.sheet import Sheet
from runorder.tables.log import MOST_IN_A_COLUMN
from runorder.tables.orders.jobs import Row

_COUNTED = re.compile(r"(.*\d) ?([a-z]{2,})")


def read_operations(sheet: Sheet, cells: Cells) -> dict[str, dict[str, Exact]]:
    columns = fixed_columns(sheet, OPERATION_FIELDS, None, cells.log)
    if len(columns) < 3:
        cells.log.fault(sheet.place, "no operations were found here. Give the columns Operation, Setup and Duration.")
        return {}
    names, lengths = columns.pop("operation"), {field: cells.lengths(column) for field, column in columns.items()}
    table: dict[str, dict[str, Exact]] = {}
    for index, (name, row) in enumerate(zip(cells.names(names), names.rows, strict=True)):
        times = {field: values[index] or 0 for field, values in lengths.items()}
        if not name or any(is_blank(column.cells[index]) for column in columns.values()):
            cells.log.fault(sheet.place.at(row), "an operation needs a name, a setup and a duration. Fill them in.")
        elif table.setdefault(name, times) != times:
            cells.log.fault(names.place.at(row), f"{quote(name)} is listed twice, with other times. Keep one.")
    cells.log.note(sheet.place, f"{count(len(table), 'operation')}, {unit_words(columns['duration'], cells)}.")
    return table


def _both_or_neither(cells: Cells, first: str, second: str) -> bool:
    settings = cells.settings
    for given, other in ((first, second), (second, first)):
        if given in settings and other not in settings:
            cells.log.fault(settings.place(given), f"it needs --{other.replace('_', '-')} too. Give both or neither.")
    return first in settings and second in settings


def read_cleaning(rows: Sequence[Row], operations: Mapping[str, Any], cells: Cells) -> dict[str, Any] | None:
    """Read the cleaning rule. A limit in jobs, pieces or running time also sets each job's dirt."""
    if not _both_or_neither(cells, "clean_after", "cleaning_time"):
        return None
    settings, column = cells.settings, cells.settings.column("clean_after")
    is_time = spelt_seconds(column.cells[0], lambda: ".") is not None
    counted = None if is_time else _COUNTED.fullmatch(fold(tidy(column.cells[0])))
    read = cells.lengths if is_time else cells.numbers
    limit = cells.one(read(replace(column, cells=[counted[1]]) if counted else column))
    basis = "running time" if is_time else None
    if counted:
        basis = "jobs" if counted[2].startswith(("job", "order", "batch", "lot")) else "quantity"
    if basis and any("dirt" in row.job for row in rows):
        cells.log.fault(column.place, "the orders have a dirt column too. Give a bare number, or --column dirt=none.")
    for row in rows if basis else ():
        running = row.job.get("duration", 0) + sum(
            operations[name]["duration"] for name in row.job.get("operations", ())
        )
        row.job["dirt"] = {"running time": running, "jobs": 1}.get(basis or "", row.extra.get("quantity"))
    uncounted = [row for row in rows if row.job.get("dirt", 0) is None]
    if uncounted and not any("quantity" in row.extra for row in rows):
        cells.log.fault(column.place, "the orders have no quantity to count. Give --column quantity=HEADER.")
    for row in uncounted if not cells.log.faults else ():
        cells.log.fault(row.place, "the order has no quantity to count towards a cleaning. Give it one.")
    if not basis and rows and not cells.is_exact and not any("dirt" in row.job for row in rows):
        cells.log.warnings.append(f'{column.place}: no order has dirt. To count jobs, write it as in "8 jobs".')
    cells.log.note(None, f"Cleanings keep the {basis or 'dirt'} between them to {tidy(column.cells[0])}.")
    return {
        "limit": limit,
        "duration": cells.one(cells.lengths(settings.column("cleaning_time"))) or 0,
        "initial_dirt": cells.one(read(settings.column("machine_dirt"))) or 0,
        "resets_setup": bool(cells.one(cells.flags(settings.column("cleaning_resets_setup")))),
    }


def read_activity(cells: Cells) -> dict[str, Any] | None:
    if not _both_or_neither(cells, "activity_time", "activity_factor"):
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
    if (horizon := cells.one(cells.moments(settings.column("due_before")))) is not None:
        # An order for the day before is due at that very midnight.
        kept = [row for row in rows if row.job.get("due", horizon) <= horizon]
        later = [row.job["id"] for row in rows if row.job.get("due", horizon) > horizon]
        cells.log.set_aside.update(later)
        names = listing(later, most=200) or "none"
        cells.log.note(None, f"Left out, as due after {settings.text('due_before')} ({len(later):,}): {names}.")
    if (early := cells.one(cells.lengths(settings.column("max_early")))) is not None:
        held = [row for row in kept if "due" in row.job and row.job["due"] - early > row.job.get("release", 0)]
        for row in held:
            row.job["release"] = row.job["due"] - early
        cells.log.note(
            None, f"Held back until {settings.text('max_early')} before the due date: {count(len(held), 'job')}."
        )
    return kept


def read_frozen(sheet: Sheet, ids: Sequence[str], operations: Sequence[str], cells: Cells) -> list[dict[str, Any]]:
    """Read the frozen steps from the columns Kind, Job and Operations."""
    table = table_at(sheet, 0)
    if len(table.columns) < 3:
        cells.log.fault(sheet.place, "no frozen steps were found here. Give the columns Kind, Job and Operations.")
        return []
    kinds, jobs, orders = table.columns[:3]
    spellings, steps = {cells.key(name): name for name in ids}, []
    for kind, job, order, row in zip(
        cells.names(kinds), cells.names(jobs), cells.name_lists(orders, operations), table.rows, strict=True
    ):
        if job and cells.key(job) not in spellings:
            hint = suggest(job, ids) if len(cells.log.faults) < MOST_IN_A_COLUMN else "Remove the row."
            cells.log.fault(jobs.place.at(row), f"there is no order {quote(job)}. {hint}")
        steps.append({"kind": fold(kind or "job"), "job": spellings.get(cells.key(job or "")), "operations": order})
    return steps
