"""Bounds and proofs from a priced network: by position where that is exact or the goal has tadc, else by time."""

from runorder.solver.budget import SLICE
from runorder.solver.exact.activity import method as activity
from runorder.solver.exact.lagrangian import position_indexed, time_indexed
from runorder.solver.exact.lagrangian.relaxation import ROOM
from runorder.solver.exact.lagrangian.sublimation import Sublimation
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.presolve.features import has_changeovers, has_releases
from runorder.solver.presolve.scalarisation import scalarise
from runorder.solver.presolve.support import (
    CORE,
    SETUP_METRICS,
    Support,
)
from runorder.solver.state import SearchState

SUPPORT = Support(CORE, position_indexed.SUPPORT.metrics | time_indexed.SUPPORT.metrics, first_level_only=True)
_MOST_JOBS = 1000
_TRIAL = 250 * SLICE
_FAR = 0.04  # as a gap


def _by_position(encoded: EncodedProblem) -> bool:
    if not position_indexed.SUPPORT.covers(encoded) or not scalarise(encoded, position_indexed.SUPPORT.metrics, ROOM):
        return False
    return "tadc" in encoded.metrics[0] or position_indexed.counts_by_position(encoded)


def _by_time(encoded: EncodedProblem) -> bool:
    return time_indexed.SUPPORT.covers(encoded) and bool(scalarise(encoded, time_indexed.SUPPORT.metrics, ROOM))


def _suits(encoded: EncodedProblem) -> bool:
    data = encoded.data
    minds_only_setups = encoded.metrics[0] and encoded.metrics[0] <= SETUP_METRICS
    if not 3 <= len(data.jobs) <= _MOST_JOBS or activity.METHOD.accepts(encoded):
        return False
    is_ordered = has_changeovers(data) and not encoded.precedence.is_empty
    if minds_only_setups and not (is_ordered or data.has_deadlines or has_releases(data)):
        return False
    return _by_position(encoded) or _by_time(encoded)


def _is_far(state: SearchState) -> bool:
    return state.upper_bound is not None and state.lower_bound[0] < (1 - _FAR) * state.upper_bound[0]


def _prove(state: SearchState, context: MethodContext) -> Steps:
    context.share = 4.0
    relaxation = yield from (position_indexed if _by_position(state.encoded) else time_indexed).build(state)
    if relaxation:
        spent = 0
        for ticks in Sublimation(state, relaxation).run():
            # A network that drops rules, or stays far from a proof, gives only a bound. That must not cost much.
            spent += ticks
            context.share = 4.0 if relaxation.is_exact and (spent < _TRIAL or not _is_far(state)) else 0.5
            yield ticks


METHOD = Method("lagrangian", SUPPORT, _suits, _prove, is_specialist=True)
