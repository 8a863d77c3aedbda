"""Iterated local search for a machine without idle time, with a cost that is convex in each completion time.

Each iteration perturbs the current sequence with a kick, descends to a local optimum, and accepts that by the
Metropolis criterion. The descent uses don't-look bits and three neighbourhoods: or-opt moves of short blocks, swaps of
two jobs, and exchanges of adjacent blocks of any length (3-opt without reversal) found from neighbour lists.

By convexity, shifting a block of jobs in time changes its cost by at least the shift times the block's slope. This
bound takes constant time and rejects nearly every move, so whole neighbourhoods can be scanned. Costs are integers,
which the floats represent exactly.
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
        ("per_time", np.float64),  # the cost per unit of completion time
        ("per_late", np.float64),  # the cost per unit of tardiness
        ("priority", np.int64),
        ("succs_from", np.int64),
        ("succs_to", np.int64),
    ],
    align=True,
)
# One position of the sequence.
SLOT = np.dtype(
    [
        ("node", np.uint64),
        ("begin", np.float64),  # when its job starts
        ("end", np.float64),
        ("slope", np.float64),  # slope and cost are prefix sums, up to and including this position
        ("cost", np.float64),
    ],
    align=True,
)
CURRENT, BEST = 0, 1
_TICKS_PER_STEP = 2
_STRIDE = 8  # the jobs evaluated exactly between two checks of whether a move can still improve
_MOST_KICK_MOVES = 3  # block exchanges in one kick
_KICK_ATTEMPTS = 10  # draws per exchange, since a draw may not fit or may break a precedence


class Instance(NamedTuple):
    """The problem data, and the sizes of the neighbourhoods."""

    nodes: Records
    setups: Floats  # by pair of nodes; the end node's `per_time` accounts for makespan and total setup
    succs: Ints
    neighbours: Ints  # the neighbour lists: each node's successors in increasing order of setup
    gain_tolerance: float  # how far the partial gain in setup time of a neighbour-list move may fall below 0
    has_priorities: bool
    longest_block: int  # the longest block that or-opt tries at every position
    longest_kick: int  # the longest block that a kick moves


class Tour(NamedTuple):
    """One worker's search state."""

    slots: Records
    position_of: Ints  # by node: its position
    active: Ints  # by node: the inverse of its don't-look bit, for moves that cut just before it
    kept: Ints  # the nodes of the current and the best sequence
    costs: Floats  # the costs of those two sequences
    scratch: Ints
    rng_state: Ints


def new_tour(nodes: int, rng_state: Ints) -> Tour:
    position_of, active, scratch = np.zeros((3, nodes), np.int64)
    return Tour(
        np.zeros(nodes, SLOT), position_of, active, np.zeros((2, nodes), np.int64), np.zeros(2), scratch, rng_state
    )


@kernel
def iterate(instance: Instance, tour: Tour, temperature: float, most_rounds: int, budget: int) -> tuple[int, int]:
    """Repeat the kick, the descent and the Metropolis acceptance test. Return the work done and the rounds completed.

    If the current cost is infinite, the first descent starts without a kick.
    """
    last = len(tour.slots) - 1
    effort, rounds, budget = 0, 0, budget // _TICKS_PER_STEP
    while effort < budget and rounds < most_rounds:
        if not _any_active(tour):
            for position in range(last + 1):
                tour.slots[position]["node"] = tour.kept[CURRENT, position]
                tour.active[position] = tour.costs[CURRENT] == np.inf
            tour.active[0] = 0
            _retime(instance, tour, 1)
            if tour.costs[CURRENT] < np.inf:
                _kick(instance, tour)
        effort += 12 * last + _descend(instance, tour, budget)
        cost = tour.slots[last]["cost"]
        if _any_active(tour):
            break  # the next call carries on with this descent
        rounds += 1
        for which in (CURRENT, BEST):
            if cost <= tour.costs[which] + (temperature * exponential(tour.rng_state) if which == CURRENT else -0.5):
                tour.costs[which] = cost
                for position in range(last + 1):
                    tour.kept[which, position] = tour.slots[position]["node"]
    return _TICKS_PER_STEP * effort, rounds


@helper
def _any_active(tour: Tour) -> bool:
    active = 0
    for flag in tour.active:
        active |= flag
    return active != 0


@helper
def _retime(instance: Instance, tour: Tour, begin: int) -> None:
    """Recompute the times and the prefix sums from position `begin` on."""
    for position in range(begin, len(tour.slots)):
        before, slot = tour.slots[position - 1], tour.slots[position]
        node = instance.nodes[slot["node"]]
        slot["begin"] = before["end"] + instance.setups[before["node"], slot["node"]]
        slot["end"] = slot["begin"] + node["run"]
        late = slot["end"] - node["due"]
        slot["slope"] = before["slope"] + node["per_time"] + (node["per_late"] if late > 0 else 0.0)
        slot["cost"] = before["cost"] + node["per_time"] * slot["end"] + node["per_late"] * max(0.0, late)
        tour.position_of[slot["node"]] = position


@helper
def _kick(instance: Instance, tour: Tour) -> None:
    """Perturb the sequence by a few random exchanges of two blocks."""
    last, rng_state = len(tour.slots) - 1, tour.rng_state
    wanted = 1 + below(rng_state, _MOST_KICK_MOVES)
    for _ in range(_KICK_ATTEMPTS * wanted):
        first, second = mostly_small(rng_state, instance.longest_kick), mostly_small(rng_state, instance.longest_kick)
        middle = mostly_small(rng_state, last) - 1
        if first + middle + second < last:
            i = 1 + below(rng_state, last - first - middle - second)
            j, k, m = i + first, i + first + middle, i + first + middle + second
            if _may_pass(instance, tour, i, j, m) and _may_pass(instance, tour, j, k, m):
                _exchange(instance, tour, i, j, k, m)
                wanted -= 1
                if wanted == 0:
                    break


@helper
def _descend(instance: Instance, tour: Tour, budget: int) -> int:
    """Apply improving moves until no node is active or the budget is spent, and return the work done."""
    effort, count = 0, len(tour.slots)
    node, inactive = below(tour.rng_state, count), 0
    while inactive < count and effort < budget:
        node = node + 1 if node + 1 < count else 0
        inactive += 1
        if tour.active[node]:
            tour.active[node] = inactive = 0
            effort += _three_opt_at(instance, tour, tour.position_of[node])
            if not tour.active[node]:
                effort += _or_opt_at(instance, tour, tour.position_of[node])
    return effort


@helper
def _three_opt_at(instance: Instance, tour: Tour, cut: int) -> int:
    """Apply the best improving exchange of two adjacent blocks in which two of the three new arcs join neighbours.

    The blocks may have any length. As in Lin and Kernighan (1973), each new arc determines the next cut.
    """
    slots, setups = tour.slots, instance.setups
    best, move, effort = -0.5, (0, 0, 0), 10
    tail = slots[cut - 1]["node"]
    for head in instance.neighbours[tail]:
        gain = instance.gain_tolerance + slots[cut]["begin"] - slots[cut - 1]["end"] - setups[tail, head]
        if gain <= 0:
            break
        second = tour.position_of[head]
        if second == cut or second == cut - 1:
            continue
        gain += slots[second]["begin"] - slots[second - 1]["end"]
        next_tail = slots[second - 1]["node"]
        for next_head in instance.neighbours[next_tail]:
            if setups[next_tail, next_head] >= gain:
                break
            third = tour.position_of[next_head]
            effort += 6
            if (cut < second) + (second < third) + (third < cut) == 2:  # any other order would split the tour
                i, k = min(cut, second, third), max(cut, second, third)
                j = cut + second + third - i - k
                if _delta_bound(instance, tour, i, j, k) < best:
                    change, steps = _delta(instance, tour, i, j, j, k, best)
                    effort += steps
                    if change < best and _may_pass(instance, tour, i, j, k):
                        best, move = change, (i, j, k)
    if move[0]:
        _exchange(instance, tour, move[0], move[1], move[1], move[2])
        effort += 5 * len(slots)
    return effort


@helper
def _or_opt_at(instance: Instance, tour: Tour, cut: int) -> int:
    """Try or-opt moves of the blocks that start or end at `cut`, shortest first, and swaps of single jobs.

    The best move of the first block that has an improving one is applied. Returns the work done.
    """
    last, effort = len(tour.slots) - 1, 0
    for length in range(1, instance.longest_block + 1):
        for side in range(2):
            begin = cut - side * length
            end = begin + length
            if begin < 1 or end > last:
                continue
            best, move = -0.5, (0, 0, 0, 0)
            for target in range(end + 1, last + 1):
                if _delta_bound(instance, tour, begin, end, target) < best:
                    if not _may_pass(instance, tour, begin, end, target):
                        break
                    change, steps = _delta(instance, tour, begin, end, end, target, best)
                    effort += steps
                    if change < best:
                        best, move = change, (begin, end, end, target)
            for target in range(begin - 1, 0, -1):
                if _delta_bound(instance, tour, target, begin, end) < best:
                    if not _may_pass(instance, tour, target, begin, end):
                        break
                    change, steps = _delta(instance, tour, target, begin, begin, end, best)
                    effort += steps
                    if change < best:
                        best, move = change, (target, begin, begin, end)
            if length == 1:
                for other in range(1, last):
                    i, k = min(begin, other), max(begin, other)
                    if k > i + 1:
                        change, steps = _delta(instance, tour, i, i + 1, k, k + 1, best)
                        effort += steps
                        if (
                            change < best
                            and _may_pass(instance, tour, i, i + 1, k + 1)
                            and _may_pass(instance, tour, i + 1, k, k + 1)
                        ):
                            best, move = change, (i, i + 1, k, k + 1)
            effort += 4 * last
            if move[0]:
                _exchange(instance, tour, move[0], move[1], move[2], move[3])
                return effort + 5 * last
    return effort


@helper
def _delta_bound(instance: Instance, tour: Tour, i: int, j: int, k: int) -> float:
    """A constant-time lower bound on the change in cost from exchanging the blocks [i, j) and [j, k)."""
    slots, setups = tour.slots, instance.setups
    before, first, first_end = slots[np.uint64(i - 1)], slots[np.uint64(i)], slots[np.uint64(j - 1)]
    second, second_end, after = slots[np.uint64(j)], slots[np.uint64(k - 1)], slots[np.uint64(k)]
    back = before["end"] + setups[before["node"], second["node"]] - second["begin"]
    ahead = second_end["end"] + back + setups[second_end["node"], first["node"]] - first["begin"]
    rest = first_end["end"] + ahead + setups[first_end["node"], after["node"]] - after["begin"]
    gain = max(back * (second_end["slope"] - first_end["slope"]), first_end["cost"] - second_end["cost"])
    total = slots[np.uint64(len(slots) - 1)]["slope"]
    return float(gain + ahead * (first_end["slope"] - before["slope"]) + rest * (total - second_end["slope"]))


@helper
def _delta(instance: Instance, tour: Tour, i: int, j: int, k: int, m: int, best: float) -> tuple[float, int]:
    """Delta evaluation: the change in cost from exchanging the blocks [i, j) and [k, m), and the work done.

    It starts from the linear lower bound and corrects that block by block. It stops early once the value reaches
    `best`, so the result is exact only if it is below `best`.
    """
    slots, setups, count = tour.slots, instance.setups, len(tour.slots)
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
            change += _tardiness_correction(instance, tour, begin, min(end, begin + _STRIDE), shift)
            begin, effort = begin + _STRIDE, effort + 2 * _STRIDE
    return change, effort


@helper
def _tardiness_correction(instance: Instance, tour: Tour, begin: int, end: int, shift: float) -> float:
    """The cost that the linear bound omits, which comes from the jobs that the shift moves across their due dates."""
    extra = 0.0
    for position in range(np.uint64(begin), np.uint64(end)):
        slot = tour.slots[position]
        node = instance.nodes[slot["node"]]
        late = slot["end"] - node["due"]
        extra += node["per_late"] * max(0.0, -late - shift if late > 0 else late + shift)
    return extra


@helper
def _may_pass(instance: Instance, tour: Tour, begin: int, end: int, until: int) -> bool:
    """Whether the precedences allow the jobs in [begin, end) to run after those in [end, until)."""
    first_class = 0
    for position in range(begin, until if instance.has_priorities else begin):
        priority = instance.nodes[tour.slots[position]["node"]]["priority"]
        if position >= end and 0 < first_class < priority:
            return False
        if position < end and first_class == 0:
            first_class = priority
    for position in range(begin, end if len(instance.succs) else begin):
        node = instance.nodes[tour.slots[position]["node"]]
        for slot in range(node["succs_from"], node["succs_to"]):
            if end <= tour.position_of[instance.succs[slot]] < until:
                return False
    return True


@helper
def _exchange(instance: Instance, tour: Tour, i: int, j: int, k: int, m: int) -> None:
    """Exchange the blocks [i, j) and [k, m), and clear the don't-look bits at the cuts."""
    slots, to = tour.slots, i
    for cut in (i, j, k, m):
        tour.active[slots[cut]["node"]] = 1
    for position in range(i, m):
        tour.scratch[position] = slots[position]["node"]
    for begin, end in ((k, m), (j, k), (i, j)):
        for position in range(begin, end):
            slots[to]["node"] = tour.scratch[position]
            to += 1
    _retime(instance, tour, i)
