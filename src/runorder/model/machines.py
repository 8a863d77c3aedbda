"""The normal form: however it was written, a problem is a list of machines, each with the rules that hold on it."""

from collections.abc import Mapping, Sequence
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


def with_counts_as_dirt(problem: P) -> P:
    """An equivalent problem for the methods that know only dirt, where one machine's one cycle counts jobs or run time.

    Any other problem is returned as it is. The time of a job with operations depends on their order.
    """
    rules, *others = plant_of(problem)
    counts = [cycle.counts for cycle in rules.cleanings]
    if others or not (counts == ["jobs"] or (counts == ["run_time"] and not problem.operations)):
        return problem
    jobs = [job.replace(dirt=1 if counts == ["jobs"] else duration_on(job, rules.name)) for job in problem.jobs]
    return with_machines(problem, {rules.name: {"cleanings": [rules.cleanings[0].replace(counts="dirt")]}}, jobs=jobs)
