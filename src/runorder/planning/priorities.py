"""Measures what strict priority classes cost, by solving without them."""

import threading

from runorder.model.plan import Plan
from runorder.model.problem import Problem
from runorder.planning.time_limit import SharedTimeLimit


def without_priorities(
    problem: Problem,
    plan: Plan,
    *,
    time_limit: float | None = 10,
    workers: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> Plan:
    """A plan that ignores the priority classes, and is no worse than `plan`. Compare their metrics."""
    free = problem.replace(jobs=[job.replace(priority=0) if job.priority else job for job in problem.jobs])
    return SharedTimeLimit(time_limit, workers, seed, stop).solve(free, 1, None if plan.objective is None else plan)
