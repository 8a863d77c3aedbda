"""The time-expanded bound on one machine."""

from collections.abc import Callable, Generator

import numpy as np

from runorder.engine.jit import Floats
from runorder.engine.machine_data import NEVER
from runorder.engine.visits import JOB_MASK
from runorder.solver.bounds.time_expanded.bound import JOB_METRICS, is_open, raise_bound, suits
from runorder.solver.bounds.time_expanded.estimate_to_go import SharedEstimates, estimate_to_go
from runorder.solver.bounds.time_expanded.estimates import IncumbentTimes
from runorder.solver.bounds.time_expanded.machine import RelaxedMachine
from runorder.solver.bounds.time_expanded.relaxation import Relaxation
from runorder.solver.exact.lagrangian import position_indexed, time_indexed
from runorder.solver.exact.lagrangian.relaxation import MAX_OBJECTIVE
from runorder.solver.exact.lagrangian.search import MOST_JOBS, search
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.presolve.features import has_changeovers
from runorder.solver.presolve.scalarisation import scalarise
from runorder.solver.presolve.support import CORE, Support
from runorder.solver.state import SearchState

SUPPORT = Support(CORE, JOB_METRICS | {"total_setup"}, first_level_only=True)
_FIRST_SHARE, _LATER_SHARE = 1.2, 0.8  # of the time, for each worker: until the beam search can start, and after that
_MOST_ESTIMATES = 5


def run(
    state: SearchState, guide: Callable[[Relaxation, Floats, float], Steps] | None = None
) -> Generator[int, None, bool]:
    best, jobs = state.incumbent, state.data.jobs
    incumbent = IncumbentTimes(best.visits & JOB_MASK, best.ends)
    return raise_bound(state, [RelaxedMachine(state.data, jobs["run"])], [incumbent], np.full(len(jobs), NEVER), guide)


def _bound(state: SearchState, context: MethodContext) -> Steps:
    shared, context.share = state.shared(SharedEstimates), _FIRST_SHARE * state.workers

    def guide(relaxation: Relaxation, point: Floats, temperature: float) -> Steps:
        if len(shared.estimates) < _MOST_ESTIMATES:
            shared.estimates.append((yield from estimate_to_go(relaxation, point, temperature)))
        context.share = _LATER_SHARE * state.workers

    is_needed = not time_indexed.fits_exactly(state) and (yield from is_open(state))
    falls_back = is_needed and (yield from run(state, guide))
    shared.is_final = True
    if falls_back and len(state.data.jobs) <= MOST_JOBS and time_indexed.SUPPORT.covers(state.encoded):
        weaker = yield from time_indexed.build(state)
        if weaker and not weaker.is_exact:  # the Lagrangian method runs an exact one
            yield from search(state, context, weaker)


def _suits(encoded: EncodedProblem) -> bool:
    data = encoded.data
    if not has_changeovers(data) or position_indexed.counts_by_position(encoded):
        return False
    return suits(data, data.jobs["run"][None], encoded.metrics[0]) and bool(
        scalarise(encoded, SUPPORT.metrics, MAX_OBJECTIVE)
    )


METHOD = Method("time-expanded bound", SUPPORT, _suits, _bound, is_specialist=True)
