"""What the beam searches on networks share: selecting a layer's paths, and tracing the best ones back."""

from collections.abc import Callable, Generator, Sequence

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Ints

# Columns of a path's row. Two paths with the same `KEY` and `NODE` are in the same state.
NODE, LENGTH, ESTIMATE, KEY, PARENT, JOB, SLOT, COLUMNS = range(8)
ORDERS = 3  # that one search returns
_CALL_TICKS, _TICKS_PER_CHILD = 80_000, 80


def next_layer(
    extend: Callable[[Ints, int, int, int], tuple[int, int, int]], paths: int, jobs: int, limit: int, width: int
) -> Generator[int, None, Ints]:
    """The `width` children with the lowest estimates up to `limit`, best first, and only one for each state.

    `extend` takes the children, their number, the first path to extend and the limit. It stops when the array is half
    full, and returns the first path not extended, the new number of children, and the work done.
    """
    children, begin, made = np.empty((6 * width + 8 * jobs, COLUMNS), np.int64), 0, 0
    while begin < paths:
        begin, found, effort = extend(children, made, begin, limit)
        order = np.argsort(children[:found, ESTIMATE])
        _, first = np.unique(children[order, KEY] + children[order, NODE], return_index=True)
        made = min(width, len(first))
        children[:made] = children[order[np.sort(first)[:width]]]
        limit = int(children[made - 1, ESTIMATE]) - 1 if made == width else limit
        yield _CALL_TICKS + effort + _TICKS_PER_CHILD * found
    return children[:made]


def traced(history: Sequence[NDArray[np.int32]], path: int) -> Ints:
    """A row of a complete path's jobs, and one of their slots. `history` has each layer's columns from `PARENT` on."""
    arcs = []
    for layer in reversed(history):
        path, *arc = layer[path]
        arcs.append(arc)
    return np.array(arcs[::-1], np.int64).T
