"""A pseudopolynomial dynamic program, O(n P²) for a total processing time P.

The paper only cites such a program (Mosheiov and Oron, 2020), so this one is ours.
"""

import numpy as np

from runorder.model.errors import InputError
from runorder.model.problem import Problem
from runorder.papers.activity.instance import Instance
from runorder.papers.activity.sides import UNREACHED, cheapest_sides
from runorder.papers.method import MethodResult, Run
from runorder.papers.unit import require_64_bits


def dynamic_program(problem: Problem, run: Run) -> MethodResult:
    """Run the recursion for each total processing time before the activity. The full total means no activity."""
    instance = Instance(problem)
    count, total = len(problem.jobs), sum(instance.lengths)
    require_64_bits(instance.heavy * (sum(instance.weights) + 1) * (instance.horizon + total + 1))
    if (size := (count + 8) * (total + 1)) > run.limits.memory:
        raise InputError(f"needs {size / 2**20:,.0f} MB here. Raise the memory limit, or round the durations.")
    lengths, weights = np.array(instance.lengths, np.int64), np.array(instance.weights, np.int64)
    heavy, light = weights * instance.heavy, weights * instance.light
    costs, went_before = np.empty(total + 1, np.int64), np.empty((count, total + 1), np.bool_)

    least, sides = UNREACHED, [False] * count
    for amount in range(total + 1):
        cost = cheapest_sides(lengths, heavy, light, amount + instance.stop, costs[: amount + 1], went_before)
        if cost < least:
            least, work = cost, amount
            for job in reversed(range(count)):
                sides[job] = bool(went_before[job, work])
                work -= instance.lengths[job] * sides[job]
        if amount < total and run.limits.is_over:
            return MethodResult(
                instance.split(sides), remark="The dynamic program did not finish, so there is no bound."
            )
    return MethodResult(instance.split(sides), instance.unit * least)
