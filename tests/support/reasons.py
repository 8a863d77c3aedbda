"""The reasons that come with infeasible problems."""

import re

import runorder
from runorder import Problem


def reason_for(**data):
    plan = runorder.solve(Problem.from_dict(data), time_limit=60)
    assert plan.status == "infeasible"
    return plan.reason


def named(reason):
    return set(re.findall(r'"([^"]+)"', reason)) - {"after"}
