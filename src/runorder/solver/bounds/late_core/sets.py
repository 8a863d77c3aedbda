"""Lists the sets of jobs that a machine can run within a given reduced cost, each job once and with true cleanings."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Floats, Ints, Records, helper, kernel
from runorder.solver.bounds.late_core.model import WIDTH, CoreMachine
from runorder.solver.bounds.late_core.paths import Pricing, Values, level_of
from runorder.solver.budget import SLICE

_LABEL = np.dtype(
    [("jobs", np.int64), ("count", np.int64), ("cost", np.float64), ("time", np.int32), ("family", np.int32)],
    align=True,
)
BYTES_PER_LABEL = _LABEL.itemsize + 4 * 4
_DOMINATED, _FULL = -1, -1
_TICKS_PER_TRIAL, _TICKS_PER_LABEL = 12, 70


class _Labels(NamedTuple):
    """A queue, so that they are extended in the order of their sizes. A label's `cost` is reduced."""

    queue: Records
    table: NDArray[np.int32]  # by hash of the jobs and the family: places in the queue from 1
    ends: Ints  # of the queue: the next to extend, and the first free place


def list_sets(
    machine: CoreMachine, pricing: Pricing, multipliers: Floats, most: float, capacity: int
) -> Generator[int, None, tuple[Ints, Floats, int] | None]:
    """Return the sets as bits, their least reduced costs, and the number of labels; None if there are too many."""
    labels = _Labels(np.empty(capacity, _LABEL), np.zeros(1 << (2 * capacity).bit_length(), np.int32), np.array([0, 1]))
    labels.queue[0] = 0, machine.start_count, 0, 0, len(machine.changeovers) - 1
    while labels.ends[0] < labels.ends[1]:
        if (ticks := _extend(machine, pricing.values, pricing.horizon, multipliers, most, labels, SLICE)) == _FULL:
            return None
        yield ticks
    found = labels.queue[: labels.ends[1]]
    found = found[(found["cost"] <= most) & (found["family"] != _DOMINATED)]
    found = found[np.argsort(found["cost"])]
    sets, firsts = np.unique(found["jobs"], return_index=True)
    yield 200 * len(found) + capacity
    return sets, found["cost"][firsts], int(labels.ends[1])


@helper
def _rest(machine: CoreMachine, values: Values, horizon: int, family: int, time: int, count: int) -> float:
    """No way on from here has a lower reduced cost."""
    least, families, level = 0.0, len(machine.family_starts) - 1, level_of(machine, count)
    for other in range(families):
        ready = time + machine.changeovers[family, other]
        if ready <= horizon:
            least = min(least, values.entered[(ready * families + other) * WIDTH + level])
    return least


@helper
def _insert(labels: _Labels, jobs: int, family: int, time: int, count: int, cost: float, cleaning: int) -> None:
    """Unless another label dominates it. One that is a cleaning ahead does so whatever its dirt."""
    wrap, free = len(labels.table) - 1, labels.ends[1]
    slot = ((jobs * 64 + family) * 0x1E3779B97F4A7C15 + (jobs >> 58) >> 29) & wrap
    place = free
    while labels.table[slot]:
        old = labels.queue[labels.table[slot] - 1]
        if old["jobs"] == jobs and old["family"] == family:
            if old["cost"] <= cost and old["time"] + cleaning * (old["count"] > count) <= time:
                return
            if cost <= old["cost"] and time + cleaning * (count > old["count"]) <= old["time"]:
                old["family"], place = _DOMINATED, labels.table[slot] - 1
        slot = (slot + 1) & wrap
    if place == free:
        labels.table[slot], labels.ends[1] = free + 1, free + 1
    new = labels.queue[place]
    new["jobs"], new["family"], new["time"], new["count"], new["cost"] = jobs, family, time, count, cost


@kernel
def _extend(
    machine: CoreMachine, values: Values, horizon: int, multipliers: Floats, most: float, labels: _Labels, budget: int
) -> int:
    """Return the work done."""
    jobs, work = machine.jobs, 0
    while labels.ends[0] < labels.ends[1] and work < budget:
        if labels.ends[1] + 2 * len(jobs) > len(labels.queue):
            return _FULL
        label = labels.queue[labels.ends[0]]
        labels.ends[0] += 1
        for number in range(len(jobs) if label["family"] != _DOMINATED else 0):
            job = jobs[number]
            if label["jobs"] >> job["row"] & 1:
                continue
            ready = label["time"] + machine.changeovers[label["family"], job["family"]]
            passes = label["count"] + job["count"] > machine.limit
            # A cleaning that the limit doesn't force pays only if it fills a wait.
            for cleans in range(int(passes), 1 + (passes or (ready < job["release"] and label["count"] > 0))):
                end = max(ready + cleans * machine.cleaning, job["release"]) + job["run"]
                if end < machine.costs.shape[1]:
                    cost = label["cost"] + machine.costs[number, end] - multipliers[job["row"]]
                    count, work = job["count"] + (1 - cleans) * label["count"], work + _TICKS_PER_TRIAL
                    if cost + _rest(machine, values, horizon, job["family"], end, count) <= most:
                        _insert(
                            labels, label["jobs"] | 1 << job["row"], job["family"], end, count, cost, machine.cleaning
                        )
                        work += _TICKS_PER_LABEL
    return work
