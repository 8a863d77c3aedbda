"""The public function `promise`."""

import threading
from collections.abc import Sequence
from typing import Any

from runorder.api.replanning import Earlier, read_past, require_resources
from runorder.model.arguments import require_problem
from runorder.model.entries import Entries
from runorder.model.errors import InputError, quoted
from runorder.model.problem import Problem
from runorder.model.rules import Job, order_of
from runorder.planning.handover import Handover
from runorder.planning.promise import Promise, promises
from runorder.planning.time_limit import SharedTimeLimit
from runorder.planning.updates import Updates


def promise(
    problem: Problem,
    earlier: Earlier,
    order: Job | Sequence[Job],
    *,
    time_limit: float | None = 10,
    workers: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> Promise:
    """Find the earliest end of a new order that makes no other late or later, and what its `due` would cost.

    Args:
        earlier: The plan that is being followed, in any form that `replan` takes.
        order: A job, or the steps or lots of one order, which all have the same `order`.
    """
    require_problem(problem)
    jobs: Sequence[Any] = order if isinstance(order, list | tuple) else [order]
    if not (jobs and all(isinstance(job, Job) for job in jobs)):
        raise InputError("order: this is not a Job. Give one, as in Job(id=..., duration=...), or a list of its steps.")
    if len(names := list(dict.fromkeys(map(order_of, jobs)))) > 1:
        raise InputError(f'order: these are the orders {quoted(names)}. Give the steps of one the same "order".')
    require_resources("order", problem, jobs)
    limit = SharedTimeLimit(time_limit, workers, seed, stop)
    handover = Handover(problem, read_past(earlier, problem), Updates(entries=Entries(orders=jobs)))
    return next(promises(handover, [job.id for job in jobs], limit))
