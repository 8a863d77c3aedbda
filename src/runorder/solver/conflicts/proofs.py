"""Quick proofs that deadlines can't be met."""

import heapq
from collections.abc import Callable, Generator

import numpy as np

from runorder.engine.machine_data import NEVER
from runorder.model.problem import Problem
from runorder.solver.budget import Budget
from runorder.solver.exact.subset_dp import method as subset_dp
from runorder.solver.method import MethodContext
from runorder.solver.presolve.encode import encode
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.support import (
    CORE,
    Support,
)
from runorder.solver.state import SearchState

PREEMPTIVE_RELAXATION = Support(CORE)
_MOST_PROVABLE = 300  # jobs
_SET_UP_TICKS = 1_000_000


def bounded_state(problem: Problem, budget: Budget) -> SearchState:
    state = SearchState(encode(problem, Precedence(problem.jobs)), budget)
    subset_dp.bound_at_root(state)
    return state


def prove_until(state: SearchState, effort: int, is_enough: Callable[[], bool]) -> Generator[int, None, None]:
    yield _SET_UP_TICKS + 20_000 * len(state.data.jobs)
    if len(state.data.jobs) <= _MOST_PROVABLE and subset_dp.SUPPORT.covers(state.encoded):
        steps = subset_dp.prove(state, MethodContext(0, np.random.default_rng(0)))
        while effort > 0 and not is_enough() and (ticks := next(steps, None)) is not None:
            effort -= ticks
            yield ticks


def is_impossible(problem: Problem, budget: Budget, effort: int) -> Generator[int, None, bool | None]:
    """Whether the deadlines can't be met; None if that much effort doesn't tell."""
    state = bounded_state(problem, budget)
    if not state.is_infeasible and state.data.has_deadlines and overloaded_jobs(state):
        state.mark_infeasible()
    yield from prove_until(state, effort, lambda: state.is_infeasible or state.upper_bound is not None)
    return True if state.is_infeasible else None if state.upper_bound is None else False


def overloaded_jobs(state: SearchState) -> list[int]:
    """Jobs that don't fit between their releases and deadlines even if they may be split; or none.

    Earliest deadline first is optimal for split jobs (Horn, 1974).
    """
    if not PREEMPTIVE_RELAXATION.covers(state.encoded):
        return []
    jobs, job_bounds = state.data.jobs, state.tables.job_bounds
    bound = np.flatnonzero(job_bounds["deadline"] != NEVER)
    releases, deadlines, lengths = (job_bounds[field].tolist() for field in ("release", "deadline", "body"))
    arrivals = bound[np.argsort(-jobs["release"][bound], kind="stable")].tolist()
    left, ready, now = list(lengths), list[tuple[int, int]](), -NEVER
    while arrivals or ready:
        now = now if ready else max(now, releases[arrivals[-1]])
        while arrivals and releases[arrivals[-1]] <= now:
            heapq.heappush(ready, (deadlines[arrivals[-1]], arrivals.pop()))
        deadline, job = ready[0]
        run = min(left[job], releases[arrivals[-1]] - now) if arrivals else left[job]
        now, left[job] = now + run, left[job] - run
        if left[job] == 0 and now > deadline:
            work, crowd = 0, []
            for other in sorted(bound.tolist(), key=releases.__getitem__, reverse=True):
                if deadlines[other] <= deadline:
                    work += lengths[other]
                    crowd.append(other)
                    if releases[other] + work > deadline:
                        return crowd
        if left[job] == 0:
            heapq.heappop(ready)
    return []
