import random

import runorder
from tests.support.mixes import (
    RULES,
    random_mix,
    random_objective,
)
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
        assert plan.status == "optimal", seed
        proven += 1
    assert proven > 150


def test_the_optimum_is_proven_behind_a_late_frozen_job(seeds):
    hidden = 0
    for seed in seeds(150):
        data = random_mix(seed, 5, ["due", *random.Random(seed).sample(RULES, 5)])
        others = random_objective(random.Random(seed))
        data["objective"] = goal = others if isinstance(others, list) else [others]
        goal.insert(seed % len(goal), {"max_lateness": 2, "total_setup": 1} if seed % 3 == 0 else "max_lateness")
        other = runorder.solve(runorder.Problem.from_dict(data | {"objective": "makespan"}), workers=1)
        if not other.steps:
            continue
        data["frozen"], first = frozen_start(other, 1), next(step for step in other.steps if step.kind == "job")
        next(job for job in data["jobs"] if job["id"] == first.job)["due"] = round(first.end - seed % 40, 6)
        problem, best, seen = runorder.Problem.from_dict(data), optimum(data), []
        plan = runorder.solve(problem, workers=1, on_progress=seen.append)
        assert runorder.check(problem, plan), seed
        assert as_levels(plan.bound) <= best <= as_levels(plan.objective), seed
        assert plan.status == "optimal", seed
        assert runorder.check(problem, plan.order).objective == plan.objective, seed
        assert all(best <= as_levels(now.objective) for now in seen if now.objective), seed
        assert all(as_levels(now.bound) <= best for now in seen if now.bound), seed
        assert seen[-1].plan().objective == plan.objective
        hidden += plan.metrics["max_lateness"] == seed % 40
    assert hidden > 10


def test_no_stop_serves_a_lateness_that_a_frozen_job_hides():
    problem = runorder.Problem(
        jobs=[{"id": "F", "duration": 1, "due": -100}, {"id": "A", "duration": 1, "due": 5}],
        changeovers={"default": 10},
        cleaning={"limit": 9, "duration": 1, "resets_setup": True},
        frozen=[{"job": "F"}],
        objective="max_lateness",
    )
    assert [step.kind for step in runorder.solve(problem).steps] == ["job", "setup", "job"]


def test_a_start_that_wins_only_behind_a_late_frozen_job_is_kept():
    jobs = [("F", "A", -1000), ("b", "B", 12), ("a", "A", 100)]
    problem = runorder.Problem(
        jobs=[{"id": name, "family": family, "duration": 1, "due": due} for name, family, due in jobs],
        changeovers={"default": 10},
        frozen=[{"job": "F"}],
        objective={"max_lateness": 100, "total_setup": 1},
    )
    start = ["F", "a", "b"]
    assert runorder.solve(problem, initial=start).objective == runorder.check(problem, start).objective == 100_110


def test_frozen_jobs_stand_above_priorities_but_not_above_after():
    jobs = [{"id": "A", "duration": 1, "priority": 2}, {"id": "B", "duration": 1, "priority": 1}]
    problem = runorder.Problem(jobs=jobs, frozen=[{"job": "A"}])
    assert runorder.solve(problem).order == ["A", "B"]
    assert "frozen" in [violation.rule for violation in runorder.check(problem, ["B", "A"]).violations]
    plan = runorder.solve(problem.replace(jobs=[jobs[0] | {"after": ["B"]}, jobs[1]]))
    assert (plan.status, "Freeze fewer jobs" in plan.reason) == ("infeasible", True)
