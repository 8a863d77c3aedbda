"""The searches for shops, each on its own. The state's timetable judges what they offer."""

import random

import pytest

from runorder.solver import registry
from runorder.solver.construct.dispatching.method import offer_first_schedules
from tests.support.shop_mixes import PLAIN_KINDS, plain_shop, provable_mix
from tests.support.shop_oracle import best
from tests.support.states import plant_state, refereed, run_method


def _finds(method, data, work):
    """Whether it ends on the optimum. Its plan must be valid, and worth what the search says."""
    state, optimum = plant_state(data, work), best(data)
    if optimum is None or not method.accepts(state.encoded):
        return None
    offer_first_schedules(state)
    run_method(method, state)
    if state.upper_bound is None:
        return False
    found = refereed(state, state.incumbent.visits)
    assert not found.violations
    assert optimum <= list(found.values) <= state.encoded.grid.values(state.upper_bound)
    return list(found.values) == optimum


def test_the_list_search_finds_the_optimum_of_mixes(seeds):
    found = [_finds(registry.LIST_SEARCH, provable_mix(seed, 4), 0.01) for seed in seeds(60)]
    assert found.count(True) > 10 * max(1, found.count(False))


@pytest.mark.parametrize("kind", PLAIN_KINDS)
def test_the_window_search_finds_the_optimum_of_plain_shops(kind, seeds):
    found = [_finds(registry.WINDOW_SEARCH, plain_shop(seed, 3, 2, kind), 0.02) for seed in seeds(8)]
    assert found.count(True) >= 0.85 * len(found)


def test_a_flow_shop_gets_the_order_of_johnsons_rule():
    """Johnson (1954) solved two stages of one machine each. The dispatching rules alone miss that."""
    rng = random.Random(2)
    times = [(rng.randint(1, 99), rng.randint(1, 99)) for _ in range(150)]
    first = last = 0
    for one, two in sorted(times, key=lambda pair: (0, pair[0]) if pair[0] < pair[1] else (1, -pair[1])):
        first += one
        last = max(first, last) + two
    jobs = [
        {"id": f"{order}/{step}", "durations": {f"M{step}": time}, "after": [f"{order}/0"][:step]}
        for order, pair in enumerate(times)
        for step, time in enumerate(pair)
    ]
    offer_first_schedules(state := plant_state({"machines": {"M0": {}, "M1": {}}, "jobs": jobs}, 0.1))
    assert state.upper_bound > (last,)
    run_method(registry.WINDOW_SEARCH, state)
    assert state.upper_bound == (last,)
