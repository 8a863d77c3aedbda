"""Runs the sublimation on a network, with a share of the time that depends on how likely a proof is."""

import numpy as np

from runorder.engine.jit import Ints
from runorder.solver.budget import SLICE
from runorder.solver.exact.lagrangian import cleaning_branching
from runorder.solver.exact.lagrangian.relaxation import Relaxation
from runorder.solver.exact.lagrangian.sublimation import Sublimation
from runorder.solver.fixed_order.placement import offer_order
from runorder.solver.method import MethodContext, Steps
from runorder.solver.presolve import structure
from runorder.solver.state import BaseState
from runorder.solver.view import MachineView

MOST_JOBS = 1000
FULL_SHARE, _LOW_SHARE = 4.0, 0.5  # the claim on the workers' time while a proof is likely, and otherwise
_TRIAL_TICKS = 250 * SLICE  # an exact network keeps the full share at least this long
_LARGE_GAP = 0.04  # the relative gap above which a proof is unlikely


def _has_large_gap(state: BaseState) -> bool:
    return state.upper_bound is not None and state.lower_bound[0] < (1 - _LARGE_GAP) * state.upper_bound[0]


def with_fair_share(steps: Steps, state: BaseState, context: MethodContext, is_exact: bool) -> Steps:
    """A network that relaxes rules, or keeps a large gap, gives only a bound and so gets less time."""
    spent = 0
    for ticks in steps:
        spent += ticks
        context.share = FULL_SHARE if is_exact and (spent < _TRIAL_TICKS or not _has_large_gap(state)) else _LOW_SHARE
        yield ticks


def sublimation_of(state: MachineView, relaxation: Relaxation) -> Sublimation:
    def offer(path: Ints) -> None:
        """Jobs that the network omits run first."""
        jobs = [job for batch in path[0].tolist() for job in relaxation.members[batch]]
        offer_order(state, [*np.setdiff1d(np.arange(len(state.data.jobs)), jobs).tolist(), *jobs])

    firsts = [batch[0] for batch in relaxation.members]
    branches = cleaning_branching.SUPPORT.covers(state.encoded, len(relaxation.scalarisation.scales))
    kind = cleaning_branching.CleaningBranching if branches and relaxation.is_exact else Sublimation
    return kind(state, relaxation, structure.runs_before(state.encoded)[np.ix_(firsts, firsts)], offer)


def search(state: MachineView, context: MethodContext, relaxation: Relaxation) -> Steps:
    return with_fair_share(sublimation_of(state, relaxation).run(), state, context, relaxation.is_exact)
