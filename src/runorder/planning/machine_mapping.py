"""Fits an earlier plan to a problem that has more machines than it had, or fewer."""

from collections.abc import Sequence

from runorder.model.entries import Entries, Period
from runorder.model.errors import InputError, quoted
from runorder.model.machines import machine_names
from runorder.model.past import Past
from runorder.model.plan import MachineOutset, states_of, with_states
from runorder.model.problem import Problem
from runorder.model.rules import can_run, job_on


def adopted(past: Past, problem: Problem, machine: str | None) -> Past:
    """`machine` is the one that a problem without `machines` was read for, if that is known."""
    names = [name for name in dict.fromkeys([*(step.machine for step in past.steps), *states_of(past.outset)]) if name]
    if machine_names(problem) != [""]:
        return past if names or not (past.steps or past.outset) else _on_one_of_several(past, problem)
    if not names:  # it may be one sheet of a workbook for several machines
        return past._replace(entries=past.entries and _periods_for(past.entries, machine))
    if machine is None and len(names) > 1:
        raise InputError(f"earlier: it is a plan for {quoted(names)}, and the problem has one machine. Give --machine.")
    return _part_for(past, machine or names[0])


def _on_one_of_several(past: Past, problem: Problem) -> Past:
    """The plan is taken for the first of the machines that can run the most of it."""
    planned = {step.job for step in past.steps}
    jobs = [job for job in problem.jobs if job.id in planned]
    name = max(machine_names(problem), key=lambda name: sum(can_run(job, name) for job in jobs))
    outset = past.outset and with_states(past.outset, {name: states_of(past.outset)[""]})
    entries = past.entries or Entries()
    periods = {key: [one.replace(machine=name) for one in getattr(entries, key)] for key in ("stops", "shifts")}
    steps = [step._replace(machine=name) for step in past.steps]
    return past._replace(steps=steps, outset=outset, entries=entries.replace(**periods))


def _periods_for(entries: Entries, name: str | None) -> Entries:
    def own(periods: Sequence[Period]) -> list[Period]:
        return [one.replace(machine=None) for one in periods if one.machine in (None, name)]

    return entries.replace(stops=own(entries.stops), shifts=own(entries.shifts))


def _part_for(past: Past, name: str) -> Past:
    steps = [step._replace(machine="") for step in past.steps if step.machine == name]
    outset = past.outset and with_states(past.outset, {"": states_of(past.outset).get(name, MachineOutset())})
    entries = past.entries or Entries()
    orders = [job_on(job, name) for job in entries.orders if any(step.job == job.id for step in steps)]
    entries = _periods_for(entries, name).replace(orders=orders)
    return past._replace(steps=steps, outset=outset, entries=entries)
