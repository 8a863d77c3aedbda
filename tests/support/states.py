"""Run one method on its own, so that no other can hide its faults."""

import math
import threading

import numpy as np

from runorder import Problem
from runorder.engine.schedules import pack
from runorder.engine.visits import FIRST_SHIFT, LAST_SHIFT
from runorder.solver.budget import Budget
from runorder.solver.conflicts.contradictions import contradiction
from runorder.solver.construct.dispatching.method import offer_first_schedules
from runorder.solver.fixed_order.redundant import without_redundant_stops
from runorder.solver.method import MethodContext
from runorder.solver.presolve.eligibility import eligibility
from runorder.solver.presolve.encode import encode
from runorder.solver.presolve.frozen import Rest
from runorder.solver.state import SearchState
from runorder.solver.view import view_of
from runorder.timing.refereed import referee


def plant_state(data, work=math.inf, memory=2**30, lateness=None):
    """None if the rules contradict each other before any search."""
    problem = data if isinstance(data, Problem) else Problem.from_dict(data)
    if contradiction(problem, eligibility(problem)):
        return None
    return SearchState(encode(problem, lateness=lateness), Budget(math.inf, work, threading.Event(), memory))


def new_state(*arguments, **options):
    """As `plant_state`, but the view of its one machine."""
    state = plant_state(*arguments, **options)
    return state and view_of(state)


def refereed(state, schedule):
    schedule = without_redundant_stops(state.encoded.with_skip_row, schedule)
    return referee(state.encoded.problem, state.encoded.sequences(schedule))


def refereed_visits(view, visits):
    return refereed(view.whole, pack(view.whole.plant, [visits]))


def run_method(method, state, seed=0):
    """Until the method ends, the search is decided, or its work limit is reached."""
    for ticks in method.run(state, MethodContext(0, np.random.default_rng(seed))):
        state.budget.spent += ticks
        if state.decided.is_set() or state.budget.is_over:
            break


def presolved(data, work=math.inf):
    """The problem behind the frozen start, and its state, which is None if no search is needed."""
    rest = Rest(problem := Problem.from_dict(data))
    is_settled = contradiction(problem, eligibility(problem)) or not rest.problem.jobs
    return rest, None if is_settled else new_state(rest.problem, work, lateness=rest.lateness)


def whole_levels(rest, state, levels):
    """Some first levels of the engine, as `optimum` would give them for the whole problem."""
    padded = [*levels, *[0] * (len(state.data.goal) - len(levels))]
    return rest.whole_values(state.whole.encoded.grid.values(padded))[: len(levels)]


def started(data, work):
    """A state whose incumbent is the first plan of the dispatching rules."""
    state = new_state(data, work)
    if state:
        offer_first_schedules(state.whole)
    return state


def with_plain_tools(data, job):
    tools = data.job_tools[data.jobs["tools_from"][job] : data.jobs["tools_to"][job]].tolist() or [0]
    return job | tools[0] << FIRST_SHIFT | tools[-1] << LAST_SHIFT


def offer_ranked(state, keys):
    """Offer the jobs in the order of their keys, as far as the precedences allow."""
    state.offer([with_plain_tools(state.data, job) for job in state.encoded.precedence.order(keys)])


def offer_random(state, seed):
    offer_ranked(state, np.random.default_rng(seed).random(len(state.data.jobs)).tolist())


def finish(steps):
    """What a generator returns."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def assert_the_referee_agrees(state, visits):
    found = refereed_visits(state, visits)
    assert {violation.rule for violation in found.violations} <= {"deadline"}
    score = state.evaluate(visits).score
    assert bool(found.violations) <= bool(score[0])
    return found, score
