"""Reads a calendar table, whose rows may be working time or stops."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from fractions import Fraction
from itertools import pairwise

from runorder.model.clock import SECONDS
from runorder.model.errors import quote, suggest
from runorder.tables.cells import dates
from runorder.tables.cells.calendar_words import EXTRA_WORK, hour_of_day, hour_ranges, kind_named, says_closed
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import Column, Table, one_cell
from runorder.tables.cells.words import fold, is_blank, shown, tidy
from runorder.tables.parsers import Cells
from runorder.tables.read.calendars.calendar import CalendarReader, Recurrence, Weekly
from runorder.timing.calendar import without

_DAY = timedelta(1)


def _filled(table: Table) -> Table:
    return table.taking([n for n in range(len(table.rows)) if not all(is_blank(c.cells[n]) for c in table.columns)])


def plain_tables(table: Table, cells: Cells) -> Iterator[Table]:
    """The same rows without a column for each weekday, and with From and To in place of ranges of hours."""
    if table.has("holidays"):  # a list of its own, which may be longer or shorter than the table beside it
        rest = [one for one in table.columns if one.field not in (None, "holidays")]
        yield from plain_tables(_filled(replace(table, columns=rest)), cells) if rest else ()
        for column in table.all("holidays"):
            yield _filled(replace(table, role="holidays", columns=[replace(column, field="date")]))
        return
    shared = [column for column in table.columns if not column.of]
    for column in (one for one in table.columns if one.of and one.field):
        days = replace(column, field="days", of=None, cells=[column.of or ""] * len(table.rows))
        own = replace(table, columns=[*shared, days, replace(column, of=None)])
        yield from plain_tables(own.taking([n for n, cell in enumerate(column.cells) if not is_blank(cell)]), cells)
    if len(shared) < len(table.columns):
        return
    if spans := table.get("span"):
        pairs: list[tuple[int, tuple[Cell, Cell]]] = []
        for index, cell in enumerate(spans.cells):
            pairs += [(index, one) for one in hour_ranges(cell)] or [(index, (cell, cell))]
        table = table.taking([index for index, _ in pairs])
        for side, field in enumerate(("from", "to")):
            table.columns.append(replace(table.all("span")[0], field=field, cells=[one[side] for _, one in pairs]))
    yield table


class CalendarTable:
    def __init__(self, table: Table, reader: CalendarReader, cells: Cells) -> None:
        self._table, self._reader, self._cells, self._log = table, reader, cells, cells.log
        self._blank = Column(table.sheet.place, [""] * len(table.rows), table.rows, table.sheet)
        self._days, self._day, self._every = map(self._column, ("days", "date", "every"))

    def _column(self, field: str) -> Column:
        return self._table.get(field) or self._blank

    def read(self) -> None:
        table, cells = self._table, self._cells
        if not (table.has("from", "date") or (table.has("days") and table.has("hours", "works"))):
            self._log.fault(table.sheet.place, "no calendar was found here. Give the columns Kind, Days, From and To.")
            return
        self._lengths = cells.lengths(self._blank if table.has("to") else self._column("hours"))
        kinds, dated = self._row_kinds(), defaultdict[str, list[int]](list)
        self._begins, self._ends = (self._times(self._column(field), kinds) for field in ("from", "to"))
        if not table.has("from"):
            self._begins = self._day
        for index, kind in enumerate(kinds):
            first, has_days = self._begins.cells[index], bool(tidy(self._days.cells[index]))
            is_undated = is_blank(self._day.cells[index]) and (is_blank(first) or dates.time_of_day(first) is not None)
            if kind is None or (is_undated and kind == "day off"):
                continue
            if is_undated and (has_days or (kind in ("shift", "break", "") and not is_blank(first))):
                self._add_weekly(index, kind in ("shift", "overtime", ""))
            elif not is_blank(self._every.cells[index]) and kind not in ("shift", "overtime"):
                self._reader.add_repeated(*self._periods([index]), self._every.taking([index]), self._last(index))
            elif not is_blank(self._every.cells[index]):
                self._log.fault(
                    table.sheet.place.at(table.rows[index]), "a shift repeats by its weekdays. Give it Days."
                )
            else:
                dated[kind].append(index)
        for kind, indices in dated.items():
            self._add_dated(kind, indices)

    def _times(self, column: Column, kinds: Sequence[str | None]) -> Column:
        """A number is an hour of the day in a row that has its days, and else a time since the start."""

        def time(cell: Cell, kind: str | None, day: Cell, days: Cell) -> Cell:
            is_daily = kind in ("shift", "break") or not (is_blank(day) and is_blank(days))
            hour = hour_of_day(cell) if is_daily and dates.time_of_day(cell) is None else None
            return "" if says_closed(cell) else cell if hour is None else hour

        return replace(column, cells=list(map(time, column.cells, kinds, self._day.cells, self._days.cells)))

    def _row_kinds(self) -> list[str | None]:
        """Each row's kind. It is "" where nothing says, and None if it doesn't count."""
        table, cells, kinds = self._table, self._cells, list[str | None]()
        usual = "" if table.role == "calendar" else table.role.removesuffix("s")
        active, works, closed = (cells.flags(self._column(field)) for field in ("active", "works", "closed"))
        for index, word in enumerate(map(cells.spelt, self._column("kind").cells)):
            remarks = [cells.spelt(column.cells[index]) for column in table.all("remark")]
            named = [kind for kind in map(kind_named, remarks) if kind not in (None, "shift")]
            kind: str | None = usual
            if active[index] is False:
                kind = None
            elif word and (kind := kind_named(word)) is None:
                hint = suggest(word, ("shift", "break", "holiday", "stop"))
                text = f"{quote(word)} is not a kind of calendar entry. {hint}"
                self._log.fault(self._column("kind").place.at(table.rows[index]), text)
            elif says_closed(self._column("from").cells[index]):
                kind = "day off"
            elif any(fold(one) in EXTRA_WORK for one in (word, *remarks)):
                kind = "overtime"
            elif table.has("works", "closed") and not word:
                kind = "shift" if (works[index] if table.has("works") else not closed[index]) else "day off"
            elif named and not word and usual in ("shift", ""):
                kind = "day off" if named[0] != "break" and usual == "shift" and table.has("date") else named[0]
            kinds.append("day off" if kind in ("shift", "") and self._lengths[index] == 0 else kind)
        return kinds

    def _span(self, length: Fraction | int) -> timedelta:
        return timedelta(seconds=round(length * SECONDS[self._cells.unit]))

    def _breaks(self, index: int, begins: timedelta, length: timedelta) -> list[tuple[timedelta, timedelta]]:
        """Those in a shift's own row, as times since it begins."""
        first, last = (
            self._cells.times_of_day(self._column(name).taking([index]))[0] for name in ("break_from", "break_to")
        )
        ranges = [(first, last)] if first is not None and last is not None else []
        found = []
        for column in (one.taking([index]) for one in self._table.all("break")):
            ranges += (own := hour_ranges(column.cells[0]))
            if not own and (pause := self._span(self._cells.lengths(column)[0] or 0)):
                found.append(((length - pause) / 2, (length + pause) / 2))
        return found + [((a - begins) % _DAY, (a - begins) % _DAY + (b - a) % _DAY) for a, b in ranges]

    def _add_weekly(self, index: int, is_work: bool) -> None:
        begins, ends, wall = self._begins.taking([index]), self._ends_at([index]).taking([index]), self._cells.wall
        if is_blank(begins.cells[0]):  # a whole day, or some hours from the time of day of the start
            length = self._lengths[index]
            if is_work and length is None and not self._table.has("works"):
                return  # a weekday without hours is a day off
            opens = dates.time_of_day(wall.moment(0).time()) if wall and length else None
            begins, ends = (replace(begins, cells=[time]) for time in (opens or timedelta(), _DAY))
            if length and self._span(length) < _DAY:
                ends = replace(ends, cells=[((opens or timedelta()) + self._span(length)) % _DAY or _DAY])
            else:
                begins = replace(begins, cells=[timedelta()])
        calendar = self._reader.calendar
        for rule in self._reader.weekly(self._days.taking([index]), begins, ends):
            rule, whole = rule._replace(recurs=self._turn(index)), rule.ends - rule.begins
            for a, b in without([(timedelta(), whole)], self._breaks(index, rule.begins, whole)):
                (calendar.shifts if is_work else calendar.breaks).append(_part(rule, a, b))

    def _turn(self, index: int) -> Recurrence | None:
        """The weeks in which a row counts, if they alternate."""
        cells, column = self._cells, self._column("week")
        names, own = sorted(column.keys), fold(tidy(column.cells[index]))
        if not is_blank(self._every.cells[index]) and fold(tidy(self._every.cells[index])) not in ("weekly", "daily"):
            self._log.fault(
                self._every.place.at(column.rows[index]), "it repeats, so it needs its first date. Give it one."
            )
        if own not in names or not cells.wall or (len(names) < 2 and own not in ("odd", "even")):
            return None
        start = cells.wall.moment(0).date()
        anchors = [
            (fold(name), cells.moments(one_cell(place, day))[0]) for place, name, day in cells.settings.pairs("week")
        ]
        known = [
            (name, cells.wall.moment(float(time)).date())
            for name, time in anchors
            if name in names and time is not None
        ]
        if own in ("odd", "even") and not known:
            names, known = ["even", "odd"], [(("even", "odd")[start.isocalendar().week % 2], start)]
        if not known:
            self._log.fault(column.place, f'the weeks take turns. Give --week, as in --week "{names[0]}={start}".')
            return None
        name, day = known[0]
        monday = day + timedelta(7 * (names.index(own) - names.index(name)) - day.weekday())
        return Recurrence(monday, 7 * len(names), is_week=True)

    def _last(self, index: int) -> date:
        time, wall = self._cells.moments(self._column("last").taking([index]))[0], self._cells.wall
        return wall.moment(float(time)).date() if wall and time is not None else date.max

    def _ends_at(self, indices: Sequence[int]) -> Column:
        """The ends of all rows. For these rows, a beginning and a number of hours give the end."""
        ends, wall = list(self._ends.cells), self._cells.wall
        counted = {index: length for index in indices if (length := self._lengths[index]) and self._has_hours(index)}
        dated = [index for index in counted if dates.time_of_day(self._begins.cells[index]) is None]
        for index, first in zip(dated, self._cells.moments(self._begins.taking(dated)), strict=True):
            if wall and first is not None:
                ends[index] = wall.moment(float(first + counted[index]))
        for index, length in counted.items():
            if (begins := dates.time_of_day(self._begins.cells[index])) is not None:
                ends[index] = (begins + self._span(length)) % _DAY or _DAY
        return replace(self._ends, cells=ends)

    def _whole_days(self, indices: Sequence[int]) -> Column:
        return (self._table.get("date") or self._begins).taking(indices)

    def _periods(self, indices: Sequence[int]) -> tuple[Column, Column]:
        begins, ends = self._begins, self._ends_at(indices)
        if self._table.has("from"):
            begins = replace(begins, cells=list(map(_on_day, self._day.cells, begins.cells)))
        ends = replace(
            ends, cells=[begin if end == "" else end for begin, end in zip(begins.cells, ends.cells, strict=True)]
        )
        return begins.taking(indices), ends.taking(indices)

    def _has_hours(self, index: int) -> bool:
        cell = self._begins.cells[index]
        return (
            self._table.has("from")
            and not is_blank(cell)
            and (dates.time_of_day(cell) is not None or ":" in shown(cell))
        )

    def _add_dated(self, kind: str, indices: Sequence[int]) -> None:
        timed = [index for index in indices if self._has_hours(index)]
        counted = [index for index in indices if not self._has_hours(index) and self._lengths[index] is not None]
        whole = sorted(set(indices).difference(timed, counted))
        if kind == "day off":
            # One shift that is called off leaves the day's others.
            called_off = {n for n in timed if self._ends.cells[n] not in ("", self._begins.cells[n])}
            closed = self._whole_days([index for index in indices if index not in called_off])
            self._reader.add_stops(closed, closed, is_holiday=True)
            self._reader.add_stops(*self._periods(sorted(called_off)))
        elif kind in ("shift", "overtime"):
            self._add_shifts(timed, counted)
            days = sorted(self._reader.periods(*self._periods(whole), "shift", is_holiday=True))
            if kind == "overtime" or (
                self._table.role in ("stops", "holidays") and not self._table.has("works", "closed")
            ):
                self._reader.calendar.extra_days += days
            elif not (timed or counted or self._table.has("works", "closed")):  # the days between them are holidays
                self._reader.calendar.stops += [(max(0, a), b) for (_, a), (b, _) in pairwise(days) if max(0, a) < b]
        elif counted and kind != "holiday":
            hours, text = self._column("hours"), "a stop of some hours needs a time to begin at. Add a column From."
            self._log.ask(hours.place, text, (), [hours.means_nothing("stop for whole days")])
        else:
            self._reader.add_stops(*self._periods(indices), is_holiday=kind == "holiday")

    def _add_shifts(self, timed: Sequence[int], counted: Sequence[int]) -> None:
        """A number of hours on a date begins at the time of day at which the plan starts."""
        calendar, wall, known = self._reader.calendar, self._cells.wall, len(self._reader.calendar.dated_shifts)
        self._reader.add_dated_shifts(*self._periods(timed))
        for index, midnight in zip(counted, self._cells.moments(self._whole_days(counted)), strict=True):
            if wall and midnight is not None and (length := self._lengths[index]):
                opens = datetime.combine(wall.moment(float(midnight)), wall.moment(0).time())
                begins = midnight if self._span(length) >= _DAY else wall.time(opens)
                calendar.dated_shifts.append((begins, begins + length))
                calendar.dated_from = self._blank.place
                self._log.note(self._blank.place, f"A day's hours begin at {wall.moment(0):%H:%M}, as the plan does.")
        if wall and self._table.has("break", "break_from") and not self._log.faults:
            shifts, calendar.dated_shifts[known:] = calendar.dated_shifts[known:], []
            for index, (first, last) in zip([*timed, *counted], shifts, strict=True):
                opens = wall.moment(float(first))
                breaks = self._breaks(index, dates.time_of_day(opens.time()) or timedelta(), self._span(last - first))
                periods = [(wall.time(opens + a), wall.time(opens + b)) for a, b in breaks]
                calendar.dated_shifts += without([(Fraction(first), Fraction(last))], periods)


def _part(rule: Weekly, begins: timedelta, ends: timedelta) -> Weekly:
    """From and until so long after it begins. A part after midnight is on the next days."""
    part = rule._replace(begins=rule.begins + begins, ends=rule.begins + ends)
    if part.begins < _DAY or rule.recurs:
        return part
    return Weekly(frozenset((day + 1) % 7 for day in rule.days), part.begins - _DAY, part.ends - _DAY, rule.place)


def _on_day(day: Cell, time: Cell) -> Cell:
    text = str(time).removeprefix("1 day, ") if isinstance(time, timedelta) else shown(time)
    return (
        time if is_blank(day) or dates.looks_like_date(time) else f"{shown(day).removesuffix(' 00:00')} {text}".strip()
    )
