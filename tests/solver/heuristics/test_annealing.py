import numpy as np

from runorder.engine.step import score_sequence
from runorder.engine.visits import ACTIVITY
from runorder.solver.heuristics.annealing import method as annealing
from runorder.solver.heuristics.annealing.instance import build_instance, smoothed
from runorder.solver.heuristics.annealing.parameters import MAX_POPULATION_JOBS
from runorder.solver.method import MethodContext
from tests.support.mixes import (
    RULES,
    random_mix,
)
from tests.support.oracle import optimum
from tests.support.states import (
    assert_the_referee_agrees,
    finish,
    run_method,
    started,
)


def smoothed_score(data, visits):
    score = np.zeros(len(data.goal) + 1, np.int64)
    score_sequence(data, visits, score, visits.copy())
    return tuple(score)


def test_every_walk_keeps_the_rules_and_its_cached_score(seeds):
    for seed in seeds(60):
        state = started(random_mix(seed, 25, share=0.7), 1)
        if state is None:
            continue
        annealer, smooth = (
            annealing.Annealer(state, MethodContext(0, np.random.default_rng(seed))),
            smoothed(state.data),
        )
        for _, _ in zip(range(120), annealer.search_population(), strict=False):
            walk = annealer.runner.chain
            found, score = assert_the_referee_agrees(state, walk.visits)
            assert tuple(walk.score) in (score, smooth and smoothed_score(smooth.data, walk.visits))
            if not score[0]:
                assert found.values <= state.encoded.values(score[1:])


def test_children_of_two_sequences_keep_the_rules(seeds):
    children = 0
    for seed in seeds(12):
        if state := started(random_mix(seed, 14, rules=RULES), 1):
            annealer = annealing.Annealer(state, MethodContext(0, np.random.default_rng(seed)))
            for _, _ in zip(range(60), annealer.search_population(), strict=False):
                other = state.evaluate(annealer.runner.chain.visits)
            for _ in range(6):
                child = finish(annealer._make_child(state.incumbent, other, 5))
                assert_the_referee_agrees(state, child)
                assert np.count_nonzero(child & ACTIVITY) <= 1
                children += 1
    assert children


def test_windows_keep_the_rules(seeds):
    for seed in seeds(6):
        state = started(random_mix(seed, MAX_POPULATION_JOBS + 30, rules=RULES), 0.15)
        if state:
            first = state.best.score
            run_method(annealing.METHOD, state, seed)
            assert assert_the_referee_agrees(state, state.best.visits)[1] == state.best.score < first


def test_annealing_alone_nearly_always_finds_the_optimum(seeds):
    hits = total = 0
    for seed in seeds(60):
        data = random_mix(seed, 5, share=0.6)
        if (best := optimum(data)) is not None:
            state = started(data, 0.02)
            run_method(annealing.METHOD, state, seed)
            total += 1
            hits += state.upper_bound is not None and state.encoded.values(state.upper_bound) == best
    assert hits >= 0.95 * total


def test_jobs_run_backwards_only_within_their_class():
    places = np.random.default_rng(0).integers(0, 100, (30, 2))
    matrix = {f"F{a}": {f"F{b}": int(abs(places[a] - places[b]).sum()) for b in range(30)} for a in range(30)}
    jobs = [{"id": f"J{n}", "family": f"F{n}", "duration": 1, "release": n, "priority": n % 3} for n in range(30)]
    state = started({"objective": "total_setup", "changeovers": {"matrix": matrix}, "jobs": jobs}, 1)
    assert build_instance(state.data).estimate_data.may_reverse
    annealer = annealing.Annealer(state, MethodContext(0, np.random.default_rng(0)))
    for _, _ in zip(range(100), annealer.search_population(), strict=False):
        assert_the_referee_agrees(state, annealer.runner.chain.visits)
