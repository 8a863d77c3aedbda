"""Shifts, breaks, holidays and stops, from calendar tables and from options."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any, NamedTuple

from runorder.model.errors import quote, suggest
from runorder.tables.cells import dates
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.picking import fixed_columns
from runorder.tables.cells.table import Column
from runorder.tables.cells.vocabulary import CALENDAR_FIELDS
from runorder.tables.cells.words import fold, is_blank, plain_words, shown, tidy
from runorder.tables.files.sheet import Cell, Sheet
from runorder.tables.log import Place
from runorder.tables.options.settings import one_cell

_DAYS = ("mo lun", "tu di mar", "we mi mer", "th do jeu", "fr ven", "sa", "su so dim")
_SPANS = {"daily": "mon-sun", "every day": "mon-sun", "all": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun"}
_KINDS = {
    word: kind
    for kind, words in {
        "shift": "shift shifts work open",
        "break": "break breaks pause lunch",
        "stop": "stop stops downtime maintenance breakdown closed shutdown",
        "holiday": "holiday holidays",
    }.items()
    for word in words.split()
}
_THROUGH = ("-", "\u2013", "..", "to", "through", "bis")
_HOURS = re.compile(r"(\D*?) ?(\d[^-\u2013]*?) ?(?:-|\u2013|\.\.| to ) ?(\d.*)")


class Weekly(NamedTuple):
    """Hours on some weekdays, where Monday is 0. They may run past midnight."""

    days: frozenset[int]
    begins: timedelta
    ends: timedelta
    place: Place


@dataclass
class CalendarEntries:
    shifts: list[Weekly] = field(default_factory=list)
    breaks: list[Weekly] = field(default_factory=list)
    stops: list[tuple[Exact, Exact]] = field(default_factory=list)


def _weekday(word: str) -> int:
    """Return the weekday of an English, German or French name, by its first letters, or raise `ValueError`."""
    return max(
        (len(start), day) for day, starts in enumerate(_DAYS) for start in starts.split() if word.startswith(start)
    )[1]


def _weekdays(text: str) -> frozenset[int]:
    days: set[int] = set()
    last, is_range = None, False
    for word in re.findall(r"[^\W_]+|-|\u2013|\.\.", _SPANS.get(fold(text), fold(text)) or "mon-sun"):
        if word in _THROUGH:
            is_range = True
        elif word != "and":
            day = _weekday(" ".join(plain_words(word)))
            first = last if is_range and last is not None else day
            days.update((first + n) % 7 for n in range((day - first) % 7 + 1))
            last, is_range = day, False
    return frozenset(days)


class CalendarReader:
    def __init__(self, cells: Cells, machine: str | None, known: Collection[str]) -> None:
        """`known` holds the keys of all machines."""
        self._cells, self._log, self.calendar = cells, cells.log, CalendarEntries()
        self._machine, self._known = machine, known

    def _given(self, option: str) -> Iterator[tuple[Place, Any]]:
        """An option's values for this machine. One that begins as in "L2: " is for that machine alone."""
        for place, value in self._cells.settings.all(option):
            name, colon, rest = value.partition(": ") if isinstance(value, str) else ("", "", "")
            if not colon or fold(name) not in self._known:
                yield place, value
            elif fold(name) == fold(self._machine or ""):
                yield place, rest.strip()

    def read_options(self) -> None:
        if len(origins := dict.fromkeys(str(place) for place, _ in self._given("shift"))) > 1:
            text = "the machine runs in the shifts of each. To shorten a day, give --pause or --downtime."
            self._log.warnings.append(f"{' and '.join(origins)}: {text}")
        for name, kind in (("shift", self.calendar.shifts), ("pause", self.calendar.breaks)):
            for place, value in self._given(name):
                if found := _HOURS.fullmatch(tidy(value)):
                    self._add_weekly(kind, *(one_cell(place, text) for text in found.groups()))
                else:
                    self._log.fault(place, f'{quote(value)} can\'t be read. Write it as in "Mon-Fri 06:00-22:00".')
        for place, value in (*self._given("holiday"), *self._given("downtime")):
            ends = re.split(r" ?\.\. ?| to | - ", value, maxsplit=1) if isinstance(value, str) else [value]
            self._add_stops(one_cell(place, ends[0]), one_cell(place, ends[-1]))

    def read_sheet(self, sheet: Sheet) -> None:
        columns = fixed_columns(sheet, CALENDAR_FIELDS, [self._machine] if self._machine else (), self._log)
        begins = columns.get("from") or columns.get("date")
        if begins is None:
            self._log.fault(sheet.place, "no calendar was found here. Give the columns Kind, Days, From and To.")
            return
        blank = replace(begins, cells=[""] * len(begins.cells))
        kinds, days, day, ends = (columns.get(name, blank) for name in ("kind", "days", "date", "to"))
        by_title = next((_KINDS[word] for word in plain_words(sheet.title) if word in _KINDS), None)
        stops: dict[bool, list[int]] = {False: [], True: []}  # by whether they are holidays
        for index, (word, row) in enumerate(zip(map(tidy, kinds.cells), begins.rows, strict=True)):
            has_hours = dates.time_of_day(begins.cells[index]) is not None
            is_weekly = has_hours and is_blank(day.cells[index])
            kind = _KINDS.get(fold(word)) if word else by_title or ("shift" if is_weekly else "stop")
            if kind is None:
                hint = suggest(word, ("shift", "break", "holiday", "stop"))
                self._log.fault(kinds.place.at(row), f"{quote(word)} is not a kind of calendar entry. {hint}")
            elif has_hours and not (is_weekly or word or by_title):
                cure = 'Shifts go by weekday; for a stop, add a column Kind that says "stop".'
                self._log.fault(begins.place.at(row), f"these could be working hours or a stop. {cure}")
            elif kind == "shift" and not is_weekly and tidy(days.cells[index]) and is_blank(begins.cells[index]):
                continue  # a weekday without hours is a day off
            elif kind == "shift" or (is_weekly and (kind == "break" or tidy(days.cells[index]))):
                into = self.calendar.shifts if kind == "shift" else self.calendar.breaks
                if not is_blank(day.cells[index]):
                    self._log.fault(
                        day.place.at(row), "a shift can't have a date. Give weekdays, and stops for the rest."
                    )
                self._add_weekly(into, *(column.taking([index]) for column in (days, begins, ends)))
            else:
                stops[kind == "holiday"].append(index)
        if "from" in columns:
            begins, ends = (replace(c, cells=list(map(_on_day, day.cells, c.cells))) for c in (begins, ends))
        ends = replace(ends, cells=[b or a for a, b in zip(begins.cells, ends.cells, strict=True)])
        for is_holiday, indices in stops.items():
            self._add_stops(begins.taking(indices), ends.taking(indices), is_holiday)

    def _add_weekly(self, into: list[Weekly], days: Column, begins: Column, ends: Column) -> None:
        place, named = begins.place.at(begins.rows[0]), tidy(days.cells[0])
        first, last = (self._cells.times_of_day(column)[0] for column in (begins, ends))
        if is_blank(begins.cells[0]) or is_blank(ends.cells[0]):
            self._log.fault(place, "it needs both From and To. Write them as in 06:00 and 22:00.")
        try:
            weekdays = _weekdays(named)
        except ValueError:
            cure = 'Write them as in "Mon-Fri" or "Mon, Wed".'
            self._log.fault(days.place.at(days.rows[0]), f"{quote(named)} are not weekdays. {cure}")
            return
        if first == last == timedelta():
            self._log.fault(place, "00:00 to 00:00 could be no time or all day. Leave it out, or end it at 24:00.")
        elif first is not None and last is not None:
            into.append(Weekly(weekdays, first, last if last > first else last + timedelta(1), place))

    def _add_stops(self, begins: Column, ends: Column, is_holiday: bool = False) -> None:
        """Add one-off stops. An end that is only a time of day falls on the day of the beginning, or on the next."""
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
                self._log.fault(begins.place.at(row), "a stop must end after it begins. Give both, as FROM..TO.")
            elif first is not None and last is not None and last > 0:
                self.calendar.stops.append((max(0, first), last))


def _on_day(day: Cell, time: Cell) -> Cell:
    return time if is_blank(day) else f"{shown(day)} {shown(time)}".strip()


def read_calendar(
    sheets: Sequence[Sheet], machine: str | None, known: Collection[str], cells: Cells
) -> CalendarEntries:
    reader = CalendarReader(cells, machine, known)
    for sheet in sheets:
        reader.read_sheet(sheet)
    reader.read_options()
    return reader.calendar
