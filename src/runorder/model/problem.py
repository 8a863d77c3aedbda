"""A whole problem."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Self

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


@dataclass(frozen=True)
class ReadingContext:
    """What is known of a problem from its reading. It changes no rule, and is neither saved with it nor compared."""

    entries: Entries | None = field(default=None, compare=False)  # those that the problem already includes
    quantity: str | None = field(default=None, compare=False)  # the planner's word, if `dirt` stands for a quantity
    machine: str | None = field(default=None, compare=False)  # the one that a problem without `machines` was read for
    set_aside: frozenset[str] = field(default=frozenset(), compare=False)  # open orders that the reading left out
    unused: tuple[tuple[str, str], ...] = field(default=(), compare=False)  # sheets, and what of each wasn't read
    # Changeovers by attribute exist only for the families at hand. This reads the tables again, with further ones.
    with_families: "Callable[[Collection[str]], Problem] | None" = field(default=None, compare=False)


class Problem(ProblemFields):
    """Jobs, the rules that they run under, and what to minimise."""

    _context: ReadingContext = PrivateAttr(default=ReadingContext())

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        changed, context = super().replace(**changes), self._context
        if changed.clock == self.clock:
            is_same = changed.changeovers == self.changeovers if context.with_families else True
            changed._context = context if is_same else replace(context, with_families=None)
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
