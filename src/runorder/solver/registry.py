"""The list of the default solver's methods, and the initialisation that precedes them."""

from runorder.solver.bounds.time_expanded import method as time_expanded
from runorder.solver.conflicts import busy_period
from runorder.solver.exact.activity import method as activity
from runorder.solver.exact.circuits import method as circuits
from runorder.solver.exact.lagrangian import method as lagrangian
from runorder.solver.exact.lateness import method as lateness
from runorder.solver.exact.subset_dp import method as subset_dp
from runorder.solver.fixed_order import arrange
from runorder.solver.fixed_order.redundant_stops import drop_redundant_stops
from runorder.solver.heuristics.annealing import method as annealing
from runorder.solver.heuristics.beam_search import method as beam_search
from runorder.solver.heuristics.beam_search import priced
from runorder.solver.heuristics.dispatching import method as dispatching
from runorder.solver.heuristics.late_jobs import method as late_jobs
from runorder.solver.heuristics.local_search import method as local_search
from runorder.solver.heuristics.tie_breaking import method as tie_breaking
from runorder.solver.method import Method
from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.state import SearchState

METHODS = (
    subset_dp.METHOD,
    activity.METHOD,
    lateness.METHOD,
    lagrangian.METHOD,
    time_expanded.METHOD,
    priced.METHOD,
    circuits.METHOD,
    dispatching.METHOD,
    beam_search.METHOD,
    late_jobs.METHOD,
    tie_breaking.METHOD,
    busy_period.METHOD,
    local_search.METHOD,
    annealing.METHOD,
)


def methods_for(encoded: EncodedProblem) -> list[Method[EncodedProblem, SearchState]]:
    """The methods that accept the problem."""
    return [method for method in METHODS if method.accepts(encoded)]


def initialise(state: SearchState) -> None:
    """Compute the root lower bound and the first incumbent."""
    dispatching.METHOD.support.require(state.encoded.problem, "Dispatching")
    arrange.SUPPORT.require(state.encoded.problem, "The placement of stops")
    subset_dp.bound_at_root(state)
    visits = dispatching.first_sequence(state)
    # Calling this kernel now means that a stopped solve never has to wait for it to compile.
    drop_redundant_stops(state.data, visits)
    state.offer(visits)
