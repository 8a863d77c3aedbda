"""A whole problem, and the checks that span its parts."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Annotated, Any, Self

from immutabledict import immutabledict
from pydantic import Field, model_validator

from runorder.model.clock import Clock
from runorder.model.errors import InputError, quote, quoted, suggest
from runorder.model.faults import MOST_FAULTS, Fault, FaultsError, Place, describe_place
from runorder.model.format_version import FIRST_VERSION
from runorder.model.limits import (
    MOST_ASSIGNMENTS,
    MOST_GRID_CELLS,
    MOST_GRID_FAMILIES,
    MOST_JOBS,
    MOST_MACHINES,
    MOST_NOTES,
    MOST_VALUES,
    too_many,
    too_many_families,
    too_many_jobs,
)
from runorder.model.numbers import Rounded
from runorder.model.objective import CheckedObjective, Objective
from runorder.model.record import Items, Record, Table, VersionedRecord, at_most
from runorder.model.rules import (
    Changeovers,
    Cleaning,
    FrozenStep,
    Job,
    Machine,
    Operation,
    WeightActivity,
    allowed_machines,
    family_of,
)


def _too_many_machines(count: int) -> str:
    return f"{too_many(count, 'machines', MOST_MACHINES)} Plan groups of them apart."


class Problem(VersionedRecord):
    """Jobs, the rules that they run under, and what to minimise."""

    objective: CheckedObjective | None = None
    clock: Clock | None = None
    machine: Machine = Field(default_factory=Machine)
    machines: Annotated[Table[Machine], at_most(MOST_MACHINES, _too_many_machines, is_table=True)] | None = None
    changeovers: Changeovers = Field(default_factory=Changeovers)
    operations: Table[Operation] = immutabledict()
    cleaning: Cleaning | None = None
    weight_activity: WeightActivity | None = None
    frozen: Items[FrozenStep] = ()
    jobs: Annotated[Items[Job], at_most(MOST_JOBS, too_many_jobs)]

    def _lowest_version(self) -> int:
        return FIRST_VERSION if self.machines is None else 2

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
        own_rules = [rules for _, rules in each_machine(self)]
        if not any(rules.cleaning for rules in own_rules) and any(job.dirt for job in self.jobs):
            notices.append('Jobs leave dirt, but there is no "cleaning" rule, so dirt has no effect.')
        spellings: dict[str, set[str]] = {}
        for name in {
            *(job.family for job in self.jobs if job.family),
            *(name for rules in own_rules for name in (*rules.changeovers.matrix, *rules.changeovers.into)),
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


def machine_rules(problem: Problem, name: str) -> Problem:
    """One of the `machines` as the only machine of a problem. The jobs are still those of all machines."""
    assert problem.machines is not None
    machine = problem.machines[name]
    own = {
        "machines": None,
        "machine": machine.model_copy(update={"changeovers": None, "cleanings": None, "frozen": ()}),
        "changeovers": problem.changeovers if machine.changeovers is None else machine.changeovers,
        "cleaning": problem.cleaning if machine.cleanings is None else next(iter(machine.cleanings), None),
        "frozen": machine.frozen,
    }
    return problem.model_copy(update=own)


def machines_of(problem: Problem) -> list[tuple[str, Problem]]:
    """The name and the `machine_rules` of each of the `machines`."""
    return [(name, machine_rules(problem, name)) for name in problem.machines or ()]


def each_machine(problem: Problem) -> Sequence[tuple[str | None, Problem]]:
    """As `machines_of`, for any problem. The machine of a problem without `machines` has no name."""
    return [(None, problem)] if problem.machines is None else machines_of(problem)


def frozen_jobs(problem: Problem) -> int:
    return sum(step.kind == "job" for step in problem.frozen)


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError("problem: this is not a Problem. Use runorder.read or Problem.from_dict.")


def require_one_machine(problem: Problem, what: str) -> None:
    if problem.machines is not None:
        raise InputError(f'{what} takes a problem with one machine, and this one has "machines". Use solve for it.')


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
    for own, rules in each_machine(problem):
        if (tool := rules.machine.tool) and tool not in problem.operations:
            text = f'{quote(tool)} is not among the "operations". {suggest(tool, problem.operations)}'
            yield ("machine", "tool") if own is None else ("machines", own, "tool"), text
    for index, job in enumerate(problem.jobs):
        for name in job.after:
            if name not in ids:
                yield ("jobs", index, "after"), f"no job has the id {quote(name)}. {suggest(name, ids)}"
        for name in job.operations or ():
            if name not in problem.operations:
                cure = suggest(name, problem.operations) if problem.operations else "Add it there."
                text = f'{quote(name)} is not among the top-level "operations". {cure}'
                yield ("jobs", index, "operations"), text


def _machine_faults(problem: Problem) -> Iterator[Fault]:
    machines = problem.machines
    for key, top in (("changeovers", "changeovers"), ("cleanings", "cleaning"), ("frozen", "frozen")):
        if getattr(problem.machine, key) != Machine.model_fields[key].default:
            yield ("machine", key), f'only one of several "machines" has its own. Give {quote(top)} at the top level.'
    if machines is not None:
        if not machines:
            yield ("machines",), "there are none. Name a machine, or leave the field out."
        if problem.machine != Machine():
            yield ("machine",), 'the problem has "machines" too. Move these settings into each of those.'
        if problem.frozen:
            yield ("frozen",), 'the problem has "machines". Give each of them its own "frozen".'
        if (pairs := len(machines) * len(problem.jobs)) > MOST_ASSIGNMENTS:
            text = too_many(pairs, "pairs of a job and a machine", MOST_ASSIGNMENTS)
            yield ("machines",), f"{text} Plan groups of machines apart, or the later jobs later."
    for index, job in enumerate(problem.jobs):
        key, names = "machines" if job.durations is None else "durations", allowed_machines(job)
        if names is not None and machines is None:
            yield ("jobs", index, key), 'the problem has no "machines". Add them, or give the job only a "duration".'
        elif names is not None and machines:
            for name in (name for name in names if name not in machines):
                yield ("jobs", index, key), f'{quote(name)} is not among the "machines". {suggest(name, machines)}'


def _frozen_faults(problem: Problem) -> Iterator[Fault]:
    starts = [(name, rules) for name, rules in each_machine(problem) if rules.frozen]
    waiting = {job.id: job for job in problem.jobs} if starts else {}
    for name, rules in starts:
        place: Place = ("frozen",) if name is None else ("machines", name, "frozen")
        for index, step in enumerate(rules.frozen):
            if step.kind != "job":
                if step.job or step.operations or not getattr(rules, step.kind):
                    yield (*place, index), f'this stop needs a {quote(step.kind)} rule, and takes no "job". Remove it.'
            elif (job := waiting.pop(step.job or "", None)) is None:
                yield (*place, index), f"{quote(step.job)} is not a job, or is frozen twice. Name each job once."
            elif step.operations and sorted(step.operations) != sorted(job.operations or ()):
                yield (*place, index), f"these are not the operations of job {quote(job.id)}. List each of its own."
        if rules.frozen[-1].kind != "job":
            yield place, "it ends with a stop. End it with a job."


def _changeover_faults(problem: Problem) -> Iterator[Fault]:
    """A machine needs the times among the families of the jobs that it can run."""
    by_machines: dict[frozenset[str] | None, dict[str, None]] = {}
    for job in problem.jobs:
        names = allowed_machines(job)
        by_machines.setdefault(None if names is None else frozenset(names), {})[family_of(job)] = None
    tables = {id(rules.changeovers): rules.changeovers.matrix for _, rules in each_machine(problem)}
    if len(tables) > 1:
        named = set[str]().union(*tables.values(), *(row for table in tables.values() for row in table.values()))
        in_use = named.intersection(family for families in by_machines.values() for family in families)
        if (cells := len(tables) * len(in_use) ** 2) > MOST_GRID_CELLS:
            text = too_many(cells, "cells in the machines' changeover tables, over all their families", MOST_GRID_CELLS)
            yield ("machines",), f"{text} Merge similar families, or let machines share the top-level table."
    checked = set()
    for name, rules in each_machine(problem):
        groups = [names for names in by_machines if names is None or name in names]
        is_own = rules.changeovers is not problem.changeovers
        if (key := (is_own and name, rules.machine.family, *groups)) not in checked:
            checked.add(key)
            place: Place = ("machines", name or "", "changeovers") if is_own else ("changeovers",)
            families = {family: None for names in groups for family in by_machines[names]}
            yield from _uncovered_pairs(rules, families, place, "" if name is None else f" on {quote(name)}")


def _uncovered_pairs(rules: Problem, families: dict[str, None], place: Place, where: str) -> Iterator[Fault]:
    changeovers = rules.changeovers
    named = set(changeovers.matrix).union(*changeovers.matrix.values()).intersection(families)
    if len(named) > MOST_GRID_FAMILIES:
        cure = 'Merge similar families, or use "into" and "default".'
        yield (*place, "matrix"), f"{too_many_families(len(named))} {cure}"
        return
    if changeovers.default is not None or not (changeovers.matrix or changeovers.into):
        return
    open_ended = [family for family in families if family not in changeovers.into]
    held = rules.machine.family
    for before in families | ({held: None} if held else {}):
        row = changeovers.matrix.get(before, {}).keys()
        if missing := [after for after in open_ended if after not in row and after != before]:
            text = f"there is no time from {quote(before)} to {quoted(missing, most=5)}{where}."
            yield place, f'{text} Add it to "matrix", or give "into" or "default".'


def _note_faults(problem: Problem) -> Iterator[Fault]:
    names = len({name for job in problem.jobs for name in job.notes})
    if names > (most := min(MOST_NOTES, MOST_VALUES // max(1, len(problem.jobs)))):
        yield ("jobs",), f"{too_many(names, 'names of notes', most)} Each is a column, so use the same for every job."


_CHECKS = (_repeated_ids, _machine_faults, _unknown_names, _changeover_faults, _frozen_faults, _note_faults)


def _rounded_places(value: Any, place: Place) -> Iterator[Place]:
    if isinstance(value, Record):
        value = vars(value)
    for key, child in enumerate(value) if isinstance(value, tuple) else value.items():
        if isinstance(child, Rounded):
            yield (*place, key)
        elif child and not isinstance(child, (int, float, str)):
            yield from _rounded_places(child, (*place, key))
