"""Decides which of an earlier plan's steps are finished, machine by machine."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from runorder.model.errors import InputError, quote, quoted
from runorder.model.machines import plant_of
from runorder.model.past import Past, PastStep
from runorder.model.plan import Outset, states_of
from runorder.model.problem import Problem
from runorder.model.rules import Job, can_run
from runorder.planning.progress import MachineProgress
from runorder.planning.routes import jobs_by_order, last_steps, steps_before
from runorder.planning.updates import Updates


def with_steps_of_orders(updates: Updates, known: Iterable[Job], past: Past) -> Updates:
    """Where the planner names an order, name its jobs. Cancelling it spares what is finished of it."""
    jobs, closed = {job.id: job for job in known}, past.outset or Outset()
    orders = jobs_by_order(jobs, [step.job for step in past.steps if step.job])

    def expanded(names: Iterable[str], spared: Collection[str | None] = ()) -> list[str]:
        return [one for name in names for one in orders.get(name, [name]) if one == name or one not in spared]

    dues: dict[str, float | None] = {}
    for name, due in updates.entries.dues.items():
        steps = last_steps([jobs[one] for one in orders.get(name, ()) if one in jobs])
        dues |= dict.fromkeys([job.id for job in steps] or orders.get(name, [name]), due)
    done = expanded(updates.done, {*closed.cancelled, *updates.cancelled})
    for name in set(updates.done).intersection(updates.cancelled):
        raise InputError(f"cancelled: {quote(name)} is done too. Name it once.")
    finished = {*marked_done(past, replace(updates, done=done)), *closed.finished}
    return replace(
        updates,
        done=done,
        cancelled=expanded(updates.cancelled, finished),
        freeze_jobs=expanded(updates.freeze_jobs),
        entries=updates.entries.replace(dues=dues),
    )


def marked_done(past: Past, updates: Updates) -> set[str | None]:
    """The jobs that are said to be finished."""
    planned = [step for step in past.steps if step.job and step.job not in updates.cancelled]
    marked = {*updates.done, *(step.job for step in planned if step.is_done)}
    if (until := updates.done_until) is None:
        return marked
    if planned and all(step.end is None for step in planned):
        raise InputError("done_until: the earlier order has no times. Give a plan, or name the jobs that are done.")
    return marked | {step.job for step in planned if step.end is not None and step.end <= until}


def doubts_about(past: Past, read: Problem, problem: Problem, updates: Updates) -> list[str]:
    """A plan that shares no job with the orders may be another machine's. `problem` has the entered orders too."""
    exported = {job.id for job in read.jobs} | {*updates.set_aside}
    entered = {job.id for job in problem.jobs} - exported
    planned = [
        step for step in past.steps if step.job and step.job not in entered and step.job not in updates.cancelled
    ]
    if not planned or not exported or any(step.job in exported for step in planned) or marked_done(past, updates):
        return []
    now = max(min(rules.start for rules in plant_of(problem)), updates.done_until or 0)
    if all(step.start is not None and step.start >= now for step in planned):
        cure = "Give this machine's plan; or if they are all finished, a later start or done_until."
        raise InputError(f"none of the earlier plan's jobs is among the orders. {cure}")
    return ["None of the earlier plan's jobs is among the orders. Check that it is this machine's."]


def left_before_their_turn(machines: Sequence[MachineProgress], updates: Updates) -> list[str]:
    names = [name for machine in machines for name in machine.left_out if name not in updates.set_aside]
    text = f"Gone from the orders before their turn, so taken as cancelled: {quoted(names)}."
    return [f"{text} If they have run, mark them as done, or give a later time."] if names else []


def judged_machines(problem: Problem, past: Past, updates: Updates) -> list[MachineProgress]:
    """The problem's machines, and then those that are gone, which still have finished jobs."""
    marked, before = marked_done(past, updates), steps_before(problem.jobs, past.steps)
    listed = {job.id for job in problem.jobs}.difference(updates.cancelled)
    implied = _all_before(marked, before)
    while True:  # a route's step can't have run before the earlier ones, and those may show that more had their turn
        marked |= implied
        unready = {name for name, own in before.items() if any(one in listed and one not in marked for one in own)}
        machines = _judged(problem, past, updates, marked, unready)
        finished = {step.job for machine in machines for step in machine.finished}
        if not (implied := _all_before(finished, before) - marked - finished):
            return machines


def _all_before(jobs: Collection[str | None], before: Mapping[str, Sequence[str]]) -> set[str]:
    found, latest = set[str](), {name for name in jobs if name}
    while latest := {one for name in latest for one in before.get(name, ())} - found:
        found |= latest
    return found


def _judged(
    problem: Problem, past: Past, updates: Updates, marked: Collection[str | None], unready: Collection[str]
) -> list[MachineProgress]:
    jobs, earlier = {job.id: job for job in problem.jobs}, past.outset or Outset()
    steps = defaultdict[str, list[PastStep]](list)
    for step in past.steps:
        steps[step.machine].append(step)
    accounted_for = {*(step.job for step in past.steps), *earlier.finished}
    unplanned = {name: jobs[name] for name in updates.done if name in jobs and name not in accounted_for}
    plant, states, machines = {one.name: one for one in plant_of(problem)}, states_of(past.outset), []
    for name in dict.fromkeys([*plant, *steps]):
        rules = plant.get(name) or next(iter(plant.values()))._replace(name=name)
        machine = MachineProgress(problem, rules, steps[name], states.get(name))
        # A job that was done without being planned goes to the first machine that can run it.
        for job in [job for job in unplanned.values() if can_run(job, name)]:
            machine.finished.append(PastStep("job", job.id))
            del unplanned[job.id]
        machine.judge(
            marked, unready, updates.done_until, set(updates.cancelled), set(updates.set_aside), past.zero < 0
        )
        machines.append(machine)
    return machines
