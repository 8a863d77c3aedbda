"""The feasibility problem behind maximum lateness: can all jobs meet their deadlines, given releases and changeovers?

A breadth-first dynamic program over the sets of jobs that can come first, with a limit on the width of a layer. A
label is a partial sequence with its set of jobs, last job and end time. Jobs are numbered in EDD order, so a set is
stored as its first unscheduled job and one word of bits for the jobs after that.

The dominance rules are valid only if the changeovers obey the triangle inequality.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints, Records, helper, kernel, widen

JOB = np.dtype(
    [
        *((name, np.int64) for name in ("run", "release", "deadline", "family")),
        ("next_release", np.int64),  # the earliest release among this job and all later ones
        ("last_release", np.int64),  # the latest release among them
    ],
    align=True,
)
LABEL = np.dtype(
    [
        ("done", np.int64),  # bit k is set if job `first + k` is scheduled
        ("time", np.int64),  # the end time, or _PRUNED once another label dominates it
        ("overhead", np.int64),  # the idle and changeover time so far
        ("parent", np.int32),
        ("first", np.int16),
        ("job", np.int16),
    ],
    align=True,
)
# Entries of `BeamState.status`: the depth, the labels in the layer, the next one to extend, the children so far, the
# length of the history, and whether any label was discarded without proof.
DEPTH, LABELS, NEXT, CHILDREN, SAVED, IS_TRUNCATED, STATUS_SIZE = range(7)
UNDECIDED, FOUND, FAILED = range(3)
_SPAN = 62  # the number of jobs that a label's `done` word covers
_PRUNED = 1 << 61
_URGENT = 8  # the number of most urgent jobs whose changeovers count in a label's rank
_BUCKETS = 256  # for selecting the best ranks without sorting
BYTES_PER_LABEL = 12 * LABEL.itemsize + 150


class FeasibilityProblem(NamedTuple):
    """One instance. The last entry of `jobs` is a dummy that gives the root label the machine's initial family."""

    jobs: Records
    changeovers: Ints
    least_entry: Ints  # by family: the shortest changeover into it from another family
    longest_changeover: int


class BeamState(NamedTuple):
    """The state of one resumable beam search. The search is exact unless it ends with `IS_TRUNCATED` set."""

    width: int
    layers: Records  # the labels of the even and of the odd depths
    table: Ints  # a hash table of the children, with open addressing
    history: Ints  # for every label kept: its parent's index here, times 2**16, plus its job
    entered: Ints  # scratch, by family: the last scan that met it; the last element counts the scans
    buckets: Ints
    status: Ints


@kernel
def advance_beam(problem: FeasibilityProblem, beam: BeamState, budget: int) -> tuple[int, int]:
    """Continue the search until it ends or the budget is spent, and return the outcome and the work done.

    After `FOUND`, the last entry of `history` is a complete feasible sequence.
    """
    status, effort = beam.status, 0
    while effort < budget:
        if status[LABELS] == 0 or status[DEPTH] == len(problem.jobs) - 1:
            return FOUND if status[LABELS] else FAILED, effort
        labels, children = beam.layers[status[DEPTH] & 1], beam.layers[1 - (status[DEPTH] & 1)]
        slots = min(len(beam.table), _slots_for(status[LABELS]))
        if status[NEXT] == 0:
            for slot in range(slots):
                beam.table[slot] = -1
        if status[CHILDREN] + _SPAN > min(len(children), slots * 3 // 4):
            status[NEXT], status[IS_TRUNCATED] = status[LABELS], 1
        else:
            effort += _extend(problem, beam, labels, children, slots)
            status[NEXT] += 1
        if status[NEXT] == status[LABELS]:
            effort += 50 * status[CHILDREN]
            _select_layer(problem, beam, children)
    return UNDECIDED, effort


@helper
def _slots_for(label_count: int) -> int:
    """Return the size of the hash table for the children of this many labels."""
    slots = 1024
    while slots < min(4 * _SPAN * label_count, 16 * label_count + 32768):
        slots *= 2
    return slots


@helper
def _is_unscheduled(done: int, offset: int) -> bool:
    return offset >= _SPAN or not done >> offset & 1


@helper
def _extend(problem: FeasibilityProblem, beam: BeamState, labels: Records, children: Records, slots: int) -> int:
    """Add the children of the next label, and return the work done."""
    jobs, count, label = problem.jobs, len(problem.jobs) - 1, labels[beam.status[NEXT]]
    first, done, time = widen(label["first"]), label["done"], label["time"]
    changeovers = problem.changeovers[jobs[label["job"]]["family"]]
    soonest, soonest_end, last, all_released = count, _PRUNED, first, True
    while last < count and jobs[last]["next_release"] < soonest_end + problem.longest_changeover:
        if _is_unscheduled(done, last - first):
            job = jobs[last]
            end = max(time + changeovers[job["family"]], job["release"]) + job["run"]
            all_released &= job["release"] <= time
            if end < soonest_end and job["run"]:
                soonest, soonest_end = last, end
        last += 1
    all_released &= jobs[last]["last_release"] <= time

    beam.entered[-1] += 1
    effort, latest_end, urgent_work = 30 + 3 * (last - first), _PRUNED, 0
    for number in range(first, last):
        if not _is_unscheduled(done, number - first):
            continue
        job = jobs[number]
        begin = max(time + changeovers[job["family"]], job["release"])
        # Active schedules suffice: a job that fits in before this one starts should go first. Once all jobs
        # are released, each family runs in EDD order (Monma and Potts, 1989).
        is_inactive = soonest_end + problem.changeovers[jobs[soonest]["family"], job["family"]] <= begin
        breaks_edd = all_released and beam.entered[job["family"]] == beam.entered[-1]
        if not (is_inactive or breaks_edd) and begin + job["run"] <= min(latest_end, job["deadline"]):
            if number - first >= _SPAN:
                beam.status[IS_TRUNCATED] = 1
                break
            child, new_first, new_done = children[beam.status[CHILDREN]], first, done | 1 << (number - first)
            while new_done & 1:
                new_first, new_done = new_first + 1, new_done >> 1
            child["first"], child["done"], child["job"] = new_first, new_done, number
            child["parent"] = beam.status[NEXT]
            child["time"], child["overhead"] = begin + job["run"], label["overhead"] + begin - time
            _insert_label(problem, beam, children, slots)
            effort += 20
        beam.entered[job["family"]] = beam.entered[-1]
        urgent_work += job["run"]
        latest_end = min(latest_end, job["deadline"] - urgent_work)
    return effort


@helper
def _insert_label(problem: FeasibilityProblem, beam: BeamState, children: Records, slots: int) -> None:
    """Keep the newest child unless it is dominated, and remove the labels that it dominates.

    A label dominates another with the same jobs if it can change over to the other's family by the other's end
    time.
    """
    new = children[beam.status[CHILDREN]]
    family, mixed = problem.jobs[new["job"]]["family"], (new["done"] ^ new["done"] >> 31) & 0x7FFFFFFF
    slot, reused = ((mixed + new["first"] * 40503) * 2654435761 >> 29) & (slots - 1), -1
    while beam.table[slot] >= 0:
        old = children[beam.table[slot]]
        if old["done"] == new["done"] and old["first"] == new["first"]:
            other = problem.jobs[old["job"]]["family"]
            if old["time"] + problem.changeovers[other, family] <= new["time"]:
                return
            if new["time"] + problem.changeovers[family, other] <= old["time"]:
                old["time"], reused = _PRUNED, beam.table[slot]
        slot = (slot + 1) & (slots - 1)
    if reused >= 0:
        _copy_label(children, beam.status[CHILDREN], reused)
    else:
        beam.table[slot] = beam.status[CHILDREN]
        beam.status[CHILDREN] += 1


@helper
def _copy_label(labels: Records, source: int, target: int) -> None:
    old, new = labels[source], labels[target]
    new["done"], new["time"], new["overhead"] = old["done"], old["time"], old["overhead"]
    new["parent"], new["first"], new["job"] = old["parent"], old["first"], old["job"]


@helper
def _rank(problem: FeasibilityProblem, beam: BeamState, labels: Records, index: int) -> int:
    """Return a label's rank in the beam: its overhead, plus the changeovers that the most urgent jobs need.

    Returns `_PRUNED` if it is dominated, or if the work due by some deadline, with one changeover for each family
    in it, does not fit.
    """
    label, entered = labels[index], beam.entered
    entered[-1] += 1
    entered[problem.jobs[label["job"]]["family"]] = entered[-1]
    end, rank, seen, first = label["time"], label["overhead"], 0, widen(label["first"])
    for number in range(first, min(first + _SPAN // 2, len(problem.jobs) - 1)):
        if _is_unscheduled(label["done"], number - first):
            job = problem.jobs[number]
            entry = 0 if entered[job["family"]] == entered[-1] else problem.least_entry[job["family"]]
            entered[job["family"]] = entered[-1]
            end, rank, seen = end + entry + job["run"], rank + (entry if seen < _URGENT else 0), seen + 1
            if end > job["deadline"]:
                return _PRUNED
    return int(rank) if label["time"] < _PRUNED else _PRUNED


@helper
def _select_layer(problem: FeasibilityProblem, beam: BeamState, children: Records) -> None:
    """Drop the pruned children, and keep at most the best `width` of the rest by bucket selection.

    The hash table is no longer needed, and holds the ranks meanwhile.
    """
    status, ranks, buckets = beam.status, beam.table, beam.buckets
    alive, best, worst = 0, _PRUNED, 0
    for index in range(status[CHILDREN]):
        ranks[index] = _rank(problem, beam, children, index)
        if ranks[index] < _PRUNED:
            alive, best, worst = alive + 1, min(best, ranks[index]), max(worst, ranks[index])
    step, cutoff, spare = max(0, worst - best) // _BUCKETS + 1, _BUCKETS, beam.width
    if alive > beam.width:
        status[IS_TRUNCATED] = 1
        for bucket in range(_BUCKETS):
            buckets[bucket] = 0
        for index in range(status[CHILDREN]):
            if ranks[index] < _PRUNED:
                buckets[(ranks[index] - best) // step] += 1
        cutoff = 0
        while buckets[cutoff] < spare:
            cutoff, spare = cutoff + 1, spare - buckets[cutoff]
    kept, parents = 0, status[SAVED] - status[LABELS]
    for index in range(status[CHILDREN]):
        above = ranks[index] - best - cutoff * step
        if ranks[index] < _PRUNED and (above < 0 or (above < step and spare > 0)):
            spare -= above >= 0
            beam.history[status[SAVED] + kept] = (parents + children[index]["parent"]) << 16 | children[index]["job"]
            _copy_label(children, index, kept)
            kept += 1
    status[DEPTH], status[LABELS], status[NEXT], status[CHILDREN] = status[DEPTH] + 1, kept, 0, 0
    status[SAVED] += kept


def new_beam(problem: FeasibilityProblem, start: int, width: int) -> BeamState:
    """Allocate a search from time `start`. Each unit of width takes about `BYTES_PER_LABEL`, plus 8 bytes a job."""
    room, count = 6 * width + 4 * _SPAN * min(width, 100), len(problem.jobs) - 1
    layers, status = np.empty((2, room), LABEL), np.zeros(STATUS_SIZE, np.int64)
    layers[0, 0] = 0, start, 0, 0, 0, count
    status[LABELS] = status[SAVED] = 1
    table, history = np.empty(1 << (room * 3 // 2).bit_length(), np.int64), np.empty(count * width + 1, np.int64)
    entered, buckets = np.zeros(len(problem.changeovers) + 1, np.int64), np.zeros(_BUCKETS, np.int64)
    return BeamState(width, layers, table, history, entered, buckets, status)


def found_order(beam: BeamState) -> list[int]:
    """Return the job order of a search that ended with `FOUND`."""
    index, order = int(beam.status[SAVED]) - 1, []
    while index:
        index, job = divmod(int(beam.history[index]), 1 << 16)
        order.append(job)
    return order[::-1]
