"""Walks through the graph of the allowed changeovers, which keep list scheduling from stranding a job.

Each job that must run is owed by one machine, whose walk passes the job's family. Each stop on a walk reserves one
such job. A machine may leave its walk, or take another's job, as long as every walk can still be followed.
"""

from collections import deque
from collections.abc import Generator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from runorder.engine.extensions import Extensions, is_forbidden
from runorder.engine.jit import Ints, helper
from runorder.engine.machine_data import NOTHING
from runorder.engine.plant_data import CANNOT, PlantData
from runorder.engine.references import by_reference
from runorder.engine.visits import JOB_MASK

Flags: TypeAlias = NDArray[np.bool_]
_MOST_TRIES, _JOBS_TRIED = 12, 4000  # further random tries while jobs are left over, and their jobs in all
_MOST_CHOICES = 30  # the nodes that are compared for the next stop


@by_reference
class Walks(NamedTuple):
    """A node is a family in the matrix of forbidden pairs, or a last one for the others. Empty arrays bind nothing."""

    owner: Ints  # by job: a machine, or -1
    owed: Ints  # by machine and node: its jobs that are not placed
    reserved: Ints  # by machine and node: its stops there that are still to come
    stops: Ints  # by machine: a ring of nodes
    spans: Ints  # by machine: the index of its next stop, and the one after its last


def no_walks() -> Walks:
    return Walks(np.zeros(0, np.int64), *np.zeros((4, 0, 0), np.int64))


def plan_walks(
    plant: PlantData, is_needed: Flags, share: float, random: np.random.Generator
) -> Generator[int, None, Walks]:
    """Walks for the needed jobs. In turn, each machine first takes no more than this share of them."""
    best = yield from _try_walks(plant, is_needed, share, random)
    for _ in range(min(_MOST_TRIES, _JOBS_TRIED // len(is_needed))):
        if (best.owner[is_needed] < 0).any():
            best = max(
                best, (yield from _try_walks(plant, is_needed, share, random)), key=lambda one: int(one.owed.sum())
            )
    return best


def _try_walks(
    plant: PlantData, is_needed: Flags, share: float, random: np.random.Generator
) -> Generator[int, None, Walks]:
    """Each machine first covers the jobs that only it can run, then its share of the others, and then any."""
    assert plant.extensions is not None
    size, (machines, count), can_run = plant.extensions.forbidden.shape[1], plant.runs.shape, plant.runs != CANNOT
    nodes, owner = np.minimum(plant.common.jobs["family"], size), np.full(count, -1)
    reserved, found = np.zeros((machines, size + 1), np.int64), [list[int]() for _ in range(machines)]
    for is_wanted, most in (
        (can_run.sum(axis=0) == 1, count),
        (is_needed, share * is_needed.sum()),
        (is_needed, count),
    ):
        for machine in random.permutation(machines).tolist():
            own, walk, stops = plant.machines[machine], found[machine], reserved[machine]
            allowed = np.pad(~plant.extensions.forbidden[own["table"]], (0, 1), constant_values=True)
            last_frozen = plant.frozen[own["frozen_from"] :][: own["frozen_count"]][-1:] & JOB_MASK
            start = int([min(own["start_family"], size), *nodes[last_frozen]][-1])
            while True:
                is_open = is_needed & can_run[machine] & (owner < 0)
                is_served = is_open & is_wanted & ((stops > 0) & allowed.diagonal())[nodes]
                owner[is_served], is_open = machine, is_open & ~is_served
                left = np.bincount(nodes[is_open & is_wanted], minlength=size + 1) > 0
                owned, unowned = (np.bincount(nodes[jobs], minlength=size + 1) for jobs in (owner == machine, is_open))
                if owned.sum() >= most or not left.any():
                    break
                if path := _path_to(allowed, walk[-1] if walk else start, left, owned + unowned > stops, random):
                    walk += path
                elif start == NOTHING and (path := _path_to(allowed.T, walk[0], left, owned + unowned > stops, random)):
                    walk[:0] = path[::-1]
                else:
                    break
                yield 100_000 + 20 * count + 30 * size
                for node in path:
                    stops[node] += 1
                    if stops[node] > owned[node] or node == path[-1]:
                        owner[np.argmax(is_open & (nodes == node) & (is_wanted | (node != path[-1])))] = machine
    owed, ring = np.zeros_like(reserved), np.zeros((machines, max(map(len, found)) + size + 2), np.int64)
    np.add.at(owed, (owner[owner >= 0], nodes[owner >= 0]), 1)
    for row, walk in zip(ring, found, strict=True):
        row[: len(walk)] = walk
    return Walks(owner, owed, reserved, ring, np.array([(0, len(walk)) for walk in found], np.int64))


def _path_to(
    allowed: Flags,
    start: int,
    left: Flags,
    is_spare: Flags,
    random: np.random.Generator,
) -> list[int]:
    """A shortest path to a node that is left, through those that have a job to spare. It is empty if there is none.

    Of the nearest such nodes, it takes one that few of the others lead to, in the spirit of Warnsdorff's rule.
    """
    paths, is_new = deque([[start]]), is_spare & ~left
    while paths:
        path = paths.popleft()
        if len(ends := np.flatnonzero(allowed[path[-1]] & left)):
            ends = random.permutation(ends)[:_MOST_CHOICES]
            entries = allowed[:, ends][left].sum(axis=0) - allowed[ends, ends]
            return [*path[1:], int(ends[np.argmin(entries + 1.5 * random.random(len(ends)))])]
        paths += ([*path, node] for node in np.flatnonzero(allowed[path[-1]] & is_new).tolist())
        is_new &= ~allowed[path[-1]]
    return []


@helper
def _node(walks: Walks, family: int) -> int:
    return int(min(family, walks.owed.shape[1] - 1))


@helper
def _stop(walks: Walks, machine: int, index: int) -> int:
    return int(walks.stops[machine, index % walks.stops.shape[1]])


@helper
def _must_return(walks: Walks, machine: int, here: int, there: int) -> bool:
    """Whether going there leaves jobs behind that no later stop would serve."""
    return bool(there != here and walks.owed[machine, here] > 0 and walks.reserved[machine, here] == 0)


@helper
def keeps_walks(
    extensions: Extensions | None, plant: PlantData, walks: Walks, machine: int, held: int, job: int
) -> bool:
    """Whether the walks can still be followed if the machine, which is set up for `held`, runs the job next."""
    if extensions is None or len(walks.owner) == 0:
        return True
    here, there, owner = _node(walks, held), _node(walks, plant.common.jobs[job]["family"]), walks.owner[job]
    first, end, table = walks.spans[machine, 0], walks.spans[machine, 1], plant.machines[machine]["table"]
    is_next = first < end and _stop(walks, machine, first) == there
    is_spare = owner < 0 or walks.owed[owner, there] > walks.reserved[owner, there] or (is_next and owner == machine)
    last = _stop(walks, machine, end - 1) if first < end else there
    return bool(
        is_spare
        and not is_forbidden(extensions, table, here, there)
        and (is_next or first == end or not is_forbidden(extensions, table, there, _stop(walks, machine, first)))
        and not (_must_return(walks, machine, here, there) and is_forbidden(extensions, table, last, here))
    )


@helper
def follow_walks(
    extensions: Extensions | None, plant: PlantData, walks: Walks, machine: int, held: int, job: int
) -> None:
    """Record that the machine, which was set up for `held`, runs the job."""
    if extensions is None or len(walks.owner) == 0:
        return
    here, there, span = _node(walks, held), _node(walks, plant.common.jobs[job]["family"]), walks.spans[machine]
    if _must_return(walks, machine, here, there):
        walks.stops[machine, span[1] % walks.stops.shape[1]] = here
        walks.reserved[machine, here], span[1] = 1, span[1] + 1
    if span[0] < span[1] and _stop(walks, machine, span[0]) == there:
        walks.reserved[machine, there], span[0] = walks.reserved[machine, there] - 1, span[0] + 1
    if walks.owner[job] >= 0:
        walks.owed[walks.owner[job], there] -= 1
