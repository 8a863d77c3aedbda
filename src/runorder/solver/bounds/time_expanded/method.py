"""The time-expanded bound on one machine."""

from collections.abc import Callable

import numpy as np

from runorder.engine.jit import Floats
from runorder.engine.machine_data import NEVER
from runorder.engine.visits import JOB_MASK
from runorder.solver.bounds.time_expanded.bound import JOB_METRICS, after_waiting, raise_bound, suits
from runorder.solver.bounds.time_expanded.estimate_to_go import SharedEstimate, estimate_to_go
from runorder.solver.bounds.time_expanded.estimates import Timed
from runorder.solver.bounds.time_expanded.machine import Machine
from runorder.solver.bounds.time_expanded.relaxation import Relaxation
from runorder.solver.exact.lagrangian import position_indexed, time_indexed
from runorder.solver.exact.lagrangian.relaxation import MAX_OBJECTIVE
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.presolve.features import has_changeovers
from runorder.solver.presolve.scalarisation import scalarise
from runorder.solver.presolve.support import CORE, Support
from runorder.solver.state import SearchState

SUPPORT = Support(CORE, JOB_METRICS | {"total_setup"}, first_level_only=True)
_HASTE = 3  # the factor on its share of the time, while the beam search waits for it


def run(state: SearchState, guide: Callable[[Relaxation, Floats, float], Steps] | None = None) -> Steps:
    best, jobs = state.incumbent, state.data.jobs
    incumbent = Timed(best.visits & JOB_MASK, best.ends)
    return raise_bound(state, [Machine(state.data, jobs["run"])], [incumbent], np.full(len(jobs), NEVER), guide)


def _bound(state: SearchState, context: MethodContext) -> Steps:
    shared = state.shared(SharedEstimate)

    def guide(relaxation: Relaxation, point: Floats, temperature: float) -> Steps:
        shared.estimate = yield from estimate_to_go(relaxation, point, temperature)
        shared.is_final, context.share = True, context.share / _HASTE

    def start() -> Steps:
        context.share *= _HASTE
        return run(state, guide)

    if not time_indexed.fits_exactly(state):
        yield from after_waiting(state, context, start)
    shared.is_final = True


def _suits(encoded: EncodedProblem) -> bool:
    data = encoded.data
    if not has_changeovers(data) or position_indexed.counts_by_position(encoded):
        return False
    return suits(data, data.jobs["run"][None], encoded.metrics[0]) and bool(
        scalarise(encoded, SUPPORT.metrics, MAX_OBJECTIVE)
    )


METHOD = Method("time-expanded bound", SUPPORT, _suits, _bound, is_specialist=True)
