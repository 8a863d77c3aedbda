"""A dynamic program that chooses the holds along one machine's order, in a corridor around the present ones.

A job that can be held loses nothing if the machine is free earlier. So a position's labels form a staircase, on which a
later end has a better score, and each hold need extend only the last label that it delays.
"""

from runorder.engine.extensions import LAST_VISIT, NO_HOLD
from runorder.engine.jit import Ints, helper, kernel
from runorder.engine.labels import TIME, VISIT, copy_row
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.timetable import Timetable
from runorder.engine.visits import job_of
from runorder.solver.fixed_order.labels import (
    Layers,
    Window,
    close_layer,
    is_cheaper,
    window_of,
    write_best,
    write_child,
)


@kernel
def choose_holds(plant: PlantData, table: Timetable, layers: Layers, step: int, reach: int, holds: Ints) -> None:
    """Try for each job no hold, and `reach` holds on each side of its present start, `step` apart.

    `holds` is by position. It gives the latest hold of each job, and receives the chosen one.
    """
    parents, spare = 1, layers.labels.shape[1] - 1
    for position in range(len(holds)):
        job, labels = job_of(table.visits[layers.machine, position]), layers.labels[1 - (position & 1)]
        visit, window, centre = table.extended[job, LAST_VISIT], window_of(plant, table, job), table.holds[job]
        if centre == NO_HOLD:
            centre = table.rows[job, TIME] - plant.runs[layers.machine, job]
        hold = centre - step * min(reach, max(0, centre - window.ready) // step)
        made, last = 0, min(holds[position], centre + step * reach)
        for parent in range(parents):
            write_child(plant, layers, position, parent, made, visit, window)
            made, next_end = _add(plant, layers, position, made, NO_HOLD), NEVER
            if parent + 1 < parents and hold <= last:
                write_child(plant, layers, position, parent + 1, spare, visit, window)
                next_end = labels[spare, TIME]
            while hold <= last:
                held = Window(max(hold, window.ready), window.latest_end)
                write_child(plant, layers, position, parent, made, visit, held)
                if labels[made, TIME] >= next_end:
                    break
                made = _add(plant, layers, position, made, hold)
                hold = min(last, hold + step) if hold < last else NEVER
        parents = made
        close_layer(layers, position, made)
    write_best(plant, layers, parents, holds)


@helper
def _add(plant: PlantData, layers: Layers, position: int, new: int, hold: int) -> int:
    """Keep the newest label if it is better than the one before, and return the count. Two rows are kept free."""
    data, labels = machine_view(plant, layers.machine), layers.labels[1 - (position & 1)]
    labels[new, VISIT] = hold
    if new and not is_cheaper(data, labels, new, new - 1, position == len(layers.history) - 1):
        return new
    if new and (labels[new, TIME] <= labels[new - 1, TIME] or new + 2 >= len(labels)):
        copy_row(labels, new, labels, new - 1)
        return new
    return new + 1
