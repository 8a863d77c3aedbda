"""Combinatorial lower bounds for several machines, under any mix of rules.

Each job is bounded alone, on its best machine. The jobs are also bounded together: each takes its least time on any
machine, and the machines' working time is pooled, so that the classic rules for identical machines apply.
Optional jobs count only for the skip cost, and only if they can't run at all.
"""

import numpy as np

from runorder.engine.calendar import clock_time, working_time
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, MachineData
from runorder.engine.plant_data import CANNOT
from runorder.model.metrics import METRICS
from runorder.solver.bounds.bound_tables import ratio_order
from runorder.solver.presolve.support import SHOP
from runorder.solver.state import SearchState

SUPPORT = SHOP


class PooledCapacity:
    """The working time of all machines together, as a piecewise linear function of the clock."""

    def __init__(self, machines: list[MachineData], credit: int) -> None:
        """`credit` is work that takes no time."""
        ups = np.concatenate([np.append(data.start, data.downtime["opens"][:-1]) for data in machines])
        downs = np.concatenate([np.maximum(data.start, data.downtime["closes"][:-1]) for data in machines])
        self._times, index = np.unique(np.append(ups, downs), return_inverse=True)
        changes = np.bincount(index, np.append(np.ones(len(ups)), -np.ones(len(downs)))).astype(np.int64)
        self._running = np.cumsum(changes)
        worked = np.cumsum(np.append(credit, np.diff(self._times).astype(object) * self._running[:-1]))
        self._worked = np.minimum(worked, NEVER).astype(np.int64)

    def finish(self, work: Ints) -> Ints:
        """The earliest times by which these amounts of work can be done."""
        piece = np.maximum(0, np.searchsorted(self._worked, work) - 1)
        left = np.maximum(0, work - self._worked[piece])
        return np.asarray(self._times[piece] - (-left // np.maximum(1, self._running[piece])))


class RootBound:
    """`ends` holds each job's earliest end."""

    def __init__(self, state: SearchState) -> None:
        plant, least, jobs = state.plant, state.least, state.data.jobs
        self._state, self._jobs, family = state, jobs, jobs["family"]
        self.ends, self._lengths, self._changeovers, bodies, entering = np.full((5, len(jobs)), NEVER)
        self._credits = credits = list[int]()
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
            for best, values in zip(
                (self.ends, self._lengths, self._changeovers, bodies, entering),
                (np.maximum(end, release + body), body + later, later, body, entry),
                strict=True,
            ):
                best[own] = np.minimum(best[own], values)
        self._follow_precedences(bodies)
        self._is_lost = self.ends > np.minimum(jobs["deadline"], NEVER - 1)
        self._numbers = np.flatnonzero(~state.encoded.is_optional)
        # From here on, these arrays hold only the jobs that must run.
        self._jobs, self._ends, self._lengths, self._changeovers, self._savings, family, entering = (
            values[self._numbers]
            for values in (jobs, self.ends, self._lengths, self._changeovers, least.tool_saving, family, entering)
        )
        self._credit, self._origin = sum(credits), state.data.start - max(credits)
        self._capacity = PooledCapacity(views, self._credit)
        by_family = np.full(family.max(initial=0) + 1, NEVER)
        np.minimum.at(by_family, family, entering)
        self._family_entries = int(by_family[by_family != NEVER].sum())

    def _follow_precedences(self, bodies: Ints) -> None:
        precedence = self._state.encoded.precedence
        for job in () if precedence.is_empty else precedence.order(range(len(bodies))):
            for earlier in precedence.after[job]:
                self.ends[job] = max(self.ends[job], min(NEVER, self.ends[earlier] + bodies[job]))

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
            groups += [(np.flatnonzero(own), PooledCapacity([data], credit))] if own.any() else []
        for jobs, capacity in groups:
            order = jobs[np.argsort(deadlines[jobs], kind="stable")]
            if len(missed := np.flatnonzero(capacity.finish(np.cumsum(self._lengths[order])) > deadlines[order])):
                return list(self._numbers[order[: missed[0] + 1]].tolist())
        return []

    def levels(self) -> list[int]:
        """A lower bound on each level of the goal."""
        wanted = frozenset().union(*self._state.encoded.metrics)
        values = [getattr(self, f"_{name}")() if name in wanted else 0 for name in METRICS]
        return [
            sum(k * value for k, value in zip(level, values, strict=True)) for level in self._state.data.goal.tolist()
        ]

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
