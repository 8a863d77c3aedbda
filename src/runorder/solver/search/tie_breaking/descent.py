"""A descent that compares scores exactly and lexicographically, so it needs no penalty to keep an earlier level."""

from typing import NamedTuple

import numpy as np

from runorder.engine.costs import LATENESS, Costs, summed_cost, zero_sums
from runorder.engine.jit import Ints, helper, kernel
from runorder.engine.labels import MACHINE, TIME, load_machine, store_machine
from runorder.engine.machine_data import NO_LATENESS, MachineData
from runorder.engine.step import MachineState, advance, final_cost, initial_state
from runorder.engine.visits import STOPS, job_of

# The entries of `Descent.status`: the next position, the positions tried since the last gain, and the maximum lateness.
POSITION, UNCHANGED, WORST = range(3)
_FIRST_TO_BACK, _LAST_TO_FRONT, _SWAP = range(3)  # the moves on a range of positions
_STEP_TICKS = 30  # the work of timing one position in two sequences


class Descent(NamedTuple):
    """A sequence that is being improved."""

    visits: Ints
    trial: Ints  # the visits that a change would put at its positions
    machines: Ints  # by position: the machine state before it
    status: Ints


def new_descent(visits: Ints) -> Descent:
    machines = np.zeros((len(visits) + 1, MACHINE), np.int64)
    return Descent(visits.copy(), visits.copy(), machines, np.zeros(3, np.int64))


@kernel
def adopt_blocks(data: MachineData, descent: Descent, other: Ints, cuts: Ints, budget: int) -> int:
    """Take each block between two cuts from `other` if that is better, within the budget. Return the work done.

    Both sequences must have the same jobs in each block.
    """
    effort = _restart(data, descent)
    for position in range(len(other)):
        descent.trial[position] = other[position]
    for block in range(len(cuts) - 1):
        if effort < budget and cuts[block + 1] - cuts[block] > 1:
            effort += _try(data, descent, cuts[block], cuts[block + 1])[1]
    return effort


@kernel
def descend(data: MachineData, descent: Descent, reach: int, budget: int) -> int:
    """Move or swap jobs that are at most `reach` apart, until that gains nothing or the budget is spent.

    Returns the work done.
    """
    status, pairs = descent.status, len(descent.visits) - 1
    effort = _restart(data, descent)
    budget += effort
    while effort < budget and status[UNCHANGED] < pairs:
        at, is_moved = status[POSITION], False
        # Adjacent jobs have one move, and all others have three.
        for move in range(_SWAP, 3 * min(reach, pairs - at)):
            last = at + 1 + move // 3
            if not is_moved and _write_move(data, descent, at, last, move % 3):
                is_moved, work = _try(data, descent, at, last + 1)
                effort += work
        # Stepping back after a gain lets a job keep moving to the front, as in an insertion sort.
        status[POSITION] = max(0, at - 1) if is_moved else (at + 1) % pairs
        status[UNCHANGED] = 0 if is_moved else status[UNCHANGED] + 1
    return effort


@helper
def _write_move(data: MachineData, descent: Descent, first: int, last: int, kind: int) -> bool:
    """Write a move into the trial, and return whether the precedences allow it. The stops stay in their places."""
    visits, is_allowed = descent.visits, True
    for position in range(first, last + 1):
        source = position + (kind == _FIRST_TO_BACK) - (kind == _LAST_TO_FRONT)
        if position == last and kind != _LAST_TO_FRONT:
            source = first
        if position == first and kind != _FIRST_TO_BACK:
            source = last
        descent.trial[position] = visits[source] & ~STOPS | visits[position] & STOPS
        if position > first and kind != _LAST_TO_FRONT:
            is_allowed &= _may_swap(data, job_of(visits[first]), job_of(visits[position]))
        if position < last and kind != _FIRST_TO_BACK:
            is_allowed &= _may_swap(data, job_of(visits[position]), job_of(visits[last]))
    return is_allowed


@helper
def _may_swap(data: MachineData, first: int, second: int) -> bool:
    one, other = data.jobs[first], data.jobs[second]
    is_free = not 0 < one["priority"] < other["priority"]
    for slot in range(other["preds_from"], other["succs_from"]):
        is_free &= data.related[slot] != first
    return is_free


@helper
def _restart(data: MachineData, descent: Descent) -> int:
    store_machine(descent.machines, 0, initial_state(data))
    _retime(data, descent, 0, len(data.jobs))
    descent.status[WORST] = _lateness_before(data, descent, len(data.jobs))
    return _STEP_TICKS * len(data.jobs)


@helper
def _retime(data: MachineData, descent: Descent, begin: int, end: int) -> None:
    machine = load_machine(descent.machines, begin)
    for position in range(begin, end):
        machine = advance(data, machine, zero_sums(0, 0), descent.visits[position], position)[0]
        store_machine(descent.machines, position + 1, machine)


@helper
def _lateness_before(data: MachineData, descent: Descent, end: int) -> int:
    worst = data.start_lateness
    for position in range(end):
        worst = max(worst, descent.machines[position + 1, TIME] - data.jobs[job_of(descent.visits[position])]["due"])
    return worst


@helper
def _try(data: MachineData, descent: Descent, begin: int, end: int) -> tuple[bool, int]:
    """Take the trial's positions [begin, end) if that lowers the score. Return whether it did, and the work done.

    Both sequences are timed side by side, until the rest can't change the verdict.
    """
    old = new = load_machine(descent.machines, begin)
    old_costs = new_costs = zero_sums(NO_LATENESS, 0)
    has_lateness, others, stop = False, descent.status[WORST], begin
    for level in range(len(data.goal)):
        has_lateness |= data.goal[level, LATENESS] != 0
    while stop < len(data.jobs):
        # If a job here sets the maximum lateness, its new value depends on all the others.
        is_critical = has_lateness and old_costs.lateness == others
        if stop >= end and not is_critical and _is_alike(new, old) and new.time >= old.time:
            if new.time == old.time:
                break
            if not data.has_tadc and not _is_better(data, old, new_costs, old, old_costs, others):
                return False, _STEP_TICKS * (stop - begin + 1)
        visit = descent.visits[stop]
        old, old_costs = advance(data, old, old_costs, visit, stop)
        new, new_costs = advance(data, new, new_costs, descent.trial[stop] if stop < end else visit, stop)
        stop += 1
    if has_lateness and stop == len(data.jobs):
        others = _lateness_before(data, descent, begin)
    is_better = _is_better(data, new, new_costs, old, old_costs, others)
    if is_better:
        for position in range(begin, end):
            descent.visits[position] = descent.trial[position]
        _retime(data, descent, begin, stop)
        descent.status[WORST] = max(others, new_costs.lateness)
    return is_better, _STEP_TICKS * (stop - begin + 1)


@helper
def _is_alike(one: MachineState, other: MachineState) -> bool:
    return (one.family, one.tool, one.dirt, one.lightened) == (other.family, other.tool, other.dirt, other.lightened)


@helper
def _is_better(
    data: MachineData, new: MachineState, new_costs: Costs, old: MachineState, old_costs: Costs, lateness: int
) -> bool:
    """Compare two sequences as if they ended here. `lateness` is the maximum over the jobs that were not timed."""
    change = new_costs.overrun - old_costs.overrun
    for level in range(len(data.goal)):
        if change == 0:
            change = _value(data, level, new, new_costs, lateness) - _value(data, level, old, old_costs, lateness)
    return change < 0


@helper
def _value(data: MachineData, level: int, machine: MachineState, costs: Costs, lateness: int) -> int:
    peak = final_cost(data, level, machine, zero_sums(max(lateness, costs.lateness), 0))
    return peak + summed_cost(data, level, costs)
