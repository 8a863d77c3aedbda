"""Relates a problem's times to calendar dates. It has no effect on the timing of a plan."""

from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Annotated, Literal, TypeAlias
from zoneinfo import ZoneInfo

from pydantic import AfterValidator

from runorder.model.errors import quote
from runorder.model.numbers import MICRO, micros
from runorder.model.record import Name, Record

TimeUnit: TypeAlias = Literal["seconds", "minutes", "hours", "days"]
SECONDS: dict[str, int] = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
SHORT_UNITS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d"}
YEARS = range(1900, 9001)  # of a start
OUT_OF_YEARS = f"is out of range. Give a year from {YEARS[0]} to {YEARS[-1]}."
# Dates beyond the range of `datetime` are clamped to these, which leave room to add a day or a zone.
_FIRST, _LAST = datetime(1, 2, 1), datetime(9999, 12, 1)
_MICROSECOND = timedelta(microseconds=1)


def _check_start(text: str) -> str:
    try:
        start = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f'{quote(text)} is not a date and time. Write it as in "2027-01-13 06:00".') from None
    if start.year not in YEARS:
        raise ValueError(f"{quote(text)} {OUT_OF_YEARS}")
    return spell_moment(start)


@cache
def zone_named(name: str) -> ZoneInfo:
    """The rules come from the tzdata package, since the system's may be old, and differ between computers."""
    data = files("tzdata")
    if name not in data.joinpath("zones").read_text(encoding="utf-8").split():
        raise ValueError(f'{quote(name)} is not a time zone. Name one as in "Europe/Berlin".')
    with data.joinpath("zoneinfo", *name.split("/")).open("rb") as rules:
        return ZoneInfo.from_file(rules, name)


class Clock(Record):
    """Times count `unit`s of elapsed time since `start`, a local date and time."""

    start: Annotated[Name, AfterValidator(_check_start)] | None = None
    unit: TimeUnit = "minutes"
    time_zone: Annotated[Name, AfterValidator(lambda name: zone_named(name).key)] | None = None


class WallClock:
    """Converts between times and dates. A date without a zone is local; without any zone, clocks never change."""

    def __init__(self, clock: Clock) -> None:
        assert clock.start is not None
        start = datetime.fromisoformat(clock.start)
        self.zone: tzinfo | None = zone_named(clock.time_zone) if clock.time_zone else start.tzinfo
        self.seconds = SECONDS[clock.unit]
        self._origin = self._instant(start)

    def _instant(self, moment: datetime) -> datetime:
        return (moment if moment.tzinfo else moment.replace(tzinfo=self.zone or UTC)).astimezone(UTC)

    def time(self, moment: datetime) -> Fraction:
        return Fraction((self._instant(moment) - self._origin) // _MICROSECOND, MICRO * self.seconds)

    def moment(self, time: float) -> datetime:
        """The local date, to the second. Its `fold` is 1 in the hour that is repeated when clocks go back."""
        try:
            instant = self._origin + timedelta(seconds=(micros(time) * self.seconds + MICRO // 2) // MICRO)
            local = (instant.astimezone(self.zone) if self.zone else instant).replace(tzinfo=None)
        except OverflowError:
            return _LAST if time > 0 else _FIRST
        return min(max(local, _FIRST), _LAST)

    def plain_moment(self, time: float) -> datetime:
        """The same, to be written down: in the repeated hour it has its offset, since a `fold` would be lost."""
        moment = self.moment(time)
        if self.zone is None:
            return moment
        first, second = (moment.replace(tzinfo=self.zone, fold=fold).utcoffset() for fold in (0, 1))
        return (
            moment if first == second else moment.replace(tzinfo=timezone((first, second)[moment.fold] or timedelta()))
        )


def wall_clock(clock: Clock | None) -> WallClock | None:
    """Return the converter for a clock with a start date, or None if times are plain numbers."""
    return WallClock(clock) if clock and clock.start else None


def spell_moment(moment: datetime) -> str:
    """Format a moment as in 2027-01-13 06:00, with seconds only if they are not zero."""
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def day_ending_at(moment: datetime) -> date | None:
    """Return the day that ends at this moment, or None if it is not midnight.

    A due date without a time is stored as the next midnight, which would otherwise be shown as a day later.
    """
    return None if moment.hour or moment.minute or moment.second else moment.date() - timedelta(1)
