"""Finds the schedule that misses the deadlines least, when they can't all be met."""

import threading

from runorder.model.arguments import require_problem
from runorder.model.numbers import from_micros, micros
from runorder.model.plan import Closest, Plan, made_for
from runorder.model.problem import Problem, context_of
from runorder.planning.moves import ends_of
from runorder.planning.retiming import plan_of_steps
from runorder.planning.time_limit import SharedTimeLimit
from runorder.solver.presolve.eligibility import optional_jobs
from runorder.solver.solve import solve

_LEAST_SECONDS = 1.0  # for the closest schedule, after a solve that used up its time


def closest_schedule(
    problem: Problem,
    *,
    time_limit: float | None = 10,
    workers: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> Closest | None:
    """Return the schedule with the least total time past the deadlines that keeps every other rule.

    The problem's own objective is then improved, without letting any job miss by more.
    None if the problem has no plan even without its deadlines.
    """
    require_problem(problem)
    shared = SharedTimeLimit(time_limit, workers, seed, stop)
    # A job that may be skipped has no need to miss its deadline, and one that is running can't. So they keep theirs.
    is_optional, pinned = optional_jobs(problem), context_of(problem).own_deadlines
    soft = [
        job.replace(due=None) if may_skip or job.id in pinned else job.replace(due=job.deadline, deadline=None)
        for job, may_skip in zip(problem.jobs, is_optional, strict=True)
    ]
    goal = {"total_tardiness": 1, "skip_cost": 0} if is_optional.any() else "total_tardiness"
    least = shared.solve(problem.replace(objective=goal, jobs=soft), 0.6)
    if least.objective is None:
        return None
    ends = ends_of(least.steps)
    eased = [
        job.replace(deadline=max(job.deadline, ends[job.id])) if job.deadline is not None and job.id in ends else job
        for job in problem.jobs
    ]
    plan = shared.solve(problem.replace(jobs=eased), 1, least)
    ends = ends_of(plan.steps)
    bound = [job for job in problem.jobs if job.id in ends]
    over = {job.id: micros(ends[job.id]) - micros(job.deadline) for job in bound if job.deadline is not None}
    missed = {job: from_micros(by) for job, by in over.items() if by > 0}
    return Closest(missed=missed, proven=least.status == "optimal", metrics=plan.metrics, steps=plan.steps)


def add_closest(problem: Problem, plan: Plan, seconds: float, workers: int | None, stop: threading.Event) -> Plan:
    """Attach the closest schedule to a result that has no plan, if the problem has deadlines."""
    if plan.objective is not None or stop.is_set() or all(job.deadline is None for job in problem.jobs):
        return plan
    closest = closest_schedule(problem, time_limit=max(_LEAST_SECONDS, seconds), workers=workers, stop=stop)
    if closest and not closest.missed:  # the first search had merely run out of time
        return solve(problem, time_limit=0, initial=Plan(status="feasible", steps=closest.steps))
    left = plan_of_steps(problem, closest.steps).residues if closest else {}
    return made_for(plan.replace(closest=closest, residues=left), problem)
