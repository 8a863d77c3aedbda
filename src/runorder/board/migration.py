"""Brings a board of release 1 up to date. Its problems hold what the planner entered, and its plans don't list that."""

from contextlib import suppress
from dataclasses import replace

from runorder.board.goals import GOALS
from runorder.board.history import History
from runorder.board.sources import Sources
from runorder.board.versions import Data, Version
from runorder.model.entries import Entries, Period
from runorder.model.errors import InputError
from runorder.model.plan import made_for
from runorder.model.problem import Problem, with_context

_READINGS = ("The file's own order", "Read the files again")  # release 1's labels
_GOALS = {key: goal for key, (_, goal) in GOALS.items()} | {"none_very_late": ("max_lateness", "total_setup")}


def migrate(history: History, sources: Sources, data: Data) -> None:
    """Only the versions since the last reading were made from the files that the board has."""
    earlier = enumerate(history.versions[: history.cursor + 1])
    first = max((number for number, version in earlier if version.label in _READINGS), default=0)
    with suppress(InputError):
        if read := sources.of(data).problem:
            history.versions[first:] = [_with_entries_listed(version, read) for version in history.versions[first:]]


def _with_entries_listed(version: Version, read: Problem) -> Version:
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
        frozen=[step.job for step in problem.frozen if step.job] if problem.frozen != read.frozen else (),
        thawed=bool(read.frozen) and problem.frozen != read.frozen,
    )
    goal = next((key for key, objective in _GOALS.items() if problem.objective == objective != read.goal), None)
    problem = with_context(problem, entries=entries or None)
    return replace(version, problem=problem, plan=made_for(version.plan, problem), goal=goal)
