"""One machine's shifts, breaks, holidays and stops, and the options that give them."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from runorder.model.clock import WallClock
from runorder.model.errors import quote
from runorder.model.limits import MOST_PERIODS, MOST_PLANT_PERIODS, too_many
from runorder.tables.cells import dates
from runorder.tables.cells.calendar_words import repetition, weekdays
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.table import Column, one_cell
from runorder.tables.cells.words import fold, is_blank, shown, tidy
from runorder.tables.log import Place
from runorder.tables.options import flag
from runorder.tables.parsers import Cells
from runorder.tables.read.calendars.hours import read_hours

_DAY = r"(?:[^\W\d]+,? )?(?:\d{1,4}[-./]\d\d?[-./]\d{1,4}|today|tomorrow)"
_TIME = r"\d\d?(?:[:h]\d\d)?(?: ?[ap]m)?"
_DATED = re.compile(
    rf"({_DAY}(?: ?\.\. ?{_DAY})?),? ({_TIME}) ?(?:-|\u2013|\.\.| to ) ?((?:{_DAY} )?{_TIME})", re.IGNORECASE
)
_MOST_DAYS = 1000
_HOURS = re.compile(r"(\D*?) ?(\d[^-\u2013]*?) ?(?:-|\u2013|\.\.| to ) ?(\d.*)")


Period = tuple[Exact, Exact]


class Recurrence(NamedTuple):
    """Every so many days or months from a date. With `is_week`, that date begins a whole week."""

    first: date
    days: int
    months: int = 0
    is_week: bool = False
    last: date = date.max

    def covers(self, day: date) -> bool:
        if self.is_week:
            return (day - self.first).days % self.days < 7
        months = 12 * (day.year - self.first.year) + day.month - self.first.month
        is_due = (
            day.day == self.first.day and months % self.months == 0
            if self.months
            else (day - self.first).days % self.days == 0
        )
        return is_due and self.first <= day <= self.last


class Weekly(NamedTuple):
    """Hours on some weekdays, where Monday is 0. They may run past midnight."""

    days: frozenset[int]
    begins: timedelta
    ends: timedelta
    place: Place
    recurs: Recurrence | None = None  # if it is not for every week


@dataclass
class CalendarEntries:
    shifts: list[Weekly] = field(default_factory=list)
    breaks: list[Weekly] = field(default_factory=list)
    stops: list[Period] = field(default_factory=list)
    holidays: set[Period] = field(default_factory=set)  # those of the stops that an entered shift may lift
    dated_shifts: list[Period] = field(default_factory=list)
    extra_days: list[Period] = field(default_factory=list)  # working days that have no hours of their own
    dated_from: Place | None = None
    # Those of the stops and dated shifts that were given for this plan, and not in a table or a profile.
    entered_stops: list[Period] = field(default_factory=list)
    entered_shifts: list[Period] = field(default_factory=list)


def excess_periods(count: int, things: str, owners: int, kind: str = "machines") -> str | None:
    """Each machine or resource has its own copy of the periods, so the more there are, the fewer each may have."""
    most = min(MOST_PERIODS, MOST_PLANT_PERIODS // owners)
    each = f", for each of {owners:,} {kind}" * (most < MOST_PERIODS)
    return too_many(count, things + each, most) if count > most else None


def break_begins(begins: datetime, ends: datetime, wall: WallClock) -> datetime:
    """A break that begins in the hour that clocks repeat or skip, and ends after it, keeps its length."""
    return begins.replace(fold=1) if wall.time(ends) == wall.time(ends.replace(fold=1)) else begins


class CalendarReader:
    def __init__(self, cells: Cells, machine: str | None, known: Collection[str], is_resource: bool = False) -> None:
        """`known` holds the keys of all machines and resources. What is said for all machines is not for a resource."""
        self._cells, self._log, self.calendar = cells, cells.log, CalendarEntries()
        self._machine, self.known, self._is_resource = machine, known, is_resource

    def _given(self, option: str) -> Iterator[tuple[Place, Any]]:
        """An option's values for this machine. One that begins as in "L2: " is for that machine alone."""
        settings = self._cells.settings
        is_replaced = option in ("shift", "pause") and "replace_shifts" in settings
        for place, value in settings.all(option):
            if is_replaced and place.row and not settings.place("replace_shifts").row:  # it is on a settings sheet
                continue
            name, colon, rest = value.rpartition(": ") if isinstance(value, str) else ("", "", "")
            if not colon or fold(name) not in self.known:
                yield from [(place, value)] * (not self._is_resource)
            elif fold(name) == fold(self._machine or ""):
                yield place, rest.strip()

    def read_options(self) -> None:
        is_replaced = self._cells.one(self._cells.flags(self._cells.settings.column("replace_shifts")))
        if is_replaced and (not self._is_resource or any(self._given("shift"))):
            for own in (self.calendar.shifts, self.calendar.breaks):
                own[:] = [rule for rule in own if rule.recurs]
        weekly = (place for place, value in self._given("shift") if not _DATED.fullmatch(tidy(value)))
        if len(origins := dict.fromkeys(map(str, weekly))) > 1:
            text = "the machine runs in the shifts of each. To shorten a day, give --pause or --downtime."
            self._log.warnings.append(f"{' and '.join(origins)}: {text}")
        for name, kind in (("shift", self.calendar.shifts), ("pause", self.calendar.breaks)):
            for place, value in self._given(name):
                if found := _DATED.fullmatch(tidy(value)):
                    known = len(self.calendar.dated_shifts)
                    self._add_dated(name, place, *found.groups())
                    self.calendar.entered_shifts += self.calendar.dated_shifts[known:] * (place.file == flag("shift"))
                else:
                    kind += self.weekly_in(tidy(value), place)
        if not self._is_resource:
            self._read_hours()
        for name, place, value in ((key, *one) for key in ("holiday", "downtime") for one in self._given(key)):
            value, _, every = value.partition(" every ") if isinstance(value, str) else (value, "", "")
            ends = re.split(r" ?\.\. ?| to | - ", value, maxsplit=1) if isinstance(value, str) else [value]
            known = len(self.calendar.stops)
            if every:
                self.add_repeated(one_cell(place, ends[0]), one_cell(place, ends[-1]), one_cell(place, every))
            else:
                self.add_stops(one_cell(place, ends[0]), one_cell(place, ends[-1]))
            self.calendar.holidays.update(self.calendar.stops[known:] * (name == "holiday"))
            self.calendar.entered_stops += self.calendar.stops[known:] * (place.file == flag("downtime"))

    def _read_hours(self) -> None:
        """Weekly hours that are given as data replace all others."""
        for place, given in self._cells.settings.all("hours")[:1]:
            kinds = {"shift": self.calendar.shifts, "pause": self.calendar.breaks}
            for own in kinds.values():
                own[:] = [rule for rule in own if rule.recurs]
            for one in read_hours(given, place, self._log):
                if one.days and (one.machine is None or fold(one.machine) == fold(self._machine or "")):
                    begins, ends = (timedelta(hours=at.hour, minutes=at.minute) for at in (one.begins, one.ends))
                    ends += timedelta(ends <= begins)
                    kinds[one.kind].append(Weekly(frozenset(one.days), begins, ends, place))

    def _add_dated(self, option: str, place: Place, days: str, begins: str, ends: str) -> None:
        """Hours on one date, or on each of a range of dates."""
        first, last = (self._cells.moments(one_cell(place, day.strip()))[0] for day in (days.split("..") * 2)[:2])
        wall, times = self._cells.wall, [f"{text}:00" if text.isdigit() else text for text in (begins, ends)]
        if wall is None or first is None or last is None:
            return
        day, number = wall.moment(float(first)).date(), (wall.moment(float(last)) - wall.moment(float(first))).days + 1
        if not 0 < number <= _MOST_DAYS:
            self._log.fault(place, f"{quote(days)} are no days in a row. Write the first before the last.")
        for later in range(min(number, _MOST_DAYS)):
            period = one_cell(place, f"{day + timedelta(later)} {times[0]}"), one_cell(place, times[1])
            if option == "shift":
                self.add_dated_shifts(*period)
                continue
            for span in self.periods(*period, "stop"):
                begun = wall.time(break_begins(wall.moment(float(span[0])), wall.moment(float(span[1])), wall))
                if span[1] > 0:
                    self.calendar.stops.append((max(Fraction(), begun), span[1]))

    def add_shifts_in(self, column: Column) -> None:
        """The weekly shifts in one cell, such as "Mon-Fri 06:00-22:00; Sat 06:00-14:00"."""
        for text in filter(None, map(tidy, re.split(r"[;\n]", shown(column.cells[0])))):
            self.calendar.shifts += self.weekly_in(text, column.place.at(column.rows[0]))

    def weekly_in(self, text: str, place: Place) -> list[Weekly]:
        if found := _HOURS.fullmatch(text):
            return self.weekly(*(one_cell(place, part) for part in found.groups()))
        self._log.fault(place, f'{quote(text)} can\'t be read. Write it as in "Mon-Fri 06:00-22:00".')
        return []

    def weekly(self, days: Column, begins: Column, ends: Column) -> list[Weekly]:
        """None if a cell has a fault."""
        place, named = begins.place.at(begins.rows[0]), tidy(days.cells[0])
        first, last = (self._cells.times_of_day(column)[0] for column in (begins, ends))
        if is_blank(begins.cells[0]) or is_blank(ends.cells[0]):
            self._log.fault(place, "it needs both From and To. Write them as in 06:00 and 22:00.")
        if (found := weekdays(named)) is None:
            cure = 'Write them as in "Mon-Fri" or "Mon, Wed".'
            self._log.fault(days.place.at(days.rows[0]), f"{quote(named)} are not weekdays. {cure}")
        elif first == last == timedelta():
            self._log.fault(place, "00:00 to 00:00 could be no time or all day. Leave it out, or end it at 24:00.")
        elif (
            first
            and last
            and last < first <= timedelta(hours=10)
            and re.fullmatch(r"[1-6](:\d\d)?", tidy(ends.cells[0]))
        ):
            self._log.fault(place, "it could end in the afternoon or the next morning. Write it as in 17:00 or 05:00.")
        elif first is not None and last is not None:
            return [Weekly(found, first, last if last > first else last + timedelta(1), place)]
        return []

    def add_repeated(self, begins: Column, ends: Column, every: Column, last: date = date.max) -> None:
        """A stop that comes again, from columns of one cell."""
        place, wall = every.place.at(every.rows[0]), self._cells.wall
        if (period := repetition(every.cells[0])) is None or wall is None:
            self._log.fault(place, 'a stop that repeats needs --start, and a period such as "2 weeks".')
            return
        for first, end in ([wall.moment(float(time)) for time in one] for one in self.periods(begins, ends, "stop")):
            midnight = first.replace(hour=0, minute=0, second=0)
            recurs = Recurrence(first.date(), *period, last=last)
            self.calendar.breaks.append(Weekly(frozenset(range(7)), first - midnight, end - midnight, place, recurs))

    def add_stops(self, begins: Column, ends: Column, is_holiday: bool = False) -> None:
        periods = self.periods(begins, ends, "stop", is_holiday)
        self.calendar.stops += (own := [(max(0, first), last) for first, last in periods if last > 0])
        self.calendar.holidays.update(own * is_holiday)

    def add_dated_shifts(self, begins: Column, ends: Column) -> None:
        if begins.cells:
            self.calendar.dated_shifts += self.periods(begins, ends, "shift")
            self.calendar.dated_from = self.calendar.dated_from or begins.place._replace(column=None)

    def periods(self, begins: Column, ends: Column, noun: str, is_holiday: bool = False) -> Iterator[Period]:
        """An end that is only a time of day falls on the day of the beginning, or on the next."""
        cells, wall = self._cells, self._cells.wall
        firsts, closing = cells.moments(begins), list(ends.cells)
        for index, first in enumerate(firsts):
            if wall and first is not None and (time := dates.time_of_day(closing[index])) is not None:
                begun = wall.moment(float(first))
                end = begun.replace(hour=0, minute=0, second=0) + time
                closing[index] = end if end > begun else end + timedelta(1)
        lasts = cells.moments(replace(ends, cells=closing), is_end=True, is_holiday=is_holiday)
        for first, last, cell, row in zip(firsts, lasts, begins.cells, begins.rows, strict=True):
            if is_blank(cell) or (first is not None and last is not None and last <= first):
                self._log.fault(begins.place.at(row), f"a {noun} must end after it begins. Give both, as FROM..TO.")
            elif first is not None and last is not None:
                yield first, last
