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
from tests.support.rounding import assert_true_when_rounded
from tests.support.states import (
    plant_state,
)


def test_plans_and_bounds_stay_true_where_sums_pass_64_bits(seeds):
    cases = []
    for seed in seeds(120):
        rng = random.Random(seed)
        cases.append(with_long_digits(random_mix(seed, 2 + seed % 3), "", rng, rng.choice([10**3, 10**9, 10**15])))
    rounded, near = assert_true_when_rounded(cases, optimum, droppable_stops)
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
