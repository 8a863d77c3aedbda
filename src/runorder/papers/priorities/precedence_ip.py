"""The report's integer program. Constraints are named by its equation numbers."""

from fractions import Fraction
from itertools import combinations, permutations

import numpy as np

from runorder.model.problem import Problem
from runorder.model.rules import changeover_time, family_of
from runorder.papers.method import Options
from runorder.papers.program import Formulation, Values, new_model
from runorder.papers.scope import objective_of
from runorder.papers.unit import Unit
from runorder.timing.timeline import Entry

_SHORTCUT = (
    "A detour through another job is quicker than a direct changeover, and this model charges both, "
    "so it proves nothing here."
)


def formulate(problem: Problem, _: Options) -> Formulation:
    """Build the disjunctive big-M model. Job 0 is a dummy job that stands for the machine's initial state."""
    jobs, count = problem.jobs, len(problem.jobs) + 1
    model = new_model("priority_ip", 3 * count**2)
    families = [family_of(job) for job in jobs]
    times = [
        [0, *(changeover_time(problem.changeovers, before, after) for after in families)]
        for before in (problem.machine.family, *families)
    ]
    unit = Unit([*(job.duration or 0 for job in jobs), *(time for row in times for time in row)])
    setup = [[unit(time) for time in row] for row in times]
    length = [0, *(unit(job.duration or 0) for job in jobs)]
    priority = [0, *(job.priority for job in jobs)]
    horizon = sum(length) + sum(map(max, zip(*setup, strict=True)))

    workload = model.add_variable(lb=0, ub=horizon, name="wl")
    end = [model.add_variable(lb=0, ub=horizon, name=f"ct_{j}") for j in range(count)]
    before = {(i, j): model.add_binary_variable(name=f"y_{i}_{j}") for i, j in permutations(range(count), 2)}
    model.minimize(workload)
    model.add_linear_constraint(end[0] == 0, name="c3")
    for j in range(count):
        model.add_linear_constraint(workload >= end[j], name=f"c2_{j}")
        model.add_linear_constraint(end[j] >= length[j], name=f"c4_{j}")
    for (i, j), y in before.items():
        gap = setup[i][j] + length[j]
        model.add_linear_constraint(end[i] + gap - end[j] <= (horizon + gap) * (1 - y), name=f"c5_{i}_{j}")
        if i == 0 or 0 < priority[i] < priority[j]:
            model.add_linear_constraint(y == 1, name=f"c6_{i}_{j}")
    for i, j in combinations(range(count), 2):
        model.add_linear_constraint(before[i, j] + before[j, i] == 1, name=f"c7_{i}_{j}")

    def decode(values: Values) -> list[Entry]:
        def place(j: int) -> tuple[int, int]:
            return round(values[end[j]]), sum(round(values[before[i, j]]) for i in range(count) if i != j)

        order = [jobs[j - 1] for j in sorted(range(1, count), key=place)]
        # Jobs that take no time can end together, and then the ends don't tell their order.
        ranked = iter(sorted((job for job in order if job.priority), key=lambda job: job.priority))
        return [Entry("job", next(ranked) if job.priority else job) for job in order]

    work = unit.size * sum(length)
    offset = Fraction() if objective_of(problem) == "makespan" else -work
    return Formulation(model, decode, unit.size, offset, _SHORTCUT if _has_shortcut(setup, length) else None)


def _has_shortcut(setup: list[list[int]], length: list[int]) -> bool:
    """Whether the setups, with the job in between, violate the triangle inequality.

    Constraint 5 applies to every ordered pair and not only to adjacent jobs, so the model is then not exact.
    """
    times = np.array(setup, dtype=object)
    np.fill_diagonal(times, 0)
    return any((times[:, via, None] + length[via] + times[via] < times)[:, 1:].any() for via in range(1, len(length)))
