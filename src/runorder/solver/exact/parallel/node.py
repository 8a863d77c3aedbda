"""A network with its multipliers: the root of the search, or a node in which some jobs have narrower time windows."""

from collections.abc import Generator

import numpy as np

from runorder.engine.jit import Floats, Ints
from runorder.solver.budget import SLICE
from runorder.solver.exact.parallel.ascent import (
    BEST,
    MASS,
    MEAN,
    PROGRESS,
    SQUARE,
    VECTORS,
    Ascent,
    AscentSettings,
    ascend,
)
from runorder.solver.exact.parallel.beam_search import search_orders
from runorder.solver.networks.r_algorithm import Shor, new_shor
from runorder.solver.networks.shortest_paths import DISTANCE, INFINITE, Network, pruned, shortest_path

_CALL_TICKS = 60_000


class Node:
    """Costs, multipliers and bounds are in the network's scaled units."""

    def __init__(self, network: Network, shor: Shor, copies: int, largest: int, bound: int) -> None:
        count = len(shor.trial)
        self.network, self.bound = network, bound
        vectors, progress = np.zeros((VECTORS, count)), np.zeros(1, PROGRESS)
        progress["value"] = progress["marked"] = -INFINITE
        integers = np.zeros(count + 1, np.int64), np.zeros(count, np.int64), np.zeros((2, 2 * count), np.int64)
        self._ascent = Ascent(copies, largest, vectors, shor, *integers, progress)

    def optimise(self, settings: AscentSettings, limit: int) -> Generator[int, None, None]:
        """Raise the bound until it stalls. Reduced-cost fixing keeps the arcs of the solutions up to `limit`."""
        ascent, is_over = self._ascent, False
        while not is_over:
            network, slots = self.network, len(self.network.slot)
            each = 2 * len(network.arcs) + 6 * slots + 2 * len(ascent.counts) ** 2
            to_sink = np.empty(slots, DISTANCE)
            is_over, evaluations = ascend(network, ascent, to_sink, settings, limit, max(10, SLICE // 2 // each))
            value = int(ascent.progress["value"][0])
            self.bound = max(self.bound, value)
            if value <= limit:
                # One path may be longer than the shortest by the whole gap, since the others are no shorter.
                self.network = pruned(network, ascent.integral, to_sink, int(to_sink["best"][0]) + limit - value)
            yield _CALL_TICKS + each * (evaluations + 2)

    def search_orders(self, limit: int, width: int, random: np.random.Generator) -> Generator[int, None, list[Ints]]:
        """Orders of jobs whose list schedules may be within `limit`, by beam search."""
        ascent, to_sink = self._ascent, np.empty(len(self.network.slot), DISTANCE)
        length, _ = shortest_path(self.network, ascent.integral, to_sink, ascent.counts, ascent.path)
        gap = limit - ascent.copies * length - int(ascent.integral.sum())
        return (
            yield from search_orders(self.network, ascent.integral, to_sink["best"], ascent.copies, gap, width, random)
        )

    def start_times(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of each job's start, in the recent shortest paths."""
        vectors = self._ascent.vectors
        mass = np.maximum(vectors[MASS], 1e-12)
        mean = vectors[MEAN] / mass
        return mean, np.sqrt(np.maximum(0, vectors[SQUARE] / mass - mean**2))

    def arc_starts(self) -> Ints:
        return np.repeat(self.network.slot, np.diff(self.network.first))

    def without(self, is_dropped: np.ndarray) -> "Node":
        """A child that has the other arcs, and starts from these multipliers."""
        ascent = self._ascent
        shor = new_shor(ascent.vectors[BEST], ascent.shor.transform)
        return Node(self.network.keeping(~is_dropped), shor, ascent.copies, ascent.largest, self.bound)
