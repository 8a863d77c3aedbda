"""Is there an order in which every job ends by its limit, given releases and changeovers?

A breadth-first program over the sets of jobs that can come first. Jobs are numbered by their limits, so a
set is the first job that is left and one word for those after it. Changeovers obey the triangle inequality.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints, Records, helper, kernel, widen

ORDER = np.dtype(
    [
        *((name, np.int64) for name in ("run", "release", "limit", "family")),
        ("next_release", np.int64),  # the earliest of this job's and all later ones'
        ("last_release", np.int64),  # and the latest
    ],
    align=True,
)
START = np.dtype(
    [
        ("done", np.int64),  # bit k: job `first + k`
        ("time", np.int64),  # _GONE once another start dominates it
        ("waste", np.int64),  # the time not spent on jobs
        ("parent", np.int32),
        ("first", np.int16),
        ("job", np.int16),
    ],
    align=True,
)
# Entries of `Sweep.status`.
DEPTH, STARTS, NEXT, MADE, SAVED, IS_CUT, STATUS = range(7)
UNDECIDED, FOUND, FAILED = range(3)
_SPAN = 62
_GONE = 1 << 61
_URGENT = 8  # jobs whose changeovers count in a start's rank
_BUCKETS = 256


class Puzzle(NamedTuple):
    """The last job is not one: it only gives the first start its family."""

    jobs: Records
    changeovers: Ints
    least_entry: Ints  # by family, from another one
    longest_changeover: int


class Sweep(NamedTuple):
    """One run, which can be resumed. It is exact unless it ends with `IS_CUT` set."""

    width: int
    layers: Records  # for even and odd depths
    table: Ints  # open addressing into the next layer
    history: Ints  # of every start kept: its parent's place here, times 2**16, plus its job
    entered: Ints  # by family: scratch space
    buckets: Ints
    status: Ints


@kernel
def sweep_orders(puzzle: Puzzle, sweep: Sweep, budget: int) -> tuple[int, int]:
    """Go on until the budget is spent. Returns the outcome and the work done; an order found ends `history`."""
    status, effort = sweep.status, 0
    while effort < budget:
        if status[STARTS] == 0 or status[DEPTH] == len(puzzle.jobs) - 1:
            return FOUND if status[STARTS] else FAILED, effort
        starts, longer = sweep.layers[status[DEPTH] & 1], sweep.layers[1 - (status[DEPTH] & 1)]
        slots = min(len(sweep.table), _slots_for(status[STARTS]))
        if status[NEXT] == 0:
            for slot in range(slots):
                sweep.table[slot] = -1
        if status[MADE] + _SPAN > min(len(longer), slots * 3 // 4):
            status[NEXT], status[IS_CUT] = status[STARTS], 1
        else:
            effort += _extend(puzzle, sweep, starts, longer, slots)
            status[NEXT] += 1
        if status[NEXT] == status[STARTS]:
            effort += 50 * status[MADE]
            _close_layer(puzzle, sweep, longer)
    return UNDECIDED, effort


@helper
def _slots_for(starts: int) -> int:
    slots = 1024
    while slots < min(4 * _SPAN * starts, 16 * starts + 32768):
        slots *= 2
    return slots


@helper
def _is_left(done: int, offset: int) -> bool:
    return offset >= _SPAN or not done >> offset & 1


@helper
def _extend(puzzle: Puzzle, sweep: Sweep, starts: Records, longer: Records, slots: int) -> int:
    """Add the next start's children, and return the work done."""
    jobs, count, start = puzzle.jobs, len(puzzle.jobs) - 1, starts[sweep.status[NEXT]]
    first, done, time = widen(start["first"]), start["done"], start["time"]
    changeovers = puzzle.changeovers[jobs[start["job"]]["family"]]
    soonest, soonest_end, last, all_released = count, _GONE, first, True
    while last < count and jobs[last]["next_release"] < soonest_end + puzzle.longest_changeover:
        if _is_left(done, last - first):
            job = jobs[last]
            end = max(time + changeovers[job["family"]], job["release"]) + job["run"]
            all_released &= job["release"] <= time
            if end < soonest_end and job["run"]:
                soonest, soonest_end = last, end
        last += 1
    all_released &= jobs[last]["last_release"] <= time

    sweep.entered[-1] += 1
    effort, latest_end, urgent_work = 30 + 3 * (last - first), _GONE, 0
    for number in range(first, last):
        if not _is_left(done, number - first):
            continue
        job = jobs[number]
        begin = max(time + changeovers[job["family"]], job["release"])
        # A job that fits in before this one starts should go first. Once all are released, each family
        # runs in the order of its limits (Monma and Potts, 1989).
        is_idle = soonest_end + puzzle.changeovers[jobs[soonest]["family"], job["family"]] <= begin
        jumps_queue = all_released and sweep.entered[job["family"]] == sweep.entered[-1]
        if not (is_idle or jumps_queue) and begin + job["run"] <= min(latest_end, job["limit"]):
            if number - first >= _SPAN:
                sweep.status[IS_CUT] = 1
                break
            child, new_first, new_done = longer[sweep.status[MADE]], first, done | 1 << (number - first)
            while new_done & 1:
                new_first, new_done = new_first + 1, new_done >> 1
            child["first"], child["done"], child["job"], child["parent"] = (
                new_first,
                new_done,
                number,
                sweep.status[NEXT],
            )
            child["time"], child["waste"] = begin + job["run"], start["waste"] + begin - time
            _admit(puzzle, sweep, longer, slots)
            effort += 20
        sweep.entered[job["family"]] = sweep.entered[-1]
        urgent_work += job["run"]
        latest_end = min(latest_end, job["limit"] - urgent_work)
    return effort


@helper
def _admit(puzzle: Puzzle, sweep: Sweep, longer: Records, slots: int) -> None:
    """Keep the newest start unless one with the same jobs could be set up like it by its time."""
    new = longer[sweep.status[MADE]]
    family, mixed = puzzle.jobs[new["job"]]["family"], (new["done"] ^ new["done"] >> 31) & 0x7FFFFFFF
    slot, reused = ((mixed + new["first"] * 40503) * 2654435761 >> 29) & (slots - 1), -1
    while sweep.table[slot] >= 0:
        old = longer[sweep.table[slot]]
        if old["done"] == new["done"] and old["first"] == new["first"]:
            other = puzzle.jobs[old["job"]]["family"]
            if old["time"] + puzzle.changeovers[other, family] <= new["time"]:
                return
            if new["time"] + puzzle.changeovers[family, other] <= old["time"]:
                old["time"], reused = _GONE, sweep.table[slot]
        slot = (slot + 1) & (slots - 1)
    if reused >= 0:
        _move(longer, sweep.status[MADE], reused)
    else:
        sweep.table[slot] = sweep.status[MADE]
        sweep.status[MADE] += 1


@helper
def _move(starts: Records, source: int, target: int) -> None:
    old, new = starts[source], starts[target]
    new["done"], new["time"], new["waste"] = old["done"], old["time"], old["waste"]
    new["parent"], new["first"], new["job"] = old["parent"], old["first"], old["job"]


@helper
def _rank(puzzle: Puzzle, sweep: Sweep, starts: Records, index: int) -> int:
    """Its waste with the changeovers that are soon due; _GONE if the work due by some limit passes it."""
    start, entered = starts[index], sweep.entered
    entered[-1] += 1
    entered[puzzle.jobs[start["job"]]["family"]] = entered[-1]
    end, rank, seen, first = start["time"], start["waste"], 0, widen(start["first"])
    for number in range(first, min(first + _SPAN // 2, len(puzzle.jobs) - 1)):
        if _is_left(start["done"], number - first):
            job = puzzle.jobs[number]
            entry = 0 if entered[job["family"]] == entered[-1] else puzzle.least_entry[job["family"]]
            entered[job["family"]] = entered[-1]
            end, rank, seen = end + entry + job["run"], rank + (entry if seen < _URGENT else 0), seen + 1
            if end > job["limit"]:
                return _GONE
    return int(rank) if start["time"] < _GONE else _GONE


@helper
def _close_layer(puzzle: Puzzle, sweep: Sweep, longer: Records) -> None:
    """Drop the dead starts and, if more than `width` are left, the worst. The table holds the ranks meanwhile."""
    status, ranks, buckets = sweep.status, sweep.table, sweep.buckets
    alive, best, worst = 0, _GONE, 0
    for index in range(status[MADE]):
        ranks[index] = _rank(puzzle, sweep, longer, index)
        if ranks[index] < _GONE:
            alive, best, worst = alive + 1, min(best, ranks[index]), max(worst, ranks[index])
    step, cutoff, spare = max(0, worst - best) // _BUCKETS + 1, _BUCKETS, sweep.width
    if alive > sweep.width:
        status[IS_CUT] = 1
        for bucket in range(_BUCKETS):
            buckets[bucket] = 0
        for index in range(status[MADE]):
            if ranks[index] < _GONE:
                buckets[(ranks[index] - best) // step] += 1
        cutoff = 0
        while buckets[cutoff] < spare:
            cutoff, spare = cutoff + 1, spare - buckets[cutoff]
    kept, parents = 0, status[SAVED] - status[STARTS]
    for index in range(status[MADE]):
        above = ranks[index] - best - cutoff * step
        if ranks[index] < _GONE and (above < 0 or (above < step and spare > 0)):
            spare -= above >= 0
            sweep.history[status[SAVED] + kept] = (parents + longer[index]["parent"]) << 16 | longer[index]["job"]
            _move(longer, index, kept)
            kept += 1
    status[DEPTH], status[STARTS], status[NEXT], status[MADE] = status[DEPTH] + 1, kept, 0, 0
    status[SAVED] += kept


def new_sweep(puzzle: Puzzle, start: int, width: int) -> Sweep:
    """It takes about `BYTES_PER_START` and 8 bytes a job, for each unit of width."""
    room, count = 6 * width + 4 * _SPAN * min(width, 100), len(puzzle.jobs) - 1
    layers, status = np.empty((2, room), START), np.zeros(STATUS, np.int64)
    layers[0, 0] = 0, start, 0, 0, 0, count
    status[STARTS] = status[SAVED] = 1
    table, history = np.empty(1 << (room * 3 // 2).bit_length(), np.int64), np.empty(count * width + 1, np.int64)
    entered, buckets = np.zeros(len(puzzle.changeovers) + 1, np.int64), np.zeros(_BUCKETS, np.int64)
    return Sweep(width, layers, table, history, entered, buckets, status)


BYTES_PER_START = 12 * START.itemsize + 150


def found_order(sweep: Sweep) -> list[int]:
    """The jobs of a sweep that ended with `FOUND`."""
    place, order = int(sweep.status[SAVED]) - 1, []
    while place:
        place, job = divmod(int(sweep.history[place]), 1 << 16)
        order.append(job)
    return order[::-1]
