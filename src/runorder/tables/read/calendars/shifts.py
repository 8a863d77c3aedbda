"""Converts weekly shifts and breaks to downtime periods, up to a horizon that no plan can exceed."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple, TypeVar

from runorder.model.clock import WallClock
from runorder.tables.cells.numbers import Exact
from runorder.tables.log import Log
from runorder.tables.parsers import Cells
from runorder.tables.read.calendars.calendar import CalendarEntries, Weekly, break_begins, excess_periods
from runorder.tables.read.orders.jobs import Row

T = TypeVar("T", datetime, Fraction)

_WEEK = timedelta(7)
_SPARE_WEEKS = 4  # for the rush orders and stops that are added to the problem later
_MOST_WEEKS = 2600
_SLACK = 6  # no useful plan of a shop takes so many times as long as its bottleneck
_MONDAY = datetime(2024, 1, 1)
_SAMPLED_WEEKS = 24  # of a calendar whose weeks differ


def _merged(periods: Iterable[tuple[T, T]]) -> list[tuple[T, T]]:
    merged: list[tuple[T, T]] = []
    for begins, ends in sorted(periods):
        if merged and begins <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(ends, merged[-1][1])
        elif begins < ends:
            merged.append((begins, ends))
    return merged


def _gaps(
    periods: Iterable[tuple[datetime, datetime]], first: datetime, last: datetime
) -> list[tuple[datetime, datetime]]:
    edges = [first, *(min(max(edge, first), last) for period in _merged(periods) for edge in period), last]
    return _merged(zip(edges[::2], edges[1::2], strict=True))


class _Hours(NamedTuple):
    """A calendar in local time. Its weekly shifts begin on the day `since`."""

    shifts: Sequence[Weekly]
    breaks: Sequence[Weekly]
    dated: Sequence[tuple[datetime, datetime]] = ()
    since: datetime = datetime.min


def _hours(calendar: CalendarEntries, wall: WallClock, work: "Work", log: Log) -> _Hours:
    """Dated shifts add to weekly ones. If they stand alone, their last week repeats, since a plan may run past them."""
    dated = sorted((wall.moment(float(a)), wall.moment(float(b))) for a, b in calendar.dated_shifts)
    if calendar.shifts or not dated or not calendar.dated_from:
        return _Hours(calendar.shifts, calendar.breaks, dated)
    since, shifts = datetime.combine(dated[-1][0], time()) + timedelta(1), []
    for begins, ends in (period for period in dated if period[0] >= since - _WEEK):
        midnight = datetime.combine(begins, time())
        shifts.append(
            Weekly(frozenset([begins.weekday()]), begins - midnight, min(ends - midnight, _WEEK), calendar.dated_from)
        )
    text = f"After {since - timedelta(1):%Y-%m-%d}, the working hours of the last seven days repeat."
    if work.least > sum(max(0, b - max(0, a)) for a, b in calendar.dated_shifts):
        log.warnings.append(
            f"{calendar.dated_from}: the work doesn't fit into these dates. {text} Add dates, or --shift."
        )
    else:
        log.note(calendar.dated_from, text)
    return _Hours(shifts, calendar.breaks, dated, since)


def _closed(
    calendar: _Hours, first: datetime, last: datetime, wall: WallClock | None = None
) -> list[tuple[datetime, datetime]]:
    """Return the periods outside the shifts or within breaks, in local time."""
    back = max([1, *(rule.ends.days for rule in calendar.breaks)])
    days = [datetime.combine(first, time()) + timedelta(n) for n in range(-back, (last - first).days + 2)]

    def periods(rules: Sequence[Weekly], since: datetime = datetime.min) -> list[tuple[datetime, datetime]]:
        hours = [{(r.begins, r.ends, r.recurs) for r in rules if weekday in r.days} for weekday in range(7)]
        own = ((day, *rule) for day in days if day >= since for rule in hours[day.weekday()])
        return [
            (day + begins, day + ends) for day, begins, ends, recurs in own if not recurs or recurs.covers(day.date())
        ]

    off = _gaps([*periods(calendar.shifts, calendar.since), *calendar.dated], first, last) if calendar.shifts else []
    breaks = periods(calendar.breaks)
    if wall and wall.zone:
        breaks = [(break_begins(begins, ends, wall), ends) for begins, ends in breaks]
    return _merged([*off, *breaks])


class Work(NamedTuple):
    """What a machine's calendar must make room for."""

    most: float  # no plan takes more machine time
    least: float  # an even share of the running time
    start: float  # the last release, or the time at which a machine is free; and then the waits
    unbroken: Sequence[tuple[Row, float]]  # with the length of each
    machines: int
    setups: float  # the part of `most` that changeovers take
    until: float = 0  # another calendar may hold work up until then
    span: float = 0  # how long after `start` the work may take, as it must fit into people's shifts
    overlap: float = 1  # what part `most` is of the time that all jobs take one after another
    resources: int = 0  # with calendars, where one of those is laid out


def longest_change(changeovers: Sequence[Mapping[str, Any]]) -> Exact:
    tables = [
        row
        for one in changeovers
        for row in (*one.get("matrix", {}).values(), *(one.get(k, {}) for k in ("into", "initial", "final")))
    ]
    times: list[Exact] = [max(row.values(), default=0) for row in tables]
    return max([0, *(one.get("default") or 0 for one in changeovers), *times])


def most_work(rows: Sequence[Row], data: Mapping[str, Any], machines: Collection[Mapping[str, Any]]) -> Work:
    """As if one machine ran every job, at its slowest, except in a large shop. `data` has the other fields."""
    owners, operations = [data, *machines], data["operations"]
    change = longest_change([table for owner in owners if (table := owner.get("changeovers"))])
    cycles = [cycle for owner in owners for cycle in (*(owner.get("cleanings") or ()), owner.get("cleaning")) if cycle]
    cleaning, activity = (
        max((one["duration"] for one in cycles), default=0),
        (data["weight_activity"] or {}).get("duration", 0),
    )
    work, unbroken = float(activity + change + len(rows) * (change + cleaning)), []
    running, times = 0.0, dict[str, float]()
    for row in rows:
        steps = [operations[name] for name in row.job.get("operations", ())]
        lengths = row.job["durations"].values() if "durations" in row.job else [row.job.get("duration", 0)]
        length = max(map(float, lengths), default=0) + float(sum(step["setup"] + step["duration"] for step in steps))
        work, running = work + length, running + length
        times[row.job["id"]] = length + float(change + cleaning)
        if row.job.get("unbroken"):
            unbroken.append((row, length - min((step["setup"] for step in steps), default=0)))
    holds = (row.job.get("due", 0) for row in rows if row.job.get("earliness_weight"))
    starts = [*(machine["start"] for machine in machines), *(row.job.get("release", 0) for row in rows), *holds]
    start = float(max(starts)) + _longest_chain(rows, {row.job["id"]: float(row.job.get("wait", 0)) for row in rows})
    most, setups = work, float(len(rows) * change)
    if len(machines) > _SLACK and any("step" in row.extra for row in rows):
        most = min(work, _SLACK * _bottleneck(rows, times, float(change), data["resources"], machines))
    return Work(most, running / len(machines), start, unbroken, len(machines), setups, overlap=most / (work or 1))


def _longest_chain(rows: Sequence[Row], times: Mapping[str, float]) -> float:
    """The most that the times add up to along a chain of jobs."""
    after = {row.job["id"]: row.job.get("after", ()) for row in rows} if any(times.values()) else {}
    total = dict[str, float]()
    with suppress(CycleError):  # then there is no plan
        for name in TopologicalSorter(after).static_order():
            total[name] = times[name] + max((total[one] for one in after[name]), default=0)
    return max(total.values(), default=0)


def _bottleneck(
    rows: Sequence[Row],
    times: Mapping[str, float],
    change: float,
    resources: Mapping[str, Any],
    machines: Collection[Mapping[str, Any]],
) -> float:
    """The load of the busiest machine, resource or chain, where machines share a job evenly."""
    groups, loads = defaultdict[tuple[str, ...], float](float), defaultdict[tuple[bool, str], float](float)
    shared = {name: amount for machine in machines for name, amount in machine["needs"].items()}
    for row in rows:
        groups[tuple(row.job.get("durations") or row.job.get("machines") or [""])] += (time := times[row.job["id"]])
        for name, amount in (*shared.items(), *row.job.get("needs", {}).items()):
            held = change if resources[name]["kind"] == "crew" else time
            loads[False, name] += held * amount / (resources[name]["count"] or 1)
    for names, time in groups.items():
        for name in names:
            loads[True, name] += time / len(names)
    return max([_longest_chain(rows, times), *loads.values()])


class WeeklyDowntime(NamedTuple):
    periods: Sequence[tuple[Exact, Exact]] = ()
    breaks: Sequence[tuple[Exact, Exact]] = ()  # with the stops that repeat, on days without a shift too
    longest_stretch: float = math.inf  # of work
    horizon: float = 0


def weekly_downtime(calendar: CalendarEntries, work: Work, cells: Cells, of: str | None) -> WeeklyDowntime:
    """Lay out the downtime that the shifts and breaks imply."""
    wall, log = cells.wall, cells.log
    place = calendar.dated_from or [*calendar.shifts, *calendar.breaks][0].place
    if wall is None:
        log.fault(place, 'shifts and breaks need a date to start from. Give --start, as in --start "2027-01-13 06:00".')
        return WeeklyDowntime()
    unit, hours = timedelta(seconds=wall.seconds), _hours(calendar, wall, work, log)
    # A week more on each side, so that a stretch of work over the week's end is whole.
    firsts = [datetime.combine(rule.recurs.first, time()) for rule in (*hours.shifts, *hours.breaks) if rule.recurs]
    first, weeks = max(firsts, default=_MONDAY), _SAMPLED_WEEKS if firsts else 1
    last = first + weeks * _WEEK
    closed = _closed(_Hours(hours.shifts, hours.breaks), first - _WEEK, last + _WEEK)
    if not (closed or firsts) and hours.since == datetime.min:
        return WeeklyDowntime()
    stretches = [(a, b) for a, b in _gaps(closed, first - _WEEK, last + _WEEK) if first <= a < last]
    stretches = stretches if closed else [(first, last)]
    if not stretches:
        log.fault(place, f"{of or 'the machine'} never runs. Check the shifts and the breaks.")
        return WeeklyDowntime()
    lengths = [(ends - begins) / unit for begins, ends in stretches]
    # An unbroken job may leave a whole week idle.
    most = work.most + sum(length + sum(lengths) * (length > min(lengths)) for _, length in work.unbroken)
    week = _WEEK / unit
    start = work.start if calendar.shifts else max([work.start, *(float(ends) for _, ends in calendar.dated_shifts)])
    horizon = start + max(work.span, (math.ceil(weeks * most / sum(lengths)) + _SPARE_WEEKS) * week)
    for begins, ends in sorted(calendar.stops):
        horizon += float(ends - begins) + week * bool(work.unbroken) if begins < horizon else 0
    horizon = max(horizon, work.until)
    if horizon > _MOST_WEEKS * week:
        log.fault(
            place, "with these shifts the plan could run for over 50 years. Check the units, or give --due-before."
        )
        return WeeklyDowntime()
    spans = sum(len(rule.days) for rule in {rule[:3]: rule for rule in (*hours.shifts, *hours.breaks)}.values())
    count = math.ceil(spans * horizon / week)
    owners = max((work.machines, "machines"), (work.resources, "resources"))
    if excess := excess_periods(count, "shifts and breaks until the plan could end", *owners):
        log.fault(place, f"{excess} Give fewer of them, or --due-before.")
        return WeeklyDowntime()
    log.note(None, f"{of or 'The machine'} runs {sum(lengths) / weeks * wall.seconds / 3600:.4g} hours a week.")
    periods, breaks = (
        _in_plan_time(_closed(own, wall.moment(0), wall.moment(math.ceil(horizon)), wall), wall)
        for own in (hours, _Hours((), hours.breaks))
    )
    return WeeklyDowntime(periods, breaks, max(lengths), horizon)


def _in_plan_time(periods: Sequence[tuple[datetime, datetime]], wall: WallClock) -> list[tuple[Fraction, Fraction]]:
    return _merged((max(Fraction(), wall.time(begins)), wall.time(ends)) for begins, ends in periods)
