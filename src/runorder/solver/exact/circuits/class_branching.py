"""A branch and bound on the class in which each job without a priority runs.

The linear program lets such a job be a shortcut in several classes at once, which can leave its prices far too weak.
"""

import heapq
import math
from collections.abc import Callable, Generator

import numpy as np

from runorder.engine.jit import Ints
from runorder.solver.exact.circuits import priced_classes
from runorder.solver.exact.circuits.assignment import solve_assignment
from runorder.solver.exact.circuits.graphs import Graph, subgraph
from runorder.solver.exact.circuits.subtour_prices import subtour_prices

_MOST_NODES = 60  # then CP-SAT is the better bet
_LABELS_BEFORE_BRANCHING, _MOST_LABELS = 400_000, 8_000_000  # for one node


def _in_class_order(graph: Graph, priorities: Ints) -> Graph:
    classes = np.unique(np.append(0, priorities))
    ranks = np.searchsorted(classes, priorities)
    steps = np.append(len(classes), ranks)[graph.heads] - np.append(0, ranks)[graph.tails]
    is_free = np.append(False, priorities == 0)
    return subgraph(graph, (steps == 0) | (steps == 1) | is_free[graph.tails] | is_free[graph.heads])


def shortest_tour(
    graph: Graph, priorities: Ints, memory: int, report: Callable[[int], None]
) -> Generator[int, None, list[int] | None]:
    """Return the order of the jobs, or None if it gives up. `report` gets lower bounds on the length."""
    nodes, best, shortest, bound = [(0, priorities.tolist())], None, math.inf, 0

    def raise_bound(length: int) -> None:
        nonlocal bound
        bound = max(bound, length)
        report(int(min(bound, shortest, nodes[0][0] if nodes else bound)))

    for _ in range(_MOST_NODES):
        bound, listed = heapq.heappop(nodes)
        part = _in_class_order(graph, own := np.array(listed))
        if assignment := (yield from solve_assignment(part)):
            if (prices := (yield from subtour_prices(part, assignment.reduced_costs, np.append(0, own)))) is None:
                return None
            raise_bound(prices.length_with(0))
            labels = _LABELS_BEFORE_BRANCHING if 0 in listed else _MOST_LABELS
            if bound < shortest:
                order = yield from priced_classes.shortest_tour(part, own, prices, memory, labels, raise_bound)
                if order and bound < shortest:
                    best, shortest = order, bound
                elif bound < shortest:
                    if 0 not in listed:
                        return None
                    job = listed.index(0)
                    for rank in set(listed) - {0}:
                        heapq.heappush(nodes, (bound, [*listed[:job], rank, *listed[job + 1 :]]))
        if not nodes or nodes[0][0] >= shortest:
            if best:
                report(int(shortest))
            return best
    return None
