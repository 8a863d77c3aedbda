"""Compares two job orders."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence

from runorder.model.machines import plant_of
from runorder.model.plan import Step
from runorder.model.problem import Problem

Orders = Mapping[str, Sequence[str]]  # the ids on each machine


def ends_of(steps: Iterable[Step]) -> dict[str, float]:
    return {step.job: step.end for step in steps if step.kind == "job" and step.job}


def frozen_orders(problem: Problem) -> dict[str, list[str]]:
    return {rules.name: rules.frozen_jobs for rules in plant_of(problem)}


def moves_between(before: Orders, after: Orders) -> list[str]:
    """The fewest jobs that have to move. One that changes its machine does, and one that is new or gone doesn't."""
    was_on, moved = {job: name for name, order in before.items() for job in order}, list[str]()
    for name, order in after.items():
        shuffled = set(moved_jobs(before.get(name, ()), order))
        moved += (job for job in order if job in shuffled or was_on.get(job, name) != name)
    return moved


def moved_jobs(before: Sequence[str], after: Sequence[str]) -> list[str]:
    """Return the fewest jobs to move to turn one order into the other: all but a longest common subsequence."""
    place = {job: number for number, job in enumerate(before)}
    common = [job for job in after if job in place]
    tails: list[str] = []  # the last job of the best increasing subsequence of each length
    previous: dict[str, str | None] = {}
    for job in common:
        length = bisect_left(tails, place[job], key=place.__getitem__)
        previous[job] = tails[length - 1] if length else None
        tails[length : length + 1] = [job]
    stayed, last = set(), tails[-1] if tails else None
    while last is not None:
        stayed.add(last)
        last = previous[last]
    return [job for job in common if job not in stayed]
