"""The timing rules, and the metrics that follow from them. Times are in millionths."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from runorder.model.numbers import MICRO, exact, from_micros, micros
from runorder.model.plan import DraftStep, Kind, Residue, Step
from runorder.model.problem import Problem
from runorder.model.rules import FrozenStep, Job, changeover_time, family_of
from runorder.timing.calendar import Calendar
from runorder.timing.dirt import dirt_levels, initial_dirt


class Entry(NamedTuple):
    """One element of a sequence: a job with its operations in order, or a stop."""

    kind: Kind
    job: Job | None = None
    operations: Sequence[str] = ()


def frozen_entries(problem: Problem) -> list[Entry]:
    """Return the frozen entries, with which every plan of the problem begins."""
    return entries_of(problem, problem.frozen) if problem.frozen else []


def entries_of(problem: Problem, steps: Iterable[DraftStep | FrozenStep]) -> list[Entry]:
    """Return the entries for these steps, without setups and without jobs or stops that the problem doesn't have."""
    jobs, entries = {job.id: job for job in problem.jobs}, []
    for step in steps:
        if step.kind == "job" and (job := jobs.get(step.job or "")):
            fits = sorted(step.operations or ()) == sorted(job.operations or ())
            entries.append(Entry("job", job, (step.operations if fits else job.operations) or ()))
        elif step.kind in ("cleaning", "weight_activity") and getattr(problem, step.kind):
            entries.append(Entry(step.kind))
    return entries


class Timed(NamedTuple):
    """An entry, setup or tear-down with its times."""

    entry: Entry
    start: int
    end: int

    def to_step(self, machine: str | None = None) -> Step:
        """Convert it to a plan's step, in the user's units."""
        kind, job, operations = self.entry
        return Step(
            kind=kind,
            machine=machine,
            job=job.id if job else None,
            start=from_micros(self.start),
            end=from_micros(self.end),
            operations=operations or None,
        )


class Timeline:
    """A sequence in which everything starts as early as the rules let it."""

    def __init__(self, problem: Problem, sequence: Iterable[Entry] = ()) -> None:
        self.problem = problem
        self.timed: list[Timed] = []
        self._calendar = Calendar(problem.machine.downtime)
        self._now = micros(problem.machine.start)
        self._family = problem.machine.family
        self._tool = problem.machine.tool
        self._setup = 0
        self._last_job: Job | None = None
        for entry in sequence:
            self.append(entry)
        self.tear_down()

    def append(self, entry: Entry, ready: int = 0) -> int:
        """Run one more entry, and return its end. A job takes `ready` as a further release."""
        if entry.job:
            self._run_job(entry, entry.job, ready)
            self._last_job = entry.job
        else:
            self._run_stop(entry)
        return self._now

    def tear_down(self) -> None:
        """End the sequence. It does nothing if there is no job."""
        if self._last_job:
            self._run_setup(Entry("teardown"), micros(self.problem.changeovers.final.get(family_of(self._last_job), 0)))

    def _run(self, entry: Entry, length: int, unbroken: bool = False) -> None:
        start, self._now = self._calendar.work(self._now, length, unbroken)
        self.timed.append(Timed(entry, start, self._now))

    def _run_setup(self, entry: Entry, length: int) -> None:
        if length:
            self._run(entry, length)
            self._setup += length

    def _run_stop(self, entry: Entry) -> None:
        cleaning, activity = self.problem.cleaning, self.problem.weight_activity
        if entry.kind == "cleaning" and cleaning:
            self._run(entry, micros(cleaning.duration))
            self._setup += micros(cleaning.duration)
            if cleaning.resets_setup:
                self._family = self._tool = None
        elif entry.kind == "weight_activity" and activity:
            self._run(entry, micros(activity.duration))

    def _run_job(self, entry: Entry, job: Job, ready: int) -> None:
        setup = micros(changeover_time(self.problem.changeovers, self._family, family_of(job)))
        length = micros(job.duration or 0)
        for place, name in enumerate(entry.operations):
            operation = self.problem.operations[name]
            length += micros(operation.duration)
            if place > 0:
                length += micros(operation.setup)
                self._setup += micros(operation.setup)
            elif name != self._tool:
                setup += micros(operation.setup)
        release = max(ready, micros(job.release))
        if self.problem.machine.setup_needs_job:
            self._now = max(self._now, release)
        self._run_setup(Entry("setup", job), setup)
        self._now = max(self._now, release)
        self._run(entry, length, job.unbroken)
        self._family = family_of(job)
        self._tool = entry.operations[-1] if entry.operations else None

    def dirt_levels(self) -> list[int]:
        """The dirt after each element of `timed`."""
        steps = ((entry.kind, entry.job) for entry, _, _ in self.timed)
        return dirt_levels(steps, initial_dirt(self.problem.cleaning))

    def metrics(self) -> dict[str, Fraction]:
        """Return the exact value of every metric, in the user's units."""
        ends, lateness = [], []
        # Weighted sums before and after the activity.
        completion, tardiness, side = [0, 0], [0, 0], 0
        for (kind, job, _), _, end in self.timed:
            if kind == "weight_activity":
                side = 1
            elif kind == "job" and job:
                ends.append(end)
                completion[side] += micros(job.weight) * end
                if job.due is not None:
                    lateness.append(end - micros(job.due))
                    tardiness[side] += micros(job.weight) * max(0, lateness[-1])
        activity = self.problem.weight_activity
        factor = exact(activity.factor) if activity else Fraction(1)
        spread = sum((2 * rank + 1 - len(ends)) * end for rank, end in enumerate(ends))
        return {
            "makespan": Fraction(self._now, MICRO),
            "total_setup": Fraction(self._setup, MICRO),
            "total_completion": Fraction(sum(ends), MICRO),
            "weighted_completion": (completion[0] + factor * completion[1]) / MICRO**2,
            "max_lateness": Fraction(max(lateness, default=0), MICRO),
            "total_tardiness": Fraction(sum(max(0, late) for late in lateness), MICRO),
            "weighted_tardiness": (tardiness[0] + factor * tardiness[1]) / MICRO**2,
            "late_jobs": Fraction(sum(late > 0 for late in lateness)),
            "tadc": Fraction(spread, MICRO),
        }


def residues(timeline: Timeline) -> dict[str, Residue]:
    """Return the family and dirt level after each job. A re-plan needs them once finished jobs leave the orders."""
    cleans = timeline.problem.cleaning is not None
    return {
        job.id: Residue(family=job.family, dirt=from_micros(dirt) if cleans else None)
        for ((kind, job, _), _, _), dirt in zip(timeline.timed, timeline.dirt_levels(), strict=True)
        if kind == "job" and job and (cleans or job.family)
    }


def late_jobs(timeline: Timeline) -> list[str]:
    runs = ((job, end) for (kind, job, _), _, end in timeline.timed if kind == "job")
    return [job.id for job, end in runs if job and job.due is not None and end > micros(job.due)]
