"""A whole problem, and the checks that span its parts."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Annotated, Any, Self

from immutabledict import immutabledict
from pydantic import Field, model_validator

from runorder.model.clock import Clock
from runorder.model.errors import InputError, quote, quoted, suggest
from runorder.model.faults import MOST_FAULTS, Fault, FaultsError, Place, describe_place
from runorder.model.format_version import FIRST_VERSION
from runorder.model.limits import (
    MOST_GRID_FAMILIES,
    MOST_JOBS,
    MOST_NOTES,
    MOST_VALUES,
    too_many,
    too_many_families,
    too_many_jobs,
)
from runorder.model.numbers import Rounded
from runorder.model.objective import CheckedObjective, Objective
from runorder.model.record import Items, Record, Table, VersionedRecord, at_most
from runorder.model.rules import Changeovers, Cleaning, FrozenStep, Job, Machine, Operation, WeightActivity, family_of


class Problem(VersionedRecord):
    """Jobs, the rules that they run under, and what to minimise."""

    objective: CheckedObjective | None = None
    clock: Clock | None = None
    machine: Machine = Field(default_factory=Machine)
    changeovers: Changeovers = Field(default_factory=Changeovers)
    operations: Table[Operation] = immutabledict()
    cleaning: Cleaning | None = None
    weight_activity: WeightActivity | None = None
    frozen: Items[FrozenStep] = ()
    jobs: Annotated[Items[Job], at_most(MOST_JOBS, too_many_jobs)]

    def _lowest_version(self) -> int:
        """Every field of a problem is in the first version. A field that a later one adds must be tested here."""
        return FIRST_VERSION

    @property
    def goal(self) -> Objective:
        """What is minimised: `objective`, or its default."""
        if self.objective is not None:
            return self.objective
        if any(job.due is not None for job in self.jobs):
            return ("weighted_tardiness", "total_setup")
        return "makespan"

    @property
    def notices(self) -> list[str]:
        """What the user should know about how the problem was read."""
        notices = []
        if rounded := list(_rounded_places(self, ())):
            places = [describe_place(place, self) for place in rounded[:3]]
            more = f" and {len(rounded) - 3:,} more" if len(rounded) > 3 else ""
            notices.append(f"Rounded to six decimals: {', '.join(places)}{more}.")
        if self.cleaning is None and any(job.dirt for job in self.jobs):
            notices.append('Jobs leave dirt, but there is no "cleaning" rule, so dirt has no effect.')
        spellings: dict[str, set[str]] = {}
        for name in {
            *(job.family for job in self.jobs if job.family),
            *self.changeovers.matrix,
            *self.changeovers.into,
        }:
            spellings.setdefault(" ".join(name.casefold().split()), set()).add(name)
        if alike := sorted(" and ".join(map(quote, sorted(names))) for names in spellings.values() if len(names) > 1):
            notices.append(f"These are different families, though spelt alike: {'; '.join(alike[:3])}.")
        return notices

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        faults = chain.from_iterable(check(self) for check in _CHECKS)
        if found := list(islice(faults, MOST_FAULTS + 1)):
            raise FaultsError(found)
        return self


def frozen_jobs(problem: Problem) -> int:
    return sum(step.kind == "job" for step in problem.frozen)


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError("problem: this is not a Problem. Use runorder.read or Problem.from_dict.")


def require_ids(name: str, ids: Iterable[object]) -> None:
    if isinstance(ids, str) or not all(one and isinstance(one, str) for one in ids):
        raise InputError(f"{name}: this is not a list of ids. Give each id as text.")


def _repeated_ids(problem: Problem) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for index, job in enumerate(problem.jobs):
        if first.setdefault(job.id, index) != index:
            text = f"{quote(job.id)} is also the id of jobs[{first[job.id]}]. Give each job its own id."
            yield ("jobs", index, "id"), text


def _unknown_names(problem: Problem) -> Iterator[Fault]:
    ids = dict.fromkeys(job.id for job in problem.jobs)
    if (tool := problem.machine.tool) and tool not in problem.operations:
        yield ("machine", "tool"), f'{quote(tool)} is not among the "operations". {suggest(tool, problem.operations)}'
    for index, job in enumerate(problem.jobs):
        for name in job.after:
            if name not in ids:
                yield ("jobs", index, "after"), f"no job has the id {quote(name)}. {suggest(name, ids)}"
        for name in job.operations or ():
            if name not in problem.operations:
                cure = suggest(name, problem.operations) if problem.operations else "Add it there."
                text = f'{quote(name)} is not among the top-level "operations". {cure}'
                yield ("jobs", index, "operations"), text


def _frozen_faults(problem: Problem) -> Iterator[Fault]:
    waiting = {job.id: job for job in problem.jobs} if problem.frozen else {}
    for index, step in enumerate(problem.frozen):
        if step.kind != "job":
            if step.job or step.operations or not getattr(problem, step.kind):
                yield ("frozen", index), f'this stop needs a {quote(step.kind)} rule, and takes no "job". Remove it.'
        elif (job := waiting.pop(step.job or "", None)) is None:
            yield ("frozen", index), f"{quote(step.job)} is not a job, or is frozen twice. Name each job once."
        elif step.operations and sorted(step.operations) != sorted(job.operations or ()):
            yield ("frozen", index), f"these are not the operations of job {quote(job.id)}. List each of its own."
    if problem.frozen and problem.frozen[-1].kind != "job":
        yield ("frozen",), "it ends with a stop. End it with a job."


def _changeover_faults(problem: Problem) -> Iterator[Fault]:
    changeovers = problem.changeovers
    families = dict.fromkeys(family_of(job) for job in problem.jobs)
    named = set(changeovers.matrix).union(*changeovers.matrix.values()).intersection(families)
    if len(named) > MOST_GRID_FAMILIES:
        cure = 'Merge similar families, or use "into" and "default".'
        yield ("changeovers", "matrix"), f"{too_many_families(len(named))} {cure}"
        return
    if changeovers.default is not None or not (changeovers.matrix or changeovers.into):
        return
    open_ended = [family for family in families if family not in changeovers.into]
    held = problem.machine.family
    for before in families | ({held: None} if held else {}):
        row = changeovers.matrix.get(before, {}).keys()
        if missing := [after for after in open_ended if after not in row and after != before]:
            text = f"there is no time from {quote(before)} to {quoted(missing, most=5)}."
            yield ("changeovers",), f'{text} Add it to "matrix", or give "into" or "default".'


def _note_faults(problem: Problem) -> Iterator[Fault]:
    names = len({name for job in problem.jobs for name in job.notes})
    if names > (most := min(MOST_NOTES, MOST_VALUES // max(1, len(problem.jobs)))):
        yield ("jobs",), f"{too_many(names, 'names of notes', most)} Each is a column, so use the same for every job."


_CHECKS = (_repeated_ids, _unknown_names, _changeover_faults, _frozen_faults, _note_faults)


def _rounded_places(value: Any, place: Place) -> Iterator[Place]:
    if isinstance(value, Record):
        value = vars(value)
    for key, child in enumerate(value) if isinstance(value, tuple) else value.items():
        if isinstance(child, Rounded):
            yield (*place, key)
        elif child and not isinstance(child, (int, float, str)):
            yield from _rounded_places(child, (*place, key))
