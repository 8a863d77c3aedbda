"""The heuristic algorithm HA and its first two stages. A schedule is an order and the activity's place in it."""

from runorder.model.problem import Problem
from runorder.papers.activity.instance import Instance
from runorder.papers.method import MethodResult, Run, RunLimits


def _best_place(instance: Instance) -> int:
    """Steps 2 to 5: return the best position for the activity in WSPT order, updating the cost incrementally."""
    cost = least = instance.cost(range(len(instance.jobs)), 0)
    place = now = 0
    for count, (length, weight) in enumerate(zip(instance.lengths, instance.weights, strict=True), 1):
        now += length
        cost += weight * (instance.heavy * now - instance.light * (now + instance.stop))
        if cost < least:
            least, place = cost, count
    return place


def _swap(instance: Instance, place: int) -> list[int]:
    """Steps 6 to 8: interchange the two jobs adjacent to the activity, if that lowers the cost."""
    order = list(range(len(instance.jobs)))
    if not 0 < place < len(order):
        return order
    swapped = [*order[: place - 1], place, place - 1, *order[place + 1 :]]
    return min(order, swapped, key=lambda candidate: instance.cost(candidate, place))


def _insert(instance: Instance, order: list[int], place: int, limits: RunLimits) -> tuple[list[int], int]:
    """Steps 9 to 12: move each later job to just before the activity, and keep the move if it lowers the cost."""
    least = instance.cost(order, place)
    for position in range(place + 1, len(order)):
        moved = [*order[:place], order[position], *order[place:position], *order[position + 1 :]]
        if (cost := instance.cost(moved, place + 1)) < least:
            least, order, place = cost, moved, place + 1
        if position % 64 == 63 and limits.is_over:
            break
    return order, place


def h1(problem: Problem, _: Run) -> MethodResult:
    instance = Instance(problem)
    return MethodResult(instance.sequence(range(len(problem.jobs)), _best_place(instance)))


def h1_swap(problem: Problem, _: Run) -> MethodResult:
    instance = Instance(problem)
    place = _best_place(instance)
    return MethodResult(instance.sequence(_swap(instance, place), place))


def ha(problem: Problem, run: Run) -> MethodResult:
    instance = Instance(problem)
    place = _best_place(instance)
    return MethodResult(instance.sequence(*_insert(instance, _swap(instance, place), place, run.limits)))
