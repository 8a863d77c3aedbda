"""A labelling dynamic program that chooses the stops and operation orders for a fixed order of jobs.

It has one stage per position. Each label is extended by every way to run the next job, and dominated labels are
discarded. If too many remain, it keeps the cheapest, as a beam search does.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, Ints, helper, kernel
from runorder.engine.labels import (
    COST,
    DIRT,
    LIGHTENED,
    OVERRUN,
    PARENT,
    TIME,
    TOOL,
    VISIT,
    copy_row,
    dominates,
    extension_costs,
    label_value,
    load_machine,
    root_label,
    same_setting,
    store_child,
)
from runorder.engine.machine_data import NO_TOOL, MachineData, cleaning_share, uses_tool
from runorder.engine.references import by_reference
from runorder.engine.step import advance
from runorder.engine.visits import job_of, list_ways, most_ways


@by_reference
class Placement(NamedTuple):
    """The program's workspace. The result is optimal as long as no position needs more than `width` labels."""

    root: Ints
    layers: Ints  # the labels of even and odd positions
    parents: Ints  # by position and label: the parent label
    chosen: Ints  # by position and label: the visit that led to it
    ways: Ints
    width: int  # the limit on labels, applied separately to those with and without the weight activity done


def new_placement(data: MachineData, width: int) -> Placement:
    root = np.array([root_label(data)], np.int64)
    rows = width * (2 if data.has_activity else 1) + 1
    history = (len(data.jobs), rows)
    layers = np.empty((2, rows, root.shape[1]), np.int64)
    ways = np.empty(most_ways(data), np.int64)
    return Placement(root, layers, np.empty(history, np.int64), np.empty(history, np.int64), ways, width)


@kernel
def place_stops(data: MachineData, workspace: Placement, visits: Ints, level_prices: Floats, slope: Floats) -> int:
    """Choose the stops and operation orders of `visits` in place, keeping the job order. Return the work done.

    When there are too many labels, the most expensive is dropped. Its cost is estimated from `level_prices`, which
    weighs the deadline overrun and then each level, and `slope`, the cost of a unit of delay at each position.
    """
    copy_row(workspace.root, 0, workspace.layers[0], 0)
    count, effort = 1, 0
    for position in range(len(visits)):
        parents, labels = workspace.layers[position & 1], workspace.layers[1 - (position & 1)]
        job, following = job_of(visits[position]), job_of(visits[min(position + 1, len(visits) - 1)])
        made = 0
        for parent in range(count):
            start, costs = load_machine(parents, parent), extension_costs(parents, parent)
            for way in range(list_ways(data, job, start.tool, start.dirt, start.lightened, workspace.ways)):
                machine, cost = advance(data, start, costs, workspace.ways[way], position)
                store_child(data, parents, parent, workspace.ways[way], machine, cost, labels, made)
                if not uses_tool(data, following, machine.tool):
                    labels[made, TOOL] = NO_TOOL
                effort += 25 + 3 * made
                made = _admit(data, labels, made)
                made = _trim(data, labels, made, workspace.width, machine.lightened, level_prices, slope[position + 1])
        count = made
        for label in range(count):
            workspace.parents[position, label] = labels[label, PARENT]
            workspace.chosen[position, label] = labels[label, VISIT]

    label = _best_finish(data, workspace.layers[len(visits) & 1], count)
    for position in range(len(visits) - 1, -1, -1):
        visits[position] = workspace.chosen[position, label]
        label = workspace.parents[position, label]
    return effort


@helper
def _admit(data: MachineData, labels: Ints, new: int) -> int:
    """Add the label in row `new` unless it is dominated, drop the labels that it dominates, and return the count."""
    for label in range(new):
        if same_setting(labels, label, new) and dominates(data, labels, label, new):
            return new
    count = 0
    for label in range(new + 1):
        if label == new or not (same_setting(labels, new, label) and dominates(data, labels, new, label)):
            if count != label:
                copy_row(labels, label, labels, count)
            count += 1
    return count


@helper
def _trim(data: MachineData, labels: Ints, count: int, width: int, lightened: int, prices: Floats, slope: float) -> int:
    """Drop the most expensive label with this activity status if more than `width` have it, and return the count."""
    if count <= width:
        return count
    alike, worst, highest_price = 0, 0, -1e300
    for label in range(count):
        if labels[label, LIGHTENED] == lightened:
            alike += 1
            cleaning = cleaning_share(data, labels[label, DIRT])
            delay = labels[label, TIME] + cleaning - data.tool_setup[labels[label, TOOL]]
            price = prices[0] * labels[label, OVERRUN] + slope * delay
            for level in range(len(data.goal)):
                price += prices[level + 1] * labels[label, COST + level]
            if price > highest_price:
                worst, highest_price = label, price
    if alike <= width:
        return count
    copy_row(labels, count - 1, labels, worst)
    return count - 1


@helper
def _best_finish(data: MachineData, labels: Ints, count: int) -> int:
    """The complete label with the lexicographically smallest score."""
    best = 0
    for label in range(1, count):
        excess = labels[label, OVERRUN] - labels[best, OVERRUN]
        for level in range(len(data.goal)):
            if excess == 0:
                excess = label_value(data, labels, label, level) - label_value(data, labels, best, level)
        if excess < 0:
            best = label
    return best
