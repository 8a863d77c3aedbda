"""Tells breakdowns and other one-off stops from the downtime that comes back every week."""

from collections.abc import Collection, Sequence
from datetime import timedelta

from runorder.model.clock import WallClock
from runorder.model.numbers import MICRO, micros
from runorder.timing.calendar import Calendar

Period = tuple[float, float]
_MOST_EXAMINED = 1000
_FORTNIGHT = 14 * 86400  # seconds


def one_off_stops(
    downtime: Sequence[Sequence[float]],
    calendar: Calendar,
    entered: Collection[Period],
    wall: WallClock | None,
    until: float,
) -> list[Period]:
    """Those that begin before `until`: the entered ones and, with dates, any whose hours are worked in other weeks."""
    periods = sorted((start, end) for start, end in downtime if start < until)
    stops = [period for period in periods if period in entered]
    if wall is None or len(periods) > _MOST_EXAMINED:
        return stops

    def recurs(period: Period, days: int) -> bool | None:
        """None beyond the calendar's ends."""
        start, end = (micros(round(float(wall.time(wall.moment(time) + timedelta(days))), 6)) for time in period)
        return (
            None
            if start < 0 or start >= calendar.opens[-1]
            else not calendar.open_between(start, min(end, calendar.opens[-1]))
        )

    def is_regular(period: Period) -> bool:
        is_known = False
        for days in (7, 14, -7):
            if found := recurs(period, days):
                return True
            is_known |= found is not None
        return not is_known and bool(recurs(period, 1) or recurs(period, -1))

    return [period for period in periods if period in entered or not is_regular(period)]


def fixed_stops(downtime: Sequence[Sequence[float]], wall: WallClock | None) -> list[Period]:
    """Where nothing says which downtime is time off, what an extra shift must not lift.

    That is where two periods overlap, and the one-off stops of a calendar that is long enough to show its weeks.
    """
    overlaps, reach = [], 0.0
    for start, end in sorted({(start, end) for start, end in downtime}):
        overlaps += [(start, min(end, reach))] if start < reach else []
        reach = max(reach, end)
    calendar = Calendar(downtime)
    if wall is None or not downtime or calendar.closes[-1] / MICRO * wall.seconds < _FORTNIGHT:
        return overlaps
    return [*overlaps, *one_off_stops(downtime, calendar, (), wall, reach)]
