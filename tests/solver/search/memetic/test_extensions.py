"""Dispatching and the memetic search alone on the new rules. The referee times their best."""

import random
from itertools import pairwise

import pytest

import runorder
from runorder import Problem
from runorder.solver.construct.dispatching.method import offer_first_schedules
from runorder.solver.registry import MEMETIC
from tests.support.extended_mixes import extended_mix
from tests.support.plant_exact import known_mix, offer_random, refereed_incumbent, run_checked
from tests.support.states import plant_state, run_method


def assert_scored_truly(state, seed):
    found, score = refereed_incumbent(state), state.incumbent.score
    assert {one.rule for one in found.violations} <= {"deadline", "priority", "forbidden", "cleaning"}, seed
    assert not found.violations or score[0], seed
    assert score[0] or found.values <= state.encoded.grid.values(score[1:]), seed
    return not found.violations


def test_it_nearly_always_reaches_the_optimum_of_a_small_problem(seeds):
    outcomes = []
    for seed in seeds(90):
        data, best = known_mix(seed)
        if best and (state := plant_state(data, 0.02)):
            offer_random(state, seed)
            run_checked(MEMETIC, state, best, seed)
            outcomes.append(state.upper_bound is not None and refereed_incumbent(state).values[0] == best[0])
    assert sum(outcomes) >= 0.93 * len(outcomes) > len(seeds(90)) // 2


def test_the_referee_agrees_with_the_kernels_on_larger_mixes(seeds):
    dispatched = annealed = 0
    for seed in seeds(40):
        if state := plant_state(extended_mix(seed, 8 + seed % 40, seed % 4), 0.02):
            offer_first_schedules(state)
            dispatched += assert_scored_truly(state, seed)
            run_checked(MEMETIC, state, None, seed, checks_plan=False)
            annealed += assert_scored_truly(state, seed)
    assert annealed >= dispatched > len(seeds(40)) // 3


@pytest.mark.parametrize("seed", range(2))
def test_a_valid_order_is_found_where_most_pairs_are_forbidden(seed):
    rng, names = random.Random(seed), [f"F{number}" for number in range(100)]
    planted = set(pairwise(rng.sample(names, len(names))))
    forbidden = [[a, b] for a in names for b in names if a != b and (a, b) not in planted and rng.random() < 0.9]
    jobs = [{"id": name, "duration": rng.randint(1, 20), "due": rng.randint(0, 1000)} for name in names]
    problem = Problem(jobs=jobs, changeovers={"default": 3, "forbidden": forbidden})
    assert runorder.check(problem, runorder.solve(problem, work_limit=1, time_limit=None, workers=1, seed=seed))


def test_with_tadc_the_jobs_are_held_as_one_block_so_that_none_is_early():
    durations = [1 + 7 * number % 11 for number in range(27)]
    jobs = [{"id": f"J{n}", "duration": length, "due": 1000 + 37 * n % 150} for n, length in enumerate(durations)]
    jobs[durations.index(11)]["due"] = 1200
    offer_first_schedules(state := plant_state({"objective": {"tadc": 5, "total_earliness": 1}, "jobs": jobs}, 0.3))
    run_method(MEMETIC, state)
    # Kanet's V-shape: the longest jobs fill the gaps that the fewest pairs span.
    least = sum(map(int.__mul__, sorted(durations, reverse=True), sorted(gap * (27 - gap) for gap in range(27))))
    assert refereed_incumbent(state).values[0] == 5 * least
