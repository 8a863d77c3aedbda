"""A finished job leaves the problem, but those after it must still wait for its end, and then for its own wait."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from runorder.model.entries import Entries
from runorder.model.machines import plant_of
from runorder.model.past import Past, PastStep
from runorder.model.problem import Problem, context_of, with_context
from runorder.model.rules import Job
from runorder.planning.progress import MachineProgress


def without_guessed_waits(problem: Problem, past: Past) -> Problem:
    """An export may not say when a done step ended, and its wait then runs from the start.

    An earlier plan that has times for the next step knows better. For the others, the guess becomes an entry.
    """
    context = context_of(problem)
    if not (own := context.own_releases):
        return problem
    entries, timed = context.entries or Entries(), {step.job for step in past.steps if step.start is not None}
    guessed = {job.id: job.release for job in problem.jobs if job.id in own and job.id not in timed}
    others = {name: time for name, time in entries.releases.items() if name not in own}
    return with_context(
        with_releases(problem, own), entries=entries.replace(releases=others | guessed), own_releases={}
    )


def releases_after_finished(
    left: Problem,
    jobs: Mapping[str, Job],
    machines: Sequence[MachineProgress],
    remembered: Mapping[str, float],
    set_aside: Collection[str],
) -> dict[str, float]:
    """The releases that bind. `left` has the open jobs, and `jobs` still have all their predecessors."""
    free = {rules.name: rules.start for rules in plant_of(left)}
    ends = list(_ends_of_waits(jobs, machines, free, set_aside))
    ready = {step.job: time for step, time in ends}
    links = [(job.id, ready[name]) for job in left.jobs for name in jobs[job.id].after if name in ready]
    # An export that drops a finished step tends to drop the link to it too.
    links += ((name, time) for step, time in ends if step.job not in jobs for name in step.followers)
    running = {machine.running[0].job for machine in machines if machine.running}
    own = dict.fromkeys(set_aside, 0.0) | {job.id: job.release for job in left.jobs if job.id not in running}
    releases, earliest = dict[str, float](), min(free.values())
    for name, time in (*remembered.items(), *links):
        if name in own and time > max(earliest, own[name], releases.get(name, 0)):
            releases[name] = time
    return releases


def _ends_of_waits(
    jobs: Mapping[str, Job], machines: Sequence[MachineProgress], free: Mapping[str, float], set_aside: Collection[str]
) -> Iterator[tuple[PastStep, float]]:
    for machine in machines:
        # A step that is gone before its turn may have run after all, so its wait is kept.
        vanished, now = {*machine.left_out}.difference(set_aside), free.get(machine.name, max(free.values()))
        for step in (*machine.finished, *(step for step in machine.steps if step.job in vanished)):
            wait = jobs[step.job].wait if step.job and step.job in jobs else step.wait
            if wait or (step.end is not None and machine.name in free and step.job not in vanished):
                # A job that ran ahead of its plan has ended by the time that its machine is free.
                yield step, round((now if step.end is None else min(step.end, now)) + wait, 6)


def with_releases(problem: Problem, releases: Mapping[str, float]) -> Problem:
    if not releases:
        return problem
    return problem.replace(
        jobs=[job.replace(release=releases[job.id]) if job.id in releases else job for job in problem.jobs]
    )
