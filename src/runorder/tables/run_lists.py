"""A hand-made order: an edited dispatch list, or a plain list of ids."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Literal

from runorder.model.errors import quote
from runorder.model.past import PastStep
from runorder.model.problem import Problem
from runorder.tables.cells import Cells
from runorder.tables.log import Log, Place
from runorder.tables.settings import Settings
from runorder.tables.sheet import Sheet
from runorder.tables.sources import load_sheets
from runorder.tables.table import Column, Table, header_row, table_at
from runorder.tables.vocabulary import JOB_FIELDS
from runorder.tables.words import fold, tidy

_KINDS: dict[str, Literal["job", "cleaning", "weight_activity"]] = {
    "": "job",
    "job": "job",
    "cleaning": "cleaning",
    "weight activity": "weight_activity",
}


def read_run_list(source: object, problem: Problem, log: Log) -> list[PastStep]:
    """Ids are spelt as the problem spells them, where it has them."""
    sheets = load_sheets(source, "order", None, log)
    sheet = next((one for one in sheets if one.rows), Sheet(Place(str(source)), []))
    known = {fold(job.id): job.id for job in problem.jobs}
    known = {key.lstrip("0"): name for key, name in known.items() if key.isdigit()} | known
    known |= {job.id: job.id for job in problem.jobs}

    def spelt(name: str) -> str:
        return known.get(name) or known.get(fold(name), name)

    top = header_row(sheet, JOB_FIELDS)
    table = None if top is None else table_at(sheet, top)
    ids = table.meaning("id", JOB_FIELDS) if table else []
    if table is None or not ids or fold(ids[0].header) in known:
        past = [PastStep("job", spelt(name)) for name in _plain_list(sheet, known)]
    else:
        settings = Settings(log)
        settings.add(problem.clock.to_dict() if problem.clock else {})
        past = [step._replace(job=step.job and spelt(step.job)) for step in _rows(table, ids[0], Cells(settings, log))]
    if not past:
        log.fault(sheet.place, "it names no job. List the ids, one a line.")
    log.raise_faults()
    return past


def _plain_list(sheet: Sheet, known: dict[str, str]) -> list[str]:
    cells = (text for row in sheet.rows for text in map(tidy, row) if text)
    words = ([text] if fold(text) in known else re.split(r"[\s,;]+", text) for text in cells)
    return [word for group in words for word in group if word]


def _rows(table: Table, ids: Column, cells: Cells) -> list[PastStep]:
    def values(header: str, read: Any) -> list[Any]:
        found = [column for column in table.columns if fold(column.header) == header]
        return read(found[0]) if found else [None] * len(table.rows)

    is_ours = bool(table.named("Step"))  # else Start, End and Family may mean anything
    starts, ends = (values(name * is_ours, cells.moments) for name in ("start", "end"))
    columns = zip(
        values("step", cells.names),
        cells.names(ids),
        starts,
        ends,
        values("operations" * is_ours, lambda column: cells.name_lists(column, ())),
        values("family" * is_ours, cells.names),
        values("dirt after", cells.numbers),
        values("done", cells.flags),
        values("#", cells.numbers),
        table.rows,
        strict=True,
    )
    steps, numbers, rows = [], [], dict[str, int]()
    for step, job, start, end, operations, family, dirt, is_done, number, row in columns:
        kind = _KINDS.get(fold(step or ""))
        if kind == "job" and job and rows.setdefault(job, row) != row:
            cells.log.fault(ids.place.at(row), f"{quote(job)} is in row {rows[job]} too. List each job once.")
        if kind and (job or kind != "job"):
            times = [None if value is None else round(float(value), 6) for value in (start, end, dirt)]
            name = job if kind == "job" else None
            steps.append(PastStep(kind, name, times[0], times[1], operations or (), family, times[2], bool(is_done)))
            numbers += [number] if name else []
    return _renumbered(steps, numbers)


def _renumbered(steps: list[PastStep], numbers: Sequence[Any]) -> list[PastStep]:
    """A planner moves rows, or leaves them where they are and changes their numbers."""
    jobs = [step for step in steps if step.job]
    starts = [step.start for step in jobs if step.start is not None]
    if None in numbers or list(numbers) == sorted(numbers) or any(a > b for a, b in pairwise(starts)):
        return steps
    return [jobs[index] for index in sorted(range(len(jobs)), key=numbers.__getitem__)]
