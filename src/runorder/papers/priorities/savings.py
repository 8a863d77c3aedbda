"""The report's two-phase heuristic, after Clarke and Wright (1964). Phase II is rebuilt from its summary."""

from collections.abc import Sequence

from runorder.model.numbers import micros
from runorder.model.problem import Problem
from runorder.model.rules import Job, changeover_time, family_of
from runorder.papers.method import MethodResult, Run
from runorder.timing.timeline import Entry


def clusters(jobs: Sequence[Job]) -> list[dict[str, list[Job]]]:
    """Phase I: a cluster for each priority, grouped by family. A free job joins its family's last cluster."""
    by_priority: dict[float, dict[str, list[Job]]] = {
        level: {} for level in sorted({job.priority for job in jobs} - {0})
    }
    for job in jobs:
        if job.priority:
            by_priority[job.priority].setdefault(family_of(job), []).append(job)
    ranked = list(by_priority.values()) or [{}]
    for job in jobs:
        if not job.priority:
            home = next((cluster for cluster in reversed(ranked) if family_of(job) in cluster), ranked[-1])
            home.setdefault(family_of(job), []).append(job)
    return ranked


def two_phases(problem: Problem, _: Run) -> MethodResult:
    """Phase II: cluster by cluster, append the group with the least setup; the larger saving breaks a tie."""
    first = last = problem.machine.family

    def merit(family: str) -> tuple[int, int]:
        setup = micros(changeover_time(problem.changeovers, last, family))
        saving = micros(changeover_time(problem.changeovers, first, family)) - setup
        return setup, -saving

    sequence: list[Entry] = []
    for cluster in clusters(problem.jobs):
        while cluster:
            last = min(cluster, key=merit)
            sequence += (Entry("job", job) for job in cluster.pop(last))
    return MethodResult(sequence)
