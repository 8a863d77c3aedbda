"""`check` of bare lists of ids, for which it chooses the stops and the holds."""

import random
from collections import Counter

import runorder
from runorder import Problem
from tests.support.extended_mixes import small_extended
from tests.support.oracle import as_levels
from tests.support.plant_exact import small_plant
from tests.support.plant_oracle import plant_optimum
from tests.support.random_plans import orders_of, random_plan


def test_the_stops_and_holds_are_the_best_for_the_given_orders(seeds):
    seen = Counter()
    for seed in seeds(240):
        data = small_extended(seed) if seed % 5 else small_plant(seed, share=0.7)
        orders = orders_of(random_plan(data, random.Random(seed))[0])
        verdict, best = runorder.check(Problem.from_dict(data), orders.get(None, orders)), plant_optimum(data, orders)
        assert (as_levels(verdict.objective) if verdict else None) == best, (seed, data, orders)
        seen.update(valid=bool(verdict), held=any(step.not_before is not None for step in verdict.steps))
    assert seen["valid"] > len(seeds(240)) // 3
    assert seen["held"] > len(seeds(240)) // 20


def test_a_list_skips_only_the_jobs_that_have_a_skip_cost():
    problem = Problem(jobs=[{"id": "a", "duration": 1}, {"id": "b", "duration": 1, "skip_cost": 7}])
    verdict = runorder.check(problem, ["a"])
    assert (verdict.valid, verdict.metrics["skip_cost"]) == (True, 7)
    assert [str(one) for one in runorder.check(problem, ["b"]).violations] == ['Job "a" is missing from the plan.']


def test_cleanings_are_placed_for_all_machines_together():
    """Alone, L1 would clean while B waits for its release. That delays B by 2, which X can't afford."""
    jobs = [
        {"id": "A", "durations": {"L1": 1}, "deadline": 1, "dirt": 3},
        {"id": "B", "durations": {"L1": 1}, "release": 4, "dirt": 1},
        {"id": "C", "durations": {"L1": 1}, "after": ["B"], "dirt": 2},
        {"id": "X", "durations": {"L2": 20}, "after": ["B"], "deadline": 25},
    ]
    problem = Problem(machines={"L1": {}, "L2": {}}, cleaning={"limit": 4, "duration": 5}, jobs=jobs)
    verdict = runorder.check(problem, {"L1": ["A", "B", "C"], "L2": ["X"]})
    assert (verdict.valid, verdict.objective) == (True, 25)
    assert [step.job or step.kind for step in verdict.steps] == ["A", "B", "cleaning", "C", "X"]
