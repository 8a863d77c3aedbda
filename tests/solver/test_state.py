import pytest

from runorder.model.errors import InternalError
from tests.support.states import new_state

# The orders that begin with job 2 miss a deadline.
JOBS = [{"id": "a", "duration": 1, "deadline": 3}, {"id": "b", "duration": 2}, {"id": "c", "duration": 4}]
BEST, WORSE, INVALID = [0, 1, 2], [1, 0, 2], [2, 0, 1]
BEST_LEVELS, WORSE_LEVELS = (11, 7), (12, 7)
FALSE_CLAIMS = {
    "first level": lambda state: state.raise_bound([12]),
    "second level": lambda state: state.raise_bound([11, 8]),
    "level bounds": lambda state: state.whole.raise_level_bounds([11, 8]),
    "infeasible": lambda state: state.mark_infeasible(),
}


@pytest.fixture
def state():
    return new_state({"objective": ["total_completion", "makespan"], "jobs": JOBS})


@pytest.mark.parametrize("claim", FALSE_CLAIMS.values(), ids=FALSE_CLAIMS)
def test_a_false_claim_after_a_valid_plan_is_an_internal_error(state, claim):
    state.offer(BEST)
    with pytest.raises(InternalError):
        claim(state)
    assert not state.decided.is_set()


@pytest.mark.parametrize("claim", FALSE_CLAIMS.values(), ids=FALSE_CLAIMS)
def test_a_valid_plan_after_a_false_claim_is_an_internal_error(state, claim):
    claim(state)
    state.offer(INVALID)
    with pytest.raises(InternalError):
        state.offer(BEST)


def test_a_bound_decides_the_search_only_when_it_meets_the_incumbent_on_every_level(state):
    state.offer(BEST)
    state.raise_bound([10, 99])
    assert not state.is_proven(1)
    state.raise_bound([11])
    assert (state.is_proven(1), state.is_proven(2), state.decided.is_set()) == (True, False, False)
    state.raise_bound(BEST_LEVELS)
    assert (state.is_proven(2), state.decided.is_set()) == (True, True)


@pytest.mark.parametrize(
    ("levels", "bound"), [([99], (11, 0)), ([99, 0], BEST_LEVELS), ([11, 99], BEST_LEVELS), ([10, 99], (10, 99))]
)
def test_a_bound_below_the_incumbent_stops_at_the_incumbent(state, levels, bound):
    state.offer(BEST)
    state.raise_bound_below_incumbent(levels)
    assert state.lower_bound == bound


def test_a_bound_below_the_incumbent_is_unconditional_without_a_valid_plan(state):
    state.offer(INVALID)
    state.raise_bound_below_incumbent([99])
    assert state.lower_bound == (99, 0)


def test_a_better_plan_refutes_a_complete_search(state):
    state.offer(WORSE)
    state.mark_complete()
    assert state.lower_bound == WORSE_LEVELS
    with pytest.raises(InternalError):
        state.offer(BEST)


def test_a_complete_search_without_a_valid_plan_proves_infeasibility(state):
    state.offer(INVALID)
    state.mark_complete()
    assert (state.is_infeasible, state.decided.is_set()) == (True, True)


def test_behind_an_open_level_only_the_bounds_that_hold_on_their_own_are_reported(state):
    state.offer(BEST)
    state.whole.raise_level_bounds([5, 6])
    state.raise_bound([10, 99])
    assert state.whole.reported_bound == (10, 6)
