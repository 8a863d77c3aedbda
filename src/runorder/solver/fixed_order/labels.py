"""The labels of the dynamic program that chooses the holds along one machine's fixed order."""

from typing import NamedTuple

import numpy as np

from runorder.engine.costs import LATENESS, MAKESPAN, Costs, read_costs, summed_cost, with_overrun, write_costs
from runorder.engine.extended_step import advance_extended
from runorder.engine.extensions import ExtendedState, extended_cost, is_skip_row, load_extended, store_extended
from runorder.engine.jit import Ints, helper
from runorder.engine.labels import MACHINE, TIME, copy_row, load_machine, store_machine
from runorder.engine.machine_data import NEVER, UNDATED, MachineData
from runorder.engine.plant_data import PlantData
from runorder.engine.references import by_reference
from runorder.engine.step import MachineState, tear_down
from runorder.engine.timetable import READY, Timetable, load_all, row_before
from runorder.engine.visits import job_of

PARENT, CHOICE = range(2)


@by_reference
class Labels(NamedTuple):
    """The labels of even positions have the first `width` rows, and those of odd positions the others."""

    rows: Ints
    extended: Ints
    scores: Ints
    history: Ints  # by position and label: its parent, and the hold that led to it
    width: int


class Window(NamedTuple):
    """What the other machines ask of a job."""

    ready: int
    latest_end: int  # beyond which it would delay a successor


def new_labels(plant: PlantData, table: Timetable, width: int) -> Labels:
    rows, extended, scores = (
        np.empty((2 * width, columns), np.int64)
        for columns in (MACHINE + len(Costs._fields), table.extended.shape[1], len(plant.common.goal) + 1)
    )
    return Labels(rows, extended, scores, np.empty((table.sizes.max(), width, 2), np.int64), width)


@helper
def window_of(plant: PlantData, table: Timetable, number: int) -> Window:
    data, machine = plant.common, table.machine_of[number]
    job = data.jobs[number]
    ready, latest_end = job["release"], NEVER
    for slot in range(job["preds_from"], job["succs_to"]):
        other = data.related[slot]
        where = table.machine_of[other]
        if where != machine and slot < job["succs_from"]:
            ready = max(ready, table.rows[other, TIME])
        elif where != machine and not is_skip_row(plant.extensions, where):
            free = table.rows[row_before(table, where, table.place[other]), TIME]
            latest_end = min(latest_end, max(free, table.rows[other, READY]))
    return Window(ready, latest_end)


@helper
def write_root(plant: PlantData, table: Timetable, machine: int, labels: Labels) -> None:
    """The label before position 0 counts as that of an odd position."""
    _store(plant, labels, labels.width, load_all(plant, table, row_before(table, machine, 0)))


@helper
def _store(plant: PlantData, labels: Labels, row: int, label: tuple[MachineState, Costs, ExtendedState]) -> None:
    store_machine(labels.rows, row, label[0])
    write_costs(labels.rows, row, MACHINE, label[1])
    store_extended(plant.extensions, labels.extended, row, label[2])


@helper
def write_child(
    plant: PlantData,
    table: Timetable,
    machine: int,
    data: MachineData,
    labels: Labels,
    position: int,
    parent: int,
    child: int,
    visit: int,
    window: Window,
) -> int:
    """Extend a label of the position before. Return the child's row. A delay of a successor counts as overrun."""
    source, row = parent + labels.width * (1 - (position & 1)), child + labels.width * (position & 1)
    before = (
        load_machine(labels.rows, source),
        read_costs(labels.rows, source, MACHINE),
        load_extended(plant.extensions, labels.extended, source),
    )
    state, costs, extended = advance_extended(
        plant.extensions, plant, machine, data, before, visit, position, window.ready
    )
    costs = with_overrun(costs, costs.overrun + max(0, state.time - window.latest_end))
    _store(plant, labels, row, (state, costs, extended))
    end = tear_down(data, state)[0] if position == table.sizes[machine] - 1 else 0
    labels.scores[row, 0], labels.history[position, child, PARENT] = costs.overrun, parent
    for level in range(len(data.goal)):
        goal = data.goal[level]
        peaks = goal[MAKESPAN] * end + goal[LATENESS] * costs.lateness * (costs.lateness > UNDATED)
        labels.scores[row, level + 1] = (
            summed_cost(data, level, costs) + extended_cost(plant.extensions, goal, extended) + peaks
        )
    return row


@helper
def move_label(labels: Labels, position: int, label: int, to: int) -> None:
    first = labels.width * (position & 1)
    copy_row(labels.rows, first + label, labels.rows, first + to)
    copy_row(labels.extended, first + label, labels.extended, first + to)
    copy_row(labels.scores, first + label, labels.scores, first + to)
    copy_row(labels.history[position], label, labels.history[position], to)


@helper
def job_at(table: Timetable, machine: int, position: int) -> int:
    return job_of(table.visits[machine, position])
