"""One state of a board: a problem and an order of its jobs. Undo steps through these."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from runorder.api.checking import check_order, plan_from
from runorder.model.plan import Plan
from runorder.model.problem import Problem
from runorder.report.story import Story
from runorder.solver.fixed_order import QUICK
from runorder.timing.check import Violation, check


@dataclass(eq=False)
class Version:
    """`label` says what led to it. `plan` holds the steps even where they break rules; `broken` then lists those."""

    label: str
    problem: Problem
    plan: Plan
    broken: Sequence[Violation] = ()

    @cached_property
    def story(self) -> Story:
        return Story(self.problem, self.plan, broken=[violation.message for violation in self.broken])

    @cached_property
    def order(self) -> list[str]:
        return [job.id for _, job in self.story.schedule.jobs]


def by_hand(label: str, problem: Problem, order: Sequence[str]) -> Version:
    """An order with its stops placed anew."""
    verdict = check_order(problem, order, QUICK)
    return Version(label, problem, plan_from(problem, verdict), verdict.violations)


def retimed(label: str, problem: Problem, earlier: Version) -> Version:
    """The same jobs and stops under other rules, and no longer claimed to be the best."""
    steps = [
        step.to_dict() | {"start": None, "end": None} for step in earlier.story.schedule.steps if step.kind != "setup"
    ]
    verdict = check(problem, {"steps": steps})
    return Version(label, problem, plan_from(problem, verdict), verdict.violations)
