"""PyJobShop on weeks: a mode for each line, with breaks, setup times and optional tasks.

It can't state priority classes by line, a first setup, the cost of a changeover or a skip, or an earliness weight apart
from the tardiness weight, and its own hints of the arcs are no circuit. These go into its CP-SAT model directly, as do
forbidden changeovers. It can't state cleaning cycles, which are only spread over the durations.
It makes an arc for each pair of a line's tasks, so at size a job gets fewer lines to choose
from; where even one is too many, the hinted plan's mean setup is part of each duration instead.
"""

from itertools import pairwise, permutations

import pyjobshop
from pyjobshop.solvers.ortools import CPModel

from benchmarks.peers import plant_costs
from benchmarks.peers.plant_cpsat import keep_classes, search

_MOST_ARCS = 40_000


def _choices(data, times):
    """The jobs that may go to each line, and whether their setups fit in the model."""
    for most in (3, 2, 1):
        choices = data.choices(times, most)
        if sum(len(nodes) ** 2 for nodes in choices) <= _MOST_ARCS:
            return choices, True
    return choices, False


def _spread_setups(data, plan):
    for line, order in zip(data.lines, plan, strict=True):
        setups = sum(line.setup[data.family[a]][data.family[b]] for a, b in pairwise(order))
        line.length = {node: length + setups // max(1, len(order)) for node, length in line.length.items()}
        line.setup = [[0] * len(row) for row in line.setup]


def _stated(data, times, choices, has_setups):
    """The problem and the hinted plan, in PyJobShop's terms."""
    model, tasks, hints = pyjobshop.Model(), [], {}
    for node, job in enumerate(data.jobs):
        last = pyjobshop.MAX_VALUE if job.deadline is None else max(job.deadline, times[node][2])
        if job.skip_cost is None:
            own, window = model.add_job(job.weight, job.release, last, job.due), {}
        else:  # a job's dates would bind even if its task is absent
            own = model.add_job(job.weight, due_date=job.due)
            window = {"earliest_start": job.release, "latest_end": last, "optional": True}
            hints[node] = pyjobshop.ScheduledTask(-1, [], 0, 0, present=False)
        tasks.append(model.add_task(own, allow_breaks=not job.unbroken, **window))
    for node in data.nodes:
        for earlier in data.after[node]:
            model.add_end_before_start(tasks[earlier], tasks[node])
    for m, (line, nodes) in enumerate(zip(data.lines, choices, strict=True)):
        machine = model.add_machine(breaks=line.breaks)
        for node in nodes:
            length, (home, end, real) = line.length[node], times[node]
            if home == m:
                start = line.real_start(end - length)
                hints[node] = pyjobshop.ScheduledTask(len(model.modes), [m], start, real, breaks=real - start - length)
            model.add_mode(tasks[node], machine, length)
        for a, b in permutations(nodes, 2) if has_setups else ():
            model.add_setup_time(machine, tasks[a], tasks[b], line.setup[data.family[a]][data.family[b]])
    model.set_objective(weight_total_tardiness=1)
    stated = model.data()
    return stated, pyjobshop.Solution(stated, [hints[node] for node in data.nodes])


def _hint_circuit(model, sequence, order):
    hinted = set(pairwise([sequence.DUMMY, *order, sequence.DUMMY]))
    for (a, b), arc in sequence.arcs.items():
        model.add_hint(arc, (a, b) in hinted or (a == b != sequence.DUMMY and a not in order))


def warm_start(built, solution, orders):
    """`orders` has the tasks of each of the first machines."""
    sequences = [built.variables.sequence_vars[m] for m in range(len(orders))]
    hidden = [dict(sequence.arcs) for sequence in sequences]
    for sequence in sequences:  # so that `warmstart` leaves the arcs alone
        sequence.arcs.clear()
    built.variables.warmstart(solution)
    for sequence, arcs, order in zip(sequences, hidden, orders, strict=True):
        sequence.arcs.update(arcs)
        _hint_circuit(built.model, sequence, order)


def _add_costs(model, variables, data, plan, times):
    tasks = variables.task_vars
    running = [job.skip_cost is None or task.present for job, task in zip(data.jobs, tasks, strict=True)]
    costs = [*plant_costs.earliness(model, data, [task.end for task in tasks], running, times)]
    costs += plant_costs.skips(model, data, running)
    for line, sequence, order in zip(data.lines, variables.sequence_vars.values(), plan, strict=True):
        number = {sequence.DUMMY: data.count}
        arcs = {(number.get(a, a), number.get(b, b)): arc for (a, b), arc in sequence.arcs.items()}
        costs += plant_costs.changeovers(model, data, line, arcs, set(pairwise([data.count, *order, data.count])))
    if costs:
        costs += (job.weight * late for job, late in zip(data.jobs, variables.tardiness_vars, strict=True))
        model.minimize(sum(costs))


def solve(data, run):
    choices, has_setups = _choices(data, data.timed(run.start))
    if not has_setups:
        _spread_setups(data, run.start)
    times = data.timed(run.start)
    stated, start = _stated(data, times, choices, has_setups)
    built = CPModel(stated)
    model, variables = built.model, built.variables
    warm_start(built, start, run.start)
    tasks, assigned = variables.task_vars, variables.assign_vars
    for m, (line, nodes) in enumerate(zip(data.lines, choices, strict=True)):
        sequence, hints = variables.sequence_vars[m], {node: times[node][2] for node in run.start[m]}
        keep_classes(
            model, data, {n: (assigned[n, m].present, tasks[n].start, tasks[n].end, hints.get(n)) for n in nodes}
        )
        for node in nodes if sequence.is_active else ():
            first = line.real_end(line.start + line.setup[line.family][data.family[node]])
            model.add(tasks[node].start >= first).only_enforce_if(sequence.arcs[sequence.DUMMY, node])
    _add_costs(model, variables, data, run.start, times)

    def read(value):
        runs = ([node for node in nodes if value(assigned[node, m].present)] for m, nodes in enumerate(choices))
        return [sorted(nodes, key=lambda node: value(tasks[node].end)) for nodes in runs]

    return search(model, run, read)
