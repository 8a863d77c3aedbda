"""Fits an earlier plan to a problem that has more machines than it had, or fewer."""

from runorder.model.entries import Entries, for_machine, on_machine
from runorder.model.errors import InputError, quoted
from runorder.model.machines import machine_names
from runorder.model.past import Past
from runorder.model.plan import MachineOutset, states_of, with_states
from runorder.model.problem import Problem, context_of
from runorder.model.rules import can_run, job_on


def adopted(past: Past, problem: Problem) -> Past:
    names, machine = past.machines, context_of(problem).machine
    if machine_names(problem) != [""]:
        return past if names or not (past.steps or past.outset) else _on_one_of_several(past, problem)
    if not names:  # it may be one sheet of a workbook for several machines
        return past._replace(entries=past.entries and for_machine(past.entries, machine, problem.resources))
    if machine is None and len(names) > 1:
        raise InputError(f"earlier: it is a plan for {quoted(names)}, and the problem has one machine. Give --machine.")
    own = _part_for(past, machine or names[0], problem)
    lost = {job.id for job in (past.entries or Entries()).orders} - {
        job.id for job in (own.entries or Entries()).orders
    }
    if lost and context_of(problem).is_open:
        cure = f"Give --machines {','.join(names)}."
        raise InputError(f"earlier: the rush orders {quoted(sorted(lost))} are on a machine that is missing. {cure}")
    return own


def _on_one_of_several(past: Past, problem: Problem) -> Past:
    """The plan is taken for the first of the machines that can run the most of it."""
    planned = {step.job for step in past.steps}
    jobs = [job for job in problem.jobs if job.id in planned]
    name = max(machine_names(problem), key=lambda name: sum(can_run(job, name) for job in jobs))
    outset = past.outset and with_states(past.outset, {name: states_of(past.outset)[""]})
    steps = [step._replace(machine=name) for step in past.steps]
    return past._replace(steps=steps, outset=outset, entries=past.entries and on_machine(past.entries, name))


def _part_for(past: Past, name: str, problem: Problem) -> Past:
    steps = [step._replace(machine="") for step in past.steps if step.machine == name]
    outset = past.outset and with_states(past.outset, {"": states_of(past.outset).get(name, MachineOutset())})
    entries = past.entries or Entries()
    orders = [job_on(job, name) for job in entries.orders if any(step.job == job.id for step in steps)]
    entries = for_machine(entries, name, problem.resources).replace(orders=orders)
    return past._replace(steps=steps, outset=outset, entries=entries)
