"""The chart's time axis, on which long downtime is squeezed so that nights and weekends don't crowd out the work."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta

from runorder.model.numbers import MICRO
from runorder.report.wording import WEEKDAYS, Wording, figure
from runorder.timing.calendar import Calendar

_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def shared_downtime(calendars: Sequence[Calendar]) -> Calendar:
    """The periods in which all of these machines stand still."""
    if len(calendars) == 1:
        return calendars[0]
    shared, stopped = Calendar(()), 0
    changes = [(at, step) for one in calendars for times, step in ((one.closes, 1), (one.opens, -1)) for at in times]
    for at, step in sorted(changes):
        if stopped == len(calendars):
            shared.opens.append(at)
        if (stopped := stopped + step) == len(calendars):
            shared.closes.append(at)
    return shared


class Pauses:
    """A calendar's downtime between two times."""

    def __init__(self, calendar: Calendar, first: float, last: float) -> None:
        begin = bisect_right(calendar.opens, first * MICRO)
        end = bisect_left(calendar.closes, last, key=lambda closes: closes / MICRO)
        periods = zip(calendar.closes[begin:end], calendar.opens[begin:end], strict=True)
        self.periods = [(max(first, closes / MICRO), min(last, opens / MICRO)) for closes, opens in periods]
        self._closes = [closes for closes, _ in self.periods]

    def pieces(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """The parts of a step between the pauses."""
        for index in range(max(0, bisect_right(self._closes, start) - 1), len(self.periods)):
            closes, opens = self.periods[index]
            if closes >= end:
                break
            if closes > start:
                yield start, closes
            start = max(start, opens)
        yield min(start, end), end


class Axis:
    """Maps the times from `first` to `last` to 0 ... `length`."""

    def __init__(self, words: Wording, calendar: Calendar, first: float, last: float, longest_pause: float) -> None:
        self._wall, self.first, self.last = words.wall, first, max(last, first + 1e-6)
        self._longest_pause = longest_pause
        self._times, self._places = [first], [0.0]
        for closes, opens in [*Pauses(calendar, first, self.last).periods, (self.last, self.last)]:
            self._places.append(self._places[-1] + closes - self._times[-1])
            self._places.append(self._places[-1] + min(opens - closes, longest_pause))
            self._times += [closes, opens]
        self.length = self._places[-1] or 1e-6

    def place(self, moment: float) -> float:
        moment = min(self.last, max(self.first, moment))
        index = min(len(self._times) - 1, bisect_right(self._times, moment))
        span = self._times[index] - self._times[index - 1]
        share = (moment - self._times[index - 1]) / span if span else 0
        return self._places[index - 1] + share * (self._places[index] - self._places[index - 1])

    def time_at(self, place: float) -> float:
        """The inverse of `place`."""
        index = min(len(self._places) - 1, bisect_right(self._places, place))
        span = self._places[index] - self._places[index - 1]
        share = min(1, (place - self._places[index - 1]) / span) if span else 1
        return self._times[index - 1] + share * (self._times[index] - self._times[index - 1])

    def _is_paused(self, moment: float) -> bool:
        """Whether a tick here would be in downtime. One at the start of a long pause would crowd the one at its end."""
        index = bisect_right(self._times, moment)
        if index % 2 or index == len(self._times):
            return False
        return moment > self._times[index - 1] or self._times[index] - moment > self._longest_pause

    def days(self) -> Iterator[tuple[float, str]]:
        """Yield the start and label of each day. The first day starts where the axis does."""
        if self._wall is None:
            return
        first, last = self._wall.moment(self.first), self._wall.moment(self.last)
        span = (last.date() - first.date()).days
        for number in range(0, span + 1, 1 + span // 2000):
            day = datetime.combine(first, time()) + timedelta(number)
            label = f"{WEEKDAYS[day.weekday()]} {day.day} {_MONTHS[day.month - 1]}"
            yield max(self.first, float(self._wall.time(day))), label

    def ticks(self, least_step: float) -> Iterator[tuple[float, str]]:
        """Round times at least this far apart, outside the pauses."""
        if self._wall is None:
            power = 10 ** math.floor(math.log10(least_step))
            step = next(k * power for k in (1, 2, 5, 10) if k * power >= least_step)
            opens = zip(self._times[::2], self._times[1::2], strict=False)
            steps = (n for begins, ends in opens for n in range(math.ceil(begins / step), math.floor(ends / step) + 1))
            yield from ((n * step, figure(round(n * step, 6))) for n in steps)
        elif minutes := next((m for m in _MINUTES if m * 60 >= least_step * self._wall.seconds), None):
            for begins, _ in self.days():
                midnight = datetime.combine(self._wall.moment(begins), time())
                for moment in (midnight + timedelta(minutes=m) for m in range(0, 1440, minutes)):
                    at = float(self._wall.time(moment))
                    if self.first <= at <= self.last and not self._is_paused(at):
                        yield at, f"{moment:%H:%M}"
