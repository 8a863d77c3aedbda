"""What all exact methods must do, each on its own."""

import random

import pytest

import runorder
from runorder.generators import papers
from runorder.solver.exact.activity import method as activity
from runorder.solver.exact.circuits import method as circuits
from runorder.solver.exact.lagrangian import method as lagrangian
from runorder.solver.exact.lagrangian import sublimation
from runorder.solver.exact.lateness import method as lateness
from runorder.solver.exact.subset_dp import method as subset_dp
from tests.support.exact import (
    reaches_optimum_unclamped,
    run_alone,
)
from tests.support.mixes import (
    METRICS,
    RULES,
    SETUP_GOALS,
    closed_under_shortcuts,
    random_mix,
    random_objective,
    with_frozen_start,
)
from tests.support.states import (
    new_state,
    offer_ranked,
    run_method,
)


@pytest.mark.parametrize("method", [activity, lateness, circuits], ids=lambda module: module.METHOD.name)
def test_a_method_declines_or_stays_true_on_any_mix(method, seeds):
    goals = {activity: ["weighted_completion"], lateness: ["max_lateness"], circuits: ["makespan", "total_setup"]}[
        method
    ]
    outcomes = []
    for seed in seeds(120):
        data = random_mix(
            seed, 4 + seed % 2, objective=random_objective(random.Random(seed), goals), share=seed % 5 / 8
        )
        if method is activity:
            data["weight_activity"] = {"duration": 3, "factor": 0.5}
        outcomes.append(run_alone(method.METHOD, data, seed))
    assert {True, None} <= set(outcomes)


# A method, with objectives and rules on which it can prove an optimum.
SPECIALITIES = {
    "subset DP": (subset_dp, METRICS, RULES),
    "activity": (activity, ["weighted_completion"], ["activity", "weight", "start"]),
    "lateness": (lateness, ["max_lateness"], ["due", "release", "start"]),
    "time-indexed": (lagrangian, ["weighted_tardiness", "late_jobs"], ["due", "weight", "changeovers", "release"]),
    "position-indexed": (lagrangian, ["total_completion", "tadc"], ["operations", "cleaning", "changeovers"]),
    "circuits": (circuits, SETUP_GOALS, ["changeovers", "priority", "deadline"]),
}


@pytest.mark.parametrize("name", SPECIALITIES)
def test_a_method_stays_true_behind_a_random_frozen_start(name, seeds):
    (method, goals, rules), outcomes = SPECIALITIES[name], []
    for seed in seeds(24):
        data = with_frozen_start(random_mix(seed, 5, rules, goals[seed % len(goals)]), seed, careless=0)
        outcomes.append(run_alone(method.METHOD, data, seed, work=0.3))
    assert outcomes.count(True) >= len(outcomes) // 5


# The lateness method bisects between its bound and its plans, so its own tests ask it one question at a time.
@pytest.mark.parametrize("name", [name for name in SPECIALITIES if name != "lateness"])
def test_under_a_poor_incumbent_a_bound_reaches_the_optimum_and_no_further(name, seeds):
    (method, goals, rules), outcomes = SPECIALITIES[name], []
    for seed in seeds(24):
        data = random_mix(seed, 4 if "cleaning" in rules else 5, rules, goals[seed % len(goals)])
        outcomes.append(reaches_optimum_unclamped(method.METHOD, data, seed, 0.03 if method is lagrangian else 1))
    assert outcomes.count(True) >= len(outcomes) // 5


@pytest.mark.parametrize(
    ("method", "first"),
    [
        (lateness, "max_lateness"),
        (subset_dp, "max_lateness"),
        (subset_dp, {"max_lateness": 2, "total_setup": 1}),
        (circuits, "total_setup"),
        (lagrangian, "weighted_tardiness"),
        (activity, "weighted_completion"),
    ],
    ids=lambda value: value.METHOD.name if hasattr(value, "METHOD") else None,
)
def test_a_method_stays_true_behind_a_late_frozen_job(method, first, seeds):
    outcomes = []
    for seed in seeds(40):
        data = random_mix(seed, 6, ["due", "weight", *["release"] * (seed % 2)], objective=[first, "max_lateness"])
        if method is activity:
            data["weight_activity"] = {"duration": 3, "factor": 0.5}
        else:
            closed_under_shortcuts(data, seed)
        data["jobs"][0]["due"] = 30 - 3 * (seed % 40)
        data["frozen"] = [{"kind": "job", "job": data["jobs"][0]["id"]}]
        outcomes.append(run_alone(method.METHOD, data, seed))
    assert outcomes.count(True) > len(outcomes) // 3


@pytest.mark.parametrize(
    ("method", "make"),
    [
        (activity, lambda seed: papers.activity(seed, jobs=14)),
        (lateness, lambda seed: papers.lateness(seed, jobs=18, load=1.2)),
        (lagrangian, lambda seed: papers.operations(seed, jobs=12, tools=6)),
        (lagrangian, lambda seed: papers.cleaning(seed, jobs=12)),
        (
            lagrangian,
            lambda seed: runorder.Problem.from_dict(random_mix(seed, 15, ["due", "weight"], "weighted_tardiness")),
        ),
        (circuits, lambda seed: papers.priorities(seed, jobs=14, families=4, levels=3, triangle=False)),
    ],
)
def test_methods_agree_with_the_subset_program_on_larger_problems(method, make, seeds, monkeypatch):
    monkeypatch.setattr(sublimation, "_SMALL_NETWORK", 3000)
    for seed in seeds(6):
        values = []
        for one in (subset_dp.METHOD, method.METHOD):
            state = new_state(make(seed), work=20)
            offer_ranked(state, range(len(state.data.jobs)))
            run_method(one, state)
            assert state.is_proven(1)
            values.append(state.upper_bound)
        assert values[0] == values[1]


@pytest.mark.parametrize(
    "problem",
    [papers.activity(0, 200), papers.operations(0, 40), papers.lateness(0, 60), papers.priorities(0, 80, 30)],
    ids=["activity", "operations", "lateness", "priorities"],
)
def test_out_of_memory_leaves_the_plan_and_the_bound_standing(problem):
    proven = runorder.solve(problem, time_limit=120)
    assert proven.status == "optimal"
    for megabytes in (0, 0.2, 3):
        plan = runorder.solve(problem, memory_limit=megabytes, work_limit=0.3, time_limit=None)
        assert plan.bound <= proven.objective <= plan.objective
