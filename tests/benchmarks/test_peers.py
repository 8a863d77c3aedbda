"""On small problems without what the peers only approximate, their models must reach the proven optimum."""

import importlib
import random

import pytest

import runorder
from benchmarks.peers.runs import PeerRun, measure
from runorder.formats.tour_sets import read_atsp, read_tsptw
from runorder.generators.shop import shop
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
        run = measure(solver, "plant", lambda problem=problem: problem, 1, 2, 0)
        assert (plan.status, run["trace"][-1][1]) == ("optimal", plan.objective[0]), seed


@pytest.mark.parametrize(("library", "peer"), [("ortools", "shop_cpsat"), ("pyjobshop", "shop_jobshop")])
def test_a_peer_improves_a_poor_plan_of_a_shop_and_keeps_every_rule(library, peer):
    pytest.importorskip(library)
    run = PeerRun(problem := shop(1, 4, load=3), "shop", 10, 2, 0)
    data, dispatched = run.data, run.data.rough_cost(run.start)
    run.start = [(node, data.able[node][0]) for node in data.nodes]
    importlib.import_module(f"benchmarks.peers.{peer}").solve(data, run)
    for _, plan in run.orders:
        verdict = runorder.check(problem, data.ids(plan))
        assert (verdict.valid, verdict.objective[0]) == (True, data.rough_cost(plan))
    assert data.rough_cost(run.orders[-1][1]) <= dispatched < data.rough_cost(run.start)


def small_tour(seed, has_windows, size=9):
    rng = random.Random(seed)
    matrix = " ".join(str(rng.randint(1, 50) * (a != b)) for a in range(size) for b in range(size))
    if not has_windows:
        header = f"TYPE: ATSP\nDIMENSION: {size}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX"
        return read_atsp(f"{header}\nEDGE_WEIGHT_SECTION\n{matrix}")
    windows = " ".join(f"{max(0, 50 * node - rng.randint(0, 250))} {50 * node}" for node in range(1, size))
    return read_tsptw(f"{size} {matrix} 0 {50 * size} {windows}")


@pytest.mark.parametrize("has_windows", [False, True], ids=["atsp", "tsptw"])
def test_pyvrp_finds_the_shortest_tour(has_windows, seeds):
    pytest.importorskip("pyvrp")
    for seed in seeds(2):
        problem = runorder.Problem.from_dict(small_tour(seed, has_windows))
        plan = runorder.solve(problem, workers=1)
        run = measure("PyVRP", "tour", lambda problem=problem: problem, 0.3, 1, 0)
        assert (plan.status, run["trace"][-1][1]) == ("optimal", plan.objective), seed
