"""The normal form: however it was written, a problem is a list of machines, each with the rules that hold on it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from runorder.model.errors import quote, quoted, suggest
from runorder.model.problem_fields import ProblemFields
from runorder.model.rules import Changeovers, Cleaning, FrozenStep, Job, duration_on

P = TypeVar("P", bound=ProblemFields)

OWN_RULES = ("changeovers", "changeover_costs", "cleanings")  # those that a machine may replace


class MachineRules(NamedTuple):
    """One machine: its state at the start, and the rules that hold on it, be they its own or the problem's."""

    name: str  # empty in a problem without `machines`, and then no plan or message shows it
    start: float
    family: str | None
    tool: str | None
    setup_needs_job: bool
    downtime: Sequence[Sequence[float]]
    needs: Mapping[str, int]
    mounted: Mapping[str, int]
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


def machine_names(problem: ProblemFields) -> list[str]:
    return [""] if problem.machines is None else list(problem.machines)


def rules_on(problem: ProblemFields, name: str) -> MachineRules:
    """The machine of this name. Nothing is copied, so it is cheap enough to need no cache."""
    machine = problem.machine if problem.machines is None and not name else (problem.machines or {})[name]
    return MachineRules(
        name,
        machine.start,
        machine.family,
        machine.tool,
        machine.setup_needs_job,
        machine.downtime,
        machine.needs,
        machine.mounted,
        machine.changeovers or problem.changeovers,
        machine.changeover_costs or problem.changeover_costs,
        cycles_of(problem) if machine.cleanings is None else machine.cleanings,
        problem.frozen if problem.machines is None else machine.frozen,
    )


def plant_of(problem: ProblemFields) -> list[MachineRules]:
    """The machines of any problem, in its order."""
    return [rules_on(problem, name) for name in machine_names(problem)]


def cycles_of(problem: ProblemFields) -> Sequence[Cleaning]:
    """The top-level cleaning cycles, from the lightest to the deepest, in whichever form they were given."""
    return (problem.cleaning,) if problem.cleaning else problem.cleanings


def with_machines(problem: P, changes: Mapping[str, Mapping[str, Any]], **more: Any) -> P:
    """A checked copy in which these machines have other fields, which may be their own rules. It keeps its form."""
    if problem.machines is not None:
        machines = {
            name: one.replace(**changes[name]) if changes.get(name) else one for name, one in problem.machines.items()
        }
        return problem.replace(machines=machines, **more)
    own = dict(changes.get("", {}))
    shared = {key: own.pop(key) for key in (*OWN_RULES, "frozen") if key in own}
    if problem.cleaning and "cleanings" in shared:
        (shared["cleaning"],) = shared.pop("cleanings")
    return problem.replace(machine=problem.machine.replace(**own), **shared | more)


def has_only_dirt_limits(problem: ProblemFields) -> bool:
    """Whether no machine has several cycles, and each job adds one fixed amount to whichever cycle it meets.

    Cycles that count jobs or run time are then dirt limits too. The time of operations depends on their order.
    """
    cycles = {rules.name: rules.cleanings for rules in plant_of(problem) if rules.cleanings}
    counts = {cycle.counts for own in cycles.values() for cycle in own}
    if len(counts) > 1 or "busy_time" in counts or any(len(own) > 1 for own in cycles.values()):
        return False
    return "run_time" not in counts or not any(job.operations or len(_times(job, cycles)) > 1 for job in problem.jobs)


def dirt_amounts(problem: ProblemFields) -> list[float]:
    """The dirt that each job leaves. With `has_only_dirt_limits`, that is whatever the cycles count."""
    counts = {rules.name: rules.cleanings[0].counts for rules in plant_of(problem) if rules.cleanings}
    if not counts:
        return [0] * len(problem.jobs)
    if "dirt" in counts.values() or not has_only_dirt_limits(problem):
        return [job.dirt for job in problem.jobs]
    return [1 if "jobs" in counts.values() else max(_times(job, counts), default=0) for job in problem.jobs]


def _times(job: Job, machines: Iterable[str]) -> set[float]:
    return {duration_on(job, name) for name in machines if job.durations is None or name in job.durations}
