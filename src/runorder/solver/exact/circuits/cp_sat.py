"""The CP-SAT model of a graph's shortest closed walk. CP-SAT computes in integers, so its proofs are exact.

Each arc has an integer flow variable, which counts how often the walk uses it. A graph without demands is a
travelling salesman problem, and uses the circuit constraint. Any other has flow conservation and its demands, and
the caller adds connectivity cuts as they are violated.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, MachineData
from runorder.solver.budget import TICKS_PER_UNIT
from runorder.solver.exact.circuits.graphs import Graph
from runorder.solver.view import MachineView

_SOLVE_OVERHEAD = 0.01  # the units of work charged for a run, on top of its deterministic time

_Sum = cp_model.LinearExpr


class SolveResult(NamedTuple):
    """The result of one CP-SAT run, which looked only for objective values up to a limit."""

    bound: int  # the limit plus 1 if no solution is within the limit
    flow: Ints | None  # by arc, in the optimal solution
    is_final: bool  # whether the run proved optimality or infeasibility
    ticks: int


class _Reporter(cp_model.CpSolverSolutionCallback):
    """Passes each solution that CP-SAT finds to a function."""

    def __init__(self, report: Callable[[Sequence[int]], None]) -> None:
        super().__init__()
        self._report = report

    def on_solution_callback(self) -> None:
        self._report(self.response_proto.solution)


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
        """Minimise over values up to `limit`, on one thread, for about `effort` units of deterministic time.

        Solutions go to `on_solution` and bounds to `report_bound` as they are found.
        """
        self._model.add(self._value <= limit)
        self._model.minimize(self._value)
        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.num_workers, parameters.linearization_level = 1, 2
        parameters.catch_sigint_signal = False
        parameters.absolute_gap_limit = 0
        parameters.cp_model_probing_level, parameters.symmetry_level, parameters.max_presolve_iterations = 0, 0, 1
        # In OR-Tools 9.15 this part of presolve is reported to overflow 32 bits, and then prove a wrong optimum.
        parameters.presolve_inclusion_work_limit = 0
        parameters.max_deterministic_time = effort

        def on_bound(bound: float) -> None:
            report_bound(min(limit + 1, _integer_bound(bound)))
            if state.budget.is_over:  # a stop during compilation returns at once, so nobody is left to interrupt
                solver.stop_search()

        solver.best_bound_callback = on_bound

        def flow(solution: Sequence[int]) -> Ints:
            return np.array(list(solution)[: len(self._flow)], np.int64)

        state.whole.interrupts.append(solver.stop_search)
        try:
            status = solver.solve(self._model, _Reporter(lambda solution: on_solution(flow(solution))))
        finally:
            state.whole.interrupts.remove(solver.stop_search)
        response = solver.response_proto
        ticks = int((response.deterministic_time + _SOLVE_OVERHEAD) * TICKS_PER_UNIT)
        # UNKNOWN, FEASIBLE and MODEL_INVALID prove nothing.
        if status == cp_model.INFEASIBLE:
            return SolveResult(limit + 1, None, True, ticks)
        if status == cp_model.OPTIMAL:
            return SolveResult(solver.value(self._value), flow(response.solution), True, ticks)
        return SolveResult(0, None, False, ticks)


def _integer_bound(bound: float) -> int:
    """Convert a CP-SAT bound to an integer. Floats hold these bounds exactly, and rounding down is safe anyway."""
    return math.floor(bound) if math.isfinite(bound) else 0
