"""One run of runorder on one instance. Workers import this module, so it can't be the script."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import runorder
from benchmarks.public_sets import Instance
from runorder.engine.jit import COMPILER


@dataclass(frozen=True)
class Row:
    """Some instances and their time limit. A search row ends each run when it reaches the published value."""

    instances: Callable[[Path], Iterable[Instance]]
    seconds: float
    is_search: bool = False


@dataclass(frozen=True)
class Result:
    row: str
    instance: str
    value: float | None
    best: float | None
    is_proven: bool
    gap: float | None
    seconds: float


def measure(name: str, row: Row, instance: Instance, workers: int) -> Result:
    """One run. A plan that the referee refuses, or a figure that contradicts a published one, is an error."""
    problem, stop = instance.load(), threading.Event()
    started = COMPILER.now()

    def watch(progress: runorder.Progress) -> None:
        if row.is_search and isinstance(value := progress.objective, int | float) and value <= (instance.best or 0):
            stop.set()

    plan = runorder.solve(problem, time_limit=row.seconds, workers=workers, on_progress=watch, stop=stop)
    seconds = COMPILER.now() - started
    value = plan.objective[0] if isinstance(plan.objective, list) else plan.objective
    if value is not None and not runorder.check(problem, plan):
        raise AssertionError(f"{instance.name}: the plan is not valid")
    if instance.best is not None and (
        plan.bound is None
        or plan.bound > instance.best
        or (instance.is_proven and (value or 0) < instance.best and value is not None)
    ):
        raise AssertionError(
            f"{instance.name}: {plan.objective} with bound {plan.bound} contradicts the published {instance.best}"
        )
    return Result(
        name, instance.name, value, instance.best, plan.status in ("optimal", "infeasible"), plan.gap, seconds
    )
