"""Iterated greedy search (Ruiz and Stützle, 2007), for problems without setups, idle time or precedences.

Each iteration removes a few jobs (destruction), reinserts each at its cheapest position (construction), and accepts the
result by the Metropolis criterion. A tardy job competes for machine time with the tardy jobs near it and with the
earlier jobs of lowest weight per processing time, so such jobs are removed together. Costs are integers, which the
floats represent exactly.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, Ints, Records, helper, kernel
from runorder.engine.rng import below, chance, exponential, mostly_small

CURRENT, BEST, TRIAL = range(3)
_MOST_REMOVED = 8  # the most jobs removed in one iteration
_LATE_REACH = 30  # removed tardy jobs are within this distance of the seed job in the list of tardy jobs
_SAMPLE_EVERY = 8  # a low-weight job is chosen by a tournament among up to one in this many positions


class GreedyState(NamedTuple):
    """One worker's search state. Jobs are numbered in increasing order of weight per processing time."""

    orders: Ints  # the current, the best and the trial sequence
    costs: Floats  # the costs of the current and the best sequence
    removed: Ints  # the jobs removed in this iteration
    is_removed: Ints  # by job
    late: Ints  # the positions of the current sequence's late jobs
    rng_state: Ints


def new_greedy_state(order: Ints, rng_state: Ints) -> GreedyState:
    is_removed, late = np.zeros((2, len(order)), np.int64)
    return GreedyState(
        np.tile(order, (3, 1)), np.full(2, np.inf), np.zeros(_MOST_REMOVED, np.int64), is_removed, late, rng_state
    )


@kernel
def reinsert(jobs: Records, search: GreedyState, temperature: float, budget: int) -> int:
    """Repeat destruction and construction until `budget` ticks are spent, and return the work done."""
    count, trial, effort = len(jobs), search.orders[TRIAL], 0
    late = _list_late(jobs, search)
    while effort < budget:
        taken = _choose_removals(search, late)
        size, time, cost = 0, 0.0, 0.0
        for number in search.orders[CURRENT]:
            if not search.is_removed[np.uint64(number)]:
                job = jobs[np.uint64(number)]
                trial[size] = number
                size, time = size + 1, time + job["run"]
                cost += _cost(job, time)
        limit = search.costs[CURRENT] + temperature * exponential(search.rng_state)
        for number in search.removed[:taken]:
            search.is_removed[number] = 0
            if cost <= limit:
                cost += _insert_cheapest(jobs, trial, size, time, number)
                size, time = size + 1, time + jobs[number]["run"]
        effort += 2 * (2 + taken) * (20 + count)
        if cost <= limit:
            search.costs[CURRENT] = cost
            _copy_with_edd_runs(jobs, trial, search.orders[CURRENT])
            late = _list_late(jobs, search)
            if cost < search.costs[BEST]:
                search.costs[BEST] = cost
                for position in range(count):
                    search.orders[BEST, position] = trial[position]
    return effort


@helper
def _copy_with_edd_runs(jobs: Records, trial: Ints, kept: Ints) -> None:
    """Copy a sequence, sorting each run of on-time jobs by due date. That costs nothing and leaves the most slack."""
    time, run_start = 0.0, 0
    for position in range(len(trial)):
        job, to = jobs[np.uint64(trial[position])], position
        time += job["run"]
        if time > job["due"] or job["per_time"] > 0:
            run_start = position + 1
        while to > run_start and jobs[np.uint64(kept[np.uint64(to - 1)])]["due"] > job["due"]:
            kept[np.uint64(to)] = kept[np.uint64(to - 1)]
            to -= 1
        kept[np.uint64(to)] = trial[position]


@helper
def _cost(job: Records, end: float) -> float:
    return float(job["per_time"] * end + job["per_late"] * max(0.0, end - job["due"]))


@helper
def _list_late(jobs: Records, search: GreedyState) -> int:
    """List the positions of the tardy jobs in `search.late`, or the last position if none is, and return the count.

    A job whose completion time has a cost counts as tardy.
    """
    time, count = 0.0, 0
    for position in range(len(jobs)):
        job = jobs[np.uint64(search.orders[CURRENT, position])]
        time += job["run"]
        search.late[np.uint64(count)] = position
        count += (time > job["due"]) | (job["per_time"] > 0)
    return max(1, count)


@helper
def _choose_removals(search: GreedyState, late: int) -> int:
    """Choose tardy jobs that are near each other and low-weight jobs before them for removal. Return their number."""
    rng_state, order, taken = search.rng_state, search.orders[CURRENT], 0
    seed = below(rng_state, late)
    position = search.late[seed]
    span = 1 + below(rng_state, position + 1) if chance(rng_state, 50) else mostly_small(rng_state, position + 1)
    for _ in range(2 + below(rng_state, len(search.removed) - 1)):
        if chance(rng_state, 50):
            step = mostly_small(rng_state, _LATE_REACH) - 1
            number = order[search.late[min(late - 1, seed + step) if chance(rng_state, 50) else max(0, seed - step)]]
        else:
            number = len(order)
            for _ in range(1 + below(rng_state, 2 + span // _SAMPLE_EVERY)):
                number = min(number, order[position - below(rng_state, span)])
        if not search.is_removed[number]:
            search.is_removed[number], search.removed[taken] = 1, number
            taken += 1
    return taken


@helper
def _insert_cheapest(jobs: Records, order: Ints, size: int, time: float, number: int) -> float:
    """Insert a job at its cheapest position, the last in a tie, and return the added cost. The others end at `time`."""
    job, place, delays = jobs[number], size, 0.0
    least = _cost(job, time + job["run"])
    for position in range(size - 1, -1, -1):
        other = jobs[np.uint64(order[np.uint64(position)])]
        delays += _cost(other, time + job["run"]) - _cost(other, time)
        time -= other["run"]
        if delays >= least:
            break
        if delays + _cost(job, time + job["run"]) < least:
            least, place = delays + _cost(job, time + job["run"]), position
    for position in range(size, place, -1):
        order[np.uint64(position)] = order[np.uint64(position - 1)]
    order[place] = number
    return least
