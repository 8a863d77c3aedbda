"""Parses numbers and durations. A `ValueError`'s message completes a sentence that begins with the cell."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import TypeAlias

from runorder.model.clock import SECONDS
from runorder.tables.cells.sheet import Cell, Measured
from runorder.tables.cells.words import UNIT_WORDS

Exact: TypeAlias = int | Fraction
Mark: TypeAlias = Callable[[], str]  # asked for the decimal mark only where a number doesn't show it

_GROUPED = r"[1-9]\d{0,2}(?:(?:G\d{3})+|(?:G\d\d)+G\d{3})"  # in threes, or the Indian way
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|{_GROUPED.replace('G', groups)})(?:\{mark}\d*)?|\{mark}\d+)(?:e[+-]?\d\d?)?", re.ASCII
    )
    for mark, groups in ((".", "[, '\u2019]"), (",", "[. '\u2019]"))
}
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h(?:rs?)?)?")
_PART = re.compile(r"(\d[\d.,' ]*?|[.,]\d+) ?([^\W\d]+)\.?,? ?")
_LONGEST = 40


def normal(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).lower().replace("\u2212", "-").split())


def _readings(text: str) -> dict[str, Fraction]:
    """Return the value that a text has under each decimal mark that it can be read with."""
    return {
        mark: Fraction(re.sub(rf"[^\d{mark}e+-]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if len(text) <= _LONGEST and form.fullmatch(text)
    }


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """Return each decimal mark that is the only possible one for some of these cells."""
    texts = {re.sub(r" ?[a-z%]+$", "", normal(cell)) for cell in cells if isinstance(cell, str)}
    readings = (_readings(text) for text in texts if "." in text or "," in text)
    return {mark for found in readings if len(found) == 1 for mark in found}


def read_number(cell: Cell, mark: Mark) -> Exact:
    while isinstance(cell, Measured):
        cell = cell.value
    if isinstance(cell, Fraction):
        return cell
    if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
        return int(cell) if cell == int(cell) else Fraction(repr(cell))
    if isinstance(cell, str):
        text = normal(cell)
        if text.isascii() and text.isdigit() and len(text) <= _LONGEST:
            return int(text)
        if readings := _readings(text):
            return readings[mark()] if len(set(readings.values())) > 1 else next(iter(readings.values()))
    raise ValueError("is not a number. Write just the number.")


def number_in(cell: Cell) -> float | None:
    """A cell's number, roughly: for telling what a column holds. A percentage is a share."""
    is_percent = isinstance(cell, str) and cell.rstrip().endswith("%")
    with suppress(ValueError, OverflowError):
        return float(read_number(str(cell).rstrip("% ") if is_percent else cell, lambda: ".")) / (
            100 if is_percent else 1
        )
    return None


def is_number(cell: Cell) -> bool:
    return number_in(cell) is not None


def read_share(cell: Cell, mark: Mark) -> Exact:
    """Parse an efficiency written as 0.85, 85 or 85%."""
    is_percent = isinstance(cell, str) and cell.strip().endswith("%")
    value = read_number(str(cell).strip()[:-1] if is_percent else cell, mark)
    if value <= 0 or (not is_percent and 2 < value < 10):
        raise ValueError("is not an efficiency. Write it as in 0.85 or 85%.")
    return Fraction(value, 100) if is_percent or value > 2 else value


def since_epoch(cell: Cell) -> timedelta | None:
    """A length of 24 hours or more in a clock's format arrives as a date, early in a workbook's 1900 or 1904."""
    if not isinstance(cell, date) or (cell.year > 1900 and cell.year != 1904):
        return None
    moment = cell.replace(tzinfo=None) if isinstance(cell, datetime) else datetime.combine(cell, time())
    if moment.year == 1904:
        return moment - datetime(1904, 1, 1)
    return moment - datetime(1899, 12, 31 if (1899, 12, 31) <= moment.timetuple()[:3] < (1900, 3, 1) else 30)


def spelt_seconds(cell: Cell, mark: Mark) -> Exact | None:
    """Return the seconds in a duration with its own unit (Excel's, 1:30, 90 min, 1h30 or PT1H30M), or else None."""
    if (length := since_epoch(cell)) is not None:
        cell = length
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell, None) - datetime.min
    if isinstance(cell, timedelta):
        return Fraction(round(cell.total_seconds() * 100), 100)
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    text = normal(cell)
    if clock := _CLOCK.fullmatch(text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + Fraction(clock[3] or 0)
    if re.fullmatch(r"p(\d+d)?t[\d.hms]+|p\d+[dw]", text):
        text = text[1:].replace("t", "")
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    text = re.sub(r"^(\d+ ?h) ?([0-5]\d)$", r"\1\2min", text)
    parts = _PART.findall(text)
    if not parts or _PART.sub("", text):
        return None
    sizes = [
        7 * 86400 if word in ("w", "week", "weeks") else SECONDS.get(UNIT_WORDS.get(word, "")) for _, word in parts
    ]
    if None in sizes:
        return None
    return sign * sum(
        undo_rounding(read_number(n, mark), size) for (n, _), size in zip(parts, sizes, strict=True) if size
    )


def undo_rounding(value: Exact, unit: int) -> Exact:
    """Convert a value to seconds, undoing rounding where its decimals show it: 0.3333333 hours is 20 minutes."""
    seconds = value * unit
    decimals = next((count for count in range(12) if (value * 10**count).denominator == 1), 12)
    for step, fewest in ((60, 3), (1, 5)):
        nearest = round(Fraction(seconds, step)) * step
        error = Fraction(unit, 10**decimals) / (2 if decimals < 5 else 1)
        if (
            step < unit
            and decimals >= fewest
            and nearest
            and abs(Fraction(seconds - nearest)) <= min(error, Fraction(step, 10))
        ):
            return nearest
    return seconds
