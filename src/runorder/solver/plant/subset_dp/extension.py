"""The forward labelling algorithm on several machines.

Each schedule is built in one canonical order. It is always the turn of the first machine that has a choice, and it has
three: to run a job that is available, to wait for one whose predecessors have not all run, or to close for good.
Without `after`, that fills one machine after another.
"""

from typing import NamedTuple

from runorder.engine.costs import SETUP, TADC, summed_cost, zero_sums
from runorder.engine.jit import Ints, helper, kernel
from runorder.engine.machine_data import NO_TOOL
from runorder.engine.plant_data import PlantData, advance_on, machine_view
from runorder.engine.step import MachineState, tear_down
from runorder.engine.visits import job_of, list_ways
from runorder.solver.plant.subset_dp.bounding import can_beat
from runorder.solver.plant.subset_dp.labels import (
    BARRED,
    CLOSED,
    COST,
    COUNT,
    DIRT,
    DONE,
    FAMILY,
    KEY_WIDTH,
    LIGHTENED,
    NEXT_IN_QUEUE,
    ON_MACHINE,
    OPEN,
    PARENT,
    PASSED,
    PERIOD,
    ROW_WIDTH,
    SAME_KEY,
    SPAN,
    SPREAD,
    STATUS,
    TIME,
    TOOL,
    TURN,
    VISIT,
    WAITING,
    WORST_LATENESS,
    Layout,
    dominates,
    key_slot,
    row_slot,
)

NONE, _DOMINATED = -1, -2
# Entries of `Store.progress`, and the outcomes of a call.
LABELS, QUEUE = range(2)
PAUSED, FINISHED, FULL = range(3)


class Store(NamedTuple):
    """All the labels made so far."""

    keys: Ints
    rows: Ints
    table: Ints  # open addressing by key: the first label that has it
    queues: Ints  # by number of jobs done and then by turn: the first label to extend; the last holds whole schedules
    progress: Ints
    ways: Ints
    scratch: Ints


@kernel
def extend_labels(plant: PlantData, layout: Layout, store: Store, upper: Ints, budget: int) -> tuple[int, int]:
    """Extend labels, queue by queue, until the budget is spent. Return the outcome and the work done.

    Only labels that may beat `upper` are kept.
    """
    keys, rows, progress = store.keys, store.rows, store.progress
    machines, count, effort = len(plant.machines), len(plant.common.jobs), 0
    if progress[LABELS] == 0:
        _write_root(plant, layout, keys[0], rows[0])
        _admit(plant, layout, store, upper, 0)
    while progress[QUEUE] < len(store.queues) - 1 and effort < budget:
        parent = store.queues[progress[QUEUE]]
        if parent == NONE:
            progress[QUEUE] += 1
            continue
        if progress[LABELS] + count * len(store.ways) + 2 > len(keys):
            return FULL, effort
        store.queues[progress[QUEUE]] = rows[parent, NEXT_IN_QUEUE]
        if rows[parent, SAME_KEY] != _DOMINATED:
            children = _extend(plant, layout, store, upper, parent, progress[QUEUE] // (machines + 1))
            effort += children * (100 + 3 * count * machines)
    return PAUSED if progress[QUEUE] < len(store.queues) - 1 else FINISHED, effort


@helper
def _write_root(plant: PlantData, layout: Layout, key: Ints, row: Ints) -> None:
    data = plant.common
    row[PARENT], row[VISIT], row[SPAN], row[WORST_LATENESS] = NONE, NONE, data.start, data.start_lateness
    for machine in range(layout.slots):
        _open(plant, layout, key, row, machine)
    for job in range(len(data.jobs)):
        if layout.ready_column[job] >= 0:
            row[layout.ready_column[job]] = data.jobs[job]["release"]


@helper
def _open(plant: PlantData, layout: Layout, key: Ints, row: Ints, machine: int) -> None:
    """Fill an empty slot with a machine's state at the start."""
    own, slot, start = key_slot(layout, machine), row_slot(layout, machine), plant.machines[machine]
    key[own + STATUS], key[own + FAMILY], key[own + TOOL] = OPEN, start["start_family"], start["start_tool"]
    row[slot + TIME], row[slot + DIRT] = start["start"], start["start_dirt"]


@helper
def _available(layout: Layout, done: int) -> int:
    jobs = 0
    for job in range(len(layout.order)):
        jobs |= (layout.predecessors[job] & ~done == 0) << job
    return jobs & ~done


@helper
def _next_jobs(plant: PlantData, layout: Layout, key: Ints, row: Ints, machine: int) -> int:
    """The jobs that may be the machine's next, whether they are available yet or not."""
    own, start = key_slot(layout, machine), plant.machines[machine]
    if key[own + COUNT] < start["frozen_count"]:
        return int((1 << job_of(plant.frozen[start["frozen_from"] + key[own + COUNT]])) & ~key[own + PASSED])
    return int(layout.eligible[machine] & ~(key[DONE] | key[own + PASSED] | row[row_slot(layout, machine) + BARRED]))


@helper
def _extend(plant: PlantData, layout: Layout, store: Store, upper: Ints, parent: int, done: int) -> int:
    """Make the labels for each choice of the machine whose turn it is, and return how many were tried."""
    key, row, machine, tried = store.keys[parent], store.rows[parent], store.keys[parent, TURN], 0
    data, own, slot = machine_view(plant, machine), key_slot(layout, machine), row_slot(layout, machine)
    state = MachineState(
        row[slot + TIME], row[slot + PERIOD], key[own + FAMILY], key[own + TOOL], row[slot + DIRT], key[own + LIGHTENED]
    )
    available, possible = _available(layout, key[DONE]), _next_jobs(plant, layout, key, row, machine)
    is_frozen = key[own + COUNT] < plant.machines[machine]["frozen_count"]
    # Each job's choices come first, then waiting, and then closing.
    for choice in range(len(data.jobs) + 2):
        ways = 0
        if choice == len(data.jobs):
            ways = int(possible & ~available != 0)
        elif choice > len(data.jobs):
            ways = int(key[own + STATUS] == OPEN and not is_frozen)
        elif (available & possible) >> choice & 1:
            ways = 1 if is_frozen else list_ways(data, choice, state.tool, state.dirt, state.lightened, store.ways)
            if is_frozen:
                store.ways[0] = plant.frozen[plant.machines[machine]["frozen_from"] + key[own + COUNT]]
        for way in range(ways):
            child_key, child = _copy_label(store, parent)
            is_valid, tried = True, tried + 1
            if choice < len(data.jobs):
                is_valid = _run(plant, layout, child_key, child, state, store.ways[way])
            elif choice == len(data.jobs):
                child_key[own + STATUS], child_key[own + PASSED] = WAITING, available
            else:
                _close(plant, layout, child_key, child, state)
            if is_valid:
                _admit(plant, layout, store, upper, done + (choice < len(data.jobs)))
    return tried


@helper
def _copy_label(store: Store, parent: int) -> tuple[Ints, Ints]:
    key, row = store.keys[store.progress[LABELS]], store.rows[store.progress[LABELS]]
    for column in range(len(key)):
        key[column] = store.keys[parent, column]
    for column in range(len(row)):
        row[column] = store.rows[parent, column]
    row[PARENT], row[VISIT], row[ON_MACHINE] = parent, NONE, key[TURN]
    return key, row


@helper
def _run(plant: PlantData, layout: Layout, key: Ints, row: Ints, state: MachineState, visit: int) -> bool:
    """Run a visit on the machine whose turn it is. Return whether it meets its deadline."""
    machine, number = key[TURN], job_of(visit)
    data, own, slot = machine_view(plant, machine), key_slot(layout, machine), row_slot(layout, machine)
    job, column, count = data.jobs[number], layout.ready_column[number], key[own + COUNT]
    ready = job["release"] if column < 0 else row[column]
    after, costs = advance_on(
        data, state, zero_sums(row[WORST_LATENESS], 0), visit, 0, plant.runs[machine, number], ready
    )
    spread = row[slot + SPREAD] + count * (after.time - state.time) if data.has_tadc else 0
    for level in range(len(data.goal)):
        row[COST + level] += summed_cost(data, level, costs) + data.goal[level, TADC] * spread
    done = key[DONE] = key[DONE] | 1 << number
    row[VISIT], row[SPAN], row[WORST_LATENESS] = visit, max(row[SPAN], after.time), costs.lateness
    if column >= 0:
        row[column] = 0
    for index in range(job["succs_from"], job["succs_to"]):
        later = layout.ready_column[data.related[index]]
        row[later] = max(row[later], after.time)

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
    return costs.overrun == 0


@helper
def _close(plant: PlantData, layout: Layout, key: Ints, row: Ints, state: MachineState) -> None:
    """Tear down the machine whose turn it is, if it has run a job, and forget its state."""
    machine = key[TURN]
    data, own, slot = machine_view(plant, machine), key_slot(layout, machine), row_slot(layout, machine)
    if key[own + COUNT]:
        end, final = tear_down(data, state)
        row[SPAN] = max(row[SPAN], end)
        for level in range(len(data.goal)):
            row[COST + level] += data.goal[level, SETUP] * final
    for column in range(KEY_WIDTH):
        key[own + column] = 0
    for column in range(ROW_WIDTH):
        row[slot + column] = 0
    if layout.slots == 1 and machine + 1 < len(plant.machines):
        key[TURN] = machine + 1
        _open(plant, layout, key, row, machine + 1)


@helper
def _pass_turn(plant: PlantData, layout: Layout, key: Ints, row: Ints) -> bool:
    """Give the turn to the first machine that has a choice. Return False if some machine waits in vain."""
    machines, available = len(plant.machines), _available(layout, key[DONE])
    first, turn = 0 if layout.slots > 1 else key[TURN], machines
    for machine in range(first + layout.slots - 1, first - 1, -1):
        own = key_slot(layout, machine)
        if key[own + STATUS] == WAITING:
            key[own + PASSED] &= layout.eligible[machine] & ~key[DONE]
            possible = _next_jobs(plant, layout, key, row, machine)
            if possible == 0:
                return False
            turn = machine if possible & available else turn
        elif key[own + STATUS] != CLOSED:
            turn = machine
    key[TURN] = turn
    return bool(turn < machines or available == 0)


@helper
def _admit(plant: PlantData, layout: Layout, store: Store, upper: Ints, done: int) -> None:
    """Keep the newest label, which has `done` jobs, unless it is pruned or dominated. Drop those that it dominates."""
    keys, rows, new, left = store.keys, store.rows, store.progress[LABELS], len(layout.order) - done
    if not (
        _pass_turn(plant, layout, keys[new], rows[new])
        and can_beat(plant, layout, keys[new], rows[new], upper, store.scratch)
    ):
        return
    mixed = 0
    for value in keys[new]:
        mixed = (mixed ^ value ^ mixed >> 29) * 0x2545F4914F6CDD1D
    place = (mixed >> 24) & (len(store.table) - 1)
    while store.table[place] != NONE and not _is_equal(keys[store.table[place]], keys[new]):
        place = (place + 1) & (len(store.table) - 1)
    label = store.table[place]
    while label != NONE:
        if dominates(plant, layout, rows[label], rows[new], left):
            return
        label = rows[label, SAME_KEY]
    label, tail = store.table[place], new
    while label != NONE:
        following = rows[label, SAME_KEY]
        if dominates(plant, layout, rows[new], rows[label], left):
            rows[label, SAME_KEY] = _DOMINATED
        else:
            rows[tail, SAME_KEY], tail = label, label
        label = following
    queue = done * (len(plant.machines) + 1) + keys[new, TURN]
    rows[tail, SAME_KEY], store.table[place] = NONE, new
    rows[new, NEXT_IN_QUEUE], store.queues[queue] = store.queues[queue], new
    store.progress[LABELS] += 1


@helper
def _is_equal(one: Ints, other: Ints) -> bool:
    difference = 0
    for column in range(len(one)):
        difference |= one[column] ^ other[column]
    return difference == 0
