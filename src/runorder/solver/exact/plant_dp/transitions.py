"""What happens to a label when the machine whose turn it is opens, runs a job, or closes."""

from runorder.engine.costs import SETUP, SETUP_COST, TADC, Costs, summed_cost, zero_sums
from runorder.engine.extended_step import advance_extended
from runorder.engine.extensions import (
    NO_HOLD,
    ExtendedState,
    Extensions,
    cycle_count,
    earliness_price,
    extended_cost,
    initial_extended,
    read_counts,
    teardown_cost,
    wait_between,
    with_counts,
    write_counts,
)
from runorder.engine.jit import Ints, helper
from runorder.engine.machine_data import NEVER, NO_TOOL
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.step import MachineState, tear_down
from runorder.engine.visits import job_of
from runorder.solver.exact.plant_dp.labels import (
    BARRED,
    COST,
    COUNT,
    COUNTS,
    DIRT,
    DONE,
    FAMILY,
    HOLD,
    KEY_WIDTH,
    LIGHTENED,
    OPEN,
    PASSED,
    PERIOD,
    SPAN,
    SPREAD,
    STATUS,
    TIME,
    TOOL,
    TURN,
    VISIT,
    WORST_LATENESS,
    Layout,
    key_slot,
    row_slot,
)


@helper
def open_machine(plant: PlantData, layout: Layout, key: Ints, row: Ints, machine: int) -> None:
    """Fill an empty slot with a machine's state at the start."""
    own, slot, start = key_slot(layout, machine), row_slot(layout, machine), plant.machines[machine]
    key[own + STATUS], key[own + FAMILY], key[own + TOOL] = OPEN, start["start_family"], start["start_tool"]
    row[slot + TIME], row[slot + DIRT] = start["start"], start["start_dirt"]
    write_counts(plant.extensions, row, slot + COUNTS, initial_extended(plant.extensions, machine).counts)


@helper
def _state_of(layout: Layout, key: Ints, row: Ints, time: int) -> MachineState:
    own, slot = key_slot(layout, key[TURN]), row_slot(layout, key[TURN])
    return MachineState(
        time, row[slot + PERIOD], key[own + FAMILY], key[own + TOOL], row[slot + DIRT], key[own + LIGHTENED]
    )


@helper
def step_from(
    plant: PlantData, layout: Layout, key: Ints, row: Ints, time: int, visit: int, hold: int
) -> tuple[MachineState, Costs, ExtendedState]:
    """Time a visit as if the machine were free at `time`, which is no earlier than it is. The sums are its own."""
    machine, column = key[TURN], layout.ready_column[job_of(visit)]
    ready = max(hold, plant.common.jobs[job_of(visit)]["release"] if column < 0 else row[column])
    counts = read_counts(plant.extensions, row, row_slot(layout, machine) + COUNTS)
    before = _state_of(layout, key, row, time), zero_sums(row[WORST_LATENESS], 0), with_counts(counts)
    return advance_extended(plant.extensions, plant, machine, machine_view(plant, machine), before, visit, 0, ready)


@helper
def run_job(plant: PlantData, layout: Layout, key: Ints, row: Ints, visit: int, hold: int) -> bool:
    """Return whether the visit keeps every rule. One that forces another cleaning than its own doesn't count."""
    machine, number = key[TURN], job_of(visit)
    data, own, slot = machine_view(plant, machine), key_slot(layout, machine), row_slot(layout, machine)
    job, column, count = data.jobs[number], layout.ready_column[number], key[own + COUNT]
    after, costs, extended = step_from(plant, layout, key, row, row[slot + TIME], visit, hold)
    spread = row[slot + SPREAD] + count * (after.time - row[slot + TIME]) if data.has_tadc else 0
    for level in range(len(data.goal)):
        row[COST + level] += summed_cost(data, level, costs) + data.goal[level, TADC] * spread
        row[COST + level] += extended_cost(plant.extensions, data.goal[level], extended)
    done = key[DONE] = key[DONE] | 1 << number
    row[VISIT], row[HOLD], row[SPAN], row[WORST_LATENESS] = visit, hold, max(row[SPAN], after.time), costs.lateness
    if column >= 0:
        row[column] = 0
    for index in range(job["succs_from"], job["succs_to"]):
        later = layout.ready_column[data.related[index]]
        row[later] = max(row[later], after.time + wait_between(plant.extensions, number, data.related[index]))

    # What no later job can notice is forgotten, so that more labels can be compared.
    left, dirt_left = layout.eligible[machine] & ~done, 0
    for other in range(len(data.jobs) if after.dirt else 0):
        dirt_left += data.jobs[other]["dirt"] * (left >> other & 1)
    key[own + STATUS], key[own + PASSED] = OPEN, 0
    key[own + FAMILY], key[own + LIGHTENED] = after.family, after.lightened
    key[own + TOOL] = after.tool if layout.users[after.tool] & left else NO_TOOL
    key[own + COUNT] = count + 1 if data.has_tadc else min(count + 1, max(1, plant.machines[machine]["frozen_count"]))
    row[slot + TIME], row[slot + PERIOD], row[slot + SPREAD] = after.time, after.period, spread
    row[slot + DIRT] = after.dirt if after.dirt + dirt_left > data.dirt_limit else 0
    row[slot + BARRED] = (row[slot + BARRED] | layout.outranks[number]) & left
    write_counts(plant.extensions, row, slot + COUNTS, extended.counts)
    return costs.overrun == 0 and (cycle_count(plant.extensions, machine) == 0 or extended.visit == visit)


@helper
def close_machine(plant: PlantData, layout: Layout, key: Ints, row: Ints) -> None:
    """Tear down the machine, if it has run a job, and forget its state."""
    machine = key[TURN]
    data, own, slot = machine_view(plant, machine), key_slot(layout, machine), row_slot(layout, machine)
    if key[own + COUNT]:
        end, final = tear_down(data, _state_of(layout, key, row, row[slot + TIME]))
        cost = teardown_cost(plant.extensions, machine, key[own + FAMILY])
        row[SPAN] = max(row[SPAN], end)
        for level in range(len(data.goal)):
            row[COST + level] += data.goal[level, SETUP] * final + data.goal[level, SETUP_COST] * cost
    for column in range(KEY_WIDTH):
        key[own + column] = 0
    for column in range(layout.slot_width):
        row[slot + column] = 0
    if layout.slots == 1 and machine + 1 < len(plant.machines):
        key[TURN] = machine + 1
        open_machine(plant, layout, key, row, machine + 1)


@helper
def next_hold(
    extensions: Extensions | None,
    plant: PlantData,
    layout: Layout,
    key: Ints,
    row: Ints,
    visit: int,
    hold: int,
    handover: int,
) -> int:
    """The least hold after `hold` that makes the job end later, or NEVER if no further hold can be of use."""
    if extensions is None:
        return NEVER
    data, number = plant.common, job_of(visit)
    latest, slot = extensions.jobs[number]["latest_hold"], row_slot(layout, key[TURN])
    is_priced = data.has_tadc
    for level in range(len(data.goal)):
        is_priced |= earliness_price(extensions, data.goal[level], number, data.jobs[number]["due"]) > 0
    if hold >= latest or not is_priced:
        return NEVER
    end = step_from(plant, layout, key, row, row[slot + TIME], visit, hold)[0].time
    if end >= latest and not data.has_tadc:
        return NEVER
    low, high = max(hold + 1, row[slot + TIME]), max(hold + 1, min(latest, end + 1))
    high = low if step_from(plant, layout, key, row, row[slot + TIME], visit, low)[0].time > end else high
    while low < high:
        middle = (low + high) >> 1
        if step_from(plant, layout, key, row, row[slot + TIME], visit, middle)[0].time > end:
            high = middle
        else:
            low = middle + 1
    later = step_from(plant, layout, key, row, row[slot + TIME], visit, low)[0].time
    is_handed_over = handover != NEVER and later >= step_from(plant, layout, key, row, handover, visit, NO_HOLD)[0].time
    return NEVER if low > latest or later == end or is_handed_over else low
