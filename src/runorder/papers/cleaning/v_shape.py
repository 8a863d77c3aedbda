"""Kanet's (1981) rule, and the heuristic that the paper's abstract describes."""

from collections.abc import Iterator, Sequence

from runorder.model.problem import Problem
from runorder.papers.cleaning.instance import Instance
from runorder.papers.method import MethodResult, Run
from runorder.timing.dirt import forced_cleanings


def _kanet_order(instance: Instance) -> list[int]:
    """Return Kanet's V-shaped sequence, which minimises TADC without cleanings.

    The longest job goes first, and the others, from long to short, alternately to the back and the front.
    """
    longest_first = sorted(range(len(instance.jobs)), key=lambda job: -instance.lengths[job])
    return longest_first[:1] + longest_first[2::2] + longest_first[1::2][::-1]


def best_cleanings(instance: Instance, order: Sequence[int]) -> tuple[int, set[int]]:
    """Place the cleanings optimally in a fixed order, by a shortest path over batches.

    Returns their cost and the positions that they precede.
    """
    costs, batch_starts = [0], [0]  # by the position at which a batch starts; the last is the end
    for position in range(1, len(order) + 1):
        start, dirt = position - 1, 0
        for earlier in reversed(range(position)):
            dirt += instance.dirts[order[earlier]]
            if dirt > instance.limit:
                break
            if costs[earlier] <= costs[start]:
                start = earlier
        costs.append(costs[start] + instance.stop * instance.weight(position))
        batch_starts.append(start)
    cleaned, position = set(), len(order)
    while position := batch_starts[position]:
        cleaned.add(position)
    return costs[-1], cleaned


def _mirror_images(count: int) -> Iterator[range]:
    """Yield the neighbourhood: ranges of positions j to swap with n - j, which have the same positional weight.

    Each pair is swapped either alone or together with all the pairs inside it.
    """
    middle = (count + 1) // 2
    for position in range(1, middle):
        yield range(position, position + 1)
        yield range(position, middle)


def v_shape(problem: Problem, run: Run) -> MethodResult:
    """Run a local search for the least cleaning cost, among the orders that tie with Kanet's without cleanings."""
    instance, count = Instance(problem), len(problem.jobs)
    order = _kanet_order(instance)
    least, cleaned = best_cleanings(instance, order)
    improved = True
    while improved:
        improved = False
        for positions in _mirror_images(count):
            if run.limits.is_over:
                break
            trial = order.copy()
            for position in positions:
                trial[position], trial[count - position] = trial[count - position], trial[position]
            cost, places = best_cleanings(instance, trial)
            if cost < least:
                least, cleaned, order, improved = cost, places, trial, True
    return MethodResult(instance.sequence(order, cleaned))


def kanet(problem: Problem, _: Run) -> MethodResult:
    """The baseline: Kanet's order, with a cleaning only when the next job would exceed the dirt limit."""
    instance = Instance(problem)
    order = _kanet_order(instance)
    cleaned = forced_cleanings((instance.dirts[job] for job in order), instance.limit)
    return MethodResult(instance.sequence(order, cleaned))
