"""Which problems a paper covers."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from runorder.model.errors import listing, quote
from runorder.model.features import Feature
from runorder.model.objective import levels
from runorder.model.problem import Problem

PLAIN_JOBS = (Feature.DURATIONS, Feature.ZERO_DURATIONS, Feature.UNDATED_JOBS)
# A refusal that names the second of these need not name the first too.
_DETAIL_OF = {Feature.UNBROKEN: Feature.DOWNTIME, Feature.RESETS_SETUP: Feature.CLEANINGS}


@dataclass(frozen=True)
class Scope:
    """A paper's problem: the objectives and the features that it supports, and the feature that it is about."""

    source: str
    objectives: Sequence[str]
    features: Collection[Feature]
    needs: Feature | None = None

    def objection(self, problem: Problem) -> str | None:
        """Why the problem is outside the paper, as the rest of a sentence that starts with a method's name."""
        if Feature.MACHINES not in self.features and Feature.MACHINES.is_in(problem):
            return f"can't take {Feature.MACHINES.words}"
        faults = []
        if foreign := [feature for feature in Feature if feature not in self.features and feature.is_in(problem)]:
            words = [feature.words for feature in foreign if _DETAIL_OF.get(feature) not in foreign]
            faults.append(f"can't take {listing(words, most=len(words))}")
        if self.needs and not self.needs.is_in(problem):
            faults.append(f"needs {self.needs.words}")
        if levels(problem.goal) not in [[{name: 1}] for name in self.objectives]:
            faults.append(f"minimises only {' or '.join(map(quote, self.objectives))}")
        return "; it ".join(faults) or None


def objective_of(problem: Problem) -> str:
    """The one metric that a problem within a scope minimises."""
    return next(iter(levels(problem.goal)[0]))
