"""Makespan and total setup, as the shortest closed walk through the jobs, the families or the tools.

The walk accounts for changeovers, or else for operation setups. Whatever else takes time is charged its least.
"""

import math
from collections.abc import Generator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.shop import MAKESPAN, NO_TOOL, SETUP, Shop, clock_time, working_time
from runorder.solver import structure
from runorder.solver.budget import SLICE, TICKS_PER_UNIT
from runorder.solver.encode import Case
from runorder.solver.fixed_order import offer_order
from runorder.solver.needs import fewest_cleanings, tool_savings
from runorder.solver.race import Method, Race, Seat, Steps
from runorder.solver.routes import graphs
from runorder.solver.routes.assignment import assign
from runorder.solver.routes.graphs import Graph

if TYPE_CHECKING:
    from runorder.solver.routes.program import Program

_ROOM = 1 << 50  # CP-SAT reports bounds as floats
_MOST_NODES = 700
_MOST_JOBS = 5000
_MOST_ARCS = 60_000
_BYTES_PER_ARC = 8_000  # in CP-SAT
_WAIT = 25 * SLICE  # loading CP-SAT takes longer than the other methods need for a small problem


def _is_timed(shop: Shop) -> bool:
    return shop.has_deadlines or structure.has_releases(shop)


def _batches(shop: Shop) -> int:
    return len(np.unique(shop.jobs[["family", "priority"]]))


def _kind(case: Case) -> str | None:
    shop, count = case.shop, len(case.shop.jobs)
    if not structure.has_changeovers(shop):
        ways = ((shop.jobs["tools_to"] - shop.jobs["tools_from"]) ** 2).sum()
        is_plain = not shop.resets_setup and shop.start_tool == NO_TOOL
        return "tools" if structure.has_tools(shop) and ways <= _MOST_ARCS and is_plain else None
    is_exact = not (structure.has_decisions(shop) or structure.has_downtime(shop))
    needs_jobs = is_exact and (_is_timed(shop) or len(shop.related) > 0)
    if count <= _MOST_NODES and (needs_jobs or count <= 1.3 * _batches(shop)):
        return "jobs"
    return "families" if 2 * max(1, shop.jobs["priority"].max()) * len(shop.families) ** 2 <= _MOST_ARCS else None


def _accepts(case: Case) -> bool:
    shop = case.shop
    if not (
        2 <= len(shop.jobs) <= _MOST_JOBS and shop.goal[0].any() and structure.blend(shop, (MAKESPAN, SETUP), _ROOM)
    ):
        return False
    return _kind(case) is not None


class _Router:
    """One graph, and the way between its program's values and the blend of a plan."""

    def __init__(self, race: Race) -> None:
        shop, jobs, self._race, kind = race.shop, race.shop.jobs, race, _kind(race.case)
        blend = structure.blend(shop, (MAKESPAN, SETUP), _ROOM)
        assert blend is not None
        self._blend, k = blend, blend.coefficients
        if kind == "jobs":
            self.graph = graphs.job_graph(race.case)
        else:
            self.graph = graphs.family_graph(shop) if kind == "families" else graphs.tool_graph(shop)
        self._other_setups = fewest_cleanings(shop) * shop.cleaning_time
        self._other_setups += 0 if kind == "tools" else int((jobs["tool_setups"] - tool_savings(shop)[0]).sum())
        self._work = int(working_time(shop, np.array([shop.start]))[0] + (jobs["run"] - jobs["tool_setups"]).sum())
        self._has_times = kind == "jobs" and _is_timed(shop)
        self._per_end = k[MAKESPAN] if self._has_times else 0
        self._per_length = k[SETUP] + k[MAKESPAN] - self._per_end

    def _blend_at(self, value: int) -> int:
        """The least blend of a plan with this value in the program."""
        k, shop = self._blend.coefficients, self._race.shop
        if self._per_end:
            return value + k[SETUP] * self._other_setups
        setups = -(-value // self._per_length) + self._other_setups
        end = int(clock_time(shop, np.array([self._work + setups]))[0])
        return k[SETUP] * setups + k[MAKESPAN] * max(shop.start, end)

    def _limit(self) -> int:
        """The largest value of a plan that is better than the best."""
        upper = self._race.upper
        target, low, high = self._blend.most if upper is None else self._blend.value(upper), -1, self._blend.most
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if self._blend_at(middle) < target else (low, middle - 1)
        return low

    def _report(self, value: int) -> None:
        """No plan but the best has a smaller value."""
        upper, bound = self._race.upper, self._blend_at(value)
        if upper is None and bound >= self._blend.most:
            self._race.exhaust()
        else:
            self._race.raise_bound(self._blend.levels(bound if upper is None else min(bound, self._blend.value(upper))))

    def _offer(self, uses: Ints) -> None:
        walks = graphs.closed_walks(self.graph, uses)
        if len(walks) == 1:
            offer_order(self._race, self.graph.order(walks[0]))

    def _is_over(self) -> bool:
        return self._race.is_infeasible or self._race.is_settled(len(self._blend.scales))

    def _program(self, graph: Graph) -> "Program":
        from runorder.solver.routes.program import Program

        shop = self._race.shop
        program = Program(graph, self._per_length, len(shop.jobs) if graph.demands else 1)
        if not graph.demands:
            program.add_precedences(shop)
        if self._has_times:
            program.add_times(shop, self._per_end)
        return program

    def _fits(self, graph: Graph) -> bool:
        return len(graph.tails) <= min(_MOST_ARCS, self._race.memory // _BYTES_PER_ARC)

    def _efforts(self) -> Generator[float]:
        """CP-SAT keeps its thread until it returns, so a lone worker gives it ever longer turns."""
        budget, effort = self._race.budget, 0.5 if self._race.workers == 1 else math.inf
        while True:
            yield max(0.01, min(effort, (budget.ticks - budget.spent) / TICKS_PER_UNIT))
            effort *= 4

    def tour(self) -> Steps:
        """Every job once."""
        whole, assignment = self.graph, (yield from assign(self.graph))
        if assignment is None:
            self._report(self._blend.most)
            return
        offer_order(self._race, assignment.order)
        self._report(self._per_length * assignment.length)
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
            outcome = self._program(graph).solve(self._race, limit, effort, self._offer, self._report)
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
            outcome = program.solve(self._race, self._limit(), effort, self._offer, self._report)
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


def _prove(race: Race, seat: Seat) -> Steps:
    seat.share = 2.0
    router = _Router(race)
    yield from router.walk() if router.graph.demands else router.tour()


METHOD = Method("routing", _accepts, _prove, is_specialist=True)
