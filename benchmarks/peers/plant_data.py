"""A week on several lines as the plain lists that the peers' models are written on. Times are whole minutes.

A plan is a list of job numbers for each line. Cleanings and tool changes are spread over the durations, so the models
are not exact: they prove nothing, and the referee places the stops in their orders.
"""

from bisect import bisect_left, bisect_right
from graphlib import TopologicalSorter
from itertools import accumulate, pairwise

import numpy as np

from runorder.model.numbers import MICRO
from runorder.model.problem import each_machine
from runorder.model.rules import can_run, changeover_time, job_on
from runorder.timing.calendar import Calendar

NEVER = 10**7
_DEADLINE_MARGIN = 30  # of working time, for a cleaning that falls just before the job


class Line:
    """One machine. Its working time counts only the minutes that it is up."""

    def __init__(self, name, rules, families):
        self.name, self.needs_job = name, rules.machine.setup_needs_job
        calendar = Calendar(rules.machine.downtime)
        self.breaks = [(a // MICRO, b // MICRO) for a, b in zip(calendar.closes, calendar.opens, strict=True)]
        self.down = [0, *accumulate(b - a for a, b in self.breaks)]
        self.cuts = [a - down for (a, _), down in zip(self.breaks, self.down, strict=False)]  # in working time
        self.start, self.family = self.working(rules.machine.start), families.index(rules.machine.family)
        self.setup = [[changeover_time(rules.changeovers, a, b) for b in families] for a in families]
        self.length = {n: _length(rules, job_on(job, name)) for n, job in enumerate(rules.jobs) if can_run(job, name)}

    def working(self, time):
        passed = bisect_left(self.breaks, (time,))
        return max(time, self.breaks[passed - 1][1]) - self.down[passed] if passed else time

    def real_start(self, time):
        return time + self.down[bisect_right(self.cuts, time)]

    def real_end(self, time):
        return time + self.down[bisect_left(self.cuts, time)]


def _length(rules, job):
    steps, cleaning = [rules.operations[name] for name in job.operations or ()], rules.cleaning
    share = cleaning.duration * job.dirt / (0.85 * cleaning.limit) if cleaning else 0
    return round((job.duration or 0) + sum(step.setup + step.duration for step in steps) + share)


class PlantData:
    kind = "plant"

    def __init__(self, problem):
        self.problem, self.jobs = problem, problem.jobs
        self.count, self.nodes = len(self.jobs), range(len(self.jobs))
        families = sorted({one.family for one in (*self.jobs, *problem.machines.values())})
        self.lines = [Line(name, rules, families) for name, rules in each_machine(problem)]
        self.family = [families.index(job.family) for job in self.jobs]
        numbers = {job.id: node for node, job in enumerate(self.jobs)}
        self.after = [[numbers[other] for other in job.after] for job in self.jobs]
        self.able = [[m for m, line in enumerate(self.lines) if node in line.length] for node in self.nodes]
        self.mean_length = np.mean([length for line in self.lines for length in line.length.values()])

    def latest_end(self, line, node):
        """The deadline in the line's working time, with a margin."""
        deadline = self.jobs[node].deadline
        return NEVER if deadline is None else line.working(deadline) - _DEADLINE_MARGIN

    def end(self, line, now, family, node, ready):
        """When a job ends on a line that is free at `now`, both in working time. `ready` is a further release."""
        job, setup, length = self.jobs[node], line.setup[family][self.family[node]], line.length[node]
        release = line.working(max(job.release, ready))
        start = max(now + setup, release + setup * line.needs_job)
        for cut in line.cuts[bisect_right(line.cuts, start) :] if job.unbroken else ():
            if start + length <= cut:
                break
            start = cut
        return start + length

    def timed(self, plan):
        """By job: the number of its line, its end in that line's working time, and its real end."""
        homes = {node: m for m, order in enumerate(plan) for node in order}
        previous, times = {b: a for order in plan for a, b in pairwise(order)}, {}
        graph = {node: self.after[node] + ([previous[node]] if node in previous else []) for node in self.nodes}
        for node in TopologicalSorter(graph).static_order():
            line, last = self.lines[homes[node]], previous.get(node)
            state = (line.start, line.family) if last is None else (times[last][1], self.family[last])
            end = self.end(line, *state, node, max((times[other][2] for other in self.after[node]), default=0))
            times[node] = homes[node], end, line.real_end(end)
        return times

    def rough_cost(self, plan):
        ends = [(self.jobs[node], real) for node, (_, _, real) in self.timed(plan).items()]
        overrun = sum(max(0, end - job.deadline) for job, end in ends if job.deadline is not None)
        return overrun, sum(job.weight * max(0, end - job.due) for job, end in ends)

    def choices(self, times, most):
        """For each line, the jobs that a model may put there. A job gets its line in `times`, then its quickest."""
        own = [[] for _ in self.lines]
        for node in sorted(self.nodes, key=lambda node: times[node][2]):
            ranked = sorted((m != times[node][0], self.lines[m].length[node], m) for m in self.able[node])
            for *_, m in ranked[:most]:
                own[m].append(node)
        return own

    def ids(self, plan):
        return {line.name: [self.jobs[n].id for n in order] for line, order in zip(self.lines, plan, strict=True)}
