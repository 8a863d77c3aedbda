"""Infeasibility tests with a work limit: the root bounds, the preemptive relaxation and the subset DPs."""

import heapq
from collections.abc import Callable, Generator

import numpy as np

from runorder.engine.machine_data import NEVER
from runorder.model.features import Feature
from runorder.model.machines import machine_names
from runorder.model.problem import Problem
from runorder.solver.bounds import root_bound
from runorder.solver.budget import Budget
from runorder.solver.exact.plant_dp import method as plant_dp
from runorder.solver.exact.shop import scope as shop
from runorder.solver.exact.subset_dp import method as subset_dp
from runorder.solver.method import run_briefly
from runorder.solver.presolve.encode import encode
from runorder.solver.presolve.support import CORE, Support
from runorder.solver.state import SearchState
from runorder.solver.view import MachineView, view_of

PREEMPTIVE_RELAXATION = Support(CORE)
_MOST_PROVABLE = 300  # the most jobs that are given to the subset DP
_SET_UP_TICKS = 1_000_000  # the work charged for encoding a subproblem
_SET_UP_TICKS_PER_JOB = 20_000


def bound_at_root(state: SearchState) -> None:
    """Report the bounds that need no search. Those of one machine are stronger, but know nothing of the extensions."""
    if view := view_of(state):
        subset_dp.bound_at_root(view)
        if state.upper_bound is None and not state.is_infeasible and _overloaded_on_machine(view):
            state.mark_infeasible()
    if not state.encoded.exact_machine:
        root_bound.bound_at_root(state)


def bounded_state(problem: Problem, budget: Budget) -> SearchState:
    """Return a new search state for the problem, with the root bound already reported."""
    state = SearchState(encode(problem), budget)
    bound_at_root(state)
    return state


def prove(state: SearchState, effort: int, is_enough: Callable[[], bool]) -> Generator[int, None, None]:
    """Run an exact method, where one applies, until `effort` ticks are spent or `is_enough` returns true."""
    yield _SET_UP_TICKS + _SET_UP_TICKS_PER_JOB * state.plant.runs.size
    if state.encoded.exact_machine and (view := view_of(state)):
        if len(state.data.jobs) <= _MOST_PROVABLE and subset_dp.SUPPORT.covers(view.encoded):
            yield from run_briefly(subset_dp.prove, view, effort, is_enough)
    elif plant_dp.METHOD.accepts(state.encoded):
        yield from run_briefly(plant_dp.prove, state, effort, is_enough)
    elif shop.METHOD.accepts(state.encoded):
        yield from run_briefly(shop.METHOD.run, state, effort, is_enough)


def prove_infeasible(problem: Problem, budget: Budget, effort: int) -> Generator[int, None, bool | None]:
    """Return True if no plan keeps the rules, False if one does, and None if `effort` does not decide it.

    The goal is dropped, and with it the holds, which never make a plan valid. On one machine the makespan guides well.
    """
    is_guided = len(machine_names(problem)) == 1 and not Feature.FORBIDDEN.is_in(problem)
    goal = {"skip_cost": 0} if Feature.SKIPS.is_in(problem) else {"makespan": int(is_guided)}
    state = bounded_state(problem.model_copy(update={"objective": goal}), budget)
    yield from prove(state, effort, lambda: state.is_infeasible or state.upper_bound is not None)
    return True if state.is_infeasible else None if state.upper_bound is None else False


def overloaded_jobs(state: SearchState) -> list[int]:
    """Jobs that can't all meet their deadlines, or none."""
    if view := view_of(state):
        return _overloaded_on_machine(view)
    return root_bound.RootBound(state).overloaded_jobs() if root_bound.SUPPORT.covers(state.encoded) else []


def _overloaded_on_machine(state: MachineView) -> list[int]:
    """Return jobs that cannot all fit in their time windows even with preemption, or an empty list.

    Preemptive earliest deadline first meets all deadlines whenever that is possible (Horn, 1974). Where it misses
    one, the result is a set of jobs whose work exceeds the interval from their first release to that deadline.
    """
    if not state.data.has_deadlines or not PREEMPTIVE_RELAXATION.covers(state.encoded):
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
