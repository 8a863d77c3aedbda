"""The kernel that builds the time-indexed network, whose nodes are (working time, family, activity done).

The possible nodes form a grid of cells, and only the cells that are reachable from the source become nodes.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints, Records, helper, kernel
from runorder.engine.machine_data import NEVER
from runorder.solver.budget import SLICE
from runorder.solver.exact.lagrangian.relaxation import most_arcs
from runorder.solver.networks.shortest_paths import ARC, NO_JOB, Network

TASK = np.dtype(
    [
        *((name, np.int64) for name in ("run", "release", "latest", "family")),  # times are in steps
        *((name, np.int64) for name in ("earliest_end", "due")),  # these are clock times
        *((name, np.int64) for name in ("per_time", "per_late", "light_per_time", "light_per_late", "per_tardy")),
        ("per_early", np.int64),
    ],
    align=True,
)
EXACT_ARCS = 8_000_000  # the largest network worth trying if it relaxes nothing
FORBIDDEN = -1  # replaces a time or a cost where the transition is not allowed


class TimeModel(NamedTuple):
    """The relaxed problem on a grid of time steps. The last family stands for the machine's initial state."""

    tasks: Records
    changeovers: Ints  # by family and task, in steps
    changeover_costs: Ints
    final_costs: Ints  # by family
    clock: Ints  # by step: the clock time
    per_makespan: int
    first_finish: int  # no plan ends before this step
    activity: int  # its duration in steps, or FORBIDDEN if it is not modelled
    setup_needs_job: bool
    # By step: the two smallest latest starts among the tasks that cannot have ended yet, and the task of the first.
    latest_starts: Ints
    # Before this step, arcs without a job let the machine idle (Tanaka and Fujikuma, 2012). No job's arc waits then.
    idle_until: int = 0
    idle_family: int = 0  # the family of a machine that has only idled so far


@helper
def _add_arc(network: Network, count: int, head: int, job: int, cost: int, reached: Ints) -> int:
    arc = network.arcs[count]
    arc["head"], arc["job"], arc["key"], arc["cost"] = head, job, job, cost
    reached[head] = 1
    return count + 1


@kernel
def build_arcs(
    model: TimeModel, network: Network, reached: Ints, cell: int, nodes: int, budget: int
) -> tuple[int, int]:
    """Add the arcs out of each reachable cell from `cell` on, until the budget is spent.

    Cell 0 is the source, cell 1 is the start with the activity done, and the last cell is the sink. Arc heads are
    cells, and `reached` ends up holding each cell's node, by which the caller converts them. Returns the next cell
    and the number of nodes. The cell is -1 if the arcs do not fit.
    """
    families, sides = len(model.final_costs) - 1, 1 if model.activity == FORBIDDEN else 2
    sink, count, effort = len(reached) - 1, network.first[nodes], 0
    while cell <= sink and effort < budget:
        effort += 1
        if reached[cell] or cell in (0, sink):
            if count + len(model.tasks) + 3 > len(network.arcs) or nodes + 2 > len(network.slot):
                return -1, nodes
            step, setting = (cell - 2) // (families * sides), (cell - 2) % (families * sides)
            side, family = setting // families, setting % families
            if cell < 2:
                step, side, family = model.activity * cell, cell, families
            if cell < sink:
                count = _add_job_arcs(model, network, reached, count, step, side, family, sides)
                if side < sides - 1 and step + model.activity < len(model.clock):
                    head = 1 if cell == 0 else cell + (model.activity * sides + 1) * families
                    count = _add_arc(network, count, head, NO_JOB, 0, reached)
                if step < model.idle_until:
                    head = cell + families if cell else 2 + families + model.idle_family
                    count = _add_arc(network, count, head, NO_JOB, 0, reached)
                if step >= model.first_finish and model.final_costs[family] != FORBIDDEN:
                    cost = model.final_costs[family] + model.per_makespan * model.clock[step]
                    count = _add_arc(network, count, sink, NO_JOB, cost, reached)
            reached[cell], network.slot[nodes] = nodes, min(step, len(model.clock) - 1)
            nodes += 1
            network.first[nodes] = count
            effort += 6 * len(model.tasks)
        cell += 1
    return cell, nodes


@helper
def _add_job_arcs(
    model: TimeModel, network: Network, reached: Ints, count: int, step: int, side: int, family: int, sides: int
) -> int:
    """Add an arc for each task that can run next from one node, and return the new number of arcs."""
    families = len(model.final_costs) - 1
    for number in range(len(model.tasks)):
        task, changeover = model.tasks[number], model.changeovers[family, number]
        ready = max(step, task["release"]) + changeover if model.setup_needs_job else step + changeover
        end = max(ready, task["release"]) + task["run"]
        skips_a_task = end > model.latest_starts[step, 1 if model.latest_starts[step, 2] == number else 0]
        waits = step < model.idle_until and end > step + changeover + task["run"]
        if changeover == FORBIDDEN or end > task["latest"] or skips_a_task or waits:
            continue
        time = max(model.clock[end], task["earliest_end"])
        late = max(0, time - task["due"])
        cost = model.changeover_costs[family, number] + task["per_tardy"] * (late > 0)
        cost += task["per_early"] * max(0, task["due"] - time)
        if side:
            cost += task["light_per_time"] * time + task["light_per_late"] * late
        else:
            cost += task["per_time"] * time + task["per_late"] * late
        count = _add_arc(network, count, 2 + (end * sides + side) * families + task["family"], number, cost, reached)
    return count


def latest_starts(tasks: Records, horizon: int) -> Ints:
    """Build the table `TimeModel.latest_starts`, which eliminates arcs that would make another task miss its window."""
    table = np.full((horizon + 1, 3), NEVER)
    first, second, owner = NEVER, NEVER, -1
    ends = tasks["release"] + tasks["run"]
    for task in np.argsort(-ends).tolist():
        start = int(tasks["latest"][task] - tasks["run"][task])
        first, second, owner = (start, first, task) if start < first else (first, min(second, start), owner)
        table[: ends[task]] = first, second, owner
    return table


def build_network(model: TimeModel, memory: int) -> Generator[int, None, Network | None]:
    """The model's network, or None if it does not fit in this many bytes. Its slots are steps."""
    cells = 3 + len(model.clock) * (len(model.final_costs) - 1) * (1 + (model.activity != FORBIDDEN))
    room = min(EXACT_ARCS, most_arcs(memory), cells * (len(model.tasks) + 3))
    if 8 * cells > memory // 4:
        return None
    nodes_room = min(cells, room) + 2
    network = Network(np.zeros(nodes_room + 1, np.int64), np.empty(room, ARC), np.empty(nodes_room, np.int64))
    node_of, cell, nodes = np.zeros(cells, np.int64), 0, 0
    while 0 <= cell < cells:
        cell, nodes = build_arcs(model, network, node_of, cell, nodes, SLICE)
        yield SLICE
    if cell < 0:
        return None
    arcs = network.arcs[: network.first[nodes]]
    arcs["head"] = node_of[arcs["head"]]
    return Network(network.first[: nodes + 1], arcs, network.slot[:nodes])
