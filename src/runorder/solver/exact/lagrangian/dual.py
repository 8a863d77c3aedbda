"""One network and its prices: finding good prices, pruning by them, and adding memory to the nodes."""

from collections.abc import Generator

import numpy as np

from runorder.engine.jit import Floats, Ints, Records
from runorder.solver.budget import SLICE
from runorder.solver.exact.lagrangian import state_expansion
from runorder.solver.exact.lagrangian.shortest_paths import ARC, FAR, REACH, Network, dilate, prune, shortest_path
from runorder.solver.exact.lagrangian.state_expansion import Growth, Memory

_CALL_TICKS = 25_000

_FRESH = 0.2  # how much of the plain metric is mixed into a carried-over one
_RECENT = 0.05  # the weight of the newest path in `Dual.trouble`


class Dual:
    """Costs and prices are in the network's own scale."""

    def __init__(self, network: Network, multipliers: Floats, largest_multiplier: int) -> None:
        count = len(multipliers)
        self.largest_multiplier = largest_multiplier
        self.multipliers = multipliers.copy()  # the best so far
        self.value = -FAR  # their bound
        self.trouble = np.zeros(count)  # by job: how far recent paths were from running it once
        self.space = np.eye(count)  # of the r-algorithm
        self.counts, self.path = np.zeros(count, np.int64), np.zeros((2, count), np.int64)
        self.is_plan = False  # whether the last path ran each job once
        self._whole = np.zeros(count + 1, np.int64)
        self._use(network)

    def _use(self, network: Network) -> None:
        self.network, self._behind = network, np.empty(len(network.slot), REACH)

    @property
    def ticks(self) -> int:
        """Of one evaluation."""
        return _CALL_TICKS + 2 * len(self.network.arcs) + 8 * len(self.network.slot)

    def evaluate(self, multipliers: Floats) -> int:
        """The bound for some prices, which are kept if they are the best. FAR if no path is left."""
        self._whole[:-1] = np.clip(multipliers, -self.largest_multiplier, self.largest_multiplier)
        length, _ = shortest_path(self.network, self._whole, self._behind, self.counts, self.path)
        value = FAR if length == FAR else length + int(self._whole.sum())
        self.is_plan = length < FAR and bool(self.counts.all()) and int(self.counts.sum()) == len(self.counts)
        self.trouble += _RECENT * (np.abs(1 - self.counts) - self.trouble)
        if value >= self.value:
            self.value, self.multipliers = value, multipliers.copy()
        return value

    def distances(self) -> tuple[Ints, Records]:
        """The best prices as whole numbers, and each node's shortest paths under them."""
        self.evaluate(self.multipliers)
        return self._whole, self._behind

    def climb(self, gain: float) -> Generator[int]:
        """Shor's r-algorithm from the best prices, with a first step that hopes for `gain`. Yields each bound."""
        multipliers, count = self.multipliers.copy(), len(self.multipliers)
        # What it has learnt of the shape of the problem carries over, softened, from the last climb.
        self.space = self.space / np.sqrt((self.space**2).sum() / count) + _FRESH * np.eye(count)
        direction, scratch = np.zeros((2, count))
        yield self.evaluate(multipliers)
        old = new = (1 - self.counts).astype(np.float64)
        step = 0.0
        while True:
            dilate(self.space, old, new, direction, scratch)
            step = step or gain / max(1e-9, float(direction @ new))
            old, moves = new, 0
            while moves == 0 or (direction @ new > 0 and moves < 50):
                multipliers += step * direction
                yield self.evaluate(multipliers)
                new, moves = (1 - self.counts).astype(np.float64), moves + 1
                step *= 1.2 if moves > 2 else 1.0
            step *= 0.95 if moves == 1 else 1.0

    def prune(self, limit: int) -> None:
        """Drop what only paths with a bound above `limit` use."""
        if self.evaluate(self.multipliers) == FAR:
            return
        slot = self.network.slot
        scratch = np.empty(len(slot), REACH), np.empty(len(slot), np.int64)
        nodes, kept = prune(self.network, self._whole, self._behind, limit - int(self._whole.sum()), *scratch)
        self._use(_trimmed(self.network, nodes, kept))

    def refined(self, limit: int, memory: Memory, room: int) -> Generator[int, None, "Dual | None"]:
        """The network with more memory, pruned at `limit`; None if it would take more than `room` arcs."""
        old, states = self.network, room * 2 // 3 + len(self.multipliers) + 4
        self.evaluate(self.multipliers)
        growth = Growth(
            Network(np.empty(states + 1, np.int64), np.empty(room, ARC), np.empty(states, np.int64)),
            np.empty(states, state_expansion.STATE),
            np.full(1 << (states * 3 // 2).bit_length(), -1, np.int64),
            np.full(len(old.slot), -1, np.int64),
            np.empty(len(old.slot), np.int64),
            np.empty(len(old.slot), np.int64),
            np.zeros(4, np.int64),
        )
        state_expansion.foresee(old, memory, growth)
        limit -= int(self._whole.sum())
        while growth.counts[state_expansion.NEXT_NODE] < len(old.slot):
            ticks = state_expansion.refine(old, self._whole, self._behind, limit, memory, growth, SLICE)
            if ticks < 0:
                return None
            yield ticks + self.ticks // 8
        new = _trimmed(
            growth.network, int(growth.counts[state_expansion.NODES]), int(growth.counts[state_expansion.ARCS])
        )
        new.arcs["head"] = growth.states["number"][new.arcs["head"]]
        return self.on(new)

    def on(self, network: Network) -> "Dual":
        """The same prices on another network of the same jobs."""
        dual = Dual(network, self.multipliers, self.largest_multiplier)
        dual.trouble, dual.space = self.trouble.copy(), self.space
        dual.evaluate(dual.multipliers)
        return dual

    def copy(self) -> "Dual":
        """One that can be pruned on its own."""
        return self.on(Network(*(part.copy() for part in self.network)))

    def order(self) -> Ints:
        """The jobs of the last path, in the order that they run."""
        return np.asarray(self.path[0, np.argsort(self.path[1], kind="stable")])


def _trimmed(network: Network, nodes: int, arcs: int) -> Network:
    parts = network.first[: nodes + 1], network.arcs[:arcs], network.slot[:nodes]
    is_wasteful = 2 * arcs < len(network.arcs if network.arcs.base is None else network.arcs.base)
    return Network(*(part.copy() if is_wasteful else part for part in parts))
