"""Numbers that are exact to six decimals, yet plain `int` and `float` to the user.

A whole number is an `int`. Any other is the `float` that prints as its digits, or, where no
float does, a `LongDecimal`. Arithmetic is done on `micros`: whole millionths.
"""

import math
import numbers
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Self

from runorder.model.errors import quote
from runorder.model.limits import LARGEST_NUMBER

MICRO = 10**6
_FLOAT_HOLDS = 1e9  # below this, six decimals are at most 15 digits
_WIDE = Context(prec=200, rounding=ROUND_HALF_EVEN)


class LongDecimal(float):
    """A float that also keeps its exact decimal digits, where a float alone would lose some."""

    __slots__ = ("digits",)
    digits: Decimal

    def __new__(cls, digits: Decimal) -> Self:
        number = super().__new__(cls, digits)
        number.digits = digits
        return number

    def __reduce__(self) -> tuple[type[Self], tuple[Decimal]]:
        return type(self), (self.digits,)

    def __repr__(self) -> str:
        return f"{self.digits.normalize(_WIDE):f}"


class Rounded(LongDecimal):
    """A number that was given with more than six decimals."""

    __slots__ = ()


def read_number(value: object) -> float:
    """Check a user's number and round it to six decimals."""
    if type(value) is int and -LARGEST_NUMBER <= value <= LARGEST_NUMBER:
        return value
    if type(value) is float and abs(value) < _FLOAT_HOLDS and round(value, 6) == value:
        return int(value) if value.is_integer() else value
    if type(value) is Fraction and abs(value.numerator) < _FLOAT_HOLDS and MICRO % value.denominator == 0:
        return from_micros(value.numerator * (MICRO // value.denominator))
    digits = as_decimal(value)
    if digits.copy_abs() > LARGEST_NUMBER:
        raise ValueError(f"{quote(value)} is too large. Numbers go up to 1e18; use a larger unit.")
    rounded = digits.quantize(Decimal("0.000001"), context=_WIDE)
    if rounded != digits or isinstance(value, Rounded):
        return Rounded(rounded)
    return from_micros(int(rounded.scaleb(6, _WIDE)))


def as_decimal(value: object) -> Decimal:
    """Convert any kind of finite number to a `Decimal`."""
    if isinstance(value, LongDecimal):
        return value.digits
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        cure = "Write it as a plain number, without quotes." if isinstance(value, str) else "Give one."
        raise ValueError(f"{quote(value)} is not a number. {cure}")
    if isinstance(value, numbers.Rational):
        return _WIDE.divide(int(value.numerator), int(value.denominator))
    digits = value if isinstance(value, Decimal) else Decimal(str(value))
    if not digits.is_finite():
        raise ValueError(f"{value} is not a finite number. Give one, or leave the field out.")
    return digits


def micros(number: float) -> int:
    """Convert a number of the model to whole millionths."""
    if type(number) is int:
        return number * MICRO
    if abs(number) < _FLOAT_HOLDS:
        return round(number * MICRO)
    return round(exact(number) * MICRO)


def exact(number: float) -> Fraction:
    """Return the exact value of a number's decimal digits."""
    return Fraction(number if type(number) is int else as_decimal(number))


def from_micros(millionths: int) -> float:
    """The inverse of `micros`."""
    if millionths % MICRO == 0:
        return millionths // MICRO
    if abs(millionths) < _FLOAT_HOLDS * MICRO:
        return millionths / MICRO
    return from_fraction(Fraction(millionths, MICRO))


def from_fraction(value: Fraction) -> float:
    """Convert a fraction with finitely many decimals to an `int`, a `float` or a `LongDecimal`."""
    if value.denominator == 1:
        return value.numerator
    digits = _WIDE.divide(value.numerator, value.denominator)
    nearest = float(digits)
    return nearest if Decimal(repr(nearest)) == digits else LongDecimal(digits)


def just_below(number: float) -> float:
    """A smaller number that also compares as smaller in floating point."""
    return math.nextafter(math.nextafter(float(number), -math.inf), -math.inf)


def spell(number: float) -> str:
    """Format a number with all of its digits and no exponent."""
    if type(number) is int:
        return str(number)
    text = repr(number)
    return f"{Decimal(text):f}" if "e" in text else text
