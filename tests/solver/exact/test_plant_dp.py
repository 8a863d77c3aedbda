import pytest

from runorder.solver.exact.plant_dp.method import METHOD
from tests.support.plant_exact import bound_of, offer_random, run_checked, small_plant
from tests.support.plant_oracle import plant_optimum
from tests.support.states import plant_state

FOCUSED = {
    "any": {},
    "links": {"rules": ["after", "priority", "release", "due", "changeovers", "frozen"]},
    "padding": {"rules": ["after", "release", "cleaning", "activity"], "objective": "tadc"},
    "maxima": {"rules": ["due", "changeovers", "downtime"], "objective": ["max_lateness", "total_setup", "makespan"]},
}


@pytest.mark.parametrize("kind", FOCUSED)
def test_alone_it_finds_and_proves_the_optimum(kind, seeds):
    """Half of the runs have no incumbent, so that only dominance prunes."""
    searched = 0
    for seed in seeds(60):
        data = small_plant(1000 + seed, **FOCUSED[kind])
        best, state = plant_optimum(data), plant_state(data)
        if state is None:
            assert best is None, data
            continue
        if seed % 2:
            offer_random(state, seed)
        run_checked(METHOD, state, best)
        assert state.is_infeasible if best is None else state.decided.is_set() and bound_of(state) == best, data
        searched += 1
    assert searched > len(seeds(60)) // 2


def test_without_the_memory_it_claims_nothing():
    jobs = [{"id": str(number), "duration": 3 + number * number % 17} for number in range(14)]
    state = plant_state({"machines": {"A": {}, "B": {}, "C": {}}, "jobs": jobs}, memory=100_000)
    run_checked(METHOD, state, None)
    assert (state.decided.is_set(), state.lower_bound) == (False, (0,))
