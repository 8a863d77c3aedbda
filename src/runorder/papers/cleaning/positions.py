"""The position-indexed binary program, rebuilt from the paper's notation.

x assigns jobs to positions, k places the cleanings, t is the dirt level and C the completion time.
"""

from itertools import product

from ortools.math_opt.python.mathopt import fast_sum

from runorder.model.problem import Problem
from runorder.papers.cleaning.instance import Instance
from runorder.papers.method import Options
from runorder.papers.program import Formulation, Values, new_model
from runorder.timing.timeline import Entry


def formulate(problem: Problem, _: Options) -> Formulation:
    instance, count = Instance(problem), len(problem.jobs)
    jobs = positions = range(count)
    model = new_model("cleaning_bip", count**2)
    add = model.add_linear_constraint
    horizon = sum(instance.lengths) + count * instance.stop
    at = {(i, j): model.add_binary_variable(name=f"x_{i}_{j}") for i, j in product(jobs, positions)}
    cleans_after = [model.add_binary_variable(name=f"k_{j}") for j in positions[:-1]]
    dirt = [model.add_variable(lb=0, ub=instance.limit, name=f"t_{j}") for j in positions]
    end = [model.add_variable(lb=0, ub=horizon, name=f"C_{j}") for j in positions]

    # Completion times are sorted, so each is added once for every earlier job and subtracted for every later one.
    model.minimize(fast_sum((2 * j + 1 - count) * end[j] for j in positions))
    for j in positions:
        add(fast_sum(at[i, j] for i in jobs) == 1, name=f"position_{j}")
        add(fast_sum(at[j, place] for place in positions) == 1, name=f"job_{j}")
        length = fast_sum(instance.lengths[i] * at[i, j] for i in jobs)
        left = fast_sum(instance.dirts[i] * at[i, j] for i in jobs)
        add(end[j] == length + (end[j - 1] + instance.stop * cleans_after[j - 1] if j else 0), name=f"end_{j}")
        add(dirt[j] >= left, name=f"own_dirt_{j}")
        if j:
            add(dirt[j] >= dirt[j - 1] + left - instance.limit * cleans_after[j - 1], name=f"dirt_{j}")

    def decode(values: Values) -> list[Entry]:
        order = [i for j in positions for i in jobs if values[at[i, j]] > 0.5]
        return instance.sequence(order, {j + 1 for j, k in enumerate(cleans_after) if values[k] > 0.5})

    return Formulation(model, decode, instance.unit)
