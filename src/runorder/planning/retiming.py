"""The plan that a list of steps, or an order of jobs on each machine, stands for."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from runorder.model.machines import plant_of
from runorder.model.plan import DraftStep, Plan, Step, orders_of
from runorder.model.problem import Problem
from runorder.model.rules import Job, can_run
from runorder.planning.moves import Orders, frozen_orders
from runorder.planning.plain_delays import with_plain_delays
from runorder.solver.fixed_order.placement import QUICK
from runorder.solver.given_order.arrange import arrange
from runorder.timing.lengths import run_time
from runorder.timing.refereed import Refereed, given_plan, referee, timed_steps
from runorder.timing.resources import uses_of
from runorder.timing.timeline import Entry


def plan_of_steps(problem: Problem, steps: Iterable[DraftStep]) -> Plan:
    """Time the steps afresh. The result is for display, and may break rules."""
    return given_plan(problem, timed_steps(problem, steps))


def timed_orders(problem: Problem, orders: Orders, near: Refereed | None = None) -> Refereed:
    """Time these orders, with stops that are placed quickly. It keeps what it can of the stops and turns in `near`."""
    jobs = {job.id: job for job in problem.jobs}
    own = {name: [jobs[one] for one in order] for name, order in orders.items()}
    return referee(problem, arrange(problem, own, QUICK, near))


def with_fitting_delays(
    problem: Problem, timed: Refereed, time_orders: Callable[[Problem, Orders, Refereed], Refereed] = timed_orders
) -> Refereed:
    """After a change to the problem, work out the delays again. Those that it has stay, unless the new are better."""
    if not problem.resources:
        return timed
    orders = {name: [entry.job.id for entry in own if entry.job] for name, own in timed.sequences.items()}
    return best_of(timed, time_orders(problem, orders, timed))


def best_of(*timings: Refereed) -> Refereed:
    return min(timings, key=lambda one: (len(one.violations), one.values))


def continued(problem: Problem, steps: Sequence[Step], new: Sequence[Job] = ()) -> Refereed:
    """An earlier plan's steps under a changed problem, with the `new` jobs last."""
    timed = timed_steps(problem, steps)
    if not new:
        keeps_rules = all(one.rule == "jobs" for one in timed.violations)  # but for the jobs that it lacks
        return timed if keeps_rules else with_fitting_delays(problem, timed)
    uses = uses_of(problem, timed.timelines.values())
    last_users = {name: max(own, key=lambda use: use.end).machine for name, own in uses.items() if own}
    orders = with_jobs_last(problem, orders_of(steps), new, last_users)
    if not problem.resources:
        return timed_orders(problem, orders)
    # Timing all jobs anew may swap some turns and so delay a job, which the plain delays never do.
    added = {job.id: Entry("job", job, job.operations or ()) for job in new}
    longer = {name: [*own, *(added[j] for j in orders[name] if j in added)] for name, own in timed.sequences.items()}
    return best_of(referee(problem, with_plain_delays(problem, longer, timed)), timed_orders(problem, orders, timed))


def hurried(problem: Problem, steps: Sequence[Step], new: Sequence[Job]) -> Refereed:
    """An earlier plan's steps under a changed problem, with the `new` jobs as early as they can be."""
    timed, orders = timed_steps(problem, steps), with_jobs_last(problem, orders_of(steps), ())
    return timed_orders(problem, with_jobs_first(problem, orders, new, timed), timed)


def equipment_of(problem: Problem, job: Job) -> Iterator[str]:
    return (name for name, amount in job.needs.items() if amount and problem.resources[name].kind == "equipment")


def with_jobs_last(
    problem: Problem, orders: Orders, jobs: Iterable[Job], holders: Mapping[str, str] | None = None
) -> dict[str, list[str]]:
    """Append each job where it would end first, going by the run times alone.

    `holders` names the machine that has each resource by then. A job goes to its equipment if it can, since it would
    otherwise wait for that, or take it from another machine in the middle of a series.
    """
    known, longer = {job.id: job for job in problem.jobs}, {}
    loads: dict[str, float] = {}
    for rules in plant_of(problem):
        name = rules.name
        longer[name] = list(orders.get(name, ()))
        loads[name] = rules.start + sum(run_time(problem, known[one], name) for one in longer[name])
    for job in jobs:
        able = [name for name in loads if can_run(job, name)]
        if able or job.skip_cost is None:
            equipped = {holders.get(name) for name in equipment_of(problem, job)} if holders else ()
            able = [name for name in able if name in equipped] or able
            ends = {name: loads[name] + run_time(problem, job, name) for name in able or loads}
            name = min(ends, key=ends.__getitem__)
            longer[name].append(job.id)
            loads[name] = ends[name]
    return longer


def with_jobs_first(
    problem: Problem, orders: Orders, jobs: Iterable[Job], present: Refereed | None = None
) -> dict[str, list[str]]:
    """Put the jobs, in their order, right after what is frozen. Each goes where it would end first.

    With the `present` times, the later step of a route lets those jobs go first that start before it is ready.
    """
    frozen, jobs = {name: len(order) for name, order in frozen_orders(problem).items()}, list(jobs)
    later = [job for job in jobs if present and job.after]
    firsts = (job for job in jobs if job not in later)
    known = {job.id: job for job in problem.jobs}
    beside = ((name, one) for name, count in frozen.items() for one in orders[name][max(0, count - 1) : count + 1])
    holders = {needed: name for name, one in beside for needed in equipment_of(problem, known[one])}
    starts = with_jobs_last(problem, {name: orders[name][:count] for name, count in frozen.items()}, firsts, holders)
    placed = {name: [*start, *orders[name][frozen[name] :]] for name, start in starts.items()}
    return _with_jobs_when_ready(problem, placed, later, present) if present and later else placed


def _with_jobs_when_ready(
    problem: Problem, orders: dict[str, list[str]], jobs: Sequence[Job], present: Refereed
) -> dict[str, list[str]]:
    """Every machine's jobs stay sorted by their estimated starts, so no two come to wait for each other."""
    known, plant = {job.id: job for job in problem.jobs}, {rules.name: rules for rules in plant_of(problem)}
    starts, ends = dict[str, float](), dict[str, float]()
    planned = {step.job: step for step in present.steps() if step.kind == "job"}
    for name, order in orders.items():
        now = plant[name].start
        for one in order:
            starts[one] = now = max(now, planned[one].start if one in planned else known[one].release)
            ends[one] = now = max(now + run_time(problem, known[one], name), planned[one].end if one in planned else 0)
    for job in jobs:
        ready, options = max([job.release, *(ends[one] + known[one].wait for one in job.after if one in ends)]), []
        for name in [name for name in orders if can_run(job, name)] or orders:
            order = orders[name]
            place = max(len(plant[name].frozen_jobs), bisect_right(order, ready, key=starts.__getitem__))
            start = max(ready, ends[order[place - 1]] if place else plant[name].start)
            options.append((start + run_time(problem, job, name), start, name, place))
        ends[job.id], starts[job.id], name, place = min(options)
        orders[name].insert(place, job.id)
    return orders
