"""Equipment has no downtime, so a re-plan stops it with a crew and an operator. A planner never sees those."""

from runorder.model.limits import LARGEST_COUNT, LONGEST_NAME
from runorder.model.problem import Problem
from runorder.model.rules import Resource


def stand_ins_for(equipment: str) -> dict[str, Resource]:
    return {
        f"{equipment} for setups"[-LONGEST_NAME:]: Resource(kind="crew", count=LARGEST_COUNT),
        f"{equipment} for runs"[-LONGEST_NAME:]: Resource(kind="operator", count=LARGEST_COUNT),
    }


def stand_ins_in(problem: Problem) -> dict[str, str]:
    """Each stand-in's name, with that of its equipment."""
    resources = problem.resources
    if not any(one.count == LARGEST_COUNT for one in resources.values()):
        return {}
    return {
        other: name
        for name, one in resources.items()
        for other in (stand_ins_for(name) if one.kind == "equipment" else ())
        if other in resources and resources[other].count == LARGEST_COUNT
    }


def with_own_names(problem: Problem, text: str) -> str:
    """A sentence of the referee or the solver, which know only the stand-ins."""
    for stand_in, name in stand_ins_in(problem).items():
        text = text.replace(stand_in, name)
    return text
