"""Combinatorial lower bounds for several machines, under any mix of rules.

Each job is bounded alone, on its best machine. The jobs are also bounded together: each takes its least time on any
machine, and the machines' working time is pooled, so that the classic rules for identical machines apply.
Optional jobs count only for the skip cost, and only if they can't run at all.
"""

import numpy as np

from runorder.engine.calendar import clock_time, working_time
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import CANNOT
from runorder.model.features import Feature
from runorder.model.metrics import METRIC, METRICS
from runorder.solver.bounds.bottlenecks import Bottlenecks
from runorder.solver.bounds.capacity import PooledCapacity
from runorder.solver.least_costs.bound_tables import ratio_order
from runorder.solver.presolve.routes import is_shop
from runorder.solver.presolve.support import SHOP
from runorder.solver.state import SearchState

SUPPORT = SHOP
_MOST_CALENDAR_PASSES = 2000


class RootBound:
    """`ends` holds each job's earliest end, and `bodies` the least time from its release to its end."""

    def __init__(self, state: SearchState) -> None:
        plant, least, jobs = state.plant, state.least, state.data.jobs
        self._state, self._jobs, family = state, jobs, jobs["family"]
        self.ends, self._lengths, self._changeovers, bodies, entering = np.full((5, len(jobs)), NEVER)
        self._credits = credits = list[int]()
        by_change, firsts = np.full(family.max() + 1, NEVER), list[tuple[Ints, Ints]]()
        for number, data in enumerate(views := state.encoded.views):
            own = np.flatnonzero(plant.runs[number] != CANNOT)
            body, first = plant.runs[number, own] - least.tool_saving[own], least.at_start[number, family[own]]
            later = least.after_job[number, family[own]]
            later = np.where(later == NEVER, first, later)
            # Every job is charged a changeover from another job, and the machine is credited what its first can save.
            credits.append(int((later - first).max(initial=0)))
            set_up = working_time(data, data.start) + np.minimum(first, later)
            release = np.maximum(jobs["release"][own], data.start)
            end = clock_time(data, np.maximum(set_up, working_time(data, release)) + body)
            entry = np.minimum(first, least.after_other[number, family[own]])
            changes = least.after_other[number, family[own]]
            np.minimum.at(by_change, family[own], np.where(changes == NEVER, first, changes))
            firsts.append((family[own], first))
            for best, values in zip(
                (self.ends, self._lengths, self._changeovers, bodies, entering),
                (np.maximum(end, release + body), body + later, later, body, entry),
                strict=True,
            ):
                best[own] = np.minimum(best[own], values)
        self.bodies = bodies
        self._follow_precedences(bodies)
        self._bottlenecks = Bottlenecks(state, self.ends, bodies, entering) if is_shop(state.encoded) else None
        self._is_lost = self.ends > np.minimum(jobs["deadline"], NEVER - 1)
        self._numbers = np.flatnonzero(~state.encoded.is_optional)
        # From here on, these arrays hold only the jobs that must run.
        self._jobs, self._ends, self._lengths, self._changeovers, self._savings, family, entering = (
            values[self._numbers]
            for values in (jobs, self.ends, self._lengths, self._changeovers, least.tool_saving, family, entering)
        )
        self._credit, self._origin = sum(credits), state.data.start - max(credits)
        self._capacity = PooledCapacity([(data.start, data.downtime) for data in views], self._credit)
        by_family = np.full(family.max(initial=0) + 1, NEVER)
        np.minimum.at(by_family, family, entering)
        # Each family is changed to at least once, unless it is the first on a machine.
        saved = sum(int((by_change[own] - first).max(initial=0)) for own, first in firsts)
        changed = by_change[np.unique(family)]
        self._family_entries = max(
            int(by_family[by_family != NEVER].sum()), int(changed[changed != NEVER].sum()) - saved
        )

    def _follow_precedences(self, bodies: Ints) -> None:
        """Where the routes are short enough to take one step of all at a time, the machines' downtime counts too."""
        encoded, waits = self._state.encoded, self._state.encoded.wait_between
        if encoded.precedence.is_empty:
            return
        after, depths, ready = encoded.precedence.after, [0] * len(bodies), 0 * bodies
        for job in encoded.precedence.order(range(len(bodies))):
            depths[job] = 1 + max((depths[earlier] for earlier in after[job]), default=-1)
        views = encoded.views if Feature.DOWNTIME in encoded.features and is_shop(encoded) else []
        views *= max(depths) * len(views) <= _MOST_CALENDAR_PASSES
        by_depth = np.argsort(depths, kind="stable")
        for jobs in np.split(by_depth, np.cumsum(np.bincount(depths)))[1:-1]:
            ready[jobs] = [
                min(NEVER, max(self.ends[one] + waits(one, job) for one in after[job])) for job in jobs.tolist()
            ]
            self.ends[jobs] = np.maximum(self.ends[jobs], np.minimum(NEVER, ready[jobs] + bodies[jobs]))
            ends = np.full(len(jobs), NEVER if views else 0)
            for data, runs in zip(views, self._state.plant.runs[:, jobs], strict=False):
                worked = (
                    working_time(data, np.minimum(NEVER // 2, ready[jobs])) + runs - self._state.least.tool_saving[jobs]
                )
                ends = np.where(runs == CANNOT, ends, np.minimum(ends, clock_time(data, worked)))
            self.ends[jobs] = np.maximum(self.ends[jobs], ends)

    def overloaded_jobs(self) -> list[int]:
        """Jobs that can't all meet their deadlines, or none.

        It is one job that can't alone, or those due by some date: on all machines, or on the only one that they have.
        """
        deadlines, can_run = self._jobs["deadline"], self._state.plant.runs[:, self._numbers] != CANNOT
        if len(late := np.flatnonzero(self._ends > deadlines)):
            return [int(self._numbers[late[0]])]
        groups = [(np.arange(len(deadlines)), self._capacity)]
        is_bound = (can_run.sum(axis=0) == 1) & (deadlines != NEVER)
        for own, data, credit in zip(can_run & is_bound, self._state.encoded.views, self._credits, strict=True):
            groups += (
                [(np.flatnonzero(own), PooledCapacity([(data.start, data.downtime)], credit))] if own.any() else []
            )
        for jobs, capacity in groups:
            order = jobs[np.argsort(deadlines[jobs], kind="stable")]
            if len(missed := np.flatnonzero(capacity.finish(np.cumsum(self._lengths[order])) > deadlines[order])):
                return list(self._numbers[order[: missed[0] + 1]].tolist())
        if self._bottlenecks and self._bottlenecks.lateness(self._state.data.jobs["deadline"]) > 0:
            return list(self._numbers[deadlines != NEVER].tolist())
        return []

    def levels(self) -> list[int]:
        """A lower bound on each level of the goal."""
        wanted = frozenset().union(*self._state.encoded.metrics)
        values = [self._metric(name) if name in wanted else 0 for name in METRICS]
        return [
            sum(k * value for k, value in zip(level, values, strict=True)) for level in self._state.data.goal.tolist()
        ]

    def _metric(self, name: str) -> int:
        value, metric, jobs = int(getattr(self, f"_{name}")()), METRIC[name], self._state.data.jobs
        if self._bottlenecks is None or metric.term not in ("end", "lateness", "tardiness"):
            return value
        dates = jobs["due"] * metric.needs_due_dates
        if metric.aggregate == "max":
            return max(value, self._bottlenecks.lateness(dates))
        weights = jobs["light_weight"] if metric.is_weighted else np.ones(len(jobs), np.int64)
        return max(value, self._bottlenecks.tardiness(dates, weights))

    def _sorted_ends(self, jobs: Ints) -> Ints:
        """The k-th of these jobs to end comes after the k shortest (SPT), and after the k-th earliest end."""
        together = self._capacity.finish(np.cumsum(np.sort(self._lengths[jobs])))
        return np.asarray(np.maximum(np.sort(self._ends[jobs]), together))

    def _makespan(self) -> int:
        return int(self._sorted_ends(np.arange(len(self._jobs))).max(initial=self._state.data.start))

    def _total_setup(self) -> int:
        tools = int((self._jobs["tool_setups"] - self._savings).sum())
        return tools + max(self._family_entries, int(self._changeovers.sum()) - self._credit)

    def _total_completion(self) -> int:
        """On identical machines, the k-th longest job delays ceil(k / m) ends."""
        count, machines = len(self._jobs), len(self._state.plant.machines)
        spt = count * self._origin + int(np.sort(self._lengths)[::-1] @ (np.arange(count) // machines + 1))
        return max(spt, int(self._sorted_ends(np.arange(count)).sum()))

    def _weighted_completion(self) -> int:
        """The bound of Eastman, Even and Isaacs (1964)."""
        weights, machines = self._jobs["light_weight"], len(self._state.plant.machines)
        order = ratio_order(self._lengths, weights)
        alone, one_machine = int(weights @ self._lengths), int(weights[order] @ np.cumsum(self._lengths[order]))
        pooled = self._origin * int(weights.sum()) + (2 * one_machine + (machines - 1) * alone) // (2 * machines)
        return max(pooled, int(weights @ self._ends))

    def _max_lateness(self) -> int:
        """Of the jobs that are due by some date, the last ends after all their work (EDD)."""
        due = self._jobs["due"]
        if (due == NEVER).all():
            dues = self._state.data.jobs["due"]
            return min(0, self._state.data.start - int(dues[dues != NEVER].max(initial=0)))
        order = np.argsort(due, kind="stable")
        ends = np.maximum(self._ends[order], self._capacity.finish(np.cumsum(self._lengths[order])))
        return int((ends - due[order]).max())

    def _total_tardiness(self) -> int:
        due = self._jobs["due"]
        dated = np.flatnonzero(due != NEVER)
        matched = np.maximum(0, self._sorted_ends(dated) - np.sort(due[dated]))
        return max(int(matched.sum()), int(np.maximum(0, self._ends - due).sum()))

    def _weighted_tardiness(self) -> int:
        weights, alone = self._jobs["light_weight"], np.maximum(0, self._ends - self._jobs["due"])
        lightest = int(weights[self._jobs["due"] != NEVER].min(initial=weights.max(initial=0)))
        return int(weights @ alone) + lightest * (self._total_tardiness() - int(alone.sum()))

    def _late_jobs(self) -> int:
        return max(int((self._ends > self._jobs["due"]).sum()), int(self._max_lateness() > 0))

    def _tadc(self) -> int:
        """A machine's first job separates no pair of ends, and each of its others separates at least one."""
        bodies = np.sort(self._jobs["run"] - self._savings)
        return int(bodies[: max(0, len(bodies) - len(self._state.plant.machines))].sum())

    def _least_earliness(self) -> Ints:
        due = self._jobs["due"]
        return np.asarray(np.maximum(0, due - self._jobs["deadline"]) * (due != NEVER))

    def _total_earliness(self) -> int:
        return int(self._least_earliness().sum())

    def _weighted_earliness(self) -> int:
        assert self._state.plant.extensions
        return int(self._state.plant.extensions.jobs["earliness_weight"][self._numbers] @ self._least_earliness())

    def _setup_cost(self) -> int:
        """Each family is entered at least once, and only one on each machine is entered first."""
        least, families = self._state.least, np.unique(self._jobs["family"])
        first, later = (costs[:, families].min(axis=0) for costs in (least.cost_at_start, least.cost_after_other))
        savings = np.sort(np.maximum(0, np.where(later == NEVER, 0, later - first)))[::-1]
        return int(np.where(later == NEVER, first, later).sum() - savings[: len(least.cost_at_start)].sum())

    def _skip_cost(self) -> int:
        assert self._state.plant.extensions
        return int(self._state.plant.extensions.jobs["skip_cost"][self._is_lost].sum())


def bound_at_root(state: SearchState) -> None:
    if SUPPORT.covers(state.encoded):
        bound = RootBound(state)
        if bound.overloaded_jobs():
            state.mark_infeasible()
        else:
            state.raise_level_bounds(bound.levels())
