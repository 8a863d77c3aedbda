"""Makespan and total setup time, as the shortest closed walk through the jobs, the families or the tools.

The walk's length is the changeover time or, without changeovers, the operation setup time. Everything else that
takes time is charged a lower bound, so the model is a relaxation where such rules apply.

The graph of jobs is an asymmetric travelling salesman problem: the assignment relaxation gives a bound and
reduced-cost fixing, and CP-SAT solves the rest, unless priority classes split it into small problems. The other
two graphs are integer flow models, to which subtour elimination constraints are added until the solution is
connected.
"""

import math
from collections.abc import Generator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from runorder.engine.calendar import clock_time, working_time
from runorder.engine.costs import MAKESPAN, SETUP
from runorder.engine.jit import COMPILER, Ints
from runorder.engine.machine_data import MachineData
from runorder.model.features import Feature
from runorder.solver.budget import SLICE, TICKS_PER_UNIT
from runorder.solver.exact.circuits import graphs, priced_classes, priority_classes
from runorder.solver.exact.circuits.assignment import solve_assignment
from runorder.solver.exact.circuits.graphs import Graph
from runorder.solver.fixed_order.placement import offer_order
from runorder.solver.least_costs.bound_tables import fewest_cleanings, tool_savings
from runorder.solver.method import Method, MethodContext, Steps, needing_or_tools
from runorder.solver.presolve.features import has_changeovers, has_releases, has_tools
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.scalarisation import scalarise
from runorder.solver.presolve.support import BASIC, CHANGEOVERS, CORE, PRECEDENCES, SETUP_METRICS, WINDOWS, Support
from runorder.solver.view import MachineView

if TYPE_CHECKING:
    from runorder.solver.exact.circuits.cp_sat import CircuitModel

SUPPORT = Support(CORE, SETUP_METRICS, first_level_only=True)
_TOOL_GRAPH = Support(
    CORE - CHANGEOVERS - {Feature.RESETS_SETUP, Feature.START_TOOL}, SETUP_METRICS, first_level_only=True
)
# With only these features, the graph of jobs relaxes nothing and so can prove optimality.
_EXACT_JOB_GRAPH = replace(SUPPORT, features=BASIC | CHANGEOVERS | WINDOWS | PRECEDENCES)
# The program over priority classes knows no other rule on the order, and no times.
_BY_CLASS = replace(SUPPORT, features=CORE - WINDOWS - {Feature.AFTER})
_MAX_OBJECTIVE = 1 << 50  # CP-SAT reports bounds as floats, which are exact in this range
_MOST_NODES = 700  # in the graph of jobs
_MOST_JOBS_PER_BATCH = 1.3  # above this average, the graph of families is preferred
_MOST_JOBS = 5000
_MOST_ARCS = 60_000
_BYTES_PER_ARC = 8_000  # an estimate of CP-SAT's memory use
_WAIT = 25 * SLICE  # loading CP-SAT takes longer than the other methods need for a small problem
_TIME_SHARE = 2.0  # the method's claim on the workers' time
_CLASS_SHARE, _PRICED_SHARE = 40.0, 8.0  # the same during the programs over priority classes, which end or give up
# With one worker, the units of work in CP-SAT's first turn, and the factor by which the turns grow.
_FIRST_EFFORT, _EFFORT_GROWTH = 0.5, 4
_LEAST_EFFORT = 0.01


def _has_windows(data: MachineData) -> bool:
    return data.has_deadlines or has_releases(data)


def _batch_count(data: MachineData) -> int:
    """Return the number of distinct pairs of family and priority."""
    return len(np.unique(data.jobs[["family", "priority"]]))


def _graph_kind(encoded: EncodedMachine) -> str | None:
    """Choose the graph: "jobs", "families" or "tools", or None if none applies and is small enough."""
    data, count = encoded.data, len(encoded.data.jobs)
    if not has_changeovers(data):
        ways = ((data.jobs["tools_to"] - data.jobs["tools_from"]) ** 2).sum()
        return "tools" if has_tools(data) and ways <= _MOST_ARCS and _TOOL_GRAPH.covers(encoded) else None
    needs_jobs = _EXACT_JOB_GRAPH.covers(encoded) and (_has_windows(data) or len(data.related) > 0)
    if count <= _MOST_NODES and (needs_jobs or count <= _MOST_JOBS_PER_BATCH * _batch_count(data)):
        return "jobs"
    return "families" if 2 * max(1, data.jobs["priority"].max()) * len(data.families) ** 2 <= _MOST_ARCS else None


def _suits(encoded: EncodedMachine) -> bool:
    if not (2 <= len(encoded.data.jobs) <= _MOST_JOBS and encoded.metrics[0]):
        return False
    return scalarise(encoded, SUPPORT.metrics, _MAX_OBJECTIVE) is not None and _graph_kind(encoded) is not None


class _CircuitSolver:
    """Solves one graph, and converts between the model's objective values and the scalarised objective."""

    def __init__(self, state: MachineView) -> None:
        data, jobs, self._state, kind = state.data, state.data.jobs, state, _graph_kind(state.encoded)
        scalarisation = scalarise(state.encoded, SUPPORT.metrics, _MAX_OBJECTIVE)
        assert scalarisation is not None
        self._scalarisation, k = scalarisation, scalarisation.coefficients
        if kind == "jobs":
            self.graph = graphs.job_graph(state.encoded)
        else:
            self.graph = graphs.family_graph(data) if kind == "families" else graphs.tool_graph(data)
        self._other_setups = fewest_cleanings(data) * data.cleaning_time
        self._other_setups += 0 if kind == "tools" else int((jobs["tool_setups"] - tool_savings(data)[0]).sum())
        self._work = int(working_time(data, data.start) + (jobs["run"] - jobs["tool_setups"]).sum())
        self._models_times = kind == "jobs" and _has_windows(data)
        self._per_end = k[MAKESPAN] if self._models_times else 0
        self._per_length = k[SETUP] + k[MAKESPAN] - self._per_end

    def _objective_bound(self, value: int) -> int:
        """Return a lower bound on the scalarised objective of a plan that has this value in the model."""
        k, data = self._scalarisation.coefficients, self._state.data
        if self._per_end:
            return value + k[SETUP] * self._other_setups
        setups = -(-value // self._per_length) + self._other_setups
        end = int(clock_time(data, self._work + setups))
        return k[SETUP] * setups + k[MAKESPAN] * max(data.start, end)

    def _cutoff(self) -> int:
        """Return the largest model value that a plan better than the incumbent can have, by bisection."""
        target, low, high = self._scalarisation.value(self._state.upper_bound), -1, self._scalarisation.most
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if self._objective_bound(middle) < target else (low, middle - 1)
        return low

    def _report(self, value: int) -> None:
        """Report that no plan that beats the incumbent has a smaller value in the model."""
        self._state.raise_scalar_bound(self._scalarisation, self._objective_bound(value))

    def _offer(self, flow: Ints) -> None:
        """Offer a solution's job order as an incumbent, if its flow is connected."""
        walks = graphs.closed_walks(self.graph, flow)
        if len(walks) == 1:
            offer_order(self._state, self.graph.order(walks[0]))

    def _is_over(self) -> bool:
        return self._state.is_infeasible or self._state.is_proven(len(self._scalarisation.scales))

    def _build_model(self, graph: Graph) -> "CircuitModel":
        from runorder.solver.exact.circuits.cp_sat import CircuitModel

        data = self._state.data
        model = CircuitModel(graph, self._per_length, len(data.jobs) if graph.demands else 1)
        if not graph.demands:
            model.add_precedences(data)
        if self._models_times:
            model.add_times(data, self._per_end)
        return model

    def _fits(self, graph: Graph) -> bool:
        return len(graph.tails) <= min(_MOST_ARCS, self._state.memory // _BYTES_PER_ARC)

    def _efforts(self) -> Generator[float]:
        """Yield the work limit of each run. CP-SAT blocks its thread, so a lone worker gives it growing turns."""
        budget, effort = self._state.budget, _FIRST_EFFORT if self._state.whole.workers == 1 else math.inf
        while True:
            yield max(_LEAST_EFFORT, min(effort, (budget.ticks - budget.spent) / TICKS_PER_UNIT))
            effort *= _EFFORT_GROWTH

    def _solve_by_class(self, context: MethodContext) -> Generator[int, None, bool]:
        """Solve the graph of jobs one priority class at a time, and return whether that succeeded."""
        state, priorities = self._state, self._state.data.jobs["priority"]
        if self._per_end or not (_BY_CLASS.covers(state.encoded) and priority_classes.suits(priorities, state.memory)):
            return False
        context.share = _CLASS_SHARE
        tour = yield from priority_classes.solve_by_class(self.graph, priorities)
        context.share = _TIME_SHARE
        if tour:
            offer_order(state, tour.order)
            self._raise_length(tour.length)
        return tour is not None

    def _solve_by_priced_classes(self, context: MethodContext) -> Generator[int, None, bool]:
        """Where families form clusters, assignments are full of subtours, and branching on them takes too long."""
        state, priorities = self._state, self._state.data.jobs["priority"]
        if self._per_end or not (_BY_CLASS.covers(state.encoded) and priced_classes.suits(priorities)):
            return False
        with COMPILER.loading():
            from runorder.solver.exact.circuits.class_branching import shortest_tour

        context.share = _PRICED_SHARE
        order = yield from shortest_tour(self.graph, priorities, state.memory, self._raise_length)
        context.share = _TIME_SHARE
        if order:
            offer_order(state, order)
        return bool(order)

    def _raise_length(self, length: int) -> None:
        self._state.raise_bound(self._scalarisation.levels(self._objective_bound(self._per_length * length)))

    def solve_tour(self, context: MethodContext) -> Steps:
        """Solve the graph of jobs: the assignment relaxation, and then the classes in turn, or else CP-SAT."""
        whole, assignment = self.graph, (yield from solve_assignment(self.graph))
        if assignment is None:
            self._state.mark_infeasible()
            return
        offer_order(self._state, assignment.order)
        self._raise_length(assignment.length)
        if (yield from self._solve_by_class(context)):
            return
        arc_bounds = self._per_length * (assignment.length + assignment.reduced_costs)
        yield from [SLICE] * (_WAIT // SLICE)
        if self._is_over() or (yield from self._solve_by_priced_classes(context)):
            return
        for effort in self._efforts():
            while not self._is_over() and not self._fits(
                graph := graphs.subgraph(whole, arc_bounds <= (limit := self._cutoff()))
            ):
                yield _WAIT  # a better incumbent may yet eliminate enough arcs
            if self._is_over():
                return
            # The assignment's arcs survive unless the limit is below its length, so the circuit omits no node.
            if self._per_length * assignment.length > limit:
                self._report(limit + 1)
                return
            self.graph = graph
            result = self._build_model(graph).solve(self._state, limit, effort, self._offer, self._report)
            self._report(result.bound)
            yield result.ticks
            if result.is_final:
                return

    def solve_walk(self) -> Steps:
        """Solve the flow model, adding subtour elimination constraints until its solution is connected.

        The optimum of each round is a lower bound.
        """
        yield from [SLICE] * (_WAIT // SLICE)
        if self._is_over() or not self._fits(self.graph):
            return
        model, efforts = self._build_model(self.graph), self._efforts()
        effort = next(efforts)
        while not self._is_over():
            result = model.solve(self._state, self._cutoff(), effort, self._offer, self._report)
            self._report(result.bound)
            yield result.ticks
            if not result.is_final:
                effort = next(efforts)
                continue
            walks = [] if result.solution is None else graphs.closed_walks(self.graph, result.solution)
            if len(walks) <= 1:
                return
            parts = [self.graph.heads[walk] for walk in walks[1:]]
            for nodes in [*parts, *([np.concatenate(parts)] if len(parts) > 1 else [])]:
                model.add_connectivity_cuts(nodes)


def _prove(state: MachineView, context: MethodContext) -> Steps:
    context.share = _TIME_SHARE
    solver = _CircuitSolver(state)
    return solver.solve_walk() if solver.graph.demands else solver.solve_tour(context)


METHOD = Method("circuits", SUPPORT, _suits, needing_or_tools(_prove), is_specialist=True)
