"""Explains why each skipped job is skipped. A reason says only what holds for every plan, or for the one shown."""

from collections.abc import Collection
from typing import NamedTuple

from runorder.model.errors import listing
from runorder.model.numbers import from_micros, micros
from runorder.model.plan import Plan
from runorder.model.rules import COUNT_WORDS, Job, can_run
from runorder.report.cycles import amount
from runorder.report.schedule import MachineSchedule, Schedule
from runorder.report.wording import Wording, figure
from runorder.timing.lengths import count_added, least_run_time


class Skip(NamedTuple):
    """A job that the plan leaves out. A plan without its problem knows no reason."""

    job: Job
    reason: str | None = None


def why_skipped(schedule: Schedule, plan: Plan | None) -> list[Skip]:
    """`plan` is None where the schedule is not valid. Only one with a bound comes from a search."""
    ids, proof = {job.id for job in schedule.skipped}, ""
    if plan and plan.status == "optimal":
        proof = " No plan that runs it is better."
    elif plan and plan.objective is not None and plan.bound is not None:
        proof = " The search found no better plan that runs it."
    return [Skip(job, _reason(schedule, job, ids, proof)) for job in schedule.skipped]


def _reason(schedule: Schedule, job: Job, skipped: Collection[str], proof: str) -> str:
    words = schedule.words
    allowed = [machine for machine in schedule.machines if can_run(job, machine.name)]
    if not allowed:
        return "No machine can run it."
    excesses = {machine: _excess(machine, job, words) for machine in allowed}
    if not (able := [machine for machine in allowed if not excesses[machine]]):
        first = allowed[0]
        where = f" on any machine. On {first.name}" if first.name else ""
        return f"It can't run{where}{',' if where else ':'} {excesses[first]}."
    end = min(_earliest_end(machine, job) for machine in able)
    alone = f"Even alone, it can't end before {words.moment(from_micros(end))}"
    if job.deadline is not None and end > micros(job.deadline):
        return f"It can't meet its deadline of {words.due(job.deadline)}. {alone}."
    if earlier := [name for name in dict.fromkeys(job.after) if name in skipped]:
        return f"It must follow {listing(earlier, most=4)}, which {'is' if len(earlier) == 1 else 'are'} skipped."
    late = 0 if job.due is None else end - micros(job.due)
    return (
        f"It is optional, and skipping it costs {figure(job.skip_cost or 0)}."
        + proof
        + f" Even alone, it would be late by {words.span(from_micros(late))} or more." * (late > 0)
    )


def _earliest_end(machine: MachineSchedule, job: Job) -> int:
    """It has no setup, as a detour through other families may be quicker than the direct changeover."""
    length = least_run_time(machine.problem, job, machine.name)
    return machine.calendar.work(micros(max(machine.start, job.release)), length, job.unbroken)[1]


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
