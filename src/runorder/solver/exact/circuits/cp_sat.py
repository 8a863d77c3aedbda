"""The CP-SAT model of a graph's shortest closed walk.

Each arc has an integer flow variable, which counts how often the walk uses it. A graph without demands is a
travelling salesman problem, and uses the circuit constraint. Any other has flow conservation and its demands, and
the caller adds connectivity cuts as they are violated.
"""

from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, MachineData
from runorder.solver.exact.circuits.graphs import Graph
from runorder.solver.exact.cp_sat import SolveResult, minimise
from runorder.solver.view import MachineView

_Sum = cp_model.LinearExpr


class CircuitModel:
    """A model whose objective is `per_length` times the walk's length, plus `per_end` times its end time."""

    def __init__(self, graph: Graph, per_length: int, max_flow: int) -> None:
        self._graph, self._model = graph, cp_model.CpModel()
        most = np.full(len(graph.tails), max_flow)
        for demand in graph.demands:
            most[demand.arcs] = np.minimum(most[demand.arcs], demand.most)
        self._flow = [self._model.new_int_var(0, top, "") for top in most.tolist()]
        self._value = _Sum.weighted_sum(self._flow, (per_length * graph.lengths).tolist())
        self._arcs = list(zip(graph.tails.tolist(), graph.heads.tolist(), self._flow, strict=True))
        if not graph.demands:
            self._model.add_circuit(self._arcs)
            return
        for demand in graph.demands:
            self._model.add_linear_constraint(self._total(demand.arcs), demand.least, demand.most)
        for node in range(graph.nodes):
            entering, leaving = graph.heads == node, graph.tails == node
            self._model.add(
                self._total(np.flatnonzero(entering & ~leaving)) == self._total(np.flatnonzero(leaving & ~entering))
            )
        self._demanded = np.concatenate([demand.arcs for demand in graph.demands])
        self._demand_of = np.repeat(np.arange(len(graph.demands)), [len(demand.arcs) for demand in graph.demands])
        for node in np.unique(graph.heads[(graph.heads == graph.tails) & (graph.heads > 0)]):
            self.add_connectivity_cuts(np.array([node]))

    def _total(self, arcs: Ints) -> cp_model.LinearExpr:
        return _Sum.sum([self._flow[arc] for arc in arcs.tolist()])

    def add_connectivity_cuts(self, nodes: Ints) -> None:
        """Add subtour elimination constraints: demand that is served within these nodes needs flow into them."""
        graph, inside = self._graph, np.zeros(self._graph.nodes, bool)
        inside[nodes] = True
        inflow = self._total(np.flatnonzero(inside[graph.heads] & ~inside[graph.tails]))
        for number in np.unique(self._demand_of[inside[graph.heads[self._demanded]]]).tolist():
            arcs, least, most = graph.demands[number]
            within = arcs[inside[graph.heads[arcs]]]
            self._model.add(inflow >= 1 if least and len(within) == len(arcs) else self._total(within) <= most * inflow)

    def add_precedences(self, data: MachineData) -> None:
        """Add precedences and priorities, by positions (Miller-Tucker-Zemlin) and classes that rise along the tour.

        The graph's arcs already keep adjacent jobs in order; these variables do so for all other pairs.
        """
        model, jobs, count = self._model, data.jobs, len(data.jobs)
        if len(data.related):
            position = [model.new_int_var(0, count - 1, "") for _ in jobs]
            for tail, head, use in self._arcs:
                if head:
                    model.add(position[head - 1] == (position[tail - 1] + 1 if tail else 0)).only_enforce_if(use)
            for later, job in enumerate(jobs):
                for earlier in data.related[job["preds_from"] : job["succs_from"]].tolist():
                    model.add(position[earlier] < position[later])
        ranks, top = jobs["priority"].tolist(), int(jobs["priority"].max())
        if top and not all(ranks):
            classes = [rank or model.new_int_var(1, top, "") for rank in ranks]
            for tail, head, use in self._arcs:
                if tail and head and not (ranks[tail - 1] and ranks[head - 1]):
                    model.add(classes[tail - 1] <= classes[head - 1]).only_enforce_if(use)

    def add_times(self, data: MachineData, per_end: int) -> None:
        """Add completion times with releases and deadlines, ignoring downtime, stops and operation setups."""
        model, jobs = self._model, data.jobs
        processing = (jobs["run"] - jobs["tool_setups"]).tolist()
        releases, lengths = jobs["release"].tolist(), self._graph.lengths.tolist()
        horizon = max(releases) + sum(processing) + (len(jobs) + 1) * max(lengths)
        ends = [
            model.new_int_var(release + run, max(release + run, horizon if deadline == NEVER else deadline), "")
            for release, run, deadline in zip(releases, processing, jobs["deadline"].tolist(), strict=True)
        ]
        end = model.new_int_var(data.start, horizon, "")
        for (tail, head, use), length in zip(self._arcs, lengths, strict=True):
            since = ends[tail - 1] if tail else data.start
            if head:
                model.add(ends[head - 1] >= since + length + processing[head - 1]).only_enforce_if(use)
            if head and data.setup_needs_job:
                model.add(ends[head - 1] >= releases[head - 1] + length + processing[head - 1]).only_enforce_if(use)
            if not head and per_end:
                model.add(end >= since + length).only_enforce_if(use)
        if per_end:
            model.add(end >= data.start + sum(processing) + _Sum.weighted_sum(self._flow, lengths))
            self._value += per_end * end

    def solve(
        self,
        state: MachineView,
        limit: int,
        effort: float,
        on_solution: Callable[[Ints], None],
        report_bound: Callable[[int], None],
    ) -> SolveResult:
        """As `minimise`, with the flow on each arc as a solution."""
        arcs = len(self._flow)
        found = minimise(
            self._model, self._value, limit, state.whole, effort, lambda one: on_solution(one[:arcs]), report_bound, 2
        )
        return found._replace(solution=None if found.solution is None else found.solution[:arcs])
