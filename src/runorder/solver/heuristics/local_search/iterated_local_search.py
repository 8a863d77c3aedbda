"""Iterated local search for a machine that never stands still, on a cost that is convex in each job's end.

There, moving a run of jobs by some time changes its cost by at least that time times the run's slope.
That bound takes constant time and rules out nearly every move, so whole neighbourhoods can be scanned.
Costs are whole numbers held exactly in floats.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, Ints, Records, helper, kernel
from runorder.engine.rng import below, exponential, mostly_small

# A node is a job, or the start (0) or end (n + 1) of the sequence.
NODE = np.dtype(
    [
        ("run", np.float64),
        ("due", np.float64),
        ("per_time", np.float64),  # cost of each unit of its end
        ("per_late", np.float64),  # and of each unit past its due date
        ("priority", np.int64),
        ("succs_from", np.int64),
        ("succs_to", np.int64),
    ],
    align=True,
)
SLOT = np.dtype(
    [
        ("node", np.uint64),
        ("begin", np.float64),  # when its job starts
        ("end", np.float64),
        ("slope", np.float64),  # summed up to and including this position, as is the cost
        ("cost", np.float64),
    ],
    align=True,
)
CURRENT, BEST = 0, 1
_TICKS_PER_STEP = 2
_STRIDE = 8  # jobs that are timed exactly between two looks at whether a move is hopeless


class Line(NamedTuple):
    """The problem."""

    nodes: Records
    setups: Floats  # by node and node; the end's cost per time pays for makespan and total setup
    succs: Ints
    nearest: Ints  # by node: the nodes with the shortest setups after it, in order
    leeway: float  # how much more setup a move among those may add on its way
    has_priorities: bool
    longest_block: int  # that is tried at every position
    longest_kick: int


class Tour(NamedTuple):
    """One searcher's state."""

    slots: Records
    place: Ints  # by node: its position
    awake: Ints  # by node: whether moves that cut just before it are worth a look
    kept: Ints  # the nodes of the current and the best sequence
    costs: Floats  # of those two
    spare: Ints
    rng_state: Ints


def new_tour(nodes: int, rng_state: Ints) -> Tour:
    place, awake, spare = np.zeros((3, nodes), np.int64)
    return Tour(np.zeros(nodes, SLOT), place, awake, np.zeros((2, nodes), np.int64), np.zeros(2), spare, rng_state)


@kernel
def iterate(line: Line, tour: Tour, temperature: float, most_rounds: int, budget: int) -> tuple[int, int]:
    """Kick the current sequence, descend, and keep the result by the Metropolis criterion, again and again.

    A current cost of infinity asks for a descent without a kick. Returns the work done and the rounds.
    """
    last = len(tour.slots) - 1
    effort, rounds, budget = 0, 0, budget // _TICKS_PER_STEP
    while effort < budget and rounds < most_rounds:
        if not _any_awake(tour):
            for position in range(last + 1):
                tour.slots[position]["node"] = tour.kept[CURRENT, position]
                tour.awake[position] = tour.costs[CURRENT] == np.inf
            tour.awake[0] = 0
            _retime(line, tour, 1)
            if tour.costs[CURRENT] < np.inf:
                _kick(line, tour)
        effort += 12 * last + _descend(line, tour, budget)
        cost = tour.slots[last]["cost"]
        if _any_awake(tour):
            break  # the next call carries on with this descent
        rounds += 1
        for which in (CURRENT, BEST):
            if cost <= tour.costs[which] + (temperature * exponential(tour.rng_state) if which == CURRENT else -0.5):
                tour.costs[which] = cost
                for position in range(last + 1):
                    tour.kept[which, position] = tour.slots[position]["node"]
    return _TICKS_PER_STEP * effort, rounds


@helper
def _any_awake(tour: Tour) -> bool:
    awake = 0
    for flag in tour.awake:
        awake |= flag
    return awake != 0


@helper
def _retime(line: Line, tour: Tour, begin: int) -> None:
    for position in range(begin, len(tour.slots)):
        before, slot = tour.slots[position - 1], tour.slots[position]
        node = line.nodes[slot["node"]]
        slot["begin"] = before["end"] + line.setups[before["node"], slot["node"]]
        slot["end"] = slot["begin"] + node["run"]
        late = slot["end"] - node["due"]
        slot["slope"] = before["slope"] + node["per_time"] + (node["per_late"] if late > 0 else 0.0)
        slot["cost"] = before["cost"] + node["per_time"] * slot["end"] + node["per_late"] * max(0.0, late)
        tour.place[slot["node"]] = position


@helper
def _kick(line: Line, tour: Tour) -> None:
    """A few random exchanges of two blocks."""
    last, rng_state = len(tour.slots) - 1, tour.rng_state
    wanted = 1 + below(rng_state, 3)
    for _ in range(10 * wanted):
        first, second = mostly_small(rng_state, line.longest_kick), mostly_small(rng_state, line.longest_kick)
        middle = mostly_small(rng_state, last) - 1
        if first + middle + second < last:
            i = 1 + below(rng_state, last - first - middle - second)
            j, k, m = i + first, i + first + middle, i + first + middle + second
            if _may_pass(line, tour, i, j, m) and _may_pass(line, tour, j, k, m):
                _exchange(line, tour, i, j, k, m)
                wanted -= 1
                if wanted == 0:
                    break


@helper
def _descend(line: Line, tour: Tour, budget: int) -> int:
    effort, count = 0, len(tour.slots)
    node, asleep = below(tour.rng_state, count), 0
    while asleep < count and effort < budget:
        node = node + 1 if node + 1 < count else 0
        asleep += 1
        if tour.awake[node]:
            tour.awake[node] = asleep = 0
            effort += _relink_at(line, tour, tour.place[node])
            if not tour.awake[node]:
                effort += _improve_at(line, tour, tour.place[node])
    return effort


@helper
def _relink_at(line: Line, tour: Tour, cut: int) -> int:
    """Make the best exchange of two adjoining blocks, of any length, in which two of the three new setups are short.

    As in Lin and Kernighan (1973), each new setup decides where the next cut is.
    """
    slots, setups = tour.slots, line.setups
    best, move, effort = -0.5, (0, 0, 0), 10
    tail = slots[cut - 1]["node"]
    for head in line.nearest[tail]:
        gain = line.leeway + slots[cut]["begin"] - slots[cut - 1]["end"] - setups[tail, head]
        if gain <= 0:
            break
        second = tour.place[head]
        if second == cut or second == cut - 1:
            continue
        gain += slots[second]["begin"] - slots[second - 1]["end"]
        next_tail = slots[second - 1]["node"]
        for next_head in line.nearest[next_tail]:
            if setups[next_tail, next_head] >= gain:
                break
            third = tour.place[next_head]
            effort += 6
            if (cut < second) + (second < third) + (third < cut) == 2:  # any other order would split the tour
                i, k = min(cut, second, third), max(cut, second, third)
                j = cut + second + third - i - k
                if _least_change(line, tour, i, j, k) < best:
                    change, steps = _change(line, tour, i, j, j, k, best)
                    effort += steps
                    if change < best and _may_pass(line, tour, i, j, k):
                        best, move = change, (i, j, k)
    if move[0]:
        _exchange(line, tour, move[0], move[1], move[1], move[2])
        effort += 5 * len(slots)
    return effort


@helper
def _improve_at(line: Line, tour: Tour, cut: int) -> int:
    """Make the best move of the shortest block that starts or ends at `cut` and has a good one."""
    last, effort = len(tour.slots) - 1, 0
    for length in range(1, line.longest_block + 1):
        for side in range(2):
            begin = cut - side * length
            end = begin + length
            if begin < 1 or end > last:
                continue
            best, move = -0.5, (0, 0, 0, 0)
            for target in range(end + 1, last + 1):
                if _least_change(line, tour, begin, end, target) < best:
                    if not _may_pass(line, tour, begin, end, target):
                        break
                    change, steps = _change(line, tour, begin, end, end, target, best)
                    effort += steps
                    if change < best:
                        best, move = change, (begin, end, end, target)
            for target in range(begin - 1, 0, -1):
                if _least_change(line, tour, target, begin, end) < best:
                    if not _may_pass(line, tour, target, begin, end):
                        break
                    change, steps = _change(line, tour, target, begin, begin, end, best)
                    effort += steps
                    if change < best:
                        best, move = change, (target, begin, begin, end)
            if length == 1:
                for other in range(1, last):
                    i, k = min(begin, other), max(begin, other)
                    if k > i + 1:
                        change, steps = _change(line, tour, i, i + 1, k, k + 1, best)
                        effort += steps
                        if (
                            change < best
                            and _may_pass(line, tour, i, i + 1, k + 1)
                            and _may_pass(line, tour, i + 1, k, k + 1)
                        ):
                            best, move = change, (i, i + 1, k, k + 1)
            effort += 4 * last
            if move[0]:
                _exchange(line, tour, move[0], move[1], move[2], move[3])
                return effort + 5 * last
    return effort


@helper
def _least_change(line: Line, tour: Tour, i: int, j: int, k: int) -> float:
    """A lower bound on the change in cost when the blocks [i, j) and [j, k) trade places."""
    slots, setups = tour.slots, line.setups
    before, first, first_end = slots[np.uint64(i - 1)], slots[np.uint64(i)], slots[np.uint64(j - 1)]
    second, second_end, after = slots[np.uint64(j)], slots[np.uint64(k - 1)], slots[np.uint64(k)]
    back = before["end"] + setups[before["node"], second["node"]] - second["begin"]
    ahead = second_end["end"] + back + setups[second_end["node"], first["node"]] - first["begin"]
    rest = first_end["end"] + ahead + setups[first_end["node"], after["node"]] - after["begin"]
    gain = max(back * (second_end["slope"] - first_end["slope"]), first_end["cost"] - second_end["cost"])
    total = slots[np.uint64(len(slots) - 1)]["slope"]
    return float(gain + ahead * (first_end["slope"] - before["slope"]) + rest * (total - second_end["slope"]))


@helper
def _change(line: Line, tour: Tour, i: int, j: int, k: int, m: int, best: float) -> tuple[float, int]:
    """The change in cost when the blocks [i, j) and [k, m) trade places, or anything from `best` up.

    The bound is made exact one run at a time. Also returns the work done.
    """
    slots, setups, count = tour.slots, line.setups, len(tour.slots)
    second = slots[i - 1]["end"] + setups[slots[i - 1]["node"], slots[k]["node"]] - slots[k]["begin"]
    time, node, middle = slots[m - 1]["end"] + second, slots[m - 1]["node"], 0.0
    if j < k:
        middle = time + setups[node, slots[j]["node"]] - slots[j]["begin"]
        time, node = slots[k - 1]["end"] + middle, slots[k - 1]["node"]
    first = time + setups[node, slots[i]["node"]] - slots[i]["begin"]
    rest = slots[j - 1]["end"] + first + setups[slots[j - 1]["node"], slots[m]["node"]] - slots[m]["begin"]

    runs = ((i, j, first), (k, m, second), (j, k, middle), (m, count, rest))
    change, effort = 0.0, 8
    for begin, end, shift in runs:
        change += shift * (slots[end - 1]["slope"] - slots[begin - 1]["slope"])
    for begin, end, shift in runs:
        while begin < end and shift != 0 and change < best:
            change += _bend(line, tour, begin, min(end, begin + _STRIDE), shift)
            begin, effort = begin + _STRIDE, effort + 2 * _STRIDE
    return change, effort


@helper
def _bend(line: Line, tour: Tour, begin: int, end: int, shift: float) -> float:
    """What the slope misses: the jobs that a shift carries across their due dates."""
    extra = 0.0
    for position in range(np.uint64(begin), np.uint64(end)):
        slot = tour.slots[position]
        node = line.nodes[slot["node"]]
        late = slot["end"] - node["due"]
        extra += node["per_late"] * max(0.0, -late - shift if late > 0 else late + shift)
    return extra


@helper
def _may_pass(line: Line, tour: Tour, begin: int, end: int, until: int) -> bool:
    """Whether the jobs in [begin, end) may run after those in [end, until)."""
    first_class = 0
    for position in range(begin, until if line.has_priorities else begin):
        priority = line.nodes[tour.slots[position]["node"]]["priority"]
        if position >= end and 0 < first_class < priority:
            return False
        if position < end and first_class == 0:
            first_class = priority
    for position in range(begin, end if len(line.succs) else begin):
        node = line.nodes[tour.slots[position]["node"]]
        for slot in range(node["succs_from"], node["succs_to"]):
            if end <= tour.place[line.succs[slot]] < until:
                return False
    return True


@helper
def _exchange(line: Line, tour: Tour, i: int, j: int, k: int, m: int) -> None:
    slots, to = tour.slots, i
    for cut in (i, j, k, m):
        tour.awake[slots[cut]["node"]] = 1
    for position in range(i, m):
        tour.spare[position] = slots[position]["node"]
    for begin, end in ((k, m), (j, k), (i, j)):
        for position in range(begin, end):
            slots[to]["node"] = tour.spare[position]
            to += 1
    _retime(line, tour, i)
