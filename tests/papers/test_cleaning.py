from itertools import combinations

import pytest

import runorder
from runorder.generators.papers import cleaning
from runorder.papers.cleaning.instance import Instance
from runorder.papers.cleaning.v_shape import best_cleanings
from tests.support.mixes import random_mix
from tests.support.oracle import as_levels, optimum
from tests.support.published import SOLVERS, assert_exact, assert_true_claims, case, solved


def test_the_optimum_takes_more_cleanings_than_needed():
    plan = solved(case("cleaning-4"), "cleaning-bip")
    assert (plan.status, plan.objective, sum(step.kind == "cleaning" for step in plan.steps)) == ("optimal", 43, 2)
    steps = [{"kind": "job", "job": job} if job else {"kind": "cleaning"} for job in ("J1", "J3", None, "J4", "J2")]
    verdict = runorder.check(case("cleaning-4"), {"steps": steps})
    assert (verdict.valid, verdict.objective) == (True, 45)


def mixes(seeds):
    for seed in seeds:
        data = random_mix(seed, 1 + seed % 6, rules=["cleaning"], objective="tadc")
        data["cleaning"].pop("initial_dirt", None)
        yield data


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_bip_agrees_with_exhaustive_search(seeds, solver):
    for data in mixes(seeds(24)):
        assert_exact(data, "cleaning-bip", solver=solver)


def test_the_heuristic_is_never_worse_than_the_baseline(seeds):
    for data in mixes(seeds(40)):
        assert assert_true_claims(data, "cleaning-vshape").objective <= solved(data, "cleaning-kanet").objective


@pytest.mark.parametrize("method", ["cleaning-kanet", "cleaning-vshape"])
def test_the_v_shape_is_optimal_when_cleanings_are_free(seeds, method):
    for data in mixes(seeds(40)):
        data["cleaning"]["duration"] = 0
        assert as_levels(solved(data, method).objective) == optimum(data)


def test_the_dynamic_program_places_cleanings_at_their_best(seeds):
    for seed in seeds(60):
        instance = Instance(cleaning(seed, jobs=8, limits=(10, 20)))
        costs = {}
        for places in (places for count in range(8) for places in combinations(range(1, 8), count)):
            if all(sum(instance.dirts[a:b]) <= instance.limit for a, b in zip((0, *places), (*places, 8), strict=True)):
                costs[places] = instance.stop * sum(place * (8 - place) for place in places)
        cost, cleaned = best_cleanings(instance, range(8))
        assert cost == costs[tuple(sorted(cleaned))] == min(costs.values())


def test_a_job_dirtier_than_the_limit_is_infeasible():
    problem = case("cleaning-4").replace(cleaning={"limit": 2, "duration": 1})
    assert runorder.solve(problem, method="cleaning-vshape").status == "infeasible"


@pytest.mark.parametrize("method", ["cleaning-bip", "cleaning-vshape", "cleaning-kanet"])
@pytest.mark.parametrize(("counts", "limit"), [("jobs", 2), ("run_time", 12)])
def test_a_cycle_that_counts_jobs_or_run_time_is_taken_as_dirt(method, counts, limit):
    jobs = [{"id": str(length), "duration": length} for length in (2, 3, 5, 8, 9)]
    data = {"objective": "tadc", "cleaning": {"limit": limit, "duration": 4}}
    dirty = data | {"jobs": [job | {"dirt": 1 if counts == "jobs" else job["duration"]} for job in jobs]}
    counting = runorder.Problem.from_dict(data | {"cleaning": data["cleaning"] | {"counts": counts}, "jobs": jobs})
    plan = runorder.solve(counting, method=method, workers=1)
    assert runorder.check(counting, plan)
    assert plan.objective == runorder.solve(runorder.Problem.from_dict(dirty), method=method, workers=1).objective
