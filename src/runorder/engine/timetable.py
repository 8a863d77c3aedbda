"""A schedule with the state of its machine after each job. A predecessor's end and wait act as a release.

With shared resources, a schedule's delays are the least that its jobs get. One that lacks a resource waits longer.
"""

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
    wait_between,
)
from runorder.engine.jit import Ints, helper, kernel, subroutine
from runorder.engine.labels import MACHINE, TIME, load_machine, store_machine
from runorder.engine.machine_data import NEVER, NO_LATENESS, UNDATED, MachineData
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.references import by_reference
from runorder.engine.schedules import hold_count
from runorder.engine.shared_step import Earliest, advance_shared, book
from runorder.engine.sharing import AMOUNT, EQUIPMENT, KEPT, NEEDED, NO_JOB, Sharing, Usage, list_needs, new_usage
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
    holds: Ints  # as in a schedule; without the extensions, this and the last are empty
    machine_of: Ints  # by job
    place: Ints  # by job: its position
    order: Ints  # the jobs as they were timed, each after those that it depends on
    usage: Usage
    mounted: Ints  # by resource: what stays on machines until their next jobs


def new_timetable(plant: PlantData) -> Timetable:
    """Here and below, a plant with extensions must have its skip row."""
    (machines, jobs), is_extended = plant.runs.shape, plant.extensions is not None
    sizes, timed = np.zeros((2, machines), np.int64)
    machine_of, place, order = np.zeros((3, jobs), np.int64)
    visits, rows = np.zeros((machines, jobs), np.int64), np.zeros((jobs + machines, _COLUMNS), np.int64)
    extended = np.zeros((len(rows) * is_extended, EXTENDED_COLUMNS), np.int64)
    holds, usage = np.full(hold_count(plant), NO_HOLD), new_usage(plant.sharing, jobs)
    return Timetable(visits, sizes, timed, rows, extended, holds, machine_of, place, order, usage, usage.sizes.copy())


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
def _previous(table: Timetable, machine: int) -> int:
    """The last job that is timed on a machine."""
    return job_of(table.visits[machine, table.timed[machine] - 1]) if table.timed[machine] else NO_JOB


@helper
def _earliest(plant: PlantData, table: Timetable, machine: int, job: int) -> Earliest:
    data, holds, count = plant.common, table.holds, len(table.place)
    ready = data.jobs[job]["release"]
    for slot in range(data.jobs[job]["preds_from"], data.jobs[job]["succs_from"]):
        earlier = data.related[slot]
        ready = max(ready, table.rows[earlier, TIME] + wait_between(plant.extensions, earlier, job))
    hold, setup_hold = holds[job] if len(holds) else NO_HOLD, holds[count + job] if len(holds) > count else NO_HOLD
    return Earliest(_previous(table, machine), ready, hold, setup_hold)


@helper
def time_next(plant: PlantData, table: Timetable, machine: int, visit: int) -> None:
    """Run a visit after the jobs that are timed on a machine. Its job's predecessors must be timed."""
    data, position, rows, number = machine_view(plant, machine), table.timed[machine], table.rows, job_of(visit)
    row, earliest, rank = (
        row_before(table, machine, position),
        _earliest(plant, table, machine, number),
        data.jobs[number]["priority"],
    )
    state, costs, extended, booking = advance_shared(
        plant.sharing, plant, table.usage, machine, data, _load(plant, table, row), visit, position, earliest
    )
    book(plant.sharing, table.usage, data, number, booking)
    if 0 < rank < rows[row, CLASS] and not is_skip_row(plant.extensions, machine):
        costs = with_overrun(costs, costs.overrun + plant.penalty)
    store_extended(plant.extensions, table.extended, number, extended)
    store_machine(rows, number, state)
    write_costs(rows, number, MACHINE, costs)
    rows[number, CLASS], rows[number, READY] = max(rows[row, CLASS], rank), max(earliest.ready, earliest.hold)
    table.visits[machine, position], table.timed[machine] = visit, position + 1


@helper
def _can_go_on(plant: PlantData, table: Timetable, machine: int) -> bool:
    """Whether the machine has a next job, and its predecessors are timed."""
    if table.timed[machine] == table.sizes[machine]:
        return False
    job = plant.common.jobs[job_of(table.visits[machine, table.timed[machine]])]
    for slot in range(job["preds_from"], 0 if is_skip_row(plant.extensions, machine) else job["succs_from"]):
        earlier = plant.common.related[slot]
        if table.place[earlier] >= table.timed[table.machine_of[earlier]]:
            return False
    return True


@helper
def _next_machine(sharing: Sharing | None, plant: PlantData, table: Timetable, last: int) -> int:
    """A machine that can go on, or -1. Resources go to the job that is first, unless another machine keeps them."""
    machines, chosen, first = len(table.sizes), -1, 2 * NEVER
    for offset in range(machines):
        machine = last + offset - machines * (last + offset >= machines)
        if _can_go_on(plant, table, machine):
            if sharing is None:
                return machine
            earliest = _earliest(plant, table, machine, job_of(table.visits[machine, table.timed[machine]]))
            free = table.rows[row_before(table, machine, table.timed[machine]), TIME]
            time = max(free, earliest.ready, earliest.hold, earliest.setup_hold)
            if time < first and _mount(sharing, plant, table, machine, 0):
                time += NEVER
            if time < first:
                chosen, first = machine, time
    return chosen


@subroutine
def _mount(sharing: Sharing | None, plant: PlantData, table: Timetable, machine: int, times: int) -> bool:
    """Add what a machine keeps for its next job to `mounted`, so many times. Return whether that job lacks any."""
    if sharing is None:
        return False
    is_short, wanted = False, table.usage.wanted
    if table.timed[machine] < table.sizes[machine] and not is_skip_row(plant.extensions, machine):
        job = job_of(table.visits[machine, table.timed[machine]])
        for row in range(list_needs(sharing, table.usage, len(table.place) + machine, _previous(table, machine), job)):
            resource, more = wanted[row, NEEDED], wanted[row, AMOUNT] - wanted[row, KEPT]
            table.mounted[resource] += times * wanted[row, KEPT]
            own = sharing.resources[resource]
            is_short |= own["kind"] == EQUIPMENT and table.mounted[resource] + more > own["count"]
    return is_short


@helper
def write_score(plant: PlantData, table: Timetable, score: Ints) -> None:
    """Write the overrun, followed by the value of each objective level, for the jobs that are timed."""
    goal, makespan, lateness = plant.common.goal, plant.common.start, NO_LATENESS
    for entry in range(len(score)):
        score[entry] = 0
    for machine in range(len(table.sizes)):
        if table.timed[machine]:
            data, row = machine_view(plant, machine), row_before(table, machine, table.timed[machine])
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
    for resource in range(len(table.mounted)):
        table.mounted[resource] = table.usage.sizes[resource] = 0
    for machine in range(len(table.sizes)):
        _mount(plant.sharing, plant, table, machine, 1)
    chosen = 0
    for step in range(index - len(table.sizes)):
        chosen = _next_machine(plant.sharing, plant, table, chosen)
        if chosen < 0:
            return False
        visit = table.visits[chosen, table.timed[chosen]]
        _mount(plant.sharing, plant, table, chosen, -1)
        time_next(plant, table, chosen, visit)
        _mount(plant.sharing, plant, table, chosen, 1)
        table.order[step] = job_of(visit)
    write_score(plant, table, score)
    return True
