"""The assignment relaxation of the asymmetric travelling salesman problem.

Every node chooses one successor, and subtours are allowed. The optimum is a lower bound, its duals give reduced
costs for arc fixing, and patching its subtours together gives a tour.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints
from runorder.solver.exact.circuits.augmenting_paths import (
    COLUMN_DUAL,
    FORBIDDEN,
    ROW_DUAL,
    ROW_OF,
    STATE_ROWS,
    assign_row,
)
from runorder.solver.exact.circuits.graphs import Graph


class Assignment(NamedTuple):
    """The solved relaxation."""

    length: int
    reduced_costs: Ints  # by arc: a tour that uses it exceeds `length` by at least this much
    order: list[int]  # the jobs of the patched tour


def solve_assignment(graph: Graph) -> Generator[int, None, Assignment | None]:
    """Solve the relaxation. Returns None if the arcs admit no assignment, in which case there is no tour."""
    costs = np.full((graph.nodes, graph.nodes), FORBIDDEN)
    costs[graph.tails, graph.heads] = graph.lengths
    state = np.zeros((STATE_ROWS, graph.nodes + 1), np.int64)
    state[ROW_OF] = -1
    for row in range(graph.nodes):
        if (ticks := assign_row(costs, state, row)) < 0:
            return None
        yield ticks
    successor = np.argsort(state[ROW_OF, :-1])
    length = int(costs[np.arange(graph.nodes), successor].sum())
    reduced_costs = graph.lengths - state[ROW_DUAL, graph.tails] - state[COLUMN_DUAL, graph.heads]
    return Assignment(length, reduced_costs, _patched(costs.astype(float), successor))


def _cycle(successor: Ints, start: int) -> list[int]:
    """Return the nodes of the subtour through `start`."""
    cycle = [start]
    while successor[cycle[-1]] != start:
        cycle.append(int(successor[cycle[-1]]))
    return cycle


def _patched(costs: np.ndarray, successor: Ints) -> list[int]:
    """Merge the subtours by Karp's patching heuristic (1979), each time by the cheapest exchange of two arcs."""
    while len(inside := np.array(_cycle(successor, 0))) < len(successor):
        outside = np.setdiff1d(np.arange(len(successor)), inside)
        now = costs[np.arange(len(successor)), successor]
        crossed = costs[np.ix_(inside, successor[outside])] + costs[np.ix_(outside, successor[inside])].T
        row, column = divmod(int((crossed - now[inside, None] - now[outside]).argmin()), len(outside))
        pair = [inside[row], int(outside[column])]
        successor[pair] = successor[pair[::-1]]
    return [node - 1 for node in inside[1:].tolist()]
