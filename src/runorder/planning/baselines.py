"""Simple dispatching rules that a plan is compared with."""

from collections.abc import Iterator

from runorder.model.links import linked_within
from runorder.model.machines import machine_names
from runorder.model.problem import Problem
from runorder.model.rules import first_date
from runorder.report.content import Alternative
from runorder.solver.fixed_order.placement import THOROUGH
from runorder.solver.given_order.arrange import arrange
from runorder.solver.presolve.precedence import Precedence
from runorder.timing.refereed import referee, reported_metrics
from runorder.timing.timeline import frozen_entries


def baselines(problem: Problem) -> Iterator[Alternative]:
    """Yield the file's order and the EDD order, each repaired to keep priorities and `after`, with the best stops.

    These orders don't say which machine runs a job, so there are none for a problem with named ones. An order that
    runs into a forbidden changeover or a clash is no alternative, and is left out.
    """
    if machine_names(problem) != [""]:
        return
    frozen = [entry.job for entry in frozen_entries(problem) if entry.job]
    done = {job.id for job in frozen}
    jobs = [job for job in problem.jobs if job.id not in done]
    ids = {job.id for job in jobs}
    precedence = Precedence([linked_within(job, ids) for job in jobs])
    keys: dict[str, list[float]] = {"The file's own order": list(range(len(jobs)))}
    if any(job.due is not None for job in jobs):
        keys["Earliest due date first"] = list(map(first_date, jobs))
    for name, key in keys.items() if jobs else ():
        order = [jobs[number] for number in precedence.order(key)]
        found = referee(problem, arrange(problem, {"": [*frozen, *order]}, THOROUGH // 100))
        missed = sum(violation.rule == "deadline" for violation in found.violations)
        if not any(violation.rule in ("forbidden", "cleaning", "resources") for violation in found.violations):
            yield Alternative(name, reported_metrics(found.metrics), missed)
