"""The subset dynamic program: a layer holds the undominated labels of all sequences of one length."""

from typing import NamedTuple

from runorder.engine.bitsets import WORD, holds
from runorder.engine.costs import LATENESS, MAKESPAN, summed_cost
from runorder.engine.jit import Ints, helper, kernel
from runorder.engine.labels import (
    COST,
    DIRT,
    FAMILY,
    LIGHTENED,
    PARENT,
    TOOL,
    VISIT,
    WORST_LATENESS,
    dominates,
    extension_costs,
    label_value,
    load_machine,
    same_setting,
    store_child,
)
from runorder.engine.machine_data import NO_TOOL, MachineData
from runorder.engine.step import advance
from runorder.engine.visits import job_of, list_ways
from runorder.solver.bounds.completion_bound import BoundTables, completion_bound

DROPPED = 2**63 - 1  # the first bound of a label that is dominated or must miss a deadline
_END, _DOMINATED = -1, -2


class JobSets(NamedTuple):
    """Sets of jobs, as rows of words, that the program tests its own sets against."""

    before: Ints  # by job: the jobs that run before it
    users: Ints  # by tool: the jobs that use it
    keys: Ints  # by job: a random number; a set's key is the exclusive or of its jobs'


class Layer(NamedTuple):
    """Labels that will be extended."""

    labels: Ints
    sets: Ints  # the jobs of each
    position: int  # how many jobs that is


class Children(NamedTuple):
    """The next layer while it is built. A label's jobs are its parent's and its visit's."""

    labels: Ints
    keys: Ints  # of each label's jobs and setting
    links: Ints  # the next label with the same jobs and setting
    table: Ints  # open addressing by key: the first such label
    ways: Ints


@helper
def _word_with(sets: Ints, row: int, word: int, job: int) -> int:
    return int(sets[row, word] | (1 << (job % WORD) if word == job // WORD else 0))


@helper
def _all_run(wanted: Ints, row: int, sets: Ints, label: int, job: int) -> bool:
    """Whether a label's jobs, with `job`, include a row of `wanted`."""
    missing = 0
    for word in range(sets.shape[1]):
        missing |= wanted[row, word] & ~_word_with(sets, label, word, job)
    return missing == 0


@kernel
def extend(
    data: MachineData, job_sets: JobSets, layer: Layer, children: Children, begin: int, count: int, budget: int
) -> tuple[int, int, int]:
    """Extend labels from `begin` until the budget is spent or `children`, which holds `count`, may not fit more.

    Returns the first label not extended, the new count, and the work done.
    """
    labels, sets, position = layer
    effort, room = 0, len(children.labels) - (len(data.jobs) - position) * len(children.ways)
    parent = begin
    while parent < len(labels) and effort < budget and count <= room:
        start, costs = load_machine(labels, parent), extension_costs(labels, parent)
        key = dirt_left = 0
        for job in range(len(data.jobs)):
            key ^= job_sets.keys[job] if holds(sets, parent, job) else 0
            dirt_left += 0 if holds(sets, parent, job) else data.jobs[job]["dirt"]
        effort += 4 * len(data.jobs)
        for job in range(len(data.jobs)):
            if holds(sets, parent, job) or not _all_run(job_sets.before, job, sets, parent, job):
                continue
            for way in range(list_ways(data, job, start.tool, start.dirt, start.lightened, children.ways)):
                visit = children.ways[way]
                machine, cost = advance(data, start, costs, visit, position)
                effort += 45
                if cost.overrun:
                    continue
                store_child(data, labels, parent, visit, machine, cost, children.labels, count)
                # What no later job can notice is forgotten, so that more labels compare.
                if _all_run(job_sets.users, machine.tool, sets, parent, job):
                    children.labels[count, TOOL] = NO_TOOL
                if machine.dirt + dirt_left - data.jobs[job]["dirt"] <= data.dirt_limit:
                    children.labels[count, DIRT] = 0
                count += _admit(data, sets, children, count, key ^ job_sets.keys[job])
        parent += 1
    return parent, count, effort


@helper
def _admit(data: MachineData, sets: Ints, children: Children, new: int, set_key: int) -> int:
    """File the label in row `new` unless another dominates it, and return how many rows that took."""
    labels, keys, links, table, _ = children
    setting = labels[new, FAMILY] * 7919 + labels[new, TOOL] * 104729 + labels[new, LIGHTENED] * 1299709
    keys[new] = set_key ^ setting
    slot = keys[new] & (len(table) - 1)
    while table[slot] != _END and not _same_state(sets, children, table[slot], new):
        slot = (slot + 1) & (len(table) - 1)
    label = table[slot]
    while label != _END:
        if dominates(data, labels, label, new):
            return 0
        label = links[label]
    label, tail = table[slot], new
    while label != _END:
        following = links[label]
        if dominates(data, labels, new, label):
            links[label] = _DOMINATED
        else:
            links[tail], tail = label, label
        label = following
    links[tail], table[slot] = _END, new
    return 1


@helper
def _same_state(sets: Ints, children: Children, one: int, other: int) -> bool:
    labels = children.labels
    if children.keys[one] != children.keys[other] or not same_setting(labels, one, other):
        return False
    difference = 0
    for word in range(sets.shape[1]):
        first = _word_with(sets, labels[one, PARENT], word, job_of(labels[one, VISIT]))
        difference |= first ^ _word_with(sets, labels[other, PARENT], word, job_of(labels[other, VISIT]))
    return difference == 0


@kernel
def refile(children: Children, old_table: Ints) -> None:
    """Move the entries of a table that has become too small into `children.table`."""
    table = children.table
    for label in old_table:
        if label != _END:
            slot = children.keys[label] & (len(table) - 1)
            while table[slot] != _END:
                slot = (slot + 1) & (len(table) - 1)
            table[slot] = label


@kernel
def rate(
    data: MachineData, tables: BoundTables, layer: Layer, children: Children, bounds: Ints, begin: int, end: int
) -> int:
    """Write, for the children from `begin` to `end`, a bound on each level of any way to finish them.

    Returns the work done. A child with no visit is the root.
    """
    labels, effort = children.labels, 0
    for label in range(begin, end):
        if children.links[label] == _DOMINATED:
            bounds[0, label] = DROPPED
        elif layer.position + 1 == len(data.jobs):
            for level in range(len(data.goal)):
                bounds[level, label] = label_value(data, labels, label, level)
        else:
            for job in range(len(data.jobs)):
                tables.left[job] = 1 - holds(layer.sets, labels[label, PARENT], job)
            if labels[label, VISIT] >= 0:
                tables.left[job_of(labels[label, VISIT])] = 0
            makespan, rest = completion_bound(data, tables, load_machine(labels, label), layer.position + 1)
            lateness = max(labels[label, WORST_LATENESS], rest.lateness)
            for level in range(len(data.goal)):
                peaks = data.goal[level, MAKESPAN] * makespan + data.goal[level, LATENESS] * lateness
                bounds[level, label] = labels[label, COST + level] + summed_cost(data, level, rest) + peaks
            if rest.overrun:
                bounds[0, label] = DROPPED
            effort += 20 + 12 * len(data.jobs)
    return effort + 2 * (end - begin)
