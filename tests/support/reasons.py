"""The reasons that come with infeasible problems."""

import re

import runorder
from runorder import Problem
from runorder.model.machines import plant_of


def reason_for(**data):
    plan = runorder.solve(Problem.from_dict(data), time_limit=60)
    assert plan.status == "infeasible"
    return plan.reason


def named(reason):
    return set(re.findall(r'"([^"]+)"', reason)) - {"after"}


def as_written(problem):
    """A relaxation of one machine, which the solver keeps as a plant, in the short form that the oracle reads."""
    (one,) = plant_of(problem)
    machine = {field: getattr(one, field) for field in ("start", "family", "tool", "setup_needs_job", "downtime")}
    rules = {"machine": machine, "changeovers": one.changeovers, "cleaning": next(iter(one.cleanings), None)}
    shared = {field: getattr(problem, field) for field in ("jobs", "objective", "operations", "weight_activity")}
    return runorder.Problem(**rules, **shared)
