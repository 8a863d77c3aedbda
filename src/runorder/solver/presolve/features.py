"""Determines which features can actually constrain a problem, regardless of how the input expressed them."""

from collections.abc import Callable

from runorder.engine.machine_data import NEVER, NO_LATENESS, NO_TOOL, MachineData
from runorder.model.features import Feature
from runorder.model.problem import Problem
from runorder.solver.presolve.support import is_present


def has_releases(data: MachineData) -> bool:
    return bool((data.jobs["release"] > data.start).any())


def has_downtime(data: MachineData) -> bool:
    return len(data.downtime) > 1


def has_tools(data: MachineData) -> bool:
    return len(data.tool_setup) > 1


def has_cleanings(data: MachineData) -> bool:
    return data.dirt_limit != NEVER or data.early_cleaning_pays


def has_changeovers(data: MachineData) -> bool:
    return bool(data.matrix.any() or any(data.families[field].any() for field in ("into", "initial", "final")))


def has_decisions(data: MachineData) -> bool:
    """Whether a plan has decisions beyond the job order: cleanings, the weight activity or operation orders."""
    return data.has_activity or has_cleanings(data) or has_tools(data)


# A feature that has no test here counts whenever the problem has it as written.
_CAN_BIND: dict[Feature, Callable[[MachineData], object]] = {
    Feature.RELEASES: has_releases,
    Feature.DEADLINES: lambda data: data.has_deadlines,
    Feature.PRIORITIES: lambda data: data.has_priorities,
    Feature.AFTER: lambda data: len(data.related),
    Feature.START_FAMILY: has_changeovers,
    Feature.START_TOOL: lambda data: data.start_tool != NO_TOOL,
    Feature.FROZEN: lambda data: data.start_lateness != NO_LATENESS,
    Feature.DOWNTIME: has_downtime,
    Feature.UNBROKEN: lambda data: data.jobs["unbroken"].any(),
    Feature.SETUP_NEEDS_JOB: lambda data: data.setup_needs_job and (has_changeovers(data) or has_tools(data)),
    Feature.FAMILY_SETUPS: has_changeovers,
    Feature.SEQUENCE_DEPENDENT_SETUPS: has_changeovers,
    Feature.TEARDOWN: lambda data: data.families["final"].any(),
    Feature.OPERATIONS: has_tools,
    Feature.CLEANINGS: has_cleanings,
    Feature.INITIAL_DIRT: lambda data: data.start_dirt,
    Feature.RESETS_SETUP: lambda data: data.resets_setup,
    Feature.WEIGHT_ACTIVITY: lambda data: data.has_activity,
}


def binding_features(problem: Problem, *machines: MachineData) -> frozenset[Feature]:
    """Every feature that may affect the encoded problem. A few that don't may be among them."""
    return frozenset(
        one for one in Feature if (any(map(_CAN_BIND[one], machines)) if one in _CAN_BIND else is_present(one, problem))
    )
