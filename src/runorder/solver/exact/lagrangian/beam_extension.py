"""The kernel of the beam search on a network: it extends partial paths by one job.

A path's estimate is its length so far plus the shortest distance to the sink, both under the multipliers.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.bitsets import holds
from runorder.engine.jit import Ints, Records, kernel, widen
from runorder.solver.networks.beam import ESTIMATE, JOB, KEY, LENGTH, NODE, PARENT, SLOT
from runorder.solver.networks.shortest_paths import NO_JOB, Network, distance_to_sink


class BeamInputs(NamedTuple):
    """The data that stays fixed during one beam search."""

    multipliers: Ints
    to_sink: Records
    before: Ints  # by job: its predecessors, as a bitset
    keys: Ints  # by job: a random number, for hashing sets of jobs
    stack: Ints  # scratch: the nodes and lengths reached along arcs without a job


def new_stack(network: Network) -> Ints:
    """Allocate the stack for following arcs without a job."""
    return np.empty((2, 4 * int(np.diff(network.first).max()) + 4), np.int64)


@kernel
def extend_paths(
    network: Network, inputs: BeamInputs, paths: Ints, sets: Ints, children: Ints, count: int, begin: int, limit: int
) -> tuple[int, int, int]:
    """Append to `children` the extensions by one job, of the paths from `begin` on, with an estimate up to `limit`.

    An extension repeats no job and respects the precedences. The rest is as `networks.beam.next_layer` asks.
    """
    multipliers, to_sink, before, keys, stack = inputs
    parent, effort = begin, 0
    while parent < len(paths) and 2 * count < len(children):
        stack[0, 0], stack[1, 0], top = paths[parent, NODE], paths[parent, LENGTH], 1
        while top:
            top -= 1
            node, length = stack[0, top], stack[1, top]
            effort += 10 + 3 * (network.first[node + 1] - network.first[node])
            for index in range(network.first[node], network.first[node + 1]):
                arc = network.arcs[index]
                job, head = widen(arc["job"]), widen(arc["head"])
                reached = length + arc["cost"] - multipliers[job]
                estimate = reached + distance_to_sink(to_sink, head, job)
                if estimate > limit:
                    continue
                if job == NO_JOB:
                    if top < stack.shape[1]:
                        stack[0, top], stack[1, top], top = head, reached, top + 1
                    continue
                missing = holds(sets, parent, job)
                for word in range(sets.shape[1]):
                    missing |= before[job, word] & ~sets[parent, word]
                if not missing and count < len(children):
                    children[count, NODE], children[count, LENGTH], children[count, ESTIMATE] = head, reached, estimate
                    children[count, KEY], children[count, PARENT] = paths[parent, KEY] ^ keys[job], parent
                    children[count, JOB], children[count, SLOT] = job, network.slot[node]
                    count += 1
        parent += 1
    return parent, count, effort
