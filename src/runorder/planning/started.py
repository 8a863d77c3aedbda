"""Works out what is left of the job that a machine is in the middle of."""

from collections.abc import Collection

from runorder.model.entries import Started
from runorder.model.errors import quote, quoted
from runorder.model.features import Feature
from runorder.model.machines import plant_of
from runorder.model.numbers import MICRO, from_micros, micros
from runorder.model.past import PastStep
from runorder.model.plan import Plan
from runorder.model.problem import Problem, context_of, with_context
from runorder.model.resources import needs_on, scarce_resources
from runorder.model.rules import Job, can_run
from runorder.planning.earlier_calendar import EarlierCalendar
from runorder.planning.plain_delays import with_plain_delays
from runorder.planning.progress import MachineProgress
from runorder.timing.lengths import run_time
from runorder.timing.plant import Sequences
from runorder.timing.refereed import referee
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


def without_pauses(problem: Problem, started: Collection[str]) -> Problem:
    """Where the search could put off a half-done job, pin it: give it the deadline that it meets by going on at once.

    So it keeps its operators, as it does its equipment anyway, and is never held.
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
    ends = _pinned_ends(problem, firsts)
    own = {
        job.id: job.deadline
        for job in problem.jobs
        if job.id in ends and (job.deadline is None or ends[job.id] < job.deadline)
    }
    jobs = [job.replace(deadline=ends[job.id]) if job.id in own else job for job in problem.jobs]
    return with_context(problem.replace(jobs=jobs), own_deadlines=own)


def _pinned_ends(problem: Problem, firsts: Sequences) -> dict[str, float]:
    """A job that a stop interrupts anyway resumes after those that run on, and never at the risk of a real deadline."""
    at_once = referee(problem, firsts)
    short = {one.job for one in at_once.violations if one.rule == "resources"}
    free = {rules.name: rules.start for rules in plant_of(problem)}
    steps = [step for step in at_once.steps() if step.kind == "job" and step.job not in short]
    starts = {step.machine or "": step.start for step in steps}
    running = {name: firsts[name] for name, start in starts.items() if start == free[name]}
    timed = referee(problem, running)
    if all(job.deadline is None for job in problem.jobs):
        timed = referee(problem, with_plain_delays(problem, firsts, timed))
    return {job.id: from_micros(end) for timeline in timed.timelines.values() for job, end in timeline.runs()}


def with_pins_explained(problem: Problem, plan: Plan) -> Plan:
    """The reason for having no plan may name a deadline that the planner never gave."""
    pinned = [name for name in context_of(problem).own_deadlines if quote(name) in (plan.reason or "")]
    why = "a half-done job goes on at once, which counts as its deadline"
    return plan.model_copy(update={"reason": f"{plan.reason} As for {quoted(pinned)}, {why}."}) if pinned else plan


def rest_of(job: Job, started: Started, machine: str) -> Job:
    """The job that stands for what is left."""
    length = {
        "duration": started.left,
        "durations": None,
        "operations": None,
        "machines": [machine] if machine else None,
    }
    return job.replace(**length, release=0, unbroken=False, after=(), dirt=max(job.dirt, started.dirt))
