"""The stretches of a machine's work during which some people are on duty throughout."""

import math
from collections.abc import Iterable, Sequence
from functools import cache

from runorder.model.numbers import MICRO
from runorder.timing.calendar import Calendar


class Windows:
    """Work pauses over the machine's downtime, so only the people's time off while it runs ends a window."""

    def __init__(self, machine: Calendar, off: Calendar, end: float, week: float, is_unbroken: bool) -> None:
        """Both calendars are laid out until `end`."""
        last, self.end, self._span = round(end * MICRO), end, 4 * week
        gaps = [part for a, b in zip(off.closes, off.opens, strict=True) for part in machine.stretches(a, min(b, last))]
        found: Iterable[tuple[int, int]] = zip([0, *(b for _, b in gaps)], [*(a for a, _ in gaps), last], strict=True)
        found = [part for a, b in found for part in machine.stretches(a, b)] if is_unbroken else found
        self._all = [(a / MICRO, b / MICRO, machine.open_between(a, b) / MICRO) for a, b in found]
        self._recent = self._lengths(end - self._span, end)
        self.is_endless = not gaps or gaps[-1][1] / MICRO < end - self._span
        # What fits in each of the last two fortnights is taken to fit again and again.
        halves = (self._lengths(end - n * week, end - (n - 2) * week) for n in (2, 4))
        self.usual = math.inf if self.is_endless else min(max(own, default=0) for own in halves)
        self.longest, self.time_for = cache(self._longest), cache(self._time_for)

    def _lengths(self, first: float, last: float) -> Sequence[float]:
        return [length for _, ends, length in self._all if first < ends <= last]

    def _longest(self, since: float) -> float:
        own = (min(length, ends - since) for _, ends, length in self._all)
        return max(self.usual, *own)

    def _time_for(self, length: float) -> float:
        """How much of the calendar such work uses up, with what it leaves over of a window."""
        times = sum(one // length for one in self._recent) if length and not self.is_endless else 0
        return self._span / times if times else 0
