"""One state of a board: its files and options, the problem that is left, and a plan. Undo steps through these."""

import secrets
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from runorder.model.machines import machine_names, plant_of
from runorder.model.objective import named_metrics
from runorder.model.plan import Plan, exact_levels, orders_of
from runorder.model.problem import Problem
from runorder.planning.moves import Orders
from runorder.planning.retiming import timed_orders
from runorder.report.content import PlanReport
from runorder.timing.refereed import Refereed, given_plan, timed_steps
from runorder.timing.violations import Violation


def new_id() -> str:
    return secrets.token_hex(6)


def is_same_problem(one: Problem, other: Problem) -> bool:
    return vars(one) | {"objective": one.goal} == vars(other) | {"objective": other.goal}


def _with_bound(plan: Plan, earlier: Plan, is_valid: bool) -> Plan:
    """A bound that was proven for the problem holds for each of its plans."""
    known = earlier.bound
    if (
        known is None
        or plan.objective is None
        or (plan.bound is not None and exact_levels(plan.bound) >= exact_levels(known))
    ):
        return plan
    if plan.skipped and "skip_cost" not in named_metrics(plan.goal):  # the proof was for plans that run every job
        return plan
    status = "optimal" if is_valid and plan.objective == known else "feasible"
    return plan.model_copy(update={"bound": known, "core": earlier.core, "status": status, "reason": None})


class Data(NamedTuple):
    """The files by their keys in the store, the reading options, and the report of that reading."""

    files: Mapping[str, str]
    options: Mapping[str, Any]
    reading: Mapping[str, Any]


@dataclass(eq=False)
class Version:
    """An entry of the undo history. `label` names the edit that made it.

    `plan` holds the steps even if they break rules, and `broken` then lists the violations.
    """

    label: str
    problem: Problem
    plan: Plan
    broken: Sequence[Violation]
    data: Data
    source: Data  # the last data that could be read
    # If a reading made this version: the plan that was being followed. Further readings start from that one again, so
    # that removing a filter, or replacing a wrong file, brings that plan back whole.
    followed: "Version | None" = None
    goal: str | None = None  # that the planner picked
    unplaced: Sequence[str] | None = None  # the jobs that came after the last solve; None before the first
    is_untouched: bool = False  # nobody has solved or edited it
    # It is not known until when `followed` was followed. Edits and solves then keep that plan, for the answer to use.
    asks_start: bool = False
    has_edits: bool = False  # since then
    marks: Plan | None = None  # what those edits said of jobs, which a reading that lacks the jobs must not lose
    made_at: float = field(default_factory=time.time)
    basis: str = field(default_factory=new_id)  # it changes with the problem, but not with its frozen start
    id: str = field(default_factory=new_id)
    timed: Refereed | None = None

    @cached_property
    def report(self) -> PlanReport:
        return PlanReport(self.problem, self.plan, broken=[violation.message for violation in self.broken])

    @cached_property
    def orders(self) -> dict[str, list[str]]:
        orders = orders_of(self.report.schedule.steps)
        return {name: orders.get(name, []) for name in machine_names(self.problem)}

    @cached_property
    def frozen(self) -> dict[str, int]:
        return {rules.name: len(rules.frozen_jobs) for rules in plant_of(self.problem)}

    @cached_property
    def timing(self) -> Refereed:
        return self.timed or timed_steps(self.problem, self.report.schedule.steps)

    def then(self, label: str, **changes: Any) -> "Version":
        """The version that an edit or a solve leads to."""
        kept: dict[str, Any] = {"followed": self.followed if self.asks_start else None, "has_edits": self.asks_start}
        kept["marks"] = self.marks if self.asks_start else None
        reset: dict[str, Any] = {"is_untouched": False, "timed": None, "id": new_id(), "made_at": time.time()}
        return replace(self, label=label, **kept | reset | changes)

    def with_plan(self, label: str, plan: Plan, **changes: Any) -> "Version":
        """With a solver's plan, which knows nothing of the finished work."""
        plan = _with_bound(plan, self.plan, True).model_copy(update={"outset": self.plan.outset})
        return self.then(label, plan=plan, broken=(), **changes)

    def with_timing(self, label: str, problem: Problem, timed: Refereed, **changes: Any) -> "Version":
        plan = given_plan(problem, timed).model_copy(update={"outset": changes.pop("outset", self.plan.outset)})
        if self.plan.bound is not None and (problem is self.problem or is_same_problem(problem, self.problem)):
            plan = _with_bound(plan, self.plan, not timed.violations)
        return self.then(label, problem=problem, plan=plan, broken=timed.violations, timed=timed, **changes)

    def by_hand(self, label: str, orders: Orders) -> "Version":
        """With these orders of the jobs, whose stops are placed again."""
        return self.with_timing(label, self.problem, timed_orders(self.problem, orders, self.timing))

    def retimed(self, label: str, problem: Problem, **changes: Any) -> "Version":
        """With the same jobs and stops under a changed problem."""
        return self.with_timing(label, problem, timed_steps(problem, self.report.schedule.steps), **changes)
