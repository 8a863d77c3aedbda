"""An earlier plan as a re-plan sees it, read from a plan file, a dispatch list or a list of ids."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, TypeVar

from runorder.model.clock import SECONDS, Clock, wall_clock
from runorder.model.entries import Entries, on_other_clock
from runorder.model.machines import MachineRules, plant_of
from runorder.model.plan import MachineOutset, Outset, Plan, Residue, states_of, with_delayed_setup, with_states
from runorder.model.problem import Problem

State = TypeVar("State", Residue, MachineOutset)
ROUTES_KEY = "routes"  # under which the steps' waits, followers and needs are listed and forgotten


class PastStep(NamedTuple):
    """A step of an earlier plan. `counts` has each cleaning cycle's count after it, by name; the only one has none."""

    kind: Literal["job", "cleaning", "weight_activity"]
    job: str | None = None
    start: float | None = None
    end: float | None = None
    operations: tuple[str, ...] = ()
    family: str | None = None
    counts: tuple[tuple[str | None, float], ...] = ()
    is_done: bool = False
    is_late: bool | None = None
    machine: str = ""
    cycle: str | None = None  # of a cleaning
    setup: tuple[float, float] | None = None  # when a job's setup began and ended
    not_before: float | None = None
    setup_not_before: float | None = None
    wait: float = 0
    followers: tuple[str, ...] = ()
    needs: tuple[tuple[str, float], ...] = ()

    def leaving(self, left: Residue, ratio: float) -> "PastStep":
        """With the wait, followers and needs of its residue. `ratio` is that of the residue's unit to the present."""
        wait, needs = round(left.wait * ratio, 6), tuple(left.needs.items())
        return self._replace(wait=wait, followers=tuple(left.followers), needs=needs)

    def decisions(self) -> dict[str, Any]:
        """What runs, as the fields of a plan's step or of a frozen one."""
        return {"kind": self.kind, "job": self.job, "operations": self.operations or None, "cycle": self.cycle}

    def stated(self) -> list[dict[str, Any]]:
        """Its steps in a plan without times: its own, after that of its setup if that is delayed."""
        own = self.decisions() | {"machine": self.machine or None, "not_before": self.not_before}
        return with_delayed_setup(own, self.setup_not_before)


class Past(NamedTuple):
    """An earlier plan. Its times are converted to the current problem's clock, on which its own time 0 is `zero`."""

    steps: Sequence[PastStep]
    outset: Outset | None = None
    zero: float = 0
    entries: Entries | None = None
    skipped: Sequence[str] = ()

    @property
    def orders(self) -> dict[str, list[str]]:
        """The ids of each machine's jobs, in order."""
        orders: dict[str, list[str]] = {}
        for step in self.steps:
            if step.job:
                orders.setdefault(step.machine, []).append(step.job)
        return orders

    @property
    def machines(self) -> list[str]:
        """Those that have a name, and a step or a state."""
        return [name for name in dict.fromkeys([*(one.machine for one in self.steps), *states_of(self.outset)]) if name]


def conversion(then: Clock | None, now: Clock | None) -> tuple[float, float]:
    """When an earlier clock's time 0 is on the present one, and the ratio of their units."""
    earlier, present = wall_clock(then), wall_clock(now)
    zero = float(present.time(earlier.moment(0))) if earlier and present else 0
    return zero, SECONDS[then.unit] / SECONDS[now.unit] if then and now else 1


def entries_now(entries: Entries | None, then: Clock | None, now: Clock | None) -> Entries | None:
    zero, ratio = conversion(then, now)
    if not entries or (zero, ratio) == (0, 1):
        return entries
    return on_other_clock(entries, lambda time: round(zero + time * ratio, 6), ratio)


def _in_present_unit(state: State, rules: MachineRules | None, ratio: float) -> State:
    """Convert the counts of those cleaning cycles that count time."""
    if rules is None or ratio == 1:
        return state
    cycles = rules.cleanings
    names = {one.name for one in cycles if one.counts.endswith("time")}
    counts = {name: round(count * ratio, 6) if name in names else count for name, count in (state.counts or {}).items()}
    dirt = round(state.dirt * ratio, 6) if state.dirt and len(names) == len(cycles) == 1 else state.dirt
    return state.replace(dirt=dirt, counts=counts or None)


def past_of(plan: Plan, problem: Problem) -> Past:
    (zero, ratio), late = conversion(plan.clock, problem.clock), set(plan.late)
    machines = {rules.name: rules for rules in plant_of(problem)}
    tells_late = plan.metrics.get("late_jobs") == len(late)

    def present(time: float) -> float:
        return round(zero + time * ratio, 6)

    def converted(state: State, machine: str) -> State:
        return _in_present_unit(state, machines.get(machine, machines.get("")), ratio)

    steps, setups, delays = [], {}, {}
    for step in plan.steps or (plan.closest.steps if plan.closest else ()):
        if step.kind == "setup":
            setups[step.job] = present(step.start), present(step.end)
            delays[step.job] = step.not_before and present(step.not_before)
        elif step.kind != "teardown":
            left = converted(plan.residues.get(step.job or "") or Residue(), step.machine or "")
            counts = tuple(left.counts.items()) if left.counts else () if left.dirt is None else ((None, left.dirt),)
            steps.append(
                PastStep(
                    *(step.kind, step.job, present(step.start), present(step.end)),
                    *(tuple(step.operations or ()), left.family, counts),
                    is_late=step.job in late if tells_late else None,
                    machine=step.machine or "",
                    cycle=step.cycle,
                    setup=setups.get(step.job),
                    not_before=step.not_before and present(step.not_before),
                    setup_not_before=delays.get(step.job),
                ).leaving(left, ratio)
            )
    states = {
        name: converted(one, name).replace(time=present(one.time)) for name, one in states_of(plan.outset).items()
    }
    outset = plan.outset and with_states(plan.outset, states)
    return Past(steps, outset, zero, entries_now(plan.entries, plan.clock, problem.clock), plan.skipped)
