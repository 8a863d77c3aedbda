"""Run one method on its own, so that no other can hide its faults."""

import math
import threading

import numpy as np

from runorder import Problem
from runorder.solver.budget import Budget
from runorder.solver.conflicts.contradictions import contradiction
from runorder.solver.method import MethodContext
from runorder.solver.presolve.encode import encode
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.state import SearchState


def new_state(data, work=math.inf, memory=2**30, lateness=None):
    """None if the rules contradict each other before any search."""
    problem = data if isinstance(data, Problem) else Problem.from_dict(data)
    precedence = Precedence(problem.jobs)
    if contradiction(problem, precedence):
        return None
    return SearchState(
        encode(problem, precedence, lateness=lateness), Budget(math.inf, work, threading.Event(), memory)
    )


def run_method(method, state, seed=0):
    """Until the method ends, the race is decided, or its work limit is reached."""
    for ticks in method.run(state, MethodContext(0, np.random.default_rng(seed))):
        state.budget.spent += ticks
        if state.decided.is_set() or state.budget.is_over:
            break
