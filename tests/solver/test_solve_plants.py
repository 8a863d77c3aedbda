import csv
import json
import random
import threading
from collections import Counter
from pathlib import Path

import pytest

import runorder
from runorder import InputError, Problem
from runorder.generators.week import week
from tests.support.disguises import with_long_digits
from tests.support.oracle import as_levels
from tests.support.plant_exact import assert_solved_exactly, droppable_stops, small_plant
from tests.support.plant_mixes import random_plant
from tests.support.plant_oracle import plant_optimum
from tests.support.rounding import assert_true_when_rounded

CASES = Path(__file__).parents[1] / "cases" / "plant"
ROWS = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))


@pytest.fixture(scope="module")
def hard():
    return week(1, 120, 3)


@pytest.mark.parametrize("row", ROWS, ids=[row["case"] for row in ROWS])
def test_the_cases_are_proven(row):
    plan = assert_solved_exactly(json.loads((CASES / f"{row['case']}.json").read_text()), 0)
    assert plan.objective == (None if row["optimum"] == "infeasible" else json.loads(row["optimum"]))


def test_random_mixes_equal_exhaustive_search(seeds):
    statuses = Counter(assert_solved_exactly(small_plant(seed), seed).status for seed in seeds(240))
    assert statuses["optimal"] > statuses["infeasible"] > len(seeds(240)) // 30


def test_one_named_machine_is_solved_as_one_machine(seeds):
    for seed in seeds(30):
        assert_solved_exactly(random_plant(seed, 1 + seed % 5, 1), seed)


def test_no_jobs_end_at_the_earliest_start():
    plan = runorder.solve(Problem.from_dict({"machines": {"A": {"start": 7}, "B": {"start": 3}}, "jobs": []}))
    assert (plan.status, plan.objective, plan.steps) == ("optimal", 3, ())


def test_plans_and_bounds_stay_true_where_sums_pass_64_bits(seeds):
    cases = []
    for seed in seeds(90):
        rng = random.Random(seed)
        cases.append(with_long_digits(random_plant(seed, 2 + seed % 2, 2), "", rng, rng.choice([10**3, 10**9, 10**15])))
    rounded, near = assert_true_when_rounded(cases, plant_optimum, droppable_stops)
    assert rounded > len(seeds(90)) // 3
    assert near > len(seeds(90)) * 2 // 3


def test_larger_mixes_get_valid_plans_and_bounds_that_agree(seeds):
    """Two searches of one problem, the second with its jobs and machines in another order."""
    planned = 0
    for seed in seeds(30):
        data = random_plant(f"large {seed}", 8 + seed * 7 % 50, 2 + seed % 5, share=seed % 7 / 7)
        other = data | {"jobs": data["jobs"][::-1], "machines": dict(reversed(data["machines"].items()))}
        problems = [Problem.from_dict(one) for one in (data, other)]
        plans = [runorder.solve(one, work_limit=0.1, time_limit=None, workers=1 + seed % 2) for one in problems]
        for problem, plan, rival in zip(problems, plans, plans[::-1], strict=True):
            if plan.steps:
                assert runorder.check(problem, plan), seed
                assert rival.status != "infeasible", seed
                assert as_levels(rival.bound) <= as_levels(plan.objective), seed
                planned += 1
    assert planned > len(seeds(30))


def test_one_worker_a_seed_and_a_work_limit_repeat(hard):
    first, again, other = (
        runorder.solve(hard, workers=1, seed=seed, work_limit=0.2, time_limit=None) for seed in (5, 5, 6)
    )
    assert first.to_dict() == again.to_dict()
    assert first.orders != other.orders


@pytest.mark.parametrize(("jobs", "lines"), [(120, 3), (500, 8), (2000, 20)])
def test_no_time_still_gives_a_valid_plan_and_a_bound(jobs, lines):
    plan = runorder.solve(week(2, jobs, lines), time_limit=0)
    assert plan.status == "feasible"
    assert plan.bound < plan.objective


def test_progress_only_improves_and_a_callback_can_stop_the_search(hard):
    stop, reports = threading.Event(), []

    def watch(progress):
        if progress.objective is not None:
            reports.append(progress)
            assert runorder.check(hard, progress.plan())
        if len(reports) >= 3:
            stop.set()

    plan = runorder.solve(hard, time_limit=None, on_progress=watch, stop=stop)
    objectives, bounds = [one.objective for one in reports], [one.bound for one in reports]
    assert objectives == sorted(objectives, reverse=True)
    assert bounds == sorted(bounds)
    assert (objectives[-1], bounds[-1]) == (plan.objective, plan.bound)


def test_a_valid_start_is_never_made_worse(hard):
    start = runorder.solve(hard, workers=1, work_limit=0.3, time_limit=None)
    assert runorder.solve(hard, time_limit=0).objective > start.objective
    assert runorder.solve(hard, time_limit=0, initial=start).objective <= start.objective


def test_a_list_for_each_machine_is_kept_unless_another_plan_is_better():
    problem = Problem.from_dict({"machines": {"A": {}, "B": {}}, "jobs": [{"id": n, "duration": 1} for n in "abcd"]})
    for orders in ({"A": ["d", "a"], "B": ["c", "b"]}, {"A": ["b", "c"], "B": ["a", "d"]}):
        plan = runorder.solve(problem, initial=orders)
        assert {name: list(order) for name, order in plan.orders.items()} == orders


def test_any_start_is_repaired_and_leads_to_the_optimum(seeds):
    for seed in seeds(45):
        data, rng = small_plant(seed), random.Random(seed)
        ids = [*(job["id"] for job in data["jobs"]), "gone"]
        lists = {name: rng.choices(ids, k=rng.randint(0, 4)) for name in [*data["machines"], "sold"]}
        problem = Problem.from_dict(data)
        plan, cold = (runorder.solve(problem, initial=one) for one in (lists if seed % 2 else lists["M0"], None))
        assert (plan.status, plan.objective) == (cold.status, cold.objective), data


@pytest.mark.parametrize("initial", [5, "ab", {"A": "ab"}, [1]])
def test_a_start_of_another_shape_is_refused(hard, initial):
    with pytest.raises(InputError, match="initial: "):
        runorder.solve(hard, initial=initial)
