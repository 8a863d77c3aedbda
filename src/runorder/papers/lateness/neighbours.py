"""Kernels of the local search. A move relocates one job or swaps two."""

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Ints, Records, helper, kernel
from runorder.engine.rng import below, exponential

ENDLESS = 2**62
CURRENT, LEAST = range(2)  # in `values`
VALUE, SOURCE, TARGET, SWAPS = range(4)  # in `choice`


@helper
def _lateness(jobs: Records, order: Ints, cutoff: int) -> int:
    """Return the maximum lateness of an order, or some value above `cutoff` as soon as that is exceeded."""
    now, family, worst = 0, -1, -ENDLESS
    for index in order:
        job = jobs[index]
        now = max(now + (job.setup if job.family != family else 0), job.release) + job.length
        family, worst = job.family, max(worst, now - job.due)
        if worst > cutoff:
            break
    return worst


@helper
def _move(order: Ints, source: int, target: int, swaps: int) -> None:
    """Apply a swap or an insertion. The same call with the positions exchanged undoes it."""
    moved = order[source]
    if swaps:
        order[source] = order[target]
    else:
        step = 1 if source < target else -1
        for position in range(source, target, step):
            order[position] = order[position + step]
    order[target] = moved


@helper
def _note(order: Ints, value: int, values: Ints, best: Ints) -> None:
    values[CURRENT] = value
    if value < values[LEAST]:
        values[LEAST] = value
        for position in range(len(order)):
            best[position] = order[position]


@kernel
def anneal(
    jobs: Records, order: Ints, best: Ints, values: Ints, temperature: float, moves: int, rng_state: Ints
) -> None:
    """Try random moves at one temperature."""
    _note(order, _lateness(jobs, order, ENDLESS), values, best)
    for _ in range(moves):
        source, target, swaps = below(rng_state, len(order)), below(rng_state, len(order)), below(rng_state, 2)
        cutoff = values[CURRENT] + int(temperature * exponential(rng_state))
        _move(order, source, target, swaps)
        value = _lateness(jobs, order, cutoff)
        if value <= cutoff:
            _note(order, value, values, best)
        else:
            _move(order, target, source, swaps)


@kernel
def weigh_moves(
    jobs: Records, order: Ints, source: int, is_tabu: NDArray[np.bool_], least: int, choice: Ints, rng_state: Ints
) -> None:
    """Keep in `choice` the best move of the job at `source`. A tabu move must beat `least` (aspiration)."""
    for target in range(len(order)):
        for swaps in range(2 if target > source + 1 else 1 if target != source else 0):
            forbidden = is_tabu[order[source]] or (swaps == 1 and is_tabu[order[target]])
            cutoff = min(choice[VALUE], least - 1) if forbidden else choice[VALUE]
            _move(order, source, target, swaps)
            value = _lateness(jobs, order, cutoff)
            _move(order, target, source, swaps)
            # Most moves leave the critical job unchanged, so ties are common, and are broken at random.
            if value <= cutoff and (value < choice[VALUE] or below(rng_state, len(order)) == 0):
                choice[VALUE], choice[SOURCE], choice[TARGET], choice[SWAPS] = value, source, target, swaps


@kernel
def make_move(order: Ints, best: Ints, values: Ints, choice: Ints) -> None:
    _move(order, choice[SOURCE], choice[TARGET], choice[SWAPS])
    _note(order, choice[VALUE], values, best)
