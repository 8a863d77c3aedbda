"""The weight activity's dynamic program: which jobs, in Smith's order, run before it."""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints, kernel

UNREACHED = 1 << 61


class Split(NamedTuple):
    """Jobs in Smith's order. Work is counted in steps."""

    steps: Ints
    weight: Ints
    light_weight: Ints
    step: int  # the time of one
    start: int


@kernel
def assign(split: Split, begin: int, end: int, done: int, resumes: int, low: int, costs: Ints, rows: Ints) -> None:
    """Put the jobs `begin` to `end` before or after the activity, given that work resumes after it at `resumes`.

    `costs[x]` is the least cost so far with `low + x` steps before the activity, out of `done` in all.
    If `rows` has room, it receives the costs as they were before each job.
    """
    for job in range(begin, end):
        steps, weight, light = split.steps[job], split.weight[job], split.light_weight[job]
        if len(rows):
            for work in range(len(costs)):
                rows[job - begin, work] = costs[work]
        done += steps
        top = min(len(costs), done - low + 1)
        after = light * (resumes + (done - low) * split.step)
        before = weight * (split.start + low * split.step)
        for work in range(top - 1, -1, -1):
            cost = costs[np.uint64(work)] + after - light * split.step * work
            if work >= steps:
                cost = min(cost, costs[np.uint64(work - steps)] + before + weight * split.step * work)
            costs[np.uint64(work)] = cost
