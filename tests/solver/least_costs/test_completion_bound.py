import random

from runorder.solver.exact.subset_dp import method as subset_dp
from tests.support.mixes import (
    METRICS,
    random_mix,
    random_objective,
    tight_mix,
    with_frozen_start,
)
from tests.support.oracle import optimum
from tests.support.states import (
    new_state,
    presolved,
    whole_levels,
)


def test_the_root_bound_of_each_level_holds_on_its_own(seeds):
    tight = set()
    for seed in seeds(180):
        others = random_objective(random.Random(seed))
        goal = [METRICS[seed % len(METRICS)], *(others[:2] if isinstance(others, list) else [others])]
        data = random_mix(seed, 3 + (seed % 4 == 0), objective=goal[:: 1 if seed % 2 else -1], share=seed % 5 / 6)
        data = with_frozen_start(data, seed) if seed % 4 == 0 else data
        rest, state = presolved(data)
        if state is None:
            continue
        before = state.whole.level_bounds
        subset_dp.bound_at_root(state)
        if optimum(data) is None:
            continue
        assert not state.is_infeasible, data
        for rank, bound in enumerate(whole_levels(rest, state, state.whole.level_bounds)):
            level = data["objective"][rank]
            (best,) = optimum(data | {"objective": level})
            assert bound <= best, (rank, data)
            if bound == best and state.whole.level_bounds[rank] > before[rank] and isinstance(level, str):
                tight.add(level)
    assert tight == set(METRICS)


def test_the_root_bound_claims_infeasibility_only_where_it_is_true(seeds):
    claims = 0
    for seed in seeds(150):
        data = tight_mix(seed, 4)
        if state := new_state(data):
            subset_dp.bound_at_root(state)
            claims += state.is_infeasible
            assert not state.is_infeasible or optimum(data) is None, data
    assert claims > len(seeds(150)) // 10


def test_the_bound_on_late_jobs_counts_jobs_that_crowd_each_other_out(seeds):
    tight = 0
    for rng in map(random.Random, seeds(100)):
        # Each job would be on time if it ran first.
        jobs = [{"id": str(number), "duration": rng.randint(0, 6), "due": rng.randint(6, 12)} for number in range(5)]
        data = {"objective": "late_jobs", "jobs": jobs}
        state, best = new_state(data), optimum(data)
        subset_dp.bound_at_root(state)
        assert state.whole.encoded.grid.values(state.lower_bound) <= best, data
        tight += state.whole.encoded.grid.values(state.lower_bound) == best != [0]
    assert tight > len(seeds(100)) // 2
