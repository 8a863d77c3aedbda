"""The shortest tour through priority classes, by Held and Karp's program over subsets, pruned by subtour prices.

A tour exceeds the priced bound by its slack: the reduced costs of its arcs, and a set's price each time that it leaves
the set unfinished. Within a class, only the paths whose slack is within some reach of the least are followed. A job at
which none of them ends is given that limit, which is a lower bound. If the best tour then rests on no such job, it is
optimal; otherwise that class gets a longer reach. The jobs without a priority are a part of every class, until one runs
them.
"""

from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Ints, Records, helper, kernel
from runorder.solver.budget import SLICE
from runorder.solver.exact.circuits.graphs import Graph

if TYPE_CHECKING:  # it loads OR-Tools
    from runorder.solver.exact.circuits.subtour_prices import Prices

_LARGEST_CLASS, _MOST_FREE = 50, 6
_LABEL = np.dtype([("jobs", np.int64), ("slack", np.int64), ("last", np.int32), ("parent", np.int32)], align=True)
_FAR = 2**52
_FIRST_LABELS, _MOST_LABELS, _BYTES_PER_LABEL = 2**15, 2**22, 40
_GROWTH = 1.35


class _Class(NamedTuple):
    """The free jobs come first in it."""

    costs: Ints  # reduced, among its jobs
    required: int  # as bits: the jobs that must have run at its end
    nearest: Ints  # by job: the others, by the cost of the arc from them
    sets: Ints  # as bits, with a further one that stands for the jobs of later classes
    prices: Ints


class _Search(NamedTuple):
    queue: Records
    table: NDArray[np.int32]  # by hash: places in the queue from 1
    ends: Ints  # of the queue: the next to extend, and the first free place
    entries: Ints  # scratch, by job


@helper
def _insert(search: _Search, jobs: int, last: int, slack: int, parent: int) -> None:
    wrap = len(search.table) - 1
    slot = ((jobs * 64 + last) * 0x1E3779B97F4A7C15 >> 29) & wrap
    while search.table[slot]:
        old = search.queue[search.table[slot] - 1]
        if old["jobs"] == jobs and old["last"] == last:
            if slack < old["slack"]:
                if search.table[slot] <= search.ends[0]:  # it is extended already, so it must queue again
                    break
                old["slack"], old["parent"] = slack, parent
            return
        slot = (slot + 1) & wrap
    new = search.queue[search.ends[1]]
    new["jobs"], new["slack"], new["last"], new["parent"] = jobs, slack, last, parent
    search.ends[1] += 1
    search.table[slot] = search.ends[1]


@kernel
def _extend(own: _Class, search: _Search, limit: int, budget: int) -> int:
    """Return the work done, or -1 if the queue is full."""
    size, work = len(own.costs), 0
    while search.ends[0] < search.ends[1] and work < budget:
        if search.ends[1] + size > len(search.queue):
            return -1
        place = search.ends[0]
        search.ends[0] += 1
        jobs, last, slack = search.queue[place]["jobs"], search.queue[place]["last"], search.queue[place]["slack"]
        gone, rest, work = jobs ^ 1 << last, 0, work + 8 * size
        for job in range(size):  # each open job is entered from the last one, or from another open one
            search.entries[job] = 0
            if (own.required & ~jobs) >> job & 1:
                rank = 0
                while gone >> own.nearest[job, rank] & 1:
                    rank += 1
                search.entries[job] = own.costs[own.nearest[job, rank], job]
                rest += search.entries[job]
        for job in range(size if slack + rest <= limit else 0):
            after = slack + own.costs[last, job]
            if not jobs >> job & 1 and after + rest - search.entries[job] <= limit:
                for one in range(len(own.sets)):
                    is_left = own.sets[one] >> last & ~own.sets[one] >> job & 1
                    after += own.prices[one] * is_left * (own.sets[one] & ~jobs != 0)
                if after + rest - search.entries[job] <= limit:
                    _insert(search, jobs | 1 << job, job, after, place)
                work += 40 + len(own.sets)
    return work


class _Ends(NamedTuple):
    """By the free jobs that have run, as bits, and the last job."""

    labels: int
    slacks: Ints  # lower bounds
    paths: dict[tuple[int, int], tuple[int, list[int]]]  # where that is exact: the free jobs before it, and the path


def suits(priorities: Ints) -> bool:
    free, *sizes = np.bincount(priorities).tolist()
    return free <= _MOST_FREE and 0 < max(sizes, default=0) <= _LARGEST_CLASS


def _ends(own: _Class, arrivals: Ints, limit: int, most: int) -> Generator[int, None, _Ends | None]:
    """`arrivals` has the slacks by the free jobs that have run and the first job. None if memory runs out."""
    (subsets, size), capacity = arrivals.shape, min(most, _FIRST_LABELS)
    free, firsts = np.nonzero(arrivals <= limit)
    while True:
        table = np.zeros(1 << capacity.bit_length(), np.int32)
        search = _Search(np.empty(capacity, _LABEL), table, np.array([0, len(free)]), np.zeros(size, np.int64))
        for field, values in zip(
            _LABEL.names or (), (free | 1 << firsts, arrivals[free, firsts], firsts, -1), strict=True
        ):
            search.queue[field][: len(free)] = values
        while search.ends[0] < search.ends[1] and (ticks := _extend(own, search, limit, SLICE)) >= 0:
            yield ticks + 20_000
        if search.ends[0] == search.ends[1]:
            break
        if capacity == most:
            return None
        capacity = min(most, 8 * capacity)
    ends, queue = _Ends(int(search.ends[1]), np.full(arrivals.shape, limit + 1), {}), search.queue[: search.ends[1]]
    for label in queue[queue["jobs"] & own.required == own.required]:
        key, path = (int(label["jobs"]) % subsets, int(label["last"])), [label]
        while path[-1]["parent"] >= 0:
            path.append(queue[path[-1]["parent"]])
        if label["slack"] < ends.slacks[key]:
            before = int(path[-1]["jobs"]) & ~(1 << int(path[-1]["last"]))
            ends.slacks[key], ends.paths[key] = label["slack"], (before, [int(one["last"]) for one in reversed(path)])
    return ends


class _Program:
    def __init__(self, graph: Graph, priorities: Ints, prices: "Prices") -> None:
        self._costs = costs = np.full((graph.nodes, graph.nodes), _FAR)
        costs[graph.tails, graph.heads] = np.minimum(_FAR, prices.reduced_costs)
        self._sets, self._prices = prices.sets[prices.by_set > 0], prices.by_set[prices.by_set > 0]
        self._priorities, self._ranks = np.append(0, priorities), np.unique(priorities[priorities > 0])
        self._free = free = np.flatnonzero(priorities == 0) + 1
        self.nodes = [np.append(free, np.flatnonzero(priorities == rank) + 1) for rank in self._ranks]
        self.classes = [self._class(number) for number in range(len(self.nodes))]
        typical = np.sort(costs, axis=1)[:, min(3, graph.nodes - 1)]
        self.first_reach = 1 + float(np.median(typical[typical < _FAR]) if (typical < _FAR).any() else 0)

    def _bits(self, number: int) -> Ints:
        nodes, is_later = self.nodes[number], self._priorities > self._ranks[number]
        own = (self._sets[:, nodes] << np.arange(len(nodes))).sum(axis=1)
        return np.asarray(own | self._sets[:, is_later].any(axis=1).astype(np.int64) << len(nodes))

    def _class(self, number: int) -> _Class:
        nodes, bits = self.nodes[number], self._bits(number)
        own, every = self._costs[np.ix_(nodes, nodes)], (1 << len(nodes)) - 1
        required = every if number == len(self.nodes) - 1 else every >> len(self._free) << len(self._free)
        return _Class(
            own, required, np.argsort(own.T, axis=1).copy(), bits[bits & every != 0], self._prices[bits & every != 0]
        )

    def onward(self, number: int, ends: _Ends | None) -> Ints:
        """The slacks after a class, by the free jobs that have run, its last job and the next class's first.

        Before the first class and after the last, that job is the start.
        """
        subsets, is_final = np.arange(1 << len(self._free)), number == len(self.nodes) - 1
        lasts, nexts = (
            self.nodes[number] if ends else np.zeros(1, int),
            np.zeros(1, int) if is_final else self.nodes[number + 1],
        )
        slacks = (
            self._costs[np.ix_(lasts, nexts)] + (ends.slacks if ends else _FAR * (subsets[:, None] > 0))[:, :, None]
        )
        if is_final:
            slacks[:-1] = _FAR
            return np.asarray(slacks)
        if ends:
            slacks[:, : len(self._free)] = _FAR  # a free job between two classes is a part of the later one
            is_open = self._bits(number) & ~(self.classes[number].required | subsets[:, None]) != 0
            slacks += np.einsum(
                "fs,sl,sn->fln", is_open * self._prices, self._sets[:, lasts] * 1, ~self._sets[:, nexts] * 1
            )
        has_run = subsets[:, None] >> np.arange(len(nexts)) & 1 > 0
        return np.where(has_run[:, None, :], _FAR, np.minimum(_FAR, slacks))


def shortest_tour(
    graph: Graph, priorities: Ints, prices: "Prices", memory: int, allowance: int, report: Callable[[int], None]
) -> Generator[int, None, list[int] | None]:
    """Return the order of the jobs, or None after an `allowance` of labels. `report` gets bounds on the length."""
    program, solved = _Program(graph, priorities, prices), list[_Ends]()
    count, most = len(program.classes), max(2**12, min(_MOST_LABELS, memory // _BYTES_PER_LABEL))
    reaches = np.full(count, program.first_reach)
    while True:
        while (number := len(solved)) < count:
            arrivals = program.onward(number - 1, solved[-1] if solved else None).min(axis=1)
            limit = int(arrivals.min() + reaches[number])
            if limit >= _FAR or (ends := (yield from _ends(program.classes[number], arrivals, limit, most))) is None:
                return None
            if (allowance := allowance - ends.labels) < 0:
                return None
            reaches[number] *= _GROWTH ** (not ends.paths)
            solved += [ends] * bool(ends.paths)
            yield 20 * arrivals.size * len(prices.sets) + 300_000
        report(prices.length_with(int(program.onward(count - 1, solved[-1]).min())))
        tour, free, first, number = list[int](), len(solved[-1].slacks) - 1, 0, count - 1
        while number >= 0:
            slacks, paths = program.onward(number, solved[number])[free, :, first], solved[number].paths
            key = free, int(np.argmin([2 * slack + ((free, last) not in paths) for last, slack in enumerate(slacks)]))
            if key not in paths:
                break
            free, path = paths[key]
            tour, first, number = [*program.nodes[number][path].tolist(), *tour], path[0], number - 1
        if number < 0:
            return [node - 1 for node in tour]
        reaches[number] *= _GROWTH
        del solved[number:]
