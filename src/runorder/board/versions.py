"""One state of a board: a problem and an order of its jobs. Undo steps through these."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from runorder.model.plan import Outset, Plan
from runorder.model.problem import Problem
from runorder.report.content import PlanReport
from runorder.solver.arranging import arrange_order
from runorder.solver.fixed_order.arrange import QUICK
from runorder.timing.check import Violation
from runorder.timing.refereed import given_plan, referee
from runorder.timing.timeline import Entry, entries_of


@dataclass(eq=False)
class Version:
    """An entry of the undo history. `label` names the edit that made it.

    `plan` holds the steps even if they break rules, and `broken` then lists the violations.
    """

    label: str
    problem: Problem
    plan: Plan
    broken: Sequence[Violation] = ()

    @cached_property
    def report(self) -> PlanReport:
        return PlanReport(self.problem, self.plan, broken=[violation.message for violation in self.broken])

    @cached_property
    def order(self) -> list[str]:
        return [job.id for _, job in self.report.schedule.jobs]

    def after(self, outset: Outset | None) -> "Version":
        """Return this version with `outset` as the work finished before it, unless it has one already."""
        if outset is None or self.plan.outset:
            return self
        return replace(self, plan=self.plan.model_copy(update={"outset": outset}))


def _timed(label: str, problem: Problem, sequence: Sequence[Entry]) -> Version:
    found = referee(problem, sequence)
    return Version(label, problem, given_plan(problem, found), found.violations)


def by_hand(label: str, problem: Problem, order: Sequence[str]) -> Version:
    """Make a version from an order of all the jobs, placing the stops again."""
    jobs = {job.id: job for job in problem.jobs}
    return _timed(label, problem, arrange_order(problem, [jobs[name] for name in order], QUICK))


def retimed(label: str, problem: Problem, earlier: Version) -> Version:
    """Make a version that times the earlier jobs and stops under a changed problem, with no claim of optimality."""
    return _timed(label, problem, entries_of(problem, earlier.report.schedule.steps))
