"""Lagrangian relaxation on a time-indexed or position-indexed network.

Every sequence is a source-sink path whose arcs run jobs, but a path may also repeat or skip jobs. The constraints
that each job runs exactly once are dualised with multipliers u, which gives the lower bound

    L(u) = sum of u[j] over all jobs + min over paths of (cost - sum of u[j] over the path's jobs).

`sublimation` maximises L and tightens the network until the gap is closed. The position-indexed network is used
where it is exact or the objective has `tadc`, and the time-indexed network otherwise.
"""

import numpy as np

from runorder.engine.jit import Ints
from runorder.solver.bounds.time_expanded import method as time_expanded
from runorder.solver.budget import SLICE
from runorder.solver.exact.activity import method as activity
from runorder.solver.exact.lagrangian import cleaning_branching, position_indexed, time_indexed
from runorder.solver.exact.lagrangian.relaxation import MAX_OBJECTIVE, Relaxation
from runorder.solver.exact.lagrangian.sublimation import Sublimation
from runorder.solver.fixed_order.arrange import offer_order
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve import structure
from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.presolve.features import has_changeovers, has_releases
from runorder.solver.presolve.scalarisation import scalarise
from runorder.solver.presolve.support import CORE, SETUP_METRICS, Support
from runorder.solver.state import SearchState, SharedState

SUPPORT = Support(CORE, position_indexed.SUPPORT.metrics | time_indexed.SUPPORT.metrics, first_level_only=True)
_MOST_JOBS = 1000
_FULL_SHARE, _LOW_SHARE = 4.0, 0.5  # the claim on the workers' time while a proof is likely, and otherwise
_TRIAL_TICKS = 250 * SLICE  # an exact network keeps the full share at least this long
_LARGE_GAP = 0.04  # the relative gap above which a proof is unlikely


def _by_position(encoded: EncodedProblem) -> bool:
    if not position_indexed.SUPPORT.covers(encoded) or not scalarise(
        encoded, position_indexed.SUPPORT.metrics, MAX_OBJECTIVE
    ):
        return False
    return "tadc" in encoded.metrics[0] or position_indexed.counts_by_position(encoded)


def _by_time(encoded: EncodedProblem) -> bool:
    return time_indexed.SUPPORT.covers(encoded) and bool(
        scalarise(encoded, time_indexed.SUPPORT.metrics, MAX_OBJECTIVE)
    )


def _suits(encoded: EncodedProblem) -> bool:
    data = encoded.data
    is_setup_objective = encoded.metrics[0] and encoded.metrics[0] <= SETUP_METRICS
    if not 3 <= len(data.jobs) <= _MOST_JOBS or activity.METHOD.accepts(encoded):
        return False
    is_ordered = has_changeovers(data) and not encoded.precedence.is_empty
    if is_setup_objective and not (is_ordered or data.has_deadlines or has_releases(data)):
        return False
    return _by_position(encoded) or _by_time(encoded)


def _has_large_gap(state: SharedState) -> bool:
    return state.upper_bound is not None and state.lower_bound[0] < (1 - _LARGE_GAP) * state.upper_bound[0]


def with_fair_share(steps: Steps, state: SharedState, context: MethodContext, is_exact: bool) -> Steps:
    """A network that relaxes rules, or keeps a large gap, gives only a bound and so gets less time."""
    spent = 0
    for ticks in steps:
        spent += ticks
        context.share = _FULL_SHARE if is_exact and (spent < _TRIAL_TICKS or not _has_large_gap(state)) else _LOW_SHARE
        yield ticks


def sublimation_of(state: SearchState, relaxation: Relaxation) -> Sublimation:
    def offer(path: Ints) -> None:
        """Jobs that the network omits run first."""
        jobs = [job for batch in path[0].tolist() for job in relaxation.members[batch]]
        offer_order(state, [*np.setdiff1d(np.arange(len(state.data.jobs)), jobs).tolist(), *jobs])

    firsts = [batch[0] for batch in relaxation.members]
    branches = cleaning_branching.SUPPORT.covers(state.encoded, len(relaxation.scalarisation.scales))
    kind = cleaning_branching.CleaningBranching if branches and relaxation.is_exact else Sublimation
    return kind(state, relaxation, structure.runs_before(state.encoded)[np.ix_(firsts, firsts)], offer)


def _prove(state: SearchState, context: MethodContext) -> Steps:
    context.share = _FULL_SHARE
    if _by_position(state.encoded):
        relaxation = yield from position_indexed.build(state)
    else:
        relaxation = yield from time_indexed.build(state, exact_only=time_expanded.METHOD.accepts(state.encoded))
    if relaxation:
        yield from with_fair_share(sublimation_of(state, relaxation).run(), state, context, relaxation.is_exact)


METHOD = Method("lagrangian", SUPPORT, _suits, _prove, is_specialist=True)
