"""Reads a hand-made job order: an edited dispatch list, or a plain list of ids."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from runorder.formats.dispatch_words import (
    ACTIVITY_DONE,
    DELAY_COLUMN,
    HOLD_COLUMN,
    OUTSET_STEP,
    REMEMBERED_STEP,
    ROUNDING_COLUMN,
    SKIPPED_STEP,
    STEP_NAMES,
)
from runorder.model.errors import quote, quoted, suggest
from runorder.model.machines import plant_of
from runorder.model.numbers import MICRO
from runorder.model.past import Past, PastStep
from runorder.model.plan import Outset
from runorder.model.problem import Problem, context_of
from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import fold, is_blank, tidy
from runorder.tables.infer.fields import candidates
from runorder.tables.infer.layout import header_row, lay_out
from runorder.tables.lists.listed_entries import with_entries
from runorder.tables.log import Log, Place
from runorder.tables.parsers import Cells
from runorder.tables.typed import cells_on
from runorder.tables.vocabulary import JOB_FIELDS

_KINDS: dict[str, Literal["job", "cleaning", "weight_activity"]] = {
    "": "job",
    fold(STEP_NAMES["job"]): "job",
    fold(STEP_NAMES["cleaning"]): "cleaning",
    fold(STEP_NAMES["weight_activity"]): "weight_activity",
}
_STEP_WORDS = (*STEP_NAMES.values(), OUTSET_STEP, SKIPPED_STEP, REMEMBERED_STEP)


class ListedStep(NamedTuple):
    """A job or a stop in a dispatch list, with its number under "#" and its row on the sheet."""

    step: PastStep
    number: Any
    row: int


def spellings(names: Collection[str]) -> dict[str, str]:
    """Map each way in which a cell may give a name, once folded, to that name."""
    known = {fold(name): name for name in names}
    known = {key.lstrip("0"): name for key, name in known.items() if key.isdigit()} | known
    return known | {name: name for name in names}


def spelt_as(known: Mapping[str, str], name: str) -> str:
    return known.get(name) or known.get(fold(name), name)


def read_run_list(sheets: Sequence[Sheet], file: Place, problem: Problem, log: Log) -> Past:
    """Read one machine's order. Ids that the problem has are given the problem's spelling."""
    known = spellings([job.id for job in problem.jobs])
    sheet = _own_sheet(sheets, known, context_of(problem).machine, log) or Sheet(file, [])
    table = table_on(sheet)
    ids = columns_for(table, "Job", "id") if table else []
    if table is None or not ids or fold(ids[0].header) in known:
        past = Past([PastStep("job", name) for name in _plain_list(sheet, known)])
    elif len(machines := _machines_in(table)) > 1:
        text = f"it lists the machines {quoted(machines)}, and the problem has only one."
        log.fault(sheet.place, f"{text} Give one machine's list, or the problem of all.")
        past = Past([PastStep("job")])
    else:
        listed, outset, zero = listed_steps(table, ids[0], cells_on(problem.clock, log), cycle_names(problem))
        steps, numbers = [one.step for one in listed], [one.number for one in listed]
        past = Past(_renumbered(steps, numbers, table.sheet.place, log), outset, zero)
    if not (past.steps or past.outset or (table and skips_jobs(table))):
        log.fault(sheet.place, "it names no job. List the ids, one a line.")
    log.raise_faults()
    past = past._replace(steps=[step._replace(job=step.job and spelt_as(known, step.job)) for step in past.steps])
    return with_remembered(past, sheets, problem, context_of(problem).machine or sheet.title)


def columns_for(table: Table, header: str, field: str) -> list[Column]:
    """A dispatch list has its own header for a field, whatever else it has, such as an Order beside the Job."""
    return (table.named(header) if table.named("Step") else []) or candidates(table, field)


def cycle_names(problem: Problem) -> set[str]:
    return {cycle.name for rules in plant_of(problem) for cycle in rules.cleanings if cycle.name}


def with_remembered(past: Past, sheets: Sequence[Sheet], problem: Problem, machine: str | None = None) -> Past:
    """Add what a list has beside its steps: the jobs that are skipped or left out, and the planner's entries."""
    spelt = partial(spelt_as, spellings([job.id for job in problem.jobs]))
    tables = [table for table in map(table_on, sheets) if table and table.named("Step") and table.named("Job")]
    pairs = (
        pair for table in tables for pair in zip(table.named("Step")[0].cells, table.named("Job")[0].cells, strict=True)
    )
    skipped = [spelt(tidy(job)) for step, job in pairs if fold(tidy(step)) == fold(SKIPPED_STEP)]
    return with_entries(past._replace(skipped=skipped), sheets, problem, machine, spelt)


def _machines_in(table: Table) -> list[str]:
    """The machines of a dispatch list whose numbers start again on each. Otherwise the column is only a note."""
    firsts = sum(tidy(cell) == "1" for column in table.columns if column.header == "#" for cell in column.cells)
    columns = table.named("Machine") if table.named("Step") and firsts > 1 else []
    return [name for name in dict.fromkeys(tidy(cell) for column in columns for cell in column.cells) if name]


def skips_jobs(table: Table) -> bool:
    """Whether a dispatch list names a job as skipped, so that it is a plan even if none runs."""
    return any(fold(tidy(cell)) == fold(SKIPPED_STEP) for column in table.named("Step") for cell in column.cells)


def table_on(sheet: Sheet) -> Table | None:
    own = ("#", "step", "start", "end")  # every job's row says "Job" too
    if not sheet.rows:
        return None
    return replace(lay_out(sheet, header_row(sheet, JOB_FIELDS, own)), role="orders")


def _own_sheet(sheets: Sequence[Sheet], known: dict[str, str], machine: str | None, log: Log) -> Sheet | None:
    """Pick this machine's sheet, since a batch's workbook has a dispatch list for each machine."""
    filled, shared = [sheet for sheet in sheets if sheet.rows], {}
    for sheet in filled if len(filled) > 1 else ():
        if (table := table_on(sheet)) and table.named("Step") and (ids := table.named("Job")):
            shared[sheet] = len({fold(tidy(cell)) for cell in ids[0].cells} & known.keys())
    named = [sheet for sheet in shared if machine and fold(sheet.title) == fold(machine)]
    best = named or [sheet for sheet, jobs in shared.items() if jobs] or list(shared)
    if len(best) > 1:
        names = quoted([sheet.title for sheet in best])
        log.fault(Place(best[0].place.file), f"{names} could each be this machine's list. Save that one as a file.")
    return next(iter(best or filled), None)


def _plain_list(sheet: Sheet, known: dict[str, str]) -> list[str]:
    cells = (text for row in sheet.rows for text in map(tidy, row) if text)
    words = ([text] if fold(text) in known else re.split(r"[\s,;]+", text) for text in cells)
    return [word for group in words for word in group if word]


def listed_steps(
    table: Table, ids: Column, cells: Cells, cycles: Collection[str] = ()
) -> tuple[list[ListedStep], Outset | None, float]:
    """Return a list's steps in the order of its rows, and the `outset` and `zero` of its `Past`."""

    def values(header: str, read: Any) -> list[Any]:
        found = [column for column in table.columns if fold(column.header) == header]
        return read(found[0]) if found else [None] * len(table.rows)

    is_ours = bool(table.named("Step"))  # else Start, End and Family may mean anything
    starts, ends = (values(name * is_ours, cells.moments) for name in ("start", "end"))
    not_before: dict[int, float] = {}
    rests, seconds = values(fold(ROUNDING_COLUMN) * is_ours, cells.numbers), cells.wall.seconds if cells.wall else 1
    for header in (HOLD_COLUMN, DELAY_COLUMN):
        for row, time, rest in zip(table.rows, values(fold(header) * is_ours, cells.moments), rests, strict=True):
            if time is not None:
                lost = ((rest or 0) + MICRO // 2) % MICRO - MICRO // 2
                not_before[row] = round(float(time) + float(lost) / MICRO / seconds, 6)
    columns = zip(
        values("step", cells.names),
        cells.names(ids),
        starts,
        ends,
        values("operations" * is_ours, lambda column: cells.name_lists(column, ())),
        values("family" * is_ours, cells.names),
        _counts(table, cells, cycles),
        values("cycle" * is_ours, cells.names),
        values("done", cells.flags),
        _lateness(table) if is_ours else [None] * len(table.rows),
        values("remark", cells.names),
        values("#", cells.numbers),
        table.rows,
        strict=True,
    )
    listed, rows = [], dict[str, int]()
    outset, zero, setups = None, 0.0, dict[str, tuple[float, float]]()
    setup_delays: dict[str | None, float | None] = {}
    step_words = {"", *map(fold, _STEP_WORDS)}
    for step, job, start, end, operations, family, counts, cycle, is_done, is_late, remark, number, row in columns:
        word = fold(step or "")
        if word not in step_words:
            hint = suggest(step, _STEP_WORDS)
            cells.log.fault(table.sheet.place.at(row), f"{quote(step)} is not a kind of step. {hint}")
        kind = _KINDS.get(word)
        is_skipped = word == fold(SKIPPED_STEP)
        if is_skipped and job and number is not None and start is None:  # it never ran, so the number is an edit
            cure = f'To run it, change its Step to "{STEP_NAMES["job"]}"; to skip it, clear the number.'
            cells.log.fault(ids.place.at(row), f'{quote(job)} is skipped, but has a number under "#". {cure}')
        if (kind == "job" or is_skipped) and job and rows.setdefault(job, row) != row:
            cells.log.fault(ids.place.at(row), f"{quote(job)} is in row {rows[job]} too. List each job once.")
        start, end = (None if value is None else round(float(value), 6) for value in (start, end))
        if word == fold(STEP_NAMES["setup"]):
            setup_delays[job] = not_before.get(row)
            if start is not None and end is not None:
                setups[job] = start, end
        if word == fold(OUTSET_STEP):
            tool, activity_done = operations and operations[-1], remark == ACTIVITY_DONE
            levels = {"counts": dict(counts)} if len(counts) > 1 else {"dirt": counts[0][1] if counts else None}
            outset = Outset(time=end or 0, family=family, tool=tool or None, activity_done=activity_done).replace(
                **levels
            )
            zero = start or 0
        elif kind and (job or kind != "job"):
            name = job if kind == "job" else None
            own = PastStep(kind, name, start, end, tuple(operations or ()), family, counts, bool(is_done), is_late)
            own = own._replace(cycle=cycle if kind == "cleaning" else None, setup=setups.get(name or ""))
            own = own._replace(
                not_before=not_before.get(row) if name else None, setup_not_before=setup_delays.get(name)
            )
            listed.append(ListedStep(own, number if name else None, row))
    return listed, outset, zero


def _counts(table: Table, cells: Cells, cycles: Collection[str]) -> list[tuple[tuple[str | None, float], ...]]:
    """By row: the counts of the cleaning cycles, from columns such as "Jobs since Rinse"."""
    names: dict[str, str | None] = {"cleaning": None} | {fold(name): name for name in cycles}
    rows: list[list[tuple[str | None, float]]] = [[] for _ in table.rows]
    for column in table.columns:
        since = "cleaning" if fold(column.header) == "dirt after" else fold(column.header).partition(" since ")[2]
        if (key := since if since in names else since.rpartition(" (")[0]) in names:
            for own, value in zip(rows, cells.numbers(column), strict=True):
                own += [] if value is None else [(names[key], round(float(value), 6))]
    return [*map(tuple, rows)]


def _lateness(table: Table) -> list[bool]:
    found = [column for column in table.columns if fold(column.header).startswith("late by")]
    return [not is_blank(cell) for cell in found[0].cells] if found else [False] * len(table.rows)


def _renumbered(steps: list[PastStep], numbers: Sequence[Any], place: Place, log: Log) -> list[PastStep]:
    """Return the steps in the order that the planner meant, who may have moved rows or changed their numbers.

    A row without a number stays in place.
    """
    slots = [slot for slot, number in enumerate(numbers) if number is not None]
    ranked = sorted(slots, key=numbers.__getitem__)
    timed = [(start, numbers[slot]) for slot in slots if (start := steps[slot].start) is not None]
    if ranked != slots and any(a[0] > b[0] for a, b in pairwise(timed)):
        if len(timed) < len(slots) or any(a[1] >= b[1] for a, b in pairwise(sorted(timed))):
            log.fault(place, 'rows were moved, and numbers under "#" were changed too. Sort by "#", or clear it.')
        return steps
    source = dict(zip(slots, ranked, strict=True))
    return [steps[source.get(slot, slot)] for slot in range(len(steps))]
