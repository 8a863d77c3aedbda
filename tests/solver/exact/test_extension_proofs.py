"""The subset DP, the root bound and the dominance rule, each alone, on the new rules."""

import random

import pytest

from runorder.solver.bounds.root_bound import RootBound
from runorder.solver.exact.plant_dp.method import METHOD
from runorder.solver.presolve.dominance import earlier_jobs
from tests.support.extended_mixes import NEW_METRICS, extended_mix, small_extended
from tests.support.mixes import METRICS, random_objective
from tests.support.plant_exact import bound_of, known_mix, offer_random, run_checked
from tests.support.plant_oracle import plant_optimum
from tests.support.states import plant_state

EARLY_AND_LATE = {"weighted_earliness": 1, "weighted_tardiness": 1, "total_setup": 1}
FOCUSED = {
    "holds": {"rules": ["earliness", "weight", "cycles", "release", "downtime"], "objective": EARLY_AND_LATE},
    "links": {"rules": ["earliness", "after", "skips", "priority", "frozen", "forbidden"]},
    "padding": {"rules": ["earliness", "release", "cycles"], "objective": {"tadc": 1, "total_earliness": 0.5}},
    "tools": {"rules": ["operations", "cycles", "costs", "forbidden", "release"]},
}


def assert_proven_alone(data, best, seed=0):
    """With an even seed there is no incumbent, so that only dominance prunes."""
    if (state := plant_state(data)) is None:
        assert best is None, data
        return
    if seed % 2:
        offer_random(state, seed)
    run_checked(METHOD, state, best)
    assert state.is_infeasible if best is None else state.decided.is_set() and bound_of(state) == best, data


def test_the_subset_dp_alone_proves_any_mix(seeds):
    for seed in seeds(120):
        assert_proven_alone(*known_mix(seed), seed // 6)


@pytest.mark.parametrize("kind", FOCUSED)
def test_the_subset_dp_alone_proves_rules_that_interact(kind, seeds):
    for seed in seeds(24):
        data = small_extended(1000 + seed, **FOCUSED[kind])
        assert_proven_alone(data, plant_optimum(data), seed // 6)


def test_a_later_label_that_is_cleaner_but_dearer_takes_over_no_holds():
    jobs = [{"id": "a", "duration": 0}, {"id": "b", "duration": 3, "due": 6, "after": ["a"]}]
    cleaning = {"limit": 11, "duration": 2, "initial_dirt": 3}
    assert_proven_alone({"jobs": jobs, "cleaning": cleaning, "objective": ["total_earliness", "total_setup"]}, [0, 0])


def test_the_root_bound_is_at_most_the_optimum_of_any_mix(seeds):
    for seed in seeds(120):
        data, best = known_mix(seed)
        if best and (state := plant_state(data)):
            assert not RootBound(state).overloaded_jobs(), data
            assert state.encoded.grid.values(RootBound(state).levels()) <= best, data


@pytest.mark.parametrize("metric", METRICS + NEW_METRICS)
def test_each_root_bound_holds_where_skips_are_free(metric, seeds):
    tight = 0
    for seed in seeds(12):
        data = small_extended(10**6 * len(metric) + seed, objective={"skip_cost": 0, metric: 1})
        if (state := plant_state(data)) and (best := plant_optimum(data)):
            bound = state.encoded.grid.values(RootBound(state).levels())
            assert bound <= best, data
            tight += bound == best
    assert tight


def test_jobs_that_differ_only_in_their_dates_keep_an_optimum_in_their_order(seeds):
    ordered = 0
    for seed in seeds(60):
        rng = random.Random(seed)
        rules = ["earliness", "deadline", *rng.sample(["activity", "downtime", "cycles", "forbidden", "weight"], 2)]
        goal = [random_objective(rng, [*METRICS, "weighted_tardiness"]), EARLY_AND_LATE][seed % 2]
        data = extended_mix(seed, 4, 0, rules, [*(goal if isinstance(goal, list) else [goal]), "total_earliness"])
        dates, first = ("id", "due", "deadline"), data["jobs"][0]
        shared = {"family": first["id"]} | {key: value for key, value in first.items() if key not in dates}
        data["jobs"][1:3] = [shared | {key: job[key] for key in dates if key in job} for job in data["jobs"][1:3]]
        if (state := plant_state(data)) and any(earlier_jobs(state.encoded)):
            assert_proven_alone(data, plant_optimum(data))
            ordered += 1
    assert ordered > len(seeds(60)) // 4


def test_behind_the_weight_activity_the_earlier_due_date_may_go_last():
    """The deadlines leave no room for the activity before "c", so one of the two alike jobs has its full weight."""
    jobs = [{"id": name, "duration": 10, "due": due, "deadline": 26} for name, due in (("a", 0), ("b", 100))]
    jobs.append({"id": "c", "duration": 1, "release": 10, "deadline": 11})
    activity, goal = {"duration": 5, "factor": 0.1}, {"weighted_tardiness": 10, "setup_cost": 1}
    assert_proven_alone({"jobs": jobs, "weight_activity": activity, "objective": goal}, [26])
