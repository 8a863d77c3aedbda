"""The orders that were cut into lots, each as a whole."""

from collections import defaultdict
from typing import NamedTuple

from runorder.model.rules import WHOLE_ORDER, Job, order_of
from runorder.report.schedule import Schedule


class WholeOrder(NamedTuple):
    id: str
    lots: int
    skipped: int  # of its lots
    machines: list[str]
    end: float | None  # of its last lot
    late: float


def whole_orders(schedule: Schedule) -> list[WholeOrder]:
    """Every order, or none if no order is in lots."""
    if not any(WHOLE_ORDER in job.notes for job in schedule.problem.jobs):
        return []
    runs, lots = {job.id: row for row, job in schedule.jobs}, defaultdict[str, list[Job]](list)
    for job in schedule.problem.jobs:
        lots[order_of(job)].append(job)
    orders = []
    for name, jobs in lots.items():
        rows = [runs[job.id] for job in jobs if job.id in runs]
        machines = list(dict.fromkeys(row.step.machine for row in rows if row.step.machine))
        end, late = max((row.step.end for row in rows), default=None), max((row.late for row in rows), default=0)
        orders.append(WholeOrder(name, len(jobs), len(jobs) - len(rows), machines, end, late))
    return orders
