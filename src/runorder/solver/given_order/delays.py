"""Decides who gets a shared resource first, where each machine's order is given."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from runorder.engine.jit import COMPILER, Ints
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.solver.bounds.root_bound import bound_at_root
from runorder.solver.budget import SLICE
from runorder.solver.exact.shop import scope as shop
from runorder.solver.fixed_order.redundant import as_timed
from runorder.solver.method import run_briefly, run_to_end
from runorder.solver.presolve.encode import encode
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.subproblems import changed
from runorder.solver.state import SearchState
from runorder.timing.plant import Sequences
from runorder.timing.refereed import Refereed
from runorder.timing.resources import uses_of

_MOST_PROVEN = 12  # jobs
_TICKS_PER_PAIR = 40_000  # of jobs; a small problem needs no more


def offer_delays(state: SearchState, orders: Mapping[str, Sequence[Job]], near: Refereed | None) -> None:
    """The state's problem allows only these orders, and it has an incumbent."""
    with COMPILER.loading():
        from runorder.solver.search.job_lists.method import search, search_from

    count, run = len(state.data.jobs), search
    effort = state.budget.ticks = int(min(max(state.budget.ticks, SLICE), _TICKS_PER_PAIR * count**2))
    if near:
        had = {name: [entry.job.id for entry in own if entry.job] for name, own in near.sequences.items()}
        if {name: ids for name, ids in had.items() if ids} == {
            name: [job.id for job in own] for name, own in orders.items()
        }:
            state.offer(state.encoded.schedule(near.sequences))
        run = partial(search_from, _as_near(state.encoded.problem, orders, near))
    bound_at_root(state)
    run_to_end(run_briefly(run, state, effort, state.decided.is_set))
    is_stuck = state.incumbent.score[0] >= state.plant.penalty  # valid delays may be few
    if (count <= _MOST_PROVEN or is_stuck) and shop.METHOD.accepts(state.encoded):
        run_to_end(run_briefly(shop.METHOD.run, state, 10**9, state.decided.is_set))


def _as_near(problem: Problem, orders: Mapping[str, Sequence[Job]], near: Refereed) -> Ints:
    """A list of all jobs that keeps the orders, and otherwise the turns that they have in `near`."""
    turns = _turns(problem, near)
    before = {job.id: (previous.id,) for order in orders.values() for previous, job in pairwise(order)}
    keys: dict[str, float] = {}
    for name, order in orders.items():
        had = [entry.job.id for entry in near.sequences.get(name, ()) if entry.job]
        keys |= _keys([job.id for job in order], had, turns)
    chained = [changed(job, after=(*job.after, *before.get(job.id, ()))) for job in problem.jobs]
    return np.array(Precedence(chained, by_priority=False).order([keys[job.id] for job in problem.jobs]), np.int64)


def _turns(problem: Problem, near: Refereed) -> dict[str, tuple[int, int]]:
    """By job: when it first has a resource, or else starts, and when it ends."""
    taken: dict[str, int] = {}
    for uses in uses_of(problem, near.timelines.values()).values():
        for use in (use for use in uses if not use.is_idle):
            taken[use.job] = min(use.start, taken.get(use.job, use.start))
    return {
        entry.job.id: (taken.get(entry.job.id, start), end)
        for timeline in near.timelines.values()
        for entry, start, end in timeline.timed
        if entry.job and entry.kind == "job"
    }


def _keys(order: Sequence[str], had: Sequence[str], turns: Mapping[str, tuple[int, int]]) -> dict[str, float]:
    """A job with two new neighbours was moved. It queues at its new place, so those that it passed keep their turns."""
    pairs, keys, free = set(pairwise([None, *had, None])), list[float](), 0.0
    for previous, job, following in zip([None, *order], order, [*order[1:], None], strict=False):
        start, end = turns.get(job, (np.inf, np.inf))
        if job in turns and pairs.isdisjoint([(previous, job), (job, following)]):
            start, end = free, free + end - start
        keys.append(start)
        free = end if job in turns else free
    return dict(zip(order, np.minimum.accumulate(keys[::-1])[::-1].tolist(), strict=True))


def with_exact_delays(problem: Problem, sequences: Sequences) -> Sequences:
    """Sequences from a rounded grid, with the delays that they need in exact numbers.

    A goal that counts nothing leaves the whole range of the engine's numbers to the times.
    """
    goal = {"skip_cost": 0} if any(job.skip_cost is not None for job in problem.jobs) else {"makespan": 0}
    encoded = encode(problem.model_copy(update={"objective": goal}), strict=True)
    return encoded.sequences(as_timed(encoded.with_skip_row, encoded.schedule(sequences)))
