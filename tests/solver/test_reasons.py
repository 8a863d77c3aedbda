import json
import random
import re

import runorder
from runorder import Problem
from runorder.generators.week import week
from runorder.solver.conflicts.proofs import overloaded_jobs
from runorder.solver.conflicts.relaxations import RULES, only_jobs
from tests.support.mixes import random_mix
from tests.support.oracle import optimum
from tests.support.races import new_state


def reason_for(**data):
    plan = runorder.solve(Problem.from_dict(data), time_limit=60)
    assert plan.status == "infeasible"
    return plan.reason


def named(reason):
    return set(re.findall(r'"([^"]+)"', reason)) - {"after"}


def fillers(count):
    return [{"id": f"x{k}", "duration": 3, "family": "C", "deadline": 10_000 + k} for k in range(count)]


def test_a_job_dirtier_than_the_limit():
    reason = reason_for(cleaning={"limit": 5, "duration": 1}, jobs=[{"id": "a", "duration": 1, "dirt": 5.5}])
    assert reason == 'Job "a" leaves 5.5 dirt on its own, more than the cleaning limit of 5.'


def test_a_cycle_names_only_its_jobs():
    after = {"a": ["c"], "b": ["a"], "c": ["b"], "d": ["c"], "e": []}
    jobs = [{"id": name, "duration": 1, "after": earlier} for name, earlier in after.items()]
    assert named(reason_for(jobs=jobs)) == {"a", "b", "c"}


def test_a_job_after_itself():
    assert "names itself" in reason_for(jobs=[{"id": "a", "duration": 1, "after": ["a"]}])


def test_a_cycle_through_priorities_skips_the_classes_between():
    jobs = [{"id": name, "duration": 1, "priority": rank} for rank, name in enumerate("abcd", 1)]
    jobs[0]["after"] = ["d"]
    assert named(reason_for(jobs=jobs)) == {"a", "d"}


def test_a_clash_that_only_changeovers_cause_is_found_among_hundreds_of_jobs():
    pair = [{"id": name, "duration": 10, "family": name, "release": 500, "deadline": 525} for name in ("A", "B")]
    reason = reason_for(changeovers={"default": 9}, jobs=[*fillers(400), *pair, *fillers(800)[400:]])
    assert named(reason) == {"A", "B"}
    assert "releases and changeovers" in reason
    assert "at least 4 too late" in reason


def test_an_overload_is_found_among_thousands_of_jobs():
    data = week(1, 2000).to_dict()
    data["jobs"] += [{"id": name, "duration": 400, "family": "F1", "release": 1440, "deadline": 2400} for name in "abc"]
    assert named(reason_for(**data)) <= {"a", "b", "c"} | {job["id"] for job in data["jobs"] if "deadline" in job}


def test_downtime_is_named_when_it_is_the_cause():
    reason = reason_for(machine={"downtime": [[5, 9]]}, jobs=[{"id": "a", "duration": 6, "deadline": 8}])
    assert reason == (
        'Job "a" cannot meet its deadline, given the rules on downtime: in any order, it ends at least 2 too late.'
    )


def tight_mix(seed, count):
    data, rng = random_mix(seed, count, objective="makespan", share=0.6), random.Random(seed)
    for job in data["jobs"]:
        job["due"] = job["deadline"] = rng.randint(8, 12 * count)
    return data


def least_worst_lateness(problem):
    data = json.loads(json.dumps(problem.to_dict())) | {"objective": "max_lateness"}
    for job in data["jobs"]:
        job.pop("deadline", None)
    return optimum(data)


def test_dropping_jobs_or_rules_never_makes_a_job_later(seeds):
    for seed in seeds(150):
        problem, rng = Problem.from_dict(tight_mix(seed, 4)), random.Random(seed)
        if (whole := least_worst_lateness(problem)) is not None:
            assert least_worst_lateness(only_jobs(problem, sorted(rng.sample(range(4), 1 + seed % 3)))) <= whole
            assert least_worst_lateness(rng.choice(list(RULES.values()))(problem)) <= whole


def test_the_named_deadlines_clash_on_their_own_by_the_stated_amount(seeds):
    clashes = 0
    for seed in seeds(100):
        data = tight_mix(seed, 4)
        plan = runorder.solve(Problem.from_dict(data), workers=1, time_limit=60)
        assert (plan.status == "infeasible") == (optimum(data) is None), data
        if plan.status == "infeasible" and "deadline" in plan.reason:
            clashes += 1
            late = named(plan.reason.partition(" cannot ")[0])
            for job in (job for job in data["jobs"] if job["id"] not in late):
                del job["due"]
            shortfall = float(re.search(r"at least ([\d.]+) too late", plan.reason)[1])
            assert 0 < shortfall <= float(least_worst_lateness(Problem.from_dict(data))[0]), data
    assert clashes > 20


def test_an_overload_is_claimed_only_of_infeasible_problems(seeds):
    claims = 0
    for seed in seeds(200):
        data = tight_mix(-seed, 4)
        state = new_state(data)
        if state and overloaded_jobs(state):
            claims += 1
            assert optimum(data) is None, data
    assert claims > 10
