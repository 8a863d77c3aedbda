"""The papers assume whole numbers."""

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
    """For the compiled methods."""
    if largest >= _ROOM:
        raise InputError("can't take numbers this large or this fine: its sums would pass 64 bits. Round them.")
