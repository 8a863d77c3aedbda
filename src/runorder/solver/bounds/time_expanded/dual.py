"""The Lagrangian dual on the time-expanded network, as an exact function and as a smooth one.

The smooth one is mostly evaluated on a core: the arcs that carried some flow when the whole network was last evaluated.
"""

from collections.abc import Generator
from itertools import pairwise

import numpy as np

from runorder.engine.jit import Floats
from runorder.engine.vectors import LANES, Singles
from runorder.solver.bounds.time_expanded import passes
from runorder.solver.bounds.time_expanded.constraints import Constraints
from runorder.solver.bounds.time_expanded.graph import MOST_COST, GraphBuilder
from runorder.solver.bounds.time_expanded.network import BLOCK, BLOCK_ARC, UNREACHED, Network
from runorder.solver.bounds.time_expanded.passes import CEILING, Buffers
from runorder.solver.budget import SLICE

_FORWARD_TICKS, _BACKWARD_TICKS, _EXACT_TICKS = 8, 7, 4  # for each arc
_CALL_TICKS, _SLOT_TICKS = 100_000, 15
_CORE_FLOW = 1e-5


def _slices(network: Network, ticks_per_arc: int) -> list[tuple[int, int, int]]:
    """Ranges of blocks that take about a slice each, with their ticks."""
    ticks = ticks_per_arc * (len(network.arcs) + 2 * len(network.blocks))
    cuts = np.linspace(1, len(network.blocks), 2 + ticks // (2 * SLICE)).astype(int).tolist()
    return [(since, until, _CALL_TICKS + ticks // (len(cuts) - 1)) for since, until in pairwise(cuts)]


class Dual:
    def __init__(self, network: Network, layout: GraphBuilder, constraints: Constraints) -> None:
        self._network, self._core, self.constraints = network, network, constraints
        self._sources, self._sinks, self._in_core = layout.sources, layout.sinks, np.zeros(len(network.arcs), bool)
        widest = int(np.diff(network.blocks["arcs_to"]).max(initial=1))
        self._buffers = Buffers(
            *(np.zeros(size, np.float32) for size in (layout.nodes, layout.nodes, LANES * widest, 0))
        )
        self.used = np.zeros(0)  # by slot: the flow in the last evaluation

    def _reset(self) -> None:
        self._buffers.values[:] = UNREACHED
        self._buffers.values[self._sources] = 0

    def smooth(self, point: Floats, temperature: float) -> Generator[int, None, tuple[float, Floats]]:
        """The smooth function on the core, and its gradient."""
        return self._smooth(self._core, self._buffers, point, temperature)

    def _smooth(
        self, network: Network, buffers: Buffers, point: Floats, temperature: float
    ) -> Generator[int, None, tuple[float, Floats]]:
        prices = self.constraints.prices(point)
        for since, until, ticks in _slices(network, _FORWARD_TICKS):
            passes.smooth_forward(network, buffers, prices, temperature, since, until)
            yield ticks
        self.used, buffers.flows[self._sinks] = np.zeros_like(prices), 1
        for since, until, ticks in reversed(_slices(network, _BACKWARD_TICKS)):
            passes.smooth_backward(network, buffers, prices, self.used, temperature, since, until)
            yield ticks
        value, gradient = self.constraints.smooth_terms(point, self.used, temperature)
        yield 5 * _CALL_TICKS + _SLOT_TICKS * len(prices)
        return value + float(buffers.values[self._sinks].sum(dtype=float)), gradient

    def choose_core(self, point: Floats, temperature: float, keeps: bool) -> Generator[int, None, tuple[float, Floats]]:
        """The smooth function on the whole network. The arcs with flow become the core or, if it `keeps`, join it."""
        self._reset()
        network, flows = self._network, np.zeros(len(self._network.arcs), np.float32)
        result = yield from self._smooth(network, self._buffers._replace(arc_flows=flows), point, temperature)
        self._in_core = (flows > _CORE_FLOW) | (self._in_core & keeps)
        count = int(self._in_core.sum())
        core = Network(np.zeros(1 + min(count, len(network.blocks)), BLOCK), np.empty(count, BLOCK_ARC), network.costs)
        self._core = core._replace(blocks=core.blocks[: passes.keep_arcs(network, self._in_core, core)])
        self._reset()
        yield 3 * len(flows) + len(self._buffers.values)
        return result

    def to_sink(self, point: Floats, temperature: float) -> Generator[int, None, Singles]:
        """By node: the smooth distance to the sink."""
        distances, prices = np.full_like(self._buffers.values, UNREACHED), self.constraints.prices(point)
        distances[self._sinks] = 0
        for since, until, ticks in reversed(_slices(self._network, _FORWARD_TICKS)):
            passes.smooth_to_sink(self._network, distances, prices, temperature, since, until)
            yield ticks
        return distances

    def exact(self, point: Floats) -> Generator[int, None, int]:
        """A lower bound on the scaled objective, from multipliers near this point."""
        whole, constant = self.constraints.exact_terms(point)
        prices = whole.astype(float)
        fits = np.abs(prices).max() <= CEILING // 2 - MOST_COST
        for since, until, ticks in _slices(self._network, _EXACT_TICKS):
            fits &= passes.exact_forward(self._network, self._buffers, prices, since, until)
            yield ticks
        bound = constant + int(np.minimum(CEILING, self._buffers.values[self._sinks]).sum(dtype=float))
        self._reset()
        return bound if fits else 0
