"""Brings a board of release 1 up to date. Its problems hold what the planner entered, and its plans don't list that."""

from dataclasses import replace

from runorder.board.goals import GOALS
from runorder.board.versions import Version
from runorder.model.entries import Entries, Period
from runorder.model.plan import made_for
from runorder.model.problem import Problem, with_background


def with_entries_listed(version: Version, read: Problem) -> Version:
    """Whatever the version's problem has beyond the files' was entered."""
    problem, jobs = version.problem, {job.id: job for job in read.jobs}
    if read.machines is not None or read.clock != problem.clock:
        return version
    entries = Entries(
        orders=[job for job in problem.jobs if job.id not in jobs],
        stops=[
            Period(start=start, end=end)
            for start, end in sorted({*problem.machine.downtime} - {*read.machine.downtime}, key=tuple)
        ],
        dues={job.id: job.due for job in problem.jobs if job.id in jobs and job.due != jobs[job.id].due},
        frozen=[step.job for step in problem.frozen if step.job and problem.frozen != read.frozen],
        thawed=bool(read.frozen) and problem.frozen != read.frozen,
    )
    goal = next((key for key, (_, objective) in GOALS.items() if problem.objective == objective != read.goal), None)
    problem = with_background(problem, entries=entries or None)
    return replace(version, problem=problem, plan=made_for(version.plan, problem), goal=goal)
