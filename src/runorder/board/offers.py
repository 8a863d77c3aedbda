"""Takes a plan that is on offer in place of the present one."""

from runorder.board.versions import Version, is_same_problem
from runorder.model.entries import Entries
from runorder.model.machines import plant_of, with_machines
from runorder.model.problem import Problem, context_of, with_context
from runorder.planning.moves import frozen_orders
from runorder.planning.retiming import timed_orders
from runorder.timing.refereed import timed_steps


def _frozen_as(problem: Problem, present: Problem) -> Problem:
    own, now = (context_of(one).entries or Entries() for one in (problem, present))
    changed = with_machines(problem, {rules.name: {"frozen": rules.frozen} for rules in plant_of(present)})
    return with_context(changed, entries=own.replace(frozen=now.frozen, thawed=now.thawed) or None)


def taken(offer: Version, present: Version) -> tuple[Version, list[str]]:
    """What the planner has frozen since the plan was found stays frozen. Return notes for the planner too."""
    problem, own = _frozen_as(offer.problem, present.problem), {"basis": offer.basis, "unplaced": offer.unplaced}
    is_as_found = is_same_problem(problem, offer.problem) and offer.plan.entries == context_of(problem).entries
    if is_as_found and offer.plan.bound is not None:
        return present.then(offer.label, problem=offer.problem, plan=offer.plan, broken=offer.broken, **own), []
    timed, notes = timed_steps(problem, offer.report.schedule.steps), []
    if any(one.rule == "frozen" for one in timed.violations):
        frozen = frozen_orders(problem)
        fixed = {job for order in frozen.values() for job in order}
        orders = {
            name: [*frozen[name], *(job for job in order if job not in fixed)] for name, order in offer.orders.items()
        }
        timed, notes = (
            timed_orders(problem, orders),
            ["That plan began differently. The frozen jobs stay first, and it follows them."],
        )
    return present.with_timing(offer.label, problem, timed, outset=offer.plan.outset, **own), notes
