"""How a method, bound, reduction or dominance rule declares the problems for which it is valid."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from typing import Protocol

from runorder.model.errors import InternalError
from runorder.model.features import Feature
from runorder.model.machines import machine_names
from runorder.model.objective import levels
from runorder.model.problem import Problem

# These groups only shorten the declarations, and they are closed. A new feature or metric never joins one, since
# every declaration that uses the group would then claim it unchecked. Write `CORE | {Feature.NEW}` instead.
BASIC = frozenset({Feature.START_TIME, Feature.FROZEN, Feature.DURATIONS, Feature.ZERO_DURATIONS, Feature.UNDATED_JOBS})
WINDOWS = frozenset({Feature.RELEASES, Feature.DEADLINES, Feature.SETUP_NEEDS_JOB})
PRECEDENCES = frozenset({Feature.PRIORITIES, Feature.AFTER})
CALENDAR = frozenset({Feature.DOWNTIME, Feature.UNBROKEN})
CHANGEOVERS = frozenset(
    {Feature.FAMILY_SETUPS, Feature.SEQUENCE_DEPENDENT_SETUPS, Feature.START_FAMILY, Feature.TEARDOWN}
)
TOOLS = frozenset({Feature.OPERATIONS, Feature.START_TOOL})
CLEANING = frozenset({Feature.CLEANINGS, Feature.INITIAL_DIRT, Feature.RESETS_SETUP})
CORE = BASIC | WINDOWS | PRECEDENCES | CALENDAR | CHANGEOVERS | TOOLS | CLEANING | {Feature.WEIGHT_ACTIVITY}

SETUP_METRICS = frozenset({"makespan", "total_setup"})
COMPLETION_METRICS = frozenset({"total_completion", "weighted_completion"})
TARDINESS_METRICS = frozenset({"total_tardiness", "weighted_tardiness"})
CORE_METRICS = SETUP_METRICS | COMPLETION_METRICS | TARDINESS_METRICS | {"max_lateness", "late_jobs", "tadc"}

EXTENSIONS = frozenset({Feature.FORBIDDEN, Feature.CYCLES, Feature.COSTS, Feature.HOLDS, Feature.SKIPS})
EXTENSION_METRICS = frozenset({"total_earliness", "weighted_earliness", "setup_cost", "skip_cost"})


class Presolved(Protocol):
    """The features and metrics that presolve found to matter in a problem."""

    @property
    def features(self) -> Set[Feature]: ...

    @property
    def metrics(self) -> Sequence[Set[str]]: ...


@dataclass(frozen=True)
class Support:
    """The features and metrics for which something is valid. It is not used on a problem with any other."""

    features: Set[Feature]
    metrics: Set[str] = CORE_METRICS
    first_level_only: bool = False  # it claims nothing about later levels whose metrics it doesn't support

    def covers(self, problem: Presolved, levels: int | None = None) -> bool:
        """Whether it is valid for a problem after presolve, or for a method that minimises only its first `levels`."""
        return problem.features <= self.features and self._covers_levels(problem.metrics[:levels])

    def covers_as_written(self, problem: Problem) -> bool:
        """Whether it is valid for a problem that has not been through presolve."""
        has_others = any(is_present(feature, problem) for feature in Feature if feature not in self.features)
        return not has_others and self._covers_levels([level.keys() for level in levels(problem.goal)])

    def require(self, problem: Problem, step: str) -> None:
        """Raise an internal error unless the problem is supported. This is for steps that no solve can skip."""
        if not self.covers_as_written(problem):
            raise InternalError(f"{step} does not support all the features of this problem.")

    def _covers_levels(self, metrics: Sequence[Set[str]]) -> bool:
        return all(level <= self.metrics for level in (metrics[:1] if self.first_level_only else metrics))


# For what serves any plant: several machines, with every rule and metric of format version 2.
PLANT = Support(CORE | EXTENSIONS | {Feature.MACHINES}, CORE_METRICS | EXTENSION_METRICS)
WITH_WAITS = Support(PLANT.features | {Feature.WAITS}, PLANT.metrics)
SHOP = Support(WITH_WAITS.features | {Feature.RESOURCES}, PLANT.metrics)  # and of format version 3


def extensions_in(problem: Problem) -> set[Feature]:
    """Its features that need the engine's `Extensions`."""
    return {feature for feature in (*EXTENSIONS, Feature.WAITS, Feature.RESOURCES) if feature.is_in(problem)}


def is_present(feature: Feature, problem: Problem) -> bool:
    """As `Feature.is_in`, except that a single machine is not several, however it is written."""
    return len(machine_names(problem)) > 1 if feature is Feature.MACHINES else feature.is_in(problem)
