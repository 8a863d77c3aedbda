"""Branch and bound for a small asymmetric travelling salesman problem (Carpaneto and Toth, 1980).

The bound is the assignment relaxation. A tour omits some arc of each subtour, so the k-th child of a subproblem
forbids a subtour's k-th open arc and fixes those before it. One augmenting path solves a child from its parent.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints, helper, kernel
from runorder.solver.budget import SLICE
from runorder.solver.exact.circuits.augmenting_paths import FORBIDDEN, ROW_OF, STATE_ROWS, augment

_SLOTS_PER_NODE = 12  # the stack holds this many subproblems for each node of the graph
_CALL_TICKS = 60_000  # the Python overhead of one search
_IS_FIXED = STATE_ROWS  # a further row of a state. By node: whether the arc into it is fixed
_HEIGHT, _CUTOFF = range(2)  # the entries of `_Tree.counts`


class StackFullError(Exception):
    """The search went too deep for its memory, so it proves nothing."""


class _Tree(NamedTuple):
    """The open subproblems of a depth-first search, each in a slot, and the best tour so far."""

    costs: Ints  # by slot: the matrix, without the arcs that branching has ruled out
    states: Ints  # by slot: the optimal assignment and its duals. `ROW_OF` is each node's predecessor
    bounds: Ints  # by slot
    stack: Ints  # the slots in use, and then the free ones
    predecessors: Ints  # by node, in the best tour
    is_seen: Ints  # scratch, by node
    counts: Ints


def bytes_needed(size: int) -> int:
    """Return the memory that a search on this many nodes takes."""
    return 8 * _SLOTS_PER_NODE * size * (size + 1) * (size + STATE_ROWS + 1)


def shortest_tour(costs: Ints, cutoff: int) -> Generator[int, None, tuple[int, list[int]] | None]:
    """Return the length of the shortest tour and its nodes after node 0, or None if none is below `cutoff`."""
    size, slots = len(costs), _SLOTS_PER_NODE * len(costs)
    tree = _Tree(
        np.empty((slots, size, size), np.int64),
        np.empty((slots, STATE_ROWS + 1, size + 1), np.int64),
        np.empty(slots, np.int64),
        np.arange(slots),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.array([1, cutoff]),
    )
    tree.costs[0], tree.states[0] = costs, 0
    tree.states[0, ROW_OF] = -1
    yield _CALL_TICKS + _solve_root(tree)
    while tree.counts[_HEIGHT]:
        if (ticks := _search(tree, SLICE)) < 0:
            raise StackFullError
        yield ticks
    if tree.counts[_CUTOFF] == cutoff:
        return None
    predecessors, backwards = tree.predecessors.tolist(), [0]
    while node := predecessors[backwards[-1]]:
        backwards.append(node)
    return int(tree.counts[_CUTOFF]), backwards[:0:-1]


@kernel
def _solve_root(tree: _Tree) -> int:
    """Solve the assignment problem in slot 0, and return the work done."""
    bound = effort = 0
    for row in range(len(tree.predecessors)):
        increase, ticks = augment(tree.costs[0], tree.states[0], row, FORBIDDEN)
        bound, effort = min(FORBIDDEN, bound + increase), effort + ticks
        if bound >= tree.counts[_CUTOFF]:
            break
    tree.bounds[0] = bound
    return effort


@helper
def _subtour_to_break(state: Ints, is_seen: Ints) -> int:
    """Return a node of the subtour with the fewest open arcs, or -1 if the assignment is a tour."""
    size = len(is_seen)
    for node in range(size):
        is_seen[node] = 0
    chosen, fewest, subtours = -1, size + 1, 0
    for start in range(size):
        if not is_seen[start]:
            node, open_arcs, subtours = start, 0, subtours + 1
            while not is_seen[node]:
                is_seen[node], open_arcs = 1, open_arcs + 1 - state[_IS_FIXED, node]
                node = state[ROW_OF, node]
            if open_arcs < fewest:
                chosen, fewest = start, open_arcs
    return chosen if subtours > 1 else -1


@helper
def _copy(source: Ints, target: Ints) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@helper
def _branch(tree: _Tree, parent: int, start: int) -> int:
    """Push the children that may beat the cutoff, with the lowest bound on top, and return the work done."""
    costs, state, size = tree.costs[parent], tree.states[parent], len(tree.predecessors)
    first, room, head, effort = tree.counts[_HEIGHT], tree.counts[_CUTOFF] - tree.bounds[parent], start, 0
    while True:
        tail = state[ROW_OF, head]
        if not state[_IS_FIXED, head]:
            place = tree.counts[_HEIGHT]
            child = tree.stack[place]
            _copy(costs, tree.costs[child])
            _copy(state, tree.states[child])
            tree.costs[child, tail, head], tree.states[child, ROW_OF, head] = FORBIDDEN, -1
            increase, ticks = augment(tree.costs[child], tree.states[child], tail, room)
            effort += ticks + size * size
            if increase < room:
                tree.bounds[child] = tree.bounds[parent] + increase
                while place > first and tree.bounds[tree.stack[place - 1]] < tree.bounds[child]:
                    tree.stack[place], place = tree.stack[place - 1], place - 1
                tree.stack[place] = child
                tree.counts[_HEIGHT] += 1
            state[_IS_FIXED, head] = 1
            for other in range(size):
                if other != tail:
                    costs[other, head] = FORBIDDEN
        head = tail
        if head == start:
            return effort


@kernel
def _search(tree: _Tree, budget: int) -> int:
    """Search until the stack is empty or the budget is spent. Returns the work done, or -1 if the stack is full."""
    size, effort = len(tree.predecessors), 0
    while tree.counts[_HEIGHT] and effort < budget:
        slot = tree.stack[tree.counts[_HEIGHT] - 1]
        if tree.bounds[slot] >= tree.counts[_CUTOFF]:
            tree.counts[_HEIGHT] -= 1
            continue
        start = _subtour_to_break(tree.states[slot], tree.is_seen)
        if start < 0:
            tree.counts[_CUTOFF] = tree.bounds[slot]
            for node in range(size):
                tree.predecessors[node] = tree.states[slot, ROW_OF, node]
        elif tree.counts[_HEIGHT] + size > len(tree.stack):
            return -1
        else:
            effort += _branch(tree, slot, start)
            tree.bounds[slot] = FORBIDDEN  # it is popped after its children
    return effort
