"""The planner's entries in words, each with the key by which it can be forgotten."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from runorder.formats.dispatch_words import STEP_NAMES
from runorder.model.entries import Entries, Mounted, Period, UnderWay
from runorder.model.errors import count, listing
from runorder.model.past import ROUTES_KEY
from runorder.model.plan import Outset, Plan
from runorder.model.rules import Job, family_of, order_of
from runorder.report.wording import Wording

# So that a line's data fits into a spreadsheet's cell.
_JOBS_A_LINE, _LETTERS_A_LINE = 25, 30_000


class Listed(NamedTuple):
    key: str
    text: str
    part: Entries
    gone: Mapping[str, str] = {}  # the job under "finished" or "cancelled"


class _Routes(Listed):
    """No entry, but what a list must say of its steps, in case they leave the export when they are finished."""

    residues: Mapping[str, Any]


def _when(period: Period, words: Wording) -> str:
    where = f" on {period.machine}" * bool(period.machine)
    return f"{where}, from {words.moment(period.start)} to {words.moment(period.end)}"


def _setups_of(orders: Sequence[Job], entries: Entries) -> dict[str, float]:
    return {name: time for name, time in entries.setups.items() if name in map(family_of, orders)}


def _under_way(one: UnderWay, words: Wording) -> str:
    what = f"The setup for {one.family}" if one.family else f"The {STEP_NAMES[one.kind].lower()}"
    state = f"under way, with {words.span(one.left)} left" if one.left else "done"
    return f"{what}{f' on {one.machine}' * bool(one.machine)} is {state}"


def _mounted(machine: str, one: Mounted) -> str:
    has = f"{machine} has {listing(list(one.equipment)) or 'no equipment'} mounted"
    return f"{has}; {listing(one.removed)} went to another machine" if one.removed else has


def _rush_orders(entries: Entries, words: Wording) -> Iterator[Listed]:
    """An order with a route is one entry, also when its first steps are finished."""
    owners, orders = {job.id: order_of(job) for job in entries.orders}, dict[str, list[Job]]()
    links = ((owners[job.id], name) for job in entries.orders for name in job.after)
    routed = {order for order, name in links if owners.get(name) == order or name.startswith(f"{order}/")}
    for job in entries.orders:
        orders.setdefault(owners[job.id] if owners[job.id] in routed else job.id, []).append(job)
    for name, jobs in orders.items():
        last = max((job.due for job in jobs if job.due is not None), default=None)
        due = "without a due date" if last is None else f"due {words.due(last)}"
        about = jobs[0].family if len(jobs) == 1 else count(len(jobs), "step")
        for own in (jobs[first : first + _JOBS_A_LINE] for first in range(0, len(jobs), _JOBS_A_LINE)):
            part = Entries(orders=own, setups=_setups_of(own, entries))
            yield Listed(f"order {name}", f"Rush order {name}{f' ({about})' * bool(about)}, {due}", part)


def listed_entries(entries: Entries, words: Wording) -> Iterator[Listed]:
    yield from _rush_orders(entries, words)
    for number, period in enumerate(entries.stops, 1):
        yield Listed(f"stop {number}", f"Stop{_when(period, words)}", Entries(stops=[period]))
    for number, period in enumerate(entries.shifts, 1):
        yield Listed(f"shift {number}", f"Extra shift{_when(period, words)}", Entries(shifts=[period]))
    for name, time in entries.dues.items():
        yield Listed(
            f"due {name}",
            f"{name} has no due date" if time is None else f"{name} is due {words.due(time)}",
            Entries(dues={name: time}),
        )
    for name, started in entries.started.items():
        yield Listed(
            f"started {name}",
            f"{name} is half done, with {words.span(started.left)} left",
            Entries(started={name: started}),
        )
    for name, time in entries.releases.items():
        yield Listed(
            f"wait {name}",
            f"{name} follows finished work, and waits until {words.moment(time)}",
            Entries(releases={name: time}),
        )
    for going in entries.under_way:
        yield Listed(going.key, _under_way(going, words), Entries(under_way=[going]))
    for name, mounted in entries.mounted.items():
        yield Listed(f"mounted {name}", _mounted(name, mounted), Entries(mounted={name: mounted}))
    for period in entries.taken:
        what = period.machine if period.amount is None else f"{period.amount} of {period.machine}"
        text = f"Finished work has {what} from {words.moment(period.start)} to {words.moment(period.end)}"
        yield Listed(f"taken {period.machine}", text, Entries(taken=[period]))
    for name in entries.predecessors:
        yield Listed(
            f"predecessor {name}", f"{name} is no longer open, so no order waits for it", Entries(predecessors=[name])
        )
    if entries.thawed:
        yield Listed("thawed", "The files' own frozen start is lifted", Entries(thawed=True))
    frozen = iter(entries.frozen)
    while names := list(islice(frozen, _JOBS_A_LINE)):
        yield Listed("frozen", f"{count(len(names), 'frozen job')}: {listing(names)}", Entries(frozen=names))


def remembered(plan: Plan, words: Wording) -> Iterator[Listed]:
    """All that the next re-plan needs beside the steps and the machines' states."""
    entries, outset = plan.entries or Entries(), plan.outset or Outset()
    yield from listed_entries(entries, words)
    gone = dict.fromkeys(outset.finished, "finished") | dict.fromkeys(outset.cancelled, "cancelled")
    for name, why in gone.items():
        orders = [job for job in entries.closed_orders if job.id == name]
        part = Entries(closed_orders=orders, setups=_setups_of(orders, entries))
        yield Listed(f"{why} {name}", f"{name} is {why}", part, {why: name})
    for residues in _routes(plan):
        line = _Routes(ROUTES_KEY, f"The waits and needs of {count(len(residues), 'job')}", Entries())
        line.residues = residues
        yield line


def _routes(plan: Plan) -> Iterator[dict[str, Any]]:
    line, letters = dict[str, Any](), 0
    for name, left in plan.residues.items():
        fields = {"wait": left.wait, "followers": left.followers, "needs": dict(left.needs)}
        if own := {key: value for key, value in fields.items() if value}:
            size = len(json.dumps({name: own}, default=float))
            if line and letters + size > _LETTERS_A_LINE:
                yield line
                line, letters = {}, 0
            line[name], letters = own, letters + size
    if line:
        yield line


def as_data(one: Listed, plan: Plan, machine: str | None = None) -> str:
    """The cell from which a list's reader gets it back. `machine` is the plan's, in a workbook of several plans."""
    data = (
        {"residues": one.residues} if isinstance(one, _Routes) else {"entries": one.part.to_dict()} if one.part else {}
    )
    clock = {"clock": plan.clock and plan.clock.to_dict()} if data else {}
    text = json.dumps({**clock, **data, **one.gone, **({"machine": machine} if machine else {})}, default=float)
    return text.replace(";", r"\u003b")  # or the guard against formulas could change it
