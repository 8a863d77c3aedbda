"""Reads the stops, holds and operation orders that a dispatch list gives its jobs."""

from collections.abc import Iterator, Mapping

from runorder.model.errors import InputError
from runorder.model.plan import DraftStep
from runorder.model.problem import Problem
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.table import Table
from runorder.tables.files.sources import load_sheets
from runorder.tables.log import Log
from runorder.tables.orders.run_lists import cells_for, listed_steps, spellings, spelt_as, table_on


def read_choices(source: object, problem: Problem) -> dict[str, list[DraftStep]]:
    """By job: the stops in the rows above it, and then its own step.

    They are only a suggestion to `check`, so what can't be read is no fault.
    """
    log, ids = Log(), spellings([job.id for job in problem.jobs])
    tables = filter(None, map(table_on, load_sheets(source, "order", None, log)))
    lists = (table for table in tables if table.named("Step") and table.named("Job"))
    try:
        return dict(pair for table in lists for pair in _choices(table, ids, cells_for(problem, log)))
    except InputError:
        return {}


def _choices(table: Table, ids: Mapping[str, str], cells: Cells) -> Iterator[tuple[str, list[DraftStep]]]:
    stops: list[DraftStep] = []
    for step, _, _ in listed_steps(table, table.named("Job")[0], cells)[0]:
        if step.job is None:
            stops.append(DraftStep(kind=step.kind, cycle=step.cycle))
            continue
        job, hold = spelt_as(ids, step.job), step.not_before
        yield job, [*stops, DraftStep(kind="job", job=job, operations=step.operations or None, not_before=hold)]
        stops = []
