"""The labels of the dynamic programs along one machine's fixed order.

They are those of `engine.labels`. With the extensions, a label's last columns are the counts of the cleaning cycles.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.costs import LATENESS, MAKESPAN, Costs
from runorder.engine.extended_step import advance_extended
from runorder.engine.extensions import extended_cost, is_skip_row, read_counts, wait_between, with_counts, write_counts
from runorder.engine.jit import Ints, helper
from runorder.engine.labels import (
    COST,
    OVERRUN,
    PARENT,
    TIME,
    VISIT,
    WORST_LATENESS,
    extension_costs,
    load_machine,
    root_label,
    store_child,
)
from runorder.engine.machine_data import NEVER, UNDATED, MachineData
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.references import by_reference
from runorder.engine.step import tear_down
from runorder.engine.timetable import READY, Timetable, row_before


@by_reference
class Layers(NamedTuple):
    """The workspace of one run on one machine."""

    labels: Ints  # for even and odd positions: the labels before it
    history: Ints  # by position and label: its parent, and the choice that led to it
    machine: int


class Window(NamedTuple):
    """What the other machines ask of a job."""

    ready: int
    latest_end: int  # beyond which it would delay a successor


def new_layers(plant: PlantData, machine: int, jobs: int, rows: int) -> Layers:
    counts = plant.extensions.cycles["start"][machine].tolist() if plant.extensions else []
    root = np.array(root_label(machine_view(plant, machine)) + counts, np.int64)
    return Layers(np.tile(root, (2, rows, 1)), np.empty((jobs, rows, 2), np.int64), machine)


@helper
def window_of(plant: PlantData, table: Timetable, number: int) -> Window:
    data, machine = plant.common, table.machine_of[number]
    job = data.jobs[number]
    ready, latest_end = job["release"], NEVER
    for slot in range(job["preds_from"], job["succs_to"]):
        other = data.related[slot]
        earlier, later = (other, number) if slot < job["succs_from"] else (number, other)
        where, wait = table.machine_of[other], wait_between(plant.extensions, earlier, later)
        if (where != machine or wait) and slot < job["succs_from"]:
            ready = max(ready, table.rows[other, TIME] + wait)
        elif (where != machine or wait) and not is_skip_row(plant.extensions, where):
            free = table.rows[row_before(table, where, table.place[other]), TIME]
            latest_end = min(latest_end, max(free, table.rows[other, READY]) - wait)
    return Window(ready, latest_end)


@helper
def write_child(
    plant: PlantData, layers: Layers, position: int, parent: int, row: int, visit: int, window: Window
) -> None:
    """Extend a label by the visit at this position. A delay of a successor counts as overrun."""
    parents, labels = layers.labels[position & 1], layers.labels[1 - (position & 1)]
    data, extensions, start = machine_view(plant, layers.machine), plant.extensions, load_machine(parents, parent)
    counts = read_counts(extensions, parents[parent], COST + len(data.goal))
    before = start, extension_costs(parents, parent), with_counts(counts)
    after, costs, extended = advance_extended(extensions, plant, layers.machine, data, before, visit, 0, window.ready)
    spread = data.has_tadc * position * (len(layers.history) - position) * (after.time - start.time)
    costs = Costs(*costs[:-2], spread, costs.overrun + max(0, after.time - window.latest_end))
    store_child(data, parents, parent, visit, after, costs, labels, row)
    write_counts(extensions, labels[row], COST + len(data.goal), extended.counts)
    for level in range(len(data.goal)):
        labels[row, COST + level] += extended_cost(extensions, data.goal[level], extended)


@helper
def is_cheaper(data: MachineData, labels: Ints, one: int, other: int, is_complete: bool) -> bool:
    """Whether a label's score so far is lexicographically below another's. The makespan counts only at the end."""
    excess = labels[one, OVERRUN] - labels[other, OVERRUN]
    lateness = max(UNDATED, labels[one, WORST_LATENESS]) - max(UNDATED, labels[other, WORST_LATENESS])
    span = (
        tear_down(data, load_machine(labels, one))[0] - tear_down(data, load_machine(labels, other))[0]
        if is_complete
        else 0
    )
    for level in range(len(data.goal)):
        if excess == 0:
            excess = labels[one, COST + level] - labels[other, COST + level]
            excess += data.goal[level, LATENESS] * lateness + data.goal[level, MAKESPAN] * span
    return bool(excess < 0)


@helper
def close_layer(layers: Layers, position: int, count: int) -> None:
    labels = layers.labels[1 - (position & 1)]
    for label in range(count):
        layers.history[position, label, 0] = labels[label, PARENT]
        layers.history[position, label, 1] = labels[label, VISIT]


@helper
def write_best(plant: PlantData, layers: Layers, count: int, choices: Ints) -> None:
    """Write the choices that led to the best of the complete labels."""
    data, best = machine_view(plant, layers.machine), 0
    for label in range(1, count):
        best = label if is_cheaper(data, layers.labels[len(choices) & 1], label, best, True) else best
    for position in range(len(choices) - 1, -1, -1):
        best, choices[position] = layers.history[position, best, 0], layers.history[position, best, 1]
