"""On a small week without what the peers only approximate, their models must reach the proven optimum."""

import pytest

import runorder
from benchmarks.peers.runs import measure
from runorder.generators.week import week
from runorder.generators.week_rules import RULES


def small_week(seed, rules):
    data = week(seed, 6, rules=rules).to_dict()
    for key in ("weight_activity", "operations", "cleaning"):
        data.pop(key, None)
    for cycle, limit in zip(data.get("cleanings", ()), (12, 300, 4), strict=False):
        cycle.update(limit=limit, initial_dirt=2, resets_setup=rules == "cycles" and cycle.get("resets_setup", False))
    if "forbidden" in data["changeovers"]:
        data["changeovers"]["forbidden"] = [["F1", "F2"], ["F3", "F1"]]
    for number, job in enumerate(data["jobs"]):
        job.pop("deadline", None)
        job.update(
            duration=job.get("duration") or 20 * len(job.pop("operations")),
            due=job["due"] + 300 * (number - 2) * (number % 2) - 100,
        )
        job.update({"skip_cost": 40 * number} if "skip_cost" in job else {})
    return runorder.Problem.from_dict(data)


@pytest.mark.parametrize(
    ("solver", "rules"),
    [
        *(("CP-SAT", rules) for rules in (*RULES, "all")),
        *(("PyJobShop", rules) for rules in ("costs", "earliness", "skips", "forbidden")),
    ],
)
def test_a_peer_finds_the_optimum(solver, rules, seeds):
    pytest.importorskip("pyjobshop" if solver == "PyJobShop" else "ortools")
    for seed in seeds(1):
        problem = small_week(3 * seed + 1, rules)
        plan = runorder.solve(problem, workers=1)
        run = measure((solver, "plant", lambda problem=problem: problem, 1, 2, 0))
        assert (plan.status, run["trace"][-1][1]) == ("optimal", plan.objective[0]), seed
