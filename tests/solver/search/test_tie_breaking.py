import random
from pathlib import Path

import numpy as np
import pytest

import runorder
from runorder.engine.visits import JOB_MASK, STOPS
from runorder.solver.search.tie_breaking import method as tie_breaking
from runorder.solver.search.tie_breaking.descent import descend, new_descent
from runorder.solver.search.tie_breaking.rules import Times, backward, forward
from tests.support.mixes import METRICS, random_mix
from tests.support.states import assert_the_referee_agrees, finish, new_state, offer_random


def ranked_state(seed):
    state = new_state(random_mix(seed, 12, objective=random.Random(seed).sample(list(METRICS), 3)))
    if state:
        offer_random(state, seed)
    return state


def assert_no_adjacent_swap_is_better(state, visits):
    score = state.evaluate(visits).score
    for at in range(len(visits) - 1):
        if not state.encoded.precedence.ancestors[visits[at + 1] & JOB_MASK] >> int(visits[at] & JOB_MASK) & 1:
            swapped = visits.copy()
            swapped[at : at + 2] = visits[[at + 1, at]] & ~STOPS | visits[at : at + 2] & STOPS
            assert state.evaluate(swapped).score >= score


@pytest.mark.parametrize("reach", [1, 5])
def test_a_descent_ends_where_no_adjacent_swap_is_better(reach, seeds):
    for seed in seeds(100):
        if state := ranked_state(seed):
            descent = new_descent(state.best.visits)
            assert descend(state.data, descent, reach, 10**8) < 10**8
            assert assert_the_referee_agrees(state, descent.visits)[1] <= state.best.score
            assert_no_adjacent_swap_is_better(state, descent.visits)


def test_the_rules_keep_the_precedences(seeds):
    for seed in seeds(60):
        if state := ranked_state(seed):
            finish(tie_breaking._round(state))
            assert_the_referee_agrees(state, state.best.visits)


def test_the_rules_heed_releases_and_limits():
    times = Times(length=[2, 2, 2], release=[0, 3, 0], due=[9, 9, 0], limit=[4, 9, 9])
    assert forward([0, 1, 2], 0, times, [2, 1, 3]) == [0, 2, 1]
    assert backward([0, 1, 2], 6, times, [3, 1, 2], spares_tardy=False) == [1, 0, 2]
    assert backward([0, 1, 2], 6, times, [3, 1, 2], spares_tardy=True) == [2, 0, 1]


def test_a_solve_beats_sorting_each_familys_block():
    problem = runorder.read(Path(__file__).parents[2] / "cases" / "hard" / "setups-then-tardiness.json")
    assert runorder.solve(problem, time_limit=None, work_limit=1, workers=1).objective <= [74, 6_564_852]


def test_a_solve_beats_smiths_backward_rule():
    run, weight, due = np.random.default_rng(1).integers([10, 1, 0], [120, 6, 60_000], (1000, 3)).T.tolist()
    jobs = [{"id": f"J{n}", "duration": run[n], "weight": weight[n], "due": due[n]} for n in range(1000)]
    problem = runorder.Problem.from_dict({"jobs": jobs, "objective": ["max_lateness", "weighted_completion"]})
    plan = runorder.solve(problem, time_limit=None, work_limit=0.3, workers=1)
    left, end, order = set(range(1000)), sum(run), []
    while left:
        last = max((n for n in left if end - due[n] <= plan.bound[0]), key=lambda n: run[n] / weight[n])
        left, end, order = left - {last}, end - run[last], [f"J{last}", *order]
    assert plan.objective <= runorder.check(problem, order).objective
