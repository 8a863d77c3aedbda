"""Completes a given order of jobs to a sequence, for a problem with one machine and any rules."""

from collections.abc import Sequence

from runorder.model.machines import as_plant
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.solver.fixed_order.arrange import THOROUGH, arrange
from runorder.solver.presolve.support import needs_plant
from runorder.timing.timeline import Entry


def arrange_order(problem: Problem, order: Sequence[Job], effort: int = THOROUGH) -> Sequence[Entry]:
    """The jobs in exactly this order, with their best stops, operation orders and holds, even if that breaks rules."""
    if not needs_plant(problem):
        return arrange(problem, order, effort)
    from runorder.solver.plant.fixed_order.arrange import arrange_plant

    return arrange_plant(as_plant(problem), {"": order}, effort).get("", ())
