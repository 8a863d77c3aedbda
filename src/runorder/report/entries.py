"""The planner's entries in words, each with the key by which it can be forgotten."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from runorder.formats.dispatch_words import STEP_NAMES
from runorder.model.entries import Entries, Period, UnderWay
from runorder.model.errors import count, listing
from runorder.model.plan import Outset, Plan
from runorder.model.rules import Job, family_of
from runorder.report.wording import Wording

_FROZEN_A_LINE = 25  # so that a line's data fits into a spreadsheet's cell


class Listed(NamedTuple):
    key: str
    text: str
    part: Entries
    gone: Mapping[str, str] = {}  # the job under "finished" or "cancelled"


def _when(period: Period, words: Wording) -> str:
    where = f" on {period.machine}" * bool(period.machine)
    return f"{where}, from {words.moment(period.start)} to {words.moment(period.end)}"


def _setups_of(orders: Sequence[Job], entries: Entries) -> dict[str, float]:
    return {name: time for name, time in entries.setups.items() if name in map(family_of, orders)}


def _under_way(one: UnderWay, words: Wording) -> str:
    what = f"The setup for {one.family}" if one.family else f"The {STEP_NAMES[one.kind].lower()}"
    state = f"under way, with {words.span(one.left)} left" if one.left else "done"
    return f"{what}{f' on {one.machine}' * bool(one.machine)} is {state}"


def listed_entries(entries: Entries, words: Wording) -> Iterator[Listed]:
    for job in entries.orders:
        due = "without a due date" if job.due is None else f"due {words.due(job.due)}"
        yield Listed(
            f"order {job.id}",
            f"Rush order {job.id}{f' ({job.family})' * bool(job.family)}, {due}",
            Entries(orders=[job], setups=_setups_of([job], entries)),
        )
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
    for name in entries.predecessors:
        yield Listed(
            f"predecessor {name}", f"{name} is no longer open, so no order waits for it", Entries(predecessors=[name])
        )
    if entries.thawed:
        yield Listed("thawed", "The files' own frozen start is lifted", Entries(thawed=True))
    frozen = iter(entries.frozen)
    while names := list(islice(frozen, _FROZEN_A_LINE)):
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


def as_data(one: Listed, plan: Plan, machine: str | None = None) -> str:
    """The cell from which a list's reader gets it back. `machine` is the plan's, in a workbook of several plans."""
    clock = {"clock": plan.clock and plan.clock.to_dict(), "entries": one.part.to_dict()} if one.part else {}
    return json.dumps({**clock, **one.gone, **({"machine": machine} if machine else {})}, default=float)
