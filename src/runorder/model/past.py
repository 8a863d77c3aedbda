"""An earlier plan as a re-plan sees it, read from a plan file, a dispatch list or a list of ids."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from runorder.model.clock import SECONDS, Clock, wall_clock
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


class PastStep(NamedTuple):
    """A step of an earlier plan. `dirt` is the machine's dirt level after the step."""

    kind: Literal["job", "cleaning", "weight_activity"]
    job: str | None = None
    start: float | None = None
    end: float | None = None
    operations: tuple[str, ...] = ()
    family: str | None = None
    dirt: float | None = None
    is_done: bool = False
    is_late: bool | None = None


class Past(NamedTuple):
    """An earlier plan. Its times are converted to the current problem's clock, on which its own time 0 is `zero`."""

    steps: Sequence[PastStep]
    outset: Outset | None = None
    zero: float = 0


def past_of(plan: Plan, clock: Clock | None) -> Past:
    then, now = wall_clock(plan.clock), wall_clock(clock)
    ratio = SECONDS[plan.clock.unit] / SECONDS[clock.unit] if plan.clock and clock else 1
    zero, late = float(now.time(then.moment(0))) if then and now else 0, set(plan.late)
    tells_late = plan.metrics.get("late_jobs") == len(late)

    def present(time: float) -> float:
        return round(zero + time * ratio, 6)

    steps = []
    for step in plan.steps or (plan.closest.steps if plan.closest else ()):
        if step.kind != "setup" and step.kind != "teardown":
            left = plan.residues.get(step.job or "") or Residue()
            known = present(step.start), present(step.end), tuple(step.operations or ()), left.family, left.dirt
            steps.append(PastStep(step.kind, step.job, *known, is_late=step.job in late if tells_late else None))
    return Past(steps, plan.outset and plan.outset.replace(time=present(plan.outset.time)), zero)
