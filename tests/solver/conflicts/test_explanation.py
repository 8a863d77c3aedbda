import re

import runorder
from runorder import Problem
from runorder.generators.week import week
from runorder.solver.conflicts.relaxations import only_jobs
from tests.support.mixes import (
    tight_mix,
)
from tests.support.oracle import least_worst_lateness, optimum
from tests.support.reasons import as_written, named, reason_for


def fillers(count):
    return [{"id": f"x{k}", "duration": 3, "family": "C", "deadline": 10_000 + k} for k in range(count)]


def test_a_clash_that_only_changeovers_cause_is_found_among_hundreds_of_jobs():
    pair = [{"id": name, "duration": 10, "family": name, "release": 500, "deadline": 525} for name in ("A", "B")]
    reason = reason_for(changeovers={"default": 9}, jobs=[*fillers(400), *pair, *fillers(800)[400:]])
    assert named(reason) == {"A", "B"}
    assert "releases and changeovers" in reason
    assert "at least 4 too late" in reason


def test_an_overload_is_found_among_thousands_of_jobs():
    data = week(1, 2000).to_dict()
    data["jobs"] += [{"id": name, "duration": 400, "family": "F1", "release": 1440, "deadline": 2400} for name in "abc"]
    names = named(reason_for(**data))
    assert names <= {"a", "b", "c"} | {job["id"] for job in data["jobs"] if "deadline" in job}
    assert names & {"a", "b", "c"}
    numbers = [number for number, job in enumerate(data["jobs"]) if job["id"] in names]
    assert optimum(as_written(only_jobs(Problem.from_dict(data), numbers)).to_dict()) is None


def test_downtime_is_named_when_it_is_the_cause():
    reason = reason_for(machine={"downtime": [[5, 9]]}, jobs=[{"id": "a", "duration": 6, "deadline": 8}])
    assert reason == (
        'Job "a" cannot meet its deadline, given the rules on downtime: in any order, it ends at least 2 too late.'
    )


def test_the_named_deadlines_clash_on_their_own_by_the_stated_amount(seeds):
    clashes = 0
    for seed in seeds(100):
        data = tight_mix(seed, 4)
        plan = runorder.solve(Problem.from_dict(data), workers=1, time_limit=60)
        assert (plan.status == "infeasible") == (optimum(data) is None), data
        if plan.status == "infeasible" and "deadline" in plan.reason:
            clashes += 1
            late = named(plan.reason.partition(" cannot ")[0])
            assert late, data
            assert late <= {job["id"] for job in data["jobs"]}, data
            for job in (job for job in data["jobs"] if job["id"] not in late):
                del job["due"]
            shortfall = float(re.search(r"at least ([\d.]+) too late", plan.reason)[1])
            assert 0 < shortfall <= float(least_worst_lateness(Problem.from_dict(data))[0]), data
    assert clashes > 20


def test_times_in_a_reason_have_the_problems_unit():
    job, clock = {"id": "a", "duration": 6}, {"unit": "hours"}
    assert "at least 1.5 h too late" in reason_for(clock=clock, jobs=[job | {"deadline": 4.5}])
    reason = reason_for(clock=clock, jobs=[job], cleaning={"limit": 5, "duration": 1, "counts": "run_time"})
    assert "at least 6 h on its own, more than the cleaning limit of 5 h" in reason
