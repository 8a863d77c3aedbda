"""The normal form: however it was written, a problem is a list of machines, each with the rules that hold on it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from immutabledict import immutabledict

from runorder.model.errors import quote, quoted, suggest
from runorder.model.rules import (
    Changeovers,
    Cleaning,
    FrozenStep,
    Job,
    Machine,
)

if TYPE_CHECKING:
    from runorder.model.problem import Problem

OWN_RULES = ("changeovers", "changeover_costs", "cleanings")  # those that a machine may replace


class MachineRules(NamedTuple):
    """One machine: its state at the start, and the rules that hold on it, be they its own or the problem's."""

    name: str  # empty in a problem without `machines`, and then no plan or message shows it
    start: float
    family: str | None
    tool: str | None
    setup_needs_job: bool
    downtime: Sequence[Sequence[float]]
    changeovers: Changeovers
    changeover_costs: Changeovers
    cleanings: Sequence[Cleaning]  # from the lightest to the deepest
    frozen: Sequence[FrozenStep]

    @property
    def frozen_jobs(self) -> list[str]:
        return [step.job for step in self.frozen if step.job]

    def keeps_frozen_start(self, order: Sequence[Job]) -> bool:
        frozen = self.frozen_jobs
        return frozen == [job.id for job in order[: len(frozen)]]

    def cycle_number(self, name: str | None) -> int | None:
        """Which of the cycles a step means, or None if there is no such cycle. The only one needs no name."""
        names = [cycle.name for cycle in self.cleanings]
        return 0 if name is None and len(names) == 1 else names.index(name) if name in names else None

    def unknown_cycle(self, name: str | None) -> str:
        """The message for a name for which `cycle_number` finds no cycle."""
        names = [cycle.name for cycle in self.cleanings if cycle.name]
        if name is None:
            return f'a cleaning has no "cycle". Name one of {quoted(names)}.'
        return f"there is no cleaning cycle {quote(name)}. {suggest(name, names) if names else 'Leave the name out.'}"


def machine_names(problem: Problem) -> list[str]:
    return [""] if problem.machines is None else list(problem.machines)


def rules_on(problem: Problem, name: str) -> MachineRules:
    """The machine of this name. Nothing is copied, so it is cheap enough to need no cache."""
    machine = problem.machine if problem.machines is None and not name else (problem.machines or {})[name]
    return MachineRules(
        name,
        machine.start,
        machine.family,
        machine.tool,
        machine.setup_needs_job,
        machine.downtime,
        machine.changeovers or problem.changeovers,
        machine.changeover_costs or problem.changeover_costs,
        cycles_of(problem) if machine.cleanings is None else machine.cleanings,
        problem.frozen if problem.machines is None else machine.frozen,
    )


def plant_of(problem: Problem) -> list[MachineRules]:
    """The machines of any problem, in its order."""
    return [rules_on(problem, name) for name in machine_names(problem)]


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


def with_machines(problem: Problem, changes: Mapping[str | None, Mapping[str, Any]], **more: Any) -> Problem:
    """A checked copy in which machines, named as by `each_machine`, have other fields. These may be their own rules."""
    if problem.machines is not None:
        machines = {
            name: one.replace(**changes[name]) if changes.get(name) else one for name, one in problem.machines.items()
        }
        return problem.replace(machines=machines, **more)
    own = dict(changes.get(None, {}))
    shared = {key: own.pop(key) for key in (*OWN_RULES, "frozen") if key in own}
    if problem.cleaning and "cleanings" in shared:
        (shared["cleaning"],) = shared.pop("cleanings")
    return problem.replace(machine=problem.machine.replace(**own), **shared | more)


def machine_rules(problem: Problem, name: str) -> Problem:
    """One of the `machines` as the only machine of a problem. The jobs are still those of all machines."""
    assert problem.machines is not None
    machine = problem.machines[name]
    own = {
        "machines": None,
        "machine": machine.model_copy(update=dict.fromkeys(OWN_RULES) | {"frozen": ()}),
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


def frozen_jobs(problem: Problem) -> list[str]:
    return [step.job for step in problem.frozen if step.job]


def keeps_frozen_start(problem: Problem, order: Sequence[Job]) -> bool:
    frozen = frozen_jobs(problem)
    return frozen == [job.id for job in order[: len(frozen)]]
