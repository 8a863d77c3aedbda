"""Works out what is left of the job that a machine is in the middle of."""

import math
from collections.abc import Collection

from runorder.model.entries import Started
from runorder.model.features import Feature
from runorder.model.machines import plant_of
from runorder.model.numbers import MICRO, from_micros, micros
from runorder.model.past import PastStep
from runorder.model.problem import Problem
from runorder.model.resources import needs_on, scarce_resources
from runorder.model.rules import Job, can_run
from runorder.planning.earlier_calendar import EarlierCalendar
from runorder.planning.plain_delays import with_plain_delays
from runorder.planning.progress import MachineProgress
from runorder.timing.lengths import run_time
from runorder.timing.plant import PlantTimeline
from runorder.timing.timeline import frozen_entries


def half_done(
    machine: MachineProgress,
    job: Job,
    known: Started | None,
    until: float | None,
    problem: Problem,
    earlier: EarlierCalendar,
) -> Started | None:
    """If the machine's next `job` has begun, start it there, and return what is left of it.

    `known` is what the earlier plan remembers of the job.
    """
    step, now = machine.next, max(machine.rules.start, until or 0)
    assert step
    has_begun = known or (step.start is not None and step.start < now and job.release <= now)
    if not has_begun or not can_run(job, machine.name):
        return None
    whole = run_time(problem, job, machine.name, step.operations)
    if (progress := _progress_of(step, whole, known, until, earlier)) is None:
        return None
    left, done = progress
    machine.start(step, done)
    return Started(whole=whole, left=left, dirt=known.dirt if known else machine.planned_dirt(job.id))


def _progress_of(
    step: PastStep, whole: float, known: Started | None, until: float | None, earlier: EarlierCalendar
) -> tuple[float, float] | None:
    """How much of a job is left, and how much has been done since the earlier plan began; None if it hasn't begun.

    `whole` is its time in the present orders, which is trusted if it is shorter than it was. The earlier plan was
    followed `until` then.
    """
    if step.start is None or step.end is None:
        return (known.left + whole - known.whole if whole >= known.whole else whole, 0) if known else None
    start, end = micros(step.start), micros(step.end)
    calendar = earlier.in_which(step.start, step.end, known.left if known else whole)
    planned = calendar.open_between(start, end) / MICRO
    if whole < (known.whole if known else planned) - earlier.tolerance:
        return whole, max(0, (known.left if known else planned) - whole)
    done = 0 if until is None else calendar.open_between(start, min(end, micros(until))) / MICRO
    left = known.left + whole - known.whole if known else whole
    return (round(max(0, left - done), 6), done) if known or done else None


def without_pauses(problem: Problem, started: Collection[str], pinned: Collection[str]) -> Problem:
    """Where the search could put off a half-done job, give it the deadline that it meets by going on at once.

    So it keeps its operators, as it does its equipment anyway, and is never held. The deadlines of the `pinned` jobs
    are from an earlier such call.
    """
    if not started:
        return problem
    scarce = {name for name in scarce_resources(problem) if problem.resources[name].kind == "operator"}
    has_holds, firsts = Feature.HOLDS.is_in(problem), {}
    for rules in (one for one in plant_of(problem) if one.frozen and one.frozen_jobs[0] in started):
        entries = frozen_entries(problem, rules.name)
        place, job = next((place, entry.job) for place, entry in enumerate(entries, 1) if entry.job)
        if has_holds or not scarce.isdisjoint(needs_on(job, rules)):
            firsts[rules.name] = entries[:place]
    if not firsts:
        return problem
    timelines = PlantTimeline(problem, with_plain_delays(problem, firsts)).timelines.values()
    ends = {job.id: from_micros(end) for timeline in timelines for job, end in timeline.runs()}

    def with_deadline(job: Job) -> Job:
        own = math.inf if job.deadline is None or job.id in pinned else job.deadline
        return job.replace(deadline=min(own, ends[job.id]))

    jobs = [with_deadline(job) if job.id in ends else job for job in problem.jobs]
    return problem.replace(jobs=jobs)


def rest_of(job: Job, started: Started, machine: str) -> Job:
    """The job that stands for what is left."""
    length = {
        "duration": started.left,
        "durations": None,
        "operations": None,
        "machines": [machine] if machine else None,
    }
    return job.replace(**length, release=0, unbroken=False, after=(), dirt=max(job.dirt, started.dirt))
