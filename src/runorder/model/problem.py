"""A whole problem."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple, Self

from immutabledict import immutabledict
from pydantic import PrivateAttr, model_validator

from runorder.model.entries import Entries
from runorder.model.faults import MOST_FAULTS, FaultsError
from runorder.model.machines import cycles_of, plant_of
from runorder.model.notices import notices_of
from runorder.model.objective import Objective
from runorder.model.problem_checks import faults_of
from runorder.model.problem_fields import ProblemFields
from runorder.model.rules import Changeovers


class Recalled(NamedTuple):
    """What an earlier plan has, and a later export may lack. Reading with it puts off the check of predecessors."""

    machines: tuple[str, ...] = ()
    families: tuple[str, ...] = ()  # changeovers by attribute exist only for the families at hand


@dataclass(frozen=True)
class ReadingContext:
    """What is known of a problem from its reading. It changes no rule, and is neither saved with it nor compared."""

    entries: Entries | None = field(default=None, compare=False)  # those that the problem already includes
    quantity: str | None = field(default=None, compare=False)  # the planner's word, if `dirt` stands for a quantity
    machine: str | None = field(default=None, compare=False)  # the one that a problem without `machines` was read for
    set_aside: frozenset[str] = field(default=frozenset(), compare=False)  # open orders that the reading left out
    unused: tuple[tuple[str, str], ...] = field(default=(), compare=False)  # sheets, and what of each wasn't read
    absent: Mapping[str, Sequence[str]] = field(default_factory=dict, compare=False)  # by job: unknown predecessors
    # By job: its own release, where a later one only stands for the wait after a step that ended at an unknown time.
    own_releases: Mapping[str, float] = field(default_factory=dict, compare=False)
    # By half-done job: its own deadline, where an earlier one only keeps it from pausing.
    own_deadlines: Mapping[str, float | None] = field(default_factory=dict, compare=False)
    # By machine: the stops and breaks, which an extra shift doesn't lift. None if the downtime doesn't tell them apart.
    closed: Mapping[str, Sequence[tuple[float, float]]] | None = field(default=None, compare=False)
    read_again: "Callable[[Recalled], Problem] | None" = field(default=None, compare=False)
    has_attributes: bool = field(default=False, compare=False)  # so reading again may give more changeovers
    is_open: bool = field(default=False, compare=False)  # no table lists the machines, so an earlier plan adds to them
    is_as_read: bool = field(default=False, compare=False)  # but for its objective


class Problem(ProblemFields):
    """Jobs, the rules that they run under, and what to minimise."""

    _context: ReadingContext = PrivateAttr(default=ReadingContext())

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        changed, context = super().replace(**changes), self._context
        if changed.clock == self.clock:
            changed._context = replace(
                context,
                has_attributes=context.has_attributes and changed.changeovers == self.changeovers,
                is_as_read=context.is_as_read and changes.keys() <= {"objective"},
            )
        return changed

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
        return notices_of(self, self.goal)

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if found := list(islice(faults_of(self), MOST_FAULTS + 1)):
            raise FaultsError(found)
        return self


def _default_terms(problem: Problem) -> list[str]:
    """The metrics that the default objective adds to the weighted tardiness."""
    machines = plant_of(problem)
    tables = [problem.changeover_costs, *(rules.changeover_costs for rules in machines)]
    cycles = [*cycles_of(problem), *(cycle for rules in machines for cycle in rules.cleanings)]
    terms = {
        "weighted_earliness": any(job.earliness_weight for job in problem.jobs),
        "setup_cost": any(table != Changeovers() for table in tables) or any(cycle.cost for cycle in cycles),
        "skip_cost": any(job.skip_cost is not None for job in problem.jobs),
    }
    return [name for name, is_used in terms.items() if is_used]


def context_of(problem: Problem) -> ReadingContext:
    return problem._context


def with_context(problem: Problem, **changes: Any) -> Problem:
    changed = problem.model_copy()
    changed._context = replace(problem._context, **changes)
    return changed


def with_own_deadlines(problem: Problem) -> Problem:
    """Without the deadlines that keep half-done jobs from pausing, which hold for one re-plan only."""
    if not (own := problem._context.own_deadlines):
        return problem
    jobs = [job.replace(deadline=own[job.id]) if job.id in own else job for job in problem.jobs]
    return with_context(problem.replace(jobs=jobs), own_deadlines={})
