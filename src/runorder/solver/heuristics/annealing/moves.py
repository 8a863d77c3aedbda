"""Random moves. A move writes the visits that it would change into `walk.trial`, and returns their range.

An empty range means that the move is void or would break a precedence.
"""

from runorder.engine.jit import Ints, helper
from runorder.engine.labels import LIGHTENED
from runorder.engine.machine_data import NO_TOOL, MachineData
from runorder.engine.rng import below, chance, mostly_small
from runorder.engine.visits import (
    ACTIVITY,
    CLEAN,
    STOPS,
    ending_on,
    first_tool,
    job_of,
    last_tool,
    share_tool,
    starting_on,
)
from runorder.solver.heuristics.annealing.walk import Walk

_LONGEST_BLOCK = 12
_LONGEST_REVERSAL = 32
_SCAN = 4  # places that are tried for one block, which share the work of choosing it
_BATCH = -1  # as a block's length: the rest of a batch of one family


@helper
def draw_scan(walk: Walk, i: int, high: int) -> tuple[int, int, int, int]:
    """A block [i, j), the length of the blocks to exchange it with, and the range in which those begin.

    Mostly one of the two is empty, and the other is only moved.
    """
    rng_state = walk.rng_state
    sends, trades = chance(rng_state, 50), chance(rng_state, 25)
    j = block_end(walk, i, _draw_length(rng_state), high - 1) if sends or trades else i
    length = _draw_length(rng_state) if trades or not sends else 0
    nearest, farthest = max(i + 1, j + (length == 0)), high + (length == 0)
    skipped = mostly_small(rng_state, (farthest - nearest + _SCAN - 1) // _SCAN) - 1
    begin = nearest + _SCAN * skipped
    return j, length, begin, min(farthest, begin + _SCAN)


@helper
def _draw_length(rng_state: Ints) -> int:
    kind = below(rng_state, 100)
    return 1 + mostly_small(rng_state, _LONGEST_BLOCK) if kind < 30 else _BATCH if kind < 65 else 1


@helper
def block_end(walk: Walk, begin: int, length: int, high: int) -> int:
    return int(min(high, begin + (walk.spots[begin]["batch"] if length == _BATCH else length)))


@helper
def _copy(walk: Walk, begin: int, end: int, to: int) -> int:
    for position in range(begin, end):
        walk.trial[to + position - begin] = walk.visits[position]
    return to + end - begin


@helper
def exchange(data: MachineData, walk: Walk, i: int, j: int, k: int, m: int, low: int, high: int) -> tuple[int, int]:
    """Exchange the blocks [i, j) and [k, m). One of them may be empty."""
    if not (_may_pass(data, walk, i, j, m) and _may_pass(data, walk, j, k, m)):
        return 0, 0
    begin, end = max(low, i - 1), min(high, m + 1)  # the neighbours may get other tools and stops
    second = _copy(walk, k, m, _copy(walk, begin, i, begin))
    third = _copy(walk, j, k, second)
    _copy(walk, m, end, _copy(walk, i, j, third))

    seams = (i, second, third, m)
    if data.has_activity or data.early_cleaning_pays:
        # A stop on a seam belongs to the gap as much as to the job after it.
        for _ in range(below(walk.rng_state, 3)):
            one, other = seams[below(walk.rng_state, 4)], seams[below(walk.rng_state, 4)]
            if max(one, other) < end:
                difference = (walk.trial[one] ^ walk.trial[other]) & STOPS
                walk.trial[one] ^= difference
                walk.trial[other] ^= difference
        seam = seams[below(walk.rng_state, 4)]
        if data.early_cleaning_pays and seam < end and chance(walk.rng_state, 15):
            walk.trial[seam] ^= CLEAN
    if len(data.tool_setup) > 1:
        for seam in seams:
            _mend_tools(data, walk, seam, begin, end)
    return begin, end


@helper
def reverse(data: MachineData, walk: Walk, begin: int, high: int) -> tuple[int, int]:
    """Run some jobs backwards. Only for a shop without `after` and stops."""
    end = begin + 1 + mostly_small(walk.rng_state, min(_LONGEST_REVERSAL, high - begin - 1))
    priority = data.jobs[job_of(walk.visits[begin])]["priority"]
    for position in range(begin, end):
        walk.trial[position] = walk.visits[begin + end - 1 - position]
        if data.jobs[job_of(walk.trial[position])]["priority"] != priority:
            return 0, 0
    return begin, end


@helper
def _may_pass(data: MachineData, walk: Walk, begin: int, end: int, until: int) -> bool:
    """Whether the jobs in [begin, end) may run after those in [end, until)."""
    if begin == end or end == until:
        return True
    if data.has_priorities:
        # Classes rise along a valid sequence, so only the outermost two can differ.
        front, back = begin, until - 1
        while front < end and data.jobs[job_of(walk.visits[front])]["priority"] == 0:
            front += 1
        while front < end <= back and data.jobs[job_of(walk.visits[back])]["priority"] == 0:
            back -= 1
        if front < end <= back:
            first, last = data.jobs[job_of(walk.visits[front])], data.jobs[job_of(walk.visits[back])]
            if first["priority"] != last["priority"]:
                return False
    if len(data.related) == 0:
        return True
    # Look from the shorter side: at the successors of the first block, or the predecessors of the second.
    from_first = end - begin <= until - end
    for position in range(begin if from_first else end, end if from_first else until):
        job = data.jobs[job_of(walk.visits[position])]
        slots_from = job["succs_from"] if from_first else job["preds_from"]
        for slot in range(slots_from, job["succs_to"] if from_first else job["succs_from"]):
            place = walk.place[data.related[slot]]
            if (end <= place < until) if from_first else (begin <= place < end):
                return False
    return True


@helper
def _visit_at(walk: Walk, position: int, begin: int, end: int) -> int:
    if position < 0 or position >= len(walk.visits):
        return 0
    return int(walk.trial[position] if begin <= position < end else walk.visits[position])


@helper
def _mend_tools(data: MachineData, walk: Walk, seam: int, begin: int, end: int) -> None:
    if begin < seam < end:
        held = last_tool(_visit_at(walk, seam - 2, begin, end))
        wanted = first_tool(_visit_at(walk, seam + 1, begin, end))
        if chance(walk.rng_state, 15):
            held = wanted = NO_TOOL
        share_tool(data, walk.trial, seam, held, wanted)


@helper
def redecide(data: MachineData, walk: Walk, at: int, low: int, high: int) -> tuple[int, int]:
    """Keep the order, and change a cleaning or a job's operations."""
    rng_state, trial, kind = walk.rng_state, walk.trial, below(walk.rng_state, 10)
    if kind < 6 and data.early_cleaning_pays:
        end = min(high, at + 1 + below(rng_state, 4))
        _copy(walk, at, end, at)
        trial[at] ^= CLEAN
        for position in range(at + 1, end):
            trial[position] = trial[position] ^ CLEAN if position == end - 1 and kind < 3 else trial[position] & ~CLEAN
        return at, end
    job = data.jobs[job_of(walk.visits[at])]
    tools = int(job["tools_to"]) - int(job["tools_from"])
    if tools < 2:
        return 0, 0
    begin, end = max(low, at - 1), min(high, at + 2)
    _copy(walk, begin, end, begin)
    tool = data.job_tools[job["tools_from"] + below(rng_state, tools)]
    trial[at] = starting_on(trial[at], tool) if chance(rng_state, 50) else ending_on(trial[at], tool)
    if chance(rng_state, 50):
        _mend_tools(data, walk, at + below(rng_state, 2), begin, end)
    return begin, end


@helper
def _first_lightened(trail: Ints, low: int, high: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if trail[middle + 1, LIGHTENED]:
            high = middle
        else:
            low = middle + 1
    return low


@helper
def move_activity(walk: Walk, at: int, low: int, high: int) -> tuple[int, int]:
    """Add the activity at `at`, or shift or drop it. In a part of the sequence it can only shift."""
    now, whole = _first_lightened(walk.trail, low, high), high - low == len(walk.visits)
    if now == high or not walk.visits[now] & ACTIVITY:
        walk.trial[at] = walk.visits[at] | ACTIVITY
        return (at, at + 1) if whole else (0, 0)
    step = mostly_small(walk.rng_state, high - low)
    to = now if whole and chance(walk.rng_state, 10) else now + (step if chance(walk.rng_state, 50) else -step)
    if to < low or to >= high:
        return 0, 0
    begin, end = min(now, to), max(now, to) + 1
    _copy(walk, begin, end, begin)
    walk.trial[to] |= ACTIVITY
    walk.trial[now] &= ~ACTIVITY
    return begin, end
