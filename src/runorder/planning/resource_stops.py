"""Times at which a resource is not to be had: it is said to be out, or finished work still has it."""

import math
from collections.abc import Iterator, Mapping, Sequence

from runorder.model.entries import Entries, Period
from runorder.model.machines import plant_of, with_machines
from runorder.model.numbers import from_micros, micros
from runorder.model.past import PastStep
from runorder.model.problem import Problem
from runorder.model.rules import Job, Machine, Resource, can_run
from runorder.planning.calendars import since_start, with_entries
from runorder.planning.progress import MachineProgress
from runorder.report.stand_ins import stand_ins_for
from runorder.timing.calendar import Calendar


def own_periods(entries: Entries, resource: str) -> Entries:
    """The stops and extra shifts of a resource. One that names nothing is for the machines alone."""
    return Entries(
        stops=[one for one in entries.stops if one.machine == resource],
        shifts=[one for one in entries.shifts if one.machine == resource],
    )


def with_resource_periods(problem: Problem, entries: Entries) -> Problem:
    """Apply the stops and extra shifts that name a resource. Doing so twice is harmless."""
    named = dict.fromkeys(one.machine or "" for one in (*entries.stops, *entries.shifts))
    resources, stand_ins = dict(problem.resources), dict[str, list[str]]()
    for name in (name for name in named if name in problem.resources):
        affected = [name]
        if resources[name].kind == "equipment":
            # It has no downtime, so a crew and an operator that stop in its place keep its setups and runs out.
            affected = stand_ins[name] = list(new := stand_ins_for(name))
            resources |= {one: new[one] for one in affected if one not in resources}
        for one in affected:
            downtime = with_entries(resources[one].downtime, own_periods(entries, name), name)
            resources[one] = resources[one].replace(downtime=since_start(downtime))
    if resources == problem.resources:
        return problem

    def needs_of(user: Job | Machine) -> dict[str, int]:
        own = user.needs
        return {**own, **{one: 1 for name in stand_ins if own.get(name) for one in stand_ins[name]}}

    jobs = [job if (needs := needs_of(job)) == job.needs else job.replace(needs=needs) for job in problem.jobs]
    machines = {name: {"needs": needs_of(one)} for name, one in (problem.machines or {"": problem.machine}).items()}
    return with_machines(problem, machines, jobs=jobs, resources=resources)


def taken_by_finished(left: Problem, machines: Sequence[MachineProgress], remembered: Sequence[Period]) -> list[Period]:
    """When finished work has all there is of a resource, while another machine is free already.

    That is so when jobs are marked as done, and the plan's start stays where it was.
    """
    free = {rules.name: rules.start for rules in plant_of(left)}
    earliest, periods = min(free.values()), list(remembered)
    for machine in (one for one in machines if left.resources and free.get(one.name, earliest) > earliest):
        calendar = Calendar(machine.rules.downtime)
        for step in machine.finished:
            for name, start, end in _uses(left.resources, machine.needs_of(step), step, calendar):
                if start < (end := min(end, free[machine.name])):
                    periods.append(Period(start=start, end=end, machine=name))
    wanted = {name: _first_wanted(left, name) for name in {one.machine or "" for one in periods}}
    return [one for one in dict.fromkeys(periods) if one.end > wanted[one.machine or ""]]


def _first_wanted(left: Problem, resource: str) -> float:
    """When the first machine is free that has a job to run with this resource."""
    users = [job for job in left.jobs if job.needs.get(resource)]
    able = (one for one in plant_of(left) if one.needs.get(resource) or any(can_run(job, one.name) for job in users))
    return min((one.start for one in able), default=math.inf)


def _uses(
    resources: Mapping[str, Resource], needs: Mapping[str, float], step: PastStep, calendar: Calendar
) -> Iterator[tuple[str, float, float]]:
    if step.start is None or step.end is None:
        return
    for name, amount in needs.items():
        if not amount or name not in resources or amount < resources[name].count:
            continue
        if (kind := resources[name].kind) == "equipment":
            yield name, step.setup[0] if step.setup else step.start, step.end
        elif span := step.setup if kind == "crew" else (step.start, step.end):
            for start, end in calendar.stretches(micros(span[0]), micros(span[1])):
                yield name, from_micros(start), from_micros(end)
