import pytest

import runorder
from runorder import Problem
from runorder.generators import papers
from runorder.solver.plant.decomposition import independent_parts, separable_levels
from runorder.solver.plant.eligibility import eligibility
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
    assert found[2:] == [[None, None], [None, "makespan"], ["makespan"], [None, "max_lateness"], []]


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
