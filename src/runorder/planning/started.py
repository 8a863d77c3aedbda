"""Works out what is left of the job that a machine is in the middle of."""

from runorder.model.entries import Started
from runorder.model.numbers import MICRO, micros
from runorder.model.past import PastStep
from runorder.model.problem import Problem
from runorder.model.rules import Job, can_run
from runorder.planning.earlier_calendar import EarlierCalendar
from runorder.planning.progress import MachineProgress
from runorder.timing.lengths import run_time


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
    has_begun = known or (step.start is not None and step.start < now)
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


def rest_of(job: Job, started: Started, machine: str) -> Job:
    """The job that stands for what is left."""
    length = {
        "duration": started.left,
        "durations": None,
        "operations": None,
        "machines": [machine] if machine else None,
    }
    return job.replace(**length, release=0, unbroken=False, after=(), dirt=max(job.dirt, started.dirt))
