"""The kernel of the dynamic program that partitions the jobs into those before and after the weight activity.

There is one stage for each job, in WSPT order. The state is the total processing time placed before the activity.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints, kernel

UNREACHED = 1 << 61  # the cost of a state that no partition reaches


class OrderedJobs(NamedTuple):
    """The jobs in WSPT order, with processing times counted in steps of a common length."""

    steps: Ints
    weight: Ints
    light_weight: Ints  # the weight after the activity
    step: int  # the length of one step
    start: int


@kernel
def run_stages(
    ordered: OrderedJobs, begin: int, end: int, done: int, resume_time: int, low: int, costs: Ints, rows: Ints
) -> None:
    """Run the stages of the jobs `begin` to `end`, assuming that work resumes after the activity at `resume_time`.

    `costs[x]` is the least cost so far with `low + x` steps before the activity, out of `done` steps in all, and is
    updated in place. Unless `rows` is empty, it receives the costs as they were before each job.
    """
    for job in range(begin, end):
        steps, weight, light = ordered.steps[job], ordered.weight[job], ordered.light_weight[job]
        if len(rows):
            for work in range(len(costs)):
                rows[job - begin, work] = costs[work]
        done += steps
        top = min(len(costs), done - low + 1)
        after = light * (resume_time + (done - low) * ordered.step)
        before = weight * (ordered.start + low * ordered.step)
        for work in range(top - 1, -1, -1):
            cost = costs[np.uint64(work)] + after - light * ordered.step * work
            if work >= steps:
                cost = min(cost, costs[np.uint64(work - steps)] + before + weight * ordered.step * work)
            costs[np.uint64(work)] = cost
