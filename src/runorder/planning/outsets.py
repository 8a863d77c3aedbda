"""The machines' state at the start of a problem, as a plan records it."""

from collections.abc import Collection

from runorder.model.machines import MachineRules, plant_of
from runorder.model.plan import MachineOutset, Outset, with_states
from runorder.model.problem import Problem


def state_given(options: Collection[str]) -> list[str]:
    """Return the parts of the machines' state that the given reading options set."""
    return [part for part in ("free", "family", "tool", "dirt") if f"machine_{part}" in options]


def state_of(rules: MachineRules, activity_done: bool = False) -> MachineOutset:
    counts = {cycle.name or "": cycle.initial_dirt for cycle in rules.cleanings}
    state = MachineOutset(time=rules.start, family=rules.family, tool=rules.tool, activity_done=activity_done)
    return state.replace(counts=counts) if len(counts) > 1 else state.replace(dirt=next(iter(counts.values()), None))


def outset_of(problem: Problem) -> Outset:
    return with_states(None, {rules.name: state_of(rules) for rules in plant_of(problem)})
