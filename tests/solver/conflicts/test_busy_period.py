"""The solver keeps this method for large problems, so these tests call it directly."""

from itertools import islice

import numpy as np

from runorder.solver.conflicts import busy_period
from runorder.solver.conflicts.relaxations import only_jobs
from runorder.solver.method import MethodContext
from tests.support.mixes import (
    tight_mix,
    with_frozen_start,
)
from tests.support.oracle import optimum
from tests.support.reasons import as_written
from tests.support.states import (
    offer_random,
    presolved,
)


def test_each_claim_is_true_and_its_suspects_clash_on_their_own(seeds):
    claims = proper_subsets = feasible = 0
    for seed in seeds(150):
        data = tight_mix(seed, 5)
        data = data if seed % 3 else with_frozen_start(data, seed, careless=0)
        rest, state = presolved(data)
        if state is None:
            continue
        offer_random(state, seed)
        if state.upper_bound is not None:
            continue
        for _ in islice(busy_period.METHOD.run(state, MethodContext(0, np.random.default_rng(seed))), 60):
            if state.is_infeasible:
                break
        if state.is_infeasible:
            assert optimum(data) is None, data
            assert state.whole.suspects, data
            assert optimum(as_written(only_jobs(rest.problem, state.whole.suspects)).to_dict()) is None, data
            claims += 1
            proper_subsets += len(state.whole.suspects) < len(rest.problem.jobs)
        else:
            feasible += optimum(data) is not None
    assert min(claims, proper_subsets) > len(seeds(150)) // 5
    assert feasible > len(seeds(150)) // 15
