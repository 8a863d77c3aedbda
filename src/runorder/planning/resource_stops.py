"""Times at which a resource is not to be had: it is said to be out, or finished work still has it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from runorder.model.entries import Entries, Taken
from runorder.model.machines import plant_of
from runorder.model.numbers import from_micros, micros
from runorder.model.past import PastStep
from runorder.model.problem import Problem
from runorder.model.resources import summed
from runorder.model.rules import Absence, Resource, can_run
from runorder.planning.calendars import since_start, with_entries
from runorder.planning.progress import MachineProgress
from runorder.timing.calendar import Calendar


def own_periods(entries: Entries, resource: str) -> Entries:
    """The stops and extra shifts of a resource. One that names nothing is for the machines alone."""
    return Entries(
        stops=[one for one in entries.stops if one.machine == resource],
        shifts=[one for one in entries.shifts if one.machine == resource],
    )


def with_resource_periods(problem: Problem, entries: Entries) -> Problem:
    """Apply the stops, extra shifts and finished work that name a resource. Doing so twice is harmless."""
    named = dict.fromkeys(one.machine or "" for one in (*entries.stops, *entries.shifts, *entries.taken))
    resources = dict(problem.resources)
    for name in (name for name in named if name in resources):
        resource, own = resources[name], own_periods(entries, name)
        absences = [Absence(start=a.start, end=a.end, amount=a.amount) for a in entries.taken if a.machine == name]
        if resource.kind == "equipment":
            absences += (Absence(start=one.start, end=one.end) for one in own.stops)
        elif own:
            resource = resource.replace(downtime=since_start(with_entries(resource.downtime, own, name)))
        added = [one for one in absences if one not in resource.unavailable]
        resources[name] = resource.replace(unavailable=[*resource.unavailable, *added])
    return problem if resources == problem.resources else problem.replace(resources=resources)


def taken_by_finished(left: Problem, machines: Sequence[MachineProgress], remembered: Sequence[Taken]) -> list[Taken]:
    """What finished work has of each resource, while another machine is free already.

    That is so when jobs are marked as done, and the plan's start stays where it was.
    """
    free, resources = {rules.name: rules.start for rules in plant_of(left)}, left.resources
    earliest, uses = min(free.values()), defaultdict[str, list[tuple[float, float, int]]](list)
    for one in remembered:
        if name := one.machine if one.machine in resources else None:
            uses[name].append((one.start, one.end, one.amount or resources[name].count))
    for machine in (one for one in machines if resources and free.get(one.name, earliest) > earliest):
        calendar = Calendar(machine.rules.downtime)
        for step in machine.finished:
            needs = machine.needs_of(step)
            for name, start, end in _uses(resources, needs, step, calendar):
                if start < (end := min(end, free[machine.name])):
                    uses[name].append((start, end, math.ceil(needs[name])))
    wanted = {name: _first_wanted(left, name) for name in uses}
    return [
        Taken(start=start, end=end, machine=name, amount=amount if amount < resources[name].count else None)
        for name, own in uses.items()
        for start, end, amount in summed(own)
        if end > wanted[name]
    ]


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
        if not amount or name not in resources:
            continue
        if (kind := resources[name].kind) == "equipment":
            yield name, step.setup[0] if step.setup else step.start, step.end
        elif span := step.setup if kind == "crew" else (step.start, step.end):
            for start, end in calendar.stretches(micros(span[0]), micros(span[1])):
                yield name, from_micros(start), from_micros(end)
