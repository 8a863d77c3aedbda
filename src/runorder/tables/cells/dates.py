"""Parses dates and times of day. A `ValueError`'s message completes a sentence that begins with the cell."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache, partial
from typing import NamedTuple

from runorder.tables.cells.numbers import normal, since_epoch
from runorder.tables.cells.sheet import Cell
from runorder.tables.log import ColumnError, answer

ORDERS = frozenset(("dmy", "mdy", "ymd"))
# The first letters in English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrz mrt maa",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt out ott",
    "nov",
    "dec dez dic",
)
_TIME = re.compile(
    r"(?:^|[ t,]+(?:at )?)(\d\d?)(?:[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?(?: ?([ap])\.? ?m\.?)?| ?([ap])\.? ?m\.?|h)"
    r"(?: ?(?:h|uhr))?(?: ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?))?$"
)
_NUMERIC = re.compile(r"(?:[a-z]+[.,]? )?(\d{1,4})([-/.年]) ?(\d\d?)[-/.月] ?(\d{1,4})[.日]?")
_USUAL = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{2,4}")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_YEARLESS = re.compile(
    r"(?:[a-z]+[.,]? )?\d\d?(?:([/-])\d\d?|\.\d\d?\.)|\d\d?\.?[ -][^\W\d]{3,}\.?|[^\W\d]{3,}\.? \d\d?"
)
_ZERO = re.compile(
    r"(0?0[./-]0?1[./-]1900|0?1[./-]0?0[./-]1900|1900-01-00|1899-12-3[01]|30[./]12[./]1899|12/30/1899"
    r"|0000-00-00|00[./]00[./]0000|00000000)([ T]0?0:00(:00)?)?"
)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_NO_DATE = "is not a date. Write it as in 2027-01-13 or 2027-01-13 06:00."


class Dated(NamedTuple):
    moment: datetime
    has_time: bool


def _split_time(text: str) -> tuple[str, timedelta | None, tzinfo | None]:
    """Split a text into what precedes its time of day, that time since midnight, and its time zone."""
    if not (found := _TIME.search(text)):
        return text, None, None
    hour, minute, second = (int(part or 0) for part in found.group(1, 2, 3))
    half, offset = found[4] or found[5], found[6]
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0) or (half and hour > 12):
        raise ValueError("has no such time of day. Write it as in 06:00 or 6:00 PM.")
    zone = UTC if offset else None
    if offset and offset[0] in "+-":
        shift = timedelta(hours=int(offset[1:3]) % 24, minutes=int(offset[3:].lstrip(":") or 0) % 60)
        zone = timezone(shift if offset[0] == "+" else -shift)
    hour = hour % 12 + 12 * (half == "p") if half else hour
    return text[: found.start()], timedelta(hours=hour, minutes=minute, seconds=second), zone


def time_of_day(cell: Cell) -> timedelta | None:
    """Return a cell's time since midnight, or None if it is not a time of day."""
    if isinstance(cell, time):
        return timedelta(seconds=round((datetime.combine(date.min, cell, None) - datetime.min).total_seconds()))
    if isinstance(cell, timedelta):
        return cell if timedelta() <= cell <= timedelta(1) else None
    if since_epoch(cell) is not None:  # Excel's 24:00
        return timedelta(1)
    with suppress(ValueError):
        rest, since_midnight, _ = _split_time(normal(cell)) if isinstance(cell, str) else ("", None, None)
        return None if rest else since_midnight
    return None


def _day(year: str, month: str | int, day: str) -> date | None:
    if len(year) in (2, 4) and len(day) <= 2:
        with suppress(ValueError):
            found = date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
            return found if 1900 < found.year < 9999 else None
    return None


@lru_cache(maxsize=4096)
def _readings(text: str) -> dict[str, date]:
    """Return the date that a text means under each possible order of day, month and year.

    The key is "" if the text doesn't depend on the order.
    """
    found: dict[str, date | None] = {}
    if compact := _COMPACT.fullmatch(text):
        found = {"": _day(*compact.groups())}
    elif numeric := _NUMERIC.fullmatch(text):
        first, mark, second, third = numeric.groups()
        found = {"dmy": _day(third, second, first), "mdy": _day(third, first, second)}
        if len(first) == 4:
            found = {"": _day(first, second, third)}
        elif mark == "-" or not any(found.values()):
            found["ymd"] = _day(first, second, third)
        if mark == "." and found.get("dmy"):  # nobody writes the month first with dots
            found = {"dmy": found["dmy"]}
    else:
        bare = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
        numbers, words = re.findall(r"\d+", bare), re.findall(r"[a-z]{3,}", bare)
        months = [n for word in words for n, starts in enumerate(_MONTHS, 1) if word.startswith(tuple(starts.split()))]
        if months and len(numbers) == 2 and len(words) <= 2:
            day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
            found = {"": _day(year, months[-1], day)}
    return {order: day for order, day in found.items() if day}


def orders_allowed(cells: Iterable[Cell]) -> frozenset[str]:
    """Return the orders of day, month and year under which all the dates among these cells can be read."""
    allowed = ORDERS
    for cell in {cell for cell in cells if isinstance(cell, str) and 5 < len(cell) < 40}:
        with suppress(ValueError):
            found = _readings(_split_time(normal(cell))[0])
            allowed = allowed.intersection(found) if found and "" not in found else allowed
    return allowed


def read_date(cell: Cell, orders: Callable[[], frozenset[str]]) -> Dated | None:
    """Parse a date, or return None if the cell doesn't look like one. `orders` is called only if it is needed."""
    if isinstance(cell, datetime):
        return Dated((cell + timedelta(seconds=0.5)).replace(microsecond=0) if cell.microsecond else cell, True)
    if isinstance(cell, date):
        return Dated(datetime.combine(cell, time()), False)
    if isinstance(cell, int | float) and 19_000_101 <= cell < 21_000_000 and cell == int(cell):
        cell = str(int(cell))
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    text, since_midnight, zone = _split_time(normal(cell))
    readings = _readings(text)
    if not readings:
        if _NUMERIC.fullmatch(text):
            raise ValueError(_NO_DATE)
        return None
    days = {readings[""]} if "" in readings else {readings[order] for order in orders() if order in readings}
    if len(days) != 1:
        if len(set(readings.values())) == 1:
            raise ValueError("has day and month in another order than other dates or --date-order. Write them alike.")
        answers = [answer(f"{day.day} {day:%B %Y}", date_order=order) for order, day in readings.items()]
        raise ColumnError("could be more than one date. Say which.", answers)
    midnight = datetime.combine(days.pop(), time(), zone)
    return Dated(midnight + (since_midnight or timedelta()), since_midnight is not None)


def readings(cell: Cell, orders: Iterable[str], year: int = 2000, needs_time: bool = False) -> Iterator[datetime]:
    """What a cell would mean in each of these orders of day and month. `year` is for a date that lacks one."""
    for order in sorted(orders):
        with suppress(ValueError, OverflowError):
            found = read_date(with_year(cell, year) or cell, partial(frozenset, [order]))
            if found and (found.has_time or not needs_time):
                yield found.moment.replace(tzinfo=None)


def with_year(cell: Cell, year: int) -> str | None:
    """A date such as 14/1, 14.1. or "Jan 14 06:00" with a year, or None if it is no date that lacks one."""
    with suppress(ValueError):
        text = normal(cell) if isinstance(cell, str) else ""
        if found := _YEARLESS.fullmatch(day := _split_time(text)[0]):
            whole = f"{day}{found[1] or ' '}{year}"
            return whole + text[len(day) :] if _readings(whole) else None
    return None


def from_serial(days: float) -> Dated:
    """Convert a spreadsheet's serial day number to a date."""
    seconds = round(days * 86400)
    # Five decimals leave a whole minute off by a second.
    seconds = round(seconds / 60) * 60 if seconds % 60 in (1, 59) else seconds
    return Dated(_EXCEL_EPOCH + timedelta(seconds=seconds), days != int(days))


def serial_of(moment: datetime) -> float:
    return (moment.replace(tzinfo=None) - _EXCEL_EPOCH) / timedelta(1)


def is_zero_date(cell: Cell, is_among_dates: bool) -> bool:
    """Whether a cell is how a spreadsheet or a database shows that it has no date."""
    if isinstance(cell, time):  # all that is left of a date in an xls file
        return is_among_dates and cell == time()
    if isinstance(cell, date):
        return cell.year < 1900
    return isinstance(cell, str) and bool(_ZERO.fullmatch(cell.strip()))


def looks_like_date(cell: Cell) -> bool:
    """A quick test, for the usual forms."""
    return isinstance(cell, date) or (isinstance(cell, str) and bool(_USUAL.match(cell.strip())))


def is_date(cell: Cell) -> bool:
    try:
        return read_date(cell, lambda: ORDERS) is not None
    except (ValueError, OverflowError) as error:
        return isinstance(error, ColumnError | OverflowError)
