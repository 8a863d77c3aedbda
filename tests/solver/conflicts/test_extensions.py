"""Why a problem with the new rules has no plan."""

import re

import pytest

from runorder import Problem
from runorder.solver.conflicts.contradictions import contradiction
from runorder.solver.presolve.eligibility import eligibility
from tests.support.extended_mixes import extended_mix
from tests.support.plant_oracle import plant_optimum
from tests.support.reasons import reason_for


def jobs_of(families, **fields):
    return [{"id": f"j{k}", "family": family, "duration": 1, **fields} for k, family in enumerate(families)]


def forbidding(*pairs):
    return {"forbidden": [list(pair) for pair in pairs]}


@pytest.mark.parametrize(
    "rules", [["forbidden"], ["forbidden", "skips", "frozen", "after"], ["cycles", "forbidden"]], ids=str
)
def test_a_contradiction_is_never_false(rules, seeds):
    found = 0
    for seed in seeds(200):
        data = extended_mix(seed, 2 + seed % 3, seed // 3 % 3, rules, {"skip_cost": 0})
        problem = Problem.from_dict(data)
        if reason := contradiction(problem, eligibility(problem)):
            assert plant_optimum(data) is None, (reason, data)
            found += 1
    assert found > len(seeds(200)) // 50


def test_the_named_pairs_alone_leave_no_order(seeds):
    explained = 0
    for seed in seeds(150):
        data = extended_mix(seed, 3 + seed % 3, 0, ["forbidden", "changeovers"], "makespan")
        if plant_optimum(data) is None:
            pairs = re.findall(r'"(\w+)" to "(\w+)"', (reason := reason_for(**data)).split("since")[-1])
            data["changeovers"] = forbidding(*pairs)
            assert plant_optimum(data) is None or "more" in reason, (reason, data)
            explained += 1
    assert explained > len(seeds(150)) // 20


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (
            {"jobs": jobs_of("AB"), "machine": {"family": "S"}, "changeovers": forbidding("SB", "AB")},
            'No sequence fits: the machine is set up for "S", and no allowed changeovers lead from there to "B", since '
            'it may not change from "S" to "B" and "A" to "B".',
        ),
        (
            {"jobs": jobs_of("AB"), "machines": {"L1": {}}, "changeovers": forbidding("AB", "BA")},
            'No sequence fits on "L1": no allowed changeovers lead from "A" to "B" or back, since the machine may not '
            'change from "A" to "B" and "B" to "A".',
        ),
        (
            {"jobs": jobs_of("AAAB"), "changeovers": forbidding("AA")},
            'No sequence fits: 3 jobs of "A" must run, and there are places for only 2, since the machine may not '
            'change from "A" to "A".',
        ),
        (
            {"jobs": [*jobs_of("A", deadline=1), {"id": "B", "duration": 1}], "changeovers": forbidding("AB", "XY")},
            'Job "j0" cannot meet its deadline, given the forbidden changeover from "A" to "B": in any order, it ends '
            "at least 1 too late.",
        ),
        (
            {"jobs": [*jobs_of("A"), {"id": "B", "duration": 1, "after": ["j0"]}], "changeovers": forbidding("AB")},
            'No sequence fits, given the forbidden changeover from "A" to "B", and the "after" lists.',
        ),
    ],
    ids=["unreachable", "apart", "outnumbered", "deadline", "after"],
)
def test_the_forbidden_pairs_are_named(data, reason):
    assert reason_for(**data) == reason


def around_a_hub(leaves, **fields):
    """Only "H" may run next to another job, so three leaves are one too many."""
    pairs = [(one, other) for one in leaves for other in leaves if one != other]
    return {"jobs": jobs_of(["H", *leaves], **fields), "changeovers": forbidding(*pairs)}


def test_distant_due_dates_do_not_hide_the_forbidden_pairs():
    reason = reason_for(**around_a_hub("ABC", due=21_000, earliness_weight=1, deadline=30_000))
    assert reason.startswith('No sequence fits, given the forbidden changeovers from "A" to "B", ')


def test_a_large_problem_does_not_blame_its_deadlines_alone():
    reason = reason_for(**around_a_hub([f"F{k}" for k in range(30)], due=5, deadline=1000))
    assert reason.startswith("No sequence fits: none meets all deadlines and avoids the forbidden changeovers from ")


@pytest.mark.parametrize(
    ("counts", "limit", "words"),
    [
        ("dirt", 6, "leaves 7 dirt"),
        ("jobs", 0.5, "counts as 1 job"),
        ("run_time", 4, "has a run time of at least 5"),
        ("busy_time", 7, "has a busy time of at least 8"),
    ],
)
def test_a_job_over_a_limit_is_measured_in_the_unit_of_its_cycle(counts, limit, words):
    cycles = [
        {"name": "rinse", "limit": 50, "duration": 1},
        {"name": "wash", "limit": limit, "duration": 2, "counts": counts},
    ]
    reason = reason_for(jobs=[{"id": "a", "duration": 5, "dirt": 7}], changeovers={"into": {"a": 3}}, cleanings=cycles)
    assert reason == f'Job "a" {words} on its own, more than the limit of {limit} of the cycle "wash".'
