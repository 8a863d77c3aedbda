"""One hard problem on many workers: searches with different seeds, in rounds that restart from the best plan."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any

from runorder.batch.cluster import ClusterLostError
from runorder.model.arguments import limit, require_problem, stop_event, whole
from runorder.model.errors import InputError, InternalError
from runorder.model.plan import Plan, Progress, exact_levels, made_for
from runorder.model.problem import Problem
from runorder.solver.solve import solve

_WATCH_SECONDS = 0.1


def _search(problem: Problem, initial: Plan | None, seconds: float, seed: int) -> dict[str, Any]:
    return solve(problem, initial=initial, time_limit=seconds, seed=seed, workers=1).to_dict()


def _joined(best: Plan | None, new: Plan) -> Plan:
    """The better plan, under the higher bound."""
    if best is None:
        return new
    valid = [plan for plan in (best, new) if plan.objective is not None]
    for proof in (plan for plan in (best, new) if plan.status == "infeasible"):
        if valid:
            raise InternalError(f"One search found a valid plan, and another proved this: {proof.reason}")
        return proof
    kept = min(valid, key=lambda plan: exact_levels(plan.objective or 0), default=new)
    bound = max((plan.bound for plan in (best, new) if plan.bound is not None), key=exact_levels, default=None)
    if kept.objective is not None and bound is not None and exact_levels(bound) > exact_levels(kept.objective):
        raise InternalError(f"One search proved the bound {bound}, and another found a plan of {kept.objective}.")
    is_proven = kept.objective is not None and bound is not None and exact_levels(bound) == exact_levels(kept.objective)
    return kept.model_copy(update={"bound": bound, "status": "optimal" if is_proven else kept.status})


def solve_in_rounds(
    problem: Problem,
    executor: Executor,
    *,
    searches: int,
    rounds: int = 4,
    time_limit: float = 10,
    seed: int = 0,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Run `searches` one-core searches at once; the executor should have as many workers.

    A proof can't be restarted, so the first search has the whole time limit in one piece, if there are others.
    After a stop or a proof, searches that are under way run out their time unheard.
    """
    require_problem(problem)
    searches, rounds = whole("searches", searches, 1, 10**5), whole("rounds", rounds, 1, 10**5)
    seconds, stop, started = limit("time_limit", time_limit, "seconds"), stop_event(stop), time.monotonic()
    best: Plan | None = None
    whole_time = {executor.submit(_search, problem, None, seconds, seed)} if searches > 1 else set()
    running: set[Future[dict[str, Any]]] = set(whole_time)
    begun, failure = 0, None
    while not stop.is_set() and (best is None or best.status in ("feasible", "unknown")):
        if begun < rounds and running <= whole_time:
            begun += 1
            initial = best if best and best.objective is not None else None
            seeds = range(seed + begun * searches, seed + (begun + 1) * searches - len(whole_time))
            running |= {executor.submit(_search, problem, initial, seconds / rounds, own) for own in seeds}
        if not running:
            break
        done, running = wait(running, _WATCH_SECONDS, FIRST_COMPLETED)
        for future in done:
            try:
                best = _joined(best, Plan.from_dict(future.result()))
            except (InputError, InternalError):
                raise
            except Exception as error:  # a lost search costs only itself
                failure, begun = error, rounds if isinstance(error, BrokenExecutor) else begun
        if on_progress and best and done:
            on_progress(Progress(time.monotonic() - started, best.objective, best.bound, False, best.model_copy))
    for future in running:
        future.cancel()
    if best is None and isinstance(failure, ClusterLostError):
        raise InputError(str(failure))
    if best is None and failure:
        raise InputError(
            f"executor: every search failed ({failure!r:.300}). Check that its workers have this runorder."
        )
    return made_for(best or solve(problem, time_limit=0), problem)
