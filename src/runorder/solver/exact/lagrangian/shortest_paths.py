"""Shortest paths in a network whose paths include every plan, with "each job once" priced instead of enforced.

For any prices, the shortest path less the prices of its jobs, plus the price of every job, is a lower
bound. All of it is in whole numbers. Each node keeps its two best paths with different next jobs,
so that a path never has an arc's `key` as the job of the next arc that has a job.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, Ints, Records, helper, kernel, widen

FAR = 1 << 61  # the length of no path
NO_JOB = -1  # on an arc that only changes the machine's state; the last price, which is 0, is its own
_NONE = -2
_SHRINK = 0.6

ARC = np.dtype([("cost", np.int64), ("head", np.int32), ("job", np.int16), ("key", np.int16)], align=True)
REACH = np.dtype(
    [("best", np.int64), ("second", np.int64), ("job", np.int32), ("arc", np.int32), ("second_arc", np.int32)],
    align=True,
)


class Network(NamedTuple):
    """Nodes are in an order that all arcs follow, from the source, which is first, to the sink, which is last."""

    first: Ints  # by node: its first arc; then the number of arcs
    arcs: Records
    slot: Ints  # by node: the job of an arc from it runs before those of larger slots


@helper
def onward(behind: Records, node: int, key: int) -> int:
    """The shortest path on from a node whose first job is not `key`."""
    reach = behind[node]
    return int(reach["second"] if reach["job"] == key else reach["best"])


@helper
def _rank(
    best: int, second: int, job: int, arc: int, second_arc: int, length: int, new_job: int, new_arc: int
) -> tuple[int, int, int, int, int]:
    if length < best:
        if new_job == job:
            return length, second, job, new_arc, second_arc
        return length, best, new_job, new_arc, arc
    if length < second and new_job != job:
        return best, length, job, arc, new_arc
    return best, second, job, arc, second_arc


@kernel
def shortest_path(network: Network, multipliers: Ints, behind: Records, counts: Ints, path: Ints) -> tuple[int, int]:
    """Fill `behind` with each node's shortest paths to the sink, and follow the source's.

    Writes how often that path has each job, and its first jobs with their slots as the columns of `path`.
    Returns its length and its number of jobs.
    """
    first, arcs, sink = network.first, network.arcs, len(network.slot) - 1
    behind[sink]["best"], behind[sink]["second"], behind[sink]["job"] = 0, FAR, _NONE
    for node in range(sink - 1, -1, -1):
        best, second, job, best_arc, second_arc = FAR, FAR, _NONE, 0, 0
        for index in range(np.uint64(first[node]), np.uint64(first[node + 1])):
            arc = arcs[index]
            head = behind[np.uint32(arc["head"])]
            length = arc["cost"] - multipliers[arc["job"]]
            if arc["job"] != NO_JOB:
                rest = head["second"] if head["job"] == arc["key"] else head["best"]
                if length + rest < second:
                    best, second, job, best_arc, second_arc = _rank(
                        best, second, job, best_arc, second_arc, length + rest, widen(arc["job"]), widen(index)
                    )
            else:
                best, second, job, best_arc, second_arc = _rank(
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
        reach = behind[node]
        reach["best"], reach["second"] = best if best < FAR // 2 else FAR, second if second < FAR // 2 else FAR
        reach["job"], reach["arc"], reach["second_arc"] = job, best_arc, second_arc

    for job in range(len(counts)):
        counts[job] = 0
    node, key, visited = 0, _NONE - 1, 0
    while node != sink and behind[0]["best"] < FAR:
        arc = arcs[behind[node]["second_arc"] if behind[node]["job"] == key else behind[node]["arc"]]
        if arc["job"] != NO_JOB:
            counts[arc["job"]] += 1
            if visited < path.shape[1]:
                path[0, visited], path[1, visited] = arc["job"], network.slot[node]
            key, visited = arc["key"], visited + 1
        node = arc["head"]
    return behind[0]["best"], visited


@helper
def _arrive(ahead: Records, node: int, length: int, key: int) -> None:
    reach = ahead[node]
    if length < reach["best"]:
        if key != reach["job"]:
            reach["second"] = reach["best"]
        reach["best"], reach["job"] = length, key
    elif key != reach["job"]:
        reach["second"] = min(reach["second"], length)


@kernel
def prune(
    network: Network, multipliers: Ints, behind: Records, limit: int, ahead: Records, renumber: Ints
) -> tuple[int, int]:
    """Drop, in place, the arcs and nodes of no path of length `limit` or less. Returns how many of each stay.

    `behind` is as `shortest_path` left it for these prices.
    """
    first, arcs, slot = network
    for node in range(len(slot)):
        ahead[node]["best"], ahead[node]["second"], ahead[node]["job"] = FAR if node else 0, FAR, _NONE
    nodes = kept = 0
    for node in range(len(slot)):
        here, begin, end = ahead[node], first[node], first[node + 1]
        if here["best"] == FAR and 0 < node < len(slot) - 1:
            continue
        renumber[node], first[nodes], slot[nodes] = nodes, kept, slot[node]
        nodes += 1
        for index in range(begin, end):
            arc = arcs[index]
            cost, head, job, key = arc["cost"], arc["head"], arc["job"], arc["key"]
            before = here["second"] if here["job"] == job else here["best"]
            after = behind[head]["best"] if job == NO_JOB else onward(behind, head, key)
            if before == FAR or after == FAR or before + cost - multipliers[job] + after > limit:
                continue
            _arrive(ahead, head, before + cost - multipliers[job], here["job"] if job == NO_JOB else key)
            if job == NO_JOB and here["second"] < FAR and ahead[head]["job"] == here["job"]:
                ahead[head]["second"] = min(ahead[head]["second"], here["second"] + cost)
            to = arcs[kept]
            to["cost"], to["head"], to["job"], to["key"] = cost, head, job, key
            kept += 1
    first[nodes] = kept
    for index in range(kept):
        arcs[index]["head"] = renumber[arcs[index]["head"]]
    return nodes, kept


@kernel
def dilate(space: Floats, old: Floats, new: Floats, direction: Floats, scratch: Floats) -> None:
    """A step of Shor's r-algorithm: shrink space along the change in subgradient, and write the next direction."""
    size = len(direction)
    for stage in range(2):
        for column in range(size):
            scratch[column] = 0.0
        for row in range(size):
            weight = new[row] - old[row] if stage == 0 else new[row]
            if weight != 0:
                for column in range(size):
                    scratch[column] += weight * space[row, column]
        norm = 1e-200
        for column in range(size):
            norm += scratch[column] * scratch[column]
        for row in range(size):
            along = 0.0
            for column in range(size):
                along += space[row, column] * scratch[column]
            direction[row] = along / np.sqrt(norm)
            if stage == 0:
                for column in range(size):
                    space[row, column] -= _SHRINK * along / norm * scratch[column]
