"""When the Lagrangian relaxation runs on several machines."""

from runorder.solver.budget import SLICE
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.plant import time_expanded
from runorder.solver.plant.encode import EncodedPlant
from runorder.solver.plant.lagrangian import branch_and_bound, one_machine
from runorder.solver.plant.lagrangian.networks import SUPPORT
from runorder.solver.plant.state import PlantState

_WAIT = 10 * SLICE  # for a good incumbent, which sets the horizon and the first multipliers


def _prove(state: PlantState, context: MethodContext) -> Steps:
    yield _WAIT
    yield from branch_and_bound.search(state, context)


def _suits(encoded: EncodedPlant) -> bool:
    """The time-expanded bound is stronger unless earliness counts, and falls back on this relaxation itself."""
    is_left = time_expanded.METHOD.accepts(encoded) and not time_expanded.drops_earliness(encoded)
    return not (one_machine.METHOD.accepts(encoded) or is_left) and branch_and_bound.suits(encoded)


METHOD = Method[EncodedPlant, PlantState]("Lagrangian", SUPPORT, _suits, _prove, each_worker=True, is_specialist=True)
