"""A whole problem, and the checks that span its parts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Annotated, Any, Self

from immutabledict import immutabledict
from pydantic import Field, PrivateAttr, model_validator

from runorder.model.background import Background
from runorder.model.changeover_checks import oversize_tables, table_faults
from runorder.model.clock import Clock
from runorder.model.errors import InputError, quote, quoted, suggest
from runorder.model.faults import MOST_FAULTS, Fault, FaultsError, Place, describe_place
from runorder.model.limits import (
    MOST_ASSIGNMENTS,
    MOST_JOBS,
    MOST_MACHINES,
    MOST_NOTES,
    MOST_VALUES,
    too_many,
    too_many_assignments,
    too_many_jobs,
    too_many_machines,
)
from runorder.model.metrics import version_of
from runorder.model.numbers import Rounded
from runorder.model.objective import CheckedObjective, Objective, named_metrics
from runorder.model.record import Items, Record, Table, VersionedRecord, at_most
from runorder.model.rules import (
    Changeovers,
    Cleaning,
    Cycles,
    FrozenStep,
    Job,
    Machine,
    Operation,
    WeightActivity,
    allowed_machines,
    family_of,
)

_OWN_RULES = ("changeovers", "changeover_costs", "cleanings")  # those that a machine may replace


class Problem(VersionedRecord):
    """Jobs, the rules that they run under, and what to minimise."""

    objective: CheckedObjective | None = None
    clock: Clock | None = None
    machine: Machine = Field(default_factory=Machine)
    machines: Annotated[Table[Machine], at_most(MOST_MACHINES, too_many_machines, is_table=True)] | None = None
    changeovers: Changeovers = Field(default_factory=Changeovers)
    changeover_costs: Changeovers = Field(default_factory=Changeovers)
    operations: Table[Operation] = immutabledict()
    cleaning: Cleaning | None = None
    cleanings: Cycles = ()
    weight_activity: WeightActivity | None = None
    frozen: Items[FrozenStep] = ()
    jobs: Annotated[Items[Job], at_most(MOST_JOBS, too_many_jobs)]
    _background: Background = PrivateAttr(default=Background())

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        changed, background = super().replace(**changes), self._background
        if changed.clock == self.clock:
            is_same = changed.changeovers == self.changeovers if background.with_families else True
            changed._background = background if is_same else replace(background, with_families=None)
        return changed

    def _lowest_version(self) -> int:
        cleaning = self.cleaning
        is_second = (
            self.machines is not None
            or bool(self.cleanings or self.changeovers.forbidden or _default_terms(self))
            or bool(cleaning and (cleaning.name or cleaning.counts != "dirt"))
        )
        return 2 if is_second else version_of(named_metrics(self.objective))

    @property
    def goal(self) -> Objective:
        """What is minimised: `objective`, or its default."""
        if self.objective is not None:
            return self.objective
        if terms := _default_terms(self):
            return (immutabledict.fromkeys(["weighted_tardiness", *terms], 1), "total_setup")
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
        cycles = [cycle for rules in own_rules for cycle in cycles_of(rules)]
        if not any(cycle.counts == "dirt" for cycle in cycles) and any(job.dirt for job in self.jobs):
            cause = "no cleaning cycle counts it" if cycles else 'there is no "cleaning" rule'
            notices.append(f"Jobs leave dirt, but {cause}, so dirt has no effect.")
        if "skip_cost" not in named_metrics(self.goal) and any(job.skip_cost is not None for job in self.jobs):
            notices.append('Jobs have a "skip_cost", but the objective does not name it, so every job runs.')
        if any(job.earliness_weight and job.due is None for job in self.jobs):
            notices.append('An "earliness_weight" has no effect on a job without a "due".')
        spellings: dict[str, set[str]] = {}
        tables = {id(rules.changeovers): rules.changeovers for rules in own_rules}.values()
        for name in {
            *(job.family for job in self.jobs if job.family),
            *(name for table in tables for name in (*table.matrix, *table.into)),
            *(name for table in tables for pair in table.forbidden for name in pair),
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


def _default_terms(problem: Problem) -> list[str]:
    """The metrics that the default objective adds to the weighted tardiness."""
    machines = (problem.machines or {}).values()
    tables = [problem.changeover_costs, *(one.changeover_costs for one in machines if one.changeover_costs)]
    cycles = [*cycles_of(problem), *(cycle for one in machines for cycle in one.cleanings or ())]
    terms = {
        "weighted_earliness": any(job.earliness_weight for job in problem.jobs),
        "setup_cost": any(table != Changeovers() for table in tables) or any(cycle.cost for cycle in cycles),
        "skip_cost": any(job.skip_cost is not None for job in problem.jobs),
    }
    return [name for name, is_used in terms.items() if is_used]


def cycles_of(problem: Problem) -> Sequence[Cleaning]:
    """The top-level cleaning cycles, from the lightest to the deepest, in whichever form they were given."""
    return (problem.cleaning,) if problem.cleaning else problem.cleanings


def cycle_number(problem: Problem, name: str | None) -> int | None:
    """Which of the cycles a step means, or None if there is no such cycle. The only one needs no name."""
    names = [cycle.name for cycle in cycles_of(problem)]
    return 0 if name is None and len(names) == 1 else names.index(name) if name in names else None


def with_cycles(problem: Problem, cycles: Sequence[Cleaning]) -> Problem:
    """The problem with these top-level cycles. A single one is held in `cleaning`."""
    short, long = (cycles[0], ()) if len(cycles) == 1 else (None, cycles)
    return problem.model_copy(update={"cleaning": short, "cleanings": long})


def format_version(problem: Problem) -> int:
    """The version of a problem's plans. A copy that was made without checks keeps at least its original's."""
    return max(problem.version, version_of(named_metrics(problem.objective)), 1 + bool(background_of(problem).entries))


def background_of(problem: Problem) -> Background:
    return problem._background


def with_background(problem: Problem, **changes: Any) -> Problem:
    changed = problem.model_copy()
    changed._background = replace(problem._background, **changes)
    return changed


def with_machines(problem: Problem, changes: Mapping[str | None, Mapping[str, Any]], **more: Any) -> Problem:
    """A checked copy in which machines, named as by `each_machine`, have other fields. These may be their own rules."""
    if problem.machines is not None:
        machines = {
            name: one.replace(**changes[name]) if changes.get(name) else one for name, one in problem.machines.items()
        }
        return problem.replace(machines=machines, **more)
    own = dict(changes.get(None, {}))
    shared = {key: own.pop(key) for key in (*_OWN_RULES, "frozen") if key in own}
    if problem.cleaning and "cleanings" in shared:
        (shared["cleaning"],) = shared.pop("cleanings")
    return problem.replace(machine=problem.machine.replace(**own), **shared | more)


def machine_rules(problem: Problem, name: str) -> Problem:
    """One of the `machines` as the only machine of a problem. The jobs are still those of all machines."""
    assert problem.machines is not None
    machine = problem.machines[name]
    own = {
        "machines": None,
        "machine": machine.model_copy(update=dict.fromkeys(_OWN_RULES) | {"frozen": ()}),
        "changeovers": problem.changeovers if machine.changeovers is None else machine.changeovers,
        "changeover_costs": machine.changeover_costs or problem.changeover_costs,
        "frozen": machine.frozen,
    }
    cycles = cycles_of(problem) if machine.cleanings is None else machine.cleanings
    return with_cycles(problem.model_copy(update=own), cycles)


def machines_of(problem: Problem) -> list[tuple[str, Problem]]:
    """The name and the `machine_rules` of each of the `machines`."""
    return [(name, machine_rules(problem, name)) for name in problem.machines or ()]


def as_plant(problem: Problem) -> Problem:
    """The problem with `machines`. If it had none, it gets one whose name is empty, which no plan or message shows."""
    if problem.machines is not None:
        return problem
    machines = immutabledict({"": problem.machine.model_copy(update={"frozen": problem.frozen})})
    return problem.model_copy(update={"machines": machines, "machine": Machine(), "frozen": ()})


def each_machine(problem: Problem) -> Sequence[tuple[str | None, Problem]]:
    """As `machines_of`, for any problem. The machine of a problem without `machines` has no name."""
    return [(None, problem)] if problem.machines is None else machines_of(problem)


def has_stop(problem: Problem, kind: str) -> bool:
    """Whether the problem has a rule for this kind of step, which is a cleaning or the weight activity."""
    return bool(cycles_of(problem) if kind == "cleaning" else problem.weight_activity)


def unknown_cycle(problem: Problem, name: str | None) -> str:
    """The message for a name for which `cycle_number` finds no cycle."""
    names = [cycle.name for cycle in cycles_of(problem) if cycle.name]
    if name is None:
        return f'a cleaning has no "cycle". Name one of {quoted(names)}.'
    return f"there is no cleaning cycle {quote(name)}. {suggest(name, names) if names else 'Leave the name out.'}"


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
    for key in (*_OWN_RULES, "frozen"):
        if getattr(problem.machine, key) != Machine.model_fields[key].default:
            yield ("machine", key), f'only one of several "machines" has its own. Give {quote(key)} at the top level.'
    if machines is not None:
        if not machines:
            yield ("machines",), "there are none. Name a machine, or leave the field out."
        if problem.machine != Machine():
            yield ("machine",), 'the problem has "machines" too. Move these settings into each of those.'
        if problem.frozen:
            yield ("frozen",), 'the problem has "machines". Give each of them its own "frozen".'
        if (pairs := len(machines) * len(problem.jobs)) > MOST_ASSIGNMENTS:
            yield ("machines",), too_many_assignments(pairs)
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
            if step.cycle and step.kind != "cleaning":
                yield (*place, index), 'only a cleaning has a "cycle". Remove it.'
            if step.kind != "job":
                if step.job or step.operations or not has_stop(rules, step.kind):
                    yield (*place, index), f'this stop needs a {quote(step.kind)} rule, and takes no "job". Remove it.'
                elif step.kind == "cleaning" and cycle_number(rules, step.cycle) is None:
                    yield (*place, index), unknown_cycle(rules, step.cycle)
            elif (job := waiting.pop(step.job or "", None)) is None:
                yield (*place, index), f"{quote(step.job)} is not a job, or is frozen twice. Name each job once."
            elif step.operations and sorted(step.operations) != sorted(job.operations or ()):
                yield (*place, index), f"these are not the operations of job {quote(job.id)}. List each of its own."
        if rules.frozen[-1].kind != "job":
            yield place, "it ends with a stop. End it with a job."


def _cleaning_faults(problem: Problem) -> Iterator[Fault]:
    if problem.cleaning and problem.cleanings:
        yield ("cleanings",), 'the problem has "cleaning" too. Move that into this list.'


def _changeover_faults(problem: Problem) -> Iterator[Fault]:
    """A machine needs the times and the costs among the families of the jobs that it can run."""
    by_machines: dict[frozenset[str] | None, dict[str, None]] = {}
    for job in problem.jobs:
        names = allowed_machines(job)
        by_machines.setdefault(None if names is None else frozenset(names), {})[family_of(job)] = None
    machines, in_use = each_machine(problem), {name for families in by_machines.values() for name in families}
    yield from oversize_tables([(one.changeovers, one.changeover_costs) for _, one in machines], in_use)
    held, checked = {one.machine.family for _, one in machines}, set()
    # A shared table that covers everything is not gone through again for each machine.
    is_whole = {
        key: len(machines) > 1
        and not any(table_faults(getattr(problem, key), problem.changeovers, in_use, held, (key,), ""))
        for key in ("changeovers", "changeover_costs")
    }
    for name, rules in machines:
        groups = [names for names in by_machines if names is None or name in names]
        where = "" if name is None else f" on {quote(name)}"
        for key in ("changeovers", "changeover_costs"):
            table = getattr(rules, key)
            if is_whole[key] and table is getattr(problem, key) and rules.changeovers is problem.changeovers:
                continue
            if (case := (key, id(table), id(rules.changeovers), rules.machine.family, *groups)) not in checked:
                checked.add(case)
                place: Place = (key,) if table is getattr(problem, key) else ("machines", name or "", key)
                families = {family: None for names in groups for family in by_machines[names]}
                yield from table_faults(table, rules.changeovers, families, [rules.machine.family], place, where)


def _note_faults(problem: Problem) -> Iterator[Fault]:
    names = len({name for job in problem.jobs for name in job.notes})
    if names > (most := min(MOST_NOTES, MOST_VALUES // max(1, len(problem.jobs)))):
        yield ("jobs",), f"{too_many(names, 'names of notes', most)} Each is a column, so use the same for every job."


_CHECKS = (
    _repeated_ids,
    _machine_faults,
    _cleaning_faults,
    _unknown_names,
    _changeover_faults,
    _frozen_faults,
    _note_faults,
)


def _rounded_places(value: Any, place: Place) -> Iterator[Place]:
    if isinstance(value, Record):
        value = vars(value)
    for key, child in enumerate(value) if isinstance(value, tuple) else value.items():
        if isinstance(child, Rounded):
            yield (*place, key)
        elif child and not isinstance(child, (int, float, str)):
            yield from _rounded_places(child, (*place, key))
