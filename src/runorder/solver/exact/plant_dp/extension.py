"""The forward labelling algorithm on several machines.

Each schedule is built in one canonical order. It is always the turn of the first machine that has a choice, and it has
three: to run a job that is available, to wait for one whose predecessors have not all run, or to close for good.
Without `after`, that fills one machine after another. The jobs that are left when all machines have closed are skipped.
"""

from typing import NamedTuple

from runorder.engine.extensions import NO_HOLD, Extensions, cycle_count, may_hold
from runorder.engine.jit import Ints, helper, kernel
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.references import by_reference
from runorder.engine.visits import job_of, list_ways, with_cycle
from runorder.solver.exact.plant_dp.bounding import can_beat
from runorder.solver.exact.plant_dp.labels import (
    BARRED,
    CLOSED,
    COUNT,
    DIRT,
    DONE,
    LIGHTENED,
    NEXT_IN_QUEUE,
    ON_MACHINE,
    OPEN,
    PARENT,
    PASSED,
    SAME_KEY,
    SPAN,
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
from runorder.solver.exact.plant_dp.transitions import close_machine, next_hold, open_machine, run_job

NONE, _DOMINATED = -1, -2
# Entries of `Store.progress`, and the outcomes of a call.
LABELS, QUEUE, COMPARED = range(3)
PAUSED, FINISHED, FULL = range(3)
_COMPARISON_TICKS = 40  # they count only with holds, which give a key many labels


@by_reference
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
        store.queues[progress[QUEUE]] = rows[parent, NEXT_IN_QUEUE]
        if rows[parent, SAME_KEY] != _DOMINATED:
            children = _extend(plant, layout, store, upper, parent, progress[QUEUE] // (machines + 1))
            effort += children * (100 + 3 * count * machines) + _COMPARISON_TICKS * progress[COMPARED]
            progress[COMPARED] = 0
        if progress[LABELS] == len(keys) - 1:
            return FULL, effort
    return PAUSED if progress[QUEUE] < len(store.queues) - 1 else FINISHED, effort


@helper
def _write_root(plant: PlantData, layout: Layout, key: Ints, row: Ints) -> None:
    data = plant.common
    row[PARENT], row[VISIT], row[SPAN], row[WORST_LATENESS] = NONE, NONE, data.start, data.start_lateness
    for machine in range(layout.slots):
        open_machine(plant, layout, key, row, machine)
    for job in range(len(data.jobs)):
        if layout.ready_column[job] >= 0:
            row[layout.ready_column[job]] = data.jobs[job]["release"]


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
    available, possible = _available(layout, key[DONE]), _next_jobs(plant, layout, key, row, machine)
    is_frozen = key[own + COUNT] < plant.machines[machine]["frozen_count"]
    handover = _handover(plant.extensions, plant, layout, store, parent, len(data.jobs) - done)
    # Each job's choices come first, then waiting, and then closing.
    for choice in range(len(data.jobs) + 2):
        ways, cycles = 0, 0
        if choice == len(data.jobs):
            ways = int(possible & ~available != 0)
        elif choice > len(data.jobs):
            ways = int(key[own + STATUS] == OPEN and not is_frozen)
        elif (available & possible) >> choice & 1 and is_frozen:
            ways, store.ways[0] = 1, plant.frozen[plant.machines[machine]["frozen_from"] + key[own + COUNT]]
        elif (available & possible) >> choice & 1:
            ways = list_ways(data, choice, key[own + TOOL], row[slot + DIRT], key[own + LIGHTENED], store.ways)
            cycles = cycle_count(plant.extensions, machine)
        for way in range(ways * (1 + cycles)):
            visit = store.ways[way] if way < ways else with_cycle(store.ways[way % ways], way // ways - 1)
            hold = NO_HOLD
            while hold != NEVER and store.progress[LABELS] < len(store.keys) - 1:
                child_key, child = _copy_label(store, parent)
                is_valid, tried, following = True, tried + 1, NEVER
                if choice < len(data.jobs):
                    is_valid = run_job(plant, layout, child_key, child, visit, hold)
                    if is_valid:
                        following = next_hold(plant.extensions, plant, layout, key, row, visit, hold, handover)
                elif choice == len(data.jobs):
                    child_key[own + STATUS], child_key[own + PASSED] = WAITING, available
                else:
                    close_machine(plant, layout, child_key, child)
                if is_valid:
                    _admit(plant, layout, store, upper, done + (choice < len(data.jobs)))
                hold = following
    return tried


@helper
def _handover(
    extensions: Extensions | None, plant: PlantData, layout: Layout, store: Store, label: int, left: int
) -> int:
    """The first later time of the machine at which another label is as good as this one would be then, or NEVER.

    That label reaches all the ends from then on, so this one needs no hold for them.
    """
    if extensions is None:
        return NEVER
    row, column, first = store.rows[label], row_slot(layout, store.keys[label, TURN]) + TIME, NEVER
    other, time = store.table[_place_of(store, label)], row[column]
    while other != NONE and extensions.has_holds and not plant.common.has_tadc:
        if other != label and time < store.rows[other, column] < first:
            row[column] = store.rows[other, column]
            first = row[column] if dominates(plant, layout, store.rows[other], row, left) else first
        other = store.rows[other, SAME_KEY]
    row[column] = time
    return first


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
def _pass_turn(plant: PlantData, layout: Layout, key: Ints, row: Ints) -> bool:
    """Give the turn to the first machine that has a choice. Return False if some machine waits in vain."""
    machines, available = len(plant.machines), _available(layout, key[DONE])
    first, turn, is_waiting = 0 if layout.slots > 1 else key[TURN], machines, False
    for machine in range(first + layout.slots - 1, first - 1, -1):
        own = key_slot(layout, machine)
        if key[own + STATUS] == WAITING:
            key[own + PASSED] &= layout.eligible[machine] & ~key[DONE]
            possible = _next_jobs(plant, layout, key, row, machine)
            if possible == 0:
                return False
            turn, is_waiting = machine if possible & available else turn, True
        elif key[own + STATUS] != CLOSED:
            turn = machine
    key[TURN] = turn
    return bool(turn < machines or not (is_waiting or available & ~layout.optional))


@helper
def _admit(plant: PlantData, layout: Layout, store: Store, upper: Ints, done: int) -> None:
    """Keep the newest label, which has `done` jobs, unless it is pruned or dominated. Drop those that it dominates."""
    keys, rows, new, left = store.keys, store.rows, store.progress[LABELS], len(layout.order) - done
    if not (
        _pass_turn(plant, layout, keys[new], rows[new])
        and can_beat(plant, layout, keys[new], rows[new], upper, store.scratch)
    ):
        return
    place = _place_of(store, new)
    label = store.table[place]
    while label != NONE:
        if dominates(plant, layout, rows[label], rows[new], left):
            return
        label = rows[label, SAME_KEY]
        store.progress[COMPARED] += may_hold(plant.extensions)
    label, tail = store.table[place], new
    while label != NONE:
        following = rows[label, SAME_KEY]
        if dominates(plant, layout, rows[new], rows[label], left):
            rows[label, SAME_KEY] = _DOMINATED
        else:
            rows[tail, SAME_KEY], tail = label, label
        label = following
    is_whole = keys[new, TURN] == len(plant.machines)
    queue = len(store.queues) - 1 if is_whole else done * (len(plant.machines) + 1) + keys[new, TURN]
    rows[tail, SAME_KEY], store.table[place] = NONE, new
    rows[new, NEXT_IN_QUEUE], store.queues[queue] = store.queues[queue], new
    store.progress[LABELS] += 1


@helper
def _place_of(store: Store, label: int) -> int:
    """Where the hash table has the labels with this one's key, or where it would."""
    keys, mixed = store.keys, 0
    for value in keys[label]:
        mixed = (mixed ^ value ^ mixed >> 29) * 0x2545F4914F6CDD1D
    place = (mixed >> 24) & (len(store.table) - 1)
    while store.table[place] != NONE and not _is_equal(keys[store.table[place]], keys[label]):
        place = (place + 1) & (len(store.table) - 1)
    return place


@helper
def _is_equal(one: Ints, other: Ints) -> bool:
    difference = 0
    for column in range(len(one)):
        difference |= one[column] ^ other[column]
    return difference == 0
