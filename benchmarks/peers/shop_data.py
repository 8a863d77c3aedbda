"""A generated shop as the plain lists that the peers' models are written on. Times are whole minutes.

It relies on what `generate shop` makes: the machines of a stage share a calendar, a job's family on a press is its
mould, and only presses need the setter. A plan is a list of pairs of a job's number and its line's. Its times and
delays come from putting each job in turn as early as it can go, which ends none later than an exact model's times.
The models minimise the weighted tardiness alone.
"""

from collections import deque
from copy import copy
from typing import NamedTuple

from benchmarks.peers.plant_data import Line
from runorder.model.machines import plant_of
from runorder.model.rules import can_run

SETTER = "Setter"


class Slot(NamedTuple):
    """A job's place. Its times are in its stage's working time."""

    line: int
    begin: int  # of its setup; without one, when the line came free
    setup: int
    start: int
    end: int


class ShopData:
    def __init__(self, problem):
        if any(resource.kind == "operator" for resource in problem.resources.values()):
            raise ValueError("The peers' models of a shop have no operators.")
        self.problem, self.jobs, plant = problem, problem.jobs, plant_of(problem)
        self.nodes, self.lines, self.family = range(len(self.jobs)), [], [{} for _ in plant]
        for rules, own in zip(plant, self.family, strict=True):
            able = {node: job for node, job in enumerate(self.jobs) if can_run(job, rules.name)}
            families = sorted({one.family for one in (*able.values(), rules)} - {None})
            self.lines.append(Line(problem, rules, families, False))
            own.update({node: families.index(job.family) for node, job in able.items()})
        self.able = [[m for m, line in enumerate(self.lines) if node in line.length] for node in self.nodes]
        self.clocks = [self.lines[able[0]] for able in self.able]  # by job: a line with its stage's calendar
        numbers = {job.id: node for node, job in enumerate(self.jobs)}
        self.before, self.stage = [numbers[job.after[0]] if job.after else None for job in self.jobs], []
        for earlier in self.before:
            self.stage.append(0 if earlier is None else self.stage[earlier] + 1)
        self.presses = [m for m, rules in enumerate(plant) if SETTER in rules.needs]
        self.mounted = {plant[m].family: m for m in self.presses}
        self.moulds = {}
        for node in (node for node in self.nodes if self.stage[node] == 0):
            self.moulds.setdefault(self.jobs[node].family, []).append(node)
        setter, working = problem.resources[SETTER], self.lines[self.presses[0]].working
        self.setters, self.setters_off = setter.count, [(working(a), working(b)) for a, b in setter.downtime]

    def setup(self, m, before, node):
        """`before` is None at the line's start."""
        line, family = self.lines[m], self.family[m]
        return line.setup[line.family if before is None else family[before]][family[node]]

    def mounting(self, node):
        return self.lines[m := self.able[node][0]].setup[-1][self.family[m][node]]

    def timed(self, plan):
        """A job whose mould was taken from its press goes where the mould is, since no setup would bring it back."""
        floor = Floor(self)
        for node, m in plan:
            floor.place(node, floor.slot(node, m) or floor.slot(node, floor.mould_at[self.jobs[node].family]))
        return floor.slots

    def rough_cost(self, plan):
        return self.tardiness(self.timed(plan))

    def tardiness(self, slots):
        ends = ((self.jobs[node], self.clocks[node].real_end(slot.end)) for node, slot in slots.items())
        return sum(job.weight * max(0, end - job.due) for job, end in ends if job.due is not None)

    def with_mean_setups(self, slots):
        """A copy in which the mean setup of each line after the presses is part of each of its durations."""
        spread = copy(self)
        spread.lines = list(map(copy, self.lines))
        for m, line in enumerate(spread.lines):
            if m not in self.presses:
                setups = [slot.setup for slot in slots.values() if slot.line == m]
                line.length = {n: length + sum(setups) // max(1, len(setups)) for n, length in line.length.items()}
                line.setup = [[0] * len(row) for row in line.setup]
        return spread

    def choices(self, slots, most):
        """For each job, the lines that a model may give it. After the presses: its own in `slots`, and some others."""
        choices = []
        for node, able in enumerate(self.able):
            others = deque(m for m in able if m != slots[node].line)
            others.rotate(node)  # so that no line is everyone's second choice
            choices.append([slots[node].line, *others][: most if self.stage[node] else None])
        return choices

    def ids(self, plan):
        """The plan's dict, with the delays of the setups on the presses."""
        steps = []
        for node, slot in self.timed(plan).items():
            step = {"machine": self.lines[slot.line].name, "job": self.jobs[node].id}
            if slot.setup and slot.line in self.presses:
                steps.append(step | {"kind": "setup", "not_before": self.clocks[node].real_start(slot.begin)})
            steps.append(step | {"kind": "job"})
        return {"steps": steps}


class Floor:
    """The shop while jobs are placed, each behind the others on its line and with its mould."""

    def __init__(self, data):
        self.data, self.slots, self.last = data, {}, [None] * len(data.lines)
        self.free, self.mould_at, self.mould_free = [line.start for line in data.lines], dict(data.mounted), {}
        minutes = 2 * data.setters_off[-1][1]
        self._busy, self._has_setter = bytearray(minutes), bytearray(b"\1" * minutes)
        for start, end in data.setters_off:
            self._has_setter[start:end] = bytes(end - start)

    def ready(self, node):
        data, earlier = self.data, self.data.before[node]
        if earlier is None:
            return data.clocks[node].working(data.jobs[node].release)
        return data.clocks[node].working(
            data.clocks[earlier].real_end(self.slots[earlier].end) + data.jobs[earlier].wait
        )

    def slot(self, node, m):
        """None if the press is set up for the job's mould, which has since left."""
        data, mould = self.data, self.data.jobs[node].family
        begin, setup = self.free[m], data.setup(m, self.last[m], node)
        if data.stage[node] == 0:
            if setup:
                begin = self._has_setter.index(b"\1" * setup, max(begin, self.mould_free.get(mould, 0)))
            elif self.mould_at[mould] != m:
                return None
        start = max(begin + setup, self.ready(node))
        return Slot(m, begin, setup, start, start + data.lines[m].length[node])

    def place(self, node, slot):
        self.slots[node], self.last[slot.line], self.free[slot.line] = slot, node, slot.end
        if self.data.stage[node] == 0:
            mould = self.data.jobs[node].family
            self.mould_at[mould], self.mould_free[mould] = slot.line, slot.end
            for minute in range(slot.begin, slot.begin + slot.setup):
                self._busy[minute] += 1
                self._has_setter[minute] = self._busy[minute] < self.data.setters


def orders_on_lines(data, slots):
    orders = [[] for _ in data.lines]
    for node, slot in slots.items():
        orders[slot.line].append(node)
    return orders
