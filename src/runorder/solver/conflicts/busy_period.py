"""A search for a small infeasible subset of the jobs in a large problem with deadlines.

While no feasible sequence is known, it picks a job that misses its deadline in the incumbent, and gives ever larger
neighbourhoods of that job to the subset DP. Each is a relaxation, so one infeasible neighbourhood proves the whole
problem infeasible.
"""

import numpy as np

from runorder.engine.machine_data import NEVER
from runorder.engine.visits import JOB_MASK
from runorder.solver.budget import SLICE
from runorder.solver.conflicts import relaxations
from runorder.solver.conflicts.proofs import prove_infeasible
from runorder.solver.conflicts.relaxations import only_jobs
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.view import MachineView

_SIZES = (2, 4, 7, 10, 13, 16, 20, 28, 40, 60)  # the numbers of jobs in the neighbourhoods tried
_START_DELAY = 10 * SLICE  # local search repairs most missed deadlines sooner than this
_FIRST_EFFORT = 10 * SLICE  # the work limit of one proof, which grows each round
_BY_POSITION_CHANCE = 0.6  # of choosing neighbours by position in the incumbent rather than by deadline
_SMALL_PROBLEM = 14  # up to this many jobs, the subset DP decides the whole problem


def _search(state: MachineView, context: MethodContext) -> Steps:
    jobs, effort = state.data.jobs, _FIRST_EFFORT
    yield _START_DELAY
    while state.upper_bound is None:
        best = state.incumbent
        order = best.visits & JOB_MASK
        missed = np.flatnonzero(best.ends > jobs["deadline"][order])
        if len(missed) == 0:
            return
        position = int(context.random.choice(missed))
        late, deadlines = order[position], state.tables.job_bounds["deadline"]
        # Only jobs with a deadline can conflict. The likeliest ones ran near the late job, or are due near it.
        distance = np.abs(np.arange(len(order)) - position + 0.25) * np.where(np.arange(len(order)) > position, 2, 1)
        by_position = order[np.argsort(distance, kind="stable")]
        by_deadline = np.argsort(np.abs(deadlines - deadlines[late]), kind="stable")
        ranked = by_position if context.random.random() < _BY_POSITION_CHANCE else by_deadline
        ranked = ranked[deadlines[ranked] != NEVER]
        for size in _SIZES:
            suspects = sorted({int(late), *ranked[:size].tolist()})
            verdict = yield from prove_infeasible(only_jobs(state.encoded.problem, suspects), state.budget, effort)
            if verdict:
                state.whole.suspects = suspects
                state.mark_infeasible()
            if verdict is not False or size >= len(ranked) or state.upper_bound is not None:
                break
        effort += effort // 4
        context.share = 0.5


METHOD = Method[EncodedMachine, MachineView](
    "busy period",
    relaxations.SUPPORT,
    lambda encoded: encoded.data.has_deadlines and len(encoded.data.jobs) > _SMALL_PROBLEM,
    _search,
)
