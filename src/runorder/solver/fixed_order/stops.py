"""A labelling dynamic program that chooses the stops and operation orders for a fixed order of jobs.

It has one stage per position. Each label is extended by every way to run the next job, and dominated labels are
discarded. If too many remain, it keeps the cheapest, as a beam search does.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.costs import SETUP, SETUP_COST, Costs
from runorder.engine.extended_step import advance_extended
from runorder.engine.extensions import cycle_count, extended_cost, owed_cleaning, read_counts, with_counts, write_counts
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
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.references import by_reference
from runorder.engine.timetable import Timetable, held_release
from runorder.engine.visits import NO_CLEANING, job_of, list_ways, most_ways, with_cycle
from runorder.solver.fixed_order.labels import window_of

_OVERRUN_PRICE, _NEXT_LEVEL = 1e9, 1e-3  # for choosing which label to drop when there are too many


@by_reference
class Placement(NamedTuple):
    """The program's workspace. The result is optimal as long as no position needs more than `width` labels.

    With the extensions, a label's last columns are the counts of the cleaning cycles.
    """

    layers: Ints  # the labels of even and odd positions
    parents: Ints  # by position and label: the parent label
    chosen: Ints  # by position and label: the visit that led to it
    ways: Ints
    width: int  # the limit on labels, applied separately to those with and without the weight activity done


def new_placement(plant: PlantData, machine: int, jobs: int, width: int) -> Placement:
    data, rows = machine_view(plant, machine), width * (2 if plant.common.has_activity else 1) + 1
    root = root_label(data) + (plant.extensions.cycles["start"][machine].tolist() if plant.extensions else [])
    parents, chosen = np.empty((2, jobs, rows), np.int64)
    return Placement(
        np.tile(np.array(root, np.int64), (2, rows, 1)), parents, chosen, np.empty(most_ways(data), np.int64), width
    )


@kernel
def place_stops(
    plant: PlantData, machine: int, table: Timetable, workspace: Placement, visits: Ints, slope: Floats
) -> None:
    """Choose the stops and operation orders of a machine's `visits` in place, behind its frozen start.

    The holds and the other machines' ends are those in the timetable. `slope` is by position: what a unit of delay to
    the later jobs costs.
    """
    data, count, ways = machine_view(plant, machine), 1, workspace.ways
    for position in range(len(visits)):
        parents, labels = workspace.layers[position & 1], workspace.layers[1 - (position & 1)]
        job, following = job_of(visits[position]), job_of(visits[min(position + 1, len(visits) - 1)])
        made, is_free = 0, position >= plant.machines[machine]["frozen_count"]
        ready = max(window_of(plant, table, job).ready, held_release(plant.extensions, data, table.holds, job))
        for parent in range(count):
            start, ways[0] = load_machine(parents, parent), visits[position]
            counts = read_counts(plant.extensions, parents[parent], COST + len(data.goal))
            before = start, extension_costs(parents, parent), with_counts(counts)
            for way in range(list_ways(data, job, start.tool, start.dirt, start.lightened, ways) if is_free else 1):
                for cycle in range(NO_CLEANING, cycle_count(plant.extensions, machine) * is_free):
                    visit = ways[way] if cycle == NO_CLEANING else with_cycle(ways[way], cycle)
                    after, costs, extended = advance_extended(
                        plant.extensions, plant, machine, data, before, visit, 0, ready
                    )
                    spread = data.has_tadc * position * (len(visits) - position) * (after.time - start.time)
                    store_child(
                        data, parents, parent, visit, after, Costs(*costs[:-2], spread, costs.overrun), labels, made
                    )
                    write_counts(plant.extensions, labels[made], COST + len(data.goal), extended.counts)
                    for level in range(len(data.goal)):
                        labels[made, COST + level] += extended_cost(plant.extensions, data.goal[level], extended)
                    if not uses_tool(data, following, after.tool):
                        labels[made, TOOL] = NO_TOOL
                    made = _admit(data, labels, made)
                    if made > workspace.width:
                        made = _trim(plant, machine, labels, made, workspace.width, after.lightened, slope[position])
        count = made
        for label in range(count):
            workspace.parents[position, label] = labels[label, PARENT]
            workspace.chosen[position, label] = labels[label, VISIT]

    label = _best_finish(data, workspace.layers[len(visits) & 1], count)
    for position in range(len(visits) - 1, -1, -1):
        visits[position] = workspace.chosen[position, label]
        label = workspace.parents[position, label]


@helper
def _dominates(data: MachineData, labels: Ints, one: int, other: int) -> bool:
    for column in range(COST + len(data.goal), labels.shape[1]):
        if labels[one, column] > labels[other, column]:
            return False
    return same_setting(labels, one, other) and dominates(data, labels, one, other)


@helper
def _admit(data: MachineData, labels: Ints, new: int) -> int:
    """Add the label in row `new` unless it is dominated, drop the labels that it dominates, and return the count."""
    for label in range(new):
        if _dominates(data, labels, label, new):
            return new
    count = 0
    for label in range(new + 1):
        if label == new or not _dominates(data, labels, new, label):
            if count != label:
                copy_row(labels, label, labels, count)
            count += 1
    return count


@helper
def _trim(plant: PlantData, machine: int, labels: Ints, count: int, width: int, lightened: int, slope: float) -> int:
    """Drop the most expensive label with this activity status if more than `width` have it, and return the count.

    The price counts the cleanings that a label owes, and the setup that its tool saves.
    """
    data, alike, worst, highest_price = machine_view(plant, machine), 0, 0, -1e300
    for label in range(count):
        if labels[label, LIGHTENED] == lightened:
            counts = read_counts(plant.extensions, labels[label], COST + len(data.goal))
            time, cost = owed_cleaning(plant.extensions, machine, counts, (0, 0, 0, 0))
            time += cleaning_share(data, labels[label, DIRT]) - data.tool_setup[labels[label, TOOL]]
            price, scale = _OVERRUN_PRICE * labels[label, OVERRUN] + slope * (labels[label, TIME] + time), 1.0
            for level in range(len(data.goal)):
                owed = data.goal[level, SETUP] * time + data.goal[level, SETUP_COST] * cost
                price, scale = price + scale * (labels[label, COST + level] + owed), scale * _NEXT_LEVEL
            alike += 1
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
