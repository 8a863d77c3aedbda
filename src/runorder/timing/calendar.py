"""When work starts and ends on a machine with downtime."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from runorder.model.numbers import micros

N = TypeVar("N", bound=Any)


class Calendar:
    """The machine's downtime as sorted, merged periods, in millionths of the time unit."""

    def __init__(self, downtime: Iterable[Sequence[float]]) -> None:
        self.closes: list[int] = []
        self.opens: list[int] = []
        for closes, opens in sorted((micros(start), micros(end)) for start, end in downtime):
            if self.opens and closes <= self.opens[-1]:
                self.opens[-1] = max(self.opens[-1], opens)
            else:
                self.closes.append(closes)
                self.opens.append(opens)

    def open_between(self, start: int, end: int) -> int:
        """Return the working time between two moments."""
        first, last = bisect_right(self.opens, start), bisect_right(self.closes, end)
        length = end - start
        for period in range(first, last):
            length -= min(end, self.opens[period]) - max(start, self.closes[period])
        return max(0, length)

    def stretches(self, start: int, end: int) -> list[tuple[int, int]]:
        """The parts of a period that lie outside the downtime."""
        first, last = bisect_right(self.opens, start), bisect_right(self.closes, end)
        pairs = zip([start, *self.opens[first:last]], [*self.closes[first:last], end], strict=True)
        return [(opens, closes) for opens, closes in pairs if opens < closes]

    def first_closed(self, start: int, end: int) -> int | None:
        """The first moment of downtime from `start` to just before `end`."""
        period = bisect_right(self.opens, start)
        return max(start, self.closes[period]) if period < len(self.closes) and self.closes[period] < end else None

    def work(self, earliest: int, length: int, unbroken: bool = False) -> tuple[int, int]:
        """The first and last moment of work that takes `length` and starts as early as it can."""
        if length == 0:
            return earliest, earliest
        now, left, start = earliest, length, None
        for period in range(bisect_right(self.opens, now), len(self.opens)):
            room = self.closes[period] - now
            if left <= room:
                break
            if room > 0 and not unbroken:
                start = now if start is None else start
                left -= room
            now = self.opens[period]
        return now if start is None else start, now + left


def without(periods: Iterable[tuple[N, N]], removed: Iterable[tuple[N, N]]) -> list[tuple[N, N]]:
    """What is left of some periods when others are cut out of them."""
    left = list(periods)
    for first, last in removed:
        parts = (((a, min(b, first)), (max(a, last), b)) for a, b in left)
        left = [(a, b) for pair in parts for a, b in pair if a < b]
    return left
