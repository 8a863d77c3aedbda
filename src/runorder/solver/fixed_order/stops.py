"""A labelling dynamic program that chooses the stops and operation orders for a fixed order of jobs.

It has one stage per position. Each label is extended by every way to run the next job, and dominated labels are
discarded. If too many remain, it keeps the cheapest, as a beam search does.
"""

from runorder.engine.costs import SETUP, SETUP_COST
from runorder.engine.extensions import cycle_count, owed_cleaning, read_counts
from runorder.engine.jit import Floats, Ints, helper, kernel
from runorder.engine.labels import COST, DIRT, LIGHTENED, OVERRUN, TIME, TOOL, copy_row, dominates, same_setting
from runorder.engine.machine_data import NEVER, NO_TOOL, MachineData, cleaning_share, uses_tool
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.timetable import Timetable, held_release
from runorder.engine.visits import NO_CLEANING, job_of, list_ways, with_cycle
from runorder.solver.fixed_order.labels import Layers, Window, close_layer, window_of, write_best, write_child

_OVERRUN_PRICE, _NEXT_LEVEL = 1e9, 1e-3  # for choosing which label to drop when there are too many


@kernel
def place_stops(plant: PlantData, table: Timetable, layers: Layers, visits: Ints, ways: Ints, slope: Floats) -> None:
    """Choose the stops and operation orders of a machine's `visits` in place, behind its frozen start.

    The holds and the other machines' ends are those in the timetable. `slope` is by position: what a unit of delay to
    the later jobs costs. The labels with and without the weight activity done each have half of the rows.
    """
    data, machine, count = machine_view(plant, layers.machine), layers.machine, 1
    width = (layers.labels.shape[1] - 1) // (1 + data.has_activity)
    for position in range(len(visits)):
        parents, labels = layers.labels[position & 1], layers.labels[1 - (position & 1)]
        job, following = job_of(visits[position]), job_of(visits[min(position + 1, len(visits) - 1)])
        made, is_free = 0, position >= plant.machines[machine]["frozen_count"]
        ready = max(window_of(plant, table, job).ready, held_release(plant.extensions, data, table.holds, job))
        for parent in range(count):
            row, ways[0] = parents[parent], visits[position]
            for way in range(list_ways(data, job, row[TOOL], row[DIRT], row[LIGHTENED], ways) if is_free else 1):
                for cycle in range(NO_CLEANING, cycle_count(plant.extensions, machine) * is_free):
                    visit = ways[way] if cycle == NO_CLEANING else with_cycle(ways[way], cycle)
                    write_child(plant, layers, position, parent, made, visit, Window(ready, NEVER))
                    if not uses_tool(data, following, labels[made, TOOL]):
                        labels[made, TOOL] = NO_TOOL
                    lightened, made = labels[made, LIGHTENED], _admit(data, labels, made)
                    if made > width:
                        made = _trim(plant, machine, labels, made, width, lightened, slope[position])
        count = made
        close_layer(layers, position, count)
    write_best(plant, layers, count, visits)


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
