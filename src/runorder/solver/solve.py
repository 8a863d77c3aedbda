"""The public `solve`, which checks its arguments and runs the default solver or a published method."""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from runorder.engine.jit import COMPILER
from runorder.model.arguments import limit, require_problem, stop_event, whole
from runorder.model.errors import InputError
from runorder.model.machines import as_plant
from runorder.model.plan import DraftStep, Plan, Progress, made_for
from runorder.model.problem import Problem
from runorder.solver.budget import Budget
from runorder.solver.cores import MOST_WORKERS, cores_at_hand
from runorder.solver.presolve.support import needs_plant
from runorder.solver.search import Search
from runorder.timing.timeline import Entry, entries_of

# Reserved from the time limit for timing and building the plan, by the one-machine solver and by that for plants.
_FINISH_SECONDS_PER_JOB = {False: 5e-5, True: 1e-4}


def solve(
    problem: Problem,
    *,
    time_limit: float | None = 10,
    workers: int | None = None,
    seed: int = 0,
    method: str = "auto",
    options: Mapping[str, str | bool] | None = None,
    initial: Plan | Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    work_limit: float | None = None,
    memory_limit: float = 2048,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Find the best plan that the limits allow, with a proven bound. It ends sooner once it has a proof.

    Args:
        time_limit: Seconds, not counting the compiling or loading of kernels. None is no limit.
        workers: Threads. By default, the cores at hand.
        seed: Of the random choices.
        method: "auto" picks and combines the methods that suit the problem. `methods` lists the published ones.
        options: Of a published method, such as {"solver": "highs"}.
        initial: A plan or an order of ids to start from, or such an order for each machine. If it is valid, the
            result is no worse.
        work_limit: Counted work, in units of roughly a second of one core. With one worker, the same
            seed and work limit give the same plan, provided that the time limit doesn't come first.
        memory_limit: Megabytes for the exact methods. One that needs more gives up; the others go on.
        on_progress: Called in this thread when the plan or the bound improves, and twice a second.
        stop: Set it, from anywhere, to get the best plan so far. Ctrl-C sets it too.
    """
    require_problem(problem)
    is_plant = needs_plant(problem)
    finish_seconds = _FINISH_SECONDS_PER_JOB[is_plant] * len(problem.jobs)
    budget = Budget(
        limit("time_limit", time_limit, "seconds") - finish_seconds,
        limit("work_limit", work_limit, "work units"),
        stop_event(stop),
        int(min(limit("memory_limit", memory_limit, "megabytes"), 2**30) * 2**20),
    )
    threads = whole("workers", cores_at_hand() if workers is None else workers, 1, MOST_WORKERS)
    seed = whole("seed", seed) % 2**64
    if method == "auto":
        if options:
            raise InputError('options: the method "auto" has none. Drop them, or name a published method.')
        if problem.machines is None and initial is not None:
            _require_one_order(initial)
        if is_plant:
            with COMPILER.loading():
                from runorder.solver.plant.solve import solve_plant

            watch = on_progress and partial(_report_for, problem, on_progress)
            return made_for(solve_plant(as_plant(problem), initial, budget, threads, seed, watch), problem)
        start = None if initial is None else _initial_sequence(problem, initial)
        return made_for(Search(problem, start, budget, threads, seed, on_progress).run(), problem)
    with COMPILER.loading():
        from runorder.solver.published import solve_as_published

    if work_limit is not None:
        raise InputError("work_limit: the published methods don't count their work. Give a time limit.")
    if initial is not None:
        raise InputError('initial: the published methods make their own start. Drop it, or use the method "auto".')
    return made_for(solve_as_published(problem, str(method), options or {}, budget, threads, seed), problem)


def _report_for(problem: Problem, on_progress: Callable[[Progress], object], progress: Progress) -> object:
    """Link the plan so far to the caller's own problem."""
    return on_progress(replace(progress, _best=lambda: (plan := progress.plan()) and made_for(plan, problem)))


def _require_one_order(initial: object) -> None:
    is_order = isinstance(initial, list | tuple) and all(name and isinstance(name, str) for name in initial)
    if not (is_order or isinstance(initial, Plan)):
        raise InputError("initial: this is neither a Plan nor a list of ids. Give one of those.")


def _initial_sequence(problem: Problem, initial: Plan | Iterable[str]) -> list[Entry]:
    """The caller's start with each job exactly once: unknown jobs are dropped, and missing jobs are appended."""
    if isinstance(initial, Plan):
        steps: Sequence[DraftStep] = initial.steps
    else:
        steps = [DraftStep(kind="job", job=name) for name in dict.fromkeys(initial)]
    sequence, waiting = [], {job.id: job for job in problem.jobs}
    for entry in entries_of(problem, steps):
        if entry.job is None or waiting.pop(entry.job.id, None) is not None:
            sequence.append(entry)
    return sequence + [Entry("job", job, job.operations or ()) for job in waiting.values()]
