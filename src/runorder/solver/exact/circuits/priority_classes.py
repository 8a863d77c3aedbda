"""The shortest tour through jobs whose priority classes run in order, by dynamic programming over the classes.

The classes interact only where one hands over to the next. So a state is the job that follows a class, together
with the set of free jobs (those without a priority) that have run. A transition is a small travelling salesman
problem: the shortest path through one class and some free jobs, from any state, to a given last job.
"""

from collections.abc import Generator, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints
from runorder.solver.budget import SLICE, TICKS_PER_UNIT
from runorder.solver.exact.circuits.augmenting_paths import FORBIDDEN
from runorder.solver.exact.circuits.graphs import Graph
from runorder.solver.exact.circuits.subtour_branching import StackFullError, bytes_needed, shortest_tour

_MOST_FREE = 4  # each free job triples the transitions
_LARGEST_CLASS = 80
# The program may spend this much in all, at an even pace, and be ahead of that pace by `_ADVANCE`.
_ALLOWANCE, _ADVANCE = 3 * TICKS_PER_UNIT, 25 * SLICE


class Tour(NamedTuple):
    """An order of all jobs, and the length of its closed walk."""

    length: int
    order: list[int]


class _Arrivals:
    """The shortest known paths from the start through one set of nodes, by the node that comes next."""

    def __init__(self, nodes: int) -> None:
        self.lengths = np.full(nodes, FORBIDDEN)  # including the arc into that node
        self.paths: list[Sequence[int]] = [()] * nodes

    def add(self, path: Sequence[int], length: int, leaving: Ints) -> None:
        """Record a path, given the lengths of the arcs that leave its last node."""
        for node in np.flatnonzero(length + leaving < self.lengths).tolist():
            self.lengths[node], self.paths[node] = length + leaving[node], path


class _Segment(NamedTuple):
    """One class with some free nodes, as a part of a tour."""

    rank: int
    free_before: frozenset[int]
    free_after: frozenset[int]
    nodes: list[int]
    lasts: list[int]  # the nodes that may end it
    nexts: list[int]  # the nodes that may follow it


def _subsets(nodes: frozenset[int]) -> Iterator[frozenset[int]]:
    return (frozenset(part) for size in range(len(nodes) + 1) for part in combinations(sorted(nodes), size))


def _segments(priorities: Ints) -> Iterator[_Segment]:
    """Yield the segments, class by class. A free node between two classes counts as a part of the later one."""
    free, *classes = ((np.flatnonzero(priorities == rank) + 1).tolist() for rank in sorted({0, *priorities.tolist()}))
    for rank, members in enumerate(classes):
        for before in _subsets(frozenset(free if rank else ())):
            left = frozenset(free) - before
            if rank == len(classes) - 1:
                nodes = [*members, *sorted(left)]
                yield _Segment(rank, before, before | left, nodes, nodes, [0])
                continue
            for added in _subsets(left):
                nexts = [*classes[rank + 1], *sorted(left - added)]
                yield _Segment(rank, before, before | added, [*members, *sorted(added)], members, nexts)


def _extend(costs: Ints, segment: _Segment, last: int, before: _Arrivals, after: _Arrivals) -> Generator[int]:
    """Add to `after` the shortest path through the segment that ends at `last`, unless other paths dominate it."""
    # Node 0 of the small problem stands for the paths that lead to the segment, and for its last node.
    nodes = [last, *(node for node in segment.nodes if node != last)]
    small = costs[np.ix_(nodes, nodes)]
    small[0, 1:] = before.lengths[nodes[1:]]
    if len(nodes) == 1:
        small[0, 0] = before.lengths[last]
    cutoff = int((after.lengths[segment.nexts] - costs[last, segment.nexts]).max())
    if found := (yield from shortest_tour(small, cutoff)):
        path = [*(nodes[index] for index in found[1]), last]
        after.add([*before.paths[path[0]], *path], found[0], costs[last])


def suits(priorities: Ints, memory: int) -> bool:
    """Whether there are several classes, and they and the free jobs are small enough."""
    free, *sizes = np.bincount(priorities).tolist()
    if np.count_nonzero(sizes) < 2 or free > _MOST_FREE:
        return False
    return max(sizes) <= _LARGEST_CLASS and bytes_needed(max(sizes) + free) <= memory


def solve_by_class(graph: Graph, priorities: Ints) -> Generator[int, None, Tour | None]:
    """Return the shortest tour in the graph of jobs that keeps the classes in order, or None if it gives up."""
    costs = np.full((graph.nodes, graph.nodes), FORBIDDEN)
    costs[graph.tails, graph.heads] = graph.lengths
    segments = list(_segments(priorities))
    arrivals = {(segment.rank + 1, segment.free_after): _Arrivals(graph.nodes) for segment in segments}
    arrivals[0, frozenset()] = start = _Arrivals(graph.nodes)
    start.add((), 0, costs[0])
    credit, per_transition = _ADVANCE, _ALLOWANCE // sum(len(segment.lasts) for segment in segments)
    try:
        for segment in segments:
            before, after = arrivals[segment.rank, segment.free_before], arrivals[segment.rank + 1, segment.free_after]
            for last in segment.lasts:
                credit += per_transition
                for ticks in _extend(costs, segment, last, before, after):
                    yield ticks
                    if (credit := credit - ticks) < 0:
                        return None
    except StackFullError:
        return None
    length = int(after.lengths[0])
    return Tour(length, [node - 1 for node in after.paths[0]]) if length < FORBIDDEN else None
