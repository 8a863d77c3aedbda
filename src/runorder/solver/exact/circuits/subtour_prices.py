"""The bound of Held and Karp (1970) on a tour, as prices on the arcs inside the sets that subtours would form.

A linear program with subtour elimination constraints only suggests the prices. The bound and the reduced costs come
from the assignment relaxation under those prices, in whole numbers.
"""

import warnings
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Floats, Ints
from runorder.solver.exact.circuits.assignment import solve_assignment
from runorder.solver.exact.circuits.graphs import Graph

# As an error, this warning of its SWIG wrapper would crash the process on Windows.
warnings.filterwarnings("ignore", "builtin type .* has no __module__ attribute", DeprecationWarning)
from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]  # noqa: E402

_PARTS, _LARGEST = 64, 2**40  # of a unit of length in a price; and the largest priced arc, for exact sums
_FIRST_ARCS = 5  # for each node
_MOST_ROUNDS = 60
_VIOLATION = 0.02


class Prices(NamedTuple):
    """Lengths are in small parts of their unit."""

    sets: NDArray[np.bool_]
    by_set: Ints
    bound: int
    reduced_costs: Ints  # by arc

    def length_with(self, slack: Any) -> Any:
        """The least whole length of a tour that exceeds the bound by so much."""
        return -(-(self.bound + slack) // _PARTS)


def _dense_sets(graph: Graph, flow: Floats) -> Iterator[list[int]]:
    """Join the two groups of nodes with the most flow between them, again and again. Yield those that hold too much."""
    groups, inside = {node: [node] for node in range(graph.nodes)}, [0.0] * graph.nodes
    links: list[dict[int, float]] = [{} for _ in range(graph.nodes)]
    for arc in np.flatnonzero(flow > 1e-6).tolist():
        tail, head = int(graph.tails[arc]), int(graph.heads[arc])
        links[tail][head] = links[head][tail] = links[tail].get(head, 0) + flow[arc]
    strongest = {node: max(own.values(), default=0) for node, own in enumerate(links)}
    while len(groups) > 1 and links[one := max(strongest, key=strongest.__getitem__)]:
        other = max(links[one], key=links[one].__getitem__)
        inside[one] += inside[other] + links[one].pop(other)
        groups[one] = groups[one] + groups.pop(other)
        del strongest[other], links[other][one]
        for third, amount in links[other].items():
            del links[third][other]
            links[one][third] = links[third][one] = links[one].get(third, 0) + amount
            strongest[third] = max(strongest[third], links[one][third])
        strongest[one] = max(links[one].values(), default=0)
        if inside[one] > len(groups[one]) - 1 + _VIOLATION:
            yield groups[one]


class _Program:
    """It takes in arcs and sets as they turn out to matter. A node may lack its arcs, at a high price."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._solver = graph, pywraplp.Solver.CreateSolver("GLOP")
        self._solver.SetSolverSpecificParametersAsString("use_preprocessing:false use_dual_simplex:true")
        self._degrees = [self._solver.Constraint(1, 1) for _ in range(2 * graph.nodes)]
        for row in self._degrees:
            row.SetCoefficient(lack := self._solver.NumVar(0, 1, ""), 1)
            self._solver.Objective().SetCoefficient(lack, 4.0 * graph.lengths.max() + 1)
        self.sets = np.zeros((0, graph.nodes), bool)
        self._limits: list[pywraplp.Constraint] = []
        self._flows: dict[int, pywraplp.Variable] = {}

    def add_arcs(self, arcs: Ints) -> None:
        graph = self._graph
        for arc in (arc for arc in arcs.tolist() if arc not in self._flows):
            self._flows[arc] = flow = self._solver.NumVar(0, self._solver.infinity(), "")
            self._solver.Objective().SetCoefficient(flow, float(graph.lengths[arc]))
            tail, head = graph.tails[arc], graph.heads[arc]
            limits = (self._limits[one] for one in np.flatnonzero(self.sets[:, tail] & self.sets[:, head]).tolist())
            for row in (self._degrees[tail], self._degrees[graph.nodes + head], *limits):
                row.SetCoefficient(flow, 1)

    def add_set(self, nodes: list[int]) -> None:
        member, arcs = np.isin(np.arange(self._graph.nodes), nodes), np.fromiter(self._flows, np.int64)
        self._limits.append(row := self._solver.Constraint(-self._solver.infinity(), int(member.sum()) - 1))
        self.sets = np.vstack([self.sets, member])
        for arc in arcs[member[self._graph.tails[arcs]] & member[self._graph.heads[arcs]]].tolist():
            row.SetCoefficient(self._flows[arc], 1)

    def solve(self) -> tuple[Floats, Floats, Floats] | None:
        """The flows and the nodes' prices by arc, and the sets' prices."""
        if self._solver.Solve() != pywraplp.Solver.OPTIMAL:
            return None
        graph, flow = self._graph, np.zeros(len(self._graph.tails))
        flow[[*self._flows]] = [one.solution_value() for one in self._flows.values()]
        nodes, sets = (np.array([row.dual_value() for row in rows]) for rows in (self._degrees, self._limits))
        return flow, nodes[graph.tails] + nodes[graph.nodes + graph.heads], np.maximum(0, -sets)

    def charges(self, prices: np.ndarray) -> np.ndarray:
        """By arc: the prices of the sets that it lies in."""
        table = np.zeros((self._graph.nodes,) * 2, prices.dtype)
        for one in np.flatnonzero(prices).tolist():
            table[np.ix_(self.sets[one], self.sets[one])] += prices[one]
        return table[self._graph.tails, self._graph.heads]


def subtour_prices(graph: Graph, reduced_costs: Ints, classes: Ints) -> Generator[int, None, Prices | None]:
    """`reduced_costs` are those of the plain assignment. Sets grow along arcs within one of the `classes`, or of 0."""
    program, prices = _Program(graph), np.zeros(0)
    ends = classes[graph.tails], classes[graph.heads]
    # No set holds the start, so that a tour comes into each and leaves it.
    is_inside = ((ends[0] == ends[1]) | (ends[0] == 0) | (ends[1] == 0)) & (graph.tails > 0) & (graph.heads > 0)
    ranked = np.lexsort((reduced_costs, graph.tails))
    ranks = np.arange(len(ranked)) - np.searchsorted(graph.tails[ranked], graph.tails[ranked])
    program.add_arcs(ranked[ranks < _FIRST_ARCS])
    for _ in range(_MOST_ROUNDS):
        if (solved := program.solve()) is None:
            break
        flow, by_nodes, prices = solved
        reduced = graph.lengths + program.charges(prices) - by_nodes
        arcs, new = (
            np.argsort(reduced)[: min(2 * graph.nodes, int((reduced < -1e-4).sum()))],
            [*_dense_sets(graph, flow * is_inside)],
        )
        yield 60_000 * graph.nodes
        if not (len(arcs) or new):
            break
        program.add_arcs(arcs)
        for nodes in new:
            program.add_set(nodes)
    if (graph.lengths.max() + prices.sum()) * _PARTS > _LARGEST:
        return None
    whole = np.round(prices * _PARTS).astype(np.int64)
    priced = yield from solve_assignment(replace(graph, lengths=_PARTS * graph.lengths + program.charges(whole)))
    sets = program.sets[: len(whole)]
    return priced and Prices(
        sets, whole, priced.length - int((whole * (sets.sum(axis=1) - 1)).sum()), priced.reduced_costs
    )
