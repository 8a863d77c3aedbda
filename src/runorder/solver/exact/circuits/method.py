"""Makespan and total setup, as the shortest closed walk through the jobs, the families or the tools.

The walk accounts for changeovers, or else for operation setups. Whatever else takes time is charged its least.
"""

import math
from collections.abc import Generator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from runorder.engine.calendar import clock_time, working_time
from runorder.engine.costs import MAKESPAN, SETUP
from runorder.engine.jit import Ints
from runorder.engine.machine_data import MachineData
from runorder.model.features import Feature
from runorder.solver.bounds.bound_tables import fewest_cleanings, tool_savings
from runorder.solver.budget import SLICE, TICKS_PER_UNIT
from runorder.solver.exact.circuits import graphs
from runorder.solver.exact.circuits.assignment import assign
from runorder.solver.exact.circuits.graphs import Graph
from runorder.solver.fixed_order.arrange import offer_order
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.presolve.features import has_changeovers, has_releases, has_tools
from runorder.solver.presolve.scalarisation import scalarise
from runorder.solver.presolve.support import (
    BASIC,
    CHANGEOVERS,
    CORE,
    PRECEDENCES,
    SETUP_METRICS,
    WINDOWS,
    Support,
)
from runorder.solver.state import SearchState

if TYPE_CHECKING:
    from runorder.solver.exact.circuits.cp_sat import Program

SUPPORT = Support(CORE, SETUP_METRICS, first_level_only=True)
_TOOL_GRAPH = replace(SUPPORT, features=CORE - CHANGEOVERS - {Feature.RESETS_SETUP, Feature.START_TOOL})
# Here the graph of jobs drops no rule, so it can lead to a proof.
_EXACT_JOB_GRAPH = replace(SUPPORT, features=BASIC | CHANGEOVERS | WINDOWS | PRECEDENCES)
_ROOM = 1 << 50  # CP-SAT reports bounds as floats
_MOST_NODES = 700
_MOST_JOBS = 5000
_MOST_ARCS = 60_000
_BYTES_PER_ARC = 8_000  # in CP-SAT
_WAIT = 25 * SLICE  # loading CP-SAT takes longer than the other methods need for a small problem


def _is_timed(data: MachineData) -> bool:
    return data.has_deadlines or has_releases(data)


def _batches(data: MachineData) -> int:
    return len(np.unique(data.jobs[["family", "priority"]]))


def _kind(encoded: EncodedProblem) -> str | None:
    data, count = encoded.data, len(encoded.data.jobs)
    if not has_changeovers(data):
        ways = ((data.jobs["tools_to"] - data.jobs["tools_from"]) ** 2).sum()
        return "tools" if has_tools(data) and ways <= _MOST_ARCS and _TOOL_GRAPH.covers(encoded) else None
    needs_jobs = _EXACT_JOB_GRAPH.covers(encoded) and (_is_timed(data) or len(data.related) > 0)
    if count <= _MOST_NODES and (needs_jobs or count <= 1.3 * _batches(data)):
        return "jobs"
    return "families" if 2 * max(1, data.jobs["priority"].max()) * len(data.families) ** 2 <= _MOST_ARCS else None


def _suits(encoded: EncodedProblem) -> bool:
    if not (2 <= len(encoded.data.jobs) <= _MOST_JOBS and encoded.metrics[0]):
        return False
    return scalarise(encoded, SUPPORT.metrics, _ROOM) is not None and _kind(encoded) is not None


class _Router:
    """One graph, and the way between its program's values and the blend of a plan."""

    def __init__(self, state: SearchState) -> None:
        data, jobs, self._state, kind = state.data, state.data.jobs, state, _kind(state.encoded)
        scalarisation = scalarise(state.encoded, SUPPORT.metrics, _ROOM)
        assert scalarisation is not None
        self._scalarisation, k = scalarisation, scalarisation.coefficients
        if kind == "jobs":
            self.graph = graphs.job_graph(state.encoded)
        else:
            self.graph = graphs.family_graph(data) if kind == "families" else graphs.tool_graph(data)
        self._other_setups = fewest_cleanings(data) * data.cleaning_time
        self._other_setups += 0 if kind == "tools" else int((jobs["tool_setups"] - tool_savings(data)[0]).sum())
        self._work = int(working_time(data, data.start) + (jobs["run"] - jobs["tool_setups"]).sum())
        self._has_times = kind == "jobs" and _is_timed(data)
        self._per_end = k[MAKESPAN] if self._has_times else 0
        self._per_length = k[SETUP] + k[MAKESPAN] - self._per_end

    def _scalarised(self, value: int) -> int:
        """The least blend of a plan with this value in the program."""
        k, data = self._scalarisation.coefficients, self._state.data
        if self._per_end:
            return value + k[SETUP] * self._other_setups
        setups = -(-value // self._per_length) + self._other_setups
        end = int(clock_time(data, self._work + setups))
        return k[SETUP] * setups + k[MAKESPAN] * max(data.start, end)

    def _limit(self) -> int:
        """The largest value of a plan that is better than the best."""
        upper_bound = self._state.upper_bound
        target, low, high = (
            self._scalarisation.most if upper_bound is None else self._scalarisation.value(upper_bound),
            -1,
            self._scalarisation.most,
        )
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if self._scalarised(middle) < target else (low, middle - 1)
        return low

    def _report(self, value: int) -> None:
        """Report that no plan that beats the incumbent has a smaller value in the program."""
        if (bound := self._scalarised(value)) >= self._scalarisation.most and self._state.upper_bound is None:
            self._state.mark_infeasible()
        else:
            self._state.raise_bound_below_incumbent(self._scalarisation.levels(bound))

    def _offer(self, uses: Ints) -> None:
        walks = graphs.closed_walks(self.graph, uses)
        if len(walks) == 1:
            offer_order(self._state, self.graph.order(walks[0]))

    def _is_over(self) -> bool:
        return self._state.is_infeasible or self._state.is_proven(len(self._scalarisation.scales))

    def _program(self, graph: Graph) -> "Program":
        from runorder.solver.exact.circuits.cp_sat import Program

        data = self._state.data
        program = Program(graph, self._per_length, len(data.jobs) if graph.demands else 1)
        if not graph.demands:
            program.add_precedences(data)
        if self._has_times:
            program.add_times(data, self._per_end)
        return program

    def _fits(self, graph: Graph) -> bool:
        return len(graph.tails) <= min(_MOST_ARCS, self._state.memory // _BYTES_PER_ARC)

    def _efforts(self) -> Generator[float]:
        """CP-SAT keeps its thread until it returns, so a lone worker gives it ever longer turns."""
        budget, effort = self._state.budget, 0.5 if self._state.workers == 1 else math.inf
        while True:
            yield max(0.01, min(effort, (budget.ticks - budget.spent) / TICKS_PER_UNIT))
            effort *= 4

    def tour(self) -> Steps:
        """Every job once."""
        whole, assignment = self.graph, (yield from assign(self.graph))
        if assignment is None:
            self._state.mark_infeasible()
            return
        offer_order(self._state, assignment.order)
        self._state.raise_bound(self._scalarisation.levels(self._scalarised(self._per_length * assignment.length)))
        least_with = self._per_length * (assignment.length + assignment.excess)
        yield from [SLICE] * (_WAIT // SLICE)
        for effort in self._efforts():
            while not self._is_over() and not self._fits(graph := _only(whole, least_with <= (limit := self._limit()))):
                yield _WAIT  # a better plan may yet drop enough arcs
            if self._is_over():
                return
            # The assignment's own arcs stay unless the limit is below it, so no node is left out of the circuit.
            if self._per_length * assignment.length > limit:
                self._report(limit + 1)
                return
            self.graph = graph
            outcome = self._program(graph).solve(self._state, limit, effort, self._offer, self._report)
            self._report(outcome.bound)
            yield outcome.ticks
            if outcome.is_final:
                return

    def walk(self) -> Steps:
        """Solve without connection, and demand a way into each part that came out detached, until none does."""
        yield from [SLICE] * (_WAIT // SLICE)
        if self._is_over() or not self._fits(self.graph):
            return
        program, efforts = self._program(self.graph), self._efforts()
        effort = next(efforts)
        while not self._is_over():
            outcome = program.solve(self._state, self._limit(), effort, self._offer, self._report)
            self._report(outcome.bound)
            yield outcome.ticks
            if not outcome.is_final:
                effort = next(efforts)
                continue
            walks = [] if outcome.uses is None else graphs.closed_walks(self.graph, outcome.uses)
            if len(walks) <= 1:
                return
            parts = [self.graph.heads[walk] for walk in walks[1:]]
            for nodes in [*parts, *([np.concatenate(parts)] if len(parts) > 1 else [])]:
                program.connect(nodes)


def _only(graph: Graph, kept: np.ndarray) -> Graph:
    heads = graph.heads[kept]
    return replace(
        graph,
        tails=graph.tails[kept],
        heads=heads,
        lengths=graph.lengths[kept],
        order=lambda walk: (heads[walk[:-1]] - 1).tolist(),
    )


def _prove(state: SearchState, context: MethodContext) -> Steps:
    context.share = 2.0
    router = _Router(state)
    yield from router.walk() if router.graph.demands else router.tour()


METHOD = Method("circuits", SUPPORT, _suits, _prove, is_specialist=True)
