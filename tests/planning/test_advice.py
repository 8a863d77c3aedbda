from itertools import pairwise, permutations

import pytest

import runorder
from runorder.planning.moves import moved_jobs
from runorder.planning.priorities import without_priorities
from tests.support.mixes import random_mix
from tests.support.oracle import number, optimum


@pytest.mark.parametrize(
    ("late", "others", "extra", "reason"),
    [
        ({"due": -5}, {}, {}, "It was overdue before the plan starts: it was due -5."),
        ({"due": 9}, {}, {}, "It would be late even if it ran first: it takes 10, so it can't end before 10."),
        ({"release": 45}, {}, {}, "It is released too late: at 45, and it takes 10, so it can't end before 55."),
        (
            {"priority": 2},
            {"priority": 1},
            {},
            "It is in priority class 2, behind 1 job of earlier classes, with 45 of work.",
        ),
        ({"after": ["B"]}, {}, {}, "It must follow B, which ends 45."),
        ({}, {}, {"frozen": [{"job": "B"}]}, "It waits for the frozen jobs, which run until 45."),
        (
            {},
            {"due": 45, "weight": 9},
            {"changeovers": {"default": 3}},
            "It waits for 45 of work on B, and 3 of setups and stops.",
        ),
    ],
)
def test_why_a_job_is_late(late, others, extra, reason):
    jobs = [{"id": "A", "duration": 10, "due": 50, **late}, {"id": "B", "duration": 45, **others}]
    problem = runorder.Problem(jobs=jobs, **extra)
    assert runorder.why_late(problem, runorder.solve(problem)) == {"A": reason}


def test_what_priorities_cost():
    jobs = [{"id": "A", "duration": 10, "due": 10, "priority": 2}, {"id": "B", "duration": 45, "priority": 1}]
    problem = runorder.Problem(jobs=jobs)
    plan = runorder.solve(problem)
    free = without_priorities(problem, plan)
    assert plan.metrics["total_tardiness"] - free.metrics["total_tardiness"] == 45


def test_the_trade_off_holds_only_undominated_plans(seeds):
    sizes = []
    for seed in seeds(12):
        problem = runorder.Problem.from_dict(random_mix(seed, 6, rules=["changeovers", "due", "weight"]))
        figures = (runorder.check(problem, order).metrics for order in permutations(job.id for job in problem.jobs))
        every = {(one["weighted_tardiness"], one["total_setup"]) for one in figures}
        points = [
            (plan.metrics["weighted_tardiness"], plan.metrics["total_setup"]) for plan in runorder.trade_off(problem)
        ]
        assert (points[0], points[-1]) == (min(every), min(every, key=lambda point: point[::-1]))
        assert not any(
            other != point and other[0] <= point[0] and other[1] <= point[1] for other in every for point in points
        )
        assert all(a[0] < b[0] for a, b in pairwise(points))
        sizes.append(len(points))
    assert 3 <= max(sizes) <= 5


def test_the_closest_schedule_misses_the_deadlines_least(seeds):
    tried = 0
    for seed in seeds(60):
        data = random_mix(seed, 5, rules=["changeovers", "due", "release", "cleaning"])
        data["jobs"] = [job | {"deadline": 5 + 4 * place} for place, job in enumerate(data["jobs"])]
        if optimum(data) is None:
            closest = runorder.closest_schedule(runorder.Problem.from_dict(data), workers=1)
            soft = [
                {key: value for key, value in job.items() if key != "deadline"} | {"due": job["deadline"]}
                for job in data["jobs"]
            ]
            assert [sum(map(number, closest.missed.values()))] == optimum(
                data | {"jobs": soft, "objective": "total_tardiness"}
            )
            assert closest.proven
            tried += 1
    assert tried > 20


def test_the_fewest_moves():
    assert moved_jobs(list("ABCDE"), list("BCXDEA")) == ["A"]
    assert len(moved_jobs(list("ABCD"), list("DCBA"))) == 3
