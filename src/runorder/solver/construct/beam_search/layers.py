"""The layers of a beam search, on one machine or several. A layer holds the labels (partial plans) of one length.

A label is extended by the first few of its unscheduled jobs in a reference order. Its regret is what it has lost
against running that order with no idle time and the least setups, so labels with different jobs can be compared.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.calendar import to_working_time
from runorder.engine.extensions import MOST_CYCLES, Counts
from runorder.engine.jit import Floats, Ints, Records, helper
from runorder.engine.labels import DIRT, MACHINE, TIME, copy_row, root_label, store_machine
from runorder.engine.machine_data import MachineData
from runorder.engine.references import by_reference
from runorder.engine.step import MachineState
from runorder.engine.visits import most_ways

ENTRY = np.dtype(
    [
        ("job", np.int64),
        ("length", np.int64),  # the machine time that it takes at best
        ("deadline", np.int64),  # tightened by those of its successors
        ("home", np.int64),  # the only machine that can run it, or -1
        ("family", np.int64),
        ("entry", np.int64),  # the shortest changeover into its family
        ("key", np.int64),  # random bits; the exclusive or of a set's keys is its hash (Zobrist hashing)
        ("rate", np.float64),  # its cost per unit of completion time
    ],
    align=True,
)
# A label's integer columns after the state of the machine that ran its last job: its parent, its last visit, that
# machine, the job's index in the reference order, the hash of its jobs, and the hash of its whole state.
PARENT, VISIT, LINE, INDEX, JOBS_HASH, STATE_HASH, COUNTS = range(MACHINE, MACHINE + 7)
COLUMNS = COUNTS + MOST_CYCLES  # last come the counts of that machine's cycles
# Its float columns: the regret, that plus a look at the next deadlines, and what a unit of delay costs from here on.
REGRET, RANK, SLOPE = range(3)
DEPTH, LABELS, NEXT, CHILDREN = range(4)  # the entries of `Beam.status`
_ROOM = 3  # the children are cut back to the width whenever they are this many times as many
_SLOTS = 8  # of the hash table, for each unit of width
OVERRUN_PRICE = 1000.0  # in units of lost time


class Guide(NamedTuple):
    """The reference order, and how closely to follow it."""

    entries: Records  # in topological order
    index_of: Ints  # by job: its place in `entries`
    reach: int  # a label looks at this many of its unscheduled jobs
    slope: float  # the cost of a unit of delay before the first job
    disorder_price: float  # the regret for each place by which a job runs ahead of the reference order
    tool_credit: float = 0.0  # the share of the held tool's setup that counts as saved already
    roaming: int = 1  # this many of the most urgent jobs may go to any machine


@by_reference
class Beam(NamedTuple):
    """One resumable pass."""

    widths: Ints  # by depth: the most children that are kept
    offsets: Ints  # by depth: where they begin in `history`
    labels: Ints
    values: Floats
    children: Ints
    child_values: Floats
    done: Ints  # for even and odd depths, by label: a bitset of the indices of its jobs, then its first open index
    history: Ints  # for each label kept: its parent, its visit and its machine
    table: Ints  # a hash table of the children, with open addressing
    ranks: Floats  # scratch for the selection
    cutoff: Floats  # one number: no child with this rank or more can enter the next layer
    entered: Ints  # scratch, by family: the last lookahead that met it; the last element counts them
    ways: Ints
    status: Ints


def new_beam(data: MachineData, guide: Guide, widths: Ints) -> Beam:
    count, width = len(guide.entries), int(widths.max())
    room = _ROOM * width
    labels, values = np.zeros((width, COLUMNS), np.int64), np.zeros((width, 3))
    labels[0, :MACHINE], values[0, SLOPE] = root_label(data)[:MACHINE], guide.slope
    return Beam(
        widths,
        np.cumsum(widths) - widths,
        labels,
        values,
        np.zeros((room, COLUMNS), np.int64),
        np.zeros((room, 3)),
        np.zeros((2, width, count // 64 + 2), np.int64),
        np.empty((widths.sum(), 3), np.int64),
        np.full(_SLOTS * width, -1, np.int64),
        np.zeros(room),
        np.full(1, np.inf),
        np.zeros(len(data.families) + 1, np.int64),
        np.zeros(most_ways(data), np.int64),
        np.array([0, 1, 0, 0], np.int64),
    )


def best_path(beam: Beam) -> tuple[Ints, Ints]:
    """The visits of the best label of a finished pass, and their machines."""
    label = int(beam.values[: beam.status[LABELS], RANK].argmin())
    visits, lines = np.empty((2, len(beam.widths)), np.int64)
    for depth in reversed(range(len(visits))):
        label, visits[depth], lines[depth] = beam.history[beam.offsets[depth] + label]
    return visits, lines


@helper
def has(done: Ints, index: int) -> bool:
    return bool(done[index >> 6] >> (index & 63) & 1)


@helper
def worked(data: MachineData, machine: MachineState) -> int:
    return int(to_working_time(data.downtime[machine.period], machine.time))


@helper
def is_free(data: MachineData, guide: Guide, done: Ints, job: Records) -> bool:
    """Whether all the job's predecessors are done."""
    slot = job["preds_from"]
    while slot < job["succs_from"] and has(done, guide.index_of[data.related[slot]]):
        slot += 1
    return bool(slot == job["succs_from"])


class Child(NamedTuple):
    """A label that may enter the next layer."""

    after: MachineState
    counts: Counts
    parent: int
    visit: int
    line: int
    place: int  # its job's index in the reference order
    jobs_hash: int
    state_hash: int
    regret: float


@helper
def state_hash(jobs_hash: int, machine: MachineState) -> int:
    return jobs_hash ^ (machine.family * 0x2545F4914F6CDD1D + machine.tool * 0x1B03738712FAD5C9 + machine.lightened)


@helper
def _width(beam: Beam) -> int:
    return int(beam.widths[min(beam.status[DEPTH], len(beam.widths) - 1)])


@helper
def _home(key: int, slots: int) -> int:
    """The slot at which the search for a hash begins."""
    return (key & 0x7FFFFFFF) * slots >> 31


@helper
def find_slot(beam: Beam, child: Child, is_timed: bool) -> int:
    """The child's slot in the hash table, which is empty or holds a label that it dominates; -1 if it is dominated.

    With `is_timed`, a lower regret doesn't make up for a later end.
    """
    slots = _SLOTS * _width(beam)
    slot = _home(child.state_hash, slots)
    while beam.table[slot] >= 0:
        old = beam.table[slot]
        if beam.children[old, STATE_HASH] == child.state_hash:
            loss, dirt = child.regret - beam.child_values[old, REGRET], child.after.dirt - beam.children[old, DIRT]
            delay = child.after.time - beam.children[old, TIME] if is_timed else 0
            least, most = min(dirt, delay), max(dirt, delay)
            for cycle in range(MOST_CYCLES):
                count = child.counts[cycle] - beam.children[old, COUNTS + cycle]
                least, most = min(least, count), max(most, count)
            if loss >= 0 and least >= 0:
                return -1
            if loss <= 0 and most <= 0:
                break
        slot = slot + 1 if slot + 1 < slots else 0
    return int(slot)


@helper
def admit(beam: Beam, child: Child, slot: int, rank: float, slope: float) -> None:
    """Store a child in its slot, unless its rank is too high."""
    if rank >= beam.cutoff[0]:
        return
    if beam.table[slot] < 0:
        beam.table[slot] = beam.status[CHILDREN]
        beam.status[CHILDREN] += 1
    children, values, row = beam.children, beam.child_values, beam.table[slot]
    store_machine(children, row, child.after)
    children[row, PARENT], children[row, VISIT], children[row, LINE] = child.parent, child.visit, child.line
    children[row, INDEX], children[row, JOBS_HASH] = child.place, child.jobs_hash
    children[row, STATE_HASH] = child.state_hash
    for cycle in range(MOST_CYCLES):
        children[row, COUNTS + cycle] = child.counts[cycle]
    values[row, REGRET], values[row, RANK], values[row, SLOPE] = child.regret, rank, slope
    if beam.status[CHILDREN] == _ROOM * _width(beam):
        _keep_best(beam)
        _rehash(beam)


@helper
def _keep_best(beam: Beam) -> None:
    """Keep as many children of the lowest rank as the width allows, at the front of their arrays."""
    count, values = beam.status[CHILDREN], beam.child_values
    if count <= _width(beam):
        return
    for row in range(count):
        beam.ranks[row] = values[row, RANK]
    cutoff = _quickselect(beam.ranks, count, _width(beam) - 1)
    ties, kept = _width(beam), 0
    for row in range(count):
        ties -= values[row, RANK] < cutoff
    for row in range(count):
        if values[row, RANK] < cutoff or (values[row, RANK] == cutoff and ties > 0):
            ties -= values[row, RANK] == cutoff
            copy_row(beam.children, row, beam.children, kept)
            for column in range(values.shape[1]):
                values[kept, column] = values[row, column]
            kept += 1
    beam.status[CHILDREN], beam.cutoff[0] = kept, cutoff


@helper
def _quickselect(numbers: Floats, count: int, place: int) -> float:
    """The number that would be at `place` if the first `count` were sorted. It reorders them."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = numbers[place], low, high
        while left <= right:
            while numbers[left] < pivot:
                left += 1
            while numbers[right] > pivot:
                right -= 1
            if left <= right:
                numbers[left], numbers[right] = numbers[right], numbers[left]
                left, right = left + 1, right - 1
        if right < place:
            low = left
        if place < left:
            high = right
    return float(numbers[place])


@helper
def _rehash(beam: Beam) -> None:
    table, slots = beam.table, _SLOTS * _width(beam)
    for slot in range(slots):
        table[slot] = -1
    for row in range(beam.status[CHILDREN]):
        slot = _home(beam.children[row, STATE_HASH], slots)
        while table[slot] >= 0:
            slot = slot + 1 if slot + 1 < slots else 0
        table[slot] = row


@helper
def next_layer(beam: Beam) -> None:
    """Make the best children the labels."""
    _keep_best(beam)
    status, depth = beam.status, beam.status[DEPTH]
    before, after = beam.done[depth & 1], beam.done[1 - (depth & 1)]
    for row in range(status[CHILDREN]):
        parent, index = beam.children[row, PARENT], beam.children[row, INDEX]
        copy_row(beam.children, row, beam.labels, row)
        for column in range(beam.values.shape[1]):
            beam.values[row, column] = beam.child_values[row, column]
        for column in range(PARENT, INDEX):
            beam.history[beam.offsets[depth] + row, column - PARENT] = beam.children[row, column]
        copy_row(before, parent, after, row)
        after[row, index >> 6] |= 1 << (index & 63)
        while has(after[row], after[row, -1]):
            after[row, -1] += 1
    status[DEPTH], status[LABELS], status[NEXT], status[CHILDREN] = depth + 1, status[CHILDREN], 0, 0
    beam.cutoff[0] = np.inf
    _rehash(beam)
