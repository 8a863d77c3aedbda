"""Plans from a priced network, by beam search. They are often better than local search finds."""

from collections.abc import Generator

import numpy as np

from runorder.engine.bitsets import WORD
from runorder.engine.jit import Ints
from runorder.solver.exact.lagrangian import beam_extension as columns
from runorder.solver.exact.lagrangian.beam_extension import Diver, extend_paths, new_stack
from runorder.solver.exact.lagrangian.dual import Dual

_CALL_TICKS = 60_000
_ORDERS = 3  # returned from one dive


def _best(paths: Ints, width: int) -> Ints:
    """The most promising paths, without two that reach the same node with the same jobs."""
    order = np.argsort(paths[:, columns.ESTIMATE])
    _, first = np.unique((paths[:, columns.KEY] + paths[:, columns.NODE])[order], return_index=True)
    return paths[order[np.sort(first)[:width]]]


def dive(dual: Dual, before: Ints, limit: int, width: int) -> Generator[int, None, list[Ints]]:
    """Orders of the network's jobs whose bound is at most `limit`, best first."""
    count = len(dual.multipliers)
    multipliers, behind = dual.distances()
    keys = np.random.default_rng(0).integers(0, 2**62, count)
    diver, limit = Diver(multipliers, behind, before, keys, new_stack(dual.network)), limit - int(multipliers.sum())
    paths, sets = np.zeros((1, columns.COLUMNS), np.int64), np.zeros((1, before.shape[1]), np.int64)
    longer, history = np.empty((6 * width + 8 * count, columns.COLUMNS), np.int64), []
    for _ in range(count):
        begin, made, cutoff = 0, 0, limit
        while begin < len(paths):
            begin, made, effort = extend_paths(dual.network, diver, paths, sets, begin, cutoff, longer, made)
            kept = _best(longer[:made], width)
            yield effort + 60 * made + _CALL_TICKS
            made, longer[: len(kept)] = len(kept), kept
            cutoff = int(kept[-1, columns.ESTIMATE]) - 1 if made == width else cutoff
        if made == 0:
            return []
        paths = longer[:made].copy()
        sets, jobs = sets[paths[:, columns.PARENT]], paths[:, columns.JOB]
        sets[np.arange(made), jobs // WORD] |= 1 << (jobs % WORD)
        history.append(paths[:, columns.PARENT :].astype(np.int32))

    orders = []
    for path in range(min(_ORDERS, len(paths))):
        arcs = []
        for layer in reversed(history):
            path, job, slot = layer[path]
            arcs.append((job, slot))
        orders.append(np.array([job for job, _ in sorted(arcs, key=lambda arc: arc[1])]))
    return orders
