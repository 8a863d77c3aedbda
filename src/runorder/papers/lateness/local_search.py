"""The paper's initial upper bound: simulated annealing, then tabu search.

The paper leaves the parameters to a report that we lack, so these are ours.
"""

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.rng import new_rng_state
from runorder.papers.lateness import neighbours
from runorder.papers.lateness.instance import Instance
from runorder.papers.lateness.neighbours import CURRENT, ENDLESS, LEAST, SOURCE, SWAPS, TARGET, VALUE
from runorder.papers.method import Run

_TEMPERATURES, _COOLING = 40, 0.9
_FIRST_TEMPERATURE = 0.3  # as a share of the mean processing time
_TABU_STEPS, _TENURE = 60, 7
_SLICE = 2_000_000  # jobs evaluated between two checks of the time limit


def local_search(instance: Instance, run: Run) -> tuple[Ints, int]:
    """Return the best order found, starting from the EDD order, and its maximum lateness."""
    jobs, count = instance.table, len(instance.table)
    rng_state = new_rng_state(np.random.default_rng(run.seed))
    order = np.argsort(jobs["due"], kind="stable").astype(np.int64)
    best, values = order.copy(), np.full(2, ENDLESS, np.int64)
    temperature = _FIRST_TEMPERATURE * float(jobs["length"].mean())
    neighbours.anneal(jobs, order, best, values, temperature, 0, rng_state)
    moves, at_once = 3 * count**2, max(1, _SLICE // count)
    for level in range(_TEMPERATURES):
        for done in range(0, moves, at_once):
            if run.limits.is_over:
                return best, int(values[LEAST])
            neighbours.anneal(
                jobs, order, best, values, temperature * _COOLING**level, min(at_once, moves - done), rng_state
            )

    order[:], values[CURRENT] = best, values[LEAST]
    tabu_until = np.zeros(count, np.int64)
    for step in range(_TABU_STEPS):
        choice, is_tabu = np.array([ENDLESS, 0, 0, 0], np.int64), tabu_until > step
        for source in range(count):
            if run.limits.is_over:
                return best, int(values[LEAST])
            neighbours.weigh_moves(jobs, order, source, is_tabu, int(values[LEAST]), choice, rng_state)
        if choice[VALUE] < ENDLESS:
            neighbours.make_move(order, best, values, choice)
            tabu_until[order[[choice[TARGET], choice[SOURCE]] if choice[SWAPS] else choice[TARGET]]] = (
                step + 1 + _TENURE
            )
    return best, int(values[LEAST])
