"""The plan that a list of steps, or an order of jobs on each machine, stands for."""

from collections.abc import Iterable

from runorder.model.machines import plant_of
from runorder.model.plan import DraftStep, Plan
from runorder.model.problem import Problem
from runorder.model.rules import Job, can_run
from runorder.planning.moves import Orders, frozen_orders
from runorder.solver.fixed_order.arrange import arrange
from runorder.solver.fixed_order.placement import QUICK
from runorder.timing.lengths import run_time
from runorder.timing.refereed import Refereed, given_plan, referee, timed_steps


def plan_of_steps(problem: Problem, steps: Iterable[DraftStep]) -> Plan:
    """Time the steps afresh. The result is for display, and may break rules."""
    return given_plan(problem, timed_steps(problem, steps))


def timed_orders(problem: Problem, orders: Orders, near: Refereed | None = None) -> Refereed:
    """Time these orders, with stops that are placed quickly. A machine whose order is as in `near` keeps its stops."""
    jobs = {job.id: job for job in problem.jobs}
    own = {name: [jobs[one] for one in order] for name, order in orders.items()}
    return referee(problem, arrange(problem, own, QUICK, near))


def with_jobs_last(problem: Problem, orders: Orders, jobs: Iterable[Job]) -> dict[str, list[str]]:
    """Append each job where it would end first, going by the run times alone."""
    known, longer = {job.id: job for job in problem.jobs}, {}
    loads: dict[str, float] = {}
    for rules in plant_of(problem):
        name = rules.name
        longer[name] = list(orders.get(name, ()))
        loads[name] = rules.start + sum(run_time(problem, known[one], name) for one in longer[name])
    for job in jobs:
        able = [name for name in loads if can_run(job, name)]
        if able or job.skip_cost is None:
            ends = {name: loads[name] + run_time(problem, job, name) for name in able or loads}
            name = min(ends, key=ends.__getitem__)
            longer[name].append(job.id)
            loads[name] = ends[name]
    return longer


def with_jobs_first(problem: Problem, orders: Orders, jobs: Iterable[Job]) -> dict[str, list[str]]:
    """Put the jobs, in their order, right after what is frozen. Each goes where it would end first."""
    frozen = {name: len(order) for name, order in frozen_orders(problem).items()}
    starts = with_jobs_last(problem, {name: orders[name][:count] for name, count in frozen.items()}, jobs)
    return {name: [*start, *orders[name][frozen[name] :]] for name, start in starts.items()}
