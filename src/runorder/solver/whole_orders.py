"""A plan that skips an order's last step runs none of its free earlier ones, even where one would save a changeover.

The searches don't know this rule. Their bound holds under it too, so such a plan is `optimal` only if it reaches that.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from runorder.model.features import Feature
from runorder.model.plan import Plan, Progress, exact_levels
from runorder.model.problem import Problem
from runorder.solver.budget import Budget
from runorder.solver.fixed_order.placement import QUICK
from runorder.solver.fixed_order.redundant import with_needed_stops
from runorder.solver.given_order.arrange import arrange
from runorder.solver.given_order.delays import with_exact_delays
from runorder.solver.initial import Initial, initial_schedule
from runorder.solver.outcomes import Reporter
from runorder.solver.parts import solve_in_parts
from runorder.solver.presolve.eligibility import eligibility, optional_jobs
from runorder.solver.presolve.encode import encode
from runorder.solver.presolve.frozen import Rest
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.subproblems import changed
from runorder.timing.refereed import Refereed, plan_of, referee, timed_steps
from runorder.timing.timeline import Entry, skipped_jobs


def solve_whole_orders(
    problem: Problem,
    initial: Initial | None,
    budget: Budget,
    workers: int,
    seed: int,
    on_progress: Callable[[Progress], object] | None,
) -> Plan:
    """Where the rule costs something, any time that is left goes to solves without those orders and with them."""
    if not any(job.skip_cost == 0 for job in problem.jobs):
        return solve_in_parts(problem, initial, budget, workers, seed, on_progress)

    def report(progress: Progress) -> None:
        if on_progress:
            on_progress(replace(progress, _best=lambda: (now := progress.plan()) and _trimmed(problem, now)))

    def others(idle: Collection[str]) -> Iterator[Refereed]:
        if initial is not None:
            yield initial_schedule(problem, eligibility(problem), initial)
        for share, variant in zip((0.5, 1.0), _variants(problem, idle), strict=True):
            if not budget.is_over:
                other = solve_whole_orders(variant, None, part := budget.part(share), workers, seed, None)
                budget.spent += part.spent
                if other.objective is not None:
                    yield timed_steps(problem, other.steps)

    found = solve_in_parts(problem, initial, budget, workers, seed, on_progress and report)
    plan = _trimmed(problem, found, others)
    return plan if plan is found else Reporter(problem.goal, budget, on_progress).finished(plan)


def idle_steps(problem: Problem, found: Refereed, in_orders: bool = True) -> set[str]:
    """Those that run, are free to skip, and lead only to skipped jobs. `in_orders` asks for one of their order."""
    jobs = problem.jobs
    if not any(job.skip_cost == 0 for job in jobs):
        return set()
    runs = (entry.job for own in found.sequences.values() for entry in own if entry.job)
    skipped = {job.id for job in skipped_jobs(problem, runs)}
    precedence, is_optional, gone = Precedence(jobs, by_priority=False), optional_jobs(problem), set(skipped)
    for number in reversed(precedence.order(range(len(jobs)))):
        job, later = jobs[number], [jobs[one] for one in precedence.succs[number]]
        is_step = any(not in_orders or (job.order and one.order == job.order) for one in later)
        if is_step and job.skip_cost == 0 and is_optional[number] and all(one.id in gone for one in later):
            gone.add(job.id)
    return gone - skipped


def _trimmed(
    problem: Problem, plan: Plan, others: Callable[[Collection[str]], Iterable[Refereed]] = lambda _: ()
) -> Plan:
    """The plan without idle steps. Those outside of orders go only at no loss. All stay if nothing else is valid."""
    if not plan.skipped:
        return plan
    timed = timed_steps(problem, plan.steps)
    if not (spare := idle_steps(problem, timed, in_orders=False)):
        return plan
    found, idle = [_without(problem, timed, spare)], idle_steps(problem, timed)
    if _loses(found[0], timed):
        if not idle:
            return plan
        found += [_without(problem, timed, idle)] if idle != spare else []
        found += others(idle) if _loses(found[-1], timed) else ()
    valid = (one for one in found if not (one.violations or idle_steps(problem, one)))
    if (best := min(valid, key=lambda one: one.values, default=None)) is None:
        return plan
    bound = None if plan.bound is None else exact_levels(plan.bound)
    return plan_of(problem, best, bound).model_copy(update={"core": plan.core})


def _loses(found: Refereed, timed: Refereed) -> bool:
    return bool(found.violations) or found.values > timed.values


def _without(problem: Problem, timed: Refereed, ids: Collection[str]) -> Refereed:
    """The other jobs keep their stops and their turns on the resources, as far as that is valid."""
    shorter = {name: list(_entries_without(own, ids)) for name, own in timed.sequences.items()}
    found = referee(problem, shorter)
    if found.violations and Feature.RESOURCES.is_in(problem):
        found = referee(problem, with_exact_delays(problem, shorter))
    if not found.violations:
        return with_needed_stops(encode(problem), found, Rest(problem))
    orders = {name: [entry.job for entry in own if entry.job] for name, own in shorter.items()}
    return referee(problem, arrange(problem, orders, QUICK, timed))


def _entries_without(entries: Sequence[Entry], ids: Collection[str]) -> Iterator[Entry]:
    """The stops before a job go with it."""
    visit = []
    for entry in entries:
        visit.append(entry)
        if entry.job:
            yield from () if entry.job.id in ids else visit
            visit = []


def _variants(problem: Problem, idle: Collection[str]) -> Iterator[Problem]:
    """The problem in which these steps can't run, and the one in which all the steps of their orders must."""
    orders = {job.order for job in problem.jobs if job.id in idle}
    barred = {"machines": (), "durations": None, "duration": 0, "operations": None}
    for jobs in (
        (changed(job, **barred) if job.id in idle else job for job in problem.jobs),
        (changed(job, skip_cost=None) if job.order in orders else job for job in problem.jobs),
    ):
        yield problem.model_copy(update={"jobs": tuple(jobs), "objective": problem.goal})
