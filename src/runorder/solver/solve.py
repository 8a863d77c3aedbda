"""The public `solve`, which checks its arguments and runs the default solver or a published method."""

import threading
from collections.abc import Callable, Mapping, Sequence

from runorder.engine.jit import COMPILER
from runorder.model.arguments import limit, require_problem, stop_event, whole
from runorder.model.errors import InputError
from runorder.model.plan import Plan, Progress, made_for
from runorder.model.problem import Problem
from runorder.solver.budget import Budget
from runorder.solver.cores import MOST_WORKERS, cores_at_hand
from runorder.solver.whole_orders import solve_whole_orders

_FINISH_SECONDS_PER_JOB = 5e-5  # reserved from the time limit, for timing and building the plan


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
    finish_seconds = _FINISH_SECONDS_PER_JOB * len(problem.jobs)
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
        return made_for(solve_whole_orders(problem, initial, budget, threads, seed, on_progress), problem)
    with COMPILER.loading():
        from runorder.solver.published import solve_as_published

    if work_limit is not None:
        raise InputError("work_limit: the published methods don't count their work. Give a time limit.")
    if initial is not None:
        raise InputError('initial: the published methods make their own start. Drop it, or use the method "auto".')
    return made_for(solve_as_published(problem, str(method), options or {}, budget, threads, seed), problem)
