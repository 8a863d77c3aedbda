"""Labels: the start of a sequence as a row of integers, and when one makes another needless."""

from runorder.engine.costs import (
    LATENESS,
    TADC,
    Costs,
    summed_cost,
)
from runorder.engine.jit import Ints, helper
from runorder.engine.machine_data import MachineData
from runorder.engine.step import MachineState, final_cost

# A row starts with the fields of `MachineState`, and ends with the summed cost of each level.
TIME, PERIOD, FAMILY, TOOL, DIRT, LIGHTENED = range(6)
MACHINE = 6
WORST_LATENESS, OVERRUN, PARENT, VISIT, COST = range(MACHINE, MACHINE + 5)


@helper
def load_machine(rows: Ints, row: int) -> MachineState:
    return MachineState(
        rows[row, TIME], rows[row, PERIOD], rows[row, FAMILY], rows[row, TOOL], rows[row, DIRT], rows[row, LIGHTENED]
    )


@helper
def store_machine(rows: Ints, row: int, machine: MachineState) -> None:
    rows[row, TIME] = machine.time
    rows[row, PERIOD] = machine.period
    rows[row, FAMILY] = machine.family
    rows[row, TOOL] = machine.tool
    rows[row, DIRT] = machine.dirt
    rows[row, LIGHTENED] = machine.lightened


def root_label(data: MachineData) -> list[int]:
    """The label of the empty sequence."""
    machine = [data.start, 0, data.start_family, data.start_tool, data.start_dirt, 0]
    return [*machine, data.start_lateness, 0, -1, -1] + [0] * len(data.goal)


@helper
def extension_costs(labels: Ints, label: int) -> Costs:
    """A tally to extend a label with: its sums start again from 0."""
    return Costs(0, 0, 0, labels[label, WORST_LATENESS], 0, 0, 0, 0, labels[label, OVERRUN])


@helper
def store_child(
    data: MachineData,
    parents: Ints,
    parent: int,
    visit: int,
    machine: MachineState,
    costs: Costs,
    labels: Ints,
    label: int,
) -> None:
    """Write the label that a visit leads to. `costs` continues `extension_costs`."""
    store_machine(labels, label, machine)
    labels[label, WORST_LATENESS] = costs.lateness
    labels[label, OVERRUN] = costs.overrun
    labels[label, PARENT] = parent
    labels[label, VISIT] = visit
    for level in range(len(data.goal)):
        labels[label, COST + level] = parents[parent, COST + level] + summed_cost(data, level, costs)


@helper
def label_value(data: MachineData, labels: Ints, label: int, level: int) -> int:
    """A level's value for a label that holds every job."""
    rest = final_cost(data, level, load_machine(labels, label), extension_costs(labels, label))
    return int(labels[label, COST + level] + rest)


@helper
def same_setting(labels: Ints, one: int, other: int) -> bool:
    """Whether two labels leave the machine set up alike."""
    return bool(
        (labels[one, FAMILY] == labels[other, FAMILY])
        & (labels[one, TOOL] == labels[other, TOOL])
        & (labels[one, LIGHTENED] == labels[other, LIGHTENED])
    )


@helper
def dominates(data: MachineData, labels: Ints, one: int, other: int) -> bool:
    """Whether every way to finish `other` finishes `one` at least as well.

    Both hold the same jobs and have the same setting. Level by level, `margin` is the least by which
    `one` ends up better.
    """
    delay = labels[one, TIME] - labels[other, TIME]
    if labels[one, DIRT] > labels[other, DIRT] or labels[one, OVERRUN] > labels[other, OVERRUN]:
        return False
    if delay > 0 and data.has_deadlines:
        return False
    for level in range(len(data.goal)):
        if delay > 0 and data.timed_levels >> level & 1:
            return False
        margin = labels[other, COST + level] - labels[one, COST + level]
        if data.goal[level, LATENESS] and labels[one, WORST_LATENESS] > labels[other, WORST_LATENESS]:
            margin -= data.goal[level, LATENESS] * (labels[one, WORST_LATENESS] - labels[other, WORST_LATENESS])
        if delay != 0 and data.padding_pays and data.goal[level, TADC]:
            # Downtime can widen a gap by any amount. Waiting for releases widens the earlier label's
            # gaps by no more than its lead, and a gap separates at most n^2 / 4 pairs.
            if min(labels[one, PERIOD], labels[other, PERIOD]) < len(data.downtime) - 1:
                return False
            margin -= data.goal[level, TADC] * (len(data.jobs) ** 2 // 4) * max(0, -delay)
        if margin != 0:
            return bool(margin > 0)
    return True


@helper
def copy_row(source: Ints, row: int, target: Ints, to: int) -> None:
    for column in range(source.shape[1]):
        target[to, column] = source[row, column]
