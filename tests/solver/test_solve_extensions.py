"""The whole solver on forbidden pairs, costs, cleaning cycles, earliness and optional jobs."""

import random
import subprocess
import sys
from collections import Counter

import pytest

import runorder
from runorder import InputError, Problem
from runorder.generators import papers
from runorder.model.features import Feature
from runorder.planning.retiming import plan_of_steps
from tests.support.disguises import with_long_digits
from tests.support.extended_mixes import extended_mix
from tests.support.mixes import RULES
from tests.support.oracle import as_levels
from tests.support.plant_exact import assert_solved_exactly, assert_solved_to, droppable_stops, known_mix
from tests.support.plant_oracle import Plant
from tests.support.random_plans import as_draft, orders_of, random_plan
from tests.support.states import plant_state


def test_random_mixes_equal_exhaustive_search(seeds):
    seen = Counter()
    for seed in seeds(120):
        data, best = known_mix(seed)
        plan = assert_solved_to(best, data, seed)
        held, cycled = (any(getattr(step, key) is not None for step in plan.steps) for key in ("not_before", "cycle"))
        seen.update({plan.status: 1, "skipped": bool(plan.skipped), "held": held, "cycled": cycled})
    print(dict(seen))  # for a long run, with --scale and -s
    assert min(seen.values()) > len(seeds(120)) // 15


@pytest.mark.parametrize(
    "goal",
    [None, {"skip_cost": 1, "total_earliness": 1, "total_tardiness": 2}, ["setup_cost", "makespan", "skip_cost"]],
)
def test_machines_that_share_nothing_equal_exhaustive_search(goal, seeds):
    for seed in seeds(12):
        rules = [
            "release",
            "start",
            "costs",
            "earliness",
            *random.Random(seed).sample(["forbidden", "cycles", "skips"], 2),
        ]
        data = extended_mix(seed, 4, 2, rules, goal)
        for number, job in enumerate(data["jobs"]):
            job.pop("machines", None)
            job["durations"] = {f"M{number % 2}": job.pop("duration", 2)}
        assert_solved_exactly(data, seed)


def test_a_part_holds_its_jobs_in_the_unit_of_the_whole_plant():
    """Ending just after the downtime is best, and only the other machine's job makes the unit that fine."""
    jobs = [{"id": "a", "durations": {"A": 10}, "due": 40}, {"id": "b", "durations": {"B": 1}}]
    goal = {"total_earliness": 1, "total_tardiness": 1}
    data = {"machines": {"A": {"downtime": [[20, 50]]}, "B": {}}, "jobs": jobs, "objective": goal}
    assert assert_solved_exactly(data, 0).objective == 11


def test_any_start_leads_to_the_optimum(seeds):
    """The plans may break rules, and have holds and skips that the solver may not use."""
    for seed in seeds(90):
        (data, best), rng = known_mix(seed), random.Random(seed)
        problem, (sequences, holds) = Problem.from_dict(data), random_plan(data, rng, holds=0.6)
        plan = plan_of_steps(problem, runorder.check(problem, as_draft(data, sequences, holds)).steps)
        orders = orders_of(sequences)
        assert_solved_to(best, data, seed, rng.choice([plan, plan, orders.get(None, orders)]))


def test_a_start_loses_the_holds_and_skips_that_the_objective_does_not_allow():
    jobs = [{"id": "a", "duration": 1, "due": 9, "earliness_weight": 1}, {"id": "b", "duration": 4, "skip_cost": 0}]
    start = runorder.solve(Problem(jobs=jobs), initial=["a"])
    assert (start.skipped, start.steps[0].not_before) == (("b",), 8)
    for rules in ({}, {"changeovers": {"forbidden": [["x", "y"]]}}, {"machines": {"L1": {}}}):
        plan = runorder.solve(Problem(jobs=jobs, objective="total_tardiness", **rules), initial=start)
        assert (plan.status, plan.skipped, {step.not_before for step in plan.steps}) == ("optimal", (), {None})


@pytest.mark.parametrize("form", [{"machine": {"start": 3}}, {"machines": {"A": {"start": 5}, "B": {"start": 3}}}])
def test_all_jobs_may_be_skipped(form):
    jobs = [{"id": name, "duration": 5, "due": 50, "deadline": 4, "skip_cost": 2} for name in "ab"]
    plan = assert_solved_exactly(form | {"jobs": jobs, "objective": ["skip_cost", "makespan", "max_lateness"]}, 0)
    assert (plan.objective, plan.steps, plan.skipped) == ([4, 3, 0], (), ("a", "b"))
    assert runorder.Plan.from_dict(plan.to_dict()).skipped == ("a", "b")


def test_a_single_cycle_is_planned_as_a_cleaning_is():
    problem = papers.cleaning(0, jobs=6)
    listed = problem.replace(cleaning=None, cleanings=[problem.cleaning])
    for method in ("auto", runorder.methods(problem)[1].name):
        plan = runorder.solve(listed, method=method)
        assert plan.objective == runorder.solve(problem, method=method).objective
        assert runorder.check(listed, plan)
        assert runorder.check(listed, plan.order)
        assert {(step.machine, step.cycle) for step in plan.steps} == {(None, None)}


def counting_mix(seed, count, machines):
    """Every cleaning cycle counts jobs, or every one counts run time."""
    rng = random.Random(seed)
    others = [rule for rule in [*RULES, "frozen", "forbidden"] if rng.random() < 0.25 and rule != "operations"]
    data, counts = extended_mix(seed, count, machines, ["cleaning", *others]), rng.choice(["jobs", "run_time"])
    for cycle in [data["cleaning"]] if "cleaning" in data else data["cleanings"]:
        cycle["counts"] = counts
    for cycle in (one for machine in data.get("machines", {}).values() for one in machine.get("cleanings", ())):
        cycle["counts"] = counts
    return data


def test_cycles_that_count_jobs_or_run_time_equal_exhaustive_search(seeds):
    seen = Counter()
    for seed in seeds(60):
        machines = (0, 2, 1, 3)[seed % 4]
        data = counting_mix(seed, 3 + (machines < 2), machines)
        has_cleanings = any(step.kind == "cleaning" for step in assert_solved_exactly(data, seed).steps)
        seen[machines > 1] += has_cleanings and not Feature.CYCLES.is_in(Problem.from_dict(data))
    assert min(seen[False], seen[True]) > len(seeds(60)) // 15


@pytest.mark.parametrize("counts", ["jobs", "run_time"])
def test_one_cycle_that_counts_jobs_or_run_time_is_solved_as_dirt_is(counts):
    plain = papers.cleaning(0, jobs=14)
    amounts = [1 if counts == "jobs" else job.duration for job in plain.jobs]
    cycle = plain.cleaning.replace(limit=3 * max(amounts))
    jobs = [job.replace(dirt=dirt) for job, dirt in zip(plain.jobs, amounts, strict=True)]
    problems = plain.replace(cleaning=cycle.replace(counts=counts)), plain.replace(cleaning=cycle, jobs=jobs)
    counting, dirty = (runorder.solve(one, workers=1, time_limit=None, work_limit=0.05) for one in problems)
    assert plant_state(problems[0]).encoded.exact_machine
    assert (counting.steps, counting.bound) == (dirty.steps, dirty.bound)


def test_run_times_that_differ_by_machine_are_no_dirt():
    jobs = [{"id": name, "durations": {"A": 3, "B": 5}} for name in "abcd"]
    data = {"machines": {"A": {}, "B": {}}, "cleaning": {"limit": 6, "duration": 4, "counts": "run_time"}, "jobs": jobs}
    assert Feature.CYCLES.is_in(Problem.from_dict(data))
    assert assert_solved_exactly(data, 0).objective == 13


def test_progress_gives_plans_of_the_callers_problem():
    rules = ["forbidden", "costs", "earliness", "skips", "weight"]
    problem, plans = Problem.from_dict(extended_mix(1, 40, 0, rules)), []
    runorder.solve(
        problem, work_limit=0.05, time_limit=None, workers=1, on_progress=lambda one: plans.append(one.plan())
    )
    assert any(plans)
    for plan in filter(None, plans):
        assert plan.problem is problem
        assert runorder.check(problem, plan)
        assert not any("machine" in step for step in plan.to_dict()["steps"])


def test_larger_mixes_get_valid_plans_and_bounds_that_agree(seeds):
    """Two searches of one problem, the second with its jobs in another order."""
    planned = 0
    for seed in seeds(16):
        data = extended_mix(f"large {seed}", 7 + seed * 7 % 40, seed % 4, share=seed % 7 / 9)
        problems = [Problem.from_dict(one) for one in (data, data | {"jobs": data["jobs"][::-1]})]
        plans = [runorder.solve(one, work_limit=0.05, time_limit=None, workers=1) for one in problems]
        for problem, plan, rival in zip(problems, plans, plans[::-1], strict=True):
            if plan.objective is not None:
                assert runorder.check(problem, plan), seed
                assert rival.status != "infeasible", seed
                assert as_levels(rival.bound) <= as_levels(plan.objective), seed
                assert not list(droppable_stops(problem, plan)), seed
                planned += 1
    assert planned > len(seeds(16))


def test_plans_and_bounds_stay_true_where_sums_pass_64_bits(seeds):
    """The oracle can't try every hold here. It tries a few, and so gives a value that some plan has."""
    rounded = planned = 0
    for seed in seeds(48):
        rng = random.Random(seed)
        scale = rng.choice([10**3, 10**9, 10**15])
        data = with_long_digits(extended_mix(seed, 2 + seed % 2, seed % 3), "", rng, scale)
        problem, oracle = Problem.from_dict(data), Plant(data)
        oracle.unit = oracle.unit and oracle.unit * (8 * scale // oracle.unit)
        reached, plan = oracle.optimum(), runorder.solve(problem, workers=1, work_limit=0.03, time_limit=None)
        if reached is None:
            assert plan.objective is None, data
            continue
        assert plan.status != "infeasible", data
        assert as_levels(plan.bound) <= reached, data
        if plan.objective is not None:
            assert runorder.check(problem, plan), data
            assert (plan.status == "optimal") == (plan.bound == plan.objective), data
            assert not list(droppable_stops(problem, plan)), data
            planned, rounded = planned + 1, rounded + (not plant_state(problem).encoded.grid.is_exact)
    assert planned > len(seeds(48)) // 2
    assert rounded > len(seeds(48)) // 3


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"changeovers": {"forbidden": [["a", "b"]]}}, "forbidden changeovers"),
        ({"cleaning": {"limit": 99, "duration": 1, "counts": "busy_time"}}, "cleaning cycles"),
        ({"objective": "setup_cost"}, "costs"),
        ({"objective": "total_earliness"}, "earliness"),
        ({"objective": "skip_cost"}, "optional jobs"),
    ],
)
def test_the_published_methods_refuse_the_new_rules(change, words):
    problem = papers.cleaning(0, jobs=4).replace(**change)
    assert [method.name for method in runorder.methods(problem)] == ["auto"]
    for method in runorder.methods()[1:]:
        with pytest.raises(InputError, match=f'can\'t take .*{words}.* The method "auto" takes any problem'):
            runorder.solve(problem, method=method.name)


def test_a_problem_without_the_new_rules_compiles_nothing_for_them():
    script = """
import gc, runorder
from runorder.engine.jit import Kernel
from runorder.generators.week import week
problem = week(1, 60, 2)
runorder.check(problem, runorder.solve(problem, work_limit=0.2, time_limit=None, workers=1).orders)
kernels = [one for one in gc.get_objects() if isinstance(one, Kernel)]
print(*(signature for one in kernels for signature in one.dispatcher.signatures))
"""
    signatures = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "PlantData" in signatures
    assert "Extensions" not in signatures


def test_a_hold_makes_no_job_late_for_nothing():
    jobs = [{"id": f"J{due}", "duration": 2, "due": due} for due in (5, 19, 40)]
    plan = runorder.solve(Problem(jobs=jobs, objective="total_earliness"), workers=1)
    assert [step.end for step in plan.steps] == [5, 19, 40]
