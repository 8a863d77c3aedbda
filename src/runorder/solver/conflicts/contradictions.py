"""Infeasibility that does not depend on timing: a job above the cleaning limit, or a precedence cycle."""

from runorder.model.errors import listing, quote
from runorder.model.numbers import micros, spell
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.support import CORE, Support

SUPPORT = Support(CORE)


def contradiction(problem: Problem, precedence: Precedence) -> str | None:
    """Return a sentence that describes one such contradiction, or None if there is none."""
    SUPPORT.require(problem, "The search for contradictions")
    if problem.cleaning:
        limit = problem.cleaning.limit
        if dirty := [job for job in problem.jobs if job.dirt and micros(job.dirt) > micros(limit)]:
            more = f"; so do {listing([quote(job.id) for job in dirty[1:]])}" if len(dirty) > 2 else ""
            more = f"; so does {quote(dirty[1].id)}" if len(dirty) == 2 else more
            return (
                f"Job {quote(dirty[0].id)} leaves {spell(dirty[0].dirt)} dirt on its own, "
                f"more than the cleaning limit of {spell(limit)}{more}."
            )
    return cycle_reason(problem, precedence)


def cycle_reason(problem: Problem, precedence: Precedence) -> str | None:
    cycle = [problem.jobs[number] for number in precedence.cycle()]
    if len(cycle) == 1:
        return f'Job {quote(cycle[0].id)} names itself in "after", so no order fits.'
    if cycle:
        links = [_link(first, second) for first, second in zip(cycle, cycle[1:] + cycle[:1], strict=True)]
        return f"No order fits, since these rules form a cycle: {listing(links, most=12)}."
    return None


def _link(first: Job, second: Job) -> str:
    """Describe the rule that makes `first` precede `second`."""
    if first.id in second.after:
        return f'{quote(second.id)} must run after {quote(first.id)} (its "after" list)'
    return (
        f"{quote(first.id)} (priority {spell(first.priority)}) must run before "
        f"{quote(second.id)} (priority {spell(second.priority)})"
    )
