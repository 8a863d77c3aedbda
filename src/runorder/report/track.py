"""One machine's part of a band of the Gantt chart: its bars, due dates, delays, downtime and cleaning counts."""

import textwrap
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

from runorder.formats.dispatch_words import STEP_NAMES
from runorder.model.rules import Cleaning
from runorder.report.colours import PLAIN, Look
from runorder.report.cycles import amount, counted, step_name
from runorder.report.delays import Delay
from runorder.report.dispatch import needs_text, remark
from runorder.report.lanes import STOPS, family_lanes, lanes_in_order
from runorder.report.schedule import MachineSchedule, Schedule, ScheduleRow
from runorder.report.svg import (
    LETTER,
    box,
    delay_mark,
    due_mark,
    fitted,
    hold_mark,
    label,
    late_cap,
    lines_along,
    rule,
    shape,
    text_width,
    upright_label,
)
from runorder.report.time_axis import Axis, Pauses
from runorder.report.wording import Wording, figure

_LONGEST_NAME, _LONGEST_LINE = 16, 22
_NARROWEST_SIDE, _WIDEST_SIDE, _MARGIN = 70, 210, 12
AROUND_BAR = 10  # of a lane's height, for the caps above and the due dates below
_LABEL_HEIGHT, _SETUP_HEIGHT = 10, 30
_SHORT = 3  # letters, which are not worth turning upright
_NAMELESS = "Jobs"


class Canvas(NamedTuple):
    """What the tracks of a band share. `x` is the place of a time."""

    words: Wording
    axis: Axis
    x: Callable[[float], float]
    width: float
    has_tips: bool
    cycle_styles: Mapping[str, str]  # by the name of a cleaning
    shows_earliness: bool
    side: int  # the width of the names on the left
    labels: Mapping[str, str] | None  # by job; None if the bars show the jobs' numbers
    looks: Mapping[str | None, Look]  # by family
    pickable: Callable[[str, str], str]  # wraps a job's shape, so that a page can mark it with the rest of its order

    def name(self, style: str, y: float, text: str) -> str:
        """A label on the left."""
        return label(style, self.side - 8, y, fitted(text, self.side - _MARGIN, 11.5 if style == "lane" else 10), "end")


def short(name: str, longest: int = _LONGEST_NAME) -> str:
    return name if len(name) <= longest else f"{name[: longest - 1]}\u2026"


def fits(text: str, width: float, height: float) -> bool:
    """Whether a bar has room for a label, along it or upright."""
    needed = text_width(text) + (1 if (is_short := len(text) <= _SHORT) else 3)
    return width >= needed or (not is_short and width >= _LABEL_HEIGHT and height >= needed + _LABEL_HEIGHT)


def _limit(cycle: Cleaning, words: Wording) -> str:
    """Beside a cycle's name, the limit also says what is counted."""
    limit = amount(cycle, cycle.limit, words)
    return f"{limit} {counted(cycle, words).lower()}".removesuffix(" time") if cycle.name else limit


def _cycle_line(cycle: Cleaning, words: Wording) -> str:
    return (
        f"{cycle.name}, {_limit(cycle, words)}"
        if cycle.name
        else f"{counted(cycle, words).lower()}, limit {_limit(cycle, words)}"
    )


def side_width(schedule: Schedule, has_family_lanes: bool, resources: Iterable[str]) -> int:
    """Room for the longest of the names on the left."""
    bold, plain, words = list[str](), list(resources), schedule.words
    for machine in schedule.machines:
        if has_family_lanes:
            bold += [
                *(name for _, name in family_lanes(machine).values()),
                *(one.name or counted(one, words) for one in machine.cycles),
            ]
            plain += (f"limit {_limit(cycle, words)}" for cycle in machine.cycles)
        else:
            bold += _in_two_lines(machine.name or _NAMELESS)
            plain += (_cycle_line(cycle, words) for cycle in machine.cycles)
    widths = [*(text_width(text[:60], 11.5) for text in bold), *(text_width(text[:60]) for text in plain)]
    return min(_WIDEST_SIDE, max(_NARROWEST_SIDE, int(max(widths, default=0)) + _MARGIN + 1))


def _in_two_lines(name: str) -> list[str]:
    """Break a machine's name. One that is too long loses its middle, as machines often differ only in the end."""
    lines = textwrap.wrap(name[: 3 * _LONGEST_LINE], _LONGEST_LINE)
    return lines if len(lines) <= 2 else [name[:_LONGEST_LINE], f"\u2026{name[1 - _LONGEST_LINE :]}"]


class Track(ABC):
    """A machine's lanes reach from `top` to `bottom`, and a strip for each cycle's count from there to `end`."""

    def __init__(self, canvas: Canvas, machine: MachineSchedule, top: int, pitch: int, height: int) -> None:
        self._dirt_gap, self._dirt_height = self.strip(machine)
        self._canvas, self._words, self._axis, self._x, self._width = canvas, *canvas[:4]
        self._machine, self._pitch, axis = machine, pitch, canvas.axis
        self._pauses = Pauses(machine.calendar, axis.first, axis.last)
        self._shown = range(
            bisect_left(machine.steps, axis.first, key=lambda step: step.end),
            bisect_right(machine.steps, axis.last, key=lambda step: step.start),
        )
        self._rows = [machine.rows[index] for index in self._shown]
        self.top, self.bottom = top, top + height
        self.end = self._floor(len(machine.cycles) - 1)

    @staticmethod
    @abstractmethod
    def strip(machine: MachineSchedule) -> tuple[int, int]:
        """The gap above a cycle's strip, and its height."""

    def _look(self, row: ScheduleRow) -> Look:
        return self._canvas.looks.get(row.job.family, PLAIN) if row.job and row.step.kind == "job" else PLAIN

    def _floor(self, place: int) -> int:
        """The lower edge of a cycle's strip."""
        return self.bottom + (place + 1) * (self._dirt_gap + self._dirt_height)

    @abstractmethod
    def _top(self, row: ScheduleRow) -> float:
        """The top of a step's lane."""

    @abstractmethod
    def side(self) -> Iterator[str]:
        """Draw the names on the left."""

    def background(self) -> Iterator[str]:
        unavailable = [(self._axis.first, self._machine.start)] * (self._machine.start > self._axis.first)
        pauses = ((self._x(closes), self._x(opens)) for closes, opens in (*unavailable, *self._pauses.periods))
        yield shape("down", (box(left, self.top, right - left, self.end - self.top) for left, right in pauses))
        first, last = self._axis.first, self._axis.last
        stops = ((self._x(a), self._x(b)) for a, b in self._machine.one_off_stops if a < last and b > first)
        yield shape("stop", (box(left, self.top, right - left, self.end - self.top) for left, right in stops))

    def foreground(self) -> Iterator[str]:
        for place, cycle in enumerate(self._machine.cycles if self._rows or self._machine.name else ()):
            yield from self._count(place, cycle)
        for part in (self._steps, self._delays, self._dues, self._ids):
            yield from part()

    def _count(self, place: int, cycle: Cleaning) -> Iterator[str]:
        floor, scale = self._floor(place), self._dirt_height / max(cycle.limit, 1e-6)
        first = self._shown.start
        level = self._machine.rows[first - 1].counts[place] if first else cycle.initial_dirt
        points = [(0.0, 0.0), (0.0, level)]
        for row in (row for row in self._rows if row.step.kind != "setup" or cycle.counts == "busy_time"):
            points += [(self._x(row.step.start), level), (self._x(row.step.end), level := row.counts[place])]
        points += [(self._width, level), (self._width, 0)]
        corners = (
            f"{x:.1f} {floor - min(self._dirt_height + 5, dirt * scale):.1f}" for x, dirt in dict.fromkeys(points)
        )
        yield shape("dirt", [f"M{'L'.join(corners)}z"])
        yield shape("limit", [rule(0, floor - self._dirt_height, self._width, floor - self._dirt_height)])

    def _steps(self) -> Iterator[str]:
        axis, untitled = self._axis, defaultdict[str, list[str]](list)
        for index, row in zip(self._shown, self._rows, strict=True):
            step, top, height = row.step, self._top(row) + 3, float(self._pitch - AROUND_BAR)
            if step.kind == "setup":
                thin = min(_SETUP_HEIGHT, height / 2)
                top, height = top + (height - thin) / 2, thin
            places = [
                (left := self._x(a), top, self._x(b) - left, height)
                for a, b in self._pauses.pieces(step.start, step.end)
                if a == b or (a < axis.last and b > axis.first)
            ]
            bars = [box(*place) for place in places]
            tip, style = (
                self._tip(row, self._machine.delays.get(index)) if self._canvas.has_tips else None,
                self._canvas.cycle_styles.get(step.cycle or "", step.kind),
            )
            if step.kind == "job":
                look, is_late = self._look(row), bool(row.late or row.overrun)
                marks = ["job", look.style, "late" * is_late, "frozen" * row.is_frozen]
                yield self._canvas.pickable(step.job or "", shape(" ".join(filter(None, marks)), bars, row.number, tip))
                if look.lines:
                    lines = (line for place in places for line in lines_along(*place, look.lines))
                    untitled["lines dark" if look.is_light else "lines"] += lines
                if is_late:
                    untitled["cap"] += (late_cap(*place) for place in places)
            elif tip:
                yield shape(style, bars, tip=tip)
            else:
                untitled[style] += bars
        yield from (shape(kind, bars) for kind, bars in untitled.items())

    def _tip(self, row: ScheduleRow, delay: Delay | None) -> str:
        step, job, words = row.step, row.job, self._words
        parts = [
            f"{STEP_NAMES[step.kind]} {step.job or step.cycle or ''}".strip(),
            f"{words.moment(step.start)} to {words.moment(step.end)}",
        ]
        if step.kind == "job" and job:
            parts[0] += f" ({job.family})" if job.family else ""
            parts += [f"due {words.due(job.due)}"] if job.due is not None else []
            parts += [f"late by {words.span(row.late)}"] if row.late else []
            parts += [f"early by {words.span(row.early)}"] if row.early and self._canvas.shows_earliness else []
            parts += [f"needs {needs}"] if (needs := needs_text(self._machine.needs(row))) else []
            parts += [f"then a wait of {words.span(job.wait)}"] if job.wait else []
        parts += [delay.described(words).removeprefix("is ")] if delay else []
        parts += [f"setup cost {figure(row.cost)}"] if row.cost else []
        return "; ".join(filter(None, [*parts, remark(row)]))

    def _delays(self) -> Iterator[str]:
        """While the machine waits, draw a dotted arrow for a hold, and a line with a barred end for a resource."""
        outlines = defaultdict[str, list[str]](list)
        for index, (begins, ends, is_hold, _) in self._machine.delays.items():
            if ends >= self._axis.first and begins < self._axis.last:
                x, y = self._x(ends), self._top(self._machine.rows[index]) + self._pitch / 2 - 2
                outlines["hold" if is_hold else "delay"].append(rule(self._x(begins), y, x, y))
                if ends <= self._axis.last:
                    outlines["held" if is_hold else "delay"].append(hold_mark(x, y) if is_hold else delay_mark(x, y))
        yield from (shape(style, own) for style, own in outlines.items())

    def _dues(self) -> Iterator[str]:
        """Draw a mark under the lane for each due date, and a line from there to the end of a late job."""
        first, last, marks = self._axis.first, self._axis.last, dict[str, list[str]](due=[], late=[])
        waits: dict[tuple[float, float, float], None] = {}  # the jobs that are late all through a band share a line
        for due, until, row in self._machine.dues.touching(first, last):
            y = self._top(row) + self._pitch - 6
            if row.late:
                waits[max(first, due), min(last, until), y + 3] = None
            if due >= first:
                marks["late" if row.late else "due"].append(due_mark(self._x(due), y))
        lines = (rule(self._x(begins), y, self._x(ends), y) for begins, ends, y in waits)
        yield shape("wait", lines) + shape("due", marks["due"]) + shape("due late", marks["late"])

    def _ids(self) -> Iterator[str]:
        """Label each job's bar where the label fits. A lone narrow bar has it beside it."""
        if self._width < LETTER * len(self._rows) / 4:  # no room for any
            return
        following: dict[float, float] = {}
        for before, row in reversed([*pairwise([None, *self._rows])]):
            assert row is not None
            top, step = self._top(row), row.step
            own = str(row.number) if self._canvas.labels is None else self._canvas.labels.get(step.job or "")
            name = own if step.kind == "job" else None if row.job else step_name(step)
            pieces = ((self._x(a), self._x(b)) for a, b in self._pauses.pieces(step.start, step.end))
            begins, ends = max(pieces, key=lambda piece: piece[1] - piece[0])
            y, right = top + self._pitch / 2 + 1.5, self._x(step.end)
            is_lone = not (before and before.step.kind == "job" and self._top(before) == top)
            style = "on dark" if self._look(row).is_light else "on" if step.kind == "job" else "halo"
            if name and fits(name, ends - begins, 0):
                yield label(style, (begins + ends) / 2, y, name, "middle")
            elif name and fits(name, ends - begins, self._pitch - AROUND_BAR):
                yield upright_label(style, (begins + ends) / 2, y, name)
            elif name and row.job and is_lone and begins < ends:
                has_room = following.get(top, self._width + 16) - right >= text_width(name) + 6
                yield label("halo", right + 3, y, name) * has_room
            following[top] = self._x(step.start)


class FamilyLanes(Track):
    """The only machine, with a lane for each family and one for the stops."""

    def __init__(self, canvas: Canvas, machine: MachineSchedule, top: int, pitch: int) -> None:
        self._lane_of = family_lanes(machine)
        self._places = {lane: place for place, lane in enumerate(lanes_in_order(machine))}
        self._name_drop = 34 if len(machine.cycles) < 2 else 16
        super().__init__(canvas, machine, top, pitch, pitch * len(self._places))

    @staticmethod
    def strip(machine: MachineSchedule) -> tuple[int, int]:
        return 6, 40 if len(machine.cycles) < 2 else 26

    @classmethod
    def overhead(cls, machine: MachineSchedule) -> int:
        """Its height without the lanes."""
        return len(machine.cycles) * sum(cls.strip(machine))

    def _top(self, row: ScheduleRow) -> float:
        return self.top + self._pitch * self._places[self._lane_of[row.job.family] if row.job else STOPS]

    def side(self) -> Iterator[str]:
        for (_, name), place in self._places.items():
            yield self._canvas.name("lane", self.top + self._pitch * (place + 0.5) + 2, name)
        for place, cycle in enumerate(self._machine.cycles):
            top = self._floor(place) - self._dirt_height
            yield self._canvas.name("lane", top + self._name_drop, cycle.name or counted(cycle, self._words))
            yield self._canvas.name("tick", top + 4, f"limit {_limit(cycle, self._words)}")

    def background(self) -> Iterator[str]:
        stripes = range(self.top, self.bottom, 2 * self._pitch)
        yield shape("stripe", (box(0, top, self._width, self._pitch) for top in stripes))
        yield from super().background()


class MachineLane(Track):
    """A machine in a single lane. A family is named above each run of its jobs."""

    def __init__(self, canvas: Canvas, machine: MachineSchedule, top: int, pitch: int) -> None:
        self._headroom = self._headroom_of(machine)
        super().__init__(canvas, machine, top, pitch, self._headroom + pitch)
        self.end += 3

    @staticmethod
    def _headroom_of(machine: MachineSchedule) -> int:
        return 13 if any(job.family for _, job in machine.jobs) else 3

    @staticmethod
    def strip(machine: MachineSchedule) -> tuple[int, int]:
        return 2, 11

    @classmethod
    def overhead(cls, machine: MachineSchedule) -> int:
        """Its height without the lane."""
        return cls._headroom_of(machine) + len(machine.cycles) * sum(cls.strip(machine)) + 3

    def _top(self, row: ScheduleRow) -> float:
        return self.top + self._headroom

    def side(self) -> Iterator[str]:
        lines = _in_two_lines(self._machine.name or _NAMELESS)
        for number, line in enumerate(lines):
            yield self._canvas.name("lane", self.bottom - self._pitch / 2 + 8 - 6 * len(lines) + 12 * number, line)
        for place, cycle in enumerate(self._machine.cycles):
            yield self._canvas.name("tick", self._floor(place) - 2, _cycle_line(cycle, self._words))

    def foreground(self) -> Iterator[str]:
        yield shape("midnight", [rule(-self._canvas.side, y, self._width, y) for y in (self.top, self.end)])
        yield from super().foreground()
        yield from self._families()
        if not self._machine.rows:
            yield label("tick", 6, self.bottom - self._pitch / 2 + 2, "No jobs")

    def _families(self) -> Iterator[str]:
        """Where a run follows another of the same colour, a line parts them."""
        y, lines, before = self.top + self._headroom, [], None
        jobs = (row for row in self._rows if row.step.kind == "job")
        runs = [list(run) for _, run in groupby(jobs, key=lambda row: row.job and row.job.family)]
        lefts = [*(self._x(run[0].step.start) for run in runs), self._width + 16]
        for run, (left, following) in zip(runs, pairwise(lefts), strict=True):
            family, style = run[0].job and run[0].job.family, self._look(run[0]).style
            if family and text_width(family) <= following - left - 3:
                yield label("tick", left, y - 3, family)
            if style == before and following - left >= 3:
                lines.append(rule(left, y, left, self.bottom - 4))
            before = style
        yield shape("change", lines)
