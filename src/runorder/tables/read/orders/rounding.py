"""Rounds the numbers that reading has computed. The model's notice of rounding is for those that the user typed."""

from collections.abc import Sequence
from fractions import Fraction

from runorder.model.numbers import MICRO
from runorder.tables.cells.numbers import Exact
from runorder.tables.read.orders.jobs import Row
from runorder.tables.read.orders.lots import SHARED


def round_computed(rows: Sequence[Row]) -> None:
    """This comes last, so that lots and checks work from the exact values."""
    for row in (row for row in rows if row.lots > 1 or row.extra.get("is_computed")):
        for key in row.job.keys() & (SHARED if row.lots > 1 else ["duration"]):
            row.job[key] = _rounded(row.job[key])
        if "durations" in row.job:
            row.job["durations"] = {name: _rounded(length) for name, length in row.job["durations"].items()}


def _rounded(number: Exact) -> Exact:
    if MICRO % number.denominator == 0:
        return number
    return Fraction(round(number * MICRO), MICRO) or number  # one that would vanish is worth the notice
