"""The machines' state at the start of a problem, as a plan records it."""

from collections.abc import Collection
from typing import Any

from runorder.model.machines import cycles_of, machines_of
from runorder.model.plan import MachineOutset, Outset
from runorder.model.problem import Problem


def state_given(options: Collection[str]) -> list[str]:
    """Return the parts of the machines' state that the given reading options set."""
    return [part for part in ("free", "family", "tool", "dirt") if f"machine_{part}" in options]


def _state(rules: Problem) -> dict[str, Any]:
    machine, counts = rules.machine, {cycle.name: cycle.initial_dirt for cycle in cycles_of(rules)}
    state: dict[str, Any] = {"time": machine.start, "family": machine.family, "tool": machine.tool}
    return state | ({"counts": counts} if len(counts) > 1 else {"dirt": next(iter(counts.values()), None)})


def outset_of(problem: Problem) -> Outset:
    if problem.machines is None:
        return Outset(**_state(problem))
    return Outset(machines={name: MachineOutset(**_state(rules)) for name, rules in machines_of(problem)})
