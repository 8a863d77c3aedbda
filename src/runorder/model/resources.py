"""What jobs need of the resources that the machines share."""

from collections.abc import Mapping

from runorder.model.machines import MachineRules, plant_of
from runorder.model.problem_fields import ProblemFields
from runorder.model.rules import Job, allowed_machines


def needs_on(job: Job, machine: MachineRules) -> Mapping[str, int]:
    """The job's own needs and its machine's, added up."""
    if not (job.needs and machine.needs):
        return job.needs or machine.needs
    return {name: job.needs.get(name, 0) + machine.needs.get(name, 0) for name in (*job.needs, *machine.needs)}


def scarce_resources(problem: ProblemFields) -> list[str]:
    """Those that can keep a job waiting: they have downtime, or the machines together can want more than there is."""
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

    return [name for name, one in problem.resources.items() if peak(name) > (0 if one.downtime else one.count)]
