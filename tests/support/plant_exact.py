"""Checks against exhaustive search on several machines, of the whole solver and of one method on its own."""

import random
from collections import Counter
from functools import cache

import numpy as np

import runorder
from runorder import Problem
from runorder.solver.initial import initial_schedule
from runorder.solver.method import MethodContext
from runorder.solver.presolve.eligibility import eligibility
from tests.support.extended_mixes import small_extended
from tests.support.oracle import as_levels
from tests.support.plant_mixes import random_plant
from tests.support.plant_oracle import plant_optimum
from tests.support.states import refereed


def small_plant(seed, **options):
    """Up to five jobs on two machines, or four on three: what exhaustive search does in a moment."""
    machines = 3 if seed % 3 == 2 else 2
    return random_plant(seed, 2 + seed // 3 % (6 - machines), machines, **options)


def offer_random(state, seed):
    problem = state.encoded.problem
    ids = random.Random(seed).sample([job.id for job in problem.jobs], len(problem.jobs))
    state.offer(state.encoded.schedule(initial_schedule(problem, eligibility(problem), ids).sequences))


def bound_of(state):
    return state.encoded.grid.values(state.lower_bound)


def refereed_incumbent(state):
    return refereed(state, state.best.visits)


def droppable_stops(problem, plan):
    """The places of the stops and the holds without which the plan is still valid, and no worse."""
    bare = [step.model_dump(exclude={"start", "end"}) for step in plan.steps if step.kind not in ("setup", "teardown")]
    seen = Counter()
    for index, step in enumerate(bare):
        seen[machine := step["machine"]] += 1
        if step["kind"] == "job" and step["not_before"] is not None:
            rest = [step | {"not_before": None}]
        elif step["kind"] != "job" and seen[machine] > len((problem.machines[machine] if machine else problem).frozen):
            rest = []
        else:
            continue
        verdict = runorder.check(problem, {"steps": bare[:index] + rest + bare[index + 1 :], "skipped": plan.skipped})
        if verdict and as_levels(verdict.objective) <= as_levels(plan.objective):
            yield index


def assert_solved_exactly(data, seed):
    return assert_solved_to(plant_optimum(data), data, seed)


def assert_solved_to(best, data, seed, initial=None):
    problem = Problem.from_dict(data)
    plan = runorder.solve(problem, workers=1 + seed % 2, seed=seed, time_limit=60, initial=initial)
    if best is None:
        assert plan.status == "infeasible", data
        assert plan.reason
    else:
        assert (plan.status, as_levels(plan.objective), plan.bound) == ("optimal", best, plan.objective), data
        assert runorder.check(problem, plan), data
        assert not list(droppable_stops(problem, plan)), data
    return plan


def run_checked(method, state, best, seed=0, checks_plan=True):
    """Run a method until it ends or its work is spent, and compare its claims with `best` after every slice."""
    for ticks in method.run(state, MethodContext(0, np.random.default_rng(seed))):
        state.budget.spent += ticks
        assert best is None or (not state.is_infeasible and bound_of(state) <= best), state.encoded.problem.to_dict()
        if state.decided.is_set() or state.budget.is_over:
            break
    assert best is None or (not state.is_infeasible and bound_of(state) <= best), state.encoded.problem.to_dict()
    if checks_plan and state.upper_bound is not None:
        found = refereed_incumbent(state)
        assert not found.violations
        assert best <= found.values <= state.encoded.grid.values(state.upper_bound)


def ignore_plans(state):
    """A method caps its bound at the incumbent, which hides an overshoot. From now on, the incumbent stays poor."""
    state.offer = lambda visits: state.evaluate(visits).score


@cache
def known_mix(seed):
    """A small problem with the new rules, and its optimum. Several tests share each, so none may change it."""
    data = small_extended(seed)
    return data, plant_optimum(data)
