"""A finished job leaves the problem, but those after it must still wait for its end, on whichever machine they run."""

from collections.abc import Mapping, Sequence

from runorder.model.machines import plant_of
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.planning.progress import MachineProgress


def releases_after_finished(
    left: Problem, jobs: Mapping[str, Job], machines: Sequence[MachineProgress], remembered: Mapping[str, float]
) -> dict[str, float]:
    """The releases that bind. `left` has the open jobs, and `jobs` still have all their predecessors."""
    free = {rules.name: rules.start for rules in plant_of(left)}
    # A job that ran ahead of its plan has ended by the time that its machine is free.
    ends = {
        step.job: min(step.end, free[machine.name])
        for machine in machines
        for step in machine.finished
        if machine.name in free and step.end is not None
    }
    releases, earliest = {}, min(free.values())
    for job in left.jobs:
        if gone := {*jobs[job.id].after} - {*job.after}:
            release = max(remembered.get(job.id, 0), *(ends.get(name, 0) for name in gone))
            if release > max(earliest, job.release):
                releases[job.id] = release
    return releases


def with_releases(problem: Problem, releases: Mapping[str, float]) -> Problem:
    if not releases:
        return problem
    return problem.replace(
        jobs=[job.replace(release=releases[job.id]) if job.id in releases else job for job in problem.jobs]
    )
