"""A dynamic program that chooses the holds along each machine's order, in a corridor around the present ones.

A job that can be held loses nothing if the machine is free earlier. So a position's labels form a staircase, on which a
later end has a better score, and each hold need extend only the last label that it delays.
"""

from runorder.engine.extensions import LAST_VISIT, NO_HOLD, Extensions
from runorder.engine.jit import Ints, helper, kernel
from runorder.engine.labels import TIME
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.step import is_better
from runorder.engine.timetable import Timetable, retime, save_schedule
from runorder.solver.fixed_order.labels import (
    CHOICE,
    PARENT,
    Labels,
    Window,
    job_at,
    move_label,
    window_of,
    write_child,
    write_root,
)


@kernel
def choose_holds(plant: PlantData, table: Timetable, labels: Labels, step: int, reach: int, schedule: Ints) -> None:
    """Try for each job no hold, and `reach` holds on each side of its present start, `step` apart. Write the result."""
    for machine in range(len(table.sizes) - 1):
        count = 1
        write_root(plant, table, machine, labels)
        for position in range(table.sizes[machine]):
            count = _extend(plant.extensions, plant, table, machine, labels, position, count, step, reach)
        label = count - 1
        for position in range(table.sizes[machine] - 1, -1, -1):
            table.holds[job_at(table, machine, position)] = labels.history[position, label, CHOICE]
            label = labels.history[position, label, PARENT]
        table.stale[machine] = 0
        retime(plant, table, False)
    save_schedule(table, schedule)


@helper
def _extend(
    extensions: Extensions | None,
    plant: PlantData,
    table: Timetable,
    machine: int,
    labels: Labels,
    position: int,
    parents: int,
    step: int,
    reach: int,
) -> int:
    """Make a position's labels, and return their number."""
    if extensions is None:
        return parents
    data, job = machine_view(plant, machine), job_at(table, machine, position)
    visit, window, latest = (
        table.extended[job, LAST_VISIT],
        window_of(plant, table, job),
        extensions.jobs[job]["latest_hold"],
    )
    centre = table.holds[job] if table.holds[job] != NO_HOLD else table.rows[job, TIME] - plant.runs[machine, job]
    hold, last = centre - step * min(reach, max(0, centre - window.ready) // step), min(latest, centre + step * reach)
    made, spare = 0, labels.width - 1
    for parent in range(parents):
        made = _add(
            labels,
            position,
            made,
            write_child(plant, table, machine, data, labels, position, parent, made, visit, window),
            NO_HOLD,
        )
        next_end = NEVER
        if parent + 1 < parents and hold <= last:
            next_end = labels.rows[
                write_child(plant, table, machine, data, labels, position, parent + 1, spare, visit, window), TIME
            ]
        while hold <= last:
            held = Window(max(hold, window.ready), window.latest_end)
            row = write_child(plant, table, machine, data, labels, position, parent, made, visit, held)
            if labels.rows[row, TIME] >= next_end:
                break
            made = _add(labels, position, made, row, hold)
            hold = min(last, hold + step) if hold < last else NEVER
    return made


@helper
def _add(labels: Labels, position: int, new: int, row: int, hold: int) -> int:
    """Keep the newest label if it is better than the one before, and return the count. Two rows are kept free."""
    labels.history[position, new, CHOICE] = hold
    if new and not is_better(labels.scores[row], labels.scores[row - 1]):
        return new
    if new and (labels.rows[row, TIME] <= labels.rows[row - 1, TIME] or new + 2 >= labels.width):
        move_label(labels, position, new, new - 1)
        return new
    return new + 1
