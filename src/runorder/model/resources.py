"""What jobs need of the resources that the machines share."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, pairwise

from runorder.model.machines import MachineRules, plant_of
from runorder.model.problem_fields import ProblemFields
from runorder.model.rules import Job, Resource, allowed_machines, family_of


def needs_on(job: Job, machine: MachineRules) -> Mapping[str, int]:
    """The job's own needs and its machine's, added up."""
    if not (job.needs and machine.needs):
        return job.needs or machine.needs
    return {name: job.needs.get(name, 0) + machine.needs.get(name, 0) for name in (*job.needs, *machine.needs)}


def held_from_start(job: Job, machine: MachineRules) -> Mapping[str, int]:
    """The most of each piece of equipment that the machine keeps for this job, if it is the first there."""
    return needs_on(job, machine) if family_of(job) == machine.family else machine.mounted


def summed(spans: Iterable[tuple[float, float, int]]) -> list[tuple[float, float, int]]:
    """Amounts from a start to an end, added up to periods that don't overlap."""
    changes = Counter[float]()
    for start, end, amount in spans:
        changes[start] += amount
        changes[end] -= amount
    times = sorted(time for time, change in changes.items() if change)
    levels = accumulate(map(changes.__getitem__, times))
    return [(start, end, level) for (start, end), level in zip(pairwise(times), levels, strict=False) if level]


def _absences(resource: Resource) -> list[tuple[float, float, int]]:
    whole = max(1, resource.count)
    spans = (one for one in resource.unavailable if one.end > 0)
    return summed((max(0, one.start), one.end, whole if one.amount is None else one.amount) for one in spans)


def closed_periods(resource: Resource) -> Sequence[Sequence[float]]:
    """When no work can be done with it, since there is none. Equipment may stay mounted meanwhile."""
    gone = [(start, end) for start, end, amount in _absences(resource) if amount >= resource.count]
    return [*resource.downtime, *gone] if gone else resource.downtime


def reduced_periods(resource: Resource) -> list[tuple[float, float, int]]:
    """When there is less of it than its count, and by how much."""
    return [one for one in _absences(resource) if one[2] < resource.count]


def scarce_resources(problem: ProblemFields) -> list[str]:
    """Those that can keep a job waiting: they are away at times, or the machines can want more than there is."""
    if not problem.resources:
        return []
    machines = plant_of(problem)
    wishes = {name: dict[frozenset[str] | None, int]() for name in problem.resources}
    for job in problem.jobs:
        for name, amount in job.needs.items():
            where = None if (names := allowed_machines(job)) is None else frozenset(names)
            wishes[name][where] = max(amount, wishes[name].get(where, 0))

    def peak(name: str) -> int:
        most = dict.fromkeys((one.name for one in machines), wishes[name].get(None, 0))
        for where, amount in wishes[name].items():
            most |= {machine: max(amount, most[machine]) for machine in where or () if machine in most}
        return sum(most.values()) + sum(one.needs.get(name, 0) for one in machines)

    return [
        name
        for name, one in problem.resources.items()
        if peak(name) > (0 if one.downtime or one.unavailable else one.count)
    ]
