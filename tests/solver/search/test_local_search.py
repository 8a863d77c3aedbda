import numpy as np

from runorder.engine.rng import new_rng_state
from runorder.solver.search.local_search import method as local_search
from runorder.solver.search.local_search.instance import build_instance
from runorder.solver.search.local_search.iterated_greedy import new_greedy_state, reinsert
from tests.support.mixes import (
    random_mix,
)
from tests.support.oracle import optimum
from tests.support.states import (
    assert_the_referee_agrees,
    refereed_visits,
    run_method,
    started,
)


def test_local_search_alone_finds_the_optimum(seeds):
    goals = ["weighted_tardiness", "total_setup", ["total_tardiness", "makespan"], "weighted_completion"]
    for seed in seeds(30):
        data = random_mix(seed, 7, ["changeovers", "due", "weight", "after", "start"], goals[seed % 4])
        state = started(data, 0.01)
        if state:
            assert local_search.METHOD.accepts(state.encoded)
            run_method(local_search.METHOD, state, seed)
            assert state.whole.encoded.grid.values(state.upper_bound) == optimum(data), data
            assert not refereed_visits(state, state.best.visits).violations


def test_reinsertions_keep_their_cost_and_nearly_always_find_the_optimum(seeds):
    hits = total = 0
    for seed in seeds(30):
        data = random_mix(seed, 7, ["due", "weight", "start"], ["weighted_tardiness", "weighted_completion"][seed % 2])
        state = started(data, 1)
        jobs, queue = (
            build_instance(state.encoded).nodes[1:-1],
            new_greedy_state(np.arange(7), new_rng_state(np.random.default_rng(seed))),
        )
        reinsert(jobs, queue, 1.0, 10**6)
        for order, cost in zip(queue.orders, queue.costs, strict=False):
            ends, ran = np.cumsum(jobs["run"][order]), jobs[order]
            assert sorted(order) == list(range(7))
            assert cost >= ends @ ran["per_time"] + np.maximum(0, ends - ran["due"]) @ ran["per_late"] >= queue.costs[1]
        total, hits = (
            total + 1,
            hits + (state.whole.encoded.grid.values(state.evaluate(queue.orders[1]).score[1:]) == optimum(data)),
        )
    assert hits >= 0.9 * total


def test_a_long_line_without_changeovers_is_improved_by_reinsertions():
    state = started(random_mix(1, 450, ["due", "weight"], "weighted_tardiness", share=1), 0.2)
    first = state.best.score
    run_method(local_search.METHOD, state)
    assert assert_the_referee_agrees(state, state.best.visits)[1] < first
