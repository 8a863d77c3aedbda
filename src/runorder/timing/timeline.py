"""The timing rules on one machine. Times are in millionths."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from runorder.model.machines import MachineRules, rules_on
from runorder.model.numbers import MICRO, exact, from_micros, micros
from runorder.model.plan import DraftStep, Kind, Residue, Step, with_delayed_setup
from runorder.model.problem import Problem
from runorder.model.rules import Changeovers, FrozenStep, Job, changeover_time, duration_on, family_of
from runorder.timing.calendar import Calendar
from runorder.timing.dirt import Counted, count_levels


class Entry(NamedTuple):
    """One element of a sequence: a job with its operations in order, or a stop."""

    kind: Kind
    job: Job | None = None
    operations: Sequence[str] = ()
    cycle: int = 0  # of a cleaning: its place among the machine's cycles
    not_before: int | None = None  # of a job: its hold or delay
    setup_not_before: int | None = None  # of a job: the delay of its setup

    def decisions(self, rules: MachineRules) -> dict[str, Any]:
        """What runs, as the fields of a plan's step or of a frozen one."""
        cycle = rules.cleanings[self.cycle].name if self.kind == "cleaning" else None
        job = self.job.id if self.job else None
        return {"kind": self.kind, "job": job, "operations": self.operations or None, "cycle": cycle}

    def step(self, rules: MachineRules) -> dict[str, Any]:
        """All the fields of its step in a plan but the times."""
        hold = None if self.not_before is None else from_micros(self.not_before)
        return self.decisions(rules) | {"machine": rules.name or None, "not_before": hold}

    def stated(self, rules: MachineRules) -> list[dict[str, Any]]:
        """That step, after the one of its setup if that is delayed."""
        delay = self.setup_not_before
        return with_delayed_setup(self.step(rules), None if delay is None else from_micros(delay))


def frozen_entries(problem: Problem, machine: str = "") -> list[Entry]:
    """Return the frozen entries, with which the machine begins in every plan."""
    frozen = rules_on(problem, machine).frozen
    return entries_of(problem, frozen, machine) if frozen else []


def entries_of(problem: Problem, steps: Sequence[DraftStep | FrozenStep], machine: str = "") -> list[Entry]:
    """Return the entries for these steps, without setups and without jobs or stops that the problem doesn't have."""
    jobs, rules, entries = {job.id: job for job in problem.jobs}, rules_on(problem, machine), []
    for before, step in zip([None, *steps], steps, strict=False):
        if step.kind == "job" and (job := jobs.get(step.job or "")):
            fits = sorted(step.operations or ()) == sorted(job.operations or ())
            entries.append(job_entry(before, step, job, (step.operations if fits else job.operations) or ()))
        elif entry := stop_entry(problem, rules, step):
            entries.append(entry)
    return entries


def job_entry(
    before: DraftStep | FrozenStep | None, step: DraftStep | FrozenStep, job: Job, operations: Sequence[str]
) -> Entry:
    """`before` is the previous step, which may be the job's setup."""
    setup = before if before and before.kind == "setup" and before.job == job.id else None
    return Entry("job", job, operations, 0, _not_before(step), _not_before(setup))


def _not_before(step: DraftStep | FrozenStep | None) -> int | None:
    time = step.not_before if isinstance(step, DraftStep) else None
    return None if time is None else round(exact(time) * MICRO)


def stop_entry(problem: Problem, rules: MachineRules, step: DraftStep | FrozenStep) -> Entry | None:
    """None if the step is no stop, or one that the problem doesn't have."""
    if step.kind == "cleaning" and (cycle := rules.cycle_number(step.cycle)) is not None:
        return Entry("cleaning", cycle=cycle)
    return Entry("weight_activity") if step.kind == "weight_activity" and problem.weight_activity else None


class TimedEntry(NamedTuple):
    """An entry, setup or tear-down with its times."""

    entry: Entry
    start: int
    end: int


class Timeline:
    """One machine's sequence, in which everything starts as early as the rules let it."""

    def __init__(self, problem: Problem, sequence: Iterable[Entry] = (), machine: str = "") -> None:
        self.problem, self.rules = problem, rules_on(problem, machine)
        self.timed: list[TimedEntry] = []
        self.changeovers: list[tuple[str | None, Job]] = []  # each job, with the family that the machine was set up for
        self.calendar = Calendar(self.rules.downtime)
        self.now = micros(self.rules.start)
        self._family = self.rules.family
        self._tool = self.rules.tool
        self.total_setup = 0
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
        return self.now

    def tear_down(self) -> None:
        """End the sequence. It does nothing if there is no job."""
        if self._last_job:
            self._run_setup(Entry("teardown"), micros(self.rules.changeovers.final.get(family_of(self._last_job), 0)))

    def _run(self, entry: Entry, length: int, unbroken: bool = False) -> None:
        start, self.now = self.calendar.work(self.now, length, unbroken)
        self.timed.append(TimedEntry(entry, start, self.now))

    def _run_setup(self, entry: Entry, length: int) -> None:
        if length:
            self._run(entry, length)
            self.total_setup += length

    def _run_stop(self, entry: Entry) -> None:
        if entry.kind == "cleaning":
            cleaning = self.rules.cleanings[entry.cycle]
            self._run(entry, micros(cleaning.duration))
            self.total_setup += micros(cleaning.duration)
            if cleaning.resets_setup:
                self._family = self._tool = None
        elif activity := self.problem.weight_activity:
            self._run(entry, micros(activity.duration))

    def _run_job(self, entry: Entry, job: Job, ready: int) -> None:
        family = family_of(job)
        setup = micros(changeover_time(self.rules.changeovers, self._family, family))
        self.changeovers.append((self._family, job))
        length = micros(duration_on(job, self.rules.name))
        for place, name in enumerate(entry.operations):
            operation = self.problem.operations[name]
            length += micros(operation.duration)
            if place > 0:
                length += micros(operation.setup)
                self.total_setup += micros(operation.setup)
            elif name != self._tool:
                setup += micros(operation.setup)
        release = max(ready, micros(job.release), entry.not_before or 0)
        if self.rules.setup_needs_job:
            self.now = max(self.now, release)
        if setup and entry.setup_not_before is not None:
            self.now = max(self.now, entry.setup_not_before)
        if setup:
            self._run_setup(Entry("setup", job, not_before=entry.setup_not_before), setup)
        self.now = max(self.now, release)
        self._run(entry, length, job.unbroken)
        self._family = family
        self._tool = entry.operations[-1] if entry.operations else None

    def steps(self) -> list[Step]:
        """The plan's steps, in the user's units."""
        return [
            Step.from_dict(entry.step(self.rules) | {"start": from_micros(start), "end": from_micros(end)})
            for entry, start, end in self.timed
        ]

    def runs(self) -> list[tuple[Job, int]]:
        """Each job with its end."""
        return [(entry.job, end) for entry, _, end in self.timed if entry.kind == "job" and entry.job]

    def counts(self) -> list[list[int]]:
        """By cleaning cycle: its count after each element of `timed`."""
        is_timed = any(cycle.counts.endswith("time") for cycle in self.rules.cleanings)
        steps: list[Counted] = [
            (entry.kind, entry.job, entry.cycle, self.calendar.open_between(start, end) if is_timed else 0)
            for entry, start, end in (self.timed if self.rules.cleanings else ())
        ]
        return [count_levels(steps, number, cycle) for number, cycle in enumerate(self.rules.cleanings)]

    def setup_cost(self) -> int:
        costs, cleanings = (
            self.rules.changeover_costs,
            (one.entry for one in self.timed if one.entry.kind == "cleaning"),
        )
        cost = sum(micros(self.rules.cleanings[entry.cycle].cost) for entry in cleanings)
        if self._last_job and costs != Changeovers():
            cost += sum(micros(changeover_time(costs, held, family_of(job))) for held, job in self.changeovers)
            cost += micros(costs.final.get(family_of(self._last_job), 0))
        return cost


def skipped_jobs(problem: Problem, running: Iterable[Job]) -> list[Job]:
    """The jobs that have a skip cost and don't run."""
    optional = [job for job in problem.jobs if job.skip_cost is not None]
    ids = {job.id for job in running} if optional else set()
    return [job for job in optional if job.id not in ids]


def residues(problem: Problem, timelines: Iterable[Timeline]) -> dict[str, Residue]:
    """Return what each job leaves behind. A re-plan needs it once finished jobs leave the orders."""
    followers, left = {job.id: list[str]() for job in problem.jobs if job.wait or job.order}, {}
    for job in problem.jobs if followers else ():
        for name in followers.keys() & job.after:
            followers[name].append(job.id)
    for timeline in timelines:
        names, counts = [cycle.name or "" for cycle in timeline.rules.cleanings], timeline.counts()
        for index, (entry, _, _) in enumerate(timeline.timed):
            if entry.kind != "job" or not (done := entry.job):
                continue
            own: dict[str, Any] = {"family": done.family} if done.family else {}
            if levels := [from_micros(one[index]) for one in counts]:
                own |= {"counts": dict(zip(names, levels, strict=True))} if len(levels) > 1 else {"dirt": levels[0]}
            own |= {"wait": done.wait, "followers": later} if (later := followers.get(done.id)) else {}
            if own := own | ({"needs": done.needs} if done.needs else {}):
                left[done.id] = Residue.from_dict(own)
    return left


def late_jobs(timeline: Timeline) -> list[str]:
    return [job.id for job, end in timeline.runs() if job.due is not None and end > micros(job.due)]
