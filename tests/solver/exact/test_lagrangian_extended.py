"""The Lagrangian methods, each alone, with earliness, costs, forbidden changeovers and optional jobs."""

import random

import pytest

from runorder.solver.exact.lagrangian import extended
from runorder.solver.exact.lagrangian.sublimation import Sublimation
from runorder.solver.exact.parallel import method as series
from runorder.solver.exact.parallel import networks
from runorder.solver.exact.plant_dp.method import METHOD as SUBSET_DP
from tests.support.extended_mixes import NEW_METRICS, extended_mix, small_extended
from tests.support.plant_exact import bound_of, ignore_plans, offer_random, run_checked
from tests.support.plant_oracle import plant_optimum
from tests.support.states import plant_state

SUMS = ["total_completion", "weighted_completion", "weighted_tardiness", "late_jobs", "total_setup", *NEW_METRICS]
PLAIN = ["release", "deadline", "weight"]
EXACT = [*PLAIN, "changeovers", "after", "downtime", "forbidden", "costs", "skips", "start"]


def random_sum(rng, *more):
    return {name: rng.choice([0.5, 1, 1, 3]) for name in rng.sample([*SUMS, *more], 4)}


def one_machine_mix(seed, count):
    """Every third has only the rules that let neighbours trade places."""
    rng = random.Random(seed)
    rules = ["due", "earliness", *(rule for rule in (EXACT if seed % 3 else PLAIN) if rng.random() < 0.5)]
    goal = random_sum(rng, "makespan") | ({"weighted_earliness": 1} if seed % 4 else {"setup_cost": 1})
    data = extended_mix(seed, count, 0, rules, [goal, random_sum(rng)] if seed % 5 == 0 else goal)
    for job in data["jobs"]:
        job["duration"] = job["duration"] or max(other["duration"] for other in data["jobs"])
    if seed % 2:  # a twin, for the rule that orders such jobs
        data["jobs"][1] = data["jobs"][0] | {"id": data["jobs"][1]["id"], "due": data["jobs"][1].get("due", 0)}
        data["jobs"][1].pop("after", None)
    return data


def started(method, data, seed):
    state = plant_state(data, 5)
    if state is None or not method.accepts(state.encoded):
        return None
    offer_random(state, seed)
    return state


def by_subset_dp(data):
    run_checked(SUBSET_DP, state := plant_state(data), None, checks_plan=False)
    assert state.decided.is_set()
    return None if state.is_infeasible else bound_of(state)


@pytest.mark.parametrize(("count", "optimum"), [(3, plant_optimum), (4, plant_optimum), (8, by_subset_dp)])
def test_sublimation_proves_the_optimum_on_one_machine(seeds, count, optimum, monkeypatch):
    """Without the beam search, only the last shortest path can find the optimum."""
    monkeypatch.setattr(Sublimation, "_run_beam_search", lambda *_: iter(()))
    proven = 0
    for seed in seeds(40):
        if state := started(extended.METHOD, data := one_machine_mix(seed, count), seed):
            run_checked(extended.METHOD, state, best := optimum(data), seed, checks_plan=best is not None)
            assert state.is_infeasible if best is None else state.is_proven(1), data
            proven += 1
    assert proven > len(seeds(40)) // 2


@pytest.mark.parametrize("most_arcs", [60, 1_500_000])  # the first rounds times to longer steps
def test_the_relaxation_of_any_mix_stays_below_the_optimum(seeds, most_arcs, monkeypatch):
    monkeypatch.setattr(networks, "_MOST_ARCS", most_arcs)
    monkeypatch.setattr(networks, "_LEAST_STEPS_PER_JOB", 0)
    raised = 0
    for seed in seeds(120):
        data = small_extended(6 + seed, objective=random_sum(random.Random(seed)) | {"skip_cost": 1})
        if (state := started(series.METHOD, data, seed)) and state.plant.extensions:
            ignore_plans(state)
            run_checked(series.METHOD, state, best := plant_optimum(data), seed, checks_plan=best is not None)
            raised += state.lower_bound[0] > 0
    assert raised > len(seeds(120)) // 6
