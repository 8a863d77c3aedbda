"""Reads a hand-made order. For several machines, that is lists with a Machine column, on one sheet or many."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from runorder.formats.dispatch_words import BATCH_TITLE, OUTSET_STEP
from runorder.model.errors import quote
from runorder.model.past import Past, PastStep
from runorder.model.plan import Outset, states_of
from runorder.model.problem import Problem, context_of
from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import fold, shown, tidy
from runorder.tables.files.sources import load_sheets
from runorder.tables.infer.fields import candidates
from runorder.tables.lists.run_lists import (
    columns_for,
    cycle_names,
    listed_steps,
    read_run_list,
    skips_jobs,
    spellings,
    spelt_as,
    table_on,
    with_remembered,
)
from runorder.tables.log import Log, Place
from runorder.tables.typed import cells_on


class _Run(NamedTuple):
    """A job's row."""

    sheet: int
    machine: str
    job: str
    number: float | None
    start: float | None


def read_lists(source: object, problem: Problem, tell: Callable[[str], object], needs_machines: bool = False) -> Past:
    """Read a hand-made order for any problem, in its spelling. With `needs_machines`, it must name those that it has.

    The numbers under "#" give the order, unless the only edit was to move rows. Where the two differ, `tell` hears
    which was taken.
    """
    log = Log()
    sheets = load_sheets(source, "order", None, log)
    tables = _lists(sheets)
    if not ((tables or needs_machines) if problem.machines else context_of(problem).is_open and _named_in(tables)):
        return read_run_list(sheets, Place(str(source)), problem, log)
    orders, ids = _orders(tables, source, problem, tell, log), spellings([job.id for job in problem.jobs])
    steps, states, zero = defaultdict[str, list[PastStep]](list), {}, 0.0
    for table in tables:
        machines = _machines(table, problem)
        for name in filter(None, dict.fromkeys(machines)):
            own = table.taking([index for index, one in enumerate(machines) if one == name])
            listed, outset, start = listed_steps(
                own, _column(own, "Job", "id"), cells_on(problem.clock, log), cycle_names(problem)
            )
            steps[name] += (
                one.step._replace(machine=name, job=one.step.job and spelt_as(ids, one.step.job)) for one in listed
            )
            if outset:
                states[name], zero = states_of(outset)[""], start
    ordered = []
    for name, found in steps.items():
        by_job, order = {step.job: step for step in found}, iter(orders.get(name, ()))
        ordered += [by_job[next(order)] if step.job else step for step in found]
    return with_remembered(Past(ordered, Outset(machines=states) if states else None, zero), sheets, problem)


def _named_in(tables: Sequence[Table]) -> list[str]:
    """The machines of a plant's own lists, which begin with that column."""
    firsts = (table.columns[0] for table in tables if table.named("Step"))
    return [*dict.fromkeys(tidy(cell) for column in firsts if column.header == "Machine" for cell in column.values)]


def machines_listed(source: object) -> list[str]:
    return _named_in(_lists(load_sheets(source, "order", None, Log())))


def _orders(
    tables: Sequence[Table], source: object, problem: Problem, tell: Callable[[str], object], log: Log
) -> dict[str, list[str]]:
    runs = list(_runs(tables, problem, log))
    has_outset = any(OUTSET_STEP in column.cells for table in tables for column in table.named("Step"))
    if not (runs or has_outset or any(map(skips_jobs, tables))):
        log.raise_faults()
        text = 'the problem has "machines", so it needs a table of jobs with the columns Machine and Job.'
        log.fault(Place(str(source)), f"{text} Give one, or JSON with a list of ids for each machine.")
    log.raise_faults()
    _tell_of_strays(runs, tell)
    by_rows: dict[str, list[_Run]] = {}
    for run in runs:
        by_rows.setdefault(run.machine, []).append(run)
    orders = {machine: _by_number(own) for machine, own in by_rows.items()}
    if orders != by_rows:
        blocks = sum(1 for _ in groupby(runs, key=lambda run: (run.sheet, run.machine)))
        if blocks == len(by_rows) and all(map(_is_numbered_as_planned, by_rows.values())):
            orders = by_rows
        basis = "their rows" if orders is by_rows else 'their numbers under "#"'
        tell(f"Each machine's jobs are taken in the order of {basis}.")
    return {machine: [run.job for run in own] for machine, own in orders.items()}


def _tell_of_strays(runs: Sequence[_Run], tell: Callable[[str], object]) -> None:
    """Where each machine has a sheet, name the rows whose Machine cell disagrees with most of their sheet."""
    sheets = [list(own) for _, own in groupby(runs, key=lambda run: run.sheet)]
    for own in sheets if len(sheets) > 1 else ():
        usual = Counter(run.machine for run in own).most_common(1)[0][0]
        for run in (run for run in own if run.machine != usual):
            where = f"is among the jobs of {quote(usual)}, but runs on {quote(run.machine)}"
            tell(f"Job {quote(run.job)} {where}, as its Machine cell says.")


def _lists(sheets: Sequence[Sheet]) -> list[Table]:
    """The tables with machines and jobs. Beside dispatch lists, others such as the summary's don't count."""
    tables = [table for table in map(table_on, sheets) if table]
    if sheets and [*sheets[0].rows, []][0][:2] == ["name", "source"]:
        tables = [_with_machine_column(table) for table in tables if table.named("Step")]
    tables = [table for table in tables if candidates(table, "id") and candidates(table, "machine")]
    return [table for table in tables if table.named("Step")] or tables


def _with_machine_column(table: Table) -> Table:
    """In a batch's workbook, only its title says which machine a list is for."""
    first, name = table.columns[0], shown(table.sheet.rows[0][0]).removeprefix(BATCH_TITLE)
    column = replace(first, place=first.place._replace(column="Machine"), cells=[name] * len(first.cells))
    return replace(table, columns=[column, *table.columns])


def _column(table: Table, header: str, field: str) -> Column:
    return columns_for(table, header, field)[0]


def _machines(table: Table, problem: Problem) -> list[str]:
    """Each row's machine, in the problem's spelling."""
    names = list(problem.machines or ())
    known = {fold(tidy(name)): name for name in names} | spellings(names)
    cells = _column(table, "Machine", "machine").cells
    return [spelt_as(known, cell if isinstance(cell, str) and cell in names else tidy(cell)) for cell in cells]


def _runs(tables: Sequence[Table], problem: Problem, log: Log) -> Iterator[_Run]:
    ids = spellings([job.id for job in problem.jobs])
    for sheet, table in enumerate(tables):
        named = dict(zip(table.rows, _machines(table, problem), strict=True))
        for step, number, row in listed_steps(table, _column(table, "Job", "id"), cells_on(problem.clock, log))[0]:
            if step.job and not named[row]:
                log.fault(
                    _column(table, "Machine", "machine").place.at(row),
                    "it is empty. Name the machine that runs the job.",
                )
            elif step.job:
                yield _Run(sheet, named[row], spelt_as(ids, step.job), number, step.start)


def _by_number(runs: Sequence[_Run]) -> list[_Run]:
    """Of equal numbers, the one that was to start first comes first. A row without a number stays in place."""
    ranked = iter(sorted((run for run in runs if run.number is not None), key=lambda run: (run.number, run.start or 0)))
    return [run if run.number is None else next(ranked) for run in runs]


def _is_numbered_as_planned(runs: Sequence[_Run]) -> bool:
    """Whether the numbers count up from 1 in the order of the jobs' starts, as they were written."""
    timed = sorted((run.start, run.number) for run in runs if run.start is not None and run.number is not None)
    return [number for _, number in timed] == list(range(1, len(runs) + 1))
