import csv
import json
import re
from pathlib import Path

import pytest

import runorder

CASES = Path(__file__).parent.parent / "cases"
RULES = list(csv.DictReader((CASES / "rules" / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize(
    ("name", "objective", "optimum"),
    [
        ("ic-assembly", "makespan", 10455),
        ("ic-assembly", "total_setup", 1080),
        ("activity-5", "weighted_completion", 980.5),
        ("activity-10", "weighted_completion", 3883.3),
        ("operations-3", "total_completion", 74),
        ("operations-3", "makespan", 39),
        ("operations-7", "total_completion", 1187),
        ("operations-7", "makespan", 362),
        ("cleaning-4", "tadc", 43),
    ],
)
def test_published_examples_are_proven(name, objective, optimum):
    problem = runorder.read(CASES / "published" / f"{name}.json").replace(objective=objective)
    plan = runorder.solve(problem, time_limit=60)
    assert (plan.status, plan.objective, plan.bound) == ("optimal", optimum, optimum)
    assert runorder.check(problem, plan)


@pytest.mark.parametrize("row", RULES, ids=[row["case"] for row in RULES])
def test_rule_cases_are_proven(row):
    plan = runorder.solve(runorder.read(CASES / "rules" / f"{row['case']}.json"), time_limit=60)
    if row["optimum"] == "infeasible":
        assert (plan.status, plan.objective, plan.steps) == ("infeasible", None, ())
    else:
        assert (plan.status, plan.objective) == ("optimal", json.loads(row["optimum"]))


def test_clashing_deadlines_name_their_jobs_and_the_shortfall():
    reason = runorder.solve(runorder.read(CASES / "rules" / "deadlines-clash.json")).reason
    assert re.findall(r'"(\w)"', reason) == ["a", "b"]
    assert "at least 2 too late" in reason


def test_a_priority_against_after_names_both_rules():
    reason = runorder.solve(runorder.read(CASES / "rules" / "priority-against-after.json")).reason
    assert '"a" (priority 1) must run before "b" (priority 2)' in reason
    assert '"a" must run after "b"' in reason
