"""A schedule with the state of its machine after each job. A predecessor's end acts as a release."""

from typing import NamedTuple

import numpy as np

from runorder.engine.costs import (
    LATENESS,
    MAKESPAN,
    SETUP,
    SETUP_COST,
    Costs,
    initial_costs,
    read_costs,
    summed_cost,
    with_overrun,
    write_costs,
)
from runorder.engine.extended_step import advance_extended
from runorder.engine.extensions import (
    EXTENDED_COLUMNS,
    NO_HOLD,
    ExtendedState,
    Extensions,
    extended_cost,
    initial_extended,
    is_skip_row,
    load_extended,
    store_extended,
    teardown_cost,
)
from runorder.engine.jit import Ints, helper, kernel
from runorder.engine.labels import MACHINE, TIME, load_machine, store_machine
from runorder.engine.machine_data import NO_LATENESS, UNDATED, MachineData
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.references import by_reference
from runorder.engine.step import MachineState, initial_state, tear_down
from runorder.engine.visits import job_of

# A row holds a `MachineState`, that machine's `Costs`, the latest priority class so far, and when the job was ready.
CLASS, READY, _COLUMNS = range(MACHINE + len(Costs._fields), MACHINE + len(Costs._fields) + 3)


@by_reference
class Timetable(NamedTuple):
    visits: Ints  # by machine and position
    sizes: Ints  # by machine: its number of jobs
    timed: Ints  # by machine: how many of them have their rows
    rows: Ints  # by job: the state after it; then, by machine: its state at the start
    extended: Ints  # like `rows`: the `ExtendedState`s
    holds: Ints  # by job; without the extensions, this and the last are empty
    machine_of: Ints  # by job
    place: Ints  # by job: its position


def new_timetable(plant: PlantData) -> Timetable:
    """Here and below, a plant with extensions must have its skip row."""
    (machines, jobs), is_extended = plant.runs.shape, plant.extensions is not None
    sizes, timed = np.zeros((2, machines), np.int64)
    machine_of, place = np.zeros((2, jobs), np.int64)
    visits, rows = np.zeros((machines, jobs), np.int64), np.zeros((jobs + machines, _COLUMNS), np.int64)
    extended = np.zeros((len(rows) * is_extended, EXTENDED_COLUMNS), np.int64)
    return Timetable(visits, sizes, timed, rows, extended, np.full(jobs * is_extended, NO_HOLD), machine_of, place)


@helper
def row_before(table: Timetable, machine: int, position: int) -> int:
    return job_of(table.visits[machine, position - 1]) if position else len(table.place) + machine


@helper
def held_release(extensions: Extensions | None, data: MachineData, holds: Ints, job: int) -> int:
    if extensions is None:
        return int(data.jobs[job]["release"])
    return int(max(data.jobs[job]["release"], holds[job]))


@helper
def _load(plant: PlantData, table: Timetable, row: int) -> tuple[MachineState, Costs, ExtendedState]:
    extended = load_extended(plant.extensions, table.extended, row)
    return load_machine(table.rows, row), read_costs(table.rows, row, MACHINE), extended


@helper
def _time_machine(plant: PlantData, table: Timetable, machine: int) -> int:
    """Time a machine's next jobs, up to one whose predecessor is not timed yet, and return their number."""
    data, begin, rows = machine_view(plant, machine), table.timed[machine], table.rows
    row, is_real = row_before(table, machine, begin), not is_skip_row(plant.extensions, machine)
    (state, costs, extended), latest_class = _load(plant, table, row), rows[row, CLASS]
    for position in range(begin, table.sizes[machine]):
        visit = table.visits[machine, position]
        job, number, before = data.jobs[job_of(visit)], job_of(visit), (state, costs, extended)
        ready = held_release(plant.extensions, data, table.holds, number)
        for slot in range(job["preds_from"], job["succs_from"] if is_real else 0):
            earlier = data.related[slot]
            if table.place[earlier] >= table.timed[table.machine_of[earlier]]:
                return int(position - begin)
            ready = max(ready, rows[earlier, TIME])
        state, costs, extended = advance_extended(
            plant.extensions, plant, machine, data, before, visit, position, ready
        )
        if is_real and 0 < job["priority"] < latest_class:
            costs = with_overrun(costs, costs.overrun + plant.penalty)
        latest_class, table.timed[machine] = max(latest_class, job["priority"]), position + 1
        store_extended(plant.extensions, table.extended, number, extended)
        store_machine(rows, number, state)
        write_costs(rows, number, MACHINE, costs)
        rows[number, CLASS], rows[number, READY] = latest_class, ready
    return int(table.sizes[machine] - begin)


@helper
def _write_score(plant: PlantData, table: Timetable, score: Ints) -> None:
    """Write the overrun, followed by the value of each objective level."""
    goal, makespan, lateness = plant.common.goal, plant.common.start, NO_LATENESS
    for entry in range(len(score)):
        score[entry] = 0
    for machine in range(len(table.sizes)):
        if table.sizes[machine]:
            data, row = machine_view(plant, machine), row_before(table, machine, table.sizes[machine])
            state, costs, extended = _load(plant, table, row)
            (end, final), final_cost = tear_down(data, state), teardown_cost(plant.extensions, machine, state.family)
            makespan, lateness = max(makespan, end), max(lateness, costs.lateness)
            score[0] += costs.overrun
            for level in range(len(goal)):
                score[level + 1] += summed_cost(data, level, costs) + goal[level, SETUP] * final
                score[level + 1] += (
                    extended_cost(plant.extensions, goal[level], extended) + goal[level, SETUP_COST] * final_cost
                )
    for level in range(len(goal)):
        score[level + 1] += goal[level, MAKESPAN] * makespan + goal[level, LATENESS] * lateness * (lateness > UNDATED)


@kernel
def load_schedule(plant: PlantData, table: Timetable, schedule: Ints, score: Ints) -> bool:
    """Time a whole schedule and write its score. Return False if it has a cycle.

    With the extensions, each predecessor of a job that runs must run too.
    """
    index = len(table.sizes)
    for machine in range(len(table.sizes)):
        data, row = machine_view(plant, machine), len(table.place) + machine
        store_machine(table.rows, row, initial_state(data))
        write_costs(table.rows, row, MACHINE, initial_costs(data))
        store_extended(plant.extensions, table.extended, row, initial_extended(plant.extensions, machine))
        table.sizes[machine], table.timed[machine] = schedule[machine], 0
        for position in range(schedule[machine]):
            visit = table.visits[machine, position] = schedule[index + position]
            table.machine_of[job_of(visit)], table.place[job_of(visit)] = machine, position
        index += schedule[machine]
    for job in range(len(table.holds)):
        table.holds[job] = schedule[index + job]
    left = index - len(table.sizes)
    while left:
        before = left
        for machine in range(len(table.sizes)):
            left -= _time_machine(plant, table, machine)
        if left == before:
            return False
    _write_score(plant, table, score)
    return True
