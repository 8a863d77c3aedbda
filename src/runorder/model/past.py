"""An earlier plan as a re-plan sees it, read from a plan file, a dispatch list or a list of ids."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from runorder.model.clock import SECONDS, Clock, wall_clock
from runorder.model.entries import Entries, on_other_clock
from runorder.model.plan import Outset, Plan, Residue

# How lists and charts name each kind of step.
STEP_NAMES = {
    "job": "Job",
    "setup": "Setup",
    "cleaning": "Cleaning",
    "weight_activity": "Weight activity",
    "teardown": "Tear-down",
}
# How a dispatch list spells an `Outset`: its row's Step, a Remark, and the workbook's sheet for the ids.
OUTSET_STEP, ACTIVITY_DONE, LEFT_OUT_SHEET = "Earlier work", "The weight activity is done", "Left out"
ENTRIES_SHEET = "Entered"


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
    machine: str | None = None
    cycle: str | None = None  # of a cleaning
    set_up_at: float | None = None  # when a job's setup ended
    not_before: float | None = None


class Past(NamedTuple):
    """An earlier plan. Its times are converted to the current problem's clock, on which its own time 0 is `zero`."""

    steps: Sequence[PastStep]
    outset: Outset | None = None
    zero: float = 0
    entries: Entries | None = None
    skipped: Sequence[str] = ()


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


def past_of(plan: Plan, clock: Clock | None) -> Past:
    (zero, ratio), late = conversion(plan.clock, clock), set(plan.late)
    tells_late = plan.metrics.get("late_jobs") == len(late)

    def present(time: float) -> float:
        return round(zero + time * ratio, 6)

    steps, setups = [], {}
    for step in plan.steps or (plan.closest.steps if plan.closest else ()):
        if step.kind == "setup":
            setups[step.job] = present(step.end)
        elif step.kind != "teardown":
            left = plan.residues.get(step.job or "") or Residue()
            counts = tuple(left.counts.items()) if left.counts else () if left.dirt is None else ((None, left.dirt),)
            steps.append(
                PastStep(
                    *(step.kind, step.job, present(step.start), present(step.end)),
                    *(tuple(step.operations or ()), left.family, counts),
                    is_late=step.job in late if tells_late else None,
                    machine=step.machine,
                    cycle=step.cycle,
                    set_up_at=setups.get(step.job),
                    not_before=step.not_before and present(step.not_before),
                )
            )
    if outset := plan.outset:
        machines = {name: one.replace(time=present(one.time)) for name, one in outset.machines.items()}
        outset = outset.replace(time=0 if machines else present(outset.time), machines=machines)
    return Past(steps, outset, zero, entries_now(plan.entries, plan.clock, clock), plan.skipped)
