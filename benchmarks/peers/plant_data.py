"""A week on any number of lines as the plain lists that the peers' models are written on. Times are whole minutes.

A plan is a list of job numbers for each line, and skips the jobs that it leaves out. Tool changes are spread over the
durations, and so are cleanings unless a model places them. So the models are not exact: they prove nothing, and the
referee places the stops and holds in their orders. No model lets a cleaning lift a forbidden changeover.
"""

from bisect import bisect_left, bisect_right
from graphlib import TopologicalSorter
from itertools import accumulate, pairwise

import numpy as np

from runorder.model.machines import plant_of
from runorder.model.numbers import MICRO
from runorder.model.rules import can_run, changeover_time, forbidden_pairs, job_on
from runorder.timing.calendar import Calendar

NEVER = 10**7
_DEADLINE_MARGIN = 30  # of working time, for a cleaning that falls just before the job
_MEAN_SETUP = 20  # as a job's share of the busy time


class Line:
    """One machine. Its working time counts only the minutes that it is up.

    The last row of `setup` and `cost` is for a line that is set up for nothing.
    """

    def __init__(self, problem, rules, families, places_cleanings):
        self.name, self.needs_job = rules.name, rules.setup_needs_job
        calendar = Calendar(rules.downtime)
        self.breaks = [(a // MICRO, b // MICRO) for a, b in zip(calendar.closes, calendar.opens, strict=True)]
        self.down = [0, *accumulate(b - a for a, b in self.breaks)]
        self.cuts = [a - down for (a, _), down in zip(self.breaks, self.down, strict=False)]  # in working time
        self.start, self.family = self.working(rules.start), [*families, None].index(rules.family)
        self.setup, self.cost = (
            [[changeover_time(table, a, b) for b in families] for a in (*families, None)]
            for table in (rules.changeovers, rules.changeover_costs)
        )
        self.final_cost = [rules.changeover_costs.final.get(family, 0) for family in families]
        forbidden = forbidden_pairs(rules.changeovers)
        self.forbidden = [[(a, b) in forbidden for b in families] for a in families]
        self.cycles, spread = (rules.cleanings, ()) if places_cleanings else ((), rules.cleanings)
        jobs = {n: job_on(job, rules.name) for n, job in enumerate(problem.jobs) if can_run(job, rules.name)}
        self.length = {n: _length(problem, job, spread) for n, job in jobs.items()}

    def working(self, time):
        passed = bisect_left(self.breaks, (time,))
        return max(time, self.breaks[passed - 1][1]) - self.down[passed] if passed else time

    def real_start(self, time):
        return time + self.down[bisect_right(self.cuts, time)]

    def real_end(self, time):
        return time + self.down[bisect_left(self.cuts, time)]


def counted(cycle, job, length, setup):
    """What a job adds to a cycle's count."""
    return {"dirt": job.dirt, "jobs": 1, "run_time": length, "busy_time": length + setup}[cycle.counts]


def _length(problem, job, cycles):
    """With the job's share of these cycles. A deeper cleaning takes the place of a lighter one."""
    steps = [problem.operations[name] for name in job.operations or ()]
    length = (job.duration or 0) + sum(step.setup + step.duration for step in steps)
    shares = (
        (cycle.duration - (lighter.duration if lighter else 0))
        * counted(cycle, job, length, _MEAN_SETUP)
        / (0.85 * cycle.limit)
        for lighter, cycle in pairwise([None, *cycles])
    )
    return round(length + sum(shares))


class PlantData:
    kind = "plant"

    def __init__(self, problem, places_cleanings=False):
        self.problem, self.jobs, plant = problem, problem.jobs, plant_of(problem)
        self.count, self.nodes = len(self.jobs), range(len(self.jobs))
        families = sorted({one.family for one in (*self.jobs, *plant)})
        self.lines = [Line(problem, rules, families, places_cleanings) for rules in plant]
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

    def stops(self, line, order):
        """By job: the lightest cycle that it needs or -1, the family that it is then set up from, and each count."""
        stops, family, counts = {}, line.family, [cycle.initial_dirt for cycle in line.cycles]
        for node in order:
            for done in range(-1, len(line.cycles)):
                held = -1 if done >= 0 and line.cycles[done].resets_setup else family
                work = self.jobs[node], line.length[node], line.setup[held][self.family[node]]
                after = [counts[n] * (n > done) + counted(cycle, *work) for n, cycle in enumerate(line.cycles)]
                if all(count <= cycle.limit for count, cycle in zip(after, line.cycles, strict=True)):
                    break
            stops[node], family, counts = (done, held, after), self.family[node], after
        return stops

    def timed(self, plan):
        """By job: the number of its line, its end in that line's working time, and its real end.

        A skipped job has no line, and stands at its due date.
        """
        homes = {node: m for m, order in enumerate(plan) for node in order}
        stops = [self.stops(line, order) for line, order in zip(self.lines, plan, strict=True)]
        previous = {b: a for order in plan for a, b in pairwise(order)}
        times = {node: (None, None, job.due) for node, job in enumerate(self.jobs) if node not in homes}
        graph = {node: self.after[node] + ([previous[node]] if node in previous else []) for node in homes}
        for node in TopologicalSorter(graph).static_order():
            line, (done, held, _) = self.lines[homes[node]], stops[homes[node]][node]
            now = times[previous[node]][1] if node in previous else line.start
            now += line.cycles[done].duration if done >= 0 else 0
            end = self.end(line, now, held, node, max((times[other][2] for other in self.after[node]), default=0))
            times[node] = homes[node], end, line.real_end(end)
        return times

    def arc_cost(self, line, a, b):
        """What it costs that one job follows another, where `count` stands for the line's start and end."""
        held = line.family if a == self.count else self.family[a]
        if b == self.count:
            return line.final_cost[held] * (a != b)
        return NEVER if line.forbidden[held][self.family[b]] else line.cost[held][self.family[b]]

    def rough_cost(self, plan):
        times, depot = self.timed(plan), self.count
        ends = [(self.jobs[node], real) for node, (home, _, real) in times.items() if home is not None]
        overrun = sum(max(0, end - job.deadline) for job, end in ends if job.deadline is not None)
        cost = sum(max(job.weight * (end - job.due), job.earliness_weight * (job.due - end)) for job, end in ends)
        cost += sum(self.jobs[node].skip_cost for node, (home, *_) in times.items() if home is None)
        for line, order in zip(self.lines, plan, strict=True):
            cost += sum(self.arc_cost(line, a, b) for a, b in pairwise([depot, *order, depot]))
        return overrun, cost

    def choices(self, times, most):
        """For each line, the jobs that a model may put there. A job gets its line in `times`, then its quickest."""
        own = [[] for _ in self.lines]
        for node in sorted(self.nodes, key=lambda node: times[node][2]):
            ranked = sorted((m != times[node][0], self.lines[m].length[node], m) for m in self.able[node])
            for *_, m in ranked[:most]:
                own[m].append(node)
        return own

    def ids(self, plan):
        ids = {line.name: [self.jobs[n].id for n in order] for line, order in zip(self.lines, plan, strict=True)}
        return ids if self.problem.machines else ids[""]
