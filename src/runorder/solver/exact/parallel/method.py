"""The Lagrangian relaxation of several machines, as a method."""

from runorder.solver.budget import SLICE
from runorder.solver.exact.parallel import branch_and_bound
from runorder.solver.exact.parallel.networks import SUPPORT
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.state import SearchState

_WAIT = 10 * SLICE  # for a good incumbent, which sets the horizon and the first multipliers


def _prove(state: SearchState, context: MethodContext) -> Steps:
    yield _WAIT
    yield from branch_and_bound.search(state, context)


METHOD = Method[EncodedPlant, SearchState](
    "branch and bound", SUPPORT, branch_and_bound.suits, _prove, each_worker=True, is_specialist=True
)
