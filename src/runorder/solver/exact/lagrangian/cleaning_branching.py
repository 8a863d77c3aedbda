"""Branch and bound on the places of the cleanings, above the sublimation of a position-indexed network.

With `tadc`, a cleaning's cost is concave in its position. The relaxation therefore gains by mixing paths that clean
earlier with paths that clean later, and tracking jobs closes that gap only slowly. So the nodes count the cleanings,
and a branch limits the count at one position. A subproblem whose network has become small is left to sublimation.
"""

import heapq
from collections.abc import Generator
from dataclasses import dataclass, field

import numpy as np

from runorder.engine.jit import Ints
from runorder.solver.exact.lagrangian.dual import LagrangianDual
from runorder.solver.exact.lagrangian.relaxation import network_from_arcs
from runorder.solver.exact.lagrangian.sublimation import Sublimation
from runorder.solver.method import Steps
from runorder.solver.networks.shortest_paths import NO_JOB, Network
from runorder.solver.presolve.support import BASIC, CLEANING, Support

SUPPORT = Support(BASIC | CLEANING, {"tadc"})
_LEAF_ARCS = 14_000  # a smaller network is not split
_MOST_ARCS = 3_000_000  # in the network that counts, before it is pruned
_PATIENCE, _STEP = 25, 1.0  # of the ascent in a subproblem
_BEAM_WIDTH = 300
_UNSETTLED = 0.05  # the variance of the total count above which it is branched on first


def with_counts(network: Network, base: int) -> Network:
    """Return a network with the same paths, whose slots are `base` times the layer plus the cleanings so far.

    The count stops at `base - 1`.
    """
    first, arcs, slot = network
    size, counts = len(slot), np.arange(base)[:, None]
    slots = (slot * base + counts).ravel()
    nodes = np.argsort(slots, kind="stable")
    number = np.argsort(nodes).reshape(base, size)
    is_cleaning = (arcs["job"] == NO_JOB) & (arcs["cost"] > 0)
    after = np.where(arcs["head"] == size - 1, base - 1, np.minimum(base - 1, counts + is_cleaning))
    tails, heads = np.repeat(number, np.diff(first), axis=1).ravel(), number[after, arcs["head"]].ravel()
    order = np.argsort(tails, kind="stable")
    old = arcs[order % len(arcs)]
    return network_from_arcs(slots[nodes], tails[order], heads[order], old["job"], old["cost"])


def split(network: Network, base: int, slot: int) -> list[Network]:
    """Return two networks: the paths that pass the layer of `slot` with at most its count, and all others."""
    slots = network.slot[network.tails]
    return [network.keeping((slots // base != slot // base) | side) for side in (slots <= slot, slots > slot)]


def _slot_to_split(paths: Ints, base: int) -> int | None:
    """Choose the median place of the cleaning on which the paths differ most. A path is a row of its jobs' slots."""
    slots = paths.sum(axis=0) // len(paths)
    above = (paths > slots).mean(axis=0)
    variance = above * (1 - above)
    if variance[-1] > _UNSETTLED:
        return int(slots[-1])
    merit = variance * np.bincount(slots % base, variance)[slots % base]
    return int(slots[merit.argmax()]) if merit.any() else None


@dataclass(order=True)
class _Subproblem:
    bound: int
    dual: LagrangianDual = field(compare=False)
    is_leaf: bool = False  # whether its multipliers are optimised, and it is not to be split


class CleaningBranching(Sublimation):
    """A best-first search. While it runs, `_lower_bound` and `_is_solved` refer to the current subproblem."""

    _elsewhere: int | None = None  # the least bound of the other subproblems, open or closed
    _paths: list[Ints] | None = None  # those of the current ascent

    def _raise_bound(self, bound: int) -> None:
        super()._raise_bound(bound if self._elsewhere is None else min(bound, self._elsewhere))

    def _report(self, dual: LagrangianDual, target: int) -> None:
        super()._report(dual, target)
        if self._paths is not None:
            self._paths.append(dual.path[1].copy())

    def _close_gap(self, dual: LagrangianDual) -> Steps:
        data, size = self._state.data, len(dual.network.arcs)
        base = min(self._count, 2 * int(data.jobs["dirt"].sum()) // max(1, data.dirt_limit) + 3)
        if self._is_over(self._ceiling) or size < _LEAF_ARCS or base * size > min(_MOST_ARCS, self._arc_limit // 2):
            yield from super()._close_gap(dual)
            return
        waiting = [_Subproblem(self._lower_bound, dual.with_network(with_counts(dual.network, base)))]
        yield 100 * base * size
        closed = self._ceiling  # the least bound of the subproblems that are done with
        while waiting and waiting[0].bound < self._upper():
            current = heapq.heappop(waiting)
            self._lower_bound, self._is_solved = current.bound, False
            self._elsewhere = min(closed, waiting[0].bound) if waiting else closed
            self._raise_bound(current.bound)
            if current.is_leaf:
                yield from self._solve_leaf(current.dual, base)
            else:
                room = self._arc_limit // 2 - sum(len(other.dual.network.arcs) for other in waiting)
                children = yield from self._branch(current.dual, base, room)
                for child in children:
                    heapq.heappush(waiting, child)
                if children:
                    continue
            closed = min(closed, self._lower_bound)
        self._elsewhere = None
        self._raise_bound(min(closed, self._upper()))

    def _branch(self, dual: LagrangianDual, base: int, room: int) -> Generator[int, None, list[_Subproblem]]:
        """Bound a subproblem and return its children. A leaf waits for its turn, since the incumbent may improve."""
        self._paths = paths = list[Ints]()
        yield from self._optimise_multipliers(dual, self._ceiling, _PATIENCE, _STEP)
        self._paths, self._width = None, _BEAM_WIDTH
        yield from self._run_beam_search(dual)
        if self._is_over(self._ceiling):
            return []
        slot = _slot_to_split(np.array(paths[len(paths) // 2 :]), base)
        if slot is None or not _LEAF_ARCS <= len(dual.network.arcs) < room // 2:
            return [_Subproblem(self._lower_bound, dual, is_leaf=True)]
        yield 10 * dual.ticks
        return [_Subproblem(self._lower_bound, dual.with_network(part)) for part in split(dual.network, base, slot)]

    def _solve_leaf(self, dual: LagrangianDual, base: int) -> Steps:
        dual.prune(self._limit(self._ceiling))
        dual.evaluate(dual.multipliers)
        self._report(dual, self._ceiling)
        dual.network.slot[:] //= base
        dual = (yield from self._tighten(dual, self._ceiling)) or dual
        yield from self._solve_below(dual, self._ceiling)
