"""What must hold of a solve whose numbers may be too long for an exact grid."""

import runorder
from tests.support.oracle import as_levels
from tests.support.states import plant_state


def assert_true_when_rounded(cases, optimum, droppable_stops):
    """Returns how many cases were rounded, and how many plans came within 0.1% of the optimum."""
    rounded = near = 0
    for data in cases:
        problem, best = runorder.Problem.from_dict(data), optimum(data)
        plan = runorder.solve(problem, workers=1, time_limit=60)
        if best is None:
            assert plan.objective is None, data
            continue
        assert plan.status != "infeasible", data
        assert as_levels(plan.bound) <= best, data
        if plan.status == "unknown":
            continue
        assert runorder.check(problem, plan), data
        assert (plan.status == "optimal") == (plan.bound == plan.objective), data
        assert not list(droppable_stops(problem, plan)), data
        rounded += not plant_state(problem).encoded.grid.is_exact
        near += as_levels(plan.objective)[0] - best[0] <= abs(best[0]) / 1000
    return rounded, near
