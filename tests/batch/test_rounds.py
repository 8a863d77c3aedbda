from concurrent.futures import Executor, Future

import pytest

import runorder
from runorder.batch.cluster import ClusterLostError
from runorder.batch.rounds import _joined
from runorder.model.errors import InternalError

JOBS = [{"id": "a", "duration": 1}, {"id": "b", "duration": 2}]
PROBLEM = runorder.Problem(jobs=JOBS, objective="total_completion")
INFEASIBLE = runorder.Plan(status="infeasible", reason="A false reason.", goal=PROBLEM.goal)


class Scripted(Executor):
    """Each search ends at once with the next outcome, which is a plan or an error."""

    def __init__(self, *outcomes):
        self._outcomes = iter(outcomes)

    def submit(self, *_):
        future, outcome = Future(), next(self._outcomes)
        if isinstance(outcome, Exception):
            future.set_exception(outcome)
        else:
            future.set_result(outcome.to_dict())
        return future


@pytest.fixture(scope="module")
def feasible():
    """An optimal plan, of value 4, that lacks its proof."""
    return runorder.solve(PROBLEM, workers=1).model_copy(update={"status": "feasible", "bound": 3})


def bound_alone(bound):
    return runorder.Plan(status="unknown", reason="No plan yet.", goal=PROBLEM.goal, bound=bound)


def in_turn(*outcomes):
    return runorder.solve_in_rounds(PROBLEM, Scripted(*outcomes), searches=1, rounds=len(outcomes))


def test_one_search_may_prove_the_plan_of_another(feasible):
    for plan in (in_turn(feasible, bound_alone(4)), in_turn(bound_alone(4), feasible)):
        assert (plan.status, plan.objective, plan.bound) == ("optimal", 4, 4)


def test_a_bound_above_the_plan_of_another_search_is_an_internal_error(feasible):
    for outcomes in ((feasible, bound_alone(5)), (bound_alone(5), feasible)):
        with pytest.raises(InternalError, match="proved the bound 5"):
            in_turn(*outcomes)


def test_infeasibility_beside_the_plan_of_another_search_is_an_internal_error(feasible):
    with pytest.raises(InternalError, match="A false reason"):
        in_turn(feasible, INFEASIBLE)
    with pytest.raises(InternalError, match="A false reason"):
        runorder.solve_in_rounds(PROBLEM, Scripted(INFEASIBLE, feasible), searches=2, rounds=1)
    # Searches that end together are joined in no fixed order.
    with pytest.raises(InternalError, match="A false reason"):
        _joined(INFEASIBLE, feasible)


def test_infeasibility_stands_where_no_search_has_a_plan():
    assert in_turn(bound_alone(3), INFEASIBLE).status == "infeasible"


def test_a_lost_search_is_passed_over_but_an_internal_error_is_not(feasible):
    assert in_turn(feasible, OSError("The worker died.")).objective == 4
    with pytest.raises(InternalError, match="Within a search"):
        in_turn(feasible, InternalError("Within a search."))


def test_a_lost_cluster_ends_the_rounds_with_the_best_plan_so_far(feasible):
    assert in_turn(feasible, ClusterLostError("It is gone."), bound_alone(4)).status == "feasible"
