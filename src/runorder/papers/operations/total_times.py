"""The STT rule, and the bounds of section 5.2."""

from collections.abc import Iterable

from runorder.model.problem import Problem
from runorder.papers.method import MethodResult, Run
from runorder.papers.operations.instance import Instance, by_total_time


def shortest_first(times: Iterable[int], ends: int) -> int:
    """Return these times' contribution to the total completion time in SPT order, if the first delays `ends` jobs."""
    return sum((ends - position) * time for position, time in enumerate(sorted(times)))


def shortest_total_time(problem: Problem, _: Run) -> MethodResult:
    """Apply the STT rule. It orders only the jobs, so a setup saved by chance puts the plan below the paper's UB."""
    instance = Instance(problem)
    orders, count = instance.orders, len(instance.orders)
    lower = instance.unit * shortest_first((order.least for order in orders), count)
    upper = instance.unit * shortest_first((order.total for order in orders), count)
    return MethodResult([instance.entry(order) for order in by_total_time(orders)], lower, {"lb": lower, "ub": upper})
