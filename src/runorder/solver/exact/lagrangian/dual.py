"""The Lagrangian dual on one network: multiplier ascent, reduced-cost fixing and state-space augmentation."""

from collections.abc import Generator

import numpy as np

from runorder.engine.jit import Floats, Ints, Records
from runorder.solver.budget import SLICE
from runorder.solver.exact.lagrangian import state_expansion
from runorder.solver.exact.lagrangian.state_expansion import Augmentation, Expansion
from runorder.solver.networks.r_algorithm import new_shor, next_trial
from runorder.solver.networks.shortest_paths import ARC, DISTANCE, INFINITE, Network, pruned, shortest_path

_CALL_TICKS = 25_000  # the Python overhead of one kernel call
_SMOOTHING = 0.05  # the weight of the newest path in the moving average `violation`


class LagrangianDual:
    """A network and its best multipliers so far. Costs and multipliers are in the network's scaled units."""

    def __init__(self, network: Network, multipliers: Floats, largest_multiplier: int) -> None:
        count = len(multipliers)
        self.largest_multiplier = largest_multiplier
        self.multipliers = multipliers.copy()  # the best so far
        self.value = -INFINITE  # their bound
        self.violation = np.zeros(count)  # by job: a moving average of its absolute subgradient
        self.transform = np.eye(count)  # the r-algorithm's space transformation
        self.counts, self.path = np.zeros(count, np.int64), np.zeros((2, count), np.int64)
        self.is_permutation = False  # whether the last path ran each job exactly once
        self._integral = np.zeros(count + 1, np.int64)
        self._use(network)

    def _use(self, network: Network) -> None:
        self.network, self._to_sink = network, np.empty(len(network.slot), DISTANCE)

    @property
    def ticks(self) -> int:
        """The work of one evaluation."""
        return _CALL_TICKS + 2 * len(self.network.arcs) + 8 * len(self.network.slot)

    def evaluate(self, multipliers: Floats) -> int:
        """Return the Lagrangian bound for these multipliers, and keep them if they are the best so far.

        The multipliers are truncated to integers, so the bound is exact. It is `INFINITE` if no path is left.
        """
        self._integral[:-1] = np.clip(multipliers, -self.largest_multiplier, self.largest_multiplier)
        length, _ = shortest_path(self.network, self._integral, self._to_sink, self.counts, self.path)
        value = INFINITE if length == INFINITE else length + int(self._integral.sum())
        self.is_permutation = (
            length < INFINITE and bool(self.counts.all()) and int(self.counts.sum()) == len(self.counts)
        )
        self.violation += _SMOOTHING * (np.abs(1 - self.counts) - self.violation)
        if value >= self.value:
            self.value, self.multipliers = value, multipliers.copy()
        return value

    def distances(self) -> tuple[Ints, Records]:
        """Return the best multipliers as integers, and each node's distances to the sink under them."""
        self.evaluate(self.multipliers)
        return self._integral, self._to_sink

    def ascend(self, gain: float) -> Generator[int]:
        """Run Shor's r-algorithm from the best multipliers, and yield the bound at each trial point.

        A subgradient is 1 minus the number of times that the shortest path runs each job. The first step is sized
        to raise the bound by `gain` if the function were linear.
        """
        shor = new_shor(self.multipliers, self.transform)
        self.transform = shor.transform
        while True:
            yield self.evaluate(shor.trial)
            np.subtract(1, self.counts, out=shor.subgradient)
            next_trial(shor, float(gain))

    def prune(self, limit: int) -> None:
        """Apply reduced-cost fixing: drop the arcs and nodes that lie only on paths with a bound above `limit`."""
        if self.evaluate(self.multipliers) < INFINITE:
            self._use(pruned(self.network, self._integral, self._to_sink, limit - int(self._integral.sum())))

    def augmented(
        self, limit: int, augmentation: Augmentation, room: int
    ) -> Generator[int, None, "LagrangianDual | None"]:
        """Return the dual on the augmented network, pruned at `limit`, or None if it needs more than `room` arcs."""
        old, states = self.network, room * 2 // 3 + len(self.multipliers) + 4
        self.evaluate(self.multipliers)
        expansion = Expansion(
            Network(np.empty(states + 1, np.int64), np.empty(room, ARC), np.empty(states, np.int64)),
            np.empty(states, state_expansion.STATE),
            np.full(1 << (states * 3 // 2).bit_length(), -1, np.int64),
            np.full(len(old.slot), -1, np.int64),
            np.empty(len(old.slot), np.int64),
            np.empty(len(old.slot), np.int64),
            np.zeros(4, np.int64),
            np.empty(len(old.arcs), np.int64),
        )
        state_expansion.find_jobs_ahead(old, augmentation, expansion)
        yield state_expansion.measure_arcs(old, self._integral, self._to_sink, augmentation.swaps, expansion.to_sink)
        limit -= int(self._integral.sum())
        while expansion.counts[state_expansion.NEXT_NODE] < len(old.slot):
            ticks = state_expansion.expand_states(old, self._integral, limit, augmentation, expansion, SLICE)
            if ticks < 0:
                return None
            yield ticks + self.ticks // 8
        new = expansion.network.cut_to(*expansion.counts[[state_expansion.NODES, state_expansion.ARCS]].tolist())
        new.arcs["head"] = expansion.states["number"][new.arcs["head"]]
        return self.with_network(new)

    def with_network(self, network: Network) -> "LagrangianDual":
        """Return a dual with the same multipliers on another network of the same jobs."""
        dual = LagrangianDual(network, self.multipliers, self.largest_multiplier)
        dual.violation, dual.transform = self.violation.copy(), self.transform
        dual.evaluate(dual.multipliers)
        return dual

    def copy(self) -> "LagrangianDual":
        """Return a copy that can be pruned without affecting this one."""
        return self.with_network(Network(*(part.copy() for part in self.network)))

    def order(self) -> Ints:
        """Return the jobs of the last shortest path in the order in which they run, and below them their slots."""
        return np.asarray(self.path[:, np.argsort(self.path[1], kind="stable")])
