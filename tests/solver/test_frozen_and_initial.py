import random

import runorder
from runorder.beds.week import week
from tests.support.mixes import random_mix
from tests.support.oracle import as_levels, optimum


def steps_of(plan):
    return [s.to_dict() for s in plan.steps if s.kind not in ("setup", "teardown")]


def frozen_start(plan, jobs):
    steps = [{key: step[key] for key in ("kind", "job", "operations") if key in step} for step in steps_of(plan)]
    return steps[: [n for n, step in enumerate(steps, 1) if "job" in step][jobs - 1]]


def test_a_frozen_start_agrees_with_exhaustive_search(seeds):
    proven = 0
    for seed in seeds(250):
        data = random_mix(seed, 5)
        other = runorder.solve(runorder.Problem.from_dict(data | {"objective": "late_jobs"}), workers=1)
        if not other.steps:
            continue
        data["frozen"] = frozen_start(other, 1 + seed % 5)
        problem, best = runorder.Problem.from_dict(data), optimum(data)
        plan = runorder.solve(problem, workers=1)
        assert runorder.check(problem, plan), seed
        assert steps_of(plan)[: len(data["frozen"])] == steps_of(other)[: len(data["frozen"])]
        assert as_levels(plan.bound) <= best <= as_levels(plan.objective), seed
        assert plan.status == "optimal" or "max_lateness" in str(data["objective"]), seed
        proven += plan.status == "optimal"
    assert proven > 150


def test_frozen_jobs_stand_above_priorities_but_not_above_after():
    jobs = [{"id": "A", "duration": 1, "priority": 2}, {"id": "B", "duration": 1, "priority": 1}]
    problem = runorder.Problem(jobs=jobs, frozen=[{"job": "A"}])
    assert runorder.solve(problem).order == ["A", "B"]
    assert "frozen" in [violation.rule for violation in runorder.check(problem, ["B", "A"]).violations]
    plan = runorder.solve(problem.replace(jobs=[jobs[0] | {"after": ["B"]}, jobs[1]]))
    assert (plan.status, "Freeze fewer jobs" in plan.reason) == ("infeasible", True)


def test_the_result_is_never_worse_than_a_valid_start():
    problem = week(2, 80)
    good = runorder.solve(problem, work_limit=1, workers=1, time_limit=None)
    assert runorder.solve(problem, time_limit=0).objective > good.objective
    assert runorder.solve(problem, time_limit=0, initial=good).objective <= good.objective
    assert runorder.check(problem, runorder.solve(problem, initial=["nobody", *reversed(good.order)], work_limit=1))


def test_a_list_of_ids_gets_its_best_stops_and_operations(seeds):
    for seed in seeds(150):
        data = random_mix(
            seed, 5, rules=["changeovers", "release", "due", "weight", "downtime", "operations", "cleaning", "activity"]
        )
        order = random.Random(seed).sample([job["id"] for job in data["jobs"]], 5)
        chained = [job | {"after": order[: order.index(job["id"])]} for job in data["jobs"]]
        verdict = runorder.check(runorder.Problem.from_dict(data), order)
        assert verdict, seed
        assert as_levels(verdict.objective) == optimum(data | {"jobs": chained}), seed


def test_a_list_with_faults():
    problem = runorder.Problem(
        jobs=[{"id": name, "duration": 1} for name in "AB"], cleaning={"limit": 1, "duration": 1}
    )
    messages = " ".join(map(str, runorder.check(problem, ["A", "X", "A"]).violations))
    assert all(words in messages for words in ('"X" is not in', '"A" runs 2 times', '"B" is missing'))
    assert not runorder.check(problem, [])
