"""Iterated greedy search (Ruiz and Stützle, 2007) where nothing but the jobs takes time.

A late job competes for room with the late jobs near it, and with the lightest jobs before it. So a few such rivals are
taken out together, and each is put back where it costs least. Costs are whole numbers held exactly in floats.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, Ints, Records, helper, kernel
from runorder.engine.rng import below, chance, exponential, mostly_small

CURRENT, BEST, TRIAL = range(3)
_MOST_OUT = 8
_LATE_REACH = 30
_SAMPLE_EVERY = 8  # a light job is the lightest of up to one in this many


class Queue(NamedTuple):
    """One searcher's state. Jobs are numbered in order of weight per time."""

    orders: Ints  # the current, the best and the trial sequence
    costs: Floats  # of the first two
    out: Ints  # the jobs that are taken out
    is_out: Ints  # by job
    late: Ints  # the positions of the current sequence's late jobs
    rng_state: Ints


def new_queue(order: Ints, rng_state: Ints) -> Queue:
    is_out, late = np.zeros((2, len(order)), np.int64)
    return Queue(np.tile(order, (3, 1)), np.full(2, np.inf), np.zeros(_MOST_OUT, np.int64), is_out, late, rng_state)


@kernel
def reinsert(jobs: Records, queue: Queue, temperature: float, budget: int) -> int:
    """Take rivals out and put them back, again and again. Returns the work done."""
    count, trial, effort = len(jobs), queue.orders[TRIAL], 0
    late = _list_late(jobs, queue)
    while effort < budget:
        taken = _choose(queue, late)
        size, time, cost = 0, 0.0, 0.0
        for number in queue.orders[CURRENT]:
            if not queue.is_out[np.uint64(number)]:
                job = jobs[np.uint64(number)]
                trial[size] = number
                size, time = size + 1, time + job["run"]
                cost += _cost(job, time)
        limit = queue.costs[CURRENT] + temperature * exponential(queue.rng_state)
        for number in queue.out[:taken]:
            queue.is_out[number] = 0
            if cost <= limit:
                cost += _put_back(jobs, trial, size, time, number)
                size, time = size + 1, time + jobs[number]["run"]
        effort += 2 * (2 + taken) * (20 + count)
        if cost <= limit:
            queue.costs[CURRENT] = cost
            _keep(jobs, trial, queue.orders[CURRENT])
            late = _list_late(jobs, queue)
            if cost < queue.costs[BEST]:
                queue.costs[BEST] = cost
                for position in range(count):
                    queue.orders[BEST, position] = trial[position]
    return effort


@helper
def _keep(jobs: Records, trial: Ints, kept: Ints) -> None:
    """Copy a sequence, with each run of punctual jobs by due date: that costs nothing and leaves the most slack."""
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
def _list_late(jobs: Records, queue: Queue) -> int:
    """Fill `queue.late`, with the last job if none is late, and return how many there are."""
    time, count = 0.0, 0
    for position in range(len(jobs)):
        job = jobs[np.uint64(queue.orders[CURRENT, position])]
        time += job["run"]
        queue.late[np.uint64(count)] = position
        count += (time > job["due"]) | (job["per_time"] > 0)
    return max(1, count)


@helper
def _choose(queue: Queue, late: int) -> int:
    """Fill `queue.out` with late jobs that are near each other, and with light jobs before them."""
    rng_state, order, taken = queue.rng_state, queue.orders[CURRENT], 0
    seed = below(rng_state, late)
    position = queue.late[seed]
    span = 1 + below(rng_state, position + 1) if chance(rng_state, 50) else mostly_small(rng_state, position + 1)
    for _ in range(2 + below(rng_state, len(queue.out) - 1)):
        if chance(rng_state, 50):
            step = mostly_small(rng_state, _LATE_REACH) - 1
            number = order[queue.late[min(late - 1, seed + step) if chance(rng_state, 50) else max(0, seed - step)]]
        else:
            number = len(order)
            for _ in range(1 + below(rng_state, 2 + span // _SAMPLE_EVERY)):
                number = min(number, order[position - below(rng_state, span)])
        if not queue.is_out[number]:
            queue.is_out[number], queue.out[taken] = 1, number
            taken += 1
    return taken


@helper
def _put_back(jobs: Records, order: Ints, size: int, time: float, number: int) -> float:
    """Insert a job where it adds least, and of such places the last. The others end at `time`."""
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
