"""PyJobShop on shops, hinted by the best rule: a task for each step, with a mode for each line, breaks and delays.

Its setup times can't need a setter. So mounting is an optional task of its own on the press, the mould and a setter,
and the moulding task starts at its end and may idle. It can't say when that task is needed, so `keep_mounted` goes into
its CP-SAT model directly. A task that idles takes its release as an earliest end, which is a little too hopeful.
On the later lines it makes an arc for each pair of tasks, so at size a job gets fewer lines to choose from; where even
one is too many, the hinted plan's mean setup is part of each duration instead. Its setups there run through the night.
"""

from collections import Counter
from itertools import pairwise, permutations

import pyjobshop
from pyjobshop.solvers.ortools import CPModel

from benchmarks.peers.plant_cpsat import search
from benchmarks.peers.plant_jobshop import warm_start
from benchmarks.peers.shop_data import SETTER, orders_on_lines
from benchmarks.peers.shop_moulds import keep_mounted

_MOST_ARCS = 12_000
_ABSENT = pyjobshop.ScheduledTask(-1, [], 0, 0, present=False)


def _fitted(data, plan):
    """The data to state, the hinted plan's slots in it, and each job's lines."""
    slots = data.timed(plan)
    for most in (3, 2, 1):
        choices = data.choices(slots, most)
        sizes = Counter(m for lines in choices for m in lines if m not in data.presses)
        if sum(size**2 for size in sizes.values()) <= _MOST_ARCS:
            return data, slots, choices
    data = data.with_mean_setups(slots)
    slots = data.timed(plan)
    return data, slots, data.choices(slots, 3)


class _Statement:
    """The problem and the hinted plan, in PyJobShop's terms. A job's task and a line's machine keep their numbers."""

    def __init__(self, data, slots, choices):
        self.model, self.data, self.slots, self.choices = pyjobshop.Model(), data, slots, choices
        model, setter = self.model, data.problem.resources[SETTER]
        for line in data.lines:
            model.add_machine(breaks=line.breaks)
        self.numbers = {name: len(data.lines) + place for place, name in enumerate([*data.moulds, SETTER])}
        for _ in data.moulds:
            model.add_machine()
        model.add_renewable(setter.count, breaks=[tuple(period) for period in setter.downtime])
        orders = orders_on_lines(data, slots)
        self.kept = {a for order in orders for a, b in pairwise(order) if not data.stage[b] and not slots[b].setup}
        self.hints, self.mountings = [], {}
        for node in data.nodes:
            self._add_step(node)
        for node in (node for node in data.nodes if not data.stage[node]):
            self._add_mounting(node)
        for m in (m for m, line in enumerate(data.lines) if m not in data.presses and any(map(any, line.setup))):
            for a, b in permutations([node for node in data.nodes if m in choices[node]], 2):
                model.add_setup_time(model.resources[m], model.tasks[a], model.tasks[b], data.setup(m, a, b))
        model.set_objective(weight_total_tardiness=1)

    def _add_modes(self, node, task, others, length, hint):
        """`hint` has the hinted start, end, idle time and breaks, or is None for an absent task."""
        self.hints.append(_ABSENT)
        for m in self.choices[node]:
            numbers = [m, *(self.numbers[name] for name in others)]
            if hint and m == self.slots[node].line:
                self.hints[-1] = pyjobshop.ScheduledTask(len(self.model.modes), numbers, *hint)
            demands = [0, *(int(name == SETTER) for name in others)]
            self.model.add_mode(task, [self.model.resources[number] for number in numbers], length(m), demands)

    def _add_step(self, node):
        model, data, slot = self.model, self.data, self.slots[node]
        job, clock, is_moulding = data.jobs[node], data.clocks[node], not data.stage[node]
        owner = None if job.due is None else model.add_job(job.weight, due_date=job.due)
        soonest = clock.working(job.release) + min(data.lines[m].length[node] for m in self.choices[node])
        task = model.add_task(owner, earliest_end=clock.real_end(soonest), allow_idle=is_moulding, allow_breaks=True)
        if (earlier := data.before[node]) is not None:
            model.add_end_before_start(model.tasks[earlier], task, data.jobs[earlier].wait)
        first, length = slot.begin + slot.setup if is_moulding else slot.start, slot.end - slot.start
        start, unhindered = clock.real_start(first), clock.real_end(first + length)
        # No task starts in a break, so one that ends just before it idles until the next job with its mould starts.
        end = clock.real_start(slot.end) if node in self.kept else clock.real_end(slot.end)
        hint = start, end, end - unhindered, unhindered - start - length
        self._add_modes(node, task, [job.family] * is_moulding, lambda m: data.lines[m].length[node], hint)

    def _add_mounting(self, node):
        model, data, slot = self.model, self.data, self.slots[node]
        self.mountings[node], task = len(model.tasks), model.add_task(optional=True)
        model.add_end_at_start(task, model.tasks[node])
        start = data.clocks[node].real_start(slot.begin)
        hint = (start, start + slot.setup) if slot.setup else None
        self._add_modes(node, task, [data.jobs[node].family, SETTER], lambda _: data.mounting(node), hint)


def solve(data, run):
    data, slots, choices = _fitted(data, run.start)
    statement = _Statement(data, slots, choices)
    stated = statement.model.data()
    built = CPModel(stated)
    warm_start(built, pyjobshop.Solution(stated, statement.hints), orders_on_lines(data, slots))
    tasks, assigned, runs = built.variables.task_vars, built.variables.assign_vars, {}
    on = [{m: assigned[node, m].present for m in lines} for node, lines in enumerate(choices)]
    for node, mounting in statement.mountings.items():
        runs[node] = tasks[mounting].present, tasks[node].start, tasks[node].end, on[node]
        for m, is_here in on[node].items():
            built.model.add_implication(assigned[mounting, m].present, is_here)
    keep_mounted(built.model, data, slots, runs)

    def begin(value, node):
        mounting = tasks[statement.mountings.get(node, node)]
        return value((mounting if value(mounting.present) else tasks[node]).start)

    def read(value):
        nodes = sorted(data.nodes, key=lambda node: (data.stage[node], begin(value, node)))
        return [(node, next(m for m, is_here in on[node].items() if value(is_here))) for node in nodes]

    return search(built.model, run, read)
