"""The time-expanded bound, on any number of machines. Earliness counts as 0 in it.

The network keeps releases, deadlines, downtime, unbroken jobs, forbidden changeovers, costs and skips, and lets a setup
precede its job's release. It drops `after` across machines, and a frozen start on several machines. Subgradient methods
would need thousands of passes over it, so the dual is smoothed for the ascent; the bound comes from an exact path.
"""

from collections.abc import Callable, Generator

from runorder.engine.jit import Floats
from runorder.solver.bounds.relaxed_machine import relaxed_machines, skip_charges
from runorder.solver.bounds.time_expanded.bound import raise_bound
from runorder.solver.bounds.time_expanded.estimate_to_go import SharedEstimates, estimate_to_go
from runorder.solver.bounds.time_expanded.estimates import incumbent_times
from runorder.solver.bounds.time_expanded.relaxation import Relaxation
from runorder.solver.bounds.time_expanded.scope import drops_earliness
from runorder.solver.budget import SLICE
from runorder.solver.exact.lagrangian import time_indexed
from runorder.solver.exact.lagrangian.search import MOST_JOBS
from runorder.solver.exact.lagrangian.search import search as search_network
from runorder.solver.exact.parallel import branch_and_bound, networks
from runorder.solver.method import MethodContext, Steps
from runorder.solver.state import SearchState
from runorder.solver.view import view_of

# Of the time, for each worker. On one machine the bound guides a beam search: until that can start, and after that.
_SHARE, _FIRST_GUIDING_SHARE, _GUIDING_SHARE = 0.3, 1.2, 0.8
_IDLE_SHARE, _USEFUL_BOUND = 0.03, 0.15  # the second is a share of an early incumbent
_MANY_PAIRS, _TICKS_PER_PAIR = 1500, 12_000_000  # of a job and a machine
_WAIT = 15 * SLICE  # for a good incumbent, which sets the windows and the first multipliers
_MOST_ESTIMATES = 5


def run(
    state: SearchState, guide: Callable[[Relaxation, Floats, float], Steps] | None = None
) -> Generator[int, None, bool]:
    machines = relaxed_machines(state)
    return raise_bound(state, list(machines.values()), incumbent_times(state, machines), skip_charges(state), guide)


def _is_out_of_reach(state: SearchState) -> bool:
    """On a large plant, the multipliers take long to pass a root bound that is of some use already."""
    pairs, ticks = state.plant.runs.size, state.budget.ticks_left * state.workers
    has_bound = state.lower_bound[0] >= _USEFUL_BOUND * state.incumbent.score[1]
    return pairs > _MANY_PAIRS and ticks < _TICKS_PER_PAIR * pairs and has_bound


def search(state: SearchState, context: MethodContext) -> Steps:
    encoded, view, shared = state.encoded, view_of(state), state.shared(SharedEstimates)
    context.share = (_FIRST_GUIDING_SHARE if view else _SHARE) * state.workers

    def guide(relaxation: Relaxation, point: Floats, temperature: float) -> Steps:
        if len(shared.estimates) < _MOST_ESTIMATES:
            shared.estimates.append((yield from estimate_to_go(relaxation, point, temperature)))
        context.share = _GUIDING_SHARE * state.workers

    falls_back = False
    if not (view and view.encoded.is_exact and time_indexed.fits_exactly(view)):
        yield _WAIT
        if not view and _is_out_of_reach(state):
            context.share = _IDLE_SHARE * state.workers
        falls_back = not state.is_proven(1) and (yield from run(state, guide if view else None))
    shared.is_final = True
    if not falls_back or drops_earliness(encoded):  # with earliness, the weaker relaxation runs anyway
        return
    if view and view.encoded.is_exact:
        if len(state.data.jobs) <= MOST_JOBS and time_indexed.SUPPORT.covers(view.encoded):
            weaker = yield from time_indexed.build(view)
            if weaker and not weaker.is_exact:  # the Lagrangian method runs an exact one
                yield from search_network(view, context, weaker)
    elif networks.SUPPORT.covers(encoded) and branch_and_bound.suits(encoded):
        yield from branch_and_bound.search(state, context)
