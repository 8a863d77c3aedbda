"""The annealing's neighbourhoods: block insertions and swaps, reversals, and changes of stops and operation orders.

A move writes the visits that it would change into `chain.trial`, and returns their range of positions. An empty range
means that the move does not apply or would break a precedence.
"""

from runorder.engine.jit import Ints, helper, subroutine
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
from runorder.solver.heuristics.annealing.chain import Chain

_LONGEST_BLOCK = 12
_LONGEST_REVERSAL = 32
_SCAN = 4  # the consecutive target positions tried for one block, which amortises the work of choosing it
_BATCH = -1  # a block length that stands for the rest of the current batch of one family
_SWAP_PERCENT = 25  # the chance that a scan swaps two blocks instead of moving one
# Cumulative percentages for a block's length: a random length, then the rest of a batch, and otherwise one job.
_RANDOM_LENGTH_BELOW, _BATCH_BELOW = 30, 65
_TOGGLE_CLEANING_PERCENT = 15  # the chance that an exchange also adds or removes a cleaning at a junction
_FREE_TOOLS_PERCENT = 15  # the chance that a tool repair may undo the savings at the neighbouring junctions
_DROP_ACTIVITY_PERCENT = 10  # the chance that the weight activity is removed instead of shifted


@helper
def draw_scan(chain: Chain, i: int, high: int) -> tuple[int, int, int, int]:
    """Draw a scan: a few exchanges of the block [i, j) with later blocks that start at consecutive positions.

    Returns j, the length of the later blocks, and the range of their starts. Usually one of the two blocks is empty,
    which makes the exchange an insertion (or-opt) move.
    """
    rng_state = chain.rng_state
    moves_first, swaps = chance(rng_state, 50), chance(rng_state, _SWAP_PERCENT)
    j = block_end(chain, i, _draw_length(rng_state), high - 1) if moves_first or swaps else i
    length = _draw_length(rng_state) if swaps or not moves_first else 0
    nearest, farthest = max(i + 1, j + (length == 0)), high + (length == 0)
    skipped = mostly_small(rng_state, (farthest - nearest + _SCAN - 1) // _SCAN) - 1
    begin = nearest + _SCAN * skipped
    return j, length, begin, min(farthest, begin + _SCAN)


@helper
def _draw_length(rng_state: Ints) -> int:
    kind = below(rng_state, 100)
    if kind < _RANDOM_LENGTH_BELOW:
        return 1 + mostly_small(rng_state, _LONGEST_BLOCK)
    return _BATCH if kind < _BATCH_BELOW else 1


@helper
def block_end(chain: Chain, begin: int, length: int, high: int) -> int:
    return int(min(high, begin + (chain.summaries[begin]["batch"] if length == _BATCH else length)))


@helper
def _copy(chain: Chain, begin: int, end: int, to: int) -> int:
    for position in range(begin, end):
        chain.trial[to + position - begin] = chain.visits[position]
    return to + end - begin


@helper
def exchange(data: MachineData, chain: Chain, i: int, j: int, k: int, m: int, low: int, high: int) -> tuple[int, int]:
    """Exchange the blocks [i, j) and [k, m). One of them may be empty."""
    if not (_may_pass(data, chain, i, j, m) and _may_pass(data, chain, j, k, m)):
        return 0, 0
    begin, end = max(low, i - 1), min(high, m + 1)  # the neighbours may get other tools and stops
    second = _copy(chain, k, m, _copy(chain, begin, i, begin))
    third = _copy(chain, j, k, second)
    _copy(chain, m, end, _copy(chain, i, j, third))

    junctions = (i, second, third, m)
    if data.has_activity or data.early_cleaning_pays:
        # A stop at a junction may be better left in place than moved with its job, so stops are swapped at random.
        for _ in range(below(chain.rng_state, 3)):
            one, other = junctions[below(chain.rng_state, 4)], junctions[below(chain.rng_state, 4)]
            if max(one, other) < end:
                difference = (chain.trial[one] ^ chain.trial[other]) & STOPS
                chain.trial[one] ^= difference
                chain.trial[other] ^= difference
        junction = junctions[below(chain.rng_state, 4)]
        if data.early_cleaning_pays and junction < end and chance(chain.rng_state, _TOGGLE_CLEANING_PERCENT):
            chain.trial[junction] ^= CLEAN
    if len(data.tool_setup) > 1:
        for junction in junctions:
            _repair_tools(data, chain, junction, begin, end)
    return begin, end


@helper
def reverse(data: MachineData, chain: Chain, begin: int, high: int) -> tuple[int, int]:
    """Reverse a block of jobs (a 2-opt move). This is valid only for a problem without `after` and without stops."""
    end = begin + 1 + mostly_small(chain.rng_state, min(_LONGEST_REVERSAL, high - begin - 1))
    priority = data.jobs[job_of(chain.visits[begin])]["priority"]
    for position in range(begin, end):
        chain.trial[position] = chain.visits[begin + end - 1 - position]
        if data.jobs[job_of(chain.trial[position])]["priority"] != priority:
            return 0, 0
    return begin, end


@helper
def _may_pass(data: MachineData, chain: Chain, begin: int, end: int, until: int) -> bool:
    """Whether the precedences allow the jobs in [begin, end) to run after those in [end, until)."""
    if begin == end or end == until:
        return True
    if data.has_priorities:
        # Priority classes never decrease along a valid sequence, so it is enough to compare the outermost two.
        front, back = begin, until - 1
        while front < end and data.jobs[job_of(chain.visits[front])]["priority"] == 0:
            front += 1
        while front < end <= back and data.jobs[job_of(chain.visits[back])]["priority"] == 0:
            back -= 1
        if front < end <= back:
            first, last = data.jobs[job_of(chain.visits[front])], data.jobs[job_of(chain.visits[back])]
            if first["priority"] != last["priority"]:
                return False
    if len(data.related) == 0:
        return True
    # Check the shorter block: the successors of the first, or the predecessors of the second.
    from_first = end - begin <= until - end
    for position in range(begin if from_first else end, end if from_first else until):
        job = data.jobs[job_of(chain.visits[position])]
        slots_from = job["succs_from"] if from_first else job["preds_from"]
        for slot in range(slots_from, job["succs_to"] if from_first else job["succs_from"]):
            other = chain.position_of[data.related[slot]]
            if (end <= other < until) if from_first else (begin <= other < end):
                return False
    return True


@helper
def _visit_at(chain: Chain, position: int, begin: int, end: int) -> int:
    if position < 0 or position >= len(chain.visits):
        return 0
    return int(chain.trial[position] if begin <= position < end else chain.visits[position])


@subroutine
def _repair_tools(data: MachineData, chain: Chain, junction: int, begin: int, end: int) -> None:
    """Reorder the operations of the two jobs at a junction so that they share a tool, if they can."""
    if begin < junction < end:
        held = last_tool(_visit_at(chain, junction - 2, begin, end))
        wanted = first_tool(_visit_at(chain, junction + 1, begin, end))
        if chance(chain.rng_state, _FREE_TOOLS_PERCENT):
            held = wanted = NO_TOOL
        share_tool(data, chain.trial, junction, held, wanted)


@helper
def change_decisions(data: MachineData, chain: Chain, at: int, low: int, high: int) -> tuple[int, int]:
    """Keep the job order, and add, remove or shift a cleaning, or change a job's first or last operation."""
    rng_state, trial, kind = chain.rng_state, chain.trial, below(chain.rng_state, 10)
    if kind < 6 and data.early_cleaning_pays:
        end = min(high, at + 1 + below(rng_state, 4))
        _copy(chain, at, end, at)
        trial[at] ^= CLEAN
        for position in range(at + 1, end):
            trial[position] = trial[position] ^ CLEAN if position == end - 1 and kind < 3 else trial[position] & ~CLEAN
        return at, end
    job = data.jobs[job_of(chain.visits[at])]
    tools = int(job["tools_to"]) - int(job["tools_from"])
    if tools < 2:
        return 0, 0
    begin, end = max(low, at - 1), min(high, at + 2)
    _copy(chain, begin, end, begin)
    tool = data.job_tools[job["tools_from"] + below(rng_state, tools)]
    trial[at] = starting_on(trial[at], tool) if chance(rng_state, 50) else ending_on(trial[at], tool)
    if chance(rng_state, 50):
        _repair_tools(data, chain, at + below(rng_state, 2), begin, end)
    return begin, end


@helper
def _first_lightened(prefixes: Ints, low: int, high: int) -> int:
    """The first position in [low, high) whose job runs after the weight activity, or `high`, by binary search."""
    while low < high:
        middle = (low + high) >> 1
        if prefixes[middle + 1, LIGHTENED]:
            high = middle
        else:
            low = middle + 1
    return low


@helper
def move_activity(chain: Chain, at: int, low: int, high: int) -> tuple[int, int]:
    """Insert the weight activity at `at` if it is absent, and otherwise shift or remove it.

    In a window that is not the whole sequence, it can only be shifted.
    """
    now, whole = _first_lightened(chain.prefixes, low, high), high - low == len(chain.visits)
    if now == high or not chain.visits[now] & ACTIVITY:
        chain.trial[at] = chain.visits[at] | ACTIVITY
        return (at, at + 1) if whole else (0, 0)
    step = mostly_small(chain.rng_state, high - low)
    to = (
        now
        if whole and chance(chain.rng_state, _DROP_ACTIVITY_PERCENT)
        else now + (step if chance(chain.rng_state, 50) else -step)
    )
    if to < low or to >= high:
        return 0, 0
    begin, end = min(now, to), max(now, to) + 1
    _copy(chain, begin, end, begin)
    chain.trial[to] |= ACTIVITY
    chain.trial[now] &= ~ACTIVITY
    return begin, end
