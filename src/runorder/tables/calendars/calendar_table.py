"""Reads a calendar table, whose rows may be working time or stops."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise

from runorder.model.clock import SECONDS
from runorder.model.errors import quote, quoted, suggest
from runorder.tables.calendars.calendar import CalendarReader
from runorder.tables.calendars.kinds import TableWords, flag_means_work, is_time, kind_named, name_columns, says_closed
from runorder.tables.cells import dates
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.picking import fixed_columns
from runorder.tables.cells.table import Column, looks_like_date
from runorder.tables.cells.vocabulary import CALENDAR_FIELDS
from runorder.tables.cells.words import is_blank, shown, tidy
from runorder.tables.files.sheet import Cell, Sheet
from runorder.tables.log import answer

_FEWEST_DAYS, _LONG = 3, timedelta(hours=6)


class CalendarTable:
    def __init__(self, sheet: Sheet, machine: str | None, reader: CalendarReader, cells: Cells) -> None:
        self._sheet, self._reader, self._cells, self._log = sheet, reader, cells, cells.log
        if not cells.is_exact:
            name_columns(sheet)
        self._columns = fixed_columns(
            sheet, CALENDAR_FIELDS, [machine] if machine else (), cells.log, known=reader.known
        )
        self._words = TableWords(sheet)

    def read(self) -> None:
        columns = self._columns
        if (first := columns.get("from") or columns.get("date")) is None:
            self._log.fault(self._sheet.place, "no calendar was found here. Give the columns Kind, Days, From and To.")
            return
        self._closed = [says_closed(cell) for cell in first.cells]
        for name in columns.keys() & {"from", "to"}:
            columns[name].cells = ["" if says_closed(cell) else cell for cell in columns[name].cells]
        blank = replace(first, cells=[""] * len(first.cells))
        self._kinds, self._days, self._day, self._ends, self._hours = (
            columns.get(name, blank) for name in ("kind", "days", "date", "to", "hours")
        )
        self._begins = first
        self._lengths = self._cells.lengths(self._hours) if "to" not in columns else [None] * len(first.cells)
        dated: dict[str, list[int]] = defaultdict(list)
        kinds, works = self._row_kinds(), False
        for index, kind in enumerate(kinds):
            has_hours, has_days = is_time(first.cells[index]), bool(tidy(self._days.cells[index]))
            is_weekly = has_hours and is_blank(self._day.cells[index])
            is_undated = has_days and is_blank(self._day.cells[index])
            works |= kind == "shift" or (kind == "" and is_weekly)
            if is_undated and kind in ("shift", "day off") and is_blank(first.cells[index]):
                continue  # a weekday without hours is a day off
            if kind == "unused" or (kind == "day off" and is_weekly):
                continue
            if is_weekly and (kind in ("shift", "break", "") or has_days):
                into = self._reader.calendar.shifts if kind in ("shift", "") else self._reader.calendar.breaks
                self._reader.add_weekly(
                    into, *(one.taking([index]) for one in (self._days, first, self._ends_at([index])))
                )
            elif kind is not None:
                dated[kind].append(index)
        for kind, indices in dated.items():
            self._add_dated(kind, indices)
        if works and (unread := self._words.unread_hours()):
            text = f"the working hours are read WITHOUT {quoted([one.header for one in unread])}."
            self._log.warnings.append(f"{self._sheet.place}: {text} Give each shift, break and stop a row of its own.")

    def _row_kinds(self) -> list[str | None]:
        """Each row's kind. It is "" where nothing says, and None for a fault."""
        flags, active, blanks = self._columns.get("works"), self._columns.get("active"), [None] * len(self._closed)
        works, actives = (self._cells.flags(one) if one else blanks for one in (flags, active))
        kinds: list[str | None] = []
        for index, (word, row) in enumerate(zip(map(tidy, self._kinds.cells), self._begins.rows, strict=True)):
            if actives[index] is False:
                kind: str | None = "unused"
            elif word and (kind := kind_named(word)) is None:
                hint = suggest(word, ("shift", "break", "holiday", "stop"))
                self._log.fault(self._kinds.place.at(row), f"{quote(word)} is not a kind of calendar entry. {hint}")
            elif self._closed[index]:
                kind = "day off"
            elif flags and not word:
                kind = "shift" if bool(works[index]) == flag_means_work(flags) else "day off"
            elif not word:
                kind = self._words.kind_of(row)
            kinds.append("day off" if kind == "shift" and self._lengths[index] == 0 else kind)
        return kinds

    def _ends_at(self, indices: Sequence[int]) -> Column:
        """The ends of all rows. For these rows, a beginning and a number of hours give the end."""
        ends, wall = list(self._ends.cells), self._cells.wall
        counted = {index: length for index in indices if (length := self._lengths[index]) and self._has_hours(index)}
        dated = [index for index in counted if not is_time(self._begins.cells[index])]
        for index, first in zip(dated, self._cells.moments(self._begins.taking(dated)), strict=True):
            if wall and first is not None:
                ends[index] = wall.moment(float(first + counted[index]))
        for index, length in counted.items():
            if (begins := dates.time_of_day(self._begins.cells[index])) is not None:
                end = begins + timedelta(seconds=round(length * SECONDS[self._cells.unit]))
                ends[index] = end % timedelta(1) or timedelta(1)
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
        return "from" in self._columns and not is_blank(cell) and (is_time(cell) or ":" in shown(cell))

    def _add_dated(self, kind: str, indices: Sequence[int]) -> None:
        timed = [index for index in indices if self._has_hours(index)]
        counted = [index for index in indices if not self._has_hours(index) and self._lengths[index] is not None]
        if kind == "" and self._words.hints_at_work and timed and all(map(self._fills_a_shift, timed)):
            kind = "shift"
        if kind == "" and (counted or self._could_be_shifts(timed) or (self._words.hints_at_work and not timed)):
            title, row = self._sheet.title, (counted or timed or indices)[0]
            answers = [answer("working time", role=f"{title}=shifts"), answer("stops", role=f"{title}=stops")]
            sample = " ".join(
                dict.fromkeys(tidy(one.cells[row]) for one in (self._day, self._begins, self._ends, self._hours))
            )
            self._log.ask(
                self._sheet.place, "these could be working hours or stops. What are they?", [tidy(sample)], answers
            )
        elif kind == "day off":
            # One shift that is called off leaves the day's others.
            called_off = {n for n in timed if self._ends.cells[n] not in ("", self._begins.cells[n])}
            days = self._whole_days([index for index in indices if index not in called_off])
            self._reader.add_stops(days, days, is_holiday=True)
            self._reader.add_stops(*self._periods(sorted(called_off)))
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

    def _fills_a_shift(self, index: int) -> bool:
        begins, ends = (dates.time_of_day(one.cells[index]) for one in (self._begins, self._ends))
        return begins is not None and ends is not None and (ends - begins) % timedelta(1) >= _LONG

    def _could_be_shifts(self, timed: Sequence[int]) -> bool:
        """Periods with full dates are stops, unless most of them fill a working day."""
        if any(is_time(self._begins.cells[index]) for index in timed):
            return True
        if len(timed) < _FEWEST_DAYS or (wall := self._cells.wall) is None:
            return False
        periods = [
            [wall.moment(float(time)) for time in period]
            for period in self._reader.periods(*self._periods(timed), "stop")
        ]
        days = {begins.date() for begins, ends in periods if _LONG <= ends - begins < timedelta(1) and begins.hour < 12}
        in_a_row = sum(later - day == timedelta(1) for day, later in pairwise(sorted(days)))
        return (self._words.hints_at_work or in_a_row + 1 >= _FEWEST_DAYS) and 3 * len(days) >= len(timed)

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
