"""Parses whole columns. An ambiguous cell is resolved from the rest of its column or sheet, or else is an error."""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from functools import cache, lru_cache, partial
from typing import TypeVar

import tzlocal

from runorder.model.clock import OUT_OF_YEARS, SECONDS, YEARS, Clock, WallClock, spell_moment, wall_clock, zone_named
from runorder.model.errors import quote
from runorder.model.limits import LARGEST_NUMBER
from runorder.tables.cells import dates, numbers
from runorder.tables.cells.calendar_words import hour_of_day
from runorder.tables.cells.dates import Dated
from runorder.tables.cells.numbers import Exact, Mark
from runorder.tables.cells.sheet import UNCALCULATED, Cell, Measured
from runorder.tables.cells.table import Column, Table, one_cell
from runorder.tables.cells.words import fold, is_blank, is_broken, shown, tidy, yes_or_no
from runorder.tables.log import ColumnError, Log, answer
from runorder.tables.settings import Settings

T = TypeVar("T")

_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SERIALS = range(40_000, 60_000)  # from 2009 to 2064
_FASTEST = 10
_NEAR = 1000  # days


class Cells:
    """The parsers for columns. Each returns a value for each cell, or None for a blank or an error.

    Times are in the plan's unit.
    """

    def __init__(self, settings: Settings, log: Log) -> None:
        self.settings, self.log = settings, log
        self.unit = settings.text("unit") or "minutes"
        self.is_exact = settings.text("names") == "exact"
        self.knows_unit = "unit" in settings
        self._same = {fold(word): tidy(other) for _, word, other in settings.pairs("same_as")}
        self.key = lru_cache(maxsize=None, typed=True)(self._key)
        self.distinct = {fold(tidy(name)) for _, name in settings.all("distinct")}
        # A converted workbook that has a start names its zone, if it has one.
        is_local = "start" in settings and "time_zone" not in settings
        is_local &= not (settings.place("start").row and settings.place("start").file in settings.converted)
        zone = one_cell(settings.place("time_zone"), _local_zone()) if is_local else settings.column("time_zone")
        self._zone = self.one(self._each(zone, _read_zone))
        self._is_utc = is_local and self._zone is None
        self._start = self.one(self._each(settings.column("start"), self._read_start))
        self.wall: WallClock | None = wall_clock(self.clock)
        self._due_time = self.one(self.times_of_day(settings.column("due_time")))

    @property
    def clock(self) -> Clock | None:
        """The problem's clock, or None if its numbers have no known unit."""
        is_known = self.knows_unit or self._start or self._zone
        return Clock.from_dict({"start": self._start, "unit": self.unit, "time_zone": self._zone}) if is_known else None

    @staticmethod
    def one(values: list[T]) -> T:
        return values[0]

    def is_ours(self, table: Table) -> bool:
        """Whether runorder wrote the table, or its names are exact, so that a header means just what it says."""
        return self.is_exact or table.sheet.place.file in self.settings.converted

    def spelt(self, cell: Cell) -> str:
        """A name or a word, or the one that it stands for."""
        text = shown(cell) if self.is_exact else tidy(cell)
        return self._same.get(fold(text), text) if self._same else text

    def _key(self, name: Cell) -> str:
        """Return a key that is equal for all spellings of one name."""
        return self.spelt(name) if self.is_exact else fold(self.spelt(name))

    def _each(
        self, column: Column, read: Callable[[Cell], T], blank: Callable[[Cell], bool] = is_blank
    ) -> list[T | None]:
        known: dict[Cell, T | None] = {"": None}
        faults: dict[Cell, str] = {}
        told = False
        values = []
        for cell, row in zip(column.cells, column.rows, strict=True):
            if cell not in known:
                known[cell] = None
                try:
                    if is_broken(cell) and not (self.is_exact and isinstance(cell, str)):
                        if cell == UNCALCULATED:
                            raise ColumnError("can't be read. Open the file in a spreadsheet program, and save it.")
                        raise ValueError("is an error, not a value. Mend the formula, and save the file again.")
                    known[cell] = None if blank(cell) else read(cell)
                except ColumnError as error:
                    if not told:
                        self.log.ask(column.place.at(row), f"{quote(shown(cell))} {error}", (), error.answers)
                    told = True
                except (ValueError, OverflowError) as error:
                    why = error if isinstance(error, ValueError) else "is out of range. Correct it."
                    faults[cell] = f"{quote(shown(cell))} {why}"
            if faults and cell in faults:
                self.log.fault(column.place.at(row), faults[cell])
            values.append(known[cell])
        return values

    def check(self, column: Column) -> None:
        """Log the error cells of a column that is used without being parsed."""
        self._each(column, shown)

    def _note(self, column: Column, text: str) -> None:
        if column.sheet:
            self.log.note(column.place, text)

    def _tell(self, column: Column, text: str) -> None:
        """One without a header only stands in for a column that the table lacks."""
        if column.header:
            self._note(column, f"{quote(column.header)}: {text}")

    def names(self, column: Column) -> list[str | None]:
        return self._each(column, lambda cell: self.spelt(cell) or None, lambda cell: False)

    def name_lists(self, column: Column, known: Iterable[str]) -> list[list[str] | None]:
        """Parse each cell as names separated by commas or semicolons, or as a JSON list, which can hold any name."""
        whole = set(map(self.key, known))

        def read(cell: Cell) -> list[str]:
            if isinstance(cell, tuple):
                return list(map(str, cell))
            with suppress(ValueError, RecursionError):
                if isinstance(cell, str) and cell.startswith("[") and isinstance(listed := json.loads(cell), list):
                    return list(map(str, listed))
            parts = [tidy(cell)] if self.key(tidy(cell)) in whole else re.split(r"[,;|\n]", shown(cell))
            return [name for name in map(self.spelt, map(tidy, parts)) if name]

        return self._each(column, read)

    def flags(self, column: Column) -> list[bool | None]:
        def read(cell: Cell) -> bool:
            if (flag := yes_or_no(self.spelt(cell))) is None:
                raise ValueError("is neither yes nor no. Write one of those.")
            return flag

        return self._each(column, read)

    def mark(self, column: Column) -> Mark:
        @cache
        def clues() -> set[str]:
            if chosen := self.settings.text("decimal"):
                return {"," if chosen == "comma" else "."}
            sheet = column.sheet
            around = [cell for row in sheet.rows for cell in row] if sheet else []
            shows = numbers.marks_shown(column.cells) or numbers.marks_shown(around)
            # Where commas separate cells or dates are American, the mark is a point.
            is_english = not sheet or sheet.separator == "," or (not shows and dates.orders_allowed(around) == {"mdy"})
            return shows or ({"."} if is_english else set())

        def infer_mark() -> str:
            if len(clues()) != 1:
                answers = [answer("1,200.5", decimal="point"), answer("1.200,5", decimal="comma")]
                raise ColumnError("could have decimals or thousands. How are numbers written?", answers)
            mark = next(iter(clues()))
            example = "1,200 is twelve hundred" if mark == "." else "1.200 is twelve hundred"
            self._note(column, f"The decimal mark is a {'point' if mark == '.' else 'comma'}, so {example}.")
            return mark

        return infer_mark

    def numbers(self, column: Column) -> list[Exact | None]:
        mark = self.mark(column)
        return self._each(column, lambda cell: _amount(numbers.read_number(cell, mark)))

    def shares(self, column: Column) -> list[Exact | None]:
        return self._each(column, partial(numbers.read_share, mark=self.mark(column)))

    def speeds(self, column: Column) -> list[Exact | None]:
        """Parse relative speeds, such as 1.2 or 120%."""
        mark = self.mark(column)

        def read(cell: Cell) -> Exact:
            is_percent = tidy(cell).endswith("%") or "%" in column.header
            number = numbers.read_number(tidy(cell).removesuffix("%") if isinstance(cell, str) else cell, mark)
            value = Fraction(number, 100 if is_percent else 1)
            if not 0 < value < _FASTEST:
                raise ColumnError(
                    'is not a relative speed. Write it as in 1.2 or 120%, or head the column "Units per hour".',
                    [column.means_nothing("the durations are right as they are")],
                )
            return value

        return self._each(column, read)

    def _length(self, column: Column, mark: Mark, cell: Cell) -> Exact:
        if isinstance(cell, Measured):
            own = replace(column, unit=cell.unit.time or column.unit)
            return self._length(own, mark, cell.value)
        seconds = None if isinstance(cell, int | float) else numbers.spelt_seconds(cell, mark)
        if seconds is not None and isinstance(cell, str) and cell.count(":") == 1:
            if column.unit in ("minutes", "seconds"):
                raise ValueError(f"could be h:mm or m:ss in a column of {column.unit}. Write a number, or h:mm:ss.")
            self._tell(column, "a time such as 1:30 is hours and minutes.")
        self.knows_unit |= bool(seconds is not None or column.unit)
        if seconds is None:
            try:
                value = numbers.read_number(cell, mark)
            except ColumnError:
                raise
            except ValueError:
                raise ValueError("is not a length of time. Write it as in 90, 90 min, 1.5 h or 1:30.") from None
            if column.unit in (None, self.unit):
                return value
            size = SECONDS[column.unit or ""]
            seconds = numbers.undo_rounding(value, size)
            if abs(float(seconds - value * size)) > 1e-6:
                self._tell(column, "cut-off decimals are completed; 0.3333 h is 20 minutes.")
        return Fraction(seconds, SECONDS[self.unit])

    def lengths(self, column: Column) -> list[Exact | None]:
        mark = self.mark(column)
        return self._each(column, lambda cell: _amount(self._length(column, mark, cell)))

    def times_of_day(self, column: Column) -> list[timedelta | None]:
        def read(cell: Cell) -> timedelta:
            if (found := hour_of_day(cell)) is None:
                raise ValueError("is not a time of day. Write it as in 06:00.")
            return found

        return self._each(column, read)

    def _orders(self, column: Column) -> Callable[[], frozenset[str]]:
        @cache
        def infer_orders() -> frozenset[str]:
            chosen = self.settings.text("date_order")
            allowed = frozenset([chosen]) if chosen else dates.orders_allowed(column.cells)
            for sheet in (column.sheet, column.sheet and column.sheet.follows):
                if len(allowed) > 1 and sheet:
                    allowed = allowed & dates.orders_allowed(cell for row in sheet.rows for cell in row) or allowed
            if len(allowed) == 1:
                self._note(column, f"Dates have the {_ORDER_WORDS[next(iter(allowed))]}.")
            return allowed

        return infer_orders

    def _date(self, cell: Cell, orders: Callable[[], frozenset[str]]) -> Dated | None:
        if relative := isinstance(cell, str) and re.fullmatch(r"(now|today|tomorrow)( .*)?", fold(cell)):
            now = datetime.now(zone_named(self._zone) if self._zone else None)
            day = now.date() + timedelta(relative[1] == "tomorrow")
            cell = f"{now:%Y-%m-%d %H:%M}" if relative[0] == "now" else f"{day}{relative[2] or ''}"
        return dates.read_date(cell, orders)

    def _read_start(self, cell: Cell) -> str:
        # A date cell that has lost its format.
        if isinstance(cell, int | float) and _SERIALS.start <= cell < _SERIALS.stop:
            cell = dates.from_serial(cell).moment
        if not (found := self._date(cell, self._orders(self.settings.column("start")))):
            raise ValueError('is not a date and time. Write it as in "2027-01-13 06:00".')
        if found.moment.year not in YEARS:
            raise ValueError(OUT_OF_YEARS)
        return spell_moment(found.moment)

    def _are_serials(self, column: Column, mark: Mark) -> bool:
        """Whether bare numbers are a spreadsheet's dates rather than times since the start."""
        values = []
        for cell in set(column.cells):
            with suppress(ValueError):
                values.append(numbers.read_number(cell, mark))
        if column.unit or self.is_exact or not column.sheet or not values:
            return False
        if self.wall:
            return all(abs(value - dates.serial_of(self.wall.moment(0))) < _NEAR for value in values)
        is_close = max(values) - min(values) < _NEAR
        return "unit" not in self.settings and is_close and all(int(value) in _SERIALS for value in values)

    def moments(
        self, column: Column, is_end: bool = False, is_due: bool = False, is_holiday: bool = False
    ) -> list[Exact | None]:
        """Parse dates, or times since the start.

        A date without a time means the end of that day with `is_end`, and the due time of that day with `is_due`.
        """
        distinct = set(column.cells)
        has_dates = any(isinstance(cell, date) for cell in distinct)
        if column.sheet and (zeros := {cell for cell in distinct if dates.is_zero_date(cell, has_dates)}):
            column = replace(column, cells=["" if cell in zeros else cell for cell in column.cells])
        today = self.wall.moment(0) if self.wall else datetime.now()
        completed = {cell: own for cell in distinct if column.sheet and (own := dates.with_year(cell, today.year))}
        if completed:
            self._tell(column, "a date without a year is the one nearest to the start.")
        mark, orders = self.mark(column), self._orders(replace(column, cells=[*distinct, *completed.values()]))
        are_serials = cache(partial(self._are_serials, column, mark))
        day_end = self._due_time if is_due and self._due_time is not None else timedelta(is_end or is_due)
        # Text files and frames pad a plain date with 00:00, and have no format to tell. A holiday is whole days.
        is_padded = (
            column.sheet is not None
            and (is_holiday or (is_due and column.sheet.place.sheet is None))
            and all(_is_midnight(cell) for cell in set(column.cells) if not is_blank(cell))
        )

        def read(cell: Cell) -> Exact:
            found = self._date(completed.get(cell, cell), orders)
            if found and cell in completed:
                years = round((today - found.moment.replace(tzinfo=None)).days / 365)
                found = self._date(dates.with_year(cell, today.year + years) or cell, orders)
            if found is None and (since_midnight := dates.time_of_day(cell)) is not None and self.wall:
                self._tell(column, "a time without a date is on the day of the start.")
                found = Dated(datetime.combine(self.wall.moment(0), time()) + since_midnight, True)
            if found is None:
                try:
                    value = self._length(column, mark, cell)
                except ColumnError:
                    raise
                except ValueError:
                    raise ValueError("is not a date. Write it as in 2027-01-13 or 2027-01-13 06:00.") from None
                if not are_serials():
                    return _amount(value, least=-LARGEST_NUMBER)
                self._tell(column, "its numbers are a spreadsheet's dates.")
                found = dates.from_serial(float(value))
            if day_end and (is_padded or not found.has_time):
                when = "the end of that day" if day_end == timedelta(1) else str(day_end)[:-3]
                self._tell(column, f"a date without a time means {when}.")
                return self._since_start(found.moment + day_end)
            return self._since_start(found.moment)

        return self._each(column, read)

    def _since_start(self, moment: datetime) -> Exact:
        if self.wall is None:
            if "start" in self.settings:  # the error in the start is logged already
                return 0
            raise ColumnError('is a date, but the plan has no start. Give --start, as in --start "2027-01-13 06:00".')
        if moment.tzinfo and self.wall.zone is None and not self._is_utc:
            local = "UTC" if moment.tzinfo == UTC else "Europe/Berlin"
            raise ColumnError(f"has a time zone, but the start has none. Give --time-zone, as in --time-zone {local}.")
        return self.wall.time(moment)


def _local_zone() -> str | None:
    """The computer's. UTC has no clock changes, so a problem need not name it."""
    with suppress(LookupError, ValueError, OSError):
        name = tzlocal.reload_localzone() and tzlocal.get_localzone_name()
        return name if name and zone_named(name).tzname(datetime.now()) != "UTC" else None
    return None


def _read_zone(cell: Cell) -> str:
    try:
        return zone_named(tidy(cell)).key
    except ValueError:
        raise ValueError("is not a time zone. Name one as in Europe/Berlin, or none.") from None


def _is_midnight(cell: Cell) -> bool:
    return "24:00" not in shown(cell) and any(one.time() == time() for one in dates.readings(cell, dates.ORDERS))


def _amount(value: Exact, least: int = 0) -> Exact:
    if value < 0 == least:
        raise ValueError("is negative. Give 0 or more.")
    if not -LARGEST_NUMBER <= value <= LARGEST_NUMBER:
        raise ValueError("is too large. Numbers go up to 1e18.")
    return int(value) if value.denominator == 1 else value
