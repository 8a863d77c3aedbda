"""A primal heuristic: beam search along the network, guided by the Lagrangian distances to the sink.

Its sequences are often better than those that local search finds.
"""

from collections.abc import Generator
from functools import partial

import numpy as np

from runorder.engine.bitsets import WORD
from runorder.engine.jit import Ints
from runorder.solver.exact.lagrangian.beam_extension import BeamInputs, extend_paths, new_stack
from runorder.solver.exact.lagrangian.dual import LagrangianDual
from runorder.solver.networks.beam import COLUMNS, JOB, ORDERS, PARENT, next_layer, traced


def search_orders(dual: LagrangianDual, before: Ints, limit: int, width: int) -> Generator[int, None, list[Ints]]:
    """Return a few paths that cost at most `limit`, best first. Each is a row of jobs in order, and one of slots."""
    count = len(dual.multipliers)
    multipliers, to_sink = dual.distances()
    keys = np.random.default_rng(0).integers(0, 2**62, count)
    inputs = BeamInputs(multipliers, to_sink, before, keys, new_stack(dual.network))
    limit = limit - int(multipliers.sum())
    paths, sets = np.zeros((1, COLUMNS), np.int64), np.zeros((1, before.shape[1]), np.int64)
    history = []
    for _ in range(count):
        extend = partial(extend_paths, dual.network, inputs, paths, sets)
        if not len(paths := (yield from next_layer(extend, len(paths), count, limit, width))):
            return []
        sets, jobs = sets[paths[:, PARENT]], paths[:, JOB]
        sets[np.arange(len(paths)), jobs // WORD] |= 1 << (jobs % WORD)
        history.append(paths[:, PARENT:].astype(np.int32))
    orders = [traced(history, path) for path in range(min(ORDERS, len(paths)))]
    return [order[:, np.argsort(order[1], kind="stable")] for order in orders]
