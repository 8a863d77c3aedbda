"""The linear assignment problem and its duals, by shortest augmenting paths (Jonker and Volgenant, 1987)."""

from runorder.engine.jit import Ints, helper, kernel

FORBIDDEN = 1 << 60  # the cost of a missing arc
# Rows of the `state` array.
ROW_DUAL, COLUMN_DUAL, ROW_OF, _DISTANCE, _CAME_FROM, _SETTLED = range(6)
STATE_ROWS = 6


@helper
def augment(costs: Ints, state: Ints, new: int, limit: int) -> tuple[int, int]:
    """Assign row `new` along a shortest augmenting path, which keeps the partial assignment optimal.

    `state` has one more column than `costs`, and starts with `ROW_OF` at -1. Returns the increase in the
    assignment's cost, and the work done. If no increase is below `limit`, that is `FORBIDDEN` and `state` is spoilt.
    """
    size, increase, effort = len(costs), 0, 0
    for column in range(size + 1):
        state[_DISTANCE, column], state[_SETTLED, column] = FORBIDDEN, 0
    column, state[ROW_OF, size] = size, new
    while state[ROW_OF, column] >= 0:
        state[_SETTLED, column] = 1
        row, step, nearest = state[ROW_OF, column], FORBIDDEN, -1
        for other in range(size):
            if not state[_SETTLED, other]:
                reduced = costs[row, other] - state[ROW_DUAL, row] - state[COLUMN_DUAL, other]
                if costs[row, other] != FORBIDDEN and reduced < state[_DISTANCE, other]:
                    state[_DISTANCE, other], state[_CAME_FROM, other] = reduced, column
                if state[_DISTANCE, other] < step:
                    step, nearest = state[_DISTANCE, other], other
        increase += step
        if increase >= limit:
            return FORBIDDEN, effort + 3 * size
        for other in range(size + 1):
            if state[_SETTLED, other]:
                state[ROW_DUAL, state[ROW_OF, other]] += step
                state[COLUMN_DUAL, other] -= step
            elif state[_DISTANCE, other] != FORBIDDEN:
                state[_DISTANCE, other] -= step
        column, effort = nearest, effort + 3 * size
    while column != size:
        state[ROW_OF, column] = state[ROW_OF, state[_CAME_FROM, column]]
        column = state[_CAME_FROM, column]
    return increase, effort


@kernel
def assign_row(costs: Ints, state: Ints, new: int) -> int:
    """`augment`, for callers in Python. Returns the work done, or -1 if no assignment avoids the forbidden entries."""
    increase, effort = augment(costs, state, new, FORBIDDEN)
    return effort if increase < FORBIDDEN else -1
