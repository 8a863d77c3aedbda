"""A graph's cheapest walk as a CP-SAT model. CP-SAT computes in whole numbers, so its proofs are exact."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, MachineData
from runorder.solver.budget import TICKS_PER_UNIT
from runorder.solver.exact.circuits.graphs import Graph
from runorder.solver.state import SearchState

_Sum = cp_model.LinearExpr


class Outcome(NamedTuple):
    """Of one run, which looked only for values up to its limit."""

    bound: int  # the limit plus 1 if there is none
    uses: Ints | None  # by arc, in the best solution
    is_final: bool
    ticks: int


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, report: Callable[[Sequence[int]], None]) -> None:
        super().__init__()
        self._report = report

    def on_solution_callback(self) -> None:
        self._report(self.response_proto.solution)


class Program:
    """Its value is `per_length` times the walk's length, plus `per_end` times the time when it ends."""

    def __init__(self, graph: Graph, per_length: int, most_uses: int) -> None:
        self._graph, self._model = graph, cp_model.CpModel()
        most = np.full(len(graph.tails), most_uses)
        for demand in graph.demands:
            most[demand.arcs] = np.minimum(most[demand.arcs], demand.most)
        self._uses = [self._model.new_int_var(0, top, "") for top in most.tolist()]
        self._value = _Sum.weighted_sum(self._uses, (per_length * graph.lengths).tolist())
        self._arcs = list(zip(graph.tails.tolist(), graph.heads.tolist(), self._uses, strict=True))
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
            self.connect(np.array([node]))

    def _total(self, arcs: Ints) -> cp_model.LinearExpr:
        return _Sum.sum([self._uses[arc] for arc in arcs.tolist()])

    def connect(self, nodes: Ints) -> None:
        """Work that is done within these nodes needs a way in."""
        graph, inside = self._graph, np.zeros(self._graph.nodes, bool)
        inside[nodes] = True
        ways_in = self._total(np.flatnonzero(inside[graph.heads] & ~inside[graph.tails]))
        for number in np.unique(self._demand_of[inside[graph.heads[self._demanded]]]).tolist():
            arcs, least, most = graph.demands[number]
            within = arcs[inside[graph.heads[arcs]]]
            self._model.add(
                ways_in >= 1 if least and len(within) == len(arcs) else self._total(within) <= most * ways_in
            )

    def add_precedences(self, data: MachineData) -> None:
        """Arcs keep neighbours in order; numbers that rise along the tour keep the rest."""
        model, jobs, count = self._model, data.jobs, len(data.jobs)
        if len(data.related):
            place = [model.new_int_var(0, count - 1, "") for _ in jobs]
            for tail, head, use in self._arcs:
                if head:
                    model.add(place[head - 1] == (place[tail - 1] + 1 if tail else 0)).only_enforce_if(use)
            for later, job in enumerate(jobs):
                for earlier in data.related[job["preds_from"] : job["succs_from"]].tolist():
                    model.add(place[earlier] < place[later])
        ranks, top = jobs["priority"].tolist(), int(jobs["priority"].max())
        if top and not all(ranks):
            classes = [rank or model.new_int_var(1, top, "") for rank in ranks]
            for tail, head, use in self._arcs:
                if tail and head and not (ranks[tail - 1] and ranks[head - 1]):
                    model.add(classes[tail - 1] <= classes[head - 1]).only_enforce_if(use)

    def add_times(self, data: MachineData, per_end: int) -> None:
        """Releases and deadlines, without downtime, stops or operation setups."""
        model, jobs = self._model, data.jobs
        body = (jobs["run"] - jobs["tool_setups"]).tolist()
        releases, lengths = jobs["release"].tolist(), self._graph.lengths.tolist()
        horizon = max(releases) + sum(body) + (len(jobs) + 1) * max(lengths)
        ends = [
            model.new_int_var(release + run, max(release + run, horizon if deadline == NEVER else deadline), "")
            for release, run, deadline in zip(releases, body, jobs["deadline"].tolist(), strict=True)
        ]
        end = model.new_int_var(data.start, horizon, "")
        for (tail, head, use), length in zip(self._arcs, lengths, strict=True):
            since = ends[tail - 1] if tail else data.start
            if head:
                model.add(ends[head - 1] >= since + length + body[head - 1]).only_enforce_if(use)
            if head and data.setup_needs_job:
                model.add(ends[head - 1] >= releases[head - 1] + length + body[head - 1]).only_enforce_if(use)
            if not head and per_end:
                model.add(end >= since + length).only_enforce_if(use)
        if per_end:
            model.add(end >= data.start + sum(body) + _Sum.weighted_sum(self._uses, lengths))
            self._value += per_end * end

    def solve(
        self,
        state: SearchState,
        limit: int,
        effort: float,
        found: Callable[[Ints], None],
        bounded: Callable[[int], None],
    ) -> Outcome:
        """One thread, for about `effort` units of work. Progress goes to `found` and `bounded` as it is made."""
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
            bounded(min(limit + 1, _whole(bound)))
            if state.budget.is_over:  # a stop during compiling returns at once, and leaves no one to interrupt
                solver.stop_search()

        solver.best_bound_callback = on_bound

        def uses(solution: Sequence[int]) -> Ints:
            return np.array(list(solution)[: len(self._uses)], np.int64)

        state.interrupts.append(solver.stop_search)
        try:
            status = solver.solve(self._model, _Reporter(lambda solution: found(uses(solution))))
        finally:
            state.interrupts.remove(solver.stop_search)
        response = solver.response_proto
        ticks = int((response.deterministic_time + 0.01) * TICKS_PER_UNIT)
        # UNKNOWN, FEASIBLE and MODEL_INVALID prove nothing.
        if status == cp_model.INFEASIBLE:
            return Outcome(limit + 1, None, True, ticks)
        if status == cp_model.OPTIMAL:
            return Outcome(solver.value(self._value), uses(response.solution), True, ticks)
        return Outcome(0, None, False, ticks)


def _whole(bound: float) -> int:
    """Bounds are whole numbers well within a float's range; rounding down is safe if one isn't."""
    return math.floor(bound) if math.isfinite(bound) else 0
