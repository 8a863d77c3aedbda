"""Scales a problem's numbers to integers, which the papers assume."""

import math
from collections.abc import Iterable
from fractions import Fraction

from runorder.model.errors import InputError
from runorder.model.numbers import MICRO, micros

_ROOM = 2**61


class Unit:
    """The largest unit in which all the given numbers are whole."""

    def __init__(self, numbers: Iterable[float]) -> None:
        self._micros = math.gcd(*map(micros, numbers)) or MICRO
        self.size = Fraction(self._micros, MICRO)

    def __call__(self, number: float) -> int:
        return micros(number) // self._micros


def require_64_bits(largest: int) -> None:
    """Raise `InputError` if a value this large could overflow a compiled method's 64-bit integers."""
    if largest >= _ROOM:
        raise InputError("can't take numbers this large or this fine: its sums would pass 64 bits. Round them.")
