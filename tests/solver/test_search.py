import pytest

import runorder
from runorder import Problem
from runorder.generators.week import week
from runorder.model.errors import InternalError
from runorder.solver.state import SearchState


def test_the_result_is_never_worse_than_a_valid_start():
    problem = week(2, 80)
    good = runorder.solve(problem, work_limit=1, workers=1, time_limit=None)
    assert runorder.solve(problem, time_limit=0).objective > good.objective
    assert runorder.solve(problem, time_limit=0, initial=good).objective <= good.objective
    assert runorder.check(problem, runorder.solve(problem, initial=["nobody", *reversed(good.order)], work_limit=1))


JOBS = [{"id": "a", "duration": 3, "deadline": 3}, {"id": "b", "duration": 1}]
PROBLEM = Problem(jobs=JOBS, objective="total_completion")


def test_a_contradiction_beside_a_valid_initial_plan_is_an_internal_error(monkeypatch):
    monkeypatch.setattr("runorder.solver.parts.contradiction", lambda *_: "A false reason.")
    assert runorder.solve(PROBLEM, initial=["b", "a"]).status == "infeasible"
    with pytest.raises(InternalError, match="A false reason"):
        runorder.solve(PROBLEM, initial=["a", "b"])


@pytest.mark.parametrize(
    ("claim", "words"),
    [(SearchState.mark_infeasible, "proven infeasible"), (lambda state: state.raise_bound([8]), "lower bound")],
    ids=["infeasible", "overshoot"],
)
def test_a_false_proof_beside_a_valid_initial_plan_is_an_internal_error(claim, words, monkeypatch):
    assert runorder.solve(PROBLEM, initial=["a", "b"]).objective == 7
    monkeypatch.setattr("runorder.solver.driver.initialise", claim)
    with pytest.raises(InternalError, match=words):
        runorder.solve(PROBLEM, initial=["a", "b"], workers=1)
