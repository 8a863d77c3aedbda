"""Bounds and proofs from a priced network: by position where that is exact or the goal has tadc, else by time."""

from runorder.engine import machine_data as layout
from runorder.solver.budget import SLICE
from runorder.solver.exact.activity import method as activity
from runorder.solver.exact.lagrangian import position_indexed, time_indexed
from runorder.solver.exact.lagrangian.relaxation import ROOM
from runorder.solver.exact.lagrangian.sublimation import Sublimation
from runorder.solver.presolve import structure
from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.state import Method, MethodContext, SearchState, Steps

_MOST_JOBS = 1000
_TRIAL = 250 * SLICE
_FAR = 0.04  # as a gap


def _by_position(encoded: EncodedProblem) -> bool:
    data = encoded.data
    if structure.scalarise(data, position_indexed.METRICS, ROOM) is None:
        return False
    return bool(data.goal[0, layout.TADC]) or structure.counts_by_position(data)


def _accepts(encoded: EncodedProblem) -> bool:
    data = encoded.data
    minds_only_setups = structure.only(data, 0, (layout.MAKESPAN, layout.SETUP)) and data.goal[0].any()
    if not 3 <= len(data.jobs) <= _MOST_JOBS or activity.METHOD.accepts(encoded):
        return False
    is_ordered = structure.has_changeovers(data) and not encoded.precedence.is_empty
    if minds_only_setups and not (is_ordered or data.has_deadlines or structure.has_releases(data)):
        return False
    return _by_position(encoded) or structure.scalarise(data, time_indexed.METRICS, ROOM) is not None


def _is_far(state: SearchState) -> bool:
    return state.upper_bound is not None and state.bound[0] < (1 - _FAR) * state.upper_bound[0]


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


METHOD = Method("lagrangian", _accepts, _prove, is_specialist=True)
