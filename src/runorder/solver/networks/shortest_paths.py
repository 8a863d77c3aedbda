"""The Lagrangian subproblem, a shortest path in an acyclic network, and reduced-cost fixing of its arcs.

An arc's reduced cost is its cost minus its job's multiplier. For any multipliers, the shortest path under reduced
costs plus the sum of all multipliers is a lower bound. All arithmetic is in integers.

An arc's `key` is a job that may not be the next job on the path. It is at first the arc's own job, which forbids
immediate repeats. To enforce this, each node keeps its two best distances with different next jobs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Ints, Records, helper, kernel, widen

INFINITE = 1 << 61  # the distance where there is no path
NO_JOB = -1  # marks an arc that only changes the machine's state; it indexes the last multiplier, which is 0
_NONE = -2

ARC = np.dtype([("cost", np.int64), ("head", np.int32), ("job", np.int16), ("key", np.int16)], align=True)
# A node's best distance with that path's nearest job, its best distance with another job, and the arcs of both.
DISTANCE = np.dtype(
    [("best", np.int64), ("second", np.int64), ("job", np.int32), ("arc", np.int32), ("second_arc", np.int32)],
    align=True,
)


class Network(NamedTuple):
    """An acyclic network in forward-star form, with nodes in topological order from the source to the sink."""

    first: Ints  # by node: the index of its first arc; the last entry is the number of arcs
    arcs: Records
    slot: Ints  # by node: its time or stage; the jobs of a path run in the order of their tails' slots

    @property
    def tails(self) -> Ints:
        return np.repeat(np.arange(len(self.slot)), np.diff(self.first))

    def keeping(self, is_kept: NDArray[np.bool_]) -> "Network":
        """A copy with only these arcs."""
        return Network(np.append(0, np.cumsum(is_kept))[self.first], self.arcs[is_kept], self.slot.copy())

    def cut_to(self, nodes: int, arcs: int) -> "Network":
        """The part of the arrays that is in use. It is copied if that frees more than half of their memory."""
        parts = self.first[: nodes + 1], self.arcs[:arcs], self.slot[:nodes]
        is_wasteful = 2 * arcs < len(self.arcs if self.arcs.base is None else self.arcs.base)
        return Network(*(part.copy() if is_wasteful else part for part in parts))


@helper
def distance_to_sink(to_sink: Records, node: int, key: int) -> int:
    """Return the shortest distance from a node to the sink, over the paths whose first job is not `key`."""
    distance = to_sink[node]
    return int(distance["second"] if distance["job"] == key else distance["best"])


@helper
def _keep_two_best(
    best: int, second: int, job: int, arc: int, second_arc: int, length: int, new_job: int, new_arc: int
) -> tuple[int, int, int, int, int]:
    """Merge a candidate path into a node's two best paths with different first jobs."""
    if length < best:
        if new_job == job:
            return length, second, job, new_arc, second_arc
        return length, best, new_job, new_arc, arc
    if length < second and new_job != job:
        return best, length, job, arc, new_arc
    return best, second, job, arc, second_arc


@helper
def trace_shortest_path(
    network: Network, multipliers: Ints, to_sink: Records, counts: Ints, path: Ints
) -> tuple[int, int]:
    """Fill `to_sink` with each node's distances by a backward pass, and trace the shortest path from the source.

    `counts` receives how often that path runs each job. The columns of `path` receive its jobs and their slots, as
    many as fit. Returns the path's length and its number of jobs.
    """
    first, arcs, sink = network.first, network.arcs, len(network.slot) - 1
    to_sink[sink]["best"], to_sink[sink]["second"], to_sink[sink]["job"] = 0, INFINITE, _NONE
    for node in range(sink - 1, -1, -1):
        best, second, job, best_arc, second_arc = INFINITE, INFINITE, _NONE, 0, 0
        for index in range(np.uint64(first[node]), np.uint64(first[node + 1])):
            arc = arcs[index]
            head = to_sink[np.uint32(arc["head"])]
            length = arc["cost"] - multipliers[arc["job"]]
            if arc["job"] != NO_JOB:
                rest = head["second"] if head["job"] == arc["key"] else head["best"]
                if length + rest < second:
                    best, second, job, best_arc, second_arc = _keep_two_best(
                        best, second, job, best_arc, second_arc, length + rest, widen(arc["job"]), widen(index)
                    )
            else:
                best, second, job, best_arc, second_arc = _keep_two_best(
                    best,
                    second,
                    job,
                    best_arc,
                    second_arc,
                    length + head["best"],
                    widen(head["job"]),
                    widen(index),
                )
                if job == head["job"] and length + head["second"] < second:
                    second, second_arc = length + head["second"], widen(index)
        distance = to_sink[node]
        distance["best"] = best if best < INFINITE // 2 else INFINITE
        distance["second"] = second if second < INFINITE // 2 else INFINITE
        distance["job"], distance["arc"], distance["second_arc"] = job, best_arc, second_arc

    for job in range(len(counts)):
        counts[job] = 0
    node, key, visited = 0, _NONE - 1, 0
    while node != sink and to_sink[0]["best"] < INFINITE:
        arc = arcs[to_sink[node]["second_arc"] if to_sink[node]["job"] == key else to_sink[node]["arc"]]
        if arc["job"] != NO_JOB:
            counts[arc["job"]] += 1
            if visited < path.shape[1]:
                path[0, visited], path[1, visited] = arc["job"], network.slot[node]
            key, visited = arc["key"], visited + 1
        node = arc["head"]
    return to_sink[0]["best"], visited


@kernel
def shortest_path(network: Network, multipliers: Ints, to_sink: Records, counts: Ints, path: Ints) -> tuple[int, int]:
    """`trace_shortest_path`, for callers in Python."""
    return trace_shortest_path(network, multipliers, to_sink, counts, path)


@helper
def _relax_forward(from_source: Records, node: int, length: int, key: int) -> None:
    """Merge a path from the source into a node's two best distances with different last keys."""
    distance = from_source[node]
    if length < distance["best"]:
        if key != distance["job"]:
            distance["second"] = distance["best"]
        distance["best"], distance["job"] = length, key
    elif key != distance["job"]:
        distance["second"] = min(distance["second"], length)


def pruned(network: Network, multipliers: Ints, to_sink: Records, limit: int) -> Network:
    """The network without the arcs and nodes that lie on no path of length `limit` or less. The given one is spoilt.

    `to_sink` must be as `shortest_path` left it for these multipliers.
    """
    scratch = np.empty(len(network.slot), DISTANCE), np.empty(len(network.slot), np.int64)
    return network.cut_to(*_prune(network, multipliers, to_sink, limit, *scratch))


@kernel
def _prune(
    network: Network, multipliers: Ints, to_sink: Records, limit: int, from_source: Records, renumber: Ints
) -> tuple[int, int]:
    first, arcs, slot = network
    for node in range(len(slot)):
        from_source[node]["best"], from_source[node]["second"] = INFINITE if node else 0, INFINITE
        from_source[node]["job"] = _NONE
    nodes = kept = 0
    for node in range(len(slot)):
        here, begin, end = from_source[node], first[node], first[node + 1]
        if here["best"] == INFINITE and 0 < node < len(slot) - 1:
            continue
        renumber[node], first[nodes], slot[nodes] = nodes, kept, slot[node]
        nodes += 1
        for index in range(begin, end):
            arc = arcs[index]
            cost, head, job, key = arc["cost"], arc["head"], arc["job"], arc["key"]
            before = here["second"] if here["job"] == job else here["best"]
            after = to_sink[head]["best"] if job == NO_JOB else distance_to_sink(to_sink, head, key)
            if before == INFINITE or after == INFINITE or before + cost - multipliers[job] + after > limit:
                continue
            _relax_forward(from_source, head, before + cost - multipliers[job], here["job"] if job == NO_JOB else key)
            if job == NO_JOB and here["second"] < INFINITE and from_source[head]["job"] == here["job"]:
                from_source[head]["second"] = min(from_source[head]["second"], here["second"] + cost)
            to = arcs[kept]
            to["cost"], to["head"], to["job"], to["key"] = cost, head, job, key
            kept += 1
    first[nodes] = kept
    for index in range(kept):
        arcs[index]["head"] = renumber[arcs[index]["head"]]
    return nodes, kept
