"""The public function `promise`."""

import threading

from runorder.api.replanning import Earlier, read_past
from runorder.model.arguments import require_problem
from runorder.model.entries import Entries
from runorder.model.errors import InputError
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.planning.handover import Handover
from runorder.planning.promise import Promise, promises
from runorder.planning.time_limit import SharedTimeLimit
from runorder.planning.updates import Updates


def promise(
    problem: Problem,
    earlier: Earlier,
    order: Job,
    *,
    time_limit: float | None = 10,
    workers: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> Promise:
    """Find the earliest end of a new order that makes no other late or later, and what its `due` would cost.

    Args:
        earlier: The plan that is being followed, in any form that `replan` takes.
    """
    require_problem(problem)
    if not isinstance(order, Job):
        raise InputError("order: this is not a Job. Give one, as in Job(id=..., duration=...).")
    limit = SharedTimeLimit(time_limit, workers, seed, stop)
    handover = Handover(problem, read_past(earlier, problem), Updates(entries=Entries(orders=[order])))
    return next(promises(handover, [order.id], limit))
