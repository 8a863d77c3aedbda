"""Each search alone, from a random schedule. The referee times its best."""

import pytest

from runorder.solver.construct.dispatching.method import offer_first_schedules
from runorder.solver.registry import MEMETIC
from runorder.solver.search.load_balancing.method import METHOD as LOAD_BALANCING
from tests.support.plant_exact import offer_random, refereed_incumbent, run_checked, small_plant
from tests.support.plant_mixes import random_plant
from tests.support.plant_oracle import plant_optimum
from tests.support.states import plant_state


@pytest.mark.parametrize(
    ("method", "options"),
    [(MEMETIC, {}), (LOAD_BALANCING, {"rules": ["changeovers", "start"], "objective": "makespan"})],
    ids=["memetic search", "load balancing"],
)
def test_it_nearly_always_reaches_the_optimum_of_a_small_problem(method, options, seeds):
    outcomes = []
    for seed in seeds(60):
        data = small_plant(seed, **options)
        if (state := plant_state(data, 0.03)) and method.accepts(state.encoded) and (best := plant_optimum(data)):
            offer_random(state, seed)
            run_checked(method, state, best, seed)
            outcomes.append(state.upper_bound is not None and refereed_incumbent(state).values[0] == best[0])
    assert sum(outcomes) >= 0.93 * len(outcomes) > len(seeds(60)) // 2


def test_the_referee_agrees_with_the_kernels_on_larger_mixes(seeds):
    checked = 0
    for seed in seeds(40):
        if state := plant_state(random_plant(seed, 10 + seed % 40, 2 + seed % 4), 0.02):
            offer_first_schedules(state)
            run_checked(MEMETIC, state, None, seed, checks_plan=False)
            found, score = refereed_incumbent(state), state.incumbent.score
            assert {violation.rule for violation in found.violations} <= {"deadline", "priority"}, seed
            assert not found.violations or score[0], seed
            assert score[0] or found.values <= state.encoded.grid.values(score[1:]), seed
            checked += 1
    assert checked > len(seeds(40)) // 2
