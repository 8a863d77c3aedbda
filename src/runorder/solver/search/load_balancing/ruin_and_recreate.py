"""Ruin and recreate under the Metropolis criterion, in the manner of Christiaens and Vanden Berghe (2020).

The energy is the sum of the machines' loads, plus a price on each load's excess over a target. A step removes a few
short strings of jobs that compete for the same machines, and puts each job back where it adds the least energy.
Other steps exchange two adjacent blocks on one machine (or-3opt).
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, Ints, helper, kernel, widen
from runorder.engine.rng import below, chance, exponential
from runorder.solver.search.load_balancing.routes import (
    Instance,
    Routes,
    cheapest_place,
    copy_route,
    insert,
    position_of,
    remove,
)

_MOST_STRINGS, _LONGEST_STRING = 4, 3
MOST_REMOVED = _MOST_STRINGS * _LONGEST_STRING
_RIVAL_CUTS = 2  # an exchange takes the best of one more than this many random second cuts
# Chances in percent: of an exchange, of passing on to a job's next machine, and of overlooking a machine.
_EXCHANGE, _SLOWER_MACHINE, _BLINK = 55, 60, 3
_TICKS_PER_STEP = 2


class Searcher(NamedTuple):
    routes: Routes
    saved: Routes  # the machines that the current step has changed, as they were
    touched: Ints  # those machines
    is_touched: Ints
    removed: Ints
    prices: Floats  # by machine: of a unit of load above the target
    best: Ints  # like `nodes`
    best_sizes: Ints
    makespan: Ints  # the best so far, as the only entry
    rng_state: Ints


@helper
def _energy(searcher: Searcher, machine: int, load: int, target: float) -> float:
    return float(load + searcher.prices[machine] * max(0.0, load - target))


@kernel
def improve(instance: Instance, searcher: Searcher, temperature: float, target: float, budget: int) -> int:
    """Take steps until the budget is spent, and return the work done."""
    routes, rng, effort = searcher.routes, searcher.rng_state, 0
    while effort < budget:
        job, allowance = below(rng, len(routes.machine_of)), temperature * exponential(rng)
        if chance(rng, _EXCHANGE):
            is_taken, work = _exchange_blocks(instance, searcher, job, target, allowance)
        else:
            is_taken, work = _ruin_and_recreate(instance, searcher, job, target, allowance)
        effort += _TICKS_PER_STEP * work
        if is_taken:
            _keep_if_best(searcher)
    return effort


@helper
def _keep_if_best(searcher: Searcher) -> None:
    routes, makespan = searcher.routes, 0
    for load in routes.loads:
        if load >= searcher.makespan[0]:
            return
        makespan = max(makespan, load)
    searcher.makespan[0] = makespan
    for machine in range(len(routes.sizes)):
        searcher.best_sizes[machine] = routes.sizes[machine]
        for position in range(routes.sizes[machine]):
            searcher.best[machine, position] = routes.nodes[machine, position]


@helper
def _exchange_blocks(
    instance: Instance, searcher: Searcher, job: int, target: float, allowance: float
) -> tuple[bool, int]:
    """Cut before the job and at a random place, and take the best third cut."""
    routes, machine = searcher.routes, searcher.routes.machine_of[job]
    nodes, links, arcs = routes.nodes[machine], routes.links[machine], instance.out_of[machine]
    size = routes.sizes[machine]
    one, other = position_of(routes, job), 1 + below(searcher.rng_state, size)
    for _ in range(_RIVAL_CUTS):
        rival = 1 + below(searcher.rng_state, size)
        if (
            arcs[nodes[one - 1], nodes[rival]] - links[rival] < arcs[nodes[one - 1], nodes[other]] - links[other]
            and rival != one
        ):
            other = rival
    if one == other:
        return False, 30
    # The arc from `one` leads to `other`, that from `other` to the third cut, and that from there back to `one`.
    least, third = 1 << 40, 0
    onward, back = arcs[nodes[other - 1]], instance.into[machine, nodes[one]]
    cut = other % size + 1
    while cut != one:
        change = widen(onward[nodes[cut]]) + back[nodes[cut - 1]] - links[cut]
        if change < least:
            least, third = change, cut
        cut = cut + 1 if cut < size else 1
    load = routes.loads[machine] + least + arcs[nodes[one - 1], nodes[other]] - links[one] - links[other]
    if (
        _energy(searcher, machine, load, target) - _energy(searcher, machine, routes.loads[machine], target)
        >= allowance
    ):
        return False, 40 + 2 * size
    i, k = min(one, other, third), max(one, other, third)
    j, spare = one + other + third - i - k, searcher.saved.nodes[machine]
    for position in range(i, k):
        spare[position] = nodes[position]
    for position in range(i, k):
        nodes[position] = spare[position + j - i if position + j - i < k else position + j - k]
    for position in range(i, k + 1):
        links[position] = arcs[nodes[position - 1], nodes[position]]
    routes.loads[machine] = load
    return True, 60 + 4 * size


@helper
def _touch(searcher: Searcher, machine: int, touched: int) -> int:
    if searcher.is_touched[machine]:
        return touched
    copy_route(searcher.routes, searcher.saved, machine)
    searcher.is_touched[machine], searcher.touched[touched] = 1, machine
    return touched + 1


@helper
def _ruin_and_recreate(
    instance: Instance, searcher: Searcher, job: int, target: float, allowance: float
) -> tuple[bool, int]:
    routes = searcher.routes
    count, touched, change, effort = _ruin(instance, searcher, job, target)
    touched, change, more = _recreate(instance, searcher, count, touched, change, target, allowance)
    for machine in searcher.touched[:touched]:
        searcher.is_touched[machine] = 0
        if change >= allowance:
            copy_route(searcher.saved, routes, machine)
            for position in range(1, routes.sizes[machine]):
                routes.machine_of[routes.nodes[machine, position]] = machine
    return change < allowance, effort + more


@helper
def _ruin(instance: Instance, searcher: Searcher, job: int, target: float) -> tuple[int, int, float, int]:
    """Remove strings of jobs. Return the numbers of jobs removed and machines touched, the change, and the work."""
    routes, rng, removed = searcher.routes, searcher.rng_state, searcher.removed
    machine, position = routes.machine_of[job], position_of(routes, job)
    count, touched, change, effort = 0, 0, 0.0, 40
    for _ in range(1 + below(rng, _MOST_STRINGS)):
        if routes.sizes[machine] > 1:
            length = 1 + min(
                below(rng, _LONGEST_STRING), below(rng, _LONGEST_STRING), routes.sizes[machine] - position - 1
            )
            touched = _touch(searcher, machine, touched)
            for index in range(length):
                removed[count + index] = routes.nodes[machine, position + index]
            change -= _energy(searcher, machine, routes.loads[machine], target)
            remove(instance, routes, machine, position, length)
            change += _energy(searcher, machine, routes.loads[machine], target)
            count, effort = count + length, effort + 30 + 2 * routes.sizes[machine]
        # The next string is on a machine that is fast for the job that was just removed.
        job, rank = removed[count - 1], 0
        while rank + 1 < instance.counts[job] and (
            instance.choices[job, rank] == machine or chance(rng, _SLOWER_MACHINE)
        ):
            rank += 1
        machine = instance.choices[job, rank]
        position = 1 + below(rng, max(1, routes.sizes[machine] - 1))
    return count, touched, change, effort


@helper
def _recreate(
    instance: Instance, searcher: Searcher, count: int, touched: int, change: float, target: float, allowance: float
) -> tuple[int, float, int]:
    """Insert the removed jobs in random order. The change is infinite as soon as it seems to pass the allowance."""
    routes, rng, removed, effort = searcher.routes, searcher.rng_state, searcher.removed, 0
    still_to_add = 0
    for job in removed[:count]:
        still_to_add += instance.least[job, 0]
    for left in range(count, 0, -1):
        index = below(rng, left)
        job, removed[index] = removed[index], removed[left - 1]
        still_to_add -= instance.least[job, 0]
        least, chosen, place = allowance - change - still_to_add, -1, 0
        for rank in range(instance.counts[job]):
            machine, run = instance.choices[job, rank], instance.least[job, rank]
            if run >= least:
                break
            load = routes.loads[machine]
            before, effort = _energy(searcher, machine, load, target), effort + 5
            if _energy(searcher, machine, load + run, target) - before < least and not chance(rng, _BLINK):
                added, position = cheapest_place(instance, routes, machine, job)
                rise = _energy(searcher, machine, load + added, target) - before
                effort = effort + 10 + routes.sizes[machine]
                if rise < least:
                    least, chosen, place = rise, machine, position
        if chosen < 0:
            return touched, np.inf, effort
        touched, change, effort = _touch(searcher, chosen, touched), change + least, effort + 20 + routes.sizes[chosen]
        insert(instance, routes, chosen, place, job)
    return touched, change, effort
