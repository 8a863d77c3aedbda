"""Orders of all jobs in which each can be appended to some machine without closing a cycle."""

from collections.abc import Sequence

import numpy as np

from runorder.model.machines import plant_of
from runorder.model.problem import Problem
from runorder.solver.presolve.eligibility import Eligibility
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.subproblems import keeping


def frozen_numbers(problem: Problem) -> list[list[int]]:
    """The numbers of each machine's frozen jobs."""
    number = {job.id: index for index, job in enumerate(problem.jobs)}
    return [[number[job] for job in one.frozen_jobs] for one in plant_of(problem)]


def class_precedence(problem: Problem, links: Precedence) -> Precedence:
    """The links and the priority classes across all machines, or only the links if the two form a cycle."""
    free = set(range(len(problem.jobs))).difference(*frozen_numbers(problem))
    both = Precedence(keeping(problem, "priority", 0, free).jobs)
    return links if both.cycle() else both


def placeable_order(
    preferred: Sequence[int], after: Sequence[Sequence[int]], frozen: Sequence[Sequence[int]], eligible: Eligibility
) -> list[int]:
    """Reorder jobs that keep `after`, so that each also follows the frozen start of a machine that can take it.

    Frozen jobs come as early as they can. A job that can never be placed is left out, and then no plan exists.
    """
    if not any(frozen):
        return list(preferred)
    previous = {job: own[place - 1] if place else None for own in frozen for place, job in enumerate(own)}
    last_of = {own[-1]: machine for machine, own in enumerate(frozen) if own}
    is_open, placed = np.array([not own for own in frozen]), set[int | None]([None])
    waiting, order = [*previous, *(job for job in preferred if job not in previous)], list[int]()
    while True:
        deferred = []
        for job in waiting:
            has_machine = previous[job] in placed if job in previous else (eligible[:, job] & is_open).any()
            if has_machine and all(earlier in placed for earlier in after[job]):
                placed.add(job)
                order.append(job)
                if job in last_of:
                    is_open[last_of[job]] = True
            else:
                deferred.append(job)
        if len(deferred) in (0, len(waiting)):
            return order
        waiting = deferred
