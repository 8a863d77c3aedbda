"""Builds the network whose nodes are (working time, family, weight activity done) and whose arcs run a job."""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints, Records, helper, kernel
from runorder.solver.exact.lagrangian.shortest_paths import NO_JOB, Network

TASK = np.dtype(
    [
        *((name, np.int64) for name in ("run", "release", "latest", "family")),  # times are in steps
        *((name, np.int64) for name in ("earliest_end", "due")),  # these by the clock
        *((name, np.int64) for name in ("per_time", "per_late", "light_per_time", "light_per_late", "per_tardy")),
    ],
    align=True,
)
BARRED = -1  # in place of a time or a cost


class TimeModel(NamedTuple):
    """A relaxed problem. The last family stands for the machine at the start."""

    tasks: Records
    changeovers: Ints  # by family and task, in steps
    changeover_costs: Ints
    final_costs: Ints  # by family
    clock: Ints  # by step: the time
    per_makespan: int
    first_finish: int  # no plan ends before this step
    activity: int  # its steps, or BARRED
    setup_needs_job: bool
    # By step: the tasks that can't have ended yet must start by these two steps, and the first one's task.
    unmet: Ints


@helper
def _add(network: Network, count: int, head: int, job: int, cost: int, reached: Ints) -> int:
    arc = network.arcs[count]
    arc["head"], arc["job"], arc["key"], arc["cost"] = head, job, job, cost
    reached[head] = 1
    return count + 1


@kernel
def lay_arcs(model: TimeModel, network: Network, reached: Ints, place: int, nodes: int, budget: int) -> tuple[int, int]:
    """Lay the arcs from each reached place on, until the budget is spent; heads are places until all are done.

    Place 0 is the start, 1 the start after the activity, and the last the sink. `reached` ends up holding
    each place's node. Returns the next place and the number of nodes, or place -1 if the arcs don't fit.
    """
    families, sides = len(model.final_costs) - 1, 1 if model.activity == BARRED else 2
    sink, count, effort = len(reached) - 1, network.first[nodes], 0
    while place <= sink and effort < budget:
        effort += 1
        if reached[place] or place in (0, sink):
            if count + len(model.tasks) + 2 > len(network.arcs) or nodes + 2 > len(network.slot):
                return -1, nodes
            step, setting = (place - 2) // (families * sides), (place - 2) % (families * sides)
            side, family = setting // families, setting % families
            if place < 2:
                step, side, family = model.activity * place, place, families
            if place < sink:
                count = _lay_jobs(model, network, reached, count, step, side, family, sides)
                if side < sides - 1 and step + model.activity < len(model.clock):
                    head = 1 if place == 0 else place + (model.activity * sides + 1) * families
                    count = _add(network, count, head, NO_JOB, 0, reached)
                if step >= model.first_finish and model.final_costs[family] != BARRED:
                    cost = model.final_costs[family] + model.per_makespan * model.clock[step]
                    count = _add(network, count, sink, NO_JOB, cost, reached)
            reached[place], network.slot[nodes] = nodes, min(step, len(model.clock) - 1)
            nodes += 1
            network.first[nodes] = count
            effort += 6 * len(model.tasks)
        place += 1
    return place, nodes


@helper
def _lay_jobs(
    model: TimeModel, network: Network, reached: Ints, count: int, step: int, side: int, family: int, sides: int
) -> int:
    families = len(model.final_costs) - 1
    for number in range(len(model.tasks)):
        task, changeover = model.tasks[number], model.changeovers[family, number]
        ready = max(step, task["release"]) + changeover if model.setup_needs_job else step + changeover
        end = max(ready, task["release"]) + task["run"]
        skips_a_task = end > model.unmet[step, 1 if model.unmet[step, 2] == number else 0]
        if changeover == BARRED or end > task["latest"] or skips_a_task:
            continue
        time = max(model.clock[end], task["earliest_end"])
        late = max(0, time - task["due"])
        cost = model.changeover_costs[family, number] + task["per_tardy"] * (late > 0)
        if side:
            cost += task["light_per_time"] * time + task["light_per_late"] * late
        else:
            cost += task["per_time"] * time + task["per_late"] * late
        count = _add(network, count, 2 + (end * sides + side) * families + task["family"], number, cost, reached)
    return count
