"""Depth-first search for an order in which some jobs all end by their limits, with releases and changeovers.

Changeovers obey the triangle inequality, so leaving out a job never delays another. A dead end is
remembered by the jobs that were left, and so holds for every other set of jobs and every tighter limit.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints, Records, helper, kernel
from runorder.engine.layers import WORD

# Jobs are numbered by their limit, which is `due` plus the lateness that is allowed.
ORDER = np.dtype([(name, np.int64) for name in ("run", "release", "due", "family", "key")], align=True)
FRAME = np.dtype([(name, np.int64) for name in ("time", "family", "key", "job")], align=True)
# Columns of a dead end; the words of its set follow.
_KEY, _TIME, _FAMILY, _ALLOWED, DEAD_END = range(5)
# Entries of `Search.status`.
DEPTH, DEEPEST, STUCK_ON = range(3)
UNDECIDED, FOUND, IMPOSSIBLE = range(3)
_PROBES = 8
_LOOK_AHEAD = 40  # jobs that the due-date bound covers


class Puzzle(NamedTuple):
    """The jobs, and what is known about them."""

    jobs: Records
    changeovers: Ints
    least_entry: Ints  # by family, from another one
    longest_changeover: int
    dead_ends: Ints


class Search(NamedTuple):
    """One search, which can be resumed. The last job number heads both rings of the jobs that are left."""

    allowed: int
    count: int
    frames: Records
    left: Ints  # as words
    by_due: Ints  # rows: next, previous
    by_release: Ints
    entered: Ints  # by family: scratch space
    status: Ints


@kernel
def search_order(puzzle: Puzzle, search: Search, budget: int) -> tuple[int, int]:
    """Go on until the budget is spent. Returns the outcome and the work done. The order is in the frames."""
    jobs, frames, status, head = puzzle.jobs, search.frames, search.status, len(puzzle.jobs)
    depth, effort = status[DEPTH], 0
    while effort < budget:
        if depth == search.count:
            return FOUND, effort
        frame, job = frames[depth], head
        effort += 70
        if frame["job"] != head:
            _toggle(search, frame["job"], True)
            job = _next_candidate(puzzle, search, frame["time"], frame["family"], frame["job"])
        elif not _is_dead_end(puzzle, search, depth):
            effort += 60
            late = _first_late(puzzle, search, frame["time"], frame["family"])
            if late == head:
                job = _next_candidate(puzzle, search, frame["time"], frame["family"], head)
            elif depth >= status[DEEPEST]:
                status[DEEPEST], status[STUCK_ON] = depth, late
        if job == head:
            if frame["job"] != head:
                _record_dead_end(puzzle, search, depth)
            # With time for any setup before the next release, no other past could have done better.
            if depth == 0 or frame["time"] + puzzle.longest_changeover <= jobs[search.by_release[0, head]]["release"]:
                return IMPOSSIBLE, effort
            depth -= 1
        else:
            frame["job"], child = job, frames[depth + 1]
            child["time"] = _start(puzzle, frame["time"], frame["family"], job) + jobs[job]["run"]
            child["family"], child["key"], child["job"] = jobs[job]["family"], frame["key"] ^ jobs[job]["key"], head
            _toggle(search, job, False)
            depth += 1
    status[DEPTH] = depth
    return UNDECIDED, effort


@helper
def _start(puzzle: Puzzle, time: int, family: int, job: int) -> int:
    return int(max(time + puzzle.changeovers[family, puzzle.jobs[job]["family"]], puzzle.jobs[job]["release"]))


@helper
def _toggle(search: Search, job: int, back: bool) -> None:
    search.left[job // WORD] ^= 1 << (job % WORD)
    for ring in (search.by_due, search.by_release):
        following, previous = ring[0, job], ring[1, job]
        ring[0, previous], ring[1, following] = (job, job) if back else (following, previous)


@helper
def _first_late(puzzle: Puzzle, search: Search, time: int, family: int) -> int:
    """The first job whose limit is passed by its own end, or by all the work that is due no later."""
    head, entered = len(puzzle.jobs), search.entered
    entered[-1] += 1
    entered[family], end, job = entered[-1], time, search.by_due[0, head]
    for _ in range(_LOOK_AHEAD):
        if job == head:
            break
        order = puzzle.jobs[job]
        end += order["run"] + (0 if entered[order["family"]] == entered[-1] else puzzle.least_entry[order["family"]])
        entered[order["family"]] = entered[-1]
        if max(end, _start(puzzle, time, family, job) + order["run"]) > order["due"] + search.allowed:
            return int(job)
        job = search.by_due[0, job]
    return head


@helper
def _next_candidate(puzzle: Puzzle, search: Search, time: int, family: int, after: int) -> int:
    """The next job by limit that is worth running now."""
    jobs, head = puzzle.jobs, len(puzzle.jobs)
    soonest, soonest_end, job = head, 1 << 61, search.by_release[0, head]
    while job != head and jobs[job]["release"] < soonest_end:
        end = _start(puzzle, time, family, job) + jobs[job]["run"]
        if end < soonest_end and jobs[job]["run"]:
            soonest, soonest_end = job, end
        job = search.by_release[0, job]
    horizon, last = soonest_end + puzzle.longest_changeover, -1
    job = search.by_release[0, head]
    while job != head and jobs[job]["release"] < horizon:
        last, job = max(last, job), search.by_release[0, job]
    all_released = jobs[search.by_release[1, head]]["release"] <= time

    job = search.by_due[0, after]
    while job <= last:
        start = _start(puzzle, time, family, job)
        # A job that fits in before this one starts should go first.
        is_idle = soonest != head and soonest_end + puzzle.changeovers[jobs[soonest]["family"], jobs[job]["family"]] <= start
        is_late = start + jobs[job]["run"] > jobs[job]["due"] + search.allowed
        if not (is_idle or is_late or (all_released and _has_earlier_sibling(puzzle, search, job))):
            return int(job)
        job = search.by_due[0, job]
    return head


@helper
def _has_earlier_sibling(puzzle: Puzzle, search: Search, job: int) -> bool:
    """Once all are released, a family's jobs run in the order of their limits (Monma and Potts, 1989)."""
    other = search.by_due[1, job]
    while other != len(puzzle.jobs) and puzzle.jobs[other]["family"] != puzzle.jobs[job]["family"]:
        other = search.by_due[1, other]
    return bool(other != len(puzzle.jobs))


@helper
def _same_jobs(puzzle: Puzzle, search: Search, row: int, key: int) -> bool:
    if puzzle.dead_ends[row, _KEY] != key:
        return False
    difference = 0
    for word in range(len(search.left)):
        difference |= puzzle.dead_ends[row, DEAD_END + word] ^ search.left[word]
    return difference == 0


@helper
def _is_dead_end(puzzle: Puzzle, search: Search, depth: int) -> bool:
    frame, table = search.frames[depth], puzzle.dead_ends
    bucket = (frame["key"] % (len(table) // _PROBES)) * _PROBES
    for row in range(bucket, bucket + _PROBES):
        if _same_jobs(puzzle, search, row, frame["key"]) and search.allowed <= table[row, _ALLOWED]:
            if table[row, _TIME] + puzzle.changeovers[table[row, _FAMILY], frame["family"]] <= frame["time"]:
                return True
    return False


@helper
def _record_dead_end(puzzle: Puzzle, search: Search, depth: int) -> None:
    """It takes the row of the same state, or a free one, or else any."""
    frame, table = search.frames[depth], puzzle.dead_ends
    bucket = (frame["key"] % (len(table) // _PROBES)) * _PROBES
    chosen = bucket + search.entered[-1] % _PROBES
    for row in range(bucket, bucket + _PROBES):
        if table[row, _KEY] == 0 or (table[row, _KEY] == frame["key"] and table[row, _FAMILY] == frame["family"]):
            chosen = row
            break
    table[chosen, _KEY], table[chosen, _TIME] = frame["key"], frame["time"]
    table[chosen, _FAMILY], table[chosen, _ALLOWED] = frame["family"], search.allowed
    for word in range(len(search.left)):
        table[chosen, DEAD_END + word] = search.left[word]
