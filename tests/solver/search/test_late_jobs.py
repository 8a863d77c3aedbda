from runorder.solver.search.late_jobs import method as late_jobs
from tests.support.mixes import random_mix
from tests.support.oracle import optimum
from tests.support.states import assert_the_referee_agrees, new_state, run_method, started

RULES = ["changeovers", "due", "release", "start"]


def test_it_nearly_always_finds_the_fewest_late_jobs(seeds):
    hits = []
    for seed in seeds(25):
        data = random_mix(seed, 6, RULES, "late_jobs", share=1)
        if (state := new_state(data, 0.003)) and late_jobs.SUPPORT.covers(state.encoded):
            run_method(late_jobs.METHOD, state, seed)
            assert_the_referee_agrees(state, state.best.visits)
            hits.append(state.whole.encoded.grid.values(state.upper_bound) == optimum(data))
    assert sum(hits) >= 0.9 * len(hits) > len(seeds(25)) // 2


def test_it_beats_the_dispatch_rules_on_an_overloaded_line():
    jobs = [
        {"id": f"J{n}", "duration": 10 + n * 37 % 100, "family": f"F{n * n % 11}", "due": n * 53 % 6000}
        for n in range(200)
    ]
    state = started({"jobs": jobs, "changeovers": {"default": 30}, "objective": ["late_jobs", "total_setup"]}, 0.05)
    first = state.best.score[1]
    assert late_jobs.METHOD.accepts(state.encoded)
    run_method(late_jobs.METHOD, state)
    assert assert_the_referee_agrees(state, state.best.visits)[1][1] < 0.8 * first


def test_without_setups_the_first_insertions_are_optimal():
    jobs = [{"id": f"J{n}", "duration": 10 + n * 37 % 100, "due": n * 533 % 15_000} for n in range(300)]
    state = started({"jobs": jobs, "objective": "late_jobs"}, 0.01)
    run_method(late_jobs.METHOD, state)
    assert state.upper_bound == (30,)  # by Moore's rule
