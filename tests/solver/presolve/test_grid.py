import random

import runorder
from tests.support.disguises import with_long_digits
from tests.support.exact import (
    droppable_stops,
)
from tests.support.mixes import (
    random_mix,
)
from tests.support.oracle import as_levels, optimum
from tests.support.states import (
    plant_state,
)


def test_plans_and_bounds_stay_true_where_sums_pass_64_bits(seeds):
    rounded = near = 0
    for seed in seeds(120):
        rng = random.Random(seed)
        data = with_long_digits(random_mix(seed, 2 + seed % 3), "", rng, rng.choice([10**3, 10**9, 10**15]))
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
    assert rounded > len(seeds(120)) // 3
    assert near > len(seeds(120)) * 3 // 4


def test_on_a_rounded_grid_the_result_is_no_worse_than_a_valid_start(seeds):
    rounded = 0
    for seed in seeds(25):
        data = with_long_digits(random_mix(seed, 3), "", random.Random(seed), 10**15)
        problem = runorder.Problem.from_dict(data)
        start = runorder.solve(problem, workers=1, time_limit=60)
        if start.steps and not plant_state(problem).encoded.grid.is_exact:
            plan = runorder.solve(problem, workers=1, initial=start, time_limit=0)
            assert as_levels(plan.bound) <= optimum(data), data
            assert as_levels(plan.objective) <= as_levels(start.objective), data
            rounded += 1
    assert rounded > len(seeds(25)) // 3
