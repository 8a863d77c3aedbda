"""The paper's two MILP models, with each big-M derived from the data. Constraints carry its equation numbers."""

from itertools import combinations, permutations

from ortools.math_opt.python.mathopt import fast_sum

from runorder.model.problem import Problem
from runorder.papers.activity.instance import Instance
from runorder.papers.method import Options
from runorder.papers.program import Formulation, Values, new_model
from runorder.timing.timeline import Entry


def model_1(problem: Problem, options: Options) -> Formulation:
    """The disjunctive model, with a precedence variable for each pair and the activity as one more job.

    The paper's objective multiplies the weight U by the end c. Here z is c for a job before the activity and 0
    for any other, which takes the place of U and makes (1), (5) and (6) linear.
    """
    instance = Instance(problem, presort=bool(options["presort"]))
    lengths, activity, big = [*instance.lengths, instance.stop], len(problem.jobs), instance.horizon
    model = new_model("activity_model1", 2 * len(lengths) ** 2)
    everything = range(len(lengths))
    before = {(i, j): model.add_binary_variable(name=f"x_{i}_{j}") for i, j in permutations(everything, 2)}
    end = [model.add_integer_variable(lb=0, ub=big, name=f"c_{j}") for j in everything]
    heavy_end = [model.add_variable(lb=0, ub=big, name=f"z_{j}") for j in range(activity)]
    extra = instance.heavy - instance.light
    model.minimize(
        fast_sum(weight * (instance.light * end[j] + extra * heavy_end[j]) for j, weight in enumerate(instance.weights))
    )
    for i, j in combinations(everything, 2):
        model.add_linear_constraint(before[i, j] + before[j, i] == 1, name=f"c2_{i}_{j}")
    for j in everything:
        model.add_linear_constraint(end[j] >= lengths[j], name=f"c3_{j}")
    for (i, j), x in before.items():
        model.add_linear_constraint(end[j] >= end[i] + lengths[j] + (x - 1) * big, name=f"c4_{i}_{j}")
    for j in range(activity):
        model.add_linear_constraint(heavy_end[j] >= end[j] + (before[j, activity] - 1) * big, name=f"c6_{j}")

    def decode(values: Values) -> list[Entry]:
        is_after = [values[before[activity, j]] > 0.5 for j in range(activity)]
        order = sorted(range(activity), key=lambda j: (is_after[j], round(values[end[j]]), -lengths[j]))
        return instance.sequence(order, is_after.count(False))

    return Formulation(model, decode, instance.unit)


def model_2(problem: Problem, _: Options) -> Formulation:
    """The partition model: jobs are in WSPT order, and a binary puts each before or after the activity.

    F is a job's completion time multiplied by `heavy` or `light`.
    """
    instance = Instance(problem)
    lengths, big = instance.lengths, instance.heavy * instance.horizon
    model = new_model("activity_model2", len(lengths) ** 2 // 4)  # its rows are few, but long
    before = [model.add_binary_variable(name=f"y_{j}") for j in range(len(lengths))]
    flow = [model.add_variable(lb=0, ub=big, name=f"F_{j}") for j in range(len(lengths))]
    model.minimize(fast_sum(weight * end for weight, end in zip(instance.weights, flow, strict=True)))
    work = [length * y for length, y in zip(lengths, before, strict=True)]
    for j, y in enumerate(before):
        early_end = fast_sum(work[:j]) + lengths[j]
        # Every job up to this one, the later ones that run before the activity, and the activity.
        late_end = sum(lengths[: j + 1]) + fast_sum(work[j:]) + instance.stop
        latest = sum(lengths[: j + 1])
        model.add_linear_constraint(flow[j] >= instance.heavy * (early_end + (y - 1) * latest), name=f"c11_{j}")
        slack = instance.light * (instance.horizon + lengths[j])
        model.add_linear_constraint(flow[j] >= instance.light * late_end - y * slack, name=f"c12_{j}")
    return Formulation(model, lambda values: instance.split([values[y] > 0.5 for y in before]), instance.unit)
