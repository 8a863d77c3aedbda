"""A scarce resource's lane in the Gantt chart: where a single one is, or how much of a pool is in use."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, islice

from runorder.model.errors import listing
from runorder.model.numbers import from_micros, micros
from runorder.report.colours import PLAIN
from runorder.report.schedule import Schedule
from runorder.report.svg import box, label, rule, shape, text_width
from runorder.report.time_axis import Pauses
from runorder.report.track import Canvas
from runorder.report.usage import Usage
from runorder.timing.resources import Use

_SINGLE, _POOL, _EDGE = 15, 28, 2  # the heights of the lanes, and the room above and below their bars
_MOST_WITH_TIPS = 2000  # jobs; beyond that the bars of a lane are joined, since browsers slow down with each element
_MOST_NAMED = 6


def lane_height(usage: Usage) -> int:
    return _POOL if usage.resource.count > 1 else _SINGLE


def lane_name(usage: Usage) -> str:
    return usage.name + f" ({usage.resource.count:,})" * (usage.resource.count != 1)


class ResourceLane:
    """It reaches from `top` to `bottom`."""

    def __init__(self, canvas: Canvas, schedule: Schedule, usage: Usage, top: int) -> None:
        self._canvas, self._jobs, self._usage = canvas, schedule.known, usage
        self._period = micros(canvas.axis.first), micros(canvas.axis.last)
        self._has_tips = canvas.has_tips and len(schedule.jobs) <= _MOST_WITH_TIPS
        self.top, self.bottom = top, top + lane_height(usage)
        self._height = lane_height(usage) - 2 * _EDGE

    def side(self) -> Iterator[str]:
        yield self._canvas.name("tick", (self.top + self.bottom) / 2 + 3.5, lane_name(self._usage))

    def _across(self, begin: int, end: int) -> tuple[float, float]:
        """The left edge and the width of a period."""
        left = self._canvas.x(from_micros(begin))
        return left, self._canvas.x(from_micros(end)) - left

    def background(self) -> Iterator[str]:
        axis, x = self._canvas.axis, self._canvas.x
        periods = Pauses(self._usage.calendar, axis.first, axis.last).periods
        yield shape("down", (box(x(a), self.top, x(b) - x(a), self.bottom - self.top) for a, b in periods))
        yield shape("grid", [rule(-self._canvas.side, self.bottom, self._canvas.width, self.bottom)])

    def foreground(self) -> Iterator[str]:
        first, last = self._period
        yield from self._pool() if self._usage.resource.count > 1 else self._single()
        places = (self._across(begin, end) for begin, end in self._usage.clashes if begin < last and end > first)
        yield shape("cap", (box(left, self.top + _EDGE, width, self._height) for left, width in places))

    def _tip(self, uses: list[Use], begin: int, end: int) -> str | None:
        if not self._has_tips:
            return None
        users = [f"{use.job}{f' on {use.machine}' * bool(use.machine)}" for use in uses]
        users[_MOST_NAMED:] = ["others"] * (len(users) > _MOST_NAMED)
        verb = "stays mounted for" if all(use.is_idle for use in uses) else "is taken by"
        since, until = (self._canvas.words.moment(from_micros(time)) for time in (begin, end))
        return f"{self._usage.name} {verb} {listing(users)}; {since} to {until}"

    def _single(self) -> Iterator[str]:
        """The bars have their jobs' colours, and each stay is labelled with its machine."""
        canvas, untitled = self._canvas, defaultdict[str, list[str]](list)
        uses = sorted(self._usage.between(*self._period))
        for use in uses:
            (left, width), look = self._across(use.start, use.end), canvas.looks.get(self._jobs[use.job].family, PLAIN)
            inset = self._height / 3 * use.is_idle
            bar, style = box(left, self.top + _EDGE + inset, width, self._height - 2 * inset), f"use {look.style}"
            if tip := self._tip([use], use.start, use.end):
                yield canvas.pickable(use.job, shape(style, [bar], tip=tip))
            else:
                untitled[style].append(bar)
        yield from (shape(style, bars) for style, bars in untitled.items())
        for machine, stay in groupby((use for use in uses if not use.is_idle), key=lambda use: use.machine):
            use = max(stay, key=lambda use: self._across(use.start, use.end)[1])
            (left, width), look = self._across(use.start, use.end), canvas.looks.get(self._jobs[use.job].family, PLAIN)
            if machine and width >= text_width(machine) + 2:
                yield label("on dark" if look.is_light else "on", left + width / 2, self.bottom - 4, machine, "middle")

    def _pool(self) -> Iterator[str]:
        """The height shows how many are in use, and the bar is dark where none is left."""
        count, floor, untitled = self._usage.resource.count, self.bottom - _EDGE, defaultdict[str, list[str]](list)
        for begin, end, level in self._usage.stretches(*self._period):
            (left, width), height = self._across(begin, end), max(1, self._height * min(1, level / count))
            bar, style = box(left, floor - height, width, height), "pool full" if level >= count else "pool"
            if self._has_tips:
                users = list(islice(self._usage.between(begin, end), _MOST_NAMED + 1))
                yield shape(style, [bar], tip=f"{level:,} of {count:,}: {self._tip(users[::-1], begin, end)}")
            else:
                untitled[style].append(bar)
        yield from (shape(style, bars) for style, bars in untitled.items())
