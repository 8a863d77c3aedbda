"""The kernels against the referee and against exhaustive search."""

import numpy as np

from runorder.engine.rng import new_rng_state
from runorder.engine.step import score_sequence
from runorder.engine.visits import ACTIVITY, JOB_MASK
from runorder.solver.finish import referee_visits
from runorder.solver.fixed_order.placement import new_placement, place_stops
from runorder.solver.heuristics.annealing import method as annealing
from runorder.solver.heuristics.annealing.models import model_of, smoothed
from runorder.solver.heuristics.dispatching import method as dispatching
from runorder.solver.heuristics.local_search import method as local_search
from runorder.solver.heuristics.local_search.instance import line_of
from runorder.solver.heuristics.local_search.iterated_greedy import new_queue, reinsert
from runorder.solver.method import MethodContext
from tests.support.mixes import RULES, random_mix
from tests.support.oracle import optimum
from tests.support.races import new_state, run_method

WITHOUT_DEADLINES = [rule for rule in RULES if rule != "deadline"]


def opened(data, work):
    state = new_state(data, work)
    if state:
        state.offer(dispatching.first_sequence(state))
    return state


def assert_the_referee_agrees(state, visits):
    found = referee_visits(state.encoded, visits)
    assert {violation.rule for violation in found.violations} <= {"deadline"}
    score = state.evaluate(visits).score
    assert bool(found.violations) <= bool(score[0])
    return found, score


def smoothed_score(data, visits):
    score = np.zeros(len(data.goal) + 1, np.int64)
    score_sequence(data, visits, score, visits.copy())
    return tuple(score)


def test_every_walk_keeps_the_rules_and_its_cached_score(seeds):
    for seed in seeds(60):
        state = opened(random_mix(seed, 25, share=0.7), 1)
        if state is None:
            continue
        annealer, smooth = (
            annealing.Annealer(state, MethodContext(0, np.random.default_rng(seed))),
            smoothed(state.data),
        )
        for _, _ in zip(range(120), annealer.search_whole(), strict=False):
            walk = annealer.cooler.walk
            found, score = assert_the_referee_agrees(state, walk.visits)
            assert tuple(walk.score) in (score, smooth and smoothed_score(smooth.data, walk.visits))
            if not score[0]:
                assert found.values <= state.encoded.values(score[1:])


def test_children_of_two_sequences_keep_the_rules(seeds):
    children = 0
    for seed in seeds(12):
        if state := opened(random_mix(seed, 14, rules=RULES), 1):
            annealer = annealing.Annealer(state, MethodContext(0, np.random.default_rng(seed)))
            for _, _ in zip(range(60), annealer.search_whole(), strict=False):
                other = state.evaluate(annealer.cooler.walk.visits)
            for _ in range(6):
                child = dispatching._to_the_end(annealer._breed(state.incumbent, other, 5))
                assert_the_referee_agrees(state, child)
                assert np.count_nonzero(child & ACTIVITY) <= 1
                children += 1
    assert children


def test_windows_keep_the_rules(seeds):
    for seed in seeds(6):
        state = opened(random_mix(seed, annealing.WHOLE_UP_TO + 30, rules=RULES), 0.15)
        if state:
            first = state.best.score
            run_method(annealing.METHOD, state, seed)
            assert assert_the_referee_agrees(state, state.best.visits)[1] == state.best.score < first


def test_annealing_alone_nearly_always_finds_the_optimum(seeds):
    hits = total = 0
    for seed in seeds(60):
        data = random_mix(seed, 5, share=0.6)
        if (best := optimum(data)) is not None:
            state = opened(data, 0.02)
            run_method(annealing.METHOD, state, seed)
            total += 1
            hits += state.upper_bound is not None and state.encoded.values(state.upper_bound) == best
    assert hits >= 0.95 * total


def test_the_gapless_search_alone_finds_the_optimum(seeds):
    goals = ["weighted_tardiness", "total_setup", ["total_tardiness", "makespan"], "weighted_completion"]
    for seed in seeds(30):
        data = random_mix(seed, 7, ["changeovers", "due", "weight", "after", "start"], goals[seed % 4])
        state = opened(data, 0.01)
        if state:
            assert local_search.METHOD.accepts(state.encoded)
            run_method(local_search.METHOD, state, seed)
            assert state.encoded.values(state.upper_bound) == optimum(data), data
            assert not referee_visits(state.encoded, state.best.visits).violations


def test_reinsertions_keep_their_cost_and_nearly_always_find_the_optimum(seeds):
    hits = total = 0
    for seed in seeds(30):
        data = random_mix(seed, 7, ["due", "weight", "start"], ["weighted_tardiness", "weighted_completion"][seed % 2])
        state = opened(data, 1)
        jobs, queue = (
            line_of(state.encoded).nodes[1:-1],
            new_queue(np.arange(7), new_rng_state(np.random.default_rng(seed))),
        )
        reinsert(jobs, queue, 1.0, 10**6)
        for order, cost in zip(queue.orders, queue.costs, strict=False):
            ends, ran = np.cumsum(jobs["run"][order]), jobs[order]
            assert sorted(order) == list(range(7))
            assert cost >= ends @ ran["per_time"] + np.maximum(0, ends - ran["due"]) @ ran["per_late"] >= queue.costs[1]
        total, hits = (
            total + 1,
            hits + (state.encoded.values(state.evaluate(queue.orders[1]).score[1:]) == optimum(data)),
        )
    assert hits >= 0.9 * total


def test_a_long_line_without_changeovers_is_improved_by_reinsertions():
    state = opened(random_mix(1, 450, ["due", "weight"], "weighted_tardiness", share=1), 0.2)
    first = state.best.score
    run_method(local_search.METHOD, state)
    assert assert_the_referee_agrees(state, state.best.visits)[1] < first


def test_jobs_run_backwards_only_within_their_class():
    places = np.random.default_rng(0).integers(0, 100, (30, 2))
    matrix = {f"F{a}": {f"F{b}": int(abs(places[a] - places[b]).sum()) for b in range(30)} for a in range(30)}
    jobs = [{"id": f"J{n}", "family": f"F{n}", "duration": 1, "release": n, "priority": n % 3} for n in range(30)]
    state = opened({"objective": "total_setup", "changeovers": {"matrix": matrix}, "jobs": jobs}, 1)
    assert model_of(state.data).guide.may_reverse
    annealer = annealing.Annealer(state, MethodContext(0, np.random.default_rng(0)))
    for _, _ in zip(range(100), annealer.search_whole(), strict=False):
        assert_the_referee_agrees(state, annealer.cooler.walk.visits)


def test_stops_and_operations_are_placed_at_their_best_along_a_fixed_order(seeds):
    for seed in seeds(100):
        data = random_mix(seed, 6, [rule for rule in WITHOUT_DEADLINES if rule not in ("priority", "after")])
        for earlier, job in zip(data["jobs"], data["jobs"][1:], strict=False):
            job["after"] = [earlier["id"]]
        state = opened(data, 1)
        visits, prices = state.best.visits.copy(), np.ones(len(state.data.goal) + 1)
        place_stops(state.data, new_placement(state.data, 3000), visits, prices, np.ones(7))
        assert (visits & JOB_MASK).tolist() == list(range(6))
        assert state.encoded.values(state.evaluate(visits).score[1:]) == optimum(data), data
