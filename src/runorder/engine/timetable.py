"""A schedule with the state of its machine after each job, and its incremental timing across machines.

A predecessor's end acts as a release. So a change on one machine can move jobs on another, and it can close a cycle.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.calendar import to_working_time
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
from runorder.engine.jit import Ints, helper, kernel, subroutine
from runorder.engine.labels import MACHINE, TIME, load_machine, store_machine
from runorder.engine.machine_data import NO_LATENESS, UNDATED, MachineData
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.references import by_reference
from runorder.engine.step import MachineState, initial_state, tear_down
from runorder.engine.visits import job_of

# A row holds a `MachineState`, that machine's `Costs`, and then these: the latest priority class so far, the time in
# working time, and when the job was ready.
CLASS, WORKED, READY, _COLUMNS = range(MACHINE + len(Costs._fields), MACHINE + len(Costs._fields) + 4)
UP_TO_DATE = 1 << 40
_MOST_ROUNDS = 12  # of retiming one machine, before the whole schedule is timed in topological order instead


@by_reference
class Timetable(NamedTuple):
    visits: Ints  # by machine and position
    sizes: Ints  # by machine: its number of jobs
    rows: Ints  # by job: the state after it; then, by machine: its state at the start
    extended: Ints  # like `rows`: the `ExtendedState`s
    holds: Ints  # by job; without the extensions, this and the last are empty
    machine_of: Ints  # by job
    place: Ints  # by job: its position
    stale: Ints  # by machine: the first position whose row is out of date, or UP_TO_DATE
    retimed: Ints  # by machine: 1 once any of its rows has been rewritten; the owner clears it


def new_timetable(plant: PlantData) -> Timetable:
    """Here and below, a plant with extensions must have its skip row."""
    machines, jobs = plant.runs.shape
    sizes, stale, retimed = np.zeros((3, machines), np.int64)
    machine_of, place = np.zeros((2, jobs), np.int64)
    rows = np.zeros((jobs + machines, _COLUMNS), np.int64)
    is_extended = plant.extensions is not None
    extended, holds = (
        np.zeros((len(rows) * is_extended, EXTENDED_COLUMNS), np.int64),
        np.full(jobs * is_extended, NO_HOLD),
    )
    return Timetable(
        np.zeros((machines, jobs), np.int64), sizes, rows, extended, holds, machine_of, place, stale, retimed
    )


@helper
def row_before(table: Timetable, machine: int, position: int) -> int:
    return job_of(table.visits[machine, position - 1]) if position else len(table.place) + machine


@helper
def load_costs(table: Timetable, row: int) -> Costs:
    return read_costs(table.rows, row, MACHINE)


@helper
def working_time_of(data: MachineData, machine: MachineState) -> int:
    return int(to_working_time(data.downtime[machine.period], machine.time))


@helper
def charge_inversion(plant: PlantData, costs: Costs, latest_class: int, job: int) -> tuple[Costs, int]:
    """Charge a job that runs after one of a later priority class. Return the costs and the latest class."""
    rank = plant.common.jobs[job]["priority"]
    overrun = costs.overrun + (plant.penalty if 0 < rank < latest_class else 0)
    return with_overrun(costs, overrun), max(latest_class, rank)


@helper
def held_release(extensions: Extensions | None, data: MachineData, holds: Ints, job: int) -> int:
    if extensions is None:
        return int(data.jobs[job]["release"])
    return int(max(data.jobs[job]["release"], holds[job]))


@helper
def load_all(plant: PlantData, table: Timetable, row: int) -> tuple[MachineState, Costs, ExtendedState]:
    return load_machine(table.rows, row), load_costs(table, row), load_extended(plant.extensions, table.extended, row)


@helper
def _ready_time(plant: PlantData, table: Timetable, number: int) -> int:
    data = plant.common
    job, ready = data.jobs[number], held_release(plant.extensions, data, table.holds, number)
    for slot in range(job["preds_from"], job["succs_from"]):
        ready = max(ready, table.rows[data.related[slot], TIME])
    return int(ready)


@helper
def _is_timed(table: Timetable, job: int) -> bool:
    return bool(table.place[job] < table.stale[table.machine_of[job]])


@subroutine
def _time_machine(plant: PlantData, table: Timetable, machine: int, in_order: bool) -> int:
    """Time a machine's stale jobs, and return their number. With `in_order`, stop at one whose predecessor is stale."""
    data, begin, rows = machine_view(plant, machine), table.stale[machine], table.rows
    row = row_before(table, machine, begin)
    (state, costs, extended), latest_class = load_all(plant, table, row), rows[row, CLASS]
    is_real, table.retimed[machine] = not is_skip_row(plant.extensions, machine), 1
    for position in range(begin, table.sizes[machine]):
        visit = table.visits[machine, position]
        job, table.stale[machine] = job_of(visit), position
        for slot in range(data.jobs[job]["preds_from"], data.jobs[job]["succs_from"] if in_order and is_real else 0):
            if not _is_timed(table, data.related[slot]):
                return int(position - begin)
        ready, before = _ready_time(plant, table, job), (state, costs, extended)
        state, costs, extended = advance_extended(
            plant.extensions, plant, machine, data, before, visit, position, ready
        )
        if is_real:
            costs, latest_class = charge_inversion(plant, costs, latest_class, job)
        store_extended(plant.extensions, table.extended, job, extended)
        store_machine(rows, job, state)
        write_costs(rows, job, MACHINE, costs)
        rows[job, CLASS], rows[job, WORKED], rows[job, READY] = latest_class, working_time_of(data, state), ready
    table.stale[machine] = UP_TO_DATE
    return int(table.sizes[machine] - begin)


@helper
def _spread_changes(plant: PlantData, table: Timetable, machine: int, begin: int) -> bool:
    """Mark the successors that the new ends from `begin` on affect. Return False if there may be a cycle.

    Ends never fall along a machine. So if they rise along each link between machines, there is no cycle.
    """
    data = plant.common
    has_links = len(data.related) > 0 and not is_skip_row(plant.extensions, machine)
    for position in range(begin, table.sizes[machine] if has_links else 0):
        number = job_of(table.visits[machine, position])
        for slot in range(data.jobs[number]["succs_from"], data.jobs[number]["succs_to"]):
            later = data.related[slot]
            other, place = table.machine_of[later], table.place[later]
            if other == machine and place < position:
                return False
            if other != machine and _is_timed(table, later) and not is_skip_row(plant.extensions, other):
                free = table.rows[row_before(table, other, place), TIME]
                if max(free, _ready_time(plant, table, later)) != max(free, table.rows[later, READY]):
                    table.stale[other] = place
                elif table.rows[later, TIME] <= table.rows[number, TIME]:
                    return False
        for slot in range(data.jobs[number]["preds_from"], data.jobs[number]["succs_from"]):
            if table.rows[data.related[slot], TIME] >= table.rows[number, TIME]:
                return False
    return True


@subroutine
def retime(plant: PlantData, table: Timetable, in_order: bool) -> int:
    """Bring every row up to date. Return the number of jobs that were timed, or -1 if the schedule has a cycle.

    It first follows the changes from machine to machine. If that doesn't settle, or with `in_order`, it times all
    machines from their start in topological order.
    """
    timed = rounds = 0
    while True:
        waiting, before = 0, timed
        for machine in range(len(table.sizes)):
            begin = table.stale[machine]
            if begin != UP_TO_DATE:
                timed += _time_machine(plant, table, machine, in_order)
                waiting, rounds = waiting + (not in_order or table.stale[machine] != UP_TO_DATE), rounds + 1
                if not in_order and not (rounds <= _MOST_ROUNDS and _spread_changes(plant, table, machine, begin)):
                    in_order, before = True, -1
                    for other in range(len(table.sizes)):
                        table.stale[other] = 0
        if waiting == 0:
            return timed
        if in_order and timed == before:
            return -1


@helper
def note_places(table: Timetable, machine: int, begin: int) -> None:
    """Record that a machine's visits have changed from `begin` on."""
    table.stale[machine] = min(table.stale[machine], begin)
    for position in range(begin, table.sizes[machine]):
        job = job_of(table.visits[machine, position])
        table.machine_of[job], table.place[job] = machine, position


@helper
def write_score(plant: PlantData, table: Timetable, score: Ints) -> None:
    """Write the overrun, followed by the value of each objective level."""
    goal, makespan, lateness = plant.common.goal, plant.common.start, NO_LATENESS
    for entry in range(len(score)):
        score[entry] = 0
    for machine in range(len(table.sizes)):
        if table.sizes[machine]:
            data, row = machine_view(plant, machine), row_before(table, machine, table.sizes[machine])
            state, costs, extended = load_all(plant, table, row)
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
        table.rows[row, WORKED] = working_time_of(data, initial_state(data))
        table.sizes[machine] = schedule[machine]
        for position in range(schedule[machine]):
            table.visits[machine, position] = schedule[index + position]
        index += schedule[machine]
        note_places(table, machine, 0)
    for job in range(len(table.holds)):
        table.holds[job] = schedule[index + job]
    if retime(plant, table, True) < 0:
        return False
    write_score(plant, table, score)
    return True


@helper
def save_schedule(table: Timetable, schedule: Ints) -> None:
    visits, sizes, index = table.visits, table.sizes, len(table.sizes)
    for machine in range(len(sizes)):
        schedule[machine] = sizes[machine]
        for position in range(sizes[machine]):
            schedule[index + position] = visits[machine, position]
        index += sizes[machine]
    for job in range(len(table.holds)):
        schedule[index + job] = table.holds[job]
