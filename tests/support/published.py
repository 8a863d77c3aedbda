"""Shared by the tests of the papers' methods."""

import math
import threading
from pathlib import Path

import runorder
from runorder.papers.method import Run
from runorder.solver.budget import Budget
from tests.support.oracle import as_levels, optimum

SOLVERS = ["highs", "scip", "cp-sat"]


def case(name):
    return runorder.read(Path(__file__).parent.parent / "cases" / "published" / f"{name}.json")


def solved(problem, method, **options):
    """A plan that the referee accepts."""
    problem = runorder.Problem.from_dict(problem) if isinstance(problem, dict) else problem
    plan = runorder.solve(problem, method=method, options=options, time_limit=None, workers=1)
    assert runorder.check(problem, plan)
    return plan


def assert_exact(data, method, **options):
    plan = solved(data, method, **options)
    assert (plan.status, as_levels(plan.objective)) == ("optimal", optimum(data)), data


def assert_true_claims(data, method, **options):
    plan, best = solved(data, method, **options), optimum(data)
    assert best <= as_levels(plan.objective), data
    assert plan.bound is None or as_levels(plan.bound) <= best, data
    return plan


def endless_run(**options):
    return Run(Budget(math.inf, math.inf, threading.Event(), 2**30), 0, 1, options)
