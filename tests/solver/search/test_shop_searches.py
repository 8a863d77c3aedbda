"""The searches for shops, each on its own. The state's timetable judges what they offer."""

import random

import pytest

from runorder.solver import registry
from runorder.solver.construct.dispatching.method import offer_first_schedules
from tests.support.shop_mixes import provable_mix
from tests.support.shop_oracle import best
from tests.support.states import plant_state, refereed, run_method


def _plain_shop(seed, orders, steps, kind):
    rng, jobs, names = random.Random(seed), [], [f"M{number}" for number in range(2 * steps)]
    for order in range(orders):
        for step in range(steps):
            own, time = rng.sample(names[:3], 2) if kind == "job shop" else names[2 * step :][:2], rng.randint(1, 9)
            times = {name: time + rng.randint(0, 5) * (kind != "equal stages") for name in own}
            link = {"after": [jobs[-1]["id"]]} if step else {"release": rng.randint(0, 5)}
            jobs.append({"id": f"{order}/{step}", "durations": times, "wait": rng.choice([0, 0, 4]), **link})
    data = {"machines": {name: {"start": rng.choice([0, 0, 3])} for name in names}, "jobs": jobs}
    if kind == "job shop" and seed % 2:
        data["resources"] = {"hand": {"kind": "operator", "count": 2}}
        data["jobs"] = [job | {"needs": {"hand": 1}} for job in jobs]
    return data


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


@pytest.mark.parametrize("kind", ["job shop", "equal stages", "unequal stages"])
def test_the_window_search_finds_the_optimum_of_plain_shops(kind, seeds):
    found = [_finds(registry.WINDOW_SEARCH, _plain_shop(seed, 3, 2, kind), 0.02) for seed in seeds(8)]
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
