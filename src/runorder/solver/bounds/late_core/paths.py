"""The cheapest sequences of one machine, where each job earns its multiplier and may come again in a later batch.

A state is the last job, the time and the level of dirt; all levels are treated at once, as vectors. A cleaning comes
before the job that passes the limit, but the level then keeps only the excess, as if the job could be split. That is
never later than the truth, and it makes the state after two neighbours the same in either order.
"""

from collections.abc import Generator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from runorder.engine.jit import Floats, Ints, helper, kernel
from runorder.engine.vectors import LANES, Singles, Vector, load, minimum, repeat, store, where
from runorder.solver.bounds.late_core.model import NO_WAY, WIDTH, CoreMachine
from runorder.solver.budget import SLICE

_TICKS_PER_ROW = 3
Row: TypeAlias = tuple[Vector, Vector, Vector]  # a value for each level


class Values(NamedTuple):
    """The least costs from there on. The tables are flat, with a row for each step."""

    ended: Singles  # by the job that has just ended, with its own cost; there is padding on each side
    entered: Singles  # by step, and the family that the machine has just been set up for
    starting: Singles  # scratch, for one step. By job: without a cleaning first, with one, and the better of the two
    active: Ints  # scratch, for one step. By family: a bit for each job that is still worth starting


@helper
def _load(table: Singles, place: int) -> Row:
    return load(table, place), load(table, place + LANES), load(table, place + 2 * LANES)


@helper
def _store(table: Singles, place: int, row: Row) -> None:
    store(table, place, row[0])
    store(table, place + LANES, row[1])
    store(table, place + 2 * LANES, row[2])


@helper
def _all(value: float) -> Row:
    return repeat(value), repeat(value), repeat(value)


@helper
def _lower(one: Row, other: Row) -> Row:
    return minimum(one[0], other[0]), minimum(one[1], other[1]), minimum(one[2], other[2])


@helper
def _only(bits: int, row: Row) -> Row:
    none = repeat(NO_WAY)
    return where(bits, row[0], none), where(bits >> LANES, row[1], none), where(bits >> 2 * LANES, row[2], none)


@helper
def _start(machine: CoreMachine, values: Values, number: int, time: int) -> Row:
    """Fill the job's scratch rows, for a machine that is set up for it at this time."""
    job = machine.jobs[number]
    direct, cleaned = max(time, job["release"]) + job["run"], max(time + machine.cleaning, job["release"]) + job["run"]
    without, after = (
        _only(job["fits"], _load(values.ended, job["origin"] + direct * WIDTH + job["level"])),
        _all(NO_WAY),
    )
    if cleaned <= job["last"]:
        place = job["origin"] + cleaned * WIDTH + job["level"]
        after = _only(~job["fits"], _load(values.ended, place - machine.levels))
        if time < job["release"]:  # a cleaning may fill the wait
            without = _lower(without, _all(values.ended[place]))
    _store(values.starting, 3 * number * WIDTH, without)
    _store(values.starting, (3 * number + 1) * WIDTH, after)
    _store(values.starting, (3 * number + 2) * WIDTH, _lower(without, after))
    return _lower(without, after)


@kernel
def fill_values(machine: CoreMachine, values: Values, multipliers: Floats, first: int, last: int, horizon: int) -> int:
    """Fill the tables from the step `last` back to `first`, and return the work done. No job ends after `horizon`."""
    jobs, starts, families, work = machine.jobs, machine.family_starts, len(machine.family_starts) - 1, 0
    for time in range(last, first - 1, -1):
        for family in range(families):
            best, active = _all(NO_WAY), 0
            for number in range(starts[family], starts[family + 1]):
                if max(time + jobs[number]["run"], jobs[number]["first"]) <= jobs[number]["last"]:
                    best = _lower(best, _start(machine, values, number, time))
                    active, work = active | 1 << number - starts[family], work + 4
            values.active[family] = active
            _store(values.entered, (time * families + family) * WIDTH, best)
        for family in range(families):
            onward = _all(0.0)
            for other in range(families):
                ready = time + machine.changeovers[family, other]
                if other != family and ready <= horizon:
                    onward = _lower(onward, _load(values.entered, (ready * families + other) * WIDTH))
            for number in range(starts[family], starts[family + 1]):
                job = jobs[number]
                if job["first"] <= time <= job["last"]:
                    best, place = onward, 3 * starts[family] * WIDTH
                    direct = machine.followers[time, number, 0] & values.active[family]
                    cleaned = machine.followers[time, number, 1] & values.active[family]
                    while direct | cleaned:
                        side = (direct & 1) + 2 * (cleaned & 1)
                        if side:
                            best = _lower(best, _load(values.starting, place + (side - 1) * WIDTH))
                        direct, cleaned, place, work = direct >> 1, cleaned >> 1, place + 3 * WIDTH, work + 1
                    gain = np.float32(machine.costs[number, time] - multipliers[job["row"]])
                    _store(values.ended, job["origin"] + time * WIDTH, (best[0] + gain, best[1] + gain, best[2] + gain))
                    work += 4
        work += families * families + len(jobs)
    return work


@helper
def level_of(machine: CoreMachine, count: int) -> int:
    return 0 if machine.limit == 0 else int(count * machine.levels // machine.limit)


@kernel
def follow_paths(machine: CoreMachine, values: Values, noise: Floats, counts: Ints, costs: Floats) -> float:
    """Write how often each path runs each job of the core, and its cost. Return the least reduced cost of any path.

    The first path is the cheapest. The others add `noise` to their choices.
    """
    jobs, least, drawn = machine.jobs, 0.0, 0
    for path in range(len(costs)):
        time, level, last, costs[path] = 0, level_of(machine, machine.start_count), -1, 0
        while True:
            best, chosen, chosen_end, chosen_level = 0.0, -1, 0, 0
            held = jobs[last]["family"] if last >= 0 else len(machine.changeovers) - 1
            for number in range(len(jobs)):
                job = jobs[number]
                ready = time + machine.changeovers[held, job["family"]]
                if max(ready, job["release"]) + job["run"] > job["last"]:
                    continue
                after = level + job["level"]
                passes = after > machine.levels
                if (
                    held == job["family"]
                    and not machine.followers[time, last, int(passes)] >> number - machine.family_starts[held] & 1
                ):
                    continue
                for is_early in range(1 + (ready < job["release"])):
                    end = max(ready + machine.cleaning * (passes or is_early), job["release"]) + job["run"]
                    own = job["level"] if is_early else after - machine.levels * passes
                    if end <= job["last"]:
                        drawn = drawn + 1 if drawn + 1 < len(noise) else 0
                        value = values.ended[job["origin"] + end * WIDTH + own] + noise[drawn] * (path > 0)
                        if value < best:
                            best, chosen, chosen_end, chosen_level = value, number, end, own
            least = best if path == 0 and last < 0 else least
            if chosen < 0:
                break
            time, level, last = chosen_end, chosen_level, chosen
            counts[path, jobs[last]["row"]] += 1
            costs[path] += machine.costs[last, time]
    return least


class Pricing:
    """The tables of one machine at a time. They keep their memory from one call to the next."""

    def __init__(self) -> None:
        none = np.zeros(0, np.float32)
        self.values, self.horizon = Values(none, none, none, np.zeros(0, np.int64)), 0

    def fill(self, machine: CoreMachine, multipliers: Floats) -> Generator[int, None, None]:
        jobs, families = machine.jobs, len(machine.family_starts) - 1
        jobs["last"] = [
            own.searchsorted(np.float32(price)) - 1
            for own, price in zip(machine.costs, multipliers[jobs["row"]], strict=True)
        ]
        sizes = np.maximum(0, jobs["last"] - jobs["first"] + 1)
        jobs["origin"] = (1 + np.cumsum(sizes) - sizes - jobs["first"]) * WIDTH
        last = self.horizon = max(0, int(jobs["last"].max()))
        needs = (int(sizes.sum()) + 3) * WIDTH, (last + 1) * families * WIDTH, 3 * len(jobs) * WIDTH, families
        tables: Any = zip(self.values, needs, strict=True)
        self.values = Values(*(old if len(old) >= size else np.zeros(size * 5 // 4, old.dtype) for old, size in tables))
        length = max(1, SLICE // (20 * len(jobs) + families**2))
        while last >= 0:
            yield _TICKS_PER_ROW * fill_values(
                machine, self.values, multipliers, max(0, last - length + 1), last, self.horizon
            )
            last -= length
