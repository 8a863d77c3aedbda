"""Changed copies of a problem, for the solver's own use. They are not checked, and name their machines."""

from collections.abc import Collection, Iterable
from typing import Any

from runorder.model.machines import MachineRules, plant_of
from runorder.model.problem import Problem
from runorder.model.rules import Job, Machine

_BLANK = Machine()


def with_plant(problem: Problem, machines: Iterable[MachineRules], jobs: Iterable[Job], **more: Any) -> Problem:
    """These jobs on these machines, with the same goal."""
    own = {one.name: _BLANK.model_copy(update=dict(zip(one._fields[1:], one[1:], strict=True))) for one in machines}
    changes = {"machines": own, "machine": _BLANK, "frozen": (), "jobs": tuple(jobs), "objective": problem.goal}
    return problem.model_copy(update=changes | more)


def on_each_machine(problem: Problem, **changes: Any) -> Problem:
    return with_plant(problem, (one._replace(**changes) for one in plant_of(problem)), problem.jobs)


def changed(job: Job, **changes: Any) -> Job:
    """The job itself if it has these values already, since copies add up on a large problem."""
    is_same = all(getattr(job, field) == value for field, value in changes.items())
    return job if is_same else job.model_copy(update=changes)


def keeping(problem: Problem, field: str, default: object, kept: Collection[int] = ()) -> Problem:
    """The problem in which only these jobs keep a field. Dropping a deadline or a priority class always relaxes it."""
    keeps = set(kept)
    jobs = (job if number in keeps else changed(job, **{field: default}) for number, job in enumerate(problem.jobs))
    return problem.model_copy(update={"jobs": tuple(jobs), "objective": problem.goal})
