"""A beam search for plans along a network, guided by its shortest paths."""

from typing import NamedTuple

import numpy as np

from runorder.engine.bitsets import holds
from runorder.engine.jit import Ints, Records, kernel, widen
from runorder.solver.exact.lagrangian.shortest_paths import NO_JOB, Network, onward

# Columns of a path's row. `KEY` is a hash of its jobs.
NODE, LENGTH, ESTIMATE, KEY, PARENT, JOB, SLOT, COLUMNS = range(8)


class Diver(NamedTuple):
    """What stays the same during a dive."""

    multipliers: Ints
    behind: Records
    before: Ints  # by job: the set of those that run before it
    keys: Ints  # by job: a random number
    stack: Ints  # of nodes and lengths, along arcs without a job


def new_stack(network: Network) -> Ints:
    return np.empty((2, 4 * int(np.diff(network.first).max()) + 4), np.int64)


@kernel
def extend_paths(
    network: Network, diver: Diver, paths: Ints, sets: Ints, begin: int, limit: int, longer: Ints, count: int
) -> tuple[int, int, int]:
    """Add to `longer`, which holds `count`, the paths with one more job whose estimate is at most `limit`.

    Stops when it is half full. Returns the first path not extended, the new count, and the work done.
    """
    multipliers, behind, before, keys, stack = diver
    parent, effort = begin, 0
    while parent < len(paths) and 2 * count < len(longer):
        stack[0, 0], stack[1, 0], top = paths[parent, NODE], paths[parent, LENGTH], 1
        while top:
            top -= 1
            node, length = stack[0, top], stack[1, top]
            effort += 10 + 3 * (network.first[node + 1] - network.first[node])
            for index in range(network.first[node], network.first[node + 1]):
                arc = network.arcs[index]
                job, head = widen(arc["job"]), widen(arc["head"])
                reached = length + arc["cost"] - multipliers[job]
                estimate = reached + onward(behind, head, job)
                if estimate > limit:
                    continue
                if job == NO_JOB:
                    if top < stack.shape[1]:
                        stack[0, top], stack[1, top], top = head, reached, top + 1
                    continue
                missing = holds(sets, parent, job)
                for word in range(sets.shape[1]):
                    missing |= before[job, word] & ~sets[parent, word]
                if not missing and count < len(longer):
                    longer[count, NODE], longer[count, LENGTH], longer[count, ESTIMATE] = head, reached, estimate
                    longer[count, KEY], longer[count, PARENT] = paths[parent, KEY] ^ keys[job], parent
                    longer[count, JOB], longer[count, SLOT] = job, network.slot[node]
                    count += 1
        parent += 1
    return parent, count, effort
