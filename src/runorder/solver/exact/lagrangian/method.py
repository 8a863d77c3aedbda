"""Lagrangian relaxation on a time-indexed or position-indexed network.

Every sequence is a source-sink path whose arcs run jobs, but a path may also repeat or skip jobs. The constraints
that each job runs exactly once are dualised with multipliers u, which gives the lower bound

    L(u) = sum of u[j] over all jobs + min over paths of (cost - sum of u[j] over the path's jobs).

`sublimation` maximises L and tightens the network until the gap is closed. The position-indexed network is used
where it is exact or the objective has `tadc`, and the time-indexed network otherwise.
"""

from runorder.solver.bounds.time_expanded import scope as time_expanded
from runorder.solver.exact.activity import method as activity
from runorder.solver.exact.lagrangian import position_indexed, time_indexed
from runorder.solver.exact.lagrangian.search import FULL_SHARE, MOST_JOBS, search
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.features import has_changeovers, has_releases
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.scalarisation import MAX_OBJECTIVE, scalarise
from runorder.solver.presolve.structure import counts_by_position
from runorder.solver.presolve.support import CORE, SETUP_METRICS, Support
from runorder.solver.view import MachineView

SUPPORT = Support(CORE, position_indexed.SUPPORT.metrics | time_indexed.SUPPORT.metrics, first_level_only=True)


def _by_position(encoded: EncodedMachine) -> bool:
    if not position_indexed.SUPPORT.covers(encoded) or not scalarise(
        encoded, position_indexed.SUPPORT.metrics, MAX_OBJECTIVE
    ):
        return False
    return "tadc" in encoded.metrics[0] or counts_by_position(encoded)


def _by_time(encoded: EncodedMachine) -> bool:
    return time_indexed.SUPPORT.covers(encoded) and bool(
        scalarise(encoded, time_indexed.SUPPORT.metrics, MAX_OBJECTIVE)
    )


def _suits(encoded: EncodedMachine) -> bool:
    data = encoded.data
    is_setup_objective = encoded.metrics[0] and encoded.metrics[0] <= SETUP_METRICS
    if not 3 <= len(data.jobs) <= MOST_JOBS or activity.METHOD.accepts(encoded):
        return False
    is_ordered = has_changeovers(data) and not encoded.precedence.is_empty
    if is_setup_objective and not (is_ordered or data.has_deadlines or has_releases(data)):
        return False
    return _by_position(encoded) or _by_time(encoded)


def _prove(state: MachineView, context: MethodContext) -> Steps:
    context.share = FULL_SHARE
    if _by_position(state.encoded):
        relaxation = yield from position_indexed.build(state)
    else:
        # The time-expanded bound is stronger than a relaxed network, and falls back on one itself.
        relaxation = yield from time_indexed.build(state, exact_only=time_expanded.suits(state.encoded))
    if relaxation:
        yield from search(state, context, relaxation)


METHOD = Method("lagrangian", SUPPORT, _suits, _prove, is_specialist=True)
