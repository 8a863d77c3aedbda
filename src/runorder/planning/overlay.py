"""Lays the planner's entries over a problem as it was read."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import Any

from runorder.model.clock import wall_clock
from runorder.model.entries import Entries
from runorder.model.errors import InputError, quoted
from runorder.model.links import linked_within
from runorder.model.machines import machine_names, plant_of, with_machines
from runorder.model.problem import Problem, Recalled, context_of, with_context
from runorder.model.rules import Changeovers, Job, Resource, family_of, job_on
from runorder.planning.calendars import Downtime, closed_on, extended, periods_on, since_start, with_entries
from runorder.planning.resource_stops import with_resource_periods

_SPARE_WEEKS = 2  # of those that the reader lays out beyond the longest plan


def with_recalled_machines(problem: Problem, machines: Sequence[str]) -> Problem:
    """A machine that only the orders name still exists on a day without any for it."""
    context = context_of(problem)
    if not (context.read_again and context.is_open and context.is_as_read):
        return problem
    if {*machines} <= {*machine_names(problem), context.machine}:
        return problem
    fuller = context.read_again(Recalled(tuple(machines))).replace(objective=problem.objective)
    return with_context(fuller, entries=context.entries and context_of(fuller).entries)


def with_families(problem: Problem, families: Iterable[str | None]) -> Problem:
    """Work out the changeovers by attribute for families that no order of the reading had."""
    context = context_of(problem)
    if not (context.read_again and context.has_attributes):
        return problem
    if missing := sorted({*filter(None, families)} - {family_of(job) for job in problem.jobs}):
        with suppress(InputError):
            fuller = context.read_again(Recalled(tuple(problem.machines or ()), tuple(missing)))
            if {*machine_names(fuller)} == {*machine_names(problem)}:
                own = {name: {"changeovers": one.changeovers} for name, one in (fuller.machines or {}).items()}
                changed = with_machines(problem, own, changeovers=fuller.changeovers)
                return with_context(changed, has_attributes=True)
    return problem


def _fitted(job: Job, problem: Problem, ids: Collection[str]) -> Job:
    """A remembered order without the machines and predecessors that are gone."""
    job = linked_within(job, ids)
    if problem.machines is None:
        return job_on(job, "")
    if job.durations is not None:
        return job.replace(durations={name: time for name, time in job.durations.items() if name in problem.machines})
    return job.replace(machines=job.machines and [name for name in job.machines if name in problem.machines])


def with_equipment(problem: Problem, orders: Iterable[Job]) -> Problem:
    """A mould that only the orders name still exists on a day when only a rush order needs it."""
    counts: dict[str, int] = {}
    for name, amount in (pair for job in orders for pair in job.needs.items() if pair[0] not in problem.resources):
        counts[name] = max(amount, counts.get(name, 1))
    missing = {name: Resource(kind="equipment", count=count) for name, count in counts.items()}
    return problem.replace(resources={**problem.resources, **missing}) if missing else problem


def _with_setups(table: Changeovers, entries: Entries) -> Changeovers:
    known = {*table.into, *table.matrix}
    return table.replace(
        into={**table.into, **{name: time for name, time in entries.setups.items() if name not in known}}
    )


def lay_over(problem: Problem, entries: Entries) -> Problem:
    """Add the orders that the problem lacks, and the due dates, stops and extra shifts. Doing so twice is harmless."""
    if not (entries.orders or entries.dues or entries.stops or entries.shifts):
        return problem
    known = {job.id for job in problem.jobs}
    ids = known | {job.id for job in entries.orders}
    added = [_fitted(job, problem, ids) for job in entries.orders if job.id not in known]
    jobs = [job.replace(due=entries.dues[job.id]) if job.id in entries.dues else job for job in (*problem.jobs, *added)]
    work = sum(max((job.durations or {"": job.duration or 0}).values(), default=0) for job in added)
    wait = max([0, *(job.release for job in added)]) + sum(job.wait for job in added)
    wait += sum(one.end - one.start for one in entries.stops if one.machine in problem.resources)

    def longer(periods: Sequence[Sequence[float]], name: str) -> Downtime:
        downtime, wall = [(start, end) for start, end in periods], wall_clock(problem.clock)
        delay = sum(end - start for start, end in set(periods_on(entries.stops, name)) - set(downtime))
        return extended(downtime, wall, delay + wait, work, _SPARE_WEEKS) if wall else downtime

    changes: dict[str, dict[str, Any]] = {}
    for rules in plant_of(problem):
        name, downtime = rules.name, longer(rules.downtime, rules.name)
        closed = closed_on(problem, rules) if periods_on(entries.shifts, name) else ()
        changes[name] = {"downtime": since_start(with_entries(downtime, entries, name, closed))}
        if entries.setups and rules.changeovers is not problem.changeovers:
            changes[name]["changeovers"] = _with_setups(rules.changeovers, entries)
    shared = {"changeovers": _with_setups(problem.changeovers, entries)} if entries.setups else {}
    resources = {
        name: one.replace(downtime=longer(one.downtime, name)) if one.downtime else one
        for name, one in problem.resources.items()
    }
    try:
        return with_resource_periods(
            with_machines(problem, changes, jobs=jobs, resources=resources, **shared), entries.replace(taken=())
        )
    except InputError as error:
        cure = f'Give it anew, or drop it with --forget "order {added[0].order or added[0].id}".' if added else ""
        raise InputError(
            f"{quoted([job.id for job in added])} can't be added to these orders. {cure}\n{error}"
        ) from None
