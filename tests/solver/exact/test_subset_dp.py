from runorder.solver.exact.subset_dp import method as subset_dp
from tests.support.mixes import (
    random_mix,
)
from tests.support.oracle import optimum
from tests.support.states import (
    new_state,
    run_method,
)


def test_the_subset_program_and_its_bounds_need_no_first_plan(seeds):
    for seed in seeds(300):
        data = random_mix(-seed, 2 + seed % 4)
        best, state = optimum(data), new_state(data)
        if state is None:
            assert best is None, data
            continue
        subset_dp.bound_at_root(state)
        for _ in subset_dp.Beam(state, 2**30).run(width=1):
            assert best is None or state.whole.encoded.grid.values(state.lower_bound) <= best, data
        assert best is None or (
            state.whole.encoded.grid.values(state.lower_bound) <= best and not state.is_infeasible
        ), data
        run_method(subset_dp.METHOD, state)
        assert (None if state.is_infeasible else state.whole.encoded.grid.values(state.upper_bound)) == best, data
