"""Checks against exhaustive search, of the whole solver and of one method on its own.

A method starts from a poor plan, and its bound is checked after every slice of work.
"""

import numpy as np

import runorder
from runorder.solver.method import MethodContext
from tests.support.oracle import as_levels, optimum
from tests.support.states import (
    offer_random,
    presolved,
    refereed_visits,
    run_method,
    whole_levels,
)


def droppable_stops(problem, plan):
    bare = [{"kind": s.kind, "job": s.job, "operations": s.operations} for s in plan.steps if s.kind != "setup"]
    bare = [step for step in bare if step["kind"] != "teardown"]
    for index, step in enumerate(bare):
        if step["kind"] != "job" and index >= len(problem.frozen):
            verdict = runorder.check(problem, {"steps": bare[:index] + bare[index + 1 :]})
            if verdict and as_levels(verdict.objective) <= as_levels(plan.objective):
                yield index


def assert_solved_exactly(data, seed):
    problem, best = runorder.Problem.from_dict(data), optimum(data)
    plan = runorder.solve(problem, workers=1 + seed % 2, seed=seed, time_limit=60)
    if best is None:
        assert plan.status == "infeasible", data
        assert plan.reason
    else:
        assert (plan.status, as_levels(plan.objective), plan.bound) == ("optimal", best, plan.objective), data
        assert runorder.check(problem, plan), data
        assert not list(droppable_stops(problem, plan)), data
    return plan


def run_alone(method, data, seed=0, work=3):
    """None if the method declines; otherwise whether it proved the first level."""
    rest, state = presolved(data, work)
    if state is None or not method.accepts(state.encoded):
        return None
    best = optimum(data)
    offer_random(state, seed)
    for ticks in method.run(state, MethodContext(0, np.random.default_rng(seed))):
        state.budget.spent += ticks
        assert best is None or (not state.is_infeasible and whole_levels(rest, state, state.lower_bound) <= best), data
        if state.decided.is_set() or state.budget.is_over:
            break
    if best is None:
        assert state.upper_bound is None, data
        return state.is_infeasible
    assert not state.is_infeasible, data
    assert whole_levels(rest, state, state.lower_bound) <= best, data
    assert state.upper_bound is None or not refereed_visits(state, state.best.visits).violations, data
    return state.is_proven(1)


def assert_all_proven(method, problems, least_accepted=0.6):
    outcomes = [(run_alone(method, data, seed), data) for seed, data in enumerate(problems)]
    assert [data for outcome, data in outcomes if outcome is False] == []
    assert sum(outcome is True for outcome, _ in outcomes) >= least_accepted * len(outcomes)


def reaches_optimum_unclamped(method, data, seed, work):
    """Check a method's bounds while its plans are ignored, and return whether they reach the first level's optimum.

    A method that prunes by the incumbent caps its bound there. Once it has found an optimal plan, that cap hides
    any overshoot. Here the incumbent stays poor. None if the method declines, or the incumbent is not poor.
    """
    rest, state = presolved(data, work)
    if state is None or not method.accepts(state.encoded):
        return None
    offer_random(state, seed)
    best = optimum(data)
    if best is None or (state.upper_bound and whole_levels(rest, state, state.upper_bound)[0] == best[0]):
        return None
    state.offer = lambda visits: state.evaluate(visits).score
    state.mark_complete = state.decided.set  # its claim is about a plan that was ignored
    run_method(method, state, seed)
    bound = whole_levels(rest, state, state.lower_bound)
    assert not state.is_infeasible, data
    assert bound <= best, data
    return bound[0] == best[0]
