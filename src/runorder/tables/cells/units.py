"""Parses units as planners write them: "hrs", "kg", "min/pc", "h per 100 kg" or "pcs/h"."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from runorder.tables.cells.sheet import Unit
from runorder.tables.cells.words import UNIT_WORDS, plain_words


class Measure(NamedTuple):
    """Two of one `dimension` can be converted. One without a dimension fits any other."""

    dimension: str
    size: Fraction = Fraction(1)


MEASURES = {
    word: Measure(dimension, Fraction(size))
    for dimension, size, words in (
        ("", "1", "unit units item items each qty"),
        ("pieces", "1", "piece pieces pc pcs pce part parts ea st stk stuck peca pecas pieza piezas"),
        ("mass", "1/1000", "g gram grams"),
        ("mass", "1", "kg kgs kilo kilos kilogram kilograms"),
        ("mass", "1000", "t ton tons tonne tonnes"),
        ("mass", "0.45359237", "lb lbs"),
        ("volume", "1", "l ltr liter liters litre litres"),
        ("volume", "100", "hl"),
        ("volume", "1000", "m3"),
        ("length", "1", "m meter meters metre metres"),
        ("length", "1000", "km"),
    )
    for word in words.split()
}


def measure_in(header: str) -> str:
    """The word in a header that says what is counted, or ""."""
    words = ("kg" if word == "kgph" else word for word in reversed(plain_words(header)))
    return next((word for word in words if word in MEASURES and MEASURES[word].dimension), "")


def amount_in(header: str) -> int:
    """The 100 in "Minutes per 100 kg", or the 1000 in "Qty (1000 pcs)"."""
    if found := re.search(r"(?:per|/) ?([1-9]\d{0,2}(?:[., ]?000){0,2})(?!\d)", header, re.IGNORECASE):
        return int(re.sub(r"\D", "", found[1]))
    return 1000 if re.search(r"[(\[] ?(?:in |x ?)?(1[., ]?000|'000|k |thousand|tsd)", header, re.IGNORECASE) else 1


def size_in(own: str, other: str) -> Fraction | None:
    """How many of the other measure make one of this, or None if they count different things.

    A measure that is unknown fits only itself, and no measure at all fits any.
    """
    first, second = (MEASURES.get(word or "units", Measure(word)) for word in (own, other))
    if not (first.dimension and second.dimension):
        return Fraction(1)
    return first.size / second.size if first.dimension == second.dimension else None


@lru_cache(maxsize=1024)
def read_unit(text: str) -> Unit | None:
    """None if the text is no unit. A lone "m" is metres."""
    words = [word for word in plain_words(text) if not word.isdigit()]
    if re.search(r"\d ?/", text):  # a fraction or a date
        return None
    if "per" not in words:
        if len(words) != 1 or any(map(str.isdigit, plain_words(text))):
            return None
        if words[0] in MEASURES:
            return Unit(measure=words[0])
        return Unit(UNIT_WORDS[words[0]]) if words[0] in UNIT_WORDS else None
    above, below = (" ".join(part) for part in (words[: words.index("per")], words[words.index("per") + 1 :]))
    if below in UNIT_WORDS and below != "m" and (not above or above in MEASURES):
        return Unit(UNIT_WORDS[below], above, is_rate=True)
    if above and above not in UNIT_WORDS:
        return None
    if below in ("order", "lot", "batch", "job"):
        return Unit(UNIT_WORDS.get(above))
    return Unit(UNIT_WORDS.get(above), below, Fraction(amount_in(text))) if not below or below in MEASURES else None


def read_time_unit(text: str) -> Unit | None:
    """In a column that is known to hold them, a lone "m" is minutes, and Epicor's codes count."""
    codes = {"m": "min", "hp": "h/pc", "mp": "min/pc", "ph": "pcs/h", "pm": "pcs/min", "fixed hours": "h"}
    return read_unit(codes.get(text.lower(), text))
