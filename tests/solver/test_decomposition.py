import threading

import pytest

import runorder
from runorder import Problem
from runorder.generators import papers
from runorder.solver.decomposition import PartsSearch, independent_parts, separable_levels
from runorder.solver.presolve.eligibility import eligibility
from runorder.timing import refereed
from runorder.timing.plant import PlantTimeline
from tests.support.plant_exact import assert_solved_exactly
from tests.support.plant_mixes import random_plant

GOALS = [
    "makespan",
    "max_lateness",
    ["weighted_tardiness", "total_setup"],
    ["total_setup", "makespan"],
    ["makespan", "total_completion"],
    ["late_jobs", "max_lateness", "tadc"],
    {"makespan": 1, "total_setup": 1},
]


def parts_of(jobs):
    problem = Problem.from_dict({"machines": {name: {} for name in "ABCD"}, "jobs": jobs})
    return [list(part.machines) for part in independent_parts(problem, eligibility(problem))]


def test_a_shared_job_or_a_link_joins_machines():
    jobs = [{"id": name.lower(), "durations": {name: 1}} for name in "ABC"]
    assert parts_of(jobs) == [["A"], ["B"], ["C"]]
    assert parts_of([*jobs, {"id": "x", "durations": {"A": 1, "C": 1}}]) == [["A", "C"], ["B"]]
    assert parts_of([*jobs, {"id": "x", "durations": {"C": 1, "D": 1}, "after": ["b"]}]) == [["A"], ["B", "C", "D"]]


def test_no_level_after_a_maximum_separates():
    problem = Problem.from_dict({"machines": {"A": {}}, "jobs": []})
    found = [separable_levels(problem.replace(objective=goal)) for goal in GOALS]
    assert found == [
        ["makespan"],
        ["max_lateness"],
        [None, None],
        [None, "makespan"],
        ["makespan"],
        [None, "max_lateness"],
        [],
    ]


@pytest.mark.parametrize("goal", GOALS, ids=str)
def test_machines_that_share_nothing_equal_exhaustive_search(goal, seeds):
    for seed in seeds(15):
        data = random_plant(seed, 5, 3, ["changeovers", "due", "release", "start", "cleaning"], goal)
        for number, job in enumerate(data["jobs"]):
            homes = ["M1", "M2"] if number % 2 and seed % 2 else [f"M{number % (3 - seed % 2)}"]
            job.pop("machines", None)
            job["durations"] = dict.fromkeys(homes, job.pop("duration", 2))
        assert_solved_exactly(data, seed)


def test_large_parts_are_proven_by_the_methods_for_one_machine():
    alone = {name: papers.activity(seed, jobs=80) for seed, name in enumerate("AB")}
    activity = alone["A"].weight_activity
    jobs = [job.replace(id=name + job.id, machines=[name]) for name, one in alone.items() for job in one.jobs]
    problem = Problem(machines={"A": {}, "B": {}}, jobs=jobs, weight_activity=activity, objective=alone["A"].goal)
    reports = []
    plan = runorder.solve(problem, time_limit=60, on_progress=reports.append)
    expected = sum(runorder.solve(one.replace(weight_activity=activity)).objective for one in alone.values())
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(expected))
    assert all(one.bound <= plan.objective for one in reports if one.bound is not None)
    assert all(one.objective >= plan.objective for one in reports if one.objective is not None)


def pinned(count, objective, **rules):
    jobs = [
        {
            "id": f"J{k}",
            "durations": {"AB"[k % 2]: 1 + k * 5 % 7},
            "due": k * 37 % 200,
            "dirt": 1,
            "family": f"F{k % 9}",
        }
        for k in range(count)
    ]
    data = {"machines": {"A": {}, "B": {}}, "changeovers": {"default": 10}, "jobs": jobs, "objective": objective}
    return Problem.from_dict(data | rules)


def test_progress_has_a_plan_while_levels_that_follow_a_maximum_wait():
    stop, reports = threading.Event(), []

    def watch(progress):
        reports.append(progress)
        if progress.objective is not None:
            stop.set()

    problem = pinned(200, ["weighted_tardiness", "makespan", "total_setup"])
    runorder.solve(problem, time_limit=None, work_limit=40, workers=1, stop=stop, on_progress=watch)
    first = next(one for one in reports if one.objective is not None)
    assert (len(first.objective), first.bound) == (3, None)  # the search of the whole would have given a bound


def test_ctrl_c_between_two_parts_gives_the_plan_so_far(monkeypatch):
    solve_part, calls = PartsSearch._solve, []

    def interrupted(*arguments):
        calls.append(None)
        if len(calls) == 2:
            raise KeyboardInterrupt
        solve_part(*arguments)

    monkeypatch.setattr(PartsSearch, "_solve", interrupted)
    problem = pinned(200, "weighted_tardiness")
    assert runorder.check(problem, runorder.solve(problem, time_limit=None))


def test_the_referee_does_not_try_each_stop_of_a_large_plan(monkeypatch):
    calls = []
    monkeypatch.setattr(refereed, "PlantTimeline", lambda *arguments: calls.append(None) or PlantTimeline(*arguments))
    problem = pinned(600, "makespan", cleaning={"limit": 30, "duration": 2, "resets_setup": True})
    plan = runorder.solve(problem, work_limit=0.2, workers=1)
    runorder.solve(problem, work_limit=0, workers=1, initial=plan)
    assert len(calls) < 16  # a few for each part
