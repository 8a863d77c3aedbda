import pytest

import runorder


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
    found = runorder.why_late(problem, runorder.solve(problem))
    assert (list(found), found["A"].partition(" Running it")[0]) == (["A"], reason)
