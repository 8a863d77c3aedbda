"""Reads a calendar table, whose rows may be working time or stops."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise

from runorder.model.clock import SECONDS
from runorder.model.errors import quote, suggest
from runorder.tables.calendars.calendar import CalendarReader
from runorder.tables.cells import dates
from runorder.tables.cells.columns import Cells, is_number, is_yes_or_no
from runorder.tables.cells.picking import fixed_columns
from runorder.tables.cells.table import Column, header_row, looks_like_date, meaning_of, table_at, widest_row
from runorder.tables.cells.vocabulary import CALENDAR_FIELDS
from runorder.tables.cells.words import fold, is_blank, plain_words, shown, tidy
from runorder.tables.files.sheet import Cell, Sheet
from runorder.tables.log import answer

_KINDS = {
    word: kind
    for kind, words in {
        "shift": "shift, shifts, work, open, working, workday, workdays, opening, operating, production, overtime, "
        "extra shift, working day, working time, schicht, schichten, turno, turnos, arbeitszeit",
        "break": "break, breaks, pause, lunch",
        "stop": "stop, stops, downtime, maintenance, breakdown, closed, shutdown, outage, off, non working, "
        "unavailable, wartung, stillstand",
        "holiday": "holiday, holidays, feiertag, feiertage",
    }.items()
    for word in words.split(", ")
}
_HEADER_KINDS = _KINDS | {
    "reason": "stop",
    "cause": "stop",
    "available": "shift",
    "capacity": "shift",
    "opens": "shift",
}
_BEGINS, _ENDS = (
    {"start", "begin", "from", "open", "opens", "inicio", "debut", "beginn", "van"},
    {"end", "to", "close", "closes", "until", "fim", "fin", "ende", "tot"},
)
_DAYS_OFF = {"holiday", "closed", "off", "non", "weekend", "shutdown"}
_FEWEST_DAYS, _LONG = 3, timedelta(hours=6)


def _is_time(cell: Cell) -> bool:
    return dates.time_of_day(cell) is not None


def _name_columns(sheet: Sheet) -> None:
    """Give fields to the columns whose headers are not the usual ones, by what they hold."""
    top = header_row(sheet, CALENDAR_FIELDS)
    columns = [one for one in table_at(sheet, widest_row(sheet) if top is None else top).columns if one.values]
    fields = {one: (meaning_of(one.header, CALENDAR_FIELDS, sheet.meanings) or ("",))[0] for one in columns}
    flags = [one for one in columns if all(map(is_yes_or_no, one.values)) and _kind_in([one.header], _HEADER_KINDS)]
    free = [one for one in columns if not fields[one] and not one.is_ignored and not looks_like_date(one.header)]
    found = {
        "works": [one for one in flags if not one.is_ignored and not (one.unit or one.header.lower().endswith("s"))]
    }
    times = [one for one in free if all(_is_time(cell) or looks_like_date(cell) for cell in one.values[:20])]
    for field, words in (("from", _BEGINS), ("to", _ENDS)):
        found[field] = [one for one in times if not words.isdisjoint(plain_words(one.header))]
    rest = [one for one in times if one not in (*found["from"], *found["to"])]
    if len(hours := [one for one in rest if _is_time(one.values[0])]) == 2:
        found["from"], found["to"] = found["from"] or hours[:1], found["to"] or hours[1:]
    if "from" not in fields.values() or any(_is_time(one.values[0]) for one in columns if fields[one] == "from"):
        found["date"] = [one for one in rest if not _is_time(one.values[0])]
    found["hours"] = [one for one in free if one.unit in ("hours", "minutes") and all(map(is_number, one.values[:20]))]
    for field, own in found.items():
        if len(own) == 1 and field not in fields.values():
            sheet.meanings[fold(own[0].header)] = field


def _kind_in(texts: Iterable[str], words: Mapping[str, str]) -> str | None:
    """The kind that some texts speak of. "Shift" is the weakest word, since a stop may name the shift that it is in."""
    spaced = f" {' '.join(word for text in texts for word in plain_words(text))} "
    found = sorted(
        (kind == "shift", spaced.index(f" {word} "), kind) for word, kind in words.items() if f" {word} " in spaced
    )
    return found[0][2] if found else None


def _stated_kind(sheet: Sheet) -> str | None:
    if sheet.role in ("shifts", "stops"):
        return sheet.role.removesuffix("s")
    return _kind_in([re.sub("(?i)production|operating", "", sheet.title)], _KINDS)  # those are any calendar's


def _headers(sheet: Sheet) -> list[str]:
    return list(map(tidy, sheet.rows[header_row(sheet, CALENDAR_FIELDS) or 0]))


def is_read_as_stops_by_default(sheet: Sheet) -> bool:
    """Whether nothing on a sheet says what its rows are."""
    headers = _headers(sheet)
    fields = {(meaning_of(header, CALENDAR_FIELDS, sheet.meanings) or ("",))[0] for header in headers}
    return not (_stated_kind(sheet) or _kind_in(headers, _HEADER_KINDS) or fields & {"kind", "days", "works"})


class CalendarTable:
    def __init__(self, sheet: Sheet, machine: str | None, reader: CalendarReader, cells: Cells) -> None:
        self._sheet, self._reader, self._cells, self._log = sheet, reader, cells, cells.log
        if not cells.is_exact:
            _name_columns(sheet)
        self._columns = fixed_columns(
            sheet, CALENDAR_FIELDS, [machine] if machine else (), cells.log, known=reader.known
        )

    def read(self) -> None:
        columns = self._columns
        if (first := columns.get("from") or columns.get("date")) is None:
            self._log.fault(self._sheet.place, "no calendar was found here. Give the columns Kind, Days, From and To.")
            return
        blank = replace(first, cells=[""] * len(first.cells))
        self._kinds, self._days, self._day, self._ends, self._hours = (
            columns.get(name, blank) for name in ("kind", "days", "date", "to", "hours")
        )
        self._begins = first
        self._lengths = self._cells.lengths(self._hours) if "to" not in columns else [None] * len(first.cells)
        dated: dict[str, list[int]] = defaultdict(list)
        for index, kind in enumerate(self._row_kinds()):
            has_hours, has_days = _is_time(first.cells[index]), bool(tidy(self._days.cells[index]))
            is_weekly = has_hours and is_blank(self._day.cells[index])
            if kind == "shift" and has_days and is_blank(first.cells[index]) and is_blank(self._day.cells[index]):
                continue  # a weekday without hours is a day off
            if is_weekly and (kind in ("shift", "break", "") or has_days):
                into = self._reader.calendar.shifts if kind in ("shift", "") else self._reader.calendar.breaks
                self._reader.add_weekly(
                    into, *(one.taking([index]) for one in (self._days, first, self._ends_at([index])))
                )
            elif kind is not None:
                dated[kind].append(index)
        for kind, indices in dated.items():
            self._add_dated(kind, indices)

    def _row_kinds(self) -> list[str | None]:
        """ "" where nothing says, and None for a fault."""
        stated, flags, kinds = _stated_kind(self._sheet), self._columns.get("works"), list[str | None]()
        others = [header for header in _headers(self._sheet) if not flags or header != flags.header]
        by_headers = _kind_in(others, _HEADER_KINDS) or ""
        is_off = flags is not None and not _DAYS_OFF.isdisjoint(plain_words(flags.header))
        works = self._cells.flags(flags) if flags else [None] * len(self._begins.cells)
        for word, row, flag, length in zip(
            map(tidy, self._kinds.cells), self._begins.rows, works, self._lengths, strict=True
        ):
            if word and (kind := _KINDS.get(" ".join(plain_words(word)))) is None:
                hint = suggest(word, ("shift", "break", "holiday", "stop"))
                self._log.fault(self._kinds.place.at(row), f"{quote(word)} is not a kind of calendar entry. {hint}")
            elif flags and not word:
                kind = "shift" if bool(flag) != is_off else "day off"
            elif not word:
                kind = stated or by_headers
            kinds.append("day off" if kind == "shift" and length == 0 else kind)
        return kinds

    def _ends_at(self, indices: Sequence[int]) -> Column:
        """The ends of all rows. For these rows, a number of hours after a time of day becomes the time of day then."""
        ends = list(self._ends.cells)
        for index in indices:
            if (length := self._lengths[index]) and (
                begins := dates.time_of_day(self._begins.cells[index])
            ) is not None:
                ends[index] = (begins + timedelta(seconds=round(length * SECONDS[self._cells.unit]))) % timedelta(
                    1
                ) or timedelta(1)
        return replace(self._ends, cells=ends)

    def _whole_days(self, indices: Sequence[int]) -> Column:
        return self._columns.get("date", self._begins).taking(indices)

    def _periods(self, indices: Sequence[int]) -> tuple[Column, Column]:
        begins, ends = self._begins, self._ends_at(indices)
        if "from" in self._columns:
            begins = replace(begins, cells=list(map(_on_day, self._day.cells, begins.cells)))
        ends = replace(ends, cells=[end or begin for begin, end in zip(begins.cells, ends.cells, strict=True)])
        return begins.taking(indices), ends.taking(indices)

    def _has_hours(self, index: int) -> bool:
        cell = self._begins.cells[index]
        return "from" in self._columns and not is_blank(cell) and (_is_time(cell) or ":" in shown(cell))

    def _add_dated(self, kind: str, indices: Sequence[int]) -> None:
        timed = [index for index in indices if self._has_hours(index)]
        counted = [index for index in indices if not self._has_hours(index) and self._lengths[index] is not None]
        if kind == "" and (counted or self._could_be_shifts(timed)):
            title, row = self._sheet.title, (counted or timed)[0]
            answers = [answer("working time", role=f"{title}=shifts"), answer("stops", role=f"{title}=stops")]
            sample = " ".join(
                dict.fromkeys(tidy(one.cells[row]) for one in (self._day, self._begins, self._ends, self._hours))
            )
            self._log.ask(
                self._sheet.place, "these could be working hours or stops. What are they?", [tidy(sample)], answers
            )
        elif kind == "day off":
            self._reader.add_stops(self._whole_days(indices), self._whole_days(indices), is_holiday=True)
        elif kind == "shift":
            self._reader.add_dated_shifts(*self._periods(timed))
            self._add_counted_shifts(counted)
            self._add_working_days(
                [index for index in indices if not self._has_hours(index) and self._lengths[index] is None],
                bool(timed or counted),
            )
        elif counted and kind != "holiday":
            text = "a stop of some hours needs a time to begin at. Add a column From."
            self._log.ask(
                self._hours.place, text, (), [answer("stop for whole days", ignore_column=self._hours.header)]
            )
        else:
            self._reader.add_stops(*self._periods(indices), is_holiday=kind == "holiday")

    def _could_be_shifts(self, timed: Sequence[int]) -> bool:
        """Periods with full dates are stops, unless most of them fill a working day."""
        if any(_is_time(self._begins.cells[index]) for index in timed):
            return True
        if len(timed) < _FEWEST_DAYS or (wall := self._cells.wall) is None:
            return False
        periods = [
            [wall.moment(float(time)) for time in period]
            for period in self._reader.periods(*self._periods(timed), "stop")
        ]
        days = {begins.date() for begins, ends in periods if _LONG <= ends - begins < timedelta(1) and begins.hour < 12}
        in_a_row = sum(later - day == timedelta(1) for day, later in pairwise(sorted(days)))
        return in_a_row + 1 >= _FEWEST_DAYS and 3 * len(days) >= len(timed)

    def _add_counted_shifts(self, indices: Sequence[int]) -> None:
        """So many hours on a date, from the time of day at which the plan starts."""
        calendar, wall, day = (
            self._reader.calendar,
            self._cells.wall,
            Fraction(SECONDS["days"], SECONDS[self._cells.unit]),
        )
        for index, midnight in zip(indices, self._cells.moments(self._whole_days(indices)), strict=True):
            if wall and midnight is not None and (length := self._lengths[index]):
                opens = datetime.combine(wall.moment(float(midnight)), wall.moment(0).time())
                begins = midnight if length >= day else wall.time(opens)
                calendar.dated_shifts.append((begins, begins + length))
                calendar.dated_from = self._sheet.place
                self._log.note(self._sheet.place, f"A day's hours begin at {wall.moment(0):%H:%M}, as the plan does.")

    def _add_working_days(self, indices: Sequence[int], others_have_hours: bool) -> None:
        """Dates without hours are days off beside dates with hours. Alone, they make the days between them holidays."""
        if others_have_hours or "works" in self._columns:
            return
        days = sorted(self._reader.periods(*self._periods(indices), "shift", is_holiday=True))
        self._reader.calendar.stops += [(max(0, a), b) for (_, a), (b, _) in pairwise(days) if max(0, a) < b]


def _on_day(day: Cell, time: Cell) -> Cell:
    return time if is_blank(day) or looks_like_date(time) else f"{shown(day)} {shown(time)}".strip()
