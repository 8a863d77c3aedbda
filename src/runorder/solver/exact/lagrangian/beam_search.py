"""A primal heuristic: beam search along the network, guided by the Lagrangian distances to the sink.

Its sequences are often better than those that local search finds.
"""

from collections.abc import Generator

import numpy as np

from runorder.engine.bitsets import WORD
from runorder.engine.jit import Ints
from runorder.solver.exact.lagrangian.beam_extension import (
    COLUMNS,
    ESTIMATE,
    JOB,
    KEY,
    NODE,
    PARENT,
    BeamInputs,
    extend_paths,
    new_stack,
)
from runorder.solver.exact.lagrangian.dual import LagrangianDual

_CALL_TICKS = 60_000  # the Python overhead of one kernel call
_ORDERS = 3  # the number of orders that one search returns


def _best(paths: Ints, width: int) -> Ints:
    """Return the `width` paths with the lowest estimates, keeping only one for each node and set of jobs."""
    order = np.argsort(paths[:, ESTIMATE])
    _, first = np.unique((paths[:, KEY] + paths[:, NODE])[order], return_index=True)
    return paths[order[np.sort(first)[:width]]]


def search_orders(dual: LagrangianDual, before: Ints, limit: int, width: int) -> Generator[int, None, list[Ints]]:
    """Return a few paths that cost at most `limit`, best first. Each is a row of jobs in order, and one of slots."""
    count = len(dual.multipliers)
    multipliers, to_sink = dual.distances()
    keys = np.random.default_rng(0).integers(0, 2**62, count)
    inputs, limit = (
        BeamInputs(multipliers, to_sink, before, keys, new_stack(dual.network)),
        limit - int(multipliers.sum()),
    )
    paths, sets = np.zeros((1, COLUMNS), np.int64), np.zeros((1, before.shape[1]), np.int64)
    children, history = np.empty((6 * width + 8 * count, COLUMNS), np.int64), []
    for _ in range(count):
        begin, made, cutoff = 0, 0, limit
        while begin < len(paths):
            begin, made, effort = extend_paths(dual.network, inputs, paths, sets, begin, cutoff, children, made)
            kept = _best(children[:made], width)
            yield effort + 60 * made + _CALL_TICKS
            made, children[: len(kept)] = len(kept), kept
            cutoff = int(kept[-1, ESTIMATE]) - 1 if made == width else cutoff
        if made == 0:
            return []
        paths = children[:made].copy()
        sets, jobs = sets[paths[:, PARENT]], paths[:, JOB]
        sets[np.arange(made), jobs // WORD] |= 1 << (jobs % WORD)
        history.append(paths[:, PARENT:].astype(np.int32))

    orders = []
    for path in range(min(_ORDERS, len(paths))):
        arcs = []
        for layer in reversed(history):
            path, job, slot = layer[path]
            arcs.append((job, slot))
        orders.append(np.array(sorted(arcs, key=lambda arc: arc[1]), np.int64).T)
    return orders
