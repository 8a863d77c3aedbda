"""Collects the vertices, arcs and costs of a graph, one machine after another, and lays them out in arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from runorder.engine.jit import Ints, Records
from runorder.engine.machine_data import NEVER
from runorder.engine.vectors import LANES, Singles
from runorder.solver.bounds.time_expanded.network import ANY_TIME, ARC, UNREACHED, VERTEX, Graph
from runorder.solver.bounds.time_expanded.slots import Slots
from runorder.solver.bounds.time_expanded.windows import Windows

MOST_COST = 1 << 20  # of a node or an arc, after scaling; a higher one is cut off
_MOST_SLOTS = 100_000
NONE = -1  # in place of a vertex; an arc that names it is not added


class GraphBuilder:
    """Costs are multiplied by `scale`, and rounded down."""

    def __init__(self, scale: float, windows: Sequence[Windows]) -> None:
        self._scale, self._vertex_count, self.slots = scale, 0, list[Slots]()
        self._vertices: list[Records] = []
        self._arcs: list[Records] = []
        self._rows: list[tuple[Windows, int, str, int]] = []
        self._ends: list[tuple[int, int]] = []
        # The vertices that end no job share the first row of costs.
        self._cost_count = self._free_steps = _padded(0, max(own.horizon for own in windows))
        slots = sum(own.horizon // LANES * (own.machine.changeovers.size + len(own.first)) for own in windows)
        self._period = LANES * (1 + slots // _MOST_SLOTS)

    def begin_machine(self, windows: Windows) -> Slots:
        self._windows = windows
        self.slots.append(Slots(windows, self._period, self.slots[-1].end if self.slots else 0))
        return self.slots[-1]

    def end_machine(self, source: int, sink: int) -> None:
        self._ends.append((source, sink))

    def add_row(self, job: int, weight: str) -> int:
        """Make room for a job's costs, and return the index that its step 0 would have."""
        first, last = int(self._windows.first[job]), int(self._windows.last[job])
        index = self._cost_count - first // LANES * LANES
        if first <= last:
            self._rows.append((self._windows, job, weight, index))
            self._cost_count += _padded(first, last)
        return int(index)

    def add_vertices(self, first: Any, last: Any, slot: Any = None, cost: Any = 0, rank: Any = 0) -> Ints:
        """Return the new vertices' numbers, with `NONE` for those whose windows are empty."""
        new = np.zeros(np.broadcast(first, np.atleast_1d(last)).size, VERTEX)
        new["first"], new["last"], new["cost"], new["rank"] = first, last, cost, rank
        new["slot"] = self.slots[-1].free if slot is None else slot
        exists = new["first"] <= new["last"]
        numbers = np.where(exists, self._vertex_count + np.cumsum(exists) - 1, NONE)
        self._vertices.append(new[exists])
        self._vertex_count += int(exists.sum())
        return numbers

    def add_arcs(
        self,
        tails: Ints,
        heads: Ints,
        lags: Any,
        charges: Any = 0,
        kind: Any = ANY_TIME,
        swapped_lags: Any = 0,
        slots: Any = 0,
    ) -> None:
        """The arguments are broadcast against each other."""
        costs = np.minimum(MOST_COST, np.minimum(charges, 1 << 52) * self._scale)
        parts = np.broadcast_arrays(tails, heads, lags, costs, kind, swapped_lags, slots)
        exists = (parts[0] != NONE) & (parts[1] != NONE) & (parts[2] <= self._windows.horizon)
        new = np.zeros(int(exists.sum()), ARC)
        for name, part in zip(ARC.names or (), parts, strict=True):
            new[name] = part[exists]
        self._arcs.append(new)

    def graph(self) -> Graph:
        """The graph without its `costs`, which may be too many to hold. This sets `nodes`, `sources` and `sinks`."""
        vertices, arcs = np.concatenate(self._vertices), np.concatenate(self._arcs)
        first, last = vertices["first"], vertices["last"]
        ends = LANES + np.cumsum(_padded(first, last))
        vertices["node"], self.nodes = ends - _padded(first, last) - first // LANES * LANES, int(ends[-1])
        sources, sinks = np.transpose(self._ends)
        self.sources, self.sinks = vertices["node"][sources], (vertices["node"] + last)[sinks]
        tails, heads, lags = arcs["tail"], arcs["head"], arcs["lag"]
        arcs = arcs[np.maximum(first[heads], first[tails] + lags) <= np.minimum(last[heads], last[tails] + lags)]
        arcs = arcs[np.argsort(arcs["head"], kind="stable")]
        arcs_from = np.searchsorted(arcs["head"], np.arange(len(vertices) + 1))
        return Graph(vertices, arcs, arcs_from, np.zeros(0, np.float32), self._period)

    def costs(self) -> Singles:
        costs = np.full(self._cost_count, UNREACHED, np.float32)
        costs[: self._free_steps] = 0
        for windows, job, weight, index in self._rows:
            own, begin = windows.costs(job, weight), index + windows.first[job]
            scaled = np.floor(np.minimum(MOST_COST, own * self._scale))
            costs[begin : begin + len(own)] = np.where(own == NEVER, UNREACHED, scaled)
        return costs


def _padded(first: Any, last: Any) -> Any:
    """The room for a window: its whole blocks, and one more, since a vector may reach past it on either side."""
    return (last // LANES - first // LANES + 2) * LANES
