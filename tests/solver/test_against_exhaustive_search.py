"""`pytest --scale 20` runs these on thousands of problems."""

import random
from decimal import Decimal

import pytest

import runorder
from runorder.solver.exact.subset_dp import method as subset_dp
from runorder.solver.presolve import figures
from tests.support.mixes import METRICS, RULES, random_mix
from tests.support.oracle import as_levels, optimum
from tests.support.races import new_state, run_method


def droppable_stops(problem, plan):
    bare = [{"kind": s.kind, "job": s.job, "operations": s.operations} for s in plan.steps if s.kind != "setup"]
    bare = [step for step in bare if step["kind"] != "teardown"]
    for index, step in enumerate(bare):
        if step["kind"] != "job":
            verdict = runorder.check(problem, {"steps": bare[:index] + bare[index + 1 :]})
            if verdict and as_levels(verdict.objective) <= as_levels(plan.objective):
                yield index


def assert_solved_exactly(data, seed):
    problem, best = runorder.Problem.from_dict(data), optimum(data)
    plan = runorder.solve(problem, workers=1 + seed % 2, seed=seed, time_limit=60)
    if best is None:
        assert plan.status == "infeasible", data
        assert plan.reason
    else:
        assert (plan.status, as_levels(plan.objective), plan.bound) == ("optimal", best, plan.objective), data
        assert runorder.check(problem, plan), data
        assert not list(droppable_stops(problem, plan)), data


def test_random_mixes(seeds):
    for seed in seeds(300):
        assert_solved_exactly(random_mix(seed, 1 + seed % 5), seed)


@pytest.mark.parametrize("metric", METRICS)
def test_every_rule_at_once(metric, seeds):
    for seed in seeds(6):
        assert_solved_exactly(random_mix(f"{metric}{seed}", 4, rules=RULES, objective=metric), seed)


def test_few_rules_on_more_jobs(seeds):
    for seed in seeds(40):
        assert_solved_exactly(random_mix(seed, 7, rules=random.Random(seed).sample(RULES[:9], 3)), seed)


def test_changeovers_held_without_a_table_of_all_pairs(seeds, monkeypatch):
    monkeypatch.setattr(figures, "_ALL_IN_MATRIX", 0)
    for seed in seeds(150):
        data = random_mix(seed, 5, ["changeovers", *random.Random(seed).sample(RULES[1:], 3)])
        table = data["changeovers"]
        table["matrix"] = {
            before: dict(list(row.items())[:1]) for before, row in list(table.get("matrix", {}).items())[:1]
        }
        table.setdefault("default", seed % 4)
        assert_solved_exactly(data, seed)


def test_the_subset_program_and_its_bounds_need_no_first_plan(seeds):
    for seed in seeds(300):
        data = random_mix(-seed, 2 + seed % 4)
        best, state = optimum(data), new_state(data)
        if state is None:
            assert best is None, data
            continue
        subset_dp.bound_at_root(state)
        for _ in subset_dp.Beam(state, 2**30).run(width=1):
            assert best is None or state.encoded.values(state.lower_bound) <= best, data
        assert best is None or (state.encoded.values(state.lower_bound) <= best and not state.is_infeasible), data
        run_method(subset_dp.METHOD, state)
        assert (None if state.is_infeasible else state.encoded.values(state.upper_bound)) == best, data


def with_long_digits(value, key, rng, scale):
    """Times, dirt and weights become so large and so fine that their sums pass 64 bits."""
    if isinstance(value, dict):
        return {name: with_long_digits(item, name, rng, scale) for name, item in value.items()}
    if isinstance(value, list):
        return [with_long_digits(item, key, rng, scale) for item in value]
    if isinstance(value, str | bool) or key == "priority" or value == 0:
        return value
    noise = Decimal(rng.randrange(10**5)) / 10**6
    if key == "factor" or key in METRICS:
        return Decimal(str(value)) - noise / 2 // Decimal("0.000001") / 10**6
    return Decimal(str(value)) * scale + noise


def test_plans_and_bounds_stay_true_where_sums_pass_64_bits(seeds):
    rounded = near = 0
    for seed in seeds(120):
        rng = random.Random(seed)
        data = with_long_digits(random_mix(seed, 2 + seed % 3), "", rng, rng.choice([10**3, 10**9, 10**15]))
        problem, best = runorder.Problem.from_dict(data), optimum(data)
        plan = runorder.solve(problem, workers=1, time_limit=60)
        if best is None:
            assert plan.objective is None, data
            continue
        assert plan.status != "infeasible", data
        assert as_levels(plan.bound) <= best, data
        if plan.status == "unknown":
            continue
        assert runorder.check(problem, plan), data
        assert (plan.status == "optimal") == (plan.bound == plan.objective), data
        assert not list(droppable_stops(problem, plan)), data
        rounded += not new_state(problem).encoded.grid.is_exact
        near += as_levels(plan.objective)[0] - best[0] <= abs(best[0]) / 1000
    assert rounded > len(seeds(120)) // 3
    assert near > len(seeds(120)) * 3 // 4
