"""A plan that skips an order's last step runs none of its free earlier ones, even where one would save a changeover.

The searches don't know this rule. Their bound holds under it too, so such a plan is `optimal` only if it reaches that.
"""

from collections.abc import Callable, Collection

from runorder.model.plan import Plan, exact_levels, orders_of
from runorder.model.problem import Problem
from runorder.solver.budget import Budget
from runorder.solver.fixed_order.placement import QUICK
from runorder.solver.given_order.arrange import arrange
from runorder.solver.presolve.eligibility import optional_jobs
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.subproblems import changed
from runorder.timing.refereed import plan_of, referee, timed_steps


def with_whole_orders(problem: Problem, plan: Plan, budget: Budget, solve: Callable[[Problem, Budget], Plan]) -> Plan:
    """With time left, solve again without those orders and with all their steps. They stay if nothing else is valid."""
    if not (idle := idle_steps(problem, plan.skipped)):
        return plan
    jobs, orders = {job.id: job for job in problem.jobs}, {job.order for job in problem.jobs if job.id in idle}
    shorter = {name: [jobs[one] for one in order if one not in idle] for name, order in orders_of(plan.steps).items()}
    found = [referee(problem, arrange(problem, shorter, QUICK, timed_steps(problem, plan.steps)))]
    barred = [
        changed(job, machines=(), durations=None, duration=0, operations=None) if job.id in idle else job
        for job in problem.jobs
    ]
    forced = [changed(job, skip_cost=None) if job.order in orders else job for job in problem.jobs]
    for share, own in ((0.5, barred), (1.0, forced)):
        if not budget.is_over:
            variant, part = (
                problem.model_copy(update={"jobs": tuple(own), "objective": problem.goal}),
                budget.part(share),
            )
            other = with_whole_orders(variant, solve(variant, part), part, solve)
            found += [timed_steps(problem, other.steps)] if other.objective is not None else []
            budget.spent += part.spent
    if (best := min((one for one in found if not one.violations), key=lambda one: one.values, default=None)) is None:
        return plan
    return plan_of(problem, best, None if plan.bound is None else min(exact_levels(plan.bound), best.values))


def idle_steps(problem: Problem, skipped: Collection[str]) -> set[str]:
    """Those that run, are free to skip, and lead only to skipped steps of their order."""
    jobs, gone = problem.jobs, set(skipped)
    if not (gone and any(job.order and job.skip_cost == 0 for job in jobs)):
        return set()
    precedence, is_optional = Precedence(jobs, by_priority=False), optional_jobs(problem)
    for number in reversed(precedence.order(range(len(jobs)))):
        job, later = jobs[number], [jobs[one] for one in precedence.succs[number]]
        is_free = job.order and job.skip_cost == 0 and is_optional[number]
        if is_free and any(one.order == job.order for one in later) and all(one.id in gone for one in later):
            gone.add(job.id)
    return gone.difference(skipped)
