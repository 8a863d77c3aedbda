"""Infeasibility in a large problem: look for a few jobs around a missed deadline that clash on their own."""

import numpy as np

from runorder.engine.machine_data import NEVER
from runorder.engine.visits import JOB_MASK
from runorder.solver.budget import SLICE
from runorder.solver.conflicts import relaxations
from runorder.solver.conflicts.proofs import is_impossible
from runorder.solver.conflicts.relaxations import only_jobs
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.state import SearchState

_SIZES = (2, 4, 7, 10, 13, 16, 20, 28, 40, 60)
_PATIENCE = 10 * SLICE  # local search mends most missed deadlines sooner than this


def _search(state: SearchState, context: MethodContext) -> Steps:
    jobs, effort = state.data.jobs, 10 * SLICE
    yield _PATIENCE
    while state.upper_bound is None:
        best = state.incumbent
        order = best.visits & JOB_MASK
        missed = np.flatnonzero(best.ends > jobs["deadline"][order])
        if len(missed) == 0:
            return
        position = int(context.random.choice(missed))
        late, deadlines = order[position], state.tables.job_bounds["deadline"]
        # Only jobs under a deadline can clash. The likeliest ran near the late one, or are due near it.
        nearness = np.abs(np.arange(len(order)) - position + 0.25) * np.where(np.arange(len(order)) > position, 2, 1)
        by_position = order[np.argsort(nearness, kind="stable")]
        by_deadline = np.argsort(np.abs(deadlines - deadlines[late]), kind="stable")
        ranked = by_position if context.random.random() < 0.6 else by_deadline
        ranked = ranked[deadlines[ranked] != NEVER]
        for size in _SIZES:
            suspects = sorted({int(late), *ranked[:size].tolist()})
            verdict = yield from is_impossible(only_jobs(state.encoded.problem, suspects), state.budget, effort)
            if verdict:
                state.suspects = suspects
                state.mark_infeasible()
            if verdict is not False or size >= len(ranked) or state.upper_bound is not None:
                break
        effort += effort // 4
        context.share = 0.5


METHOD = Method(
    "busy period",
    relaxations.SUPPORT,
    lambda encoded: encoded.data.has_deadlines and len(encoded.data.jobs) > 14,
    _search,
)
