"""A machine's calendar as it was in the earlier plan, to tell how much of a step had been worked."""

import math
from collections.abc import Iterator

from runorder.model.clock import Clock, wall_clock
from runorder.model.entries import Entries
from runorder.model.machines import MachineRules
from runorder.model.numbers import MICRO, micros
from runorder.planning.calendars import Downtime, periods_on, shifted, weeks_later, with_entries
from runorder.timing.calendar import Calendar

_WEEKS_TRIED = 3
_TOLERANCE = 1.5  # seconds; a dispatch list has no finer times


class EarlierCalendar:
    """`read` has the machine's rules without the `old` entries, under which the plan was made."""

    def __init__(self, read: MachineRules, old: Entries, new: Entries, clock: Clock | None) -> None:
        self._read, self._old, self._new, self._wall = read, old, new, wall_clock(clock)
        self.tolerance = _TOLERANCE / self._wall.seconds if self._wall else 1e-5

    def in_which(self, start: float, end: float, length: float | None) -> Calendar:
        """The likeliest one in which a step with these times has this length."""
        calendars = list(self._candidates(start))
        lengths = (one.open_between(micros(start), micros(end)) / MICRO for one in calendars)
        fits = (length is not None and abs(own - length) <= self.tolerance for own in lengths)
        return next((one for one, does in zip(calendars, fits, strict=True) if does), calendars[0])

    def _candidates(self, since: float) -> Iterator[Calendar]:
        """The problem has no calendar before its time 0, so the same hours of a later week stand in for it."""
        name, old, new, wall = self._read.name, self._old, self._new, self._wall
        stops = set(periods_on(new.stops, name)) - set(periods_on(old.stops, name))
        known: Downtime = [(start, end) for start, end in self._read.downtime if (start, end) not in stops]
        known += set(periods_on(new.shifts, name)) - set(periods_on(old.shifts, name))
        if since >= 0 or wall is None:
            yield Calendar(with_entries(known, old, name))
            return
        fewest = math.ceil(-since / weeks_later(wall, 0, 1))
        for weeks in range(fewest, fewest + _WEEKS_TRIED):
            until = weeks_later(wall, 0, weeks)
            before = shifted([(start, min(until, end)) for start, end in known if start < until], wall, -weeks)
            yield Calendar(with_entries([*before, *known], old, name))
