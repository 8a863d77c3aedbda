"""Lays out each machine's calendar as its downtime."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from runorder.model.entries import Entries
from runorder.model.errors import listing, quote
from runorder.tables.calendars.calendar import CalendarEntries, CalendarReader, excess_periods
from runorder.tables.calendars.calendar_table import CalendarTable
from runorder.tables.calendars.shifts import most_work, weekly_downtime
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.numbers import Exact
from runorder.tables.files.sheet import Sheet
from runorder.tables.machines.assignment import longest_duration, runs_on
from runorder.tables.machines.choice import MachineChoice
from runorder.tables.orders.jobs import Row
from runorder.timing.calendar import without


def _read(sheets: Sequence[Sheet], machine: str | None, known: Collection[str], cells: Cells) -> CalendarEntries:
    reader = CalendarReader(cells, machine, known)
    for sheet in sheets:
        CalendarTable(sheet, machine, reader, cells).read()
    calendar, stops, has_dated = reader.calendar, list(reader.calendar.stops), bool(reader.calendar.dated_shifts)
    reader.read_options()
    left = stops if calendar.shifts or has_dated else without(stops, calendar.dated_shifts)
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
    sheets: Sequence[Sheet],
    rows: Sequence[Row],
    data: Mapping[str, Any],
    choice: MachineChoice,
    cells: Cells,
) -> tuple[int, Entries]:
    """Set the `downtime` of the planned machines.

    Return the number of their holidays and stops, and the stops and extra shifts that were entered for this plan.
    """
    calendars = []
    for one in choice.planned:
        calendars.append(calendar := _read(choice.sheets_for(one, sheets), one.name, choice.known, cells))
        if excess := excess_periods(
            len(calendar.stops) + len(calendar.dated_shifts), "stops and dated shifts", len(machines)
        ):
            place = sheets[0].place if sheets else calendar.dated_from or cells.settings.place("downtime")
            cells.log.fault(place, f"{excess} Leave out those that lie beyond the plan.")
            cells.log.raise_faults()
    alike: dict[str, list[int]] = {}
    for number, calendar in enumerate(calendars):
        alike.setdefault(repr(calendar), []).append(number)
    work, longest = most_work(rows, data, machines), dict[str | None, float]()
    for numbers in alike.values():
        weekly: list[tuple[Exact, Exact]]
        calendar, names, weekly, stretch = (
            calendars[numbers[0]],
            [choice.planned[n].name for n in numbers],
            [],
            math.inf,
        )
        if calendar.shifts or calendar.breaks or calendar.dated_shifts:
            who = (
                "Each machine" if len(alike) == 1 else ("Each of " * (len(names) > 1) + listing(list(map(str, names))))
            )
            weekly, stretch = weekly_downtime(calendar, work, cells, who if choice.is_plant else None)
        for number, name in zip(numbers, names, strict=True):
            machines[number]["downtime"], longest[name] = [*calendar.stops, *weekly], stretch
    for row, length in work.unbroken:
        _keep_where_it_fits(row, length, longest, cells)
    entered: dict[str, dict[tuple[Exact, Exact], list[str | None]]] = {"stops": {}, "shifts": {}}
    for one, calendar, machine in zip(choice.planned, calendars, machines, strict=True):
        closed = (period for period in machine["downtime"] if period not in calendar.entered_stops)
        shifts = without(calendar.entered_shifts, closed) if calendar.entered_shifts else []  # less their breaks
        for kind, periods in (("stops", calendar.entered_stops), ("shifts", shifts)):
            for period in dict.fromkeys(period for period in periods if period[1] > 0):
                entered[kind].setdefault(period, []).append(one.name)
        cells.log.hours[one.name if choice.is_plant else None] = calendar.shifts, calendar.breaks
    periods_of = {
        kind: [
            {"start": start, "end": end, "machine": name}
            for (start, end), names in found.items()
            for name in (names if len(names) < len(machines) else [None])
        ]
        for kind, found in entered.items()
    }
    return len({stop for calendar in calendars for stop in calendar.stops}), Entries.from_dict(periods_of)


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
    elif len(fits) < len(allowed) and "durations" in row.job:
        row.job["durations"] = {name: row.job["durations"][name] for name in fits}
    elif len(fits) < len(allowed):
        row.job["machines"] = fits
