"""The plan that a list of steps stands for."""

from collections import defaultdict
from collections.abc import Iterable

from runorder.model.plan import DraftStep, Plan
from runorder.model.problem import Problem, machine_rules
from runorder.timing.refereed import given_plan, referee, referee_plant
from runorder.timing.timeline import entries_of


def plan_of_steps(problem: Problem, steps: Iterable[DraftStep]) -> Plan:
    """Time the steps afresh, on one machine or several. The result is for display, and may break rules."""
    if problem.machines is None:
        return given_plan(problem, referee(problem, entries_of(problem, steps)))
    by_machine = defaultdict[str, list[DraftStep]](list)
    for step in steps:
        if step.machine and step.machine in problem.machines:
            by_machine[step.machine].append(step)
    sequences = {name: entries_of(machine_rules(problem, name), own) for name, own in by_machine.items()}
    return given_plan(problem, referee_plant(problem, sequences))
