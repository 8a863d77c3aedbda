"""The assignment problem with its dual prices, by shortest augmenting paths (Jonker and Volgenant, 1987)."""

from runorder.engine.jit import Ints, kernel

FORBIDDEN = 1 << 60
# Rows of the `state` array.
ROW_PRICE, COLUMN_PRICE, ROW_OF, _DISTANCE, _CAME_FROM, _SETTLED = range(6)
STATE_ROWS = 6


@kernel
def assign_row(costs: Ints, state: Ints, new: int) -> int:
    """Give row `new` a column, keeping the assignment of the earlier rows optimal.

    `state` has a column more than `costs`, and starts with `ROW_OF` at -1. Returns the work done, or -1
    if no assignment avoids the forbidden entries.
    """
    size, effort = len(costs), 0
    for column in range(size + 1):
        state[_DISTANCE, column], state[_SETTLED, column] = FORBIDDEN, 0
    column, state[ROW_OF, size] = size, new
    while state[ROW_OF, column] >= 0:
        state[_SETTLED, column] = 1
        row, step, nearest = state[ROW_OF, column], FORBIDDEN, -1
        for other in range(size):
            if not state[_SETTLED, other]:
                reduced = costs[row, other] - state[ROW_PRICE, row] - state[COLUMN_PRICE, other]
                if costs[row, other] != FORBIDDEN and reduced < state[_DISTANCE, other]:
                    state[_DISTANCE, other], state[_CAME_FROM, other] = reduced, column
                if state[_DISTANCE, other] < step:
                    step, nearest = state[_DISTANCE, other], other
        if nearest < 0:
            return -1
        for other in range(size + 1):
            if state[_SETTLED, other]:
                state[ROW_PRICE, state[ROW_OF, other]] += step
                state[COLUMN_PRICE, other] -= step
            elif state[_DISTANCE, other] != FORBIDDEN:
                state[_DISTANCE, other] -= step
        column, effort = nearest, effort + 3 * size
    while column != size:
        state[ROW_OF, column] = state[ROW_OF, state[_CAME_FROM, column]]
        column = state[_CAME_FROM, column]
    return effort
