"""Chains the steps of each order, and gives what is said of the order to the step that it is about."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from runorder.model.clock import spell_moment
from runorder.model.errors import count, listing, quote
from runorder.tables.log import Log
from runorder.tables.parsers import Cells
from runorder.tables.read.orders.jobs import Row
from runorder.tables.read.orders.routing import Step, step_label

_DATES = ("due", "deadline")
_COSTS = ("weight", "earliness_weight", "skip_cost")


def chain_steps(rows: Sequence[Row], found: Sequence[Step], cells: Cells) -> list[Row]:
    """Return the rows without the steps that only wait. `found` has each row's step, by its index."""
    routes, log, forward = dict[str, list[Row]](), cells.log, list[str]()
    for row in (row for row in rows if "step" in row.extra):
        routes.setdefault(row.job["order"], []).append(row)
    for name, steps in routes.items():
        _share_out(steps, log)
        dates = {key: steps[-1].job.pop(key) for key in _DATES if key in steps[-1].job}
        steps[:] = _without_waits(steps, found)
        if steps:
            _link(steps)
            _end_by(steps[-1], dates, cells)
            forward += [name] * bool(dates and steps[-1].job.get("wait"))
    if waiting := [name for name, steps in routes.items() if not steps]:
        log.note(None, f"Only a wait is left of {listing(waiting)}, so there is nothing to plan.")
    routes = {name: steps for name, steps in routes.items() if steps}
    if routes:
        log.note(None, f"Routes: {count(len(routes), 'order')} in {count(sum(map(len, routes.values())), 'step')}.")
    if own := [row.job["id"] for steps in routes.values() for row in steps[:-1] if "due" in row.job]:
        log.note(None, f"These steps have due dates of their own, which count beside their order's: {listing(own)}.")
    if forward:
        log.note(None, f"A wait follows the last step of {listing(forward)}, so that step is due earlier by as much.")
    if any(steps[0].extra.get("queue") for steps in routes.values()):
        log.note(None, "A queue time is a wait after the step before, so that of an order's first step doesn't count.")
    return [row for row in rows if not found[row.index].is_wait]


def _before_wait(job: dict[str, Any], dates: Mapping[str, Any]) -> None:
    """The job's wait must be over by these dates."""
    for key in (key for key in _DATES if key in dates):
        date = dates[key] - job.get("wait", 0)
        job[key] = min(date, job.get(key, date))


def _end_by(last: Row, dates: Mapping[str, Any], cells: Cells) -> None:
    """An order is finished when its last wait is. Its own dates travel to the dispatch list, if they differ."""
    _before_wait(last.job, dates)
    last.extra["order_due"] = dates.get("due")
    for key, date in ((key, float(date)) for key, date in dates.items() if date != last.job[key]):
        shown = spell_moment(cells.wall.moment(date)) if cells.wall else date
        last.job.setdefault("notes", {})[f"Order's {key.replace('due', 'due date')}"] = shown


def _without_waits(steps: Sequence[Row], found: Sequence[Step]) -> list[Row]:
    """A step that only waits lengthens the wait of the one before it, or else puts off the next one's release."""
    kept, lead, is_unsure = list[Row](), dict[str, Any](), False
    for row in steps:
        wait, ready = row.job.get("wait", 0) + (row.extra.get("queue") or 0), row.extra.get("ready")
        is_unsure = is_unsure or row.extra.get("is_unsure", False)
        if not found[row.index].is_wait:
            if is_unsure:
                row.extra["own_release"], is_unsure = row.job.get("release", 0), False
            row.job |= {} if kept else lead
            if ready is not None and ready > row.job.get("release", 0):
                row.job["release"] = ready
            kept.append(row)
        elif kept:
            job = kept[-1].job
            job["wait"] = job.get("wait", 0) + wait
            _before_wait(job, row.job)
            if row is steps[-1] or "due" in row.job:
                job.pop("weight", None)
                job |= {key: row.job[key] for key in _COSTS if key in row.job}
        else:
            own = {key: row.job[key] for key in ("release", "after") if key in row.job} | lead
            begun = lead.get("release", 0) if ready is None else ready
            lead = own | {"release": max(begun, own.get("release", begun)) + wait}
    return kept


def _share_out(steps: Sequence[Row], log: Log) -> None:
    """A date or a weight stays with another step only if it is that step's own."""
    first, last = steps[0].job, steps[-1].job
    for key in (*_DATES, *_COSTS):
        if given := [row.job[key] for row in steps if key in row.job]:
            last[key] = given[-1]
    for row in steps[:-1]:
        job = row.job
        own = {key for key in (*_DATES, *_COSTS) if key in job and job[key] != last[key]}
        if "skip_cost" in own and job["skip_cost"]:
            text = f"the steps of {quote(job['order'])} have different skip costs, but it is skipped as a whole."
            log.fault(row.place, f"{text} Give it one.")
        for key in {*_DATES, *(() if "due" in own else _COSTS)} - own:
            job.pop(key, None)
        if "due" not in own:
            job.setdefault("weight", 0)  # so that a sum over jobs counts the order once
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
