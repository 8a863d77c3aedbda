"""Lays out each machine's calendar as its downtime."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

from runorder.model.clock import SECONDS, WallClock
from runorder.model.entries import Entries
from runorder.model.errors import listing, quote
from runorder.model.numbers import exact
from runorder.tables.cells.dates import time_of_day
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.table import Column, Table
from runorder.tables.parsers import Cells
from runorder.tables.read.assignment import keep_on, longest_duration, runs_on
from runorder.tables.read.calendars.by_resource import ResourceCalendars
from runorder.tables.read.calendars.calendar import CalendarEntries, CalendarReader, Weekly, excess_periods
from runorder.tables.read.calendars.calendar_table import CalendarTable, plain_tables
from runorder.tables.read.calendars.fitting import Fitting, Site
from runorder.tables.read.calendars.shifts import WeeklyDowntime, Work, most_work, weekly_downtime
from runorder.tables.read.machines.machine_table import MachineRow
from runorder.tables.read.machines.plant import Plant
from runorder.tables.read.orders.jobs import Row
from runorder.tables.read.resources import Shared
from runorder.timing.calendar import without
from runorder.timing.stops import fixed_stops


def _with_night_breaks(calendar: CalendarEntries, cells: Cells) -> None:
    """A break at 02:00 on Mon-Fri is that of the night shifts that begin on those days, if Monday has no work then."""

    def is_worked(rule: Weekly, day: int, later: int) -> bool:
        time = rule.begins + timedelta(later)
        return any(day % 7 in one.days and one.begins <= time < one.ends for one in calendar.shifts)

    for index, rule in enumerate(calendar.breaks):
        is_literal = all(is_worked(rule, day, 0) or is_worked(rule, day - 1, 1) for day in rule.days)
        if not (is_literal or rule.recurs) and all(is_worked(rule, day, 1) for day in rule.days):
            calendar.breaks[index] = rule._replace(days=frozenset((day + 1) % 7 for day in rule.days))
            cells.log.note(None, f"The break at {str(rule.begins)[:-3]} is in the night shifts that begin on its days.")


def _with_hours_a_day(calendar: CalendarEntries, column: Column, cells: Cells) -> None:
    """The machine works only the first so many hours of each day's shifts, or from the time of day of the start."""
    length = cells.one(cells.lengths(replace(column, unit="hours" if column.unit in (None, "days") else column.unit)))
    most, wall = timedelta(seconds=round((length or 0) * SECONDS[cells.unit])), cells.wall
    opens = (wall and time_of_day(wall.moment(0).time())) or timedelta()
    shifts = calendar.shifts or [Weekly(frozenset(range(7)), opens, opens + timedelta(1), column.place)]
    if length is None or most >= timedelta(1):
        return
    if not most or (calendar.dated_shifts and not calendar.shifts):
        cells.log.fault(
            column.place.at(column.rows[0]), "hours a day need to be above 0, and go with weekly shifts only."
        )
    calendar.shifts, used = [], defaultdict[object, timedelta](timedelta)
    for rule, day in ((one, day) for one in sorted(shifts, key=lambda one: one.begins) for day in one.days):
        if own := min(rule.ends - rule.begins, most - used[day, rule.recurs]):
            calendar.shifts.append(rule._replace(days=frozenset([day]), ends=rule.begins + own))
            used[day, rule.recurs] += own


def _with_extra_days(calendar: CalendarEntries, wall: WallClock, cells: Cells) -> None:
    """A day of overtime without hours has those of the last weekday before it that has any."""
    for day in (wall.moment(float(begins)) for begins, _ in calendar.extra_days):
        hours = ([one for one in calendar.shifts if (day.weekday() - back) % 7 in one.days] for back in range(7))
        for rule in next(filter(None, hours), ()):
            calendar.dated_shifts.append((wall.time(day + rule.begins), wall.time(day + rule.ends)))
            cells.log.note(None, "A day of overtime without hours has those of the working day before it.")


def _read(
    tables: Sequence[Table], machine: MachineRow, plant: Plant, known: Collection[str], cells: Cells
) -> CalendarEntries:
    reader = CalendarReader(cells, machine.name, known)
    for table in (plant.rows_for(table, [machine.name or ""]) for table in tables):
        own = {row for one in table.all("machine") for row, cell in zip(table.rows, one.cells, strict=True) if cell}
        before = len(shifts := reader.calendar.shifts)
        for plain in plain_tables(table, cells):
            CalendarTable(plain, reader, cells).read()
        if "shift" in machine.given:  # its own hours replace the weekly shifts for all machines
            shifts[before:] = [rule for rule in shifts[before:] if rule.place.row in own]
    if "shift" in machine.given:
        reader.add_shifts_in(machine.given["shift"])
    calendar, stops, has_dated = reader.calendar, list(reader.calendar.stops), bool(reader.calendar.dated_shifts)
    reader.read_options()
    _with_night_breaks(calendar, cells)
    if "hours" in machine.given:
        _with_hours_a_day(calendar, machine.given["hours"], cells)
    if cells.wall:
        _with_extra_days(calendar, cells.wall, cells)
    left = stops
    if calendar.dated_shifts and not (calendar.shifts or has_dated):
        fixed = [(exact(a), exact(b)) for a, b in fixed_stops([(float(a), float(b)) for a, b in stops], cells.wall)]
        left = without(stops, without(calendar.dated_shifts, fixed))
    if left != stops:  # a saved problem has no shifts, but the time between them as stops
        calendar.stops[: len(stops)] = left
        calendar.dated_shifts = []
    elif not (calendar.shifts or has_dated):  # they are its only shifts, and no extra ones
        calendar.entered_shifts = []
    elif not cells.log.faults and any(
        b > 0 and not without([(max(0, a), b)], calendar.stops) for a, b in calendar.dated_shifts
    ):
        cells.log.note(calendar.dated_from, "Some dated shifts fall within holidays or stops, and aren't worked.")
    return calendar


def add_downtime(
    machines: Sequence[dict[str, Any]],
    resources: Sequence[Shared],
    tables: Sequence[Table],
    rows: Sequence[Row],
    data: Mapping[str, Any],
    plant: Plant,
    cells: Cells,
) -> tuple[int, Entries, dict[str, list[tuple[float, float]]] | None]:
    """Set the `downtime` of the planned machines, and of the resources in `data`.

    Return the number of their holidays and stops, the stops and extra shifts that were entered for this plan, and what
    an extra shift doesn't lift.
    """
    calendars, shared = [], ResourceCalendars(resources, tables, plant, cells)
    for one in plant.planned:
        calendars.append(calendar := _read(tables, one, plant, shared.known, cells))
        if excess := excess_periods(
            len(calendar.stops) + len(calendar.dated_shifts), "stops and dated shifts", len(machines)
        ):
            place = tables[0].sheet.place if tables else calendar.dated_from or cells.settings.place("downtime")
            cells.log.fault(place, f"{excess} Leave out those that lie beyond the plan.")
            cells.log.raise_faults()
    alike: dict[str, list[int]] = {}
    for number, calendar in enumerate(calendars):
        alike.setdefault(repr(calendar), []).append(number)
    work, weekly = most_work(rows, data, machines), dict[int, WeeklyDowntime]()

    def lay_out(work: Work) -> None:
        until = shared.lay_out(data["resources"], work)
        for numbers in alike.values():
            names = [str(plant.planned[n].name) for n in numbers]
            who = "Each machine" if len(alike) == 1 else "Each of " * (len(names) > 1) + listing(names)
            calendar, own = calendars[numbers[0]], WeeklyDowntime()
            if calendar.shifts or calendar.breaks or calendar.dated_shifts:
                own = weekly_downtime(calendar, work._replace(until=until), cells, who if plant.is_plant else None)
            for number in numbers:
                machines[number]["downtime"], weekly[number] = [*calendar.stops, *own.periods], own
        shared.lay_out(data["resources"], work._replace(until=max(until, *(one.horizon for one in weekly.values()))))

    lay_out(work)
    if (horizons := shared.horizons()) and not cells.log.faults:
        sites = [Site(one.name, machines[n], weekly[n].horizon, data) for n, one in enumerate(plant.planned)]
        span = Fitting(sites, horizons, data, cells).fit(rows, work)
        if work.start + span > min(horizons.values()):
            lay_out(work._replace(span=span))
    longest = {one.name: weekly[number].longest_stretch for number, one in enumerate(plant.planned)}
    closed_on: dict[str, list[tuple[float, float]]] = {}
    for numbers in alike.values():
        calendar = calendars[numbers[0]]
        stops = (period for period in calendar.stops if period not in calendar.holidays)
        fixed = [(round(float(a), 6), round(float(b), 6)) for a, b in (*stops, *weekly[numbers[0]].breaks)]
        closed_on |= {plant.planned[n].name or "" if plant.is_plant else "": fixed for n in numbers}
    has_shifts = [bool(one.shifts or one.dated_shifts) for one in calendars]
    if any(has_shifts) and not all(has_shifts):
        others = [str(one.name) for one, has in zip(plant.planned, has_shifts, strict=True) if not has]
        cells.log.warnings.append(f"No shifts are given for {listing(others)}, so work there goes on around the clock.")
    for row, length in work.unbroken:
        _keep_where_it_fits(row, length, longest, cells)
    entered: dict[str, dict[tuple[Exact, Exact], list[str | None]]] = {"stops": {}, "shifts": {}}
    for one, calendar, machine in zip(plant.planned, calendars, machines, strict=True):
        closed = (period for period in machine["downtime"] if period not in calendar.entered_stops)
        shifts = without(calendar.entered_shifts, closed) if calendar.entered_shifts else []  # less their breaks
        for kind, periods in (("stops", calendar.entered_stops), ("shifts", shifts)):
            for period in dict.fromkeys(period for period in periods if period[1] > 0):
                entered[kind].setdefault(period, []).append(one.name)
        weekly_rules = [[rule for rule in own if not rule.recurs] for own in (calendar.shifts, calendar.breaks)]
        cells.log.hours[one.name if plant.is_plant else None] = weekly_rules
    periods_of = {
        kind: [
            {"start": start, "end": end, "machine": name}
            for (start, end), names in found.items()
            for name in (names if len(names) < len(machines) else [None])
        ]
        + shared.entered(kind)
        for kind, found in entered.items()
    }
    stop_count = len({stop for calendar in calendars for stop in calendar.stops})
    return stop_count, Entries.from_dict(periods_of), closed_on if any(has_shifts) else None


def _keep_where_it_fits(row: Row, length: float, longest: Mapping[str | None, float], cells: Cells) -> None:
    """An unbroken job would otherwise run past the end of the calendar, on a machine whose shifts are too short."""
    allowed, slowest = [name for name in longest if runs_on(row, name)], longest_duration(row)
    fits = [
        name for name in allowed if length - slowest + row.job.get("durations", {}).get(name, slowest) <= longest[name]
    ]
    if allowed and not fits:
        most = max(longest[name] for name in allowed)
        text = f"{quote(row.job['id'])} is unbroken, but no stretch of work has over {most:g}"
        cells.log.fault(row.place, f"{text} {cells.unit}. Let it pause, or lengthen a shift.")
    elif len(fits) < len(allowed):
        keep_on(row, list(map(str, fits)))
