"""The whole solver on waits and shared resources, against the exhaustive search and the judge of `shop_oracle`."""

import csv
import random
import sys
import threading
from collections import Counter
from pathlib import Path

import pytest
from ortools.sat.python import cp_model

import runorder
from runorder import Problem
from runorder.generators.shop import shop
from runorder.solver.exact.shop.model import ShopModel
from tests.support.disguises import with_long_digits
from tests.support.oracle import as_levels, goal_levels
from tests.support.shop_mixes import KINDS, provable_mix, shop_mix
from tests.support.shop_oracle import best, best_with_whole_orders, has_needs, has_whole_orders, is_regular, judge
from tests.support.states import plant_state

CASES = Path(__file__).parent.parent / "cases" / "shop"
EXPECTED = {
    row["case"]: int(row["objective"]) for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines())
}


def assert_judged(data, plan, seed):
    """The plan is valid and worth what it says, and so is none in which a delay is dropped."""
    steps, verdict = plan.to_dict()["steps"], judge(data, plan.to_dict())
    assert (verdict.broken, verdict.value) == (set(), as_levels(plan.objective)), seed
    untimed = [{key: value for key, value in step.items() if key not in ("start", "end")} for step in steps]
    for place in (place for place, step in enumerate(steps) if "not_before" in step):
        sooner = [*untimed[:place], untimed[place] | {"not_before": 0}, *untimed[place + 1 :]]
        other = judge(data, plan.to_dict() | {"steps": sooner})
        assert other.broken or other.value > verdict.value, seed


def assert_proven(data, seed):
    plan, optimum = runorder.solve(Problem.from_dict(data), time_limit=60, workers=1, seed=seed), best(data)
    if optimum is None:
        assert (plan.status, plan.reason.endswith(".")) == ("infeasible", True), seed
    else:
        value = (best_with_whole_orders(data) if plan.status != "optimal" and is_regular(data) else None) or optimum
        assert (as_levels(plan.objective), as_levels(plan.bound)) == (value, optimum), seed
        assert (plan.status == "optimal") == (value == optimum), seed
        assert_judged(data, plan, seed)
    return plan


@pytest.mark.parametrize("name", EXPECTED)
def test_the_cases_are_proven(name):
    plan = runorder.solve(runorder.read(CASES / f"{name}.json"), time_limit=60)
    assert (plan.status, plan.objective) == ("optimal", EXPECTED[name])


def test_random_mixes_equal_exhaustive_search(seeds):
    seen = Counter()
    for seed in seeds(60):
        plan = assert_proven(provable_mix(seed, 2 + seed % 4), seed)
        seen.update({plan.status: 1, "delayed": any(step.not_before is not None for step in plan.steps)})
    assert min(seen.values()) > len(seeds(60)) // 15


def test_larger_mixes_equal_exhaustive_search(seeds):
    for seed in seeds(3):
        assert_proven(provable_mix(seed, 6 + seed % 2, share=0.1), seed)


def test_a_model_that_the_linear_relaxation_calls_infeasible_has_its_plan():
    assert assert_proven(provable_mix(84, 2, earlier_work=False), 84).status == "optimal"


def test_people_who_are_partly_unavailable_during_their_downtime_are_missing_only_once():
    jobs = [{"id": name, "duration": 3, "needs": {"hand": 1}} for name in "ab"]
    hand = {"kind": "operator", "count": 2, "downtime": [[0, 4]], "unavailable": [{"start": 2, "end": 9, "amount": 1}]}
    state = plant_state({"machines": {"x": {}, "y": {}}, "jobs": jobs, "resources": {"hand": hand}})
    built, solver = ShopModel(state.encoded, 100), cp_model.CpSolver()
    built.model.minimize(built.level(0))
    assert (solver.solve(built.model), solver.objective_value) == (cp_model.OPTIMAL, 10)


def test_objectives_that_gain_from_ending_later_get_valid_plans(seeds):
    mixes = ((seed, shop_mix(seed, 4)) for seed in seeds(80))
    for seed, data in ((seed, data) for seed, data in mixes if has_needs(data) and not is_regular(data)):
        plan = runorder.solve(Problem.from_dict(data), work_limit=0.03, workers=1, seed=seed)
        skips = {"skip_cost": 1} if any("skip_cost" in level for level in goal_levels(data)) else {}
        has_plan = best(data | {"objective": {"makespan": 1, **skips}}) is not None
        assert (plan.objective is not None) == has_plan, seed
        if has_plan:
            assert_judged(data, plan, seed)
            assert as_levels(plan.bound) <= as_levels(plan.objective)


def test_times_that_pass_32_bits_are_proven_truly():
    data = with_long_digits(provable_mix(92, 4, earlier_work=False), "", random.Random(92), 10**3)
    plan = runorder.solve(Problem.from_dict(data), time_limit=60, workers=1)
    assert (plan.status, judge(data, plan.to_dict()).value) == ("optimal", best(data))


def test_rounded_numbers_keep_plans_valid_and_bounds_true(seeds):
    for seed in seeds(20):
        data = with_long_digits(provable_mix(seed, 3), "", random.Random(seed), 10 ** (3 + seed % 3 * 5))
        if not is_regular(data) or "'setup_needs_job': True" in str(data):  # the oracle would try every unit of time
            continue
        plan, optimum = runorder.solve(Problem.from_dict(data), work_limit=0.03, workers=1), best(data)
        assert plan.status != "infeasible" or optimum is None, seed
        if plan.objective is not None:
            assert not judge(data, plan.to_dict()).broken, seed
            assert float(as_levels(plan.bound)[0]) <= float(optimum[0]), seed


def test_lists_of_ids_get_their_delays_and_start_a_search(seeds):
    for seed in seeds(40):
        problem = Problem.from_dict(data := provable_mix(seed, 2 + seed % 4))
        plan = runorder.solve(problem, time_limit=60, workers=1, seed=seed)
        if plan.objective is not None and "machines" in data:
            runs = [step for step in plan.steps if step.kind == "job"]
            orders = {name: [step.job for step in runs if step.machine == name] for name in data["machines"]}
            assert runorder.check(problem, orders).objective == plan.objective, seed
            for start in (plan, orders):
                assert runorder.solve(problem, initial=start, time_limit=0).objective == plan.objective, seed


def test_an_optional_job_that_was_skipped_first_runs_with_its_tool():
    jobs = [
        {"id": "a", "family": "h", "operations": ["y"], "due": -2},
        {"id": "b", "family": "g", "duration": 1},
        {"id": "c", "family": "g", "operations": ["x"], "release": 2, "deadline": 7, "skip_cost": 10},
    ]
    data = {
        "machines": {"A": {"setup_needs_job": True, "downtime": [[2, 3]]}},
        "jobs": [*jobs[:2], jobs[2] | {"needs": {"setter": 1}}],
        "resources": {"setter": {"kind": "crew", "downtime": [[3, 6]]}},
        "operations": {"x": {"setup": 1, "duration": 0}, "y": {"setup": 1, "duration": 2}},
        "changeovers": {"matrix": {"g": {"h": 0}, "h": {"g": 3}}},
    }
    assert assert_proven(data, 0).objective[0] == 12


def test_a_wait_that_no_job_follows_holds_up_nothing_in_a_list_of_ids():
    jobs = [{"id": "a", "duration": 6, "wait": 4}, {"id": "b", "duration": 2, "needs": {"hand": 1}}]
    problem = Problem.from_dict({"resources": {"hand": {"kind": "operator", "downtime": [[4, 7]]}}, "jobs": jobs})
    verdict = runorder.check(problem, ["a", "b"])
    assert (verdict.valid, verdict.objective) == (True, 9)


def test_the_reason_names_a_missing_crew_and_no_link_that_has_no_part():
    jobs = [{"id": name, "durations": {"Press": 3}} for name in "ab"]
    jobs += [{"id": name, "durations": {"Oven": 1}, "after": after} for name, after in (("c", []), ("d", ["c"]))]
    machines, resources = {"Press": {"needs": {"setter": 1}}, "Oven": {}}, {"setter": {"kind": "crew", "count": 0}}
    data = {"machines": machines, "resources": resources, "jobs": jobs, "changeovers": {"default": 5}}
    reason = runorder.solve(Problem.from_dict(data)).reason
    assert reason == 'No sequence fits, given the resource "setter" (of which there are 0).'


def test_no_earlier_step_of_a_skipped_order_runs():
    jobs = [
        {"id": "A/10", "durations": {"Press": 10}, "skip_cost": 0},
        {"id": "A/20", "durations": {"Oven": 10}, "skip_cost": 0, "after": ["A/10"]},
        {"id": "A/30", "durations": {"Printer": 90}, "skip_cost": 5, "after": ["A/20"], "due": 20},
        {"id": "B", "durations": {"Printer": 10}, "due": 10},
    ]
    machines, goal = {"Press": {}, "Oven": {}, "Printer": {}}, {"total_tardiness": 1, "skip_cost": 1}
    plan = runorder.solve(Problem.from_dict({"machines": machines, "jobs": jobs, "objective": goal}))
    assert (plan.status, plan.objective, sorted(plan.skipped)) == ("optimal", 5, ["A/10", "A/20", "A/30"])


def optional_orders(seed):
    """Each order costs something to skip at its last step alone, as in a problem that is read from tables."""
    goal = {"total_setup": 1, "total_tardiness": 1, "skip_cost": 1}
    rules = ["waits", "changeovers", "due", *random.Random(seed).sample([*KINDS, "forbidden", "cleaning"], 2)]
    data = shop_mix(seed, 4, rules=rules, objective=goal)
    earlier = {key for job in data["jobs"] for key in job.get("after", ())}
    for job in (job for job in data["jobs"] if "order" in job):
        job["skip_cost"] = 0 if job["id"] in earlier else seed % 4
    return data


def test_optional_orders_equal_exhaustive_search(seeds):
    skipping = 0
    for seed in seeds(20):
        plan = assert_proven(data := optional_orders(seed), seed)
        assert has_whole_orders(data, plan.order) or best_with_whole_orders(data) is None, seed
        skipping += len(plan.skipped) > 1
    assert skipping > len(seeds(20)) // 10


def bridge():
    """The step of the order that is better skipped saves a changeover of 100."""
    jobs = [
        {"id": "a", "durations": {"x": 1}},
        {"id": "b", "durations": {"x": 1}, "after": ["a"]},
        {"id": "A/10", "order": "A", "durations": {"x": 1}, "skip_cost": 0},
        {"id": "A/20", "order": "A", "durations": {"y": 1}, "after": ["A/10"], "skip_cost": 5, "due": -47},
    ]
    changeovers = {"default": 0, "matrix": {"a": {"b": 100}}}
    goal = dict.fromkeys(["total_setup", "total_tardiness", "skip_cost"], 1)
    return {"machines": {"x": {}, "y": {}}, "jobs": jobs, "changeovers": changeovers, "objective": goal}


@pytest.mark.parametrize("stops", [False, True])
def test_reported_and_stopped_plans_have_whole_orders_and_are_no_worse_than_the_initial_one(stops):
    data, stop, seen = bridge(), threading.Event(), []

    def watch(progress):
        seen.append(progress.plan())
        if stops and progress.objective == 5:
            stop.set()

    initial = {"x": ["a", "A/10", "b"], "y": ["A/20"]}
    plan = runorder.solve(Problem.from_dict(data), workers=1, initial=initial, on_progress=watch, stop=stop)
    assert (plan.objective, plan.bound, plan.status, stop.is_set()) == (50, 5, "feasible", stops)
    assert all(has_whole_orders(data, one.order) for one in seen if one)
    assert seen[-1].steps == plan.steps


def test_an_overloaded_generated_shop_gets_a_valid_plan_and_a_bound():
    problem = shop(1, 25, 4, 2, load=2)
    first, plan = (runorder.solve(problem, work_limit=work, workers=1) for work in (0, 1.5))
    assert not judge(problem.to_dict(), plan.to_dict()).broken
    assert first.bound[0] < plan.bound[0] <= plan.objective[0] < first.objective[0]


def test_a_solve_goes_on_without_cp_sat_if_that_cannot_be_loaded(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "runorder.solver.exact.shop.method", None)
    problem = shop(0, 5)
    plan = runorder.solve(problem, time_limit=None, work_limit=0.2, workers=1)
    assert (bool(runorder.check(problem, plan)), "OR-Tools could not be loaded" in caplog.text) == (True, True)
