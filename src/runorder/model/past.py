"""A step of an earlier plan, as far as a plan file, a dispatch list or a list of ids tells of it."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from runorder.model.clock import SECONDS, Clock, wall_clock
from runorder.model.plan import Plan, Residue


class PastStep(NamedTuple):
    """Its times are on the present problem's clock. `dirt` is the machine's after it."""

    kind: Literal["job", "cleaning", "weight_activity"]
    job: str | None = None
    start: float | None = None
    end: float | None = None
    operations: Sequence[str] = ()
    family: str | None = None
    dirt: float | None = None
    is_done: bool = False


def past_of(plan: Plan, clock: Clock | None) -> list[PastStep]:
    then, now = wall_clock(plan.clock), wall_clock(clock)
    ratio = SECONDS[plan.clock.unit] / SECONDS[clock.unit] if plan.clock and clock else 1
    offset = float(now.time(then.moment(0))) if then and now else 0
    past = []
    for step in plan.steps or (plan.closest.steps if plan.closest else ()):
        if step.kind != "setup" and step.kind != "teardown":
            start, end = (round(offset + time * ratio, 6) for time in (step.start, step.end))
            residue = plan.residues.get(step.job or "") or Residue()
            past.append(PastStep(step.kind, step.job, start, end, step.operations or (), residue.family, residue.dirt))
    return past
