"""A whole problem."""

from dataclasses import replace
from itertools import islice
from typing import Annotated, Any, Self

from immutabledict import immutabledict
from pydantic import Field, PrivateAttr, model_validator

from runorder.model.clock import Clock
from runorder.model.context import ReadingContext
from runorder.model.faults import MOST_FAULTS, FaultsError
from runorder.model.limits import (
    MOST_JOBS,
    MOST_MACHINES,
    too_many_jobs,
    too_many_machines,
)
from runorder.model.machines import cycles_of
from runorder.model.metrics import version_of
from runorder.model.notices import notices_of
from runorder.model.objective import CheckedObjective, Objective, named_metrics
from runorder.model.problem_checks import faults_of
from runorder.model.record import Items, Table, VersionedRecord, at_most
from runorder.model.rules import (
    Changeovers,
    Cleaning,
    Cycles,
    FrozenStep,
    Job,
    Machine,
    Operation,
    WeightActivity,
)


class Problem(VersionedRecord):
    """Jobs, the rules that they run under, and what to minimise."""

    objective: CheckedObjective | None = None
    clock: Clock | None = None
    machine: Machine = Field(default_factory=Machine)
    machines: Annotated[Table[Machine], at_most(MOST_MACHINES, too_many_machines, is_table=True)] | None = None
    changeovers: Changeovers = Field(default_factory=Changeovers)
    changeover_costs: Changeovers = Field(default_factory=Changeovers)
    operations: Table[Operation] = immutabledict()
    cleaning: Cleaning | None = None
    cleanings: Cycles = ()
    weight_activity: WeightActivity | None = None
    frozen: Items[FrozenStep] = ()
    jobs: Annotated[Items[Job], at_most(MOST_JOBS, too_many_jobs)]
    _context: ReadingContext = PrivateAttr(default=ReadingContext())

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        changed, context = super().replace(**changes), self._context
        if changed.clock == self.clock:
            is_same = changed.changeovers == self.changeovers if context.with_families else True
            changed._context = context if is_same else replace(context, with_families=None)
        return changed

    def _lowest_version(self) -> int:
        cleaning = self.cleaning
        is_second = (
            self.machines is not None
            or bool(self.cleanings or self.changeovers.forbidden or _default_terms(self))
            or bool(cleaning and (cleaning.name or cleaning.counts != "dirt"))
        )
        return 2 if is_second else version_of(named_metrics(self.objective))

    @property
    def goal(self) -> Objective:
        """What is minimised: `objective`, or its default."""
        if self.objective is not None:
            return self.objective
        if terms := _default_terms(self):
            return (immutabledict.fromkeys(["weighted_tardiness", *terms], 1), "total_setup")
        if any(job.due is not None for job in self.jobs):
            return ("weighted_tardiness", "total_setup")
        return "makespan"

    @property
    def notices(self) -> list[str]:
        """What the user should know about how the problem was read."""
        return notices_of(self)

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if found := list(islice(faults_of(self), MOST_FAULTS + 1)):
            raise FaultsError(found)
        return self


def _default_terms(problem: Problem) -> list[str]:
    """The metrics that the default objective adds to the weighted tardiness."""
    machines = (problem.machines or {}).values()
    tables = [problem.changeover_costs, *(one.changeover_costs for one in machines if one.changeover_costs)]
    cycles = [*cycles_of(problem), *(cycle for one in machines for cycle in one.cleanings or ())]
    terms = {
        "weighted_earliness": any(job.earliness_weight for job in problem.jobs),
        "setup_cost": any(table != Changeovers() for table in tables) or any(cycle.cost for cycle in cycles),
        "skip_cost": any(job.skip_cost is not None for job in problem.jobs),
    }
    return [name for name, is_used in terms.items() if is_used]


def format_version(problem: Problem) -> int:
    """The version of a problem's plans. A copy that was made without checks keeps at least its original's."""
    return max(problem.version, version_of(named_metrics(problem.objective)), 1 + bool(context_of(problem).entries))


def context_of(problem: Problem) -> ReadingContext:
    return problem._context


def with_context(problem: Problem, **changes: Any) -> Problem:
    changed = problem.model_copy()
    changed._context = replace(problem._context, **changes)
    return changed
