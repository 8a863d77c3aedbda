"""Infeasibility in a large problem: look for a few jobs around a missed deadline that clash on their own."""

import numpy as np

from runorder.engine.shop import NEVER
from runorder.engine.visits import JOB_MASK
from runorder.solver.budget import SLICE
from runorder.solver.impossible import is_impossible
from runorder.solver.race import Method, Race, Seat, Steps
from runorder.solver.relax import only_jobs

_SIZES = (2, 4, 7, 10, 13, 16, 20, 28, 40, 60)
_PATIENCE = 10 * SLICE  # local search mends most missed deadlines sooner than this


def _search(race: Race, seat: Seat) -> Steps:
    jobs, effort = race.shop.jobs, 10 * SLICE
    yield _PATIENCE
    while race.upper is None:
        best = race.leader
        order = best.visits & JOB_MASK
        missed = np.flatnonzero(best.ends > jobs["deadline"][order])
        if len(missed) == 0:
            return
        position = int(seat.random.choice(missed))
        late, deadlines = order[position], race.outlook.needs["deadline"]
        # Only jobs under a deadline can clash. The likeliest ran near the late one, or are due near it.
        nearness = np.abs(np.arange(len(order)) - position + 0.25) * np.where(np.arange(len(order)) > position, 2, 1)
        by_position = order[np.argsort(nearness, kind="stable")]
        by_deadline = np.argsort(np.abs(deadlines - deadlines[late]), kind="stable")
        ranked = by_position if seat.random.random() < 0.6 else by_deadline
        ranked = ranked[deadlines[ranked] != NEVER]
        for size in _SIZES:
            suspects = sorted({int(late), *ranked[:size].tolist()})
            verdict = yield from is_impossible(only_jobs(race.case.problem, suspects), race.budget, effort)
            if verdict:
                race.suspects = suspects
                race.exhaust()
            if verdict is not False or size >= len(ranked) or race.upper is not None:
                break
        effort += effort // 4
        seat.share = 0.5


METHOD = Method("busy period", lambda case: case.shop.has_deadlines and len(case.shop.jobs) > 14, _search)
