"""Lower bounds from the busiest stage and the busiest resource.

A bottleneck is a group of machines, or a resource, with the jobs that can't do without it. Their routes give each job
a head, before which it can't start, and a tail, which must follow it. Only the jobs that must run are counted.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import CANNOT
from runorder.engine.sharing import AMOUNT, CREW, NEEDED
from runorder.solver.bounds.capacity import PooledCapacity
from runorder.solver.presolve.routes import components
from runorder.solver.state import SearchState

_MOST_STAGES, _MOST_JOBS_SEEN = 200, 40_000  # groups of machines that are looked at, and jobs of those that are kept
_CUTS = 8  # values of the heads, the due dates and the weights at which the jobs are divided


class Bottleneck(NamedTuple):
    jobs: Ints
    work: Ints  # by job; in Python's integers, since amounts multiply it
    entries: Ints  # by job: the work that the first job of its family adds
    capacity: PooledCapacity
    units: int  # the machines, or the resource's count
    is_stage: bool

    def finish(self, since: int, work: Ints) -> Ints:
        share = 1 if self.is_stage else self.units
        return self.capacity.finish(self.capacity.worked_by(since) + (-(-work // share)).astype(np.int64))


def _cuts(values: Ints) -> list[int]:
    distinct = np.unique(values)
    return (
        list(distinct[np.unique(np.linspace(0, len(distinct) - 1, _CUTS).astype(int))].tolist()) if len(values) else []
    )


class Bottlenecks:
    """By job, it is given the earliest end, the least time after the release, and the least changeover."""

    def __init__(self, state: SearchState, ends: Ints, bodies: Ints, entering: Ints) -> None:
        encoded, jobs = state.encoded, state.data.jobs
        self._state, self._ends, self._bodies, self._must_run = state, ends, bodies, ~encoded.is_optional
        self._waits, self._family = encoded.wait_between, jobs["family"]
        self._entering = np.full(self._family.max() + 1, NEVER)
        np.minimum.at(self._entering, self._family, entering)
        self._heads, self._sinks, self._distances = jobs["release"].copy(), np.arange(len(jobs)), 0 * ends
        for job in reversed(encoded.precedence.order(range(len(jobs)))):
            for earlier in encoded.precedence.after[job] if self._must_run[job] else ():
                self._heads[job] = max(self._heads[job], ends[earlier] + self._waits(earlier, job))
                self._sinks[earlier] = self._sinks[job]
                self._distances[earlier] = self._waits(earlier, job) + bodies[job] + self._distances[job]
        found = sorted(
            (one for one in (*self._stages(), *self._resources()) if len(one.jobs)), key=self._end, reverse=True
        )
        seen = np.cumsum([0, *(len(one.jobs) + 1000 for one in found)])
        self.busiest = found[: max(3, int(np.searchsorted(seen, _MOST_JOBS_SEEN)))]

    def _end(self, one: Bottleneck) -> int:
        work = one.work.sum() + self._with_entries(one, slice(None)).sum()
        return int(one.finish(self._state.data.start, np.array([work]))[0])

    def _stages(self) -> Iterator[Bottleneck]:
        """The machines of each job, and those that jobs join into a group."""
        can_run, views = self._state.plant.runs != CANNOT, self._state.encoded.views
        bits = np.packbits(can_run.T, axis=1)
        _, first, uses = np.unique(bits, axis=0, return_index=True, return_counts=True)
        joined = components(choices := can_run.T[first[np.argsort(-uses, kind="stable")]])
        groups = np.unique(np.vstack([joined == np.unique(joined)[:, None], choices[:_MOST_STAGES]]), axis=0)
        for group in groups[groups.any(axis=1)]:
            jobs = np.flatnonzero(~(bits & ~np.packbits(group)).any(axis=1) & self._must_run)
            own = [view for view, is_in in zip(views, group, strict=True) if is_in]
            capacity = PooledCapacity([(one.start, one.downtime) for one in own], 0)
            yield Bottleneck(
                jobs, self._bodies[jobs].astype(object), self._entering[self._family[jobs]], capacity, len(own), True
            )

    def _resources(self) -> Iterator[Bottleneck]:
        """One at a time, since a table of all jobs and resources could take gigabytes."""
        plant, count = self._state.plant, len(self._ends)
        if (sharing := plant.sharing) is None:
            return
        owners = np.repeat(np.arange(len(sharing.needs_from) - 1), np.diff(sharing.needs_from))
        for number, own in enumerate(sharing.resources):
            amounts, is_own = np.zeros(len(sharing.families), np.int64), sharing.needs[:, NEEDED] == number
            amounts[owners[is_own]] = sharing.needs[is_own, AMOUNT]
            amounts, of_machines = amounts[:count], amounts[count:, None]
            if of_machines.any():
                amounts += np.where(plant.runs == CANNOT, of_machines.max(), of_machines).min(axis=0)
            entries = np.zeros(count, object)
            if own["kind"] == CREW and not plant.machines["resets_setup"].any():  # a cleaning needs no crew
                least = np.full(len(self._entering), NEVER)
                np.minimum.at(least, self._family, amounts)
                entries = (self._entering.astype(object) * least)[self._family]
            jobs = np.flatnonzero((amounts > 0) & self._must_run & (own["count"] > 0))
            work = self._bodies[jobs].astype(object) * amounts[jobs] * (own["kind"] != CREW)
            calendar = [(plant.common.start, sharing.downtime[own["downtime_from"] : own["downtime_to"]])]
            if (amounts[jobs] <= own["count"]).all():
                yield Bottleneck(jobs, work, entries[jobs], PooledCapacity(calendar, 0), int(own["count"]), False)

    def _with_entries(self, one: Bottleneck, order: Ints | slice) -> Ints:
        """By job in this order: its family's entry, if it is the first of that."""
        entries, added = one.entries[order], np.zeros(len(one.jobs[order]), object)
        firsts = np.unique(self._family[one.jobs[order]], return_index=True)[1]
        added[firsts] = entries[firsts]
        return added

    def lateness(self, dates: Ints) -> int:
        """A bound on the most by which a job ends after its date. It is -NEVER if none has one."""
        dates, precedence = np.where(self._must_run, dates, NEVER).tolist(), self._state.encoded.precedence
        dates = np.array(precedence.pull_forward(dates, self._bodies.tolist(), NEVER, self._waits))
        best = -NEVER
        for one in self.busiest:
            order = np.argsort(dates[one.jobs], kind="stable")[: np.count_nonzero(dates[one.jobs] != NEVER)]
            due, heads, work = dates[one.jobs[order]], self._heads[one.jobs[order]], one.work[order]
            ends = one.finish(self._state.data.start, np.cumsum(work + self._with_entries(one, order)))
            best = max(best, int((ends - due).max(initial=-NEVER)))
            for head in _cuts(heads):
                later = heads >= head
                best = max(best, int((one.finish(head, np.cumsum(work[later])) - due[later]).max()))
            if one.is_stage and len(order):  # each machine that is used has a first and a last job of its own
                used = np.arange(1, min(one.units, len(order)) + 1)
                spans = np.cumsum(np.sort(heads)[: len(used)].astype(object) - due[::-1][: len(used)]) + work.sum()
                best = max(best, int((-(-spans // used)).min()))
        return best

    def tardiness(self, dues: Ints, weights: Ints) -> int:
        """A bound on the weighted sum. The last steps of routes stand for all their jobs."""
        alone, best = np.maximum(0, self._ends - dues) * self._must_run, 0
        for one in self.busiest:
            sinks, index = np.unique(self._sinks[one.jobs], return_inverse=True)
            work, distances = np.zeros(len(sinks), object), np.full(len(sinks), NEVER)
            np.add.at(work, index, one.work)
            np.minimum.at(distances, index, self._distances[one.jobs])
            since, dated, gain, lighter = int(self._heads[one.jobs].min()), dues[sinks] != NEVER, 0, 0
            work, dates, sinks = work[dated], (dues[sinks] - distances)[dated], sinks[dated]
            for weight in _cuts(weights[sinks]):  # the weighted sum is a sum of plain ones, over ever heavier jobs
                excess = 0
                for date in _cuts(dates[weights[sinks] >= weight]):
                    own = (weights[sinks] >= weight) & (dates <= date)
                    ends = one.finish(since, np.cumsum(np.sort(work[own])))
                    excess = max(excess, int(np.maximum(0, ends - np.sort(dates[own])).sum() - alone[sinks[own]].sum()))
                gain, lighter = gain + (weight - lighter) * excess, weight
            best = max(best, gain)
        return int(weights @ alone) + best
