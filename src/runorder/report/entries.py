"""The planner's entries in words, each with the key by which it can be forgotten."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from runorder.model.entries import Entries, Period
from runorder.model.errors import count, listing
from runorder.model.rules import family_of
from runorder.report.wording import Wording

_FROZEN_A_LINE = 25  # so that a line's data fits into a spreadsheet's cell


class Listed(NamedTuple):
    key: str
    text: str
    part: Entries


def _when(period: Period, words: Wording) -> str:
    where = f" on {period.machine}" * bool(period.machine)
    return f"{where}, from {words.moment(period.start)} to {words.moment(period.end)}"


def listed_entries(entries: Entries, words: Wording) -> Iterator[Listed]:
    for job in entries.orders:
        setups = {name: time for name, time in entries.setups.items() if name == family_of(job)}
        due = "without a due date" if job.due is None else f"due {words.due(job.due)}"
        yield Listed(
            f"order {job.id}",
            f"Rush order {job.id}{f' ({job.family})' * bool(job.family)}, {due}",
            Entries(orders=[job], setups=setups),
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
    if entries.thawed:
        yield Listed("thawed", "The files' own frozen start is lifted", Entries(thawed=True))
    frozen = iter(entries.frozen)
    while names := list(islice(frozen, _FROZEN_A_LINE)):
        yield Listed("frozen", f"{count(len(names), 'frozen job')}: {listing(names)}", Entries(frozen=names))
