"""Each method on its own against exhaustive search, starting from a poor plan.

Every bound is checked after every slice of work, and a method must prove what it is exact for.
"""

import random

import numpy as np
import pytest

import runorder
from runorder.engine.visits import FIRST_SHIFT, LAST_SHIFT
from runorder.generators import papers
from runorder.solver.exact.activity import method as activity
from runorder.solver.exact.circuits import method as circuits
from runorder.solver.exact.lagrangian import method as lagrangian
from runorder.solver.exact.lagrangian import position_indexed, sublimation, time_indexed
from runorder.solver.exact.lateness import method as lateness
from runorder.solver.exact.subset_dp import method as subset_dp
from runorder.solver.finish import referee_visits
from runorder.solver.method import MethodContext
from runorder.solver.presolve.frozen import Rest
from runorder.solver.presolve.merging import find_batches
from runorder.solver.registry import methods_for
from tests.support.mixes import METRICS, random_mix, random_objective
from tests.support.oracle import as_levels, optimum
from tests.support.races import new_state, run_method

SETUP_GOALS = ["makespan", "total_setup", ["makespan", "total_setup"], {"makespan": 1, "total_setup": 2}]


def closed_under_shortcuts(data, seed):
    """The same problem with a full matrix that obeys the triangle inequality."""
    rng = random.Random(seed)
    for job in data["jobs"]:
        job["family"] = rng.choice("ABCD")
    times = {a: {b: 0 if a == b else rng.randint(0, 15) for b in "ABCDs"} for a in "ABCDs"}
    for via in "ABCDs":
        for row in times.values():
            row.update({b: min(time, row[via] + times[via][b]) for b, time in row.items()})
    data["changeovers"] = {"matrix": times, "initial": times["s"], "final": {a: times[a]["s"] for a in times}}
    data["machine"].pop("family", None)
    return data


def run_alone(method, data, seed=0, work=3):
    """None if the method declines; otherwise whether it proved the first level."""
    best, rest = optimum(data), Rest(runorder.Problem.from_dict(data))
    state = new_state(rest.problem, work, lateness=rest.lateness)
    if state is None or not method.accepts(state.encoded):
        return None
    order = state.encoded.precedence.order(np.random.default_rng(seed).random(len(rest.problem.jobs)).tolist())
    state.offer([with_plain_tools(state.data, job) for job in order])
    for ticks in method.run(state, MethodContext(0, np.random.default_rng(seed))):
        state.budget.spent += ticks
        assert best is None or (
            not state.is_infeasible and rest.whole_values(state.encoded.values(state.lower_bound)) <= best
        ), data
        if state.decided.is_set() or state.budget.is_over:
            break
    if best is None:
        assert state.upper_bound is None, data
        return state.is_infeasible
    assert not state.is_infeasible, data
    assert rest.whole_values(state.encoded.values(state.lower_bound)) <= best, data
    assert state.upper_bound is None or not referee_visits(state.encoded, state.best.visits).violations, data
    return state.is_proven(1)


def with_plain_tools(data, job):
    tools = data.job_tools[data.jobs["tools_from"][job] : data.jobs["tools_to"][job]].tolist() or [0]
    return job | tools[0] << FIRST_SHIFT | tools[-1] << LAST_SHIFT


def assert_all_proven(method, problems, least_accepted=0.6):
    outcomes = [(run_alone(method, data, seed), data) for seed, data in enumerate(problems)]
    assert [data for outcome, data in outcomes if outcome is False] == []
    assert sum(outcome is True for outcome, _ in outcomes) >= least_accepted * len(outcomes)


@pytest.fixture(params=["plain", "targets", "coarse", "no dives"])
def network_settings(request, monkeypatch):
    """Small problems would never meet the code for large ones."""
    if request.param == "targets":
        monkeypatch.setattr(sublimation, "_SMALL", 30)
    if request.param == "coarse":
        monkeypatch.setattr(time_indexed, "_EXACT_ARCS", 20_000)
        monkeypatch.setattr(time_indexed, "_RELAXED_ARCS", 300)
        monkeypatch.setattr(time_indexed, "_LEAST_STEPS_PER_JOB", 1)
        monkeypatch.setattr(position_indexed, "_MOST_ARCS", 400)
    if request.param in ("targets", "no dives"):
        monkeypatch.setattr(sublimation.Sublimation, "_widening_dive", lambda *_: iter(()))
    return request.param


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


def test_networks_stay_true_on_any_mix(seeds, network_settings):
    goals = [metric for metric in METRICS if metric != "max_lateness"]
    outcomes = []
    for seed in seeds(90):
        name = f"{network_settings}{seed}"
        data = random_mix(
            name, 4 + seed % 2, objective=random_objective(random.Random(name), goals), share=seed % 6 / 8
        )
        outcomes.append(run_alone(lagrangian.METHOD, data, seed, work=0.3))
    assert outcomes.count(True) >= len(outcomes) // 5


def test_weighted_tardiness(seeds):
    goals = ["weighted_tardiness", "total_tardiness", "late_jobs", {"weighted_completion": 1, "weighted_tardiness": 3}]
    assert_all_proven(
        lagrangian.METHOD, [random_mix(seed, 8, ["due", "weight", "start"], goals[seed % 4]) for seed in seeds(60)]
    )


def test_weighted_tardiness_with_many_ties_and_no_help_from_dives(seeds, monkeypatch):
    monkeypatch.setattr(sublimation.Sublimation, "_widening_dive", lambda *_: iter(()))
    problems = []
    for rng in map(random.Random, seeds(200)):
        fields = [(rng.randint(0, 4), rng.randint(0, 3), rng.randint(0, 16)) for _ in range(7)]
        jobs = [{"id": str(k), "duration": p, "weight": w, "due": d} for k, (p, w, d) in enumerate(fields)]
        problems.append({"objective": "weighted_tardiness", "machine": {"start": rng.randint(0, 2)}, "jobs": jobs})
    assert_all_proven(lagrangian.METHOD, problems)


def test_operations_with_total_completion(seeds):
    assert_all_proven(
        lagrangian.METHOD, [random_mix(seed, 6, ["operations", "start"], "total_completion") for seed in seeds(30)]
    )
    problems = [papers.operations(seed, jobs=7, tools=3, per_job=(1, 2)).to_dict() for seed in seeds(20)]
    assert_all_proven(lagrangian.METHOD, problems)


def test_cleanings_with_tadc(seeds):
    assert_all_proven(lagrangian.METHOD, [random_mix(seed, 5 + seed % 2, ["cleaning"], "tadc") for seed in seeds(40)])


def test_the_weight_activity(seeds):
    problems = [random_mix(seed, 7, ["activity", "weight", "start"], "weighted_completion") for seed in seeds(50)]
    assert_all_proven(activity.METHOD, problems)


def test_lateness(seeds):
    problems = [papers.lateness(seed, jobs=7, setup=0.75, load=1.5, slack=2).to_dict() for seed in seeds(30)]
    for seed in seeds(60):
        data = closed_under_shortcuts(random_mix(seed, 6, ["due", "release", "start"], "max_lateness"), seed)
        problems.append(data | {"machine": data["machine"] | {"setup_needs_job": False}})
    assert_all_proven(lateness.METHOD, problems)


@pytest.mark.parametrize(
    "rules",
    [
        ["changeovers", "start"],
        ["changeovers", "priority"],
        ["changeovers", "after", "priority"],
        ["changeovers", "release", "deadline", "start"],
        ["changeovers", "downtime"],
        ["operations"],
    ],
    ids="+".join,
)
def test_setup_time_alone(rules, seeds):
    problems = [random_mix(seed, 6, rules, SETUP_GOALS[seed % 4]) for seed in seeds(25)]
    for job in (job for data in problems for job in data["jobs"]):
        job.pop("unbroken", None)
    assert_all_proven(circuits.METHOD, problems, least_accepted=0.4)


def test_merging_batches_keeps_the_optimum(seeds):
    merged = 0
    for seed in seeds(80):
        data = random_mix(seed, 6, ["changeovers", "priority", "start"], SETUP_GOALS[seed % 4])
        data = closed_under_shortcuts(data, seed) if seed % 3 else data
        merged += find_batches(new_state(data).encoded) is not None
        plan = runorder.solve(runorder.Problem.from_dict(data), time_limit=60)
        assert (plan.status, as_levels(plan.objective)) == ("optimal", optimum(data)), data
    assert merged > len(seeds(80)) // 2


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
    monkeypatch.setattr(sublimation, "_SMALL", 3000)
    for seed in seeds(6):
        values = []
        for one in (subset_dp.METHOD, method.METHOD):
            state = new_state(make(seed), work=20)
            state.offer(
                [
                    with_plain_tools(state.data, job)
                    for job in state.encoded.precedence.order(range(len(state.data.jobs)))
                ]
            )
            run_method(one, state)
            assert state.is_proven(1)
            values.append(state.upper_bound)
        assert values[0] == values[1]


def test_structure_is_found_however_the_file_spells_it():
    data = papers.activity(0).to_dict() | {
        "objective": [{"weighted_completion": 2.5, "tadc": 0}],
        "machine": {"start": 10, "family": "x", "downtime": [[0, 10], [10**7, 10**8]]},
        "changeovers": {"default": 0},
        "cleaning": {"limit": 100, "duration": 5},
    }
    for job in data["jobs"]:
        job.update(release=-5, due=3, priority=2, dirt=1, unbroken=True, deadline=10**9)
    assert activity.METHOD in methods_for(new_state(data).encoded)
    assert runorder.solve(runorder.Problem.from_dict(data), time_limit=60).status == "optimal"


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
