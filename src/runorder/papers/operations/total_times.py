"""The STT rule, and the bounds of section 5.2."""

from collections.abc import Iterable

from runorder.model.problem import Problem
from runorder.papers.method import Outcome, Run
from runorder.papers.operations.instance import Instance, by_total_time


def shortest_first(times: Iterable[int], ends: int) -> int:
    """What these times add to the total completion when they run shortest first, and the first delays `ends` jobs."""
    return sum((ends - position) * time for position, time in enumerate(sorted(times)))


def shortest_total_time(problem: Problem, _: Run) -> Outcome:
    """The rule orders only the jobs. A setup that it saves by chance puts the plan below the paper's UB."""
    instance = Instance(problem)
    orders, count = instance.orders, len(instance.orders)
    lower = instance.unit * shortest_first((order.least for order in orders), count)
    upper = instance.unit * shortest_first((order.total for order in orders), count)
    return Outcome([instance.entry(order) for order in by_total_time(orders)], lower, {"lb": lower, "ub": upper})
