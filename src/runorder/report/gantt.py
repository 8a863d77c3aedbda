"""The Gantt chart, as SVG.

Nothing is told by colour alone: a family has its own lane or a label, and a late job has a hatched cap.
"""

import math
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from runorder.model.errors import listing
from runorder.model.numbers import micros
from runorder.report.colours import Look, family_looks
from runorder.report.lanes import lanes_in_order
from runorder.report.legend import WIDTH, cycle_styles
from runorder.report.legend import legend as legend
from runorder.report.resource_lane import ResourceLane, lane_height, lane_name
from runorder.report.schedule import MachineSchedule, Schedule
from runorder.report.skips import SkippedOrder
from runorder.report.svg import (
    LETTER,
    Drawing,
    fitted,
    label,
    rule,
    shape,
    stacked,
)
from runorder.report.time_axis import Axis, shared_downtime
from runorder.report.track import AROUND_BAR, Canvas, FamilyLanes, MachineLane, Track, fits, short, side_width
from runorder.report.usage import Usage

_AXIS, _FOOT, _LINE = 32, 6, 16
_USUAL_PITCH, _LEAST_PITCH, _MOST_PITCH, _MOST_FAMILY_PITCH = 32, 24, 220, 64  # a lane's height
_LEAST_WITH_IDS, _MOST_STRETCH = 0.75, 1.35
_MOST_TRACKS = 10  # under one time axis, so that a band fits on a page
_TALLEST_BAND = 680  # likewise, with the lanes of its resources
_RESOURCE_SHARE = 0.4  # of a given height, the most that the machines leave to the resources; the rest scrolls
_MOST_REASONS, _LETTERS_A_LINE = 12, 170  # above the chart


Pickable = Callable[[str, str], str]  # see `Canvas`


def _as_it_is(_: str, drawn: str) -> str:
    return drawn


class _Layout(NamedTuple):
    """What the bands of a chart share."""

    track: type[FamilyLanes] | type[MachineLane]
    pitch: int
    side: int
    looks: Mapping[str | None, Look]
    pickable: Pickable


def _layout(schedule: Schedule, pickable: Pickable, height: float | None = None) -> _Layout:
    """The lanes grow to fill a `height`. The only machine has a lane for each family, if they fit into that."""
    machines, looks = schedule.machines, family_looks(schedule)
    room = None if height is None else int(height) - _AXIS - _FOOT
    if room is not None:
        room -= min(int(_RESOURCE_SHARE * room), sum(map(lane_height, schedule.usages.values())))
    names = list(map(lane_name, schedule.usages.values()))
    if not schedule.has_machines:
        lanes = max(1, len(lanes_in_order(machines[0])))
        usual = 40 if lanes <= 3 else 28 if lanes <= 9 else 22 if lanes <= 16 else 19
        pitch = usual if room is None else (room - FamilyLanes.overhead(machines[0])) // lanes
        if room is None or pitch >= _LEAST_PITCH:
            most = _MOST_PITCH if lanes == 1 else _MOST_FAMILY_PITCH
            return _Layout(FamilyLanes, min(most, pitch), side_width(schedule, True, names), looks, pickable)
    pitch = _USUAL_PITCH if room is None else (room - sum(map(MachineLane.overhead, machines))) // len(machines)
    pitch = min(_MOST_PITCH, max(_LEAST_PITCH, pitch))
    return _Layout(MachineLane, pitch, side_width(schedule, False, names), looks, pickable)


class Band:
    """One horizontal strip of the chart, which shows an interval of time for some machines and resources."""

    def __init__(
        self,
        schedule: Schedule,
        machines: Sequence[MachineSchedule],
        axis: Axis,
        width: float,
        layout: _Layout,
        labels: Mapping[str, str] | None,
        has_tips: bool = True,
    ) -> None:
        self._axis, self._width, self._side = axis, width, layout.side
        self._x: Callable[[float], float] = cache(lambda time: width * axis.place(time) / axis.length)
        self._schedule = schedule
        self._canvas = canvas = Canvas(
            schedule.words,
            axis,
            self._x,
            width,
            has_tips,
            cycle_styles(schedule),
            schedule.has_earliness,
            layout.side,
            labels,
            layout.looks,
            layout.pickable,
        )
        top = _AXIS
        self._tracks: list[Track] = []
        for machine in machines:
            track = layout.track(canvas, machine, top, layout.pitch)
            self._tracks.append(track)
            top = track.end
        self._resources: list[ResourceLane] = []
        self._bottom, self.height = self._tracks[-1].bottom if machines else top, top + _FOOT

    def add(self, usage: Usage) -> None:
        """Put a resource's lane under all that it has."""
        self._resources.append(lane := ResourceLane(self._canvas, self._schedule, usage, self.height - _FOOT))
        self._bottom, self.height = lane.bottom, lane.bottom + _FOOT

    @property
    def _lanes(self) -> list[Track | ResourceLane]:
        return [*self._tracks, *self._resources]

    @property
    def extents(self) -> list[tuple[int, int]]:
        """Where each machine's track begins and ends, from the top."""
        return [(track.top, track.end) for track in self._tracks]

    def side(self) -> Drawing:
        """Draw the names of the lanes."""
        return Drawing("".join(part for lane in self._lanes for part in lane.side()), self._side, self.height)

    def plot(self) -> Drawing:
        parts = [
            *(part for lane in self._lanes for part in lane.background()),
            f'<g class="times">{"".join(self._time_labels())}</g>',
            *(f'<g data-lane="{lane}">{"".join(track.foreground())}</g>' for lane, track in enumerate(self._tracks)),
            *(part for lane in self._resources for part in lane.foreground()),
        ]
        return Drawing("".join(parts), self._width + 16, self.height)

    def _time_labels(self) -> Iterator[str]:
        days, free = [(self._x(begins), name) for begins, name in self._axis.days()], -1.0
        for (x, name), (following, _) in pairwise([*days, (self._width + 16, "")]):
            is_crowded = self._width / len(days) < 70  # then only some days are named
            if x >= free and (following - x >= 68 or (is_crowded and x + 68 < self._width)):
                yield shape("midnight", [rule(x, 2, x, self.height - _FOOT)]) + label("day", x + 4, 12, name)
                free = x + 74
            elif x >= free and not is_crowded and following - x >= 54:  # a short day has no room for its month
                yield shape("midnight", [rule(x, 2, x, self.height - _FOOT)]) + label("day", x + 4, 12, name[:-4])
        free = -1.0
        for at, name in self._axis.ticks(self._axis.length * 56 / self._width):
            if (x := self._x(at)) >= free and x + LETTER * len(name) < self._width + 16:
                yield shape("grid", [rule(x, _AXIS - 14, x, self._bottom)]) + label("tick", x + 2, _AXIS - 6, name)
                free = x + LETTER * len(name) + 6


class _Span:
    """The plan's time. Downtime is squeezed where no machine that has work can run."""

    def __init__(self, schedule: Schedule) -> None:
        working = [machine for machine in schedule.machines if machine.steps] or schedule.machines
        self._words, self._calendar = schedule.words, shared_downtime([machine.calendar for machine in working])
        self.mean_job = sum(row.worked for row in schedule.rows) / max(1, len(schedule.jobs)) or 1
        start = min(machine.start for machine in working)
        end = max((machine.steps[-1].end for machine in working if machine.steps), default=start)
        self.whole = self._axis(start, end)

    def _axis(self, first: float, last: float) -> Axis:
        return Axis(self._words, self._calendar, first, last, longest_pause=self.mean_job)

    def parts(self, count: int) -> list[Axis]:
        """About so many parts. With dates each has whole days, unless one day is too long for it."""
        whole, cuts = self.whole, [0.0]
        size = whole.length / count
        ends = [*(whole.place(begins) for begins, _ in whole.days()), whole.length][1:] or [whole.length]
        for end, following in pairwise([*ends, math.inf]):
            is_full = following - cuts[-1] > _MOST_STRETCH * size or end - cuts[-1] >= size
            if end > cuts[-1] and is_full and (following == math.inf or whole.length - end > self.mean_job / 2):
                pieces, first = max(1, math.ceil((end - cuts[-1]) / size - 0.6)), cuts[-1]
                cuts += (first + (end - first) * number / pieces for number in range(1, pieces + 1))
        return [self._axis(first, last) for first, last in pairwise(round(whole.time_at(cut), 6) for cut in cuts)]


def _labels(schedule: Schedule, scale: float, layout: _Layout) -> dict[str, str] | None:
    """The jobs' ids, or for steps those of their orders. None if many bars have room only for a number."""
    labels = {job.id: job.id for _, job in schedule.jobs}
    for order in schedule.orders if schedule.has_orders else ():
        labels |= {job.id: order.id for job in order.jobs if job.id in schedule.routes or len(order.jobs) == 1}
    sample = schedule.jobs[:: 1 + len(schedule.jobs) // 200]
    fitting = sum(fits(labels[job.id], row.worked * scale, layout.pitch - AROUND_BAR) for row, job in sample)
    numbered = sum(fits(str(row.number), row.worked * scale, 0) for row, _ in sample)
    return labels if fitting >= min(_LEAST_WITH_IDS * len(sample), max(1, numbered)) else None


def whole_band(schedule: Schedule, width: float, height: float | None = None, pickable: Pickable = _as_it_is) -> Band:
    """All of the plan in one band, for a page that scrolls. It is higher than `height` if its lanes need that."""
    has_tips = width >= LETTER * len(schedule.jobs)
    axis, layout = _Span(schedule).whole, _layout(schedule, pickable, height)
    labels = _labels(schedule, width / axis.length, layout)
    band = Band(schedule, schedule.machines, axis, width, layout, labels, has_tips)
    for usage in schedule.usages.values():
        band.add(usage)
    return band


def bands(schedule: Schedule, pickable: Pickable = _as_it_is) -> Iterator[Drawing]:
    """Draw the plan as bands to be stacked down the page. A larger plan has more jobs in each band."""
    machines = schedule.machines
    if not (jobs := max(len(machine.jobs) for machine in machines)):
        return
    span = _Span(schedule)
    if schedule.has_machines:  # waits and downtime that is not shortened take room too
        jobs = max(jobs, math.ceil(min(4 * jobs, span.whole.length / span.mean_job)))
    size = math.ceil(len(machines) / math.ceil(len(machines) / _MOST_TRACKS))
    layout = _layout(schedule, pickable)
    side = layout.side
    axes = span.parts(math.ceil(jobs / max(28, 3.2 * math.sqrt(jobs), jobs / 40)))
    scale = (WIDTH - side - 16) / max(axis.length for axis in axes)
    labels = _labels(schedule, scale, layout)
    for axis in axes:
        width = max(1, axis.length * scale)
        groups = (machines[first : first + size] for first in range(0, len(machines), size))
        strips = [Band(schedule, group, axis, width, layout, labels) for group in groups]
        for usage in schedule.usages.values():
            if usage.calendar.closes or any(usage.between(micros(axis.first), micros(axis.last))):
                if strips[-1].height + lane_height(usage) > _TALLEST_BAND:
                    strips.append(Band(schedule, (), axis, width, layout, labels))
                strips[-1].add(usage)
        for band in strips:
            body = f'{band.side().body}<g transform="translate({side})">{band.plot().body}</g>'
            yield Drawing(body, WIDTH, band.height)


def _skip_lines(skips: Sequence[SkippedOrder]) -> list[str]:
    """The first skipped orders with their reasons, and the others by name."""
    lines = [f"Skipped {short(name, 50)}: {reason}" for name, _, reason in skips[:_MOST_REASONS]]
    if others := [short(order.name, 30) for order in skips[_MOST_REASONS:]]:
        lines.append(f"Also skipped: {listing(others, most=60)}")
    return [part for line in lines for part in textwrap.wrap(line, _LETTERS_A_LINE, max_lines=12)]


def gantt_svg(
    schedule: Schedule,
    title: str,
    alarm: str | None,
    facts: Mapping[str, str] | None = None,
    skips: Sequence[SkippedOrder] = (),
) -> str:
    """`facts` go under the heading, and with them the skipped orders, which have no bar."""
    heading = label("alarm" if alarm else "day", 4, 18, fitted(alarm or title, WIDTH - 8, 13))
    lines = textwrap.wrap(" | ".join(f"{name}: {value}" for name, value in (facts or {}).items()), _LETTERS_A_LINE)
    lines += _skip_lines(skips)
    notes = [Drawing(label("", 4, 12, line), WIDTH, _LINE) for line in lines]
    key = [legend(schedule)] * bool(schedule.steps or not schedule.skipped)
    chart = stacked([Drawing(heading, WIDTH, 24), *notes, *key, *bands(schedule)])
    paper = f'<rect width="{chart.width:.0f}" height="{chart.height:.0f}" fill="#fff"/>'
    return chart._replace(body=paper + chart.body).svg(title)
