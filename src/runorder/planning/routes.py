"""The jobs that an order's id stands for, and the links between the steps of its route."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from runorder.model.links import linked_within
from runorder.model.past import PastStep
from runorder.model.rules import Job, order_of
from runorder.solver.presolve.precedence import Precedence


def wholes_in_id(job: str) -> list[str]:
    """What a step or a lot is a part of, going by its id: "4711/2/10" is of "4711/2", and of "4711"."""
    parts = job.rsplit("/", 2)
    return ["/".join(parts[:size]) for size in range(1, len(parts)) if all(map(str.isdecimal, parts[size:]))]


def jobs_by_order(jobs: Mapping[str, Job], gone: Iterable[str]) -> dict[str, list[str]]:
    """The ids of each order's jobs, with those that are `gone` from the orders. A job's own id outranks an order's."""
    ids, found = dict.fromkeys([*jobs, *gone]), dict[str, list[str]]()
    for name in ids:
        for order in {*wholes_in_id(name), order_of(jobs[name]) if name in jobs else name}:
            if order not in ids:
                found.setdefault(order, []).append(name)
    return found


def last_steps(jobs: Sequence[Job]) -> list[Job]:
    """Those of an order's jobs that no other of them follows."""
    followed = {name for job in jobs for name in job.after}
    return [job for job in jobs if job.id not in followed] or list(jobs)


def in_route_order(jobs: Sequence[Job]) -> list[Job]:
    """As they are, but for those that stand before a job that they follow. A cycle of links changes nothing."""
    ids = {job.id for job in jobs}
    linked = [linked_within(job, ids) for job in jobs]
    order = Precedence(linked, by_priority=False).order(range(len(jobs)))
    return [jobs[number] for number in order] if len(order) == len(jobs) else list(jobs)


def earlier_steps(job: Job, jobs: Mapping[str, Job], through: Collection[str] | None = None) -> list[str]:
    """The steps of its own order that a job follows, be it by way of others, or only by way of those in `through`."""
    found, waiting = dict[str, None](), [job]
    while waiting:
        for name in waiting.pop().after:
            if name not in found and name in jobs and order_of(jobs[name]) == order_of(job):
                found[name] = None
                waiting += [jobs[name]] * (through is None or name in through)
    return list(found)


def steps_before(jobs: Iterable[Job], past: Iterable[PastStep]) -> dict[str, list[str]]:
    """By step: those of its order that it follows directly. The earlier plan knows that of the steps that are gone."""
    known = {job.id: job for job in jobs}

    def orders(name: str) -> set[str]:
        return {order_of(known[name])} if name in known else {*wholes_in_id(name)}

    before = {job.id: [one for one in job.after if order_of(job) in orders(one)] for job in known.values() if job.after}
    for earlier, later in ((step.job, name) for step in past if step.job for name in step.followers):
        # Of a job that is gone, only the id can tell that it belongs to another order.
        is_apart = orders(earlier) and orders(later) and orders(earlier).isdisjoint(orders(later))
        stands_alone = any(name in known and order_of(known[name]) == name for name in (earlier, later))
        if not (is_apart or stands_alone or (earlier in known and later in known)):
            before.setdefault(later, []).append(earlier)
    return before


def bridged(jobs: Mapping[str, Job], cancelled: Collection[str]) -> dict[str, Job]:
    """A route stays in one piece when a step is cancelled: the next one follows what that one followed."""
    joined = dict(jobs)
    for job in jobs.values() if cancelled else ():
        if dropped := [name for name in earlier_steps(job, jobs, cancelled) if name in cancelled]:
            inherited = (one for name in dropped for one in jobs[name].after)
            joined[job.id] = job.replace(after=[*dict.fromkeys([*job.after, *inherited])])
    return joined
