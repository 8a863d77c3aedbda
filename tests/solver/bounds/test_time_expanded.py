"""The time-expanded bound alone, against exhaustive search. The incumbent stays poor, so it hides no overshoot."""

import math
import random

import pytest

from runorder.generators.week import week
from runorder.solver.bounds.time_expanded import bound, relaxation
from runorder.solver.exact.subset_dp.method import METHOD as SUBSET_DP
from runorder.solver.exact.time_expanded import method as time_expanded
from runorder.solver.registry import MEMETIC, TIME_EXPANDED
from tests.support.extended_mixes import small_extended
from tests.support.mixes import RULES, random_mix
from tests.support.plant_exact import bound_of, small_plant
from tests.support.plant_exact import offer_random as offer_random_schedule
from tests.support.plant_oracle import plant_optimum
from tests.support.states import new_state, offer_random, plant_state, run_method, started

SUMS = ["total_completion", "weighted_completion", "total_tardiness", "weighted_tardiness", "late_jobs", "total_setup"]


def random_sum(seed, *more):
    rng = random.Random(seed)
    return {name: rng.choice([0.5, 1, 1, 3]) for name in [*rng.sample(SUMS, rng.randint(1, 3)), *more]}


def run_all(steps):
    for _ in steps:
        pass


@pytest.fixture(params=["plain", "coarse steps", "narrow windows"])
def settings(request, monkeypatch):
    """Small problems would never meet the code for large ones."""
    monkeypatch.setattr(bound, "_LAST_TEMPERATURE", 0.05)
    monkeypatch.setattr(relaxation, "_FEWEST_STEPS", 8)
    if request.param == "coarse steps":
        monkeypatch.setattr(relaxation, "_MOST_STEPS", 4)
        monkeypatch.setattr(relaxation, "_FEWEST_STEPS", 1)
    else:
        monkeypatch.setattr(relaxation, "_MOST_STEPS", 30)
    if request.param == "narrow windows":
        for name, value in (("_CAP", 0.4), ("_LEAST_CAP", 0.1), ("_SPARE_TIME", 0.6)):
            monkeypatch.setattr(relaxation, name, value)
    return request.param


def test_on_one_machine_it_stays_below_the_optimum(seeds, settings):
    """The subset DP stands in for exhaustive search at these sizes; its own tests compare the two."""
    shares = []
    for seed in seeds(30):
        rng = random.Random(f"{settings}{seed}")
        rules = ["changeovers", "due", *(rule for rule in RULES if rng.random() < seed % 4 / 4)]
        data = random_mix(f"{settings}{seed}", 3 + seed % 6, rules, random_sum(seed))
        if (exact := new_state(data)) is None:
            continue
        run_method(SUBSET_DP, exact)
        offer_random(state := new_state(data), seed)
        run_all(time_expanded.run(state.whole))
        if not exact.is_infeasible:
            assert state.lower_bound <= exact.lower_bound, data
            shares.append((1 + state.lower_bound[0]) / (1 + exact.lower_bound[0]))
    assert sorted(shares)[len(shares) // 2] > (0.8 if settings == "plain" else 0.4)


def solved_plants(kind, seeds, settings):
    """Random plants that have a plan, each with its optimum by exhaustive search."""
    for seed in seeds:
        more = random.Random(seed).sample(["setup_cost", "skip_cost", "total_earliness"], 2 * (kind is small_extended))
        data = kind(seed + 100 * len(settings), objective=random_sum(seed, *more))
        if (state := plant_state(data)) and (best := plant_optimum(data)):
            yield seed, data, state, best


@pytest.mark.parametrize("kind", [small_plant, small_extended])
def test_on_a_plant_it_stays_below_the_optimum(kind, seeds, settings):
    raised = 0
    for seed, data, state, best in solved_plants(kind, seeds(15), settings):
        offer_random_schedule(state, seed)
        run_all(time_expanded.run(state))
        assert bound_of(state) <= best, data
        raised += state.lower_bound[0] > 0
    assert raised > len(seeds(15)) // 4


def test_the_fallback_on_one_machine_stays_below_the_optimum(seeds, monkeypatch):
    monkeypatch.setattr(relaxation, "_MOST_ARCS", 0)
    monkeypatch.setattr(relaxation, "_MOST_ARCS_WITH_ACTIVITY", 0)
    monkeypatch.setattr(bound, "_FALLBACK_TICKS", 0)
    raised = 0
    for seed in seeds(20):
        rng = random.Random(seed)
        rules = ["changeovers", "due", *(rule for rule in RULES if rng.random() < 0.5)]
        data = random_mix(f"fallback{seed}", 3 + seed % 5, rules, random_sum(seed))
        if (exact := new_state(data)) is None:
            continue
        run_method(SUBSET_DP, exact)
        offer_random(state := new_state(data, work=0.2), seed)
        run_method(TIME_EXPANDED, state.whole)
        if not exact.is_infeasible:
            assert not state.is_infeasible, data
            assert state.lower_bound <= exact.lower_bound, data
            raised += state.lower_bound[0] > 0
    assert raised > len(seeds(20)) // 4


@pytest.mark.parametrize("kind", [small_plant, small_extended])
def test_the_fallback_on_a_plant_stays_below_the_optimum(kind, seeds, monkeypatch):
    monkeypatch.setattr(relaxation, "_MOST_ARCS", 0)
    monkeypatch.setattr(relaxation, "_MOST_ARCS_WITH_ACTIVITY", 0)
    monkeypatch.setattr(bound, "_FALLBACK_TICKS", 0)
    raised = 0
    for seed in seeds(15):
        data = kind(seed, objective=random_sum(seed))
        if (state := plant_state(data, work=0.2)) and (best := plant_optimum(data)):
            offer_random_schedule(state, seed)
            run_method(TIME_EXPANDED, state)
            assert not state.is_infeasible, data
            assert bound_of(state) <= best, data
            raised += state.lower_bound[0] > 0
    assert raised > len(seeds(15)) // 4


def test_a_week_with_every_rule_gets_a_useful_gap():
    state = started(week(3, 60), work=0.5)
    run_method(MEMETIC, state.whole)
    state.budget.ticks = math.inf
    run_all(time_expanded.run(state.whole))
    assert state.lower_bound[0] > 0.5 * state.upper_bound[0]
