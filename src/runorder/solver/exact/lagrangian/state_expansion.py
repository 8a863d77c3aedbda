"""A network whose nodes remember more of the path, so that fewer paths are not plans (Tanaka et al., 2009)."""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints, Records, helper, kernel, widen
from runorder.solver.exact.lagrangian.shortest_paths import FAR, NO_JOB, Network, onward

STATE = np.dtype(
    [
        ("done", np.int64),  # the tracked jobs that have run
        ("length", np.int64),  # of the shortest path to it
        ("node", np.int32),
        ("last", np.int32),
        ("next", np.int32),  # of the same node
        ("number", np.int32),  # in the new network
    ],
    align=True,
)
# Columns of `Memory.swaps`.
RUN, DUE, PER_TIME, PER_LATE, PER_TARDY, RANK = range(6)
# Entries of `Growth.counts`.
NEXT_NODE, STATES, NODES, ARCS = range(4)


class Memory(NamedTuple):
    """What the new nodes remember."""

    bits: Ints  # by job: its bit if it is tracked, and so runs exactly once
    before: Ints  # by job: the bits of the tracked jobs that run before it
    last: bool  # the last job, which rules out j, k, j
    swaps: Ints  # if not empty, slots are times, and two neighbours that are better swapped are ruled out


class Growth(NamedTuple):
    """The new network while it is built."""

    network: Network
    states: Records
    table: Ints  # open addressing: states by node and memory
    chains: Ints  # by old node: its first state
    possible: Ints  # by old node: the tracked jobs on some path on from it
    certain: Ints  # and on every one
    counts: Ints


@kernel
def foresee(old: Network, memory: Memory, growth: Growth) -> None:
    """Fill `possible` and `certain`."""
    sink = len(old.slot) - 1
    growth.possible[sink] = growth.certain[sink] = 0
    for node in range(sink - 1, -1, -1):
        possible, certain = 0, -1
        for index in range(old.first[node], old.first[node + 1]):
            arc = old.arcs[index]
            possible |= growth.possible[arc["head"]] | memory.bits[arc["job"]]
            certain &= growth.certain[arc["head"]] | memory.bits[arc["job"]]
        growth.possible[node], growth.certain[node] = possible, certain


@helper
def _cost_at(swaps: Ints, job: int, end: int) -> int:
    late = max(0, end - swaps[job, DUE])
    return int(swaps[job, PER_TIME] * end + swaps[job, PER_LATE] * late + swaps[job, PER_TARDY] * (late > 0))


@helper
def _better_swapped(swaps: Ints, first: int, second: int, between: int) -> bool:
    """Ties go by rank, so one best plan is never ruled out."""
    if len(swaps) == 0 or first == NO_JOB or second == NO_JOB:
        return False
    end = between + swaps[second, RUN]
    as_given = _cost_at(swaps, first, between) + _cost_at(swaps, second, end)
    swapped = _cost_at(swaps, second, end - swaps[first, RUN]) + _cost_at(swaps, first, end)
    return bool(swapped < as_given or (swapped == as_given and swaps[second, RANK] < swaps[first, RANK]))


@helper
def _state_of(growth: Growth, node: int, done: int, last: int) -> int:
    states, table = growth.states, growth.table
    mixed = ((done % 2147483629) * 1000003 + node * 998244353 + last * 7919) % 2147483647
    slot = (mixed * 48271 >> 7) & (len(table) - 1)
    while table[slot] >= 0:
        state = states[table[slot]]
        if state["node"] == node and state["done"] == done and state["last"] == last:
            return int(table[slot])
        slot = (slot + 1) & (len(table) - 1)
    number = table[slot] = growth.counts[STATES]
    growth.counts[STATES] += 1
    state = states[number]
    state["node"], state["done"], state["last"], state["length"] = node, done, last, FAR
    state["next"], growth.chains[node] = growth.chains[node], number
    return int(number)


@kernel
def refine(
    old: Network, multipliers: Ints, behind: Records, limit: int, memory: Memory, growth: Growth, budget: int
) -> int:
    """Split the old nodes, in order, until the budget is spent, keeping only paths of length `limit` or less.

    Returns the work done, or -1 when `growth` is full. The arcs' heads are states until all nodes are done.
    """
    new, counts, sink, effort = growth.network, growth.counts, len(old.slot) - 1, 0
    tracked = 0
    for bit in memory.bits:
        tracked |= bit
    if counts[NEXT_NODE] == 0:
        growth.states[_state_of(growth, 0, 0, NO_JOB)]["length"] = 0
        _state_of(growth, sink, tracked, NO_JOB)
    while counts[NEXT_NODE] <= sink and effort < budget:
        node = counts[NEXT_NODE]
        begin, end, number = old.first[node], old.first[node + 1], growth.chains[node]
        while number >= 0:
            if counts[ARCS] + end - begin > len(new.arcs) or counts[STATES] + end - begin > len(growth.states):
                return -1
            state = growth.states[number]
            state["number"], number = counts[NODES], state["next"]
            new.first[counts[NODES]], new.slot[counts[NODES]] = counts[ARCS], old.slot[node]
            counts[NODES] += 1
            effort += 10 + 6 * (end - begin)
            for index in range(begin, end):
                arc, last = old.arcs[index], widen(state["last"])
                job, head = widen(arc["job"]), widen(arc["head"])
                done = state["done"] | memory.bits[job]
                if state["done"] & memory.bits[job] or memory.before[job] & ~done:
                    continue
                if done & growth.certain[head] or done | growth.possible[head] != tracked:
                    continue
                length = state["length"] + arc["cost"] - multipliers[job]
                if length + (behind[head]["best"] if job == NO_JOB else onward(behind, head, arc["key"])) > limit:
                    continue
                if NO_JOB != job == last or _better_swapped(memory.swaps, last, job, old.slot[node]):
                    continue
                remembered = NO_JOB if head == sink or not memory.last else last if job == NO_JOB else job
                target = _state_of(growth, head, done, remembered)
                growth.states[target]["length"] = min(growth.states[target]["length"], length)
                made = new.arcs[counts[ARCS]]
                made["cost"], made["head"], made["job"] = arc["cost"], target, job
                made["key"] = arc["key"] if last == NO_JOB else last
                counts[ARCS] += 1
                effort += 30
        counts[NEXT_NODE] += 1
    new.first[counts[NODES]] = counts[ARCS]
    return effort
