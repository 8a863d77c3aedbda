"""A problem as the plain lists that the peers' models are written on, with the reductions that are known for it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

import runorder
from runorder.model.numbers import MICRO, micros
from runorder.model.rules import changeover_time, family_of
from runorder.solver.presolve.precedence import Precedence
from runorder.timing.calendar import Calendar


@dataclass
class Data:
    """Nodes are jobs, or for `priorities` batches of them. Node `count` is the machine's start and end.

    Times count only the hours that the machine is up. For a `week`, cleanings and tool changes are spread over the
    durations, so its models are not exact: they prove nothing, and the referee places the stops in their orders.
    """

    kind: str
    problem: runorder.Problem

    def __post_init__(self):
        self.members = _batches(self.problem) if self.kind == "priorities" else [[job] for job in self.problem.jobs]
        self.jobs = jobs = [batch[0] for batch in self.members]
        self.count, self.nodes = len(jobs), range(len(jobs))
        calendar = Calendar(self.problem.machine.downtime)

        def up_time(time):
            return time and (calendar.open_between(0, micros(time)) // MICRO if time > 0 else time)

        self.length = [round(sum(map(self._length, batch))) for batch in self.members]
        self.weight = [int(job.weight) for job in jobs]
        self.release, self.due, self.deadline = (
            [up_time(getattr(job, field)) for job in jobs] for field in ("release", "due", "deadline")
        )
        table, self.has_setups = self.problem.changeovers, self.problem.changeovers != runorder.Changeovers()
        self.horizon = max(self.release) + sum(self.length) + max(table.final.values(), default=0)
        if self.has_setups:
            self.horizon += int(np.max(self.setup, axis=0).sum())

    def _length(self, job):
        steps = [self.problem.operations[name] for name in job.operations or ()]
        cleaning = self.problem.cleaning if self.kind == "week" else None
        share = cleaning.duration * job.dirt / (0.85 * cleaning.limit) if cleaning else 0
        return (job.duration or 0) + sum(step.setup + step.duration for step in steps) + share

    @cached_property
    def setup(self):
        table, families = self.problem.changeovers, [family_of(job) for job in self.jobs]
        rows = {
            before: [*(changeover_time(table, before, after) for after in families), table.final.get(before, 0)]
            for before in {*families, self.problem.machine.family}
        }
        return [rows[family] for family in (*families, self.problem.machine.family)]

    @cached_property
    def before(self):
        """Entry [a, b] says that a runs before b in some best plan."""
        ancestors = Precedence(self.jobs).ancestors
        before = np.array([[bits >> a & 1 for bits in ancestors] for a in self.nodes], bool)
        if self.kind == "tardiness" and not self.has_setups:
            before = self._emmons()
        elif self.kind == "tour" and self.deadline[0] is not None:
            before |= np.array(self.deadline)[:, None] < np.array(self.release)
        return before

    def _emmons(self):
        """Emmons' (1969) rules as Rinnooy Kan et al. (1975) weighted them, one pair at a time so that none clash."""
        p, w, d = (np.array(values) for values in (self.length, self.weight, self.due))
        rank = np.argsort(np.lexsort((d, -w, p)))
        better = (p[:, None] <= p) & (w[:, None] >= w) & (rank[:, None] < rank)
        before = better & (d[:, None] <= np.maximum(d, p))
        for _ in range(3 if self.count <= 300 else 0):
            before |= better & (d[:, None] <= np.maximum(d, p + p @ before))
            latest = p.sum() - before @ p
            for a, b in zip(*np.nonzero((latest[:, None] <= d) & ~before & ~before.T), strict=True):
                if a != b and not before[b, a] and not before[a, b]:
                    before[np.ix_([*np.flatnonzero(before[:, a]), a], [*np.flatnonzero(before[b]), b])] = True
        return before & ~before.T

    @cached_property
    def has_between(self):
        paths = self.before.astype(np.float32)
        return paths @ paths > 0

    def may_follow(self, a, b):
        """Whether node b can run just after node a."""
        if a == self.count or b == self.count:
            return a != b and not (self.before[:, b] if a == self.count else self.before[a]).any()
        is_in_time = self.deadline[b] is None or (
            self.release[a] + self.length[a] + self.setup[a][b] + self.length[b] <= self.deadline[b]
        )
        return a != b and is_in_time and not self.before[b, a] and not self.has_between[a, b]

    def ends(self, order):
        now, last, ends = 0, self.count, {}
        for node in order:
            now = max(now + (self.setup[last][node] if self.has_setups else 0), self.release[node]) + self.length[node]
            ends[node], last = now, node
        return ends

    def ids(self, order):
        return [job.id for node in order for job in self.members[node]]


def _batches(problem):
    """Without shortcuts in the matrix, a family's jobs of one class run together, and free ones join any of those."""
    batches, some_class = {}, {}
    for job in sorted(problem.jobs, key=lambda job: -job.priority):
        level = job.priority or some_class.get(job.family, 0)
        some_class.setdefault(job.family, level)
        batches.setdefault((job.family, level), []).append(job)
    return list(batches.values())
