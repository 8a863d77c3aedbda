"""PyJobShop (Lan and Berkhout, 2025) on CP-SAT, for the problems that it can state.

It reports only its last plan. Its largest tardiness stands in for lateness, whose optimum is positive in these sets.
"""

from itertools import permutations

import pyjobshop

MOST_WITH_SETUPS = 300  # it takes a Python call for each pair


def takes(data):
    return data.count <= MOST_WITH_SETUPS or not data.has_setups


def solve(data, run):
    """The machine's start and end are tasks of their own, for the first setup and the tear-down."""
    model, tasks = pyjobshop.Model(), []
    machine = model.add_machine()
    for node in data.nodes:
        limits = {"release_date": data.release[node], "deadline": data.deadline[node] or data.horizon}
        due = data.horizon if data.due[node] is None else data.due[node]
        tasks.append(model.add_task(model.add_job(data.weight[node], due_date=due, **limits)))
        model.add_mode(tasks[node], machine, data.length[node])
    for a, b in zip(*(data.before & ~data.has_between).nonzero(), strict=True):
        model.add_end_before_start(tasks[a], tasks[b])
    ends = data.ends(run.start)
    times = [(ends[node] - data.length[node], ends[node]) for node in data.nodes]
    if data.has_setups:
        first, last = model.add_task(latest_end=0), model.add_task(earliest_start=data.horizon + 1)
        times += [(0, 0), (data.horizon + 1,) * 2]
        for edge in (first, last):
            model.add_mode(edge, machine, 0)
        for a, b in permutations(data.nodes, 2):
            model.add_setup_time(machine, tasks[a], tasks[b], data.setup[a][b])
        for node, task in enumerate(tasks):
            model.add_setup_time(machine, first, task, data.setup[data.count][node])
            model.add_setup_time(machine, task, last, data.setup[node][data.count])
            model.add_setup_time(machine, task, first, 1)
    goals = {"tour": "total_setup_time", "priorities": "total_setup_time", "lateness": "max_tardiness"}
    model.set_objective(**{f"weight_{goals.get(data.kind, 'total_tardiness')}": 1})
    start = pyjobshop.Solution(model.data(), [pyjobshop.ScheduledTask(n, [0], *pair) for n, pair in enumerate(times)])
    result = model.solve("ortools", max(0.01, run.left), False, run.workers, start, random_seed=run.seed)
    if result.best.tasks:
        run.found(sorted(data.nodes, key=lambda node: (result.best.tasks[node].end, data.before[:, node].sum())))
    return result.status == pyjobshop.SolveStatus.OPTIMAL, None
