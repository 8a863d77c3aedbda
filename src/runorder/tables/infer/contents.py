"""What a column holds, whatever its header says."""

import re
from collections import Counter
from datetime import timedelta
from typing import Literal, TypeAlias

from runorder.tables.cells import calendar_words, dates
from runorder.tables.cells.numbers import number_in, spelt_seconds
from runorder.tables.cells.sheet import Cell, Measured
from runorder.tables.cells.table import Column
from runorder.tables.cells.words import plain_words, says, tidy, yes_or_no
from runorder.tables.vocabulary import MONEY_WORDS

Content: TypeAlias = Literal["numbers", "lengths", "amounts", "times", "dates", "days", "spans", "flags", "text"]
_SAMPLE = 40
RECORDED = "created creation entered entry modified changed updated printed booked invoice expiry erstellt angelegt"
# Where the evidence is weak, one of these words in a header explains the column.
_ORDINARY = (
    f"{MONEY_WORDS} amount tax vat discount customer client buyer supplier vendor address city country region zip "
    "postcode phone sales salesperson planner operator owner user payment terms "
    "description desc comment comments note notes remark remarks text name ref "
    "reference plant site warehouse location week month year revision rev version position pos item pallets pallet "
    "cartons pack lead shelf life age transit late overdue expiry actual last previous width length height thickness "
    "diameter density weight kg stock ean barcode category brand status kunde cliente preis precio"
)


def _content(cell: Cell) -> Content:
    text = tidy(cell)
    if isinstance(cell, timedelta) or (isinstance(cell, Measured) and cell.unit.time):
        return "lengths"
    if dates.is_date(cell) or (re.search(r"[^\d/-]", text) and dates.with_year(cell, 2000)):
        return "dates"
    if number_in(cell) is not None:
        return "numbers"
    if calendar_words.hour_ranges(cell):
        return "spans"
    if dates.time_of_day(cell) is not None and not re.fullmatch(r"\d+ ?h", text):
        return "times"
    try:
        if spelt_seconds(cell, lambda: ".") is not None:
            return "lengths"
    except ValueError:
        return "text"
    if yes_or_no(cell) is not None:
        return "flags"
    if calendar_words.weekdays(cell):
        return "days"
    return "amounts" if re.fullmatch(r"[\d.,]+ \D+", text) else "text"  # as in "8 jobs"


def content(column: Column) -> Content:
    """What most of its cells are. A few that are mistyped, or that say "closed", don't change that."""
    kinds = Counter(map(_content, column.values[:_SAMPLE]))
    if 2 * kinds["text"] > kinds.total() or not kinds:
        return "text"
    del kinds["text"]
    kind = kinds.most_common(1)[0][0]
    return "lengths" if kind == "numbers" and column.unit else kind


def numbers_in(column: Column) -> list[float]:
    """Its distinct numbers, or none unless it holds bare numbers."""
    found = map(number_in, column.values[: 25 * _SAMPLE] if content(column) == "numbers" else ())
    return [number for number in found if number is not None]


def has_hour_ranges(column: Column) -> bool:
    """Whether some cell has a range of hours, as "Mon-Fri 06:00-14:00" and "Mon-Fri 6-14" do."""
    return any(re.search(r"(?:\d:\d\d|^\D{3,} \d\d?) ?(?:-|\u2013|to) ?\d", key) for key in column.keys)


def is_flag(column: Column) -> bool:
    """Whether it holds only yes and no, or 0 and 1."""
    return 0 < len(column.values) < _SAMPLE and all(yes_or_no(cell) is not None for cell in column.values)


def is_recorded(column: Column) -> bool:
    """Whether its header says when the order was entered, or the like."""
    return says(column.header, RECORDED) or " ".join(plain_words(column.header)) in ("order date", "date ordered")


def is_ordinary(column: Column) -> bool:
    return says(column.header, _ORDINARY) or is_recorded(column)
