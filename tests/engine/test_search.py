"""The kernels against the referee and against exhaustive search."""

import numpy as np

from runorder.engine.placement import new_placement, place_stops
from runorder.engine.visits import JOB_MASK
from runorder.solver.finish import referee_visits
from runorder.solver.methods import annealing, dispatching, gapless
from runorder.solver.race import Seat
from tests.support.mixes import RULES, random_mix
from tests.support.oracle import optimum
from tests.support.races import new_race, run_method

WITHOUT_DEADLINES = [rule for rule in RULES if rule != "deadline"]


def opened(data, work):
    race = new_race(data, work)
    if race:
        race.offer(dispatching.first_sequence(race))
    return race


def assert_the_referee_agrees(race, visits):
    found = referee_visits(race.case, visits)
    assert {violation.rule for violation in found.violations} <= {"deadline"}
    score = race.assess(visits).score
    assert bool(found.violations) <= bool(score[0])
    return found, score


def test_every_walk_keeps_the_rules_and_its_cached_score(seeds):
    for seed in seeds(60):
        race = opened(random_mix(seed, 25, share=0.7), 1)
        if race is None:
            continue
        annealer = annealing.Annealer(race, Seat(0, np.random.default_rng(seed)))
        for _, _ in zip(range(25), annealer.search_whole(), strict=False):
            walk = annealer._walk
            found, score = assert_the_referee_agrees(race, walk.visits)
            assert tuple(walk.score) == score
            if not score[0]:
                assert found.values <= race.case.values(score[1:])


def test_windows_keep_the_rules(seeds):
    for seed in seeds(6):
        race = opened(random_mix(seed, annealing.WHOLE_UP_TO + 30, rules=RULES), 0.15)
        if race:
            first = race.best.score
            run_method(annealing.METHOD, race, seed)
            assert assert_the_referee_agrees(race, race.best.visits)[1] == race.best.score < first


def test_annealing_alone_nearly_always_finds_the_optimum(seeds):
    hits = total = 0
    for seed in seeds(60):
        data = random_mix(seed, 5, share=0.6)
        if (best := optimum(data)) is not None:
            race = opened(data, 0.02)
            run_method(annealing.METHOD, race, seed)
            total += 1
            hits += race.upper is not None and race.case.values(race.upper) == best
    assert hits >= 0.95 * total


def test_the_gapless_search_alone_finds_the_optimum(seeds):
    goals = ["weighted_tardiness", "total_setup", ["total_tardiness", "makespan"], "weighted_completion"]
    for seed in seeds(30):
        data = random_mix(seed, 7, ["changeovers", "due", "weight", "after", "start"], goals[seed % 4])
        race = opened(data, 0.01)
        if race:
            assert gapless.METHOD.accepts(race.case)
            run_method(gapless.METHOD, race, seed)
            assert race.case.values(race.upper) == optimum(data), data
            assert not referee_visits(race.case, race.best.visits).violations


def test_stops_and_operations_are_placed_at_their_best_along_a_fixed_order(seeds):
    for seed in seeds(100):
        data = random_mix(seed, 6, [rule for rule in WITHOUT_DEADLINES if rule not in ("priority", "after")])
        for earlier, job in zip(data["jobs"], data["jobs"][1:], strict=False):
            job["after"] = [earlier["id"]]
        race = opened(data, 1)
        visits, prices = race.best.visits.copy(), np.ones(len(race.shop.goal) + 1)
        place_stops(race.shop, new_placement(race.shop, 3000), visits, prices, np.ones(7))
        assert (visits & JOB_MASK).tolist() == list(range(6))
        assert race.case.values(race.assess(visits).score[1:]) == optimum(data), data
