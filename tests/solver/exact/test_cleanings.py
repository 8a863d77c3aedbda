"""Cleanings with `tadc`: the order of jobs with equal dirt along a folded path, and the branching on cleanings."""

import random
from itertools import permutations

import numpy as np
import pytest

from runorder.solver.exact.lagrangian import cleaning_branching, position_indexed, sublimation
from runorder.solver.exact.lagrangian import method as lagrangian
from runorder.solver.exact.lagrangian.dual import LagrangianDual
from runorder.solver.exact.lagrangian.folding import fold, is_folded
from runorder.solver.exact.subset_dp import method as subset_dp
from runorder.solver.fixed_order.placement import offer_order
from tests.support.exact import assert_all_proven
from tests.support.mixes import RULES, random_mix
from tests.support.oracle import optimum
from tests.support.states import finish, new_state, offer_random, presolved, run_method, whole_levels


def few_dirts(seed, count):
    rng = random.Random(seed)
    jobs = [
        {"id": f"J{n}", "duration": rng.randint(0, rng.choice([3, 40])), "dirt": rng.choice([0, 2, 3, 3, 5])}
        for n in range(count)
    ]
    cleaning = {"limit": rng.randint(5, 11), "duration": rng.randint(1, 40), "initial_dirt": rng.randint(0, 5)}
    return {"objective": "tadc", "cleaning": cleaning, "jobs": jobs}


def outside_in(count):
    return [step // 2 if step % 2 == 0 else count - 1 - step // 2 for step in range(count)]


def test_a_folded_path_fills_the_positions_from_the_outside_in(seeds):
    for seed in seeds(6):
        count = 4 + seed % 6
        relaxation = finish(position_indexed.build(new_state(few_dirts(seed, count))))
        dual = LagrangianDual(fold(relaxation.network, 10**6), relaxation.multipliers, 2**50)
        dual.evaluate(dual.multipliers)
        assert np.argsort(np.argsort(dual.path[1])).tolist() == outside_in(count)
        assert (is_folded(relaxation.network), is_folded(dual.network)) == (False, True)


def test_some_optimal_plan_obeys_the_rule_wherever_it_is_claimed(seeds):
    claims = 0
    for seed in seeds(45):
        other = random_mix(seed, 5, ["cleaning", sorted(RULES)[seed // 3 % len(RULES)]], "tadc")
        data = few_dirts(seed, 5) if seed % 3 else other
        if seed % 9 == 1:
            data["frozen"] = [{"kind": "job", "job": "first"}]
            data["jobs"].append({"id": "first", "duration": 5})
        rest, state = presolved(data)
        relaxation = state and finish(position_indexed.build(state))
        if relaxation and (before := relaxation.folded_before) is not None:
            claims += 1
            for order in map(np.array, permutations(range(5))):
                path = order[outside_in(5)]
                if not np.tril(before[np.ix_(path, path)]).any():
                    offer_order(state, order.tolist())
            assert whole_levels(rest, state, state.upper_bound) == optimum(data), data
    assert claims >= len(seeds(45)) // 2


def test_branching_proves_the_optimum(seeds, monkeypatch):
    monkeypatch.setattr(sublimation, "_ROOT_BEAMS", 0)
    monkeypatch.setattr(cleaning_branching, "_LEAF_ARCS", 0)
    assert_all_proven(lagrangian.METHOD, [few_dirts(seed, 5 + seed % 2) for seed in seeds(16)])


@pytest.mark.parametrize("leaf_arcs", [0, 300, 10**9], ids=["deep", "shallow", "no branching"])
def test_the_bound_reaches_the_optimum_of_the_subset_program(leaf_arcs, seeds, monkeypatch):
    split, splits = cleaning_branching.split, []
    monkeypatch.setattr(cleaning_branching, "split", lambda *given: splits.append(1) or split(*given))
    monkeypatch.setattr(cleaning_branching, "_LEAF_ARCS", leaf_arcs)
    monkeypatch.setattr(sublimation, "_ROOT_BEAMS", 0)
    monkeypatch.setattr(cleaning_branching, "_BEAM_WIDTH", 1)
    for seed in seeds(6):
        exact, state = (new_state(few_dirts(seed, 10), work=5) for _ in range(2))
        for one in (exact, state):
            offer_random(one, seed)
        run_method(subset_dp.METHOD, exact)
        state.offer = lambda visits, state=state: state.evaluate(visits).score  # a good plan would cap the bound
        run_method(lagrangian.METHOD, state)
        assert exact.is_proven(1)
        assert state.lower_bound == exact.upper_bound, seed
    assert bool(splits) == (leaf_arcs < 10**9)
