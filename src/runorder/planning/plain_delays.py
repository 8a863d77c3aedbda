"""Delays for given sequences, without compiled code: whichever job is ready first gets the resources first."""

import copy
import heapq
import math
from collections import defaultdict, deque
from collections.abc import Mapping

from runorder.model.machines import machine_names
from runorder.model.numbers import micros
from runorder.model.problem import Problem
from runorder.model.resources import closed_periods, held_from_start, needs_on, scarce_resources
from runorder.model.rules import Job
from runorder.timing.calendar import Calendar
from runorder.timing.plant import Sequences
from runorder.timing.refereed import Refereed
from runorder.timing.resources import absent_uses, uses_of
from runorder.timing.timeline import Entry, Timeline

_Span = tuple[int, int]
_NO_MACHINE = None
_HELD_IN_SETUP = {"crew": (True,), "operator": (False,), "equipment": (True, False)}  # or else in the run


def with_plain_delays(problem: Problem, sequences: Sequences, settled: Refereed | None = None) -> Sequences:
    """Where the machines end up waiting for each other, the rest gets no delays, and the referee names the clash.

    The sequences may begin with those that are `settled`. These keep their times, and the rest waits for them.
    """
    if not scarce_resources(problem):
        return sequences
    dispatcher = _Dispatcher(problem, sequences)
    if settled:
        dispatcher.settle(problem, settled)
    return dispatcher.run()


class _Dispatcher:
    def __init__(self, problem: Problem, sequences: Sequences) -> None:
        self._resources = {name: problem.resources[name] for name in scarce_resources(problem)}
        self._calendars = {name: Calendar(closed_periods(one)) for name, one in self._resources.items()}
        self._timelines = {name: Timeline(problem, (), name) for name in machine_names(problem)}
        self._waiting = {name: deque(sequences.get(name, ())) for name in self._timelines}
        self._placed = {name: list[Entry]() for name in self._timelines}
        self._running = {entry.job.id for own in sequences.values() for entry in own if entry.job}
        self._ready: dict[str, int] = {}  # by job: when its wait ends
        # By resource and machine: until when it last held how much, and how much it keeps for its next job.
        self._held = {name: defaultdict[str | None, list[tuple[int, int]]](list) for name in self._resources}
        self._kept = {name: dict[str | None, int]() for name in self._resources}
        self._absent = {name: absent_uses(one) for name, one in self._resources.items()}
        for machine, timeline in self._timelines.items():
            held = held_from_start(first, timeline.rules) if (first := self._next_job(machine)) else {}
            self._keep(machine, {name: amount for name, amount in held.items() if name in self._resources})

    def settle(self, problem: Problem, settled: Refereed) -> None:
        for name, uses in uses_of(problem, settled.timelines.values()).items():
            for use in uses if name in self._resources else ():
                self._held[name][use.machine].append((use.end, use.amount))
        self._ready = {job.id: end + micros(job.wait) for one in settled.timelines.values() for job, end in one.runs()}
        for machine, entries in settled.sequences.items():
            for entry in entries:
                self._append(machine, self._waiting[machine].popleft())
                if entry.job:
                    self._keep(machine, self._needs(machine, entry.job))

    def run(self) -> Sequences:
        blocked, queue = list(self._timelines), list[tuple[int, str]]()
        while True:
            times = {name: self._earliest(name) for name in blocked if self._waiting[name]}
            blocked = [name for name, time in times.items() if time is None]
            for name, time in times.items():
                if time is not None:
                    heapq.heappush(queue, (time, name))
            if not queue:
                return {name: [*placed, *self._waiting[name]] for name, placed in self._placed.items()}
            name = heapq.heappop(queue)[1]
            if self._earliest(name) is not None:  # another machine may have taken its equipment meanwhile
                self._place(name)
            blocked.append(name)

    def _next_job(self, machine: str) -> Job | None:
        return next((entry.job for entry in self._waiting[machine] if entry.job), None)

    def _needs(self, machine: str, job: Job) -> dict[str, int]:
        needs = needs_on(job, self._timelines[machine].rules)
        return {name: amount for name, amount in needs.items() if amount and name in self._resources}

    def _keep(self, machine: str, needs: Mapping[str, int]) -> None:
        wanted = self._needs(machine, job) if (job := self._next_job(machine)) else {}
        for name in (name for name in needs if self._resources[name].kind == "equipment"):
            self._kept[name][machine] = min(needs[name], wanted.get(name, 0))

    def _free_from(self, machine: str, name: str, amount: int, until: float = math.inf) -> int | None:
        """From when on the other machines leave so much; None if they keep too much.

        What is absent before `until` counts as held by a machine of its own.
        """
        spare = self._resources[name].count - amount
        spare -= sum(kept for other, kept in self._kept[name].items() if other != machine)
        others = {other: holds for other, holds in self._held[name].items() if other != machine}
        others[_NO_MACHINE] = [(use.end, use.amount) for use in self._absent[name] if use.start < until]
        levels = {other: self._kept[name].get(other, 0) for other in others}
        if spare < 0:
            return None
        holds = ((*hold, one) for one, own in others.items() for hold in own)
        for end, held, other in sorted(holds, key=lambda hold: hold[:2], reverse=True):
            spare -= max(0, held - levels[other])
            levels[other] = max(held, levels[other])
            if spare < 0:
                return end
        return 0

    def _release(self, job: Job) -> int:
        return max((self._ready.get(name, 0) for name in job.after), default=0)

    def _earliest(self, machine: str) -> int | None:
        """When the machine's next entry is ready; None while it waits for a job that is not placed yet."""
        now, job = self._timelines[machine].now, self._waiting[machine][0].job
        if job is None:
            return now
        if any(name in self._running and name not in self._ready for name in job.after):
            return None
        if any(self._free_from(machine, *need) is None for need in self._needs(machine, job).items()):
            return None
        return max(now, micros(job.release), self._release(job))

    def _place(self, machine: str) -> None:
        entry = self._waiting[machine].popleft()
        if job := entry.job:
            needs = self._needs(machine, job)
            entry, setup, run = self._delayed(machine, entry, job, needs)
            for name, amount in needs.items():
                if span := setup if self._resources[name].kind == "crew" else run:
                    holds = self._held[name][machine]
                    holds[:] = [*(hold for hold in holds if hold[1] > amount), (span[1], amount)]
            self._keep(machine, needs)
            self._ready[job.id] = run[1] + micros(job.wait)
        self._append(machine, entry)

    def _append(self, machine: str, entry: Entry) -> None:
        self._timelines[machine].append(entry, self._release(entry.job) if entry.job else 0)
        self._placed[machine].append(entry)

    def _delayed(
        self, machine: str, entry: Entry, job: Job, needs: Mapping[str, int]
    ) -> tuple[Entry, _Span | None, _Span]:
        """Put it off until every resource is there; return it with the times of its setup and its run."""
        while True:
            trial = copy.copy(self._timelines[machine])
            trial.timed, trial.changeovers = [], []
            trial.append(entry, self._release(job))
            *setups, run = ((start, end) for _, start, end in trial.timed)
            setup, before = next(iter(setups), None), entry
            uses = ((name, on_setup) for name in needs for on_setup in _HELD_IN_SETUP[self._resources[name].kind])
            for name, on_setup in uses:
                span = setup if on_setup else run
                if span and (start := self._fitting_start(trial, name, needs[name], span)) > span[0]:
                    entry = entry._replace(setup_not_before=start) if on_setup else entry._replace(not_before=start)
                    break
            if entry is before:
                return entry, setup, run

    def _fitting_start(self, timeline: Timeline, name: str, amount: int, span: _Span) -> int:
        """The span's own start if it fits, and else the next one to try."""
        calendar = self._calendars[name]
        for stretch in timeline.calendar.stretches(*span) if calendar.closes else ():
            if (closes := calendar.first_closed(*stretch)) is not None:
                return calendar.work(closes, 1)[0]
        until = math.inf if self._resources[name].kind == "equipment" else span[1]  # that may stay for the next job
        return max(span[0], self._free_from(timeline.rules.name, name, amount, until) or 0)
