"""The orders, each as a whole: a job, the steps of a route, or lots."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from runorder.model.rules import Job, order_of


def by_order(jobs: Iterable[Job]) -> dict[str, list[Job]]:
    orders = defaultdict[str, list[Job]](list)
    for job in jobs:
        orders[order_of(job)].append(job)
    return dict(orders)


def routes_of(jobs: Sequence[Job]) -> dict[str, list[Job]]:
    """By job: those of its order that `after` links it with, itself included. A job without any is left out."""
    known, routes = {job.id: job for job in jobs}, dict[str, list[Job]]()
    for job in jobs:
        for earlier in (known[name] for name in job.after if order_of(known[name]) == order_of(job)):
            small, large = sorted((routes.setdefault(one.id, [one]) for one in (job, earlier)), key=len)
            if small is not large:
                large += small
                routes |= dict.fromkeys((one.id for one in small), large)
    places = {name: place for place, name in enumerate(known)} if routes else {}
    for route in {id(route): route for route in routes.values()}.values():
        route.sort(key=lambda job: places[job.id])
    return routes


def step_number(job: Job) -> str | None:
    """What the id of an order's step adds to that of the order, such as 20."""
    return job.id.removeprefix(f"{job.order}/") if job.order and job.id.startswith(f"{job.order}/") else None
