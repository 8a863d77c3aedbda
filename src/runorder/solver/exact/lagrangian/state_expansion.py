"""State-space augmentation: nodes are split so that they remember part of the path (Tanaka et al., 2009).

A new node is an old node together with the tracked jobs that have run and, optionally, the last job. Every path
then runs each tracked job exactly once, so fewer paths are infeasible and the bound rises.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints, Records, helper, kernel, widen
from runorder.solver.networks.shortest_paths import INFINITE, NO_JOB, Network, distance_to_sink

STATE = np.dtype(
    [
        ("done", np.int64),  # the tracked jobs that have run
        ("length", np.int64),  # the shortest distance from the source
        ("node", np.int32),
        ("last", np.int32),  # the last job, or `_idled` of it
        ("next", np.int32),  # the next state of the same old node
        ("number", np.int32),  # its node in the new network
    ],
    align=True,
)
# Columns of `Augmentation.swaps`.
RUN, DUE, PER_TIME, PER_LATE, PER_TARDY, RANK, PER_EARLY, RELEASE, DEADLINE, SWAP_COLUMNS = range(10)
# Entries of `Expansion.counts`.
NEXT_NODE, STATES, NODES, ARCS = range(4)


class Augmentation(NamedTuple):
    """What the nodes of the new network remember, and the constraints that this enforces."""

    bits: Ints  # by job: its bit if it is tracked, and otherwise 0
    before: Ints  # by job: the bits of its tracked predecessors
    last: bool  # whether nodes remember the last job, which eliminates the 2-cycles j, k, j
    swaps: Ints  # unless empty, slots are times and the adjacent pairwise interchange rule applies


class Expansion(NamedTuple):
    """The new network while it is built."""

    network: Network
    states: Records
    table: Ints  # a hash table of the states, with open addressing
    chains: Ints  # by old node: its first state
    possible: Ints  # by old node: the tracked jobs on some path from it to the sink
    certain: Ints  # by old node: the tracked jobs on every such path
    counts: Ints
    to_sink: Ints  # by old arc: the least length of a path on from its tail that begins with it


@kernel
def find_jobs_ahead(old: Network, augmentation: Augmentation, expansion: Expansion) -> None:
    """Fill `possible` and `certain` by a backward pass."""
    sink = len(old.slot) - 1
    expansion.possible[sink] = expansion.certain[sink] = 0
    for node in range(sink - 1, -1, -1):
        possible, certain = 0, -1
        for index in range(old.first[node], old.first[node + 1]):
            arc = old.arcs[index]
            possible |= expansion.possible[arc["head"]] | augmentation.bits[arc["job"]]
            certain &= expansion.certain[arc["head"]] | augmentation.bits[arc["job"]]
        expansion.possible[node], expansion.certain[node] = possible, certain


@helper
def _cost_at(swaps: Ints, job: int, end: int) -> int:
    late = max(0, end - swaps[job, DUE])
    if not swaps[job, RELEASE] + swaps[job, RUN] <= end <= swaps[job, DEADLINE]:
        return INFINITE
    dates = swaps[job, PER_LATE] * late + swaps[job, PER_EARLY] * max(0, swaps[job, DUE] - end)
    return int(swaps[job, PER_TIME] * end + dates + swaps[job, PER_TARDY] * (late > 0))


@helper
def _better_swapped(swaps: Ints, first: int, second: int, between: int) -> bool:
    """Return whether interchanging two adjacent jobs, which meet at time `between`, dominates their given order.

    Ties are broken by rank, so one optimal sequence always survives.
    """
    end = between + swaps[second, RUN]
    as_given = _cost_at(swaps, first, between) + _cost_at(swaps, second, end)
    swapped = _cost_at(swaps, second, end - swaps[first, RUN]) + _cost_at(swaps, first, end)
    return bool(swapped < as_given or (swapped == as_given and swaps[second, RANK] < swaps[first, RANK]))


@helper
def _idled(code: int) -> int:
    """Turn a last job into the code for that job with idle time after it, and back. NO_JOB stays as it is."""
    return -2 - code


@helper
def _is_dominated(swaps: Ints, code: int, job: int, time: int, next_time: int) -> bool:
    """Whether an arc is better swapped with the one before it. A unit of idle time counts as a job without costs."""
    if len(swaps) == 0 or code == NO_JOB:
        return False
    if job == NO_JOB:
        return (
            code > NO_JOB and next_time == time + 1 and _cost_at(swaps, code, next_time) < _cost_at(swaps, code, time)
        )
    if code < NO_JOB:
        return _cost_at(swaps, job, time + swaps[job, RUN] - 1) < _cost_at(swaps, job, time + swaps[job, RUN])
    return _better_swapped(swaps, code, job, time)


@kernel
def measure_arcs(old: Network, multipliers: Ints, by_node: Records, swaps: Ints, by_arc: Ints) -> int:
    """Fill `Expansion.to_sink` from the nodes' distances, and return the work done.

    With `swaps`, the paths keep the interchange rule. That prunes the new network before it takes any memory.
    """
    effort = 5 * len(old.arcs)
    for index in range(len(old.arcs) - 1, -1, -1):
        arc = old.arcs[index]
        job, head = widen(arc["job"]), widen(arc["head"])
        rest = by_node[head]["best"] if job == NO_JOB else distance_to_sink(by_node, head, arc["key"])
        if len(swaps) and old.first[head] < old.first[head + 1]:
            rest, effort = INFINITE, effort + 30 + old.first[head + 1] - old.first[head]
            for following in range(np.uint64(old.first[head]), np.uint64(old.first[head + 1])):
                if by_arc[following] < rest:
                    other = widen(old.arcs[following]["job"])
                    if (
                        job == NO_JOB
                        or other == NO_JOB
                        or not (other == job or _better_swapped(swaps, job, other, old.slot[head]))
                    ):
                        rest = by_arc[following]
        by_arc[index] = rest + arc["cost"] - multipliers[job] if rest < INFINITE // 2 else INFINITE
    return effort


@helper
def _state_of(expansion: Expansion, node: int, done: int, last: int) -> int:
    """Return the number of the state (node, done, last), and create the state if it is new."""
    states, table = expansion.states, expansion.table
    mixed = ((done % 2147483629) * 1000003 + node * 998244353 + last * 7919) % 2147483647
    slot = (mixed * 48271 >> 7) & (len(table) - 1)
    while table[slot] >= 0:
        state = states[table[slot]]
        if state["node"] == node and state["done"] == done and state["last"] == last:
            return int(table[slot])
        slot = (slot + 1) & (len(table) - 1)
    number = table[slot] = expansion.counts[STATES]
    expansion.counts[STATES] += 1
    state = states[number]
    state["node"], state["done"], state["last"], state["length"] = node, done, last, INFINITE
    state["next"], expansion.chains[node] = expansion.chains[node], number
    return int(number)


@kernel
def expand_states(
    old: Network,
    multipliers: Ints,
    limit: int,
    augmentation: Augmentation,
    expansion: Expansion,
    budget: int,
) -> int:
    """Split the old nodes in order until the budget is spent, keeping only paths of length `limit` or less.

    Returns the work done, or -1 if `expansion` is full. The new arcs' heads are state numbers, which the caller
    converts to nodes when all old nodes are done.
    """
    new, counts, sink, effort = expansion.network, expansion.counts, len(old.slot) - 1, 0
    tracked = 0
    for bit in augmentation.bits:
        tracked |= bit
    if counts[NEXT_NODE] == 0:
        expansion.states[_state_of(expansion, 0, 0, NO_JOB)]["length"] = 0
        _state_of(expansion, sink, tracked, NO_JOB)
    while counts[NEXT_NODE] <= sink and effort < budget:
        node = counts[NEXT_NODE]
        begin, end, number = old.first[node], old.first[node + 1], expansion.chains[node]
        while number >= 0:
            if counts[ARCS] + end - begin > len(new.arcs) or counts[STATES] + end - begin > len(expansion.states):
                return -1
            state = expansion.states[number]
            state["number"], number = counts[NODES], state["next"]
            new.first[counts[NODES]], new.slot[counts[NODES]] = counts[ARCS], old.slot[node]
            counts[NODES] += 1
            effort += 10 + 3 * (end - begin)
            for index in range(begin, end):
                if state["length"] + expansion.to_sink[index] > limit:
                    continue
                arc, code = old.arcs[index], widen(state["last"])
                last = max(code, _idled(code))
                job, head = widen(arc["job"]), widen(arc["head"])
                done = state["done"] | augmentation.bits[job]
                if state["done"] & augmentation.bits[job] or augmentation.before[job] & ~done:
                    continue
                if done & expansion.certain[head] or done | expansion.possible[head] != tracked:
                    continue
                length = state["length"] + arc["cost"] - multipliers[job]
                if NO_JOB != job == last or _is_dominated(
                    augmentation.swaps, code, job, old.slot[node], old.slot[head]
                ):
                    continue
                remembered = job if job != NO_JOB else _idled(last) if len(augmentation.swaps) else last
                remembered = NO_JOB if head == sink or not augmentation.last else remembered
                target = _state_of(expansion, head, done, remembered)
                expansion.states[target]["length"] = min(expansion.states[target]["length"], length)
                made = new.arcs[counts[ARCS]]
                made["cost"], made["head"], made["job"] = arc["cost"], target, job
                made["key"] = arc["key"] if last == NO_JOB else last
                counts[ARCS] += 1
                effort += 30
        counts[NEXT_NODE] += 1
    new.first[counts[NODES]] = counts[ARCS]
    return effort
