"""Which methods run on a case, and what comes before them all."""

from runorder.solver.conflicts import busy_period
from runorder.solver.exact.activity import method as activity
from runorder.solver.exact.circuits import method as circuits
from runorder.solver.exact.lagrangian import method as lagrangian
from runorder.solver.exact.lateness import method as lateness
from runorder.solver.exact.subset_dp import method as subset_dp
from runorder.solver.fixed_order.redundant_stops import drop_redundant_stops
from runorder.solver.heuristics.annealing import method as annealing
from runorder.solver.heuristics.dispatching import method as dispatching
from runorder.solver.heuristics.local_search import method as local_search
from runorder.solver.method import Method
from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.state import SearchState

METHODS = (
    subset_dp.METHOD,
    activity.METHOD,
    lateness.METHOD,
    lagrangian.METHOD,
    circuits.METHOD,
    dispatching.METHOD,
    busy_period.METHOD,
    local_search.METHOD,
    annealing.METHOD,
)


def methods_for(encoded: EncodedProblem) -> list[Method]:
    """The methods that accept the case."""
    return [method for method in METHODS if method.accepts(encoded)]


def initialise(state: SearchState) -> None:
    """A first bound and a first plan."""
    subset_dp.bound_at_root(state)
    visits = dispatching.first_sequence(state)
    # Settled now, so that a solve that is stopped never has to wait for this kernel to compile.
    drop_redundant_stops(state.data, visits)
    state.offer(visits)
