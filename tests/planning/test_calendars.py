import pytest

from runorder.model.clock import Clock, WallClock
from runorder.planning.calendars import weeks_later

WEEK = 7 * 24 * 60


@pytest.mark.parametrize(
    ("weeks", "minutes"),
    [(1, WEEK), (12, 12 * WEEK - 60), *((weeks, weeks * WEEK) for weeks in (10**6, -(10**6), 10**14))],
)
def test_weeks_follow_the_clock_changes_as_far_as_there_are_dates(weeks, minutes):
    wall = WallClock(Clock(start="2027-01-13 06:00", time_zone="Europe/Berlin"))
    assert weeks_later(wall, 0, weeks) == minutes
