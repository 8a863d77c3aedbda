"""Chains the steps of each order, and gives what is said of the order to the step that it is about."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from runorder.model.errors import count
from runorder.tables.log import Log
from runorder.tables.read.orders.jobs import Row
from runorder.tables.read.orders.routing import Step, step_label

_OF_THE_LAST = ("due", "deadline", "weight", "earliness_weight", "skip_cost")


def chain_steps(rows: Sequence[Row], found: Sequence[Step], log: Log) -> list[Row]:
    """Return the rows without the steps that only wait. `found` has each row's step, by its index."""
    routes: dict[str, list[Row]] = {}
    for row in (row for row in rows if "step" in row.extra):
        routes.setdefault(row.job["order"], []).append(row)
    for steps in routes.values():
        if any(found[row.index].is_wait for row in steps):
            steps[:] = _without_waits(steps, found)
    routes = {name: steps for name, steps in routes.items() if steps}
    for steps in routes.values():
        _share_out(steps)
        _link(steps)
    if routes:
        log.note(None, f"Routes: {count(len(routes), 'order')} in {count(sum(map(len, routes.values())), 'step')}.")
    if any(steps[0].extra.get("queue") for steps in routes.values()):
        log.note(None, "A queue time is a wait after the step before, so that of an order's first step doesn't count.")
    return [row for row in rows if not found[row.index].is_wait]


def _without_waits(steps: Sequence[Row], found: Sequence[Step]) -> list[Row]:
    """A step that only waits lengthens the wait of the one before it, or else puts off the next one's release."""
    kept, lead = list[Row](), dict[str, Any]()
    for row in steps:
        wait = row.job.get("wait", 0) + (row.extra.get("queue") or 0)
        if not found[row.index].is_wait:
            row.job |= {} if kept else lead
            kept.append(row)
        elif kept:
            own = {key: row.job[key] for key in _OF_THE_LAST if key in row.job}
            kept[-1].job |= own | {"wait": kept[-1].job.get("wait", 0) + wait}
        else:
            own = {key: row.job[key] for key in ("release", "after") if key in row.job} | lead
            lead = own | {"release": max(0, own.get("release", 0)) + wait}
    return kept


def _share_out(steps: Sequence[Row]) -> None:
    """A release or a deadline stays with another step only if it is that step's own."""
    first, last = steps[0].job, steps[-1].job
    for key in _OF_THE_LAST:
        if given := [row.job[key] for row in steps if key in row.job]:
            last[key] = given[-1]
    for job in (row.job for row in steps[:-1]):
        deadline = job.get("deadline")
        for key in _OF_THE_LAST:
            job.pop(key, None)
        job["weight"] = 0  # so that a sum over jobs counts the order once
        job |= {"deadline": deadline} if deadline != last.get("deadline") and deadline is not None else {}
        job |= {"skip_cost": 0} if "skip_cost" in last else {}
    for job in (row.job for row in steps[1:]):
        for key in ("release", "after"):
            if key in job and job[key] == first.get(key):
                del job[key]


def _link(steps: Sequence[Row]) -> None:
    ids = {row.extra["step"]: row.job["id"] for row in steps}
    for row in (row for row in steps if "after" in row.job):  # it may name a step of its own order by its number
        row.job["after"] = [
            ids.get(step_label(name), name) if row is not steps[0] else name for name in row.job["after"]
        ]
    for before, row in pairwise(steps):
        row.job["after"] = [*dict.fromkeys([before.job["id"], *row.job.get("after", ())])]
        if queue := row.extra.get("queue"):
            before.job["wait"] = before.job.get("wait", 0) + queue
