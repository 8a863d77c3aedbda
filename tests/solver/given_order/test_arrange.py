import random

import runorder
from tests.support.mixes import (
    random_mix,
)
from tests.support.oracle import as_levels, optimum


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
    assert not runorder.check(problem.replace(frozen=[{"job": "A"}]), [])
