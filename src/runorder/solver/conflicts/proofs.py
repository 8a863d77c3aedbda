"""Infeasibility tests with a work limit: the completion bound, the preemptive relaxation and the subset DP."""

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
from runorder.solver.presolve.support import CORE, Support
from runorder.solver.state import SearchState

PREEMPTIVE_RELAXATION = Support(CORE)
_MOST_PROVABLE = 300  # the most jobs that are given to the subset DP
_SET_UP_TICKS = 1_000_000  # the work charged for encoding a subproblem
_SET_UP_TICKS_PER_JOB = 20_000


def bounded_state(problem: Problem, budget: Budget) -> SearchState:
    """Return a new search state for the problem, with the root bound already reported."""
    state = SearchState(encode(problem, Precedence(problem.jobs)), budget)
    subset_dp.bound_at_root(state)
    return state


def prove_until(state: SearchState, effort: int, is_enough: Callable[[], bool]) -> Generator[int, None, None]:
    """Run the subset DP, where it applies, until `effort` ticks are spent or `is_enough` returns true."""
    yield _SET_UP_TICKS + _SET_UP_TICKS_PER_JOB * len(state.data.jobs)
    if len(state.data.jobs) <= _MOST_PROVABLE and subset_dp.SUPPORT.covers(state.encoded):
        steps = subset_dp.prove(state, MethodContext(0, np.random.default_rng(0)))
        while effort > 0 and not is_enough() and (ticks := next(steps, None)) is not None:
            effort -= ticks
            yield ticks


def prove_infeasible(problem: Problem, budget: Budget, effort: int) -> Generator[int, None, bool | None]:
    """Return True if the deadlines cannot be met, False if they can, and None if `effort` does not decide it."""
    state = bounded_state(problem, budget)
    if not state.is_infeasible and state.data.has_deadlines and overloaded_jobs(state):
        state.mark_infeasible()
    yield from prove_until(state, effort, lambda: state.is_infeasible or state.upper_bound is not None)
    return True if state.is_infeasible else None if state.upper_bound is None else False


def overloaded_jobs(state: SearchState) -> list[int]:
    """Return jobs that cannot all fit in their time windows even with preemption, or an empty list.

    Preemptive earliest deadline first meets all deadlines whenever that is possible (Horn, 1974). Where it misses
    one, the result is a set of jobs whose work exceeds the interval from their first release to that deadline.
    """
    if not PREEMPTIVE_RELAXATION.covers(state.encoded):
        return []
    jobs, job_bounds = state.data.jobs, state.tables.job_bounds
    with_deadline = np.flatnonzero(job_bounds["deadline"] != NEVER)
    releases, deadlines, lengths = (job_bounds[field].tolist() for field in ("release", "deadline", "min_processing"))
    arrivals = with_deadline[np.argsort(-jobs["release"][with_deadline], kind="stable")].tolist()
    remaining, ready, now = list(lengths), list[tuple[int, int]](), -NEVER
    while arrivals or ready:
        now = now if ready else max(now, releases[arrivals[-1]])
        while arrivals and releases[arrivals[-1]] <= now:
            heapq.heappush(ready, (deadlines[arrivals[-1]], arrivals.pop()))
        deadline, job = ready[0]
        run = min(remaining[job], releases[arrivals[-1]] - now) if arrivals else remaining[job]
        now, remaining[job] = now + run, remaining[job] - run
        if remaining[job] == 0 and now > deadline:
            work, overloaded = 0, []
            for other in sorted(with_deadline.tolist(), key=releases.__getitem__, reverse=True):
                if deadlines[other] <= deadline:
                    work += lengths[other]
                    overloaded.append(other)
                    if releases[other] + work > deadline:
                        return overloaded
        if remaining[job] == 0:
            heapq.heappop(ready)
    return []
