"""Once the first level is proven, each new incumbent is tried against sorting rules and short moves.

The plans that tie on that level are few and far apart, so a random search finds them slowly.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from runorder.engine.calendar import working_time
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.visits import JOB_MASK, STOPS
from runorder.solver.budget import SLICE
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.features import has_changeovers
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.support import CORE, TARDINESS_METRICS, Support
from runorder.solver.search.tie_breaking.descent import UNCHANGED, adopt_blocks, descend, new_descent
from runorder.solver.search.tie_breaking.rules import Times, backward, forward
from runorder.solver.state import Solution
from runorder.solver.view import MachineView

_REACHES = (1, 12)  # how far the descents move a job
_RULE_TICKS = 2500  # the work per job of one rule, which runs in Python
_LAST_TICKS = 10_000  # the most work per job of the descent that follows the search
_FIRST_SHARE, _LEAST_SHARE = 8.0, 0.05  # of the workers' time; it falls after each round
_IDLE_SHARE, _IDLE_TICKS = 0.001, 20_000  # while it has nothing to do, it takes a short turn now and then


def _times(state: MachineView, best: Solution) -> Times:
    """The jobs' times, with the limits that keep the proven levels of due dates where they are."""
    jobs, bounds = state.data.jobs, state.tables.job_bounds
    ends, limit = np.empty_like(best.ends), jobs["deadline"]
    ends[best.visits & JOB_MASK] = best.ends
    is_dated, proven = jobs["due"] != NEVER, set().union(*state.encoded.metrics[: state.open_entries()[0] - 1])
    if "max_lateness" in proven and is_dated.any():
        worst = max(state.data.start_lateness, int((ends - jobs["due"]).max()))
        limit = np.minimum(limit, np.where(is_dated, jobs["due"] + worst, NEVER))
    if "late_jobs" in proven:
        limit = np.minimum(limit, np.where(ends > jobs["due"], NEVER, jobs["due"]))
    if proven & TARDINESS_METRICS:
        limit = np.minimum(limit, np.maximum(ends, jobs["due"]))
    columns = bounds["min_time"], bounds["release"], bounds["due"], working_time(state.data, limit)
    return Times(*(column.tolist() for column in columns))


def _rules(state: MachineView, best: Solution) -> Iterator[Callable[[int, int], list[int]]]:
    """Each rule gives a new order for the positions [begin, end) of a solution."""
    times, jobs, order = _times(state, best), state.data.jobs, (best.visits & JOB_MASK).tolist()
    ends = working_time(state.data, best.ends).tolist()
    ratios = (jobs["run"] / np.maximum(jobs["weight"], 1e-9)).tolist()
    lengths = [ratios, jobs["run"].tolist()] if np.ptp(jobs["weight"]) else [ratios]

    def from_front(keys: list[float], begin: int, end: int) -> list[int]:
        return forward(order[begin:end], ends[begin] - times.length[order[begin]], times, keys)

    def from_back(keys: list[float], spares_tardy: bool, begin: int, end: int) -> list[int]:
        return backward(order[begin:end], ends[end - 1], times, keys, spares_tardy)

    for keys in lengths:
        yield from (partial(from_back, keys, False), partial(from_back, keys, True), partial(from_front, keys))
    yield partial(from_front, jobs["due"].tolist())


def _rearranged(state: MachineView, best: Solution, order: list[int] | Ints) -> Ints:
    """A solution's visits in another order, as far as the precedences allow. The stops stay at their positions."""
    by_job = np.empty_like(best.visits)
    by_job[best.visits & JOB_MASK] = best.visits & ~STOPS
    return np.asarray(by_job[state.encoded.precedence.order(np.argsort(order).tolist())] | best.visits & STOPS)


def _batch_cuts(state: MachineView) -> Ints:
    families = state.data.jobs["family"][state.incumbent.visits & JOB_MASK]
    return np.flatnonzero(np.diff(families, prepend=-1, append=-1))


def _sort_blocks(state: MachineView, cuts: Ints) -> Steps:
    """Give each block between two cuts the best of the rules' orders."""
    best = state.incumbent
    descent = new_descent(best.visits)
    for rule in _rules(state, best):
        order = [job for begin, end in pairwise(cuts.tolist()) for job in rule(begin, end)]
        effort = adopt_blocks(state.data, descent, _rearranged(state, best, order), cuts, 4 * SLICE)
        state.offer(descent.visits)
        yield effort + _RULE_TICKS * len(order)


def _sort_batches(state: MachineView) -> Steps:
    """Order whole batches by Smith's rule and by their due dates, which pays where their order changes no setup."""
    best, cuts = state.incumbent, _batch_cuts(state)
    order, sizes = best.visits & JOB_MASK, np.diff(cuts)
    jobs = state.data.jobs[order]
    run, weight, due = (np.add.reduceat(jobs[field].astype(float), cuts[:-1]) for field in ("run", "weight", "due"))
    for keys in (run / (weight + 1e-9), run / sizes, due / sizes):
        state.offer(_rearranged(state, best, order[np.argsort(np.repeat(keys, sizes), kind="stable")]))
        yield _RULE_TICKS * len(order) // 4


def _descend(state: MachineView, reach: int) -> Steps:
    descent = new_descent(state.incumbent.visits)
    while descent.status[UNCHANGED] < len(descent.visits) - 1:
        effort = descend(state.data, descent, reach, SLICE)
        state.offer(descent.visits)
        yield effort + 50_000


def _round(state: MachineView) -> Steps:
    yield from _sort_blocks(state, np.array([0, len(state.data.jobs)]))
    if has_changeovers(state.data):
        yield from _sort_blocks(state, _batch_cuts(state))
        yield from _sort_batches(state)
    for reach in _REACHES:
        yield from _descend(state, reach)


def _search(state: MachineView, context: MethodContext) -> Steps:
    share, seen = _FIRST_SHARE, None
    while True:
        if state.is_proven(1) and state.incumbent is not seen:
            context.share, seen = share, state.incumbent
            yield from _round(state)
            share = max(_LEAST_SHARE, share / 4)
        else:
            context.share = _IDLE_SHARE
            yield _IDLE_TICKS


def polish(state: MachineView) -> None:
    """Swap neighbours in the incumbent of a search that has ended, since its last gains came too late for that."""
    if METHOD.accepts(state.encoded) and state.is_proven(1) and not state.decided.is_set():
        descent = new_descent(state.incumbent.visits)
        descend(state.data, descent, 1, max(SLICE, _LAST_TICKS * len(descent.visits)))
        state.offer(descent.visits)


def _suits(encoded: EncodedMachine) -> bool:
    return any(encoded.metrics[1:]) and len(encoded.data.jobs) > 1


METHOD = Method[EncodedMachine, MachineView]("tie breaking", Support(CORE), _suits, _search)
