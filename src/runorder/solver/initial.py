"""The caller's starting point, completed to a schedule of every job."""

from collections.abc import Mapping, Sequence
from itertools import compress, pairwise

import numpy as np

from runorder.model.errors import InputError
from runorder.model.features import Feature
from runorder.model.machines import machine_names
from runorder.model.numbers import micros
from runorder.model.plan import DraftStep, Plan
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.solver.fixed_order.placement import QUICK, THOROUGH
from runorder.solver.given_order.arrange import arrange
from runorder.solver.presolve.eligibility import Eligibility, optional_jobs, runnable_precedence, with_predecessors
from runorder.solver.presolve.encode_extensions import hold_unit
from runorder.solver.presolve.ordering import class_precedence, frozen_numbers, placeable_order
from runorder.solver.presolve.precedence import Precedence
from runorder.timing.plant import Sequences
from runorder.timing.refereed import Refereed, referee, sequences_of, timed_steps
from runorder.timing.timeline import Entry, entries_of

Initial = Plan | Mapping[str, Sequence[str]] | Sequence[str]
_FEW_JOBS = 20  # on more, placing the stops thoroughly would take time that the search uses better


def _is_ids(value: object) -> bool:
    return isinstance(value, list | tuple) and all(name and isinstance(name, str) for name in value)


def require_initial(problem: Problem, initial: object) -> None:
    if isinstance(initial, Plan) or _is_ids(initial):
        return
    if machine_names(problem) == [""]:
        raise InputError("initial: this is neither a Plan nor a list of ids. Give one of those.")
    if not (isinstance(initial, Mapping) and all(map(_is_ids, initial.values()))):
        raise InputError(
            "initial: this is neither a Plan, a list of ids, nor such a list for each machine. Give one of those."
        )


def is_valid_as_given(problem: Problem, initial: Initial) -> bool:
    """Whether the start keeps every rule without any repair. A list of ids counts as the first machine's."""
    if isinstance(initial, Plan):
        return not timed_steps(problem, initial.steps).violations
    names = machine_names(problem)
    orders = initial if isinstance(initial, Mapping) else {names[0]: initial}
    steps = {name: [DraftStep(kind="job", job=job) for job in orders.get(name, ())] for name in names}
    return not referee(problem, {name: entries_of(problem, steps[name], name) for name in names}).violations


def initial_schedule(problem: Problem, eligible: Eligibility, initial: Initial) -> Refereed:
    """A plan that is valid stays as it is. Any other start is repaired as far as that needs no search."""
    if isinstance(initial, Plan):
        sequences = sequences_of(problem, initial.steps)
        given, running = referee(problem, _with_allowed_holds(problem, sequences)), set(initial.order)
        is_whole = all(job.id in running or can for job, can in zip(problem.jobs, optional_jobs(problem), strict=True))
        if is_whole and not given.violations:
            return given
        wishes = [
            (step.job, step.machine)
            for step in sorted(initial.steps, key=lambda step: step.start)
            if step.kind == "job"
        ]
    elif isinstance(initial, Mapping):
        wishes = _interleaved(problem, initial)
    else:
        wishes = [(name, None) for name in initial]
    effort = max(QUICK, THOROUGH * _FEW_JOBS**2 // max(_FEW_JOBS, len(problem.jobs)) ** 2)
    return referee(problem, arrange(problem, _repaired(problem, eligible, wishes), effort))


def _with_allowed_holds(problem: Problem, sequences: Sequences) -> Sequences:
    """Only the holds that the solver could choose itself, since its bounds are for those."""
    entries = (entry for entries in sequences.values() for entry in entries)
    if all(entry[-2:] == (None, None) for entry in entries) or Feature.RESOURCES.is_in(problem):
        return sequences
    unit = hold_unit(problem) if Feature.HOLDS.is_in(problem) else None

    def allowed(entry: Entry) -> Entry:
        if unit is None or entry.not_before is None or entry.job is None or entry.job.due is None:
            return entry._replace(not_before=None, setup_not_before=None)
        hold = min(entry.not_before // unit * unit, micros(entry.job.due))
        return entry._replace(
            not_before=hold if hold > 0 else None, setup_not_before=None
        )  # no machine starts before 0

    return {name: list(map(allowed, entries)) for name, entries in sequences.items()}


def _interleaved(problem: Problem, orders: Mapping[str, Sequence[str]]) -> list[tuple[str | None, str | None]]:
    """All jobs in one order that keeps each machine's and, if that is possible, `after` too."""
    jobs = {job.id: job for job in problem.jobs}
    known = {machine: [name for name in dict.fromkeys(ids) if name in jobs] for machine, ids in orders.items()}
    for ids in known.values():
        for previous, name in pairwise(ids):
            jobs[name] = jobs[name].model_copy(update={"after": (*jobs[name].after, previous)})
    machine_of = {name: machine for machine, ids in known.items() for name in ids}
    position = {name: place for ids in known.values() for place, name in enumerate(ids)}
    order = Precedence(list(jobs.values()), by_priority=False).order([position.get(name, len(jobs)) for name in jobs])
    names = dict.fromkeys([*(problem.jobs[number].id for number in order), *sorted(position, key=position.__getitem__)])
    skipped = {job.id for job in compress(problem.jobs, optional_jobs(problem))} - machine_of.keys()
    return [(name, machine_of.get(name)) for name in names if name not in skipped]


def _repaired(
    problem: Problem, eligible: Eligibility, wishes: Sequence[tuple[str | None, str | None]]
) -> dict[str, list[Job]]:
    """Keep the wished order and machines where the rules allow. A job without one goes where the fewest jobs are.

    An optional job that is not wished for is skipped.
    """
    wished = {name: (rank, machine) for rank, (name, machine) in reversed(list(enumerate(wishes)))}
    precedence, frozen = runnable_precedence(problem, eligible), frozen_numbers(problem)
    is_wished = np.array([job.id in wished for job in problem.jobs]) & eligible.any(axis=0)
    runs = with_predecessors(problem, is_wished | ~optional_jobs(problem))
    if len(frozen) == 1 and runs.all() and any(job.priority for job in problem.jobs):
        precedence = class_precedence(problem, precedence)
    preferred = precedence.order([wished.get(job.id, (len(wishes),))[0] for job in problem.jobs])
    orders: dict[str, list[Job]] = {name: [] for name in machine_names(problem)}
    for number in placeable_order([job for job in preferred if runs[job]], precedence.after, frozen, eligible):
        job = problem.jobs[number]
        able = [(name, own) for name, own, can in zip(orders, frozen, eligible[:, number], strict=True) if can]
        is_open = [name for name, own in able if len(orders[name]) >= len(own) or number in own]
        wish = wished.get(job.id, (0, None))[1]
        orders[wish if wish in is_open else min(is_open, key=lambda name: len(orders[name]))].append(job)
    return orders
