import pytest

from runorder.solver.conflicts.proofs import overloaded_jobs
from tests.support.mixes import (
    tight_mix,
    with_frozen_start,
)
from tests.support.oracle import optimum
from tests.support.states import (
    new_state,
    plant_state,
    presolved,
)


def test_an_overload_is_claimed_only_of_infeasible_problems(seeds):
    claims = 0
    for seed in seeds(200):
        data = tight_mix(-seed, 4)
        state = new_state(data)
        if state and overloaded_jobs(state.whole):
            claims += 1
            assert optimum(data) is None, data
    assert claims > 10


def test_an_overload_behind_a_frozen_start_is_claimed_only_of_infeasible_problems(seeds):
    claims = 0
    for seed in seeds(200):
        data = with_frozen_start(tight_mix(seed, 4), seed)
        _, state = presolved(data)
        if state and overloaded_jobs(state.whole):
            claims += 1
            assert optimum(data) is None, data
    assert claims > 10


@pytest.mark.parametrize(("deadline", "crowd"), [(10, []), (9, [0, 1])])
def test_jobs_that_just_fit_are_no_overload(deadline, crowd):
    jobs = [{"id": name, "duration": 4, "release": 2, "deadline": deadline} for name in "ab"]
    assert sorted(overloaded_jobs(plant_state({"jobs": [*jobs, {"id": "c", "duration": 9}]}))) == crowd
