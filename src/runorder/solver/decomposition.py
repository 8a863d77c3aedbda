"""Machines that share no job and no `after` are separate problems, as far as the objective separates too.

Sums separate on every level. A level that is one maximum separates too, but the levels after it don't, since a part
that is not critical could then trade some of its maximum for them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import compress

import numpy as np

from runorder.model.features import Feature
from runorder.model.machines import machine_names, plant_of
from runorder.model.metrics import METRIC
from runorder.model.objective import levels
from runorder.model.plan import Plan, Progress, exact_levels
from runorder.model.problem import Problem
from runorder.solver.budget import TICKS_PER_UNIT, Budget
from runorder.solver.driver import Search
from runorder.solver.presolve.eligibility import Eligibility
from runorder.solver.presolve.encode_extensions import hold_unit
from runorder.solver.presolve.routes import components
from runorder.solver.presolve.subproblems import with_plant
from runorder.solver.presolve.support import WITH_WAITS
from runorder.timing.plant import Sequences
from runorder.timing.refereed import referee, sequences_of

SUPPORT = WITH_WAITS
_GROWTH = 4  # without limits, each round gives a part this many times the work of the last


@dataclass
class Part:
    """Some machines and their jobs."""

    machines: Sequence[str]
    problem: Problem
    eligible: Eligibility
    sequences: Sequences | None = None  # the best so far, or the caller's
    plan: Plan | None = None
    bound: Sequence[Fraction] = ()
    is_finished: bool = False


def independent_parts(problem: Problem, eligible: Eligibility) -> list[Part]:
    """The connected components of the machines. One that can take no job is in none."""
    names, first = machine_names(problem), eligible.argmax(axis=0)
    is_linked = np.array([eligible[:, first == machine].any(axis=1) for machine in range(len(names))])
    number = {job.id: index for index, job in enumerate(problem.jobs)}
    for job, machine in zip(problem.jobs, first.tolist(), strict=True):
        for earlier in job.after:
            is_linked[machine, first[number[earlier]]] = True
    component = components(is_linked)
    return [
        _part(problem, eligible, component == label, component[first] == label) for label in np.unique(component[first])
    ]


def _part(problem: Problem, eligible: Eligibility, has_machine: Eligibility, has_job: Eligibility) -> Part:
    machines = list(compress(plant_of(problem), has_machine))
    own = with_plant(problem, machines, compress(problem.jobs, has_job))
    return Part([one.name for one in machines], own, eligible[np.ix_(has_machine, has_job)])


def separable_levels(problem: Problem) -> list[str | None]:
    """For each leading level that separates: None if it is a sum, and otherwise the name of its maximum."""
    found: list[str | None] = []
    for level in levels(problem.goal):
        names = [name for name, coefficient in level.items() if coefficient]
        if any(METRIC[name].aggregate == "max" for name in names):
            # A part that skips all its jobs has no maximum.
            return [*found, *names] if len(names) == 1 and not Feature.SKIPS.is_in(problem) else found
        found.append(None)
    return found


class PartsSearch:
    """Solves the parts in rounds. Each round shares what is left of the budget among those that are not proven."""

    def __init__(self, problem: Problem, parts: Sequence[Part], workers: int, seed: int) -> None:
        self._problem, self.parts, self._workers, self._seed = problem, parts, workers, seed
        self._levels = separable_levels(problem) if len(parts) > 1 else [None] * len(levels(problem.goal))

    @property
    def is_whole(self) -> bool:
        """Whether optimal plans for the parts make an optimal plan."""
        return len(self._levels) == len(levels(self._problem.goal))

    def run(self, budget: Budget, watch: Callable[[Part, Progress], object] | None) -> Part | None:
        """Return a part that is infeasible, if there is one. Ctrl-C counts as the stop signal."""
        try:
            return self._run_rounds(budget, watch)
        except KeyboardInterrupt:
            budget.stop.set()
            return self._run_rounds(budget, watch)

    def _run_rounds(self, budget: Budget, watch: Callable[[Part, Progress], object] | None) -> Part | None:
        """The first round only gives every part a first plan."""
        round_number = 0 if len(self.parts) > 1 else 1
        while waiting := [part for part in self.parts if self._is_open(part)]:
            for index, part in enumerate(waiting):
                if part.plan and (budget.is_over or not self._is_open(part)):
                    continue
                share = len(part.problem.jobs) / sum(len(other.problem.jobs) for other in waiting[index:])
                own = budget.part(share)
                if round_number == 0:
                    own.ticks = 0
                elif len(waiting) > 1 and math.isinf(own.seconds) and math.isinf(own.ticks):
                    own.ticks = TICKS_PER_UNIT * _GROWTH ** (round_number - 1)
                self._solve(part, own, (self._seed + max(0, round_number - 1)) % 2**64, watch and partial(watch, part))
                budget.spent += own.spent
                if part.plan and part.plan.status == "infeasible":
                    return part
            if budget.is_over or (round_number and len(waiting) == 1):
                break
            round_number += 1
        return None

    def _is_open(self, part: Part) -> bool:
        """Whether a better plan or bound for this part could help."""
        if part.plan is None or part.plan.objective is None or part.is_finished:
            return not part.is_finished
        values = exact_levels(part.plan.objective)[: len(self._levels)]
        if self._levels[-1] and values[:-1] == list(part.bound[: len(values) - 1]) and (bound := self.bound()):
            return self._counts(part, self._levels[-1]) and values[-1] > bound[-1]
        return values != list(part.bound[: len(values)])

    def _solve(self, part: Part, budget: Budget, seed: int, on_progress: Callable[[Progress], object] | None) -> None:
        initial = referee(part.problem, part.sequences) if part.sequences else None
        plan = Search(
            part.problem, part.eligible, initial, budget, self._workers, seed, on_progress, (), self._hold_unit
        ).run()
        if plan.objective is not None:
            part.sequences = sequences_of(part.problem, plan.steps)
        part.bound = max(list(part.bound), [] if plan.bound is None else exact_levels(plan.bound))
        part.plan, part.is_finished = plan, not budget.is_over

    @cached_property
    def _hold_unit(self) -> int | None:
        return hold_unit(self._problem) if Feature.HOLDS.is_in(self._problem) else None

    def _counts(self, part: Part, maximum: str) -> bool:
        return not METRIC[maximum].needs_due_dates or any(job.due is not None for job in part.problem.jobs)

    def combined(self, values: Sequence[Sequence[Fraction]]) -> list[Fraction]:
        """The levels that separate, from each part's. It turns lexicographic bounds into a lexicographic bound."""
        combined = []
        for rank, maximum in enumerate(self._levels):
            own = [
                one[rank]
                for one, part in zip(values, self.parts, strict=True)
                if not maximum or self._counts(part, maximum)
            ]
            combined.append(max(own, default=Fraction()) if maximum else sum(own, Fraction()))
        return combined

    def bound(self) -> list[Fraction] | None:
        return self.combined([part.bound for part in self.parts]) if all(part.bound for part in self.parts) else None
