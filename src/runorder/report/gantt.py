"""The Gantt chart, as SVG.

Nothing is told by colour alone: a family has its own lane, and a late job is hatched.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise

from runorder.model.past import STEP_NAMES
from runorder.report.dispatch import remark
from runorder.report.schedule import Schedule, ScheduleRow
from runorder.report.svg import Drawing, box, due_mark, label, rule, shape, stacked
from runorder.report.time_axis import Axis

_WIDTH, _SIDE, _AXIS, _DIRT, _LEGEND = 1100, 110, 34, 40, 30
_LETTER = 6.1  # the approximate width of a character
_MOST_LANES = 32
_JOBS, _OTHERS, _STOPS = (0, "Jobs"), (0, "Others"), (0, "Stops")  # lanes; a family's is (1, its name)
Lane = tuple[int, str]


class Band:
    """One horizontal strip of the chart, which shows an interval of time with a lane for each family."""

    def __init__(
        self, schedule: Schedule, axis: Axis, lanes: dict[str | None, Lane], width: float, has_tips: bool = True
    ) -> None:
        self._schedule, self._axis, self._width = schedule, axis, width
        self._lane_of, self._has_tips = lanes, has_tips
        self._x: Callable[[float], float] = cache(lambda time: width * axis.place(time) / axis.length)
        self._rows = [row for row in schedule.rows if row.step.end >= axis.first and row.step.start <= axis.last]
        self._lanes = list(dict.fromkeys(lanes.values()))
        self._lanes += [_STOPS] * any(row.job is None for row in schedule.rows)
        self._places = {lane: place for place, lane in enumerate(self._lanes)}
        self._pitch = (
            40 if len(self._lanes) <= 3 else 28 if len(self._lanes) <= 9 else 22 if len(self._lanes) <= 16 else 19
        )
        self._bottom = _AXIS + self._pitch * len(self._lanes)
        self.height = self._bottom + (_DIRT + 6 if schedule.problem.cleaning else 0) + 8

    def _top(self, row: ScheduleRow) -> float:
        return _AXIS + self._pitch * self._places[self._lane_of[row.job.family] if row.job else _STOPS]

    def side(self) -> Drawing:
        """Draw the names of the lanes."""
        names = [name if len(name) <= 16 else f"{name[:15]}\u2026" for _, name in self._lanes]
        parts = [
            label("lane", _SIDE - 8, _AXIS + self._pitch * (n + 0.5) + 2, name, "end") for n, name in enumerate(names)
        ]
        if cleaning := self._schedule.problem.cleaning:
            parts.append(label("lane", _SIDE - 8, self._bottom + _DIRT, "Dirt", "end"))
            parts.append(label("tick", _SIDE - 8, self._bottom + 10, f"limit {cleaning.limit:g}", "end"))
        return Drawing("".join(parts), _SIDE, self.height)

    def plot(self) -> Drawing:
        parts = [*self._background(), *self._time_labels(), *self._dirt(), *self._steps(), *self._dues(), *self._ids()]
        return Drawing("".join(parts), self._width + 16, self.height)

    def _background(self) -> Iterator[str]:
        stripes = range(_AXIS, self._bottom, 2 * self._pitch)
        yield shape("stripe", (box(0, top, self._width, self._pitch) for top in stripes))
        pauses = ((self._x(closes), self._x(opens)) for closes, opens in self._axis.pauses)
        yield shape("down", (box(left, _AXIS, right - left, self.height - _AXIS - 8) for left, right in pauses))

    def _time_labels(self) -> Iterator[str]:
        days, free = [(self._x(begins), name) for begins, name in self._axis.days()], -1.0
        for (x, name), (following, _) in pairwise([*days, (self._width + 16, "")]):
            is_crowded = self._width / len(days) < 70  # then only some days are named
            if x >= free and (following - x >= 62 or (is_crowded and x + 62 < self._width)):
                yield shape("midnight", [rule(x, 2, x, self.height - 8)]) + label("day", x + 4, 12, name)
                free = x + 70
        free = -1.0
        for at, name in self._axis.ticks(self._axis.length * 56 / self._width):
            if (x := self._x(at)) >= free and x + _LETTER * len(name) < self._width + 16:
                yield shape("grid", [rule(x, _AXIS - 14, x, self._bottom)]) + label("tick", x + 2, _AXIS - 6, name)
                free = x + _LETTER * len(name) + 6

    def _dirt(self) -> Iterator[str]:
        if (cleaning := self._schedule.problem.cleaning) is None or not self._rows:
            return
        floor, scale = self._bottom + 6 + _DIRT, _DIRT / max(cleaning.limit, 1e-6)
        earlier = [row.dirt for row in self._schedule.rows if row.step.end < self._axis.first]
        level = earlier[-1] if earlier else cleaning.initial_dirt
        points = [(0.0, 0.0), (0.0, level)]
        for row in (row for row in self._rows if row.step.kind != "setup"):
            points += [(self._x(row.step.start), level), (self._x(row.step.end), level := row.dirt)]
        points += [(self._width, level), (self._width, 0)]
        corners = (f"{x:.1f} {floor - min(_DIRT + 5, dirt * scale):.1f}" for x, dirt in dict.fromkeys(points))
        yield shape("dirt", [f"M{'L'.join(corners)}z"])
        yield shape("limit", [rule(0, floor - _DIRT, self._width, floor - _DIRT)])

    def _steps(self) -> Iterator[str]:
        axis, untitled = self._axis, defaultdict[str, list[str]](list)
        for row in self._rows:
            step, top, height = row.step, self._top(row) + 3, self._pitch - 10.0
            if step.kind == "setup":
                top, height = top + height / 4, height / 2
            pieces = [
                (a, b) for a, b in axis.pieces(step.start, step.end) if a == b or (a < axis.last and b > axis.first)
            ]
            bars = [box(self._x(a), top, self._x(b) - self._x(a), height) for a, b in pieces]
            tip = self._tip(row) if self._has_tips else None
            if step.kind == "job":
                marks = {
                    "job": True,
                    "odd": row.number % 2,
                    "late": row.late or row.overrun,
                    "frozen": row.is_frozen,
                }
                yield shape(" ".join(mark for mark, holds in marks.items() if holds), bars, row.number, tip)
            elif tip:
                yield shape(step.kind, bars, tip=tip)
            else:
                untitled[step.kind] += bars
        yield from (shape(kind, bars) for kind, bars in untitled.items())

    def _tip(self, row: ScheduleRow) -> str:
        step, job, words = row.step, row.job, self._schedule.words
        parts = [
            f"{STEP_NAMES[step.kind]} {step.job or ''}".strip(),
            f"{words.moment(step.start)} to {words.moment(step.end)}",
        ]
        if step.kind == "job" and job:
            parts[0] += f" ({job.family})" if job.family else ""
            parts += [f"due {words.due(job.due)}"] if job.due is not None else []
            parts += [f"late by {words.span(row.late)}"] if row.late else []
        return "; ".join(filter(None, [*parts, remark(row)]))

    def _dues(self) -> Iterator[str]:
        """Draw a mark under the lane for each due date, and a line from there to the end of a late job."""
        first, last, outlines = self._axis.first, self._axis.last, dict[str, list[str]](wait=[], due=[], late=[])
        for row, job in self._schedule.jobs:
            if job.due is not None and job.due <= last and (job.due >= first or (row.late and row.step.end >= first)):
                x, y = self._x(job.due), self._top(row) + self._pitch - 6
                outlines["wait"] += [rule(x, y + 3, self._x(row.step.end), y + 3)] * bool(row.late)
                outlines["late" if row.late else "due"] += [due_mark(x, y)] * (job.due >= first)
        yield shape("wait", outlines["wait"]) + shape("due", outlines["due"]) + shape("due late", outlines["late"])

    def _ids(self) -> Iterator[str]:
        """Label each bar with its job's id if that fits, or else its number. A lone narrow bar has its id beside it."""
        if self._width < _LETTER * len(self._rows) / 4:  # no room for any
            return
        following: dict[float, float] = {}
        for before, row in reversed([*pairwise([None, *self._rows])]):
            assert row is not None
            top, step = self._top(row), row.step
            name = step.job if step.kind == "job" else None if row.job else STEP_NAMES[step.kind]
            pieces = ((self._x(a), self._x(b)) for a, b in self._axis.pieces(step.start, step.end))
            begins, ends = max(pieces, key=lambda piece: piece[1] - piece[0])
            y, right = top + self._pitch / 2 + 1.5, self._x(step.end)
            texts = [name, str(row.number) if row.job else None] if name else []
            is_lone = not (before and before.step.kind == "job" and self._top(before) == top)
            if text := next((text for text in texts if text and ends - begins >= _LETTER * len(text) + 3), None):
                width, middle = _LETTER * len(text) + 2, (begins + ends) / 2
                yield shape("plate", [box(middle - width / 2, y - 8.5, width, 10)]) * bool(row.late or row.overrun)
                yield label("on", middle, y, text, "middle")
            elif name and row.job and is_lone and begins < ends:
                has_room = following.get(top, self._width + 16) - right >= _LETTER * len(name) + 6
                yield label("halo", right + 3, y, name) * has_room
            following[top] = self._x(step.start)


def _natural(name: str) -> list[tuple[str, int]]:
    """Return a key for natural sorting, in which F2 comes before F10."""
    return [(word, int(digits or 0)) for word, digits in re.findall(r"([^0-9]*)([0-9]{0,9})", name.casefold())]


def _lanes(schedule: Schedule) -> dict[str | None, Lane]:
    """Assign a lane to each family. If there are too many, those with the fewest jobs share one."""
    work = Counter[str | None]()
    for _, job in schedule.jobs:
        work[job.family] += 1
    work.update({row.job.family: 0 for row in schedule.rows if row.job})  # a file may hold a setup alone
    named = [family for family, _ in work.most_common() if family]
    own = sorted(named if len(named) <= _MOST_LANES else named[: _MOST_LANES - 1], key=_natural)
    lanes: dict[str | None, Lane] = {family: (1, family) for family in own}
    return lanes | {family: _OTHERS if own else _JOBS for family in work if family not in lanes}


def _axis(schedule: Schedule, first: float, last: float) -> Axis:
    mean = sum(row.worked for row in schedule.rows) / max(1, len(schedule.jobs))
    return Axis(schedule, first, last, mean or 1)


def whole_band(schedule: Schedule, width: float) -> Band:
    """All of the plan in one band, for a page that scrolls."""
    start = schedule.problem.machine.start
    axis = _axis(schedule, start, schedule.steps[-1].end if schedule.steps else start)
    return Band(schedule, axis, _lanes(schedule), width, has_tips=width >= _LETTER * len(schedule.jobs))


def bands(schedule: Schedule) -> list[Drawing]:
    """Draw the plan as bands to be stacked down the page. A larger plan has more jobs in each band."""
    jobs, lanes = schedule.jobs, _lanes(schedule)
    if not jobs:
        return []
    count = math.ceil(len(jobs) / max(28, 3.2 * math.sqrt(len(jobs)), len(jobs) / 40))
    whole = _axis(schedule, schedule.problem.machine.start, schedule.steps[-1].end)
    drawings = []
    for first, last in pairwise(whole.time_at(whole.length * number / count) for number in range(count + 1)):
        band = Band(schedule, _axis(schedule, first, last), lanes, _WIDTH - _SIDE - 16)
        body = f'{band.side().body}<g transform="translate({_SIDE})">{band.plot().body}</g>'
        drawings.append(Drawing(body, _WIDTH, band.height))
    return drawings


def legend(schedule: Schedule) -> Drawing:
    kinds = {step.kind for step in schedule.steps}
    is_late = any(row.late or row.overrun for row in schedule.rows)
    entries = {
        "job": "Job",
        "job late": "Late job" * is_late,
        "job frozen": "Frozen" * bool(schedule.problem.frozen),
        **{kind: STEP_NAMES[kind] * (kind in kinds) for kind in ("setup", "cleaning", "weight_activity")},
        "down": "Downtime (shortened)" * bool(schedule.problem.machine.downtime),
        "due": "Due" * schedule.has_dues,
        "due late": "Missed due date" * is_late,
    }
    parts, x = [], 4.0
    for style, name in entries.items():
        if name:
            mark = shape(style, [due_mark(x + 9, 11) if style.startswith("due") else box(x, 8, 18, 11)])
            parts.append(mark + label("", x + 22, 17, name))
            x += 32 + 5.6 * len(name)
    return Drawing("".join(parts), x, _LEGEND)


def gantt_svg(schedule: Schedule, title: str, alarm: str | None) -> str:
    heading = label("alarm" if alarm else "day", 4, 18, (alarm or title)[:160])
    chart = stacked([Drawing(heading, _WIDTH, 24), legend(schedule), *bands(schedule)])
    paper = f'<rect width="{chart.width:.0f}" height="{chart.height:.0f}" fill="#fff"/>'
    return chart._replace(body=paper + chart.body).svg(title)
