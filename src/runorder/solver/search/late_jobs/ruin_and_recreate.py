"""Ruin and recreate (Christiaens and Vanden Berghe, 2020) on the sequence of the jobs that are on time.

A late job may as well run last, so only the others are sequenced. The energy is the machine time that they take, less a
reward for each. It falls when a short job replaces a long one or a setup is saved, which makes room for more jobs.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints, Records, helper, kernel
from runorder.engine.machine_data import NEVER, MachineData, changeover
from runorder.engine.rng import below, chance, exponential, mostly_small

JOB = np.dtype([(name, np.int64) for name in ("run", "release", "due", "family")], align=True)  # in working time
CURRENT, BEST, TRIAL = range(3)
_LONGEST_STRING = 8  # the most jobs in a row that are removed
_MOST_STRINGS = 2
_DRAWS = 16  # jobs drawn in each iteration; the late ones among them are tried
_NEAR = 120  # the draws and strings lie within this many jobs of one another
_BLINK_PERCENT = 3  # the chance that an insertion overlooks a position


class Selection(NamedTuple):
    """One search. Jobs are in EDD order, and the last is a dummy that stands for the machine at the start."""

    jobs: Records
    reward: int  # for a job that is on time
    orders: Ints  # the current, the best and the trial sequence, each after the dummy
    sizes: Ints  # their lengths, with the dummy
    is_on_time: Ints  # by job, in the current sequence
    ends: Ints  # by position in the trial: the earliest end
    latest_starts: Ints  # and the latest start that keeps this job and all later ones on time
    candidates: Ints
    rng_state: Ints


def new_selection(jobs: Records, reward: int, rng_state: Ints) -> Selection:
    """A search in which every job is late."""
    count = len(jobs)
    is_on_time, ends, latest_starts = np.zeros((3, count), np.int64)
    orders, candidates = np.full((3, count), count - 1), np.zeros(_LONGEST_STRING * _MOST_STRINGS + _DRAWS, np.int64)
    return Selection(jobs, reward, orders, np.ones(3, np.int64), is_on_time, ends, latest_starts, candidates, rng_state)


@kernel
def insert_all(data: MachineData, search: Selection, numbers: Ints) -> int:
    """Insert each of these late jobs that fits, and return the work done."""
    _copy(search, CURRENT, TRIAL)
    _retime(data, search, 0, search.sizes[TRIAL])
    for number in numbers:
        _insert(data, search, number, 0)
    _accept(search)
    return int(8 * len(numbers) * search.sizes[TRIAL])


@kernel
def ruin_and_recreate(data: MachineData, search: Selection, temperature: float, budget: int) -> int:
    """Iterate until `budget` ticks are spent, and return the work done."""
    _copy(search, CURRENT, TRIAL)
    energy, effort = _energy(data, search), 0
    while effort < budget:
        _copy(search, CURRENT, TRIAL)
        count = _ruin(search)
        effort += 300 + (16 + 4 * count) * search.sizes[TRIAL]
        # Without the triangle inequality, a removal can make another job late.
        if _retime(data, search, 0, search.sizes[TRIAL]):
            for number in search.candidates[:count]:
                _insert(data, search, number, _BLINK_PERCENT)
            found = _energy(data, search)
            if found <= energy + temperature * exponential(search.rng_state):
                energy = found
                _accept(search)
    return effort


@helper
def _copy(search: Selection, source: int, target: int) -> None:
    search.sizes[target] = search.sizes[source]
    for position in range(search.sizes[source]):
        search.orders[target, position] = search.orders[source, position]


@helper
def _accept(search: Selection) -> None:
    _copy(search, TRIAL, CURRENT)
    for number in range(len(search.jobs)):
        search.is_on_time[number] = 0
    for number in search.orders[CURRENT, : search.sizes[CURRENT]]:
        search.is_on_time[number] = 1
    if search.sizes[CURRENT] > search.sizes[BEST]:
        _copy(search, CURRENT, BEST)


@helper
def _energy(data: MachineData, search: Selection) -> int:
    order, energy = search.orders[TRIAL], 0
    for position in range(1, search.sizes[TRIAL]):
        job = search.jobs[order[position]]
        energy += changeover(data, search.jobs[order[position - 1]]["family"], job["family"]) + job["run"]
    return int(energy - search.reward * search.sizes[TRIAL])


@helper
def _end(data: MachineData, job: Records, free: int, setup: int) -> int:
    release = job["release"] + setup * data.setup_needs_job
    return int(max(free + setup, release) + job["run"])


@helper
def _retime(data: MachineData, search: Selection, begin: int, end: int) -> bool:
    """Update the trial's ends from `begin` on and its latest starts before `end`. Return whether no job is late."""
    jobs, order, size, is_valid = search.jobs, search.orders[TRIAL], search.sizes[TRIAL], True
    search.ends[0] = jobs[-1]["release"]
    for position in range(max(1, begin), size):
        job = jobs[order[position]]
        setup = changeover(data, jobs[order[position - 1]]["family"], job["family"])
        search.ends[position] = _end(data, job, search.ends[position - 1], setup)
        is_valid &= search.ends[position] <= job["due"]
    for position in range(end - 1, 0, -1):
        job, latest_end = jobs[order[position]], NEVER
        if position + 1 < size:
            setup = changeover(data, job["family"], jobs[order[position + 1]]["family"])
            latest_end = search.latest_starts[position + 1] - setup
        search.latest_starts[position] = min(job["due"], latest_end) - job["run"]
    return is_valid


@helper
def _ruin(search: Selection) -> int:
    """Remove a few strings from the trial, list them with some late jobs as candidates, and return their number."""
    rng_state, order, candidates, count = search.rng_state, search.orders[TRIAL], search.candidates, 0
    middle = below(rng_state, search.sizes[TRIAL])
    seed = order[middle] if middle else below(rng_state, len(search.jobs))
    for _ in range(1 + below(rng_state, _MOST_STRINGS)):
        size = search.sizes[TRIAL]
        begin = max(1, min(size - 1, _near(rng_state, middle)))
        length = min(size - begin, mostly_small(rng_state, _LONGEST_STRING))
        for position in range(begin, begin + length):
            candidates[count], count = order[position], count + 1
        for position in range(begin, size - length):
            order[position] = order[position + length]
        search.sizes[TRIAL] -= length
    for _ in range(_DRAWS):
        number = _near(rng_state, seed) if chance(rng_state, 50) else seed + below(rng_state, 2 * _NEAR) - _NEAR
        is_new = 0 <= number < len(search.jobs) - 1 and not search.is_on_time[number]
        for slot in range(count):
            is_new &= candidates[slot] != number
        if is_new:
            candidates[count], count = number, count + 1
    _arrange(search, count)
    return count


@helper
def _near(rng_state: Ints, place: int) -> int:
    distance = mostly_small(rng_state, _NEAR) - 1
    return place + distance if chance(rng_state, 50) else place - distance


@helper
def _arrange(search: Selection, count: int) -> None:
    """Put the candidates in order of processing time, with some noise."""
    candidates = search.candidates
    for slot in range(1, count):
        number, to = candidates[slot], slot
        length = search.jobs[number]["run"] * (0.6 + 0.008 * below(search.rng_state, 100))
        while to and search.jobs[candidates[to - 1]]["run"] > length:
            candidates[to], to = candidates[to - 1], to - 1
        candidates[to] = number


@helper
def _insert(data: MachineData, search: Selection, number: int, blink_percent: int) -> None:
    """Insert a job into the trial where it adds the least setup and makes no job late. Ties go by EDD."""
    jobs, order, size, job = search.jobs, search.orders[TRIAL], search.sizes[TRIAL], search.jobs[number]
    place, least = 0, NEVER
    for position in range(size, 0, -1):
        if search.ends[position - 1] + job["run"] > job["due"]:
            continue
        if position < size and search.latest_starts[position] - search.ends[position - 1] < job["run"]:
            continue
        before = jobs[order[position - 1]]["family"]
        added = changeover(data, before, job["family"])
        end = _end(data, job, search.ends[position - 1], added)
        fits = end <= job["due"]
        if position < size:
            following = jobs[order[position]]
            setup = changeover(data, job["family"], following["family"])
            fits &= _end(data, following, end, setup) - following["run"] <= search.latest_starts[position]
            added += setup - changeover(data, before, following["family"])
        is_better = added < least or (added == least and order[position] > number)
        if fits and is_better and not chance(search.rng_state, blink_percent):
            place, least = position, added
    if place:
        for position in range(size, place, -1):
            order[position], search.latest_starts[position] = order[position - 1], search.latest_starts[position - 1]
        order[place], search.sizes[TRIAL] = number, size + 1
        _retime(data, search, place, place + 1)
