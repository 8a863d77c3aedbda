"""Builds a re-plan's problem and initial order, from the current orders and the plan that was being followed."""

import contextlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from runorder.model.errors import InputError, quote, quoted, suggest
from runorder.model.numbers import exact, from_fraction, from_micros, micros
from runorder.model.past import Past, PastStep
from runorder.model.plan import Outset, Plan
from runorder.model.problem import Problem
from runorder.model.rules import Cleaning, FrozenStep, Job, family_of
from runorder.planning.dirt import dirt_after
from runorder.solver.arranging import arrange_order
from runorder.timing.calendar import Calendar
from runorder.timing.timeline import Entry, Timeline, entries_of
from runorder.timing.violations import broken_rules


def _left_of(steps: Sequence[PastStep], jobs: Collection[str | None]) -> list[PastStep]:
    """Return the steps of these jobs, each with the stops just before it."""
    left, stops = [], list[PastStep]()
    for step in steps:
        if step.job is None:
            stops.append(step)
            continue
        left += [*stops, step] if step.job in jobs else []
        stops = []
    return left


def state_given(options: Collection[str]) -> list[str]:
    """Return the parts of the machine's state that the given reading options set."""
    return [part for part in ("free", "family", "tool", "dirt") if f"machine_{part}" in options]


def outset_of(problem: Problem) -> Outset:
    machine, dirt = problem.machine, problem.cleaning.initial_dirt if problem.cleaning else None
    return Outset(time=machine.start, family=machine.family, tool=machine.tool, dirt=dirt)


@dataclass
class Handover:
    """Updates a problem to the state that the earlier plan's finished work left.

    `keep` names the parts of the machine's state that the user gave, which are not overwritten.
    """

    problem: Problem
    past: Past
    keep: Collection[str] = ()
    finished: list[PastStep] = field(default_factory=list)
    cancelled: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    outset: Outset | None = None  # for the new plan
    unknown_family: str | None = None  # the last finished job's, if there are no changeovers from it
    _frozen: list[PastStep] = field(default_factory=list)  # what is left of the problem's own frozen start

    @property
    def planned(self) -> list[PastStep]:
        return [step for step in self.past.steps if step.job]

    def find_finished(
        self,
        done: Collection[str] = (),
        done_until: float | None = None,
        cancelled: Collection[str] = (),
        set_aside: Collection[str] = (),
    ) -> None:
        """Take the finished and cancelled jobs out of the problem, and put the machine as they left it.

        The jobs `set_aside` are not in the problem, but still open.
        """
        jobs, planned = {job.id: job for job in self.problem.jobs}, {step.job for step in self.planned}
        earlier = self.past.outset or Outset()
        told = {*planned, *earlier.finished}
        for option, names in (("done", done), ("cancelled", cancelled)):
            for name in set(names) - jobs.keys() - told - set(earlier.cancelled):
                raise InputError(f"{option}: there is no job {quote(name)}. {suggest(name, jobs)}")
        for name in set(done).intersection(cancelled):
            raise InputError(f"cancelled: {quote(name)} is done too. Name it once.")
        long_done, long_cancelled = (
            [name for name in names if name in jobs and name not in planned]
            for names in (earlier.finished, earlier.cancelled)
        )
        for what, names in (("Finished", long_done), ("Cancelled", long_cancelled)):
            self.notes += [f"{what} before the earlier plan, so left out: {quoted(names)}."] * bool(names)
        now = max(self.problem.machine.start, done_until or 0)
        self.finished = [PastStep("job", name) for name in dict.fromkeys(done) if name in jobs and name not in told]
        self.cancelled = list(dict.fromkeys(cancelled))
        self._judge_planned(done, done_until, now, set_aside)

        stops, finished = self._stops_done(done_until), [step.job for step in self.finished if step.job]
        activity_done = earlier.activity_done or any(step.kind == "weight_activity" for step in stops)
        gone = {*long_done, *long_cancelled, *self.cancelled, *finished}
        now = self._free_at(now, jobs, stops)
        self._drop(gone, now, activity_done)
        if finished or stops or self.past.outset:
            self._take_state(jobs, stops)
        if finished or stops or self.past.outset or self.keep or cancelled:
            self.outset = outset_of(self.problem).replace(
                activity_done=activity_done,
                finished=[name for name in (*long_done, *finished) if name in jobs],
                cancelled=[name for name in dict.fromkeys((*long_cancelled, *cancelled)) if name in jobs],
            )
        if overdue := [s.job for s in self.planned if s.end is not None and s.end <= now and s.job not in gone]:
            self.notes.append(f"Planned to be done by now, but still open, so planned again: {quoted(overdue)}.")

    def _judge_planned(
        self, done: Collection[str], done_until: float | None, now: float, set_aside: Collection[str]
    ) -> None:
        """Classify the earlier plan's jobs as finished, cancelled or open.

        A job that has left the orders counts as finished, unless it was planned after an open job and its turn had not
        come.
        """
        cancelled, known = set(self.cancelled), {job.id for job in self.problem.jobs}
        past = [step for step in self.planned if step.job not in cancelled]
        marked = {*done, *(step.job for step in past if step.is_done)}
        if done_until is not None:
            if past and all(step.end is None for step in past):
                cure = "Give a plan, or name the jobs that are done."
                raise InputError(f"done_until: the earlier order has no times. {cure}")
            marked |= {step.job for step in past if step.end is not None and step.end <= done_until}
        known.update(set_aside)
        if past and known and known.isdisjoint(step.job for step in past) and not marked:
            if all(step.start is not None and step.start >= now for step in past):
                cure = "Give this machine's plan; or if they are all finished, a later start or done_until."
                raise InputError(f"none of the earlier plan's jobs is among the orders. {cure}")
            self.notes.append("None of the earlier plan's jobs is among the orders. Check that it is this machine's.")
        still_open = known - marked
        first_open = next((n for n, step in enumerate(past) if step.job in still_open), len(past))
        last_marked = max((n for n, step in enumerate(past) if step.job in marked), default=0)
        for number, step in enumerate(past):
            had_its_turn = number < max(first_open, last_marked) or (step.start is not None and step.start < now)
            if step.job in marked or (step.job not in known and had_its_turn):
                self.finished.append(step)
            elif step.job and (step.job not in known or step.job in set_aside):
                self.cancelled.append(step.job)

    @property
    def _reached(self) -> int:
        """The number of earlier steps up to and including the last finished job."""
        last = self.finished[-1].job if self.finished else ""
        return next((number for number, step in enumerate(self.past.steps, 1) if step.job == last), 0)

    def _stops_done(self, done_until: float | None) -> set[PastStep]:
        reached = self._reached
        return {
            step
            for number, step in enumerate(self.past.steps)
            if step.job is None
            and (
                step.is_done
                or (done_until is not None and step.end is not None and step.end <= done_until)
                or (step.kind == "weight_activity" and number < reached)
            )
        }

    def _free_at(self, now: float, jobs: Mapping[str, Job], stops: Collection[PastStep]) -> float:
        """Return when the machine is free: the end of the finished work, unless the orders give a later start."""
        outset, starts = self.past.outset, [step.start for step in self.past.steps if step.start is not None]
        has_moved = now > min(starts, default=outset.time if outset else now) or (outset and self.past.zero < 0)
        if has_moved or "free" in self.keep:
            return now
        done = {*self.finished, *stops}
        in_turn = set(takewhile(lambda step: step.job is None or step in done, self.past.steps))
        now = max([now, outset.time if outset else now, *(s.end for s in done & in_turn if s.end is not None)])
        # A job that ran out of turn ended long before its planned time.
        work = sum(self._length(step, jobs) for step in self.finished if step not in in_turn) if starts else 0
        return from_micros(Calendar(self.problem.machine.downtime).work(micros(now), work)[1])

    def _length(self, step: PastStep, jobs: Mapping[str, Job]) -> int:
        if (job := jobs.get(step.job or "")) is None:
            return max(0, micros(round((step.end or 0) - (step.start or step.end or 0), 6)))
        operations = (self.problem.operations[name] for name in job.operations or ())
        return micros(job.duration or 0) + sum(micros(one.setup) + micros(one.duration) for one in operations)

    def _drop(self, gone: Collection[str | None], now: float, activity_done: bool) -> None:
        problem = self.problem
        jobs = [
            job.replace(after=[name for name in job.after if name not in gone]) if job.after else job
            for job in problem.jobs
            if job.id not in gone
        ]
        self._frozen = _left_of(
            [PastStep(s.kind, s.job, operations=tuple(s.operations or ())) for s in problem.frozen],
            {job.id for job in jobs},
        )
        changes = {"jobs": jobs, "frozen": (), "machine": problem.machine.replace(start=now), "objective": problem.goal}
        if activity_done and (activity := problem.weight_activity):
            lighter = [job.replace(weight=from_fraction(exact(job.weight) * exact(activity.factor))) for job in jobs]
            changes |= {"jobs": lighter, "weight_activity": None}
            self.notes.append("The weight activity is done, so every weight is lowered.")
        self.problem = problem.replace(**changes)

    def _take_state(self, jobs: Mapping[str, Job], stops: Collection[PastStep]) -> None:
        problem, held = self.problem, self.past.outset or self.problem.machine
        family, tool = held.family, held.tool
        if self.finished:
            last = self.finished[-1]
            job = jobs.get(last.job or "")
            family = last.family or (family_of(job) if job else last.job)
            tool = (last.operations or (job.operations if job else None) or [""])[-1]
        if cleaning := problem.cleaning:
            since = (step for step in self.past.steps[self._reached :] if step in stops)
            if cleaning.resets_setup and any(step.kind == "cleaning" for step in since):
                family = tool = None
            if "dirt" not in self.keep:
                problem = problem.replace(cleaning=cleaning.replace(initial_dirt=self._dirt(cleaning, jobs, stops)))
        state = {"family": family, "tool": tool if tool in problem.operations else None}
        machine = problem.machine.replace(**{key: value for key, value in state.items() if key not in self.keep})
        self.problem = problem.replace(machine=machine.replace(family=None))
        with contextlib.suppress(InputError):
            self.problem = problem.replace(machine=machine)
        if self.problem.machine != machine:
            self.unknown_family = machine.family
            self.notes.append(
                f"There are no changeovers from {quote(machine.family)}, so the machine counts as not set up."
            )

    def _dirt(self, cleaning: Cleaning, jobs: Mapping[str, Job], stops: Collection[PastStep]) -> float:
        planned, outset = set(self.planned), self.past.outset
        levels = [step.dirt for step in self.planned if step.dirt is not None]
        if self.finished and (not levels or any(step.dirt is None for step in planned.intersection(self.finished))):
            self.notes.append("The earlier plan doesn't say how dirty the machine is, so it is cleaned first.")
            return cleaning.limit
        before = outset.dirt if outset and outset.dirt is not None else min([cleaning.initial_dirt, *levels[:1]])
        open_jobs = {job.id for job in self.problem.jobs}
        dirt = dirt_after(self.past.steps, {*self.finished, *stops}, open_jobs, before, cleaning.limit)
        unplanned = sum(jobs[step.job].dirt for step in self.finished if step.job and step not in planned)
        return min(cleaning.limit, round(dirt + unplanned, 6))

    def freeze(self, jobs: int, time: float | None) -> None:
        """Freeze the first `jobs` remaining jobs, or those that start within `time`, with their stops as planned."""
        problem, sequence = self.problem, self._sequence()
        jobs = max(jobs, sum(step.job is not None for step in self._frozen))
        if time is not None:
            timed = Timeline(problem, sequence).timed
            starts = [from_micros(step.start) for step in timed if step.entry.kind == "job"]
            jobs = max(jobs, sum(start < problem.machine.start + time for start in starts))
        ends = [number for number, entry in enumerate(sequence, 1) if entry.job][:jobs]
        start = sequence[: ends[-1]] if ends else []
        if any(one.rule in ("cleaning", "stops") for one in broken_rules(Timeline(problem, start))):
            start = list(arrange_order(problem, [entry.job for entry in start if entry.job]))
        steps = [FrozenStep(kind=kind, job=job and job.id, operations=order or None) for kind, job, order, *_ in start]  # type: ignore[arg-type]
        self.problem = problem.replace(frozen=steps)

    def _sequence(self) -> list[Entry]:
        """Return the remaining steps of the frozen start, followed by those of the earlier plan."""
        free = {job.id for job in self.problem.jobs} - {step.job for step in self._frozen}
        steps = [*self._frozen, *_left_of(self.past.steps, free)]
        return entries_of(
            self.problem, (FrozenStep(kind=s.kind, job=s.job, operations=s.operations or None) for s in steps)
        )

    def initial(self) -> Plan:
        steps = Timeline(self.problem, self._sequence()).steps()
        return Plan(status="feasible", steps=steps)

    def passed_on(self, plan: Plan) -> Plan:
        """Return the new plan with its `outset`, which the next re-plan needs."""
        return plan.replace(outset=self.outset) if self.outset else plan


def resumed(problem: Problem, past: Past, keep: Collection[str]) -> Handover:
    """Return the handover for the state in which the earlier plan began, before any of its steps ran."""
    handover = Handover(problem, past._replace(steps=()), keep)
    handover.find_finished()
    handover.freeze(0, None)
    return handover
