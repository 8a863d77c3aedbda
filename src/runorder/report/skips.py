"""Explains why each skipped job is skipped. A reason says only what holds for every plan, or for the one shown."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from runorder.model.errors import listing
from runorder.model.numbers import from_micros, micros
from runorder.model.plan import Plan
from runorder.model.rules import COUNT_WORDS, Job, can_run, order_of
from runorder.report.cycles import amount
from runorder.report.orders import by_order
from runorder.report.schedule import MachineSchedule, Schedule
from runorder.report.wording import Wording, figure
from runorder.timing.lengths import count_added, least_run_time


class Skip(NamedTuple):
    """A job that the plan leaves out. A plan without its problem knows no reason."""

    job: Job
    reason: str | None = None
    is_forced: bool = False  # it could not run, even if those that it follows did


class SkippedOrder(NamedTuple):
    name: str  # which says so if a part of it runs
    jobs: Sequence[Job]
    reason: str | None

    @property
    def cost(self) -> float:
        return from_micros(sum(micros(job.skip_cost or 0) for job in self.jobs))


def skipped_orders(schedule: Schedule, skips: Sequence[Skip]) -> list[SkippedOrder]:
    """An order has the reason of its first job that can't run, or else that of the one that bears its cost."""
    found, wholes, orders = {skip.job.id: skip for skip in skips}, by_order(schedule.problem.jobs if skips else ()), []
    for name, jobs in by_order(skip.job for skip in skips).items():
        dearest = max(reversed(jobs), key=lambda one: one.skip_cost or 0)
        job, reason, is_forced = found[next((one for one in jobs if found[one.id].is_forced), dearest).id]
        size, part = len(wholes.get(name, jobs)), "steps" if job.id in schedule.routes else "lots"
        reason = f"{job.id}: {reason}" if size > 1 and (is_forced or part == "lots") else reason
        orders.append(SkippedOrder(name + f" ({len(jobs):,} of {size:,} {part})" * (len(jobs) < size), jobs, reason))
    return orders


def why_skipped(schedule: Schedule, plan: Plan | None) -> list[Skip]:
    """`plan` is None where the schedule is not valid. Only one with a bound comes from a search."""
    skipped, proof = {job.id: job for job in schedule.skipped}, ""
    if plan and plan.status == "optimal":
        proof = " No plan that runs it is better."
    elif plan and plan.objective is not None and plan.bound is not None:
        proof = " The search found no better plan that runs it."
    passed_on: dict[str, int] = {}  # by skipped job: the earliest that its wait could end
    followed = {name for job in skipped.values() for name in _earlier_steps(schedule, job)}
    skips = [_skip(schedule, job, skipped, passed_on, proof) for job in skipped.values()]
    return [
        Skip(one.job, "The rest of its order is skipped.") if one.job.id in followed and not one.is_forced else one
        for one in skips
    ]


def _earlier_steps(schedule: Schedule, job: Job) -> list[str]:
    return [name for name in job.after if order_of(schedule.known[name]) == order_of(job)]


def _skip(schedule: Schedule, job: Job, skipped: Mapping[str, Job], passed_on: dict[str, int], proof: str) -> Skip:
    words = schedule.words
    allowed = [machine for machine in schedule.machines if can_run(job, machine.name)]
    if not allowed:
        return Skip(job, "No machine can run it.", True)
    excesses = {machine: _excess(machine, job, words) for machine in allowed}
    if not (able := [machine for machine in allowed if not excesses[machine]]):
        first = allowed[0]
        where = f" on any machine. On {first.name}" if first.name else ""
        return Skip(job, f"It can't run{where}{',' if where else ':'} {excesses[first]}.", True)
    steps = _earlier_steps(schedule, job)
    ready = max([micros(job.release), *(passed_on.get(name, 0) for name in steps)])
    end = min(_earliest_end(machine, job, ready) for machine in able)
    passed_on[job.id] = end + micros(job.wait)
    if job.deadline is not None and end > micros(job.deadline):
        alone = f"Even alone, it can't end before {words.moment(from_micros(end))}"
        return Skip(job, f"It can't meet its deadline of {words.due(job.deadline)}. {alone}.", True)
    route = schedule.routes.get(job.id, [job])
    others = [name for name in dict.fromkeys(job.after) if name in skipped and name not in steps]
    if others:
        return Skip(
            job, f"It must follow {listing(others, most=4)}, which {'is' if len(others) == 1 else 'are'} skipped."
        )
    late = 0 if job.due is None else end - micros(job.due)
    cost = from_micros(sum(micros(one.skip_cost or 0) for one in route if one.id in skipped))
    return Skip(
        job,
        f"It is optional, and skipping it costs {figure(cost)}."
        + proof
        + f" Even alone, it would be late by {words.span(from_micros(late))} or more." * (late > 0),
    )


def _earliest_end(machine: MachineSchedule, job: Job, ready: int) -> int:
    """It has no setup, as a detour through other families may be quicker than the direct changeover."""
    length = least_run_time(machine.problem, job, machine.name)
    return machine.calendar.work(max(micros(machine.start), ready), length, job.unbroken)[1]


def _excess(machine: MachineSchedule, job: Job, words: Wording) -> str | None:
    """How the job alone exceeds the limit of a cleaning cycle, if it does."""
    for cycle in machine.cycles:
        own = count_added(cycle, job, least_run_time(machine.problem, job, machine.name))
        if own > micros(cycle.limit):
            limit = amount(cycle, cycle.limit, words)
            rule = f"the limit of {limit} for {cycle.name}" if cycle.name else f"the cleaning limit of {limit}"
            least = "at least " * (cycle.counts == "busy_time")
            level = amount(cycle, from_micros(own), words)
            return f"it alone brings the {COUNT_WORDS[cycle.counts]} to {least}{level}, over {rule}"
    return None
