"""The whole ascent as one kernel, since a node of the branch and bound has too few arcs to pay for calls from Python.

Several machines may each take the same shortest path. The kernel also keeps a moving average of when the paths start
each job, which approximates the solution of the linear program.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, Ints, Records, helper, kernel
from runorder.solver.networks.r_algorithm import Shor, move_trial
from runorder.solver.networks.shortest_paths import INFINITE, Network, trace_shortest_path

# Rows of `Ascent.vectors`: the best multipliers, and moving averages of how often a job runs, its start and its square.
BEST, MASS, MEAN, SQUARE, VECTORS = range(5)
PROGRESS = np.dtype(
    [
        ("value", np.int64),  # the best bound
        ("marked", np.int64),  # the bound when it last made progress
        ("stalled", np.int64),  # the evaluations since then
        ("lag", np.float64),  # of recent trial points behind the best
    ],
    align=True,
)


class Ascent(NamedTuple):
    copies: int
    largest: int  # multiplier, which keeps every sum far below INFINITE
    vectors: Floats
    shor: Shor
    integral: Ints  # the multipliers as they are used, and a 0
    counts: Ints
    path: Ints
    progress: Records


class AscentSettings(NamedTuple):
    """When an ascent ends, and how it begins."""

    patience: int  # the evaluations without progress
    ratio: float  # progress closes this share of the gap
    first_step: float  # the share of the gap at which the first step aims
    smoothing: float  # the weight of the newest path in the moving averages


@helper
def _evaluate(network: Network, ascent: Ascent, to_sink: Records, multipliers: Floats, smoothing: float) -> int:
    vectors, total = ascent.vectors, 0
    for job in range(len(ascent.counts)):
        ascent.integral[job] = int(min(ascent.largest, max(-ascent.largest, multipliers[job])))
        total += ascent.integral[job]
    length, visited = trace_shortest_path(network, ascent.integral, to_sink, ascent.counts, ascent.path)
    for job in range(len(ascent.counts)):
        ascent.shor.subgradient[job] = 1 - ascent.copies * ascent.counts[job]
        for average in (MASS, MEAN, SQUARE):
            vectors[average, job] *= 1 - smoothing
    for index in range(min(visited, ascent.path.shape[1])):
        job, start = ascent.path[0, index], float(ascent.path[1, index])
        vectors[MASS, job] += smoothing
        vectors[MEAN, job] += smoothing * start
        vectors[SQUARE, job] += smoothing * start * start
    return INFINITE if length == INFINITE else int(ascent.copies * length + total)


@kernel
def ascend(
    network: Network, ascent: Ascent, to_sink: Records, settings: AscentSettings, limit: int, most: int
) -> tuple[bool, int]:
    """Raise the bound, for at most `most` evaluations. Return whether it has stalled or passed `limit`, and how many.

    Afterwards, `integral` and `to_sink` are those of the best multipliers.
    """
    vectors, progress, evaluations, is_over = ascent.vectors, ascent.progress[0], 0, False
    while evaluations < most and not is_over:
        value, evaluations = _evaluate(network, ascent, to_sink, ascent.shor.trial, settings.smoothing), evaluations + 1
        if value > progress["value"]:
            progress["value"] = value
            for job in range(vectors.shape[1]):
                vectors[BEST, job] = ascent.shor.trial[job]
        gap = float(limit - progress["value"])
        progress["lag"] += 0.2 * (min(float(progress["value"] - value), 2 * gap) - progress["lag"])
        progress["stalled"] += 1
        if progress["value"] - progress["marked"] > settings.ratio * gap:
            progress["marked"], progress["stalled"] = progress["value"], 0
        # While the trial points lag far behind the best one, the ascent has not yet converged.
        has_converged = progress["stalled"] > settings.patience and progress["lag"] < 0.2 * gap
        is_over = gap < 0 or has_converged or progress["stalled"] > 4 * settings.patience
        move_trial(ascent.shor, settings.first_step * min(gap + 1, abs(value) + 1e3))
    _evaluate(network, ascent, to_sink, vectors[BEST], 0.0)
    return is_over, evaluations + 1
