"""The cheapest way to share the core's jobs among the machines, given every set that each could run."""

from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, Ints, helper, kernel
from runorder.solver.bounds.late_core.simplex import Master
from runorder.solver.budget import SLICE

_NEW_COLUMNS, _MOST_ROUNDS = 30, 60  # of the linear program; the first is for each machine and round


class Sets(NamedTuple):
    jobs: Ints  # as bits
    costs: Floats


def sums_over(sets: Ints, values: Floats) -> Floats:
    """For each set, the sum of its jobs' values. Each byte of a set is looked up."""
    total, bits = np.zeros(len(sets)), np.arange(256)[:, None] >> np.arange(8) & 1
    for first in range(0, len(values), 8):
        own = values[first : first + 8]
        total += (bits[:, : len(own)] * own).sum(axis=1)[sets >> first & 255]
    return total


def _multipliers(machines: Sequence[Sets], outside: Floats, start: Floats) -> Generator[int, None, Floats]:
    """Those of the linear program over these sets, none of which runs a job twice."""
    master, point, rows = Master(len(outside), len(machines)), start, np.arange(len(outside))
    master.limit_multipliers(0 * start, np.minimum(outside, 2 * start + start.mean()))
    best, best_bound = start, -np.inf
    for _ in range(_MOST_ROUNDS):
        bound = point.sum()
        for number, (jobs, costs) in enumerate(machines):
            reduced = costs - sums_over(jobs, point)
            new = np.argpartition(reduced, min(_NEW_COLUMNS, len(jobs) - 1))[:_NEW_COLUMNS]
            master.add(number, jobs[new, None] >> rows & 1, costs[new])
            bound += reduced.min()
            yield 30 * len(jobs) + 100_000
        if bound > best_bound:
            best, best_bound = point, bound
        yield from master.solve()
        if master.value - best_bound < 1:
            break
        point = np.clip(np.round((best + master.multipliers) / 2), 0, outside)
    return best


class _Tree(NamedTuple):
    """A depth-first search that gives one machine a set at each depth."""

    jobs: Ints  # by set; those of a machine are together, the cheapest first
    costs: Floats  # above the machine's cheapest
    penalties: Floats  # by job, for leaving it out
    open_sets: Ints  # by depth: those that still fit
    edges: Ints  # by depth: where each machine's begin among them. That of the depth's own machine moves on
    covered: Ints  # by depth
    spent: Floats  # by depth
    depth: Ints
    best: Floats


def least_cost(machines: Sequence[Sets], outside: Floats, start: Floats, cutoff: float) -> Generator[int, None, float]:
    """Return the least cost, or `cutoff` if none is below that. A job that is left out costs its `outside`."""
    if not all(len(one.jobs) for one in machines):
        return cutoff
    multipliers = yield from _multipliers(machines, outside, start)
    reduced = [costs - sums_over(jobs, multipliers) for jobs, costs in machines]
    bound, kept = multipliers.sum() + sum(own.min() for own in reduced), []
    if bound >= cutoff:
        return cutoff
    for (jobs, _), own in zip(machines, reduced, strict=True):
        order = np.flatnonzero(own - own.min() < cutoff - bound)
        order = order[np.argsort(own[order], kind="stable")]
        kept.append(Sets(jobs[order], own[order] - own.min()))
    kept.sort(key=lambda sets: len(sets.jobs))
    edges = np.cumsum([0, *(len(sets.jobs) for sets in kept)])
    depths = len(kept) + 1
    tree = _Tree(
        np.concatenate([sets.jobs for sets in kept]),
        np.concatenate([sets.costs for sets in kept]),
        outside - multipliers,
        np.tile(np.arange(edges[-1]), (depths, 1)),
        np.tile(edges, (depths, 1)),
        np.zeros(depths, np.int64),
        np.zeros(depths),
        np.zeros(1, np.int64),
        np.array([cutoff - bound]),
    )
    while tree.depth[0] >= 0:
        yield _search(tree, SLICE)
    return float(bound + tree.best[0])


@helper
def _left_out(tree: _Tree, covered: int) -> float:
    total = 0.0
    for job in range(len(tree.penalties)):
        total += tree.penalties[job] * (1 - (covered >> job & 1))
    return total


@kernel
def _search(tree: _Tree, budget: int) -> int:
    machines, work = tree.edges.shape[1] - 1, 0
    while tree.depth[0] >= 0 and work < budget:
        depth = tree.depth[0]
        edges, sets, kept = tree.edges[depth], tree.open_sets[depth], tree.open_sets[depth + 1]
        if edges[depth] == edges[depth + 1] or tree.spent[depth] + tree.costs[sets[edges[depth]]] >= tree.best[0]:
            tree.depth[0] -= 1
            continue
        chosen = sets[edges[depth]]
        edges[depth] += 1
        covered, spent = tree.covered[depth] | tree.jobs[chosen], tree.spent[depth] + tree.costs[chosen]
        reach, least, count = covered, spent, 0
        for machine in range(depth + 1, machines):
            tree.edges[depth + 1, machine] = first = count
            for place in range(edges[machine], edges[machine + 1]):
                if least + tree.costs[sets[place]] >= tree.best[0]:
                    break
                work += 2
                if not tree.jobs[sets[place]] & covered:
                    kept[count], count, reach = sets[place], count + 1, reach | tree.jobs[sets[place]]
            least += tree.costs[kept[first]] if count > first else np.inf
        tree.edges[depth + 1, machines], work = count, work + 60
        least += _left_out(tree, reach)
        if least < tree.best[0] and depth + 1 == machines:
            tree.best[0] = least
        elif least < tree.best[0]:
            tree.covered[depth + 1], tree.spent[depth + 1], tree.depth[0] = covered, spent, depth + 1
    return work
