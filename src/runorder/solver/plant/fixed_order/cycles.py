"""A labelling dynamic program that chooses each cleaning's cycle and place, with the other stops and the operations."""

from runorder.engine.costs import SETUP, SETUP_COST, job_rates
from runorder.engine.extensions import LAST_VISIT, MOST_CYCLES, cycle_count, owed_cleaning, read_counts
from runorder.engine.jit import Ints, helper, kernel
from runorder.engine.labels import LIGHTENED, TIME, TOOL, same_setting
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.step import is_better
from runorder.engine.visits import NO_CLEANING, list_ways, with_cycle
from runorder.solver.plant.fixed_order.labels import (
    CHOICE,
    PARENT,
    Labels,
    Window,
    job_at,
    move_label,
    write_child,
    write_root,
)
from runorder.solver.plant.timetable import READY, Timetable

_OVERRUN_PRICE, _NEXT_LEVEL = 1e9, 1e-3  # for choosing which label to drop when there are too many


@kernel
def place_cycles(plant: PlantData, table: Timetable, machine: int, labels: Labels, ways: Ints, visits: Ints) -> None:
    """Write the machine's best visits. Each job is ready when it is in the timetable."""
    data, count, frozen = machine_view(plant, machine), 1, plant.machines[machine]["frozen_count"]
    write_root(plant, table, machine, labels)
    slope = 1.0
    for position in range(len(visits)):
        slope += _delay_rate(plant, table, job_at(table, machine, position))
    for position in range(len(visits)):
        job, made = job_at(table, machine, position), 0
        slope -= _delay_rate(plant, table, job)
        window, cycles = (
            Window(table.rows[job, READY], NEVER),
            cycle_count(plant.extensions, machine) * (position >= frozen),
        )
        for parent in range(count):
            before, ways[0] = labels.rows[parent + labels.width * (1 - (position & 1))], visits[position]
            for way in range(
                1 if position < frozen else list_ways(data, job, before[TOOL], 0, before[LIGHTENED], ways)
            ):
                for cycle in range(NO_CLEANING, cycles):
                    visit = ways[way] if position < frozen else with_cycle(ways[way], cycle)
                    row = write_child(plant, table, machine, data, labels, position, parent, made, visit, window)
                    labels.history[position, made, CHOICE] = labels.extended[row, LAST_VISIT]
                    made = _admit(labels, position, made)
                    if made == labels.width:
                        made -= 1
                        move_label(labels, position, made, _dearest(plant, machine, labels, position, slope))
        count = made
    label, first = 0, labels.width * (1 - (len(visits) & 1))
    for other in range(count if len(visits) else 0):
        label = other if is_better(labels.scores[first + other], labels.scores[first + label]) else label
    for position in range(len(visits) - 1, -1, -1):
        visits[position], label = labels.history[position, label, CHOICE], labels.history[position, label, PARENT]


@helper
def _delay_rate(plant: PlantData, table: Timetable, job: int) -> float:
    """What a unit of delay to the job adds to the first level, as the job is timed now."""
    own = plant.common.jobs[job]
    per_time, per_late = job_rates(plant.common.goal[0], own["weight"])
    return float(per_time + per_late * (table.rows[job, TIME] > own["due"]))


@helper
def _dominates(labels: Labels, one: int, other: int) -> bool:
    if labels.rows[one, TIME] > labels.rows[other, TIME] or not same_setting(labels.rows, one, other):
        return False
    for cycle in range(MOST_CYCLES):
        if labels.extended[one, cycle] > labels.extended[other, cycle]:
            return False
    return not is_better(labels.scores[other], labels.scores[one])


@helper
def _admit(labels: Labels, position: int, new: int) -> int:
    """Add the label `new` unless it is dominated, drop those that it dominates, and return the count."""
    first, count = labels.width * (position & 1), 0
    for label in range(new):
        if _dominates(labels, first + label, first + new):
            return new
    for label in range(new + 1):
        if label == new or not _dominates(labels, first + new, first + label):
            if count != label:
                move_label(labels, position, label, count)
            count += 1
    return count


@helper
def _dearest(plant: PlantData, machine: int, labels: Labels, position: int, slope: float) -> int:
    """The label whose costs, time and cleanings to come are highest. `slope` is the price of time."""
    worst, highest = 0, -1e300
    for label in range(labels.width):
        row = label + labels.width * (position & 1)
        counts = read_counts(plant.extensions, labels.extended[row], 0)
        time, cost = owed_cleaning(plant.extensions, machine, counts, (0, 0, 0, 0))
        price, scale = _OVERRUN_PRICE * labels.scores[row, 0] + slope * (labels.rows[row, TIME] + time), 1.0
        for level in range(len(plant.common.goal)):
            goal = plant.common.goal[level]
            price += scale * (labels.scores[row, level + 1] + goal[SETUP] * time + goal[SETUP_COST] * cost)
            scale *= _NEXT_LEVEL
        if price > highest:
            worst, highest = label, price
    return worst
