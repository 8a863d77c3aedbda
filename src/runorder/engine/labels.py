"""Dynamic programming labels and their dominance rule. A label is a partial schedule, stored as a row of integers."""

from runorder.engine.costs import LATENESS, TADC, Costs, summed_cost, zero_sums
from runorder.engine.jit import Ints, helper
from runorder.engine.machine_data import MachineData
from runorder.engine.step import MachineState, final_cost

# The columns of a label: first the fields of `MachineState`, and last the additive cost of each level.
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
    """The `Costs` from which to extend a label. Its maximum lateness and overrun carry over; the other sums are 0."""
    return zero_sums(labels[label, WORST_LATENESS], labels[label, OVERRUN])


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
    """Write the label that results from extending `parent` by a visit.

    `costs` must have been accumulated from the parent's `extension_costs`.
    """
    store_machine(labels, label, machine)
    labels[label, WORST_LATENESS] = costs.lateness
    labels[label, OVERRUN] = costs.overrun
    labels[label, PARENT] = parent
    labels[label, VISIT] = visit
    for level in range(len(data.goal)):
        labels[label, COST + level] = parents[parent, COST + level] + summed_cost(data, level, costs)


@helper
def label_value(data: MachineData, labels: Ints, label: int, level: int) -> int:
    """The value of one objective level for a label that has scheduled every job."""
    rest = final_cost(data, level, load_machine(labels, label), extension_costs(labels, label))
    return int(labels[label, COST + level] + rest)


@helper
def same_setting(labels: Ints, one: int, other: int) -> bool:
    """Whether two labels agree on the family, the tool and whether the weight activity is done."""
    return bool(
        (labels[one, FAMILY] == labels[other, FAMILY])
        & (labels[one, TOOL] == labels[other, TOOL])
        & (labels[one, LIGHTENED] == labels[other, LIGHTENED])
    )


@helper
def dominates(data: MachineData, labels: Ints, one: int, other: int) -> bool:
    """Whether every completion of `other` gives a result at least as good when it is applied to `one`.

    The labels must have scheduled the same jobs and satisfy `same_setting`. Levels are compared lexicographically; at
    each, `margin` is a lower bound on the final advantage of `one`.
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
            # Downtime can widen a gap between completions by any amount. Waiting for release dates widens the earlier
            # label's gaps by at most its lead, and a gap separates at most n^2 / 4 pairs of jobs.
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
