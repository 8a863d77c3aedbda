"""Annealing in a window that slides along the list of all steps, forwards and backwards in turn.

The steps before the window are timed as early as they can run, and those behind it as late. The longest path is then
the largest sum of a head and a tail at the window's end, so a move costs only the window. A backward sweep is a forward
one on the mirrored shop. A lane is a machine or a route; the operators are matched in the order of their times.
"""

import math
from typing import NamedTuple

import numpy as np

from runorder.engine.indexing import at
from runorder.engine.jit import Ints, helper, kernel
from runorder.engine.references import by_reference
from runorder.engine.rng import below, chance, exponential

ROUTE, NEEDS_OPERATOR, LAG = range(3)  # a step's columns; there is one of the last for each direction
STEP, MACHINE, RUN, LANE, AFTER, HOLDS = range(6)  # the columns of a window
_PER_SOFTNESS, _ABOVE = 32, 8  # entries of the table for each factor of e, and the factors above the longest path
_FACTORS = np.exp(_ABOVE - np.arange(1024) / _PER_SOFTNESS)
_REFUSED = 1e30
_REASSIGN_CHANCE = 55


@by_reference
class Shop(NamedTuple):
    steps: Ints
    runs: Ints  # by step and machine
    machines: Ints  # those that can run each step, one step after another
    machines_from: Ints
    origins: Ints  # by direction and lane: when it is free
    operators: int
    width: int


@by_reference
class Sweep(NamedTuple):
    order: Ints  # by the steps' tails, longest first
    machine_of: Ints
    tails: Ints  # by step: its end in the sweep before, and then in this one
    best: Ints  # an order and the machines
    record: Ints  # its makespan and its direction, and the direction of the next sweep
    # The rest is scratch.
    next_tails: Ints  # by place: those of the next steps on its machine and on its route
    operator_tails: Ints  # by place: from when on the steps from there need one operator, two, and so on
    busy: Ints
    heads: Ints  # by lane, and then the operators in order; the first row is before the window, the second after it
    lane_tails: Ints
    windows: Ints  # the accepted one, and a trial
    lanes: Ints  # the routes that have steps in the window
    rng: Ints


def new_sweep(shop: Shop, order: Ints, machine_of: Ints, rng: Ints) -> Sweep:
    count, lanes = len(order), shop.origins.shape[1]
    shapes = (
        (count, 2),
        (count + 1, shop.operators),
        count,
        (2, lanes + shop.operators),
        lanes,
        (2, shop.width, 6),
        shop.width,
    )
    record, best = np.array([np.iinfo(np.int64).max, 0, 0]), np.array([order, machine_of])
    scratch = [np.zeros(shape, np.int64) for shape in shapes]
    return Sweep._make([order.copy(), machine_of.copy(), np.zeros(count, np.int64), best, record, *scratch, rng])


@helper
def _run_step(shop: Shop, heads: Ints, row: Ints) -> int:
    """Take the operator who has been free for the shortest time, and return the step's end."""
    machine, lane, first = np.uint64(row[MACHINE]), np.uint64(row[LANE]), len(heads) - shop.operators
    start = max(heads[machine], heads[lane])
    if row[HOLDS]:
        start = max(start, at(heads, first))
        end, lower, here = start + row[RUN], 0, at(heads, first)
        for slot in range(np.uint64(first), np.uint64(len(heads) - 1)):
            following = heads[slot + np.uint64(1)]
            kept = here if following <= start else following
            heads[slot], lower, here = min(kept, max(lower, end)), kept, following
        heads[np.uint64(len(heads) - 1)] = max(lower, end)
    heads[machine], heads[lane] = start + row[RUN], start + row[RUN] + row[AFTER]
    return int(start + row[RUN])


@helper
def _factor(length: int, top: int, scale: float) -> float:
    index = int((top - length) * scale)
    return _REFUSED if index < 0 else float(_FACTORS[np.uint64(min(index, len(_FACTORS) - 1))])


@helper
def _try(shop: Shop, own: Sweep, window: Ints, lanes: int, end: int, top: int, scale: float) -> tuple[float, int]:
    """The sum of the exponentials of the paths through the window's end, and the longest of them."""
    before, heads, machines, tails = own.heads[0], own.heads[1], shop.runs.shape[1], own.lane_tails
    for lane in range(machines):
        heads[np.uint64(lane)] = at(before, lane)
    for slot in range(lanes):
        heads[np.uint64(at(own.lanes, slot))] = at(before, at(own.lanes, slot))
    for slot in range(len(tails), len(heads)):
        heads[np.uint64(slot)] = at(before, slot)
    for place in range(len(window)):
        _run_step(shop, heads, window[np.uint64(place)])
    total, longest = 0.0, 0
    for slot in range(machines + lanes):
        lane = slot if slot < machines else at(own.lanes, slot - machines)
        length = at(heads, lane) + at(tails, lane)
        total, longest = total + _factor(length, top, scale), max(longest, length)
    for slot in range(shop.operators):
        length = at(heads, len(tails) + slot) + own.operator_tails[np.uint64(end), np.uint64(slot)]
        total, longest = total + _factor(length, top, scale), max(longest, length)
    return total, longest


@helper
def _copy(source: Ints, row: int, target: Ints, to: int) -> None:
    for column in range(6):
        target[np.uint64(to), column] = source[np.uint64(row), column]


@helper
def _move(shop: Shop, window: Ints, trial: Ints, rng: Ints) -> tuple[int, int]:
    """Take a step, with those of its route in between, past one on its new machine. Return the places that change."""
    width, place, target = len(window), below(rng, len(window)), below(rng, len(window))
    step, old, lane = window[place, STEP], window[place, MACHINE], window[place, LANE]
    machine, first, count = old, shop.machines_from[step], shop.machines_from[step + 1] - shop.machines_from[step]
    if count > 1 and chance(rng, _REASSIGN_CHANCE):
        for _ in range(2 + (count > 6)):
            other = shop.machines[first + below(rng, count)]
            machine = (
                other
                if machine == old or (other != old and shop.runs[step, other] < shop.runs[step, machine])
                else machine
            )
    if shop.operators and chance(rng, 50):
        target = min(width - 1, max(0, place + below(rng, 2 * shop.operators + 1) - shop.operators))
    else:
        way, passed = (
            2 * below(rng, 2) - 1,
            1 + chance(rng, 30) + chance(rng, 15) - (machine != old and chance(rng, 30)),
        )
        target = other = place
        while passed and 0 <= other + way < width:
            other += way
            if window[other, MACHINE] == machine:
                target, passed = other, passed - 1
    if target == place and machine == old:
        return 0, -1
    way, slot, other = 1 if target < place else -1, target, window[target, STEP]
    swaps = machine != old and window[target, MACHINE] == machine and shop.runs[other, old] >= 0 and chance(rng, 50)
    for is_own in (True, False):
        for index in range(target, place + way, way):
            if (window[np.uint64(index), LANE] == lane) == is_own:
                _copy(window, index, trial, slot)
                if index == place or (swaps and index == target):
                    trial[slot, MACHINE] = machine if index == place else old
                    trial[slot, RUN] = shop.runs[trial[slot, STEP], trial[slot, MACHINE]]
                slot += way
    return min(place, target), max(place, target)


@helper
def _list_tails(shop: Shop, own: Sweep, direction: int) -> None:
    order, tails, lane_tails, count = own.order, own.tails, own.lane_tails, len(own.order)
    for lane in range(len(lane_tails)):
        lane_tails[lane], own.heads[0, lane] = shop.origins[1 - direction, lane], shop.origins[direction, lane]
    for slot in range(shop.operators):
        own.heads[0, len(lane_tails) + slot] = own.operator_tails[count, slot] = 0
    for place in range(count - 1, -1, -1):
        step = order[place]
        machine, lane, own.busy[place] = own.machine_of[step], shop.steps[step, ROUTE], 0
        own.next_tails[place, 0], own.next_tails[place, 1] = lane_tails[machine], lane_tails[lane]
        lane_tails[machine] = lane_tails[lane] = tails[step]
        for slot in range(shop.operators):
            own.operator_tails[place, slot] = own.operator_tails[place + 1, slot]
        for later in range(place, count if shop.steps[step, NEEDS_OPERATOR] else 0):
            if tails[order[later]] <= tails[step] - shop.runs[step, machine]:
                break
            level, own.busy[later] = min(own.busy[later], shop.operators - 1), own.busy[later] + 1
            own.operator_tails[place, level] = max(own.operator_tails[place, level], tails[order[later]])


@helper
def _anneal(shop: Shop, own: Sweep, end: int, moves: int, temperature: float, softness: float) -> int:
    """Make moves in the window that ends at this place, and return the makespan."""
    window, trial, heads, lanes, longest = own.windows[0], own.windows[1], own.heads[0], 0, 0
    for place in range(len(window)):
        _copy(window, place, trial, place)
        own.heads[1, window[place, LANE]] = -1
    for place in range(len(window)):
        if own.heads[1, window[place, LANE]] < 0:
            own.heads[1, window[place, LANE]], own.lanes[lanes], lanes = 0, window[place, LANE], lanes + 1
    for lane in range(shop.runs.shape[1], len(own.lane_tails)):  # the window's own routes only get longer
        longest = max(longest, heads[lane] + own.lane_tails[lane])
    scale, total, top, inside = _PER_SOFTNESS / softness, 0.0, -1, 0
    for move in range(-2, moves):
        first, last = _move(shop, window, trial, own.rng) if move >= 0 else (0, 0)
        if first <= last:
            new, length = _try(shop, own, trial, lanes, end, top, scale)
            top = length + int(_ABOVE * softness) + 1 if move == -2 else top
            if move < 0 or new <= total or new <= total * math.exp(temperature / softness * exponential(own.rng)):
                total, inside = new, length
                for place in range(first, last + 1):
                    _copy(trial, place, window, place)
            else:
                for place in range(first, last + 1):
                    _copy(window, place, trial, place)
    return max(longest, inside)


@kernel
def sweep(shop: Shop, own: Sweep, moves: int, temperature: float, softness: float) -> None:
    """Make so many moves in each window. The tails are then the steps' ends, and the order is for the way back."""
    order, window, direction, count, width = own.order, own.windows[0], own.record[2], len(own.order), shop.width
    _list_tails(shop, own, direction)
    begin = entered = 0
    while begin < count:
        end = begin + width
        for place in range(entered, end):
            step, row = order[place], window[place - begin]
            row[STEP], row[MACHINE], row[RUN] = step, own.machine_of[step], shop.runs[step, own.machine_of[step]]
            row[LANE], row[AFTER], row[HOLDS] = (
                shop.steps[step, ROUTE],
                shop.steps[step, LAG + direction],
                shop.steps[step, NEEDS_OPERATOR],
            )
            own.lane_tails[row[MACHINE]], own.lane_tails[row[LANE]] = own.next_tails[place, 0], own.next_tails[place, 1]
        makespan, entered = _anneal(shop, own, end, moves, temperature, softness) if moves else own.record[0], end
        for place in range(width):
            order[begin + place], own.machine_of[window[place, STEP]] = window[place, STEP], window[place, MACHINE]
        if makespan < own.record[0]:
            own.record[0], own.record[1] = makespan, direction
            for place in range(count):
                own.best[0, place], own.best[1, place] = order[place], own.machine_of[place]
        leaving = width if end == count else min(count - end, 1 + width // 8 + below(own.rng, 1 + width // 4), width)
        for place in range(width):
            if place < leaving:
                own.tails[window[place, STEP]] = _run_step(shop, own.heads[0], window[place])
            else:
                _copy(window, place, window, place - leaving)
        begin += leaving
    for place in range(count // 2):
        order[place], order[count - 1 - place] = order[count - 1 - place], order[place]
    for start in range(1, count):
        step, place = order[start], start
        while place and own.tails[order[place - 1]] < own.tails[step]:
            order[place], place = order[place - 1], place - 1
        order[place] = step
    own.record[2] = 1 - direction
