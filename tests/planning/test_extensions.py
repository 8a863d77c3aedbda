"""The planner's tools on forbidden pairs, costs, cleaning cycles, earliness and optional jobs."""

import pytest

import runorder
from runorder import Problem
from runorder.planning.baselines import baselines
from runorder.planning.priorities import without_priorities
from tests.support.extended_mixes import small_extended
from tests.support.oracle import as_levels, goal_levels, number
from tests.support.plant_exact import known_mix
from tests.support.plant_oracle import plant_optimum


def without(data, field):
    return data | {"jobs": [{key: value for key, value in job.items() if key != field} for job in data["jobs"]]}


def test_the_closest_schedule_breaks_only_deadlines_and_those_least(seeds):
    tried = 0
    for seed in seeds(30):
        data = small_extended(seed, rules=["forbidden", "cycles", "earliness", "skips", "after"][seed % 3 :])
        data["jobs"] = [job | {"deadline": place} for place, job in enumerate(data["jobs"])]
        problem = Problem.from_dict(data)
        if plant_optimum(data) is not None:
            continue
        closest = runorder.closest_schedule(problem, workers=1)
        if plant_optimum(without(data, "deadline")) is None:
            assert closest is None, data
            continue
        skipped = {job.id for job in problem.jobs} - {step.job for step in closest.steps}
        verdict = runorder.check(problem, {"steps": [step.to_dict() for step in closest.steps], "skipped": [*skipped]})
        assert {(one.rule, one.job) for one in verdict.violations} == {("deadline", job) for job in closest.missed}
        soft = without(data, "deadline")
        soft["jobs"] = [job | {"due": place} for place, job in enumerate(soft["jobs"])]
        skips = {"skip_cost": 0} if any("skip_cost" in level for level in goal_levels(data)) else {}
        least = plant_optimum(soft | {"objective": {"total_tardiness": 1} | skips})
        assert ([sum(map(number, closest.missed.values()))], closest.proven) == (least, True), data
        tried += 1
    assert tried > len(seeds(30)) // 5


def test_the_ends_of_the_trade_off_are_optimal(seeds):
    for seed in seeds(12):
        data = small_extended(seed, rules=["forbidden", "cycles", "earliness", "skips", "costs", "weight"])
        problem, goal = Problem.from_dict(data), ["weighted_tardiness", "total_setup"]
        plans = runorder.trade_off(problem, count=3, workers=1, initial=runorder.solve(problem, workers=1))
        skips = ["skip_cost"] * any("skip_cost" in level for level in goal_levels(data))
        for plan, levels in ((plans[:1], skips + goal), (plans[-1:], skips + goal[::-1])):
            found = [number(one.metrics[name]) for one in plan for name in levels]
            assert (found or None) == plant_optimum(data | {"objective": levels}), data
        assert all(runorder.check(problem, plan) for plan in plans)


def test_the_trade_off_skips_only_what_it_must():
    jobs = [
        {"id": "a", "duration": 9, "deadline": 5, "skip_cost": 1},
        {"id": "b", "duration": 9, "due": 0, "skip_cost": 1},
    ]
    assert [list(plan.skipped) for plan in runorder.trade_off(Problem(jobs=jobs), workers=1)] == [["a"]]


def test_dropping_the_priorities_keeps_the_other_rules(seeds):
    for seed in seeds(12):
        data = small_extended(seed, rules=["priority", "forbidden", "earliness", "skips", "costs"])
        problem = Problem.from_dict(data)
        free = without_priorities(problem, runorder.solve(problem, workers=1), workers=1)
        assert (None if free.objective is None else as_levels(free.objective)) == plant_optimum(
            without(data, "priority")
        )


def test_no_baseline_that_meets_its_deadlines_beats_the_optimum(seeds):
    compared = 0
    for seed in seeds(120):
        data, best = known_mix(seed)
        for _, metrics, missed in baselines(Problem.from_dict(data)) if best else ():
            values = [sum(k * number(metrics[name]) for name, k in level.items()) for level in goal_levels(data)]
            assert missed or values >= best, data
            compared += 1
    assert compared > len(seeds(120)) // 6


def test_a_baseline_that_runs_into_a_forbidden_pair_is_left_out():
    jobs = [{"id": "a", "duration": 1, "due": 9}, {"id": "b", "duration": 1, "due": 1}]
    found = baselines(Problem(jobs=jobs, changeovers={"forbidden": [["a", "b"]]}))
    assert [name for name, _, _ in found] == ["Earliest due date first"]


def test_a_promise_gives_no_plan_that_breaks_the_new_orders_own_rules():
    jobs = [{"id": "A", "duration": 10, "due": 10}, {"id": "B", "duration": 10, "due": 0, "skip_cost": 1}]
    plan = runorder.solve(problem := runorder.Problem(jobs=jobs))
    answer = runorder.promise(problem, plan, runorder.Job(id="N", duration=5, deadline=5))
    assert (answer.earliest, answer.plan, answer.wished.order, answer.delays) == (15, None, ["N", "A"], {"A": 5})
    with pytest.raises(runorder.InputError, match='"N" must run after "B", which the plan skips'):
        runorder.promise(problem, plan, runorder.Job(id="N", duration=5, after=["B"]))
