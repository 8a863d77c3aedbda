"""The kernels of the subset DP: label extension, dominance and bounding.

A label is a partial sequence, and a layer holds the non-dominated labels with the same number of jobs. Two labels
are compared only if they have the same state: the same set of jobs, family, tool and status of the activity.
"""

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
from runorder.solver.least_costs.completion_bound import BoundTables, completion_bound

DROPPED = 2**63 - 1  # the first-level bound of a label that is dominated or must miss a deadline
_END, _DOMINATED = -1, -2  # special values of `Children.links`


class JobSets(NamedTuple):
    """Fixed sets of jobs, one bitset a row, against which the labels' sets are tested."""

    before: Ints  # by job: its predecessors
    users: Ints  # by tool: the jobs that use it
    keys: Ints  # by job: a random number; a set's Zobrist hash is the exclusive or of its jobs' numbers


class Layer(NamedTuple):
    """The labels that will be extended next."""

    labels: Ints
    sets: Ints  # by label: its jobs, as a bitset
    position: int  # the number of jobs in each label


class Children(NamedTuple):
    """The next layer while it is built. A label's set is not stored: it is its parent's set plus its last job."""

    labels: Ints
    keys: Ints  # by label: the hash of its state
    links: Ints  # by label: the next label with the same state
    table: Ints  # a hash table with open addressing: the first label of each state
    ways: Ints  # scratch: the visits by which one job can be appended


@helper
def _word_with(sets: Ints, row: int, word: int, job: int) -> int:
    """Return one word of the bitset in `row`, with `job` added."""
    return int(sets[row, word] | (1 << (job % WORD) if word == job // WORD else 0))


@helper
def _contains_all(wanted: Ints, row: int, sets: Ints, label: int, job: int) -> bool:
    """Return whether the label's jobs, together with `job`, include all the jobs in a row of `wanted`."""
    missing = 0
    for word in range(sets.shape[1]):
        missing |= wanted[row, word] & ~_word_with(sets, label, word, job)
    return missing == 0


@kernel
def extend(
    data: MachineData, job_sets: JobSets, layer: Layer, children: Children, begin: int, count: int, budget: int
) -> tuple[int, int, int]:
    """Extend the labels from `begin` on, until the budget is spent or `children` may have no room for more.

    `count` is the number of children so far. Returns the first label not extended, the new count, and the work
    done.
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
            if holds(sets, parent, job) or not _contains_all(job_sets.before, job, sets, parent, job):
                continue
            for way in range(list_ways(data, job, start.tool, start.dirt, start.lightened, children.ways)):
                visit = children.ways[way]
                machine, cost = advance(data, start, costs, visit, position)
                effort += 45
                if cost.overrun:
                    continue
                store_child(data, labels, parent, visit, machine, cost, children.labels, count)
                # A tool or dirt that cannot affect any later job is reset, so that more labels are comparable.
                if _contains_all(job_sets.users, machine.tool, sets, parent, job):
                    children.labels[count, TOOL] = NO_TOOL
                if machine.dirt + dirt_left - data.jobs[job]["dirt"] <= data.dirt_limit:
                    children.labels[count, DIRT] = 0
                count += _insert_label(data, sets, children, count, key ^ job_sets.keys[job])
        parent += 1
    return parent, count, effort


@helper
def _insert_label(data: MachineData, sets: Ints, children: Children, new: int, set_key: int) -> int:
    """Insert the label in row `new` unless it is dominated, and unlink the labels that it dominates.

    Returns the number of rows used: 1 if it was inserted, and otherwise 0.
    """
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
def rehash(children: Children, old_table: Ints) -> None:
    """Move the entries of a hash table that has become too small into `children.table`."""
    table = children.table
    for label in old_table:
        if label != _END:
            slot = children.keys[label] & (len(table) - 1)
            while table[slot] != _END:
                slot = (slot + 1) & (len(table) - 1)
            table[slot] = label


@kernel
def bound_children(
    data: MachineData, tables: BoundTables, layer: Layer, children: Children, bounds: Ints, begin: int, end: int
) -> int:
    """Write a lower bound on each objective level, over all completions, for the children from `begin` to `end`.

    A child without a visit stands for the root. Returns the work done.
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
                tables.remaining[job] = 1 - holds(layer.sets, labels[label, PARENT], job)
            if labels[label, VISIT] >= 0:
                tables.remaining[job_of(labels[label, VISIT])] = 0
            makespan, rest = completion_bound(data, tables, load_machine(labels, label), layer.position + 1)
            lateness = max(labels[label, WORST_LATENESS], rest.lateness)
            for level in range(len(data.goal)):
                max_terms = data.goal[level, MAKESPAN] * makespan + data.goal[level, LATENESS] * lateness
                bounds[level, label] = labels[label, COST + level] + summed_cost(data, level, rest) + max_terms
            if rest.overrun:
                bounds[0, label] = DROPPED
            effort += 20 + 12 * len(data.jobs)
    return effort + 2 * (end - begin)
