"""A ranked goal that starts with the largest lateness, where a frozen job may be later than any other need be.

The rest then has only to stay within that lateness. That is a deadline for each job, under the goal's other levels.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from runorder.model.numbers import exact, from_fraction
from runorder.model.objective import levels
from runorder.model.plan import Plan, Progress, Value, exact_levels
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.solver.budget import Budget
from runorder.solver.frozen import Rest
from runorder.solver.search import Search
from runorder.timing.refereed import plan_of, referee
from runorder.timing.timeline import Entry, entries_of

_FIRST_SHARE = 0.25  # of the budget, to learn whether the rest can stay within it


def hidden_lateness(problem: Problem) -> Fraction | None:
    first, *others = levels(problem.goal)
    leads = set(first) == {"max_lateness"} and first["max_lateness"] > 0
    return Rest(problem).lateness if problem.frozen and others and leads else None


def search_within(
    lateness: Fraction,
    problem: Problem,
    initial: Sequence[Entry] | None,
    budget: Budget,
    workers: int,
    seed: int,
    on_progress: Callable[[Progress], object] | None,
) -> Plan:
    def search(
        problem: Problem, initial: Sequence[Entry] | None, share: float, whole: Callable[[Progress], Progress]
    ) -> Plan:
        part, begun = budget.part(share), budget.elapsed
        report = on_progress and (lambda now: on_progress(whole(replace(now, elapsed=begun + now.elapsed))))
        plan = Search(problem, initial, part, workers, seed, report).run()
        budget.spent += part.spent
        return plan

    first = search(problem, initial, _FIRST_SHARE, lambda now: now)
    if first.status in ("optimal", "infeasible"):
        return first
    if not first.steps or exact(first.metrics["max_lateness"]) > lateness:
        return search(problem, entries_of(problem, first.steps) or initial, 1, lambda now: now)

    top = levels(problem.goal)[0]["max_lateness"] * lateness
    jobs = tuple(_within(job, lateness) for job in problem.jobs)
    held = problem.model_copy(update={"jobs": jobs, "objective": tuple(problem.goal)[1:]})

    def whole_plan(plan: Plan | None) -> Plan | None:
        if plan is None or plan.bound is None or not plan.steps:
            return None
        return plan_of(problem, referee(problem, entries_of(problem, plan.steps)), [top, *exact_levels(plan.bound)])

    def whole_value(value: Value | None) -> Value | None:
        return [from_fraction(top), *value] if isinstance(value, list) else None

    def whole_progress(now: Progress) -> Progress:
        values = whole_value(now.objective), whole_value(now.bound)
        return Progress(now.elapsed, *values, now.compiling, lambda: whole_plan(now.plan()))

    return whole_plan(search(held, entries_of(held, first.steps), 1, whole_progress)) or first


def _within(job: Job, lateness: Fraction) -> Job:
    if job.due is None or (job.deadline is not None and exact(job.deadline) <= exact(job.due) + lateness):
        return job
    return job.model_copy(update={"deadline": from_fraction(exact(job.due) + lateness)})
