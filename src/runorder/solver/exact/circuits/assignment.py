"""The assignment relaxation of a tour: a bound, a tour patched from its cycles, and arcs that are too dear."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints
from runorder.solver.exact.circuits.augmenting_paths import (
    COLUMN_PRICE,
    FORBIDDEN,
    ROW_OF,
    ROW_PRICE,
    STATE_ROWS,
    assign_row,
)
from runorder.solver.exact.circuits.graphs import Graph


class Assignment(NamedTuple):
    length: int
    excess: Ints  # by arc: a tour with it is at least this much longer
    order: list[int]  # of the jobs


def assign(graph: Graph) -> Generator[int, None, Assignment | None]:
    """None if some node can have no successor."""
    costs = np.full((graph.nodes, graph.nodes), FORBIDDEN)
    costs[graph.tails, graph.heads] = graph.lengths
    state = np.zeros((STATE_ROWS, graph.nodes + 1), np.int64)
    state[ROW_OF] = -1
    for row in range(graph.nodes):
        if (ticks := assign_row(costs, state, row)) < 0:
            return None
        yield ticks
    following = np.argsort(state[ROW_OF, :-1])
    length = int(costs[np.arange(graph.nodes), following].sum())
    excess = graph.lengths - state[ROW_PRICE, graph.tails] - state[COLUMN_PRICE, graph.heads]
    return Assignment(length, excess, _patched(costs.astype(float), following))


def _cycle(following: Ints, start: int) -> list[int]:
    cycle = [start]
    while following[cycle[-1]] != start:
        cycle.append(int(following[cycle[-1]]))
    return cycle


def _patched(costs: np.ndarray, following: Ints) -> list[int]:
    """Join cycles by the cheapest exchange of two arcs, until there is one (Karp, 1979)."""
    while len(inside := np.array(_cycle(following, 0))) < len(following):
        outside = np.setdiff1d(np.arange(len(following)), inside)
        now = costs[np.arange(len(following)), following]
        crossed = costs[np.ix_(inside, following[outside])] + costs[np.ix_(outside, following[inside])].T
        row, column = divmod(int((crossed - now[inside, None] - now[outside]).argmin()), len(outside))
        pair = [inside[row], int(outside[column])]
        following[pair] = following[pair[::-1]]
    return [node - 1 for node in inside[1:].tolist()]
