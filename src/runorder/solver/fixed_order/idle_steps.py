"""Skips the steps that lead only to skipped jobs, since nobody wants the half of an order that is not delivered."""

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.schedules import holds_of, pack, unpack
from runorder.engine.visits import JOB_MASK
from runorder.solver.state import SearchState, Solution

_MOST_RETIMED_JOBS = 500_000


def _idle_routes(state: SearchState, running: Ints) -> list[set[int]]:
    """Groups of jobs that run and are free to skip, and whose successors are all skipped or in their group."""
    encoded, is_run, later = state.encoded, set(running.tolist()), dict[int, list[int]]()
    jobs, groups = encoded.problem.jobs, dict[int, set[int]]()
    for job in reversed(encoded.precedence.order(range(len(jobs)))):
        is_free = encoded.is_optional[job] and jobs[job].skip_cost == 0
        if job in is_run and is_free and job in later and is_run.isdisjoint(later[job]):
            is_run.remove(job)
            groups[job] = {job}.union(*(groups.get(one, ()) for one in later[job]))
        for earlier in encoded.precedence.after[job]:
            later.setdefault(earlier, []).append(job)
    return sorted(groups.values(), key=len, reverse=True)


def without_idle_steps(state: SearchState, best: Solution) -> Ints:
    """The solution's schedule without them, unless it gets worse: such a step can save a long changeover."""
    plant = state.plant
    if not state.encoded.is_optional.any():
        return best.visits
    routes = _idle_routes(state, np.concatenate(unpack(plant, best.visits)) & JOB_MASK)
    trials = [set().union(*routes), *routes[: _MOST_RETIMED_JOBS // len(best.ends)]]
    for number, jobs in enumerate(trials if routes else ()):
        sequences = [own[~np.isin(own & JOB_MASK, list(jobs))] for own in unpack(plant, best.visits)]
        found = state.evaluate(pack(plant, sequences, holds_of(plant, best.visits)))
        if found.score <= best.score:
            best = found
            if number == 0:
                break
    return best.visits
