"""Simple dispatching rules that a plan is compared with."""

import math
from collections.abc import Iterator

from runorder.model.numbers import from_fraction
from runorder.model.problem import Problem
from runorder.report.content import Alternative
from runorder.solver.fixed_order.arrange import THOROUGH, arrange
from runorder.solver.presolve.frozen import Rest
from runorder.solver.presolve.precedence import Precedence
from runorder.timing.refereed import referee


def baselines(problem: Problem) -> Iterator[Alternative]:
    """Yield the file's order and the EDD order, each repaired to keep priorities and `after`, with the best stops.

    These orders don't say which machine runs a job, so there are none for a problem with `machines`.
    """
    if problem.machines is not None:
        return
    rest = Rest(problem)
    jobs, precedence = rest.problem.jobs, Precedence(rest.problem.jobs)
    dates = [min((time for time in (job.due, job.deadline) if time is not None), default=math.inf) for job in jobs]
    keys: dict[str, list[float]] = {"The file's own order": list(range(len(jobs)))}
    if any(job.due is not None for job in jobs):
        keys["Earliest due date first"] = dates
    for name, key in keys.items() if jobs else ():
        order = [jobs[number] for number in precedence.order(key)]
        found = referee(problem, rest.whole(arrange(rest.problem, order, THOROUGH // 100)))
        missed = sum(violation.rule == "deadline" for violation in found.violations)
        yield Alternative(name, {metric: from_fraction(value) for metric, value in found.metrics.items()}, missed)
