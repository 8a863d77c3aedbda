"""The checks that span a problem's parts."""

from collections.abc import Iterator, Mapping
from itertools import chain

from runorder.model.changeover_checks import oversize_tables, table_faults
from runorder.model.errors import quote, suggest
from runorder.model.faults import Fault, Place
from runorder.model.limits import MOST_ASSIGNMENTS, MOST_NOTES, MOST_VALUES, too_many, too_many_assignments
from runorder.model.machines import OWN_RULES, plant_of
from runorder.model.problem_fields import ProblemFields
from runorder.model.rules import Machine, allowed_machines, family_of


def _repeated_ids(problem: ProblemFields) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for index, job in enumerate(problem.jobs):
        if first.setdefault(job.id, index) != index:
            text = f"{quote(job.id)} is also the id of jobs[{first[job.id]}]. Give each job its own id."
            yield ("jobs", index, "id"), text


def _unknown_names(problem: ProblemFields) -> Iterator[Fault]:
    ids = dict.fromkeys(job.id for job in problem.jobs)
    for rules in plant_of(problem):
        if (tool := rules.tool) and tool not in problem.operations:
            text = f'{quote(tool)} is not among the "operations". {suggest(tool, problem.operations)}'
            yield ("machines", rules.name, "tool") if rules.name else ("machine", "tool"), text
    for index, job in enumerate(problem.jobs):
        for name in job.after:
            if name not in ids:
                yield ("jobs", index, "after"), f"no job has the id {quote(name)}. {suggest(name, ids)}"
        for name in job.operations or ():
            if name not in problem.operations:
                cure = suggest(name, problem.operations) if problem.operations else "Add it there."
                text = f'{quote(name)} is not among the top-level "operations". {cure}'
                yield ("jobs", index, "operations"), text


def _unknown_resources(problem: ProblemFields) -> Iterator[Fault]:
    known = problem.resources
    machines = [(("machines", one.name) if one.name else ("machine",), one) for one in plant_of(problem)]
    needs: list[tuple[Place, Mapping[str, int]]] = [
        *(((*place, key), getattr(one, key)) for place, one in machines for key in ("needs", "mounted")),
        *((("jobs", index, "needs"), job.needs) for index, job in enumerate(problem.jobs) if job.needs),
    ]
    for place, name in ((place, name) for place, own in needs for name in own if name not in known):
        cure = suggest(name, known) if known else 'Add it there, with its "kind".'
        yield place, f'{quote(name)} is not among the top-level "resources". {cure}'
    for place, name in ((place, name) for place, one in machines for name in one.mounted if name in known):
        if known[name].kind != "equipment":
            yield (*place, "mounted"), f'{quote(name)} is not equipment, so it can\'t be mounted. Put it under "needs".'


def _machine_faults(problem: ProblemFields) -> Iterator[Fault]:
    machines = problem.machines
    for key in (*OWN_RULES, "frozen"):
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


def _frozen_faults(problem: ProblemFields) -> Iterator[Fault]:
    starts = [rules for rules in plant_of(problem) if rules.frozen]
    waiting = {job.id: job for job in problem.jobs} if starts else {}
    for rules in starts:
        place: Place = ("machines", rules.name, "frozen") if rules.name else ("frozen",)
        for index, step in enumerate(rules.frozen):
            if step.cycle and step.kind != "cleaning":
                yield (*place, index), 'only a cleaning has a "cycle". Remove it.'
            if step.kind != "job":
                has_rule = rules.cleanings if step.kind == "cleaning" else problem.weight_activity
                if step.job or step.operations or not has_rule:
                    yield (*place, index), f'this stop needs a {quote(step.kind)} rule, and takes no "job". Remove it.'
                elif step.kind == "cleaning" and rules.cycle_number(step.cycle) is None:
                    yield (*place, index), rules.unknown_cycle(step.cycle)
            elif (job := waiting.pop(step.job or "", None)) is None:
                yield (*place, index), f"{quote(step.job)} is not a job, or is frozen twice. Name each job once."
            elif step.operations and sorted(step.operations) != sorted(job.operations or ()):
                yield (*place, index), f"these are not the operations of job {quote(job.id)}. List each of its own."
        if rules.frozen[-1].kind != "job":
            yield place, "it ends with a stop. End it with a job."


def _cleaning_faults(problem: ProblemFields) -> Iterator[Fault]:
    if problem.cleaning and problem.cleanings:
        yield ("cleanings",), 'the problem has "cleaning" too. Move that into this list.'


def _changeover_faults(problem: ProblemFields) -> Iterator[Fault]:
    """A machine needs the times and the costs among the families of the jobs that it can run."""
    by_machines: dict[frozenset[str] | None, dict[str, None]] = {}
    for job in problem.jobs:
        names = allowed_machines(job)
        by_machines.setdefault(None if names is None else frozenset(names), {})[family_of(job)] = None
    machines, in_use = plant_of(problem), {name for families in by_machines.values() for name in families}
    yield from oversize_tables([(one.changeovers, one.changeover_costs) for one in machines], in_use)
    held, checked = {one.family for one in machines}, set()
    # A shared table that covers everything is not gone through again for each machine.
    is_whole = {
        key: len(machines) > 1
        and not any(table_faults(getattr(problem, key), problem.changeovers, in_use, held, (key,), ""))
        for key in ("changeovers", "changeover_costs")
    }
    for rules in machines:
        groups = [names for names in by_machines if names is None or rules.name in names]
        where = f" on {quote(rules.name)}" if rules.name else ""
        for key in ("changeovers", "changeover_costs"):
            table = getattr(rules, key)
            if is_whole[key] and table is getattr(problem, key) and rules.changeovers is problem.changeovers:
                continue
            if (case := (key, id(table), id(rules.changeovers), rules.family, *groups)) not in checked:
                checked.add(case)
                place: Place = (key,) if table is getattr(problem, key) else ("machines", rules.name, key)
                families = {family: None for names in groups for family in by_machines[names]}
                yield from table_faults(table, rules.changeovers, families, [rules.family], place, where)


def _note_faults(problem: ProblemFields) -> Iterator[Fault]:
    names = len({name for job in problem.jobs for name in job.notes})
    if names > (most := min(MOST_NOTES, MOST_VALUES // max(1, len(problem.jobs)))):
        yield ("jobs",), f"{too_many(names, 'names of notes', most)} Each is a column, so use the same for every job."


_CHECKS = (
    _repeated_ids,
    _machine_faults,
    _cleaning_faults,
    _unknown_names,
    _unknown_resources,
    _changeover_faults,
    _frozen_faults,
    _note_faults,
)


def faults_of(problem: ProblemFields) -> Iterator[Fault]:
    return chain.from_iterable(check(problem) for check in _CHECKS)
