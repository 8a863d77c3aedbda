"""The Gantt chart, as SVG.

Nothing is told by colour alone: a family has its own lane, and a late job is hatched. The colours are Okabe and Ito's.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape
from itertools import pairwise
from typing import NamedTuple

from runorder.model.errors import printable
from runorder.report.dispatch import remark
from runorder.report.schedule import STEP_NAMES, Line, Schedule
from runorder.report.time_axis import Axis

_WIDTH, _SIDE, _AXIS, _DIRT, _LEGEND = 1100, 110, 34, 40, 30
_LETTER = 6.1  # the width of one, about
_MOST_LANES = 32
_JOBS, _OTHERS, _STOPS = (0, "Jobs"), (0, "Others"), (0, "Stops")  # lanes; a family's is (1, its name)
Lane = tuple[int, str]

_STYLE = """
.gantt{font:10px system-ui,"Segoe UI",Helvetica,Arial,sans-serif;fill:#1c2733;background:#fff}
.gantt .job{fill:#0072b2;stroke:#fff;stroke-width:.6}.gantt .job.odd{fill:#2f8fc7}
.gantt .job.late{fill:url(#gantt-late);stroke:#7a2e00}.gantt .job.frozen{stroke:#000;stroke-width:1.5}
.gantt .setup,.gantt .teardown{fill:#8d99a6}.gantt .cleaning{fill:#009e73}.gantt .weight_activity{fill:#cc79a7}
.gantt .down{fill:#e4e7eb}.gantt .stripe{fill:#f6f8fa}.gantt .grid{stroke:#dfe3e8}.gantt .midnight{stroke:#8d99a6}
.gantt .due{fill:#fff;stroke:#1c2733}.gantt .due.late{fill:#d55e00;stroke:#7a2e00}
.gantt .wait{stroke:#d55e00;stroke-width:1.2}.gantt .dirt{fill:#e69f00;fill-opacity:.45;stroke:#8a5f00}
.gantt .limit{stroke:#7a2e00;stroke-dasharray:4 3}.gantt .day,.gantt .lane{font-weight:600;font-size:11px}
.gantt .plate{fill:#7a2e00;pointer-events:none}
.gantt .tick{fill:#566270}.gantt .on{fill:#fff}.gantt text{pointer-events:none}
.gantt .halo{paint-order:stroke;stroke:#fff;stroke-width:2.5px;stroke-linejoin:round}
.gantt .alarm{fill:#b00020;font-weight:700;font-size:13px}
"""
_DEFINITIONS = (
    f'<style>{_STYLE}</style><defs><pattern id="gantt-late" width="5" height="5" patternUnits="userSpaceOnUse" '
    'patternTransform="rotate(45)"><rect width="5" height="5" fill="#d55e00"/>'
    '<rect width="1.6" height="5" fill="#ffd9b8"/></pattern></defs>'
)


class Drawing(NamedTuple):
    body: str
    width: float
    height: float

    def svg(self, label: str, with_styles: bool = True) -> str:
        size = f'width="{self.width:.0f}" height="{self.height:.0f}" viewBox="0 0 {self.width:.0f} {self.height:.0f}"'
        head = f'<svg xmlns="http://www.w3.org/2000/svg" class="gantt" {size} role="img" aria-label="{_text(label)}">'
        return f"{head}{_DEFINITIONS * with_styles}{self.body}</svg>"


def _text(text: str) -> str:
    return escape(printable(text))


def _rect(style: str, x: float, y: float, width: float, height: float) -> str:
    return f'<rect class="{style}" x="{x:.1f}" y="{y:.1f}" width="{max(width, 0.8):.1f}" height="{height:.1f}"/>'


def _rule(style: str, x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<path class="{style}" d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}"/>'


def _label(style: str, x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text class="{style}" x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{_text(text)}</text>'


def _due_mark(style: str, x: float, y: float) -> str:
    return f'<path class="{style}" d="M{x:.1f} {y:.1f}l3.5 5h-7z"/>'


class Band:
    """One stretch of time, across the page."""

    def __init__(self, schedule: Schedule, axis: Axis, lanes: dict[str | None, Lane], width: float) -> None:
        self._schedule, self._axis, self._width = schedule, axis, width
        self._lane_of = lanes
        self._lines = [ln for ln in schedule.lines if ln.step.end >= axis.first and ln.step.start <= axis.last]
        self._lanes = list(dict.fromkeys(lanes.values()))
        self._lanes += [_STOPS] * any(line.job is None for line in schedule.lines)
        self._pitch = (
            40 if len(self._lanes) <= 3 else 28 if len(self._lanes) <= 9 else 22 if len(self._lanes) <= 16 else 19
        )
        self._bottom = _AXIS + self._pitch * len(self._lanes)
        self.height = self._bottom + (_DIRT + 6 if schedule.problem.cleaning else 0) + 8

    def _x(self, time: float) -> float:
        return self._width * self._axis.place(time) / self._axis.length

    def _top(self, line: Line) -> float:
        return _AXIS + self._pitch * self._lanes.index(self._lane_of[line.job.family] if line.job else _STOPS)

    def side(self) -> Drawing:
        """The names of the lanes."""
        names = [name if len(name) <= 16 else f"{name[:15]}\u2026" for _, name in self._lanes]
        parts = [
            _label("lane", _SIDE - 8, _AXIS + self._pitch * (n + 0.5) + 2, name, "end") for n, name in enumerate(names)
        ]
        if cleaning := self._schedule.problem.cleaning:
            parts.append(_label("lane", _SIDE - 8, self._bottom + _DIRT, "Dirt", "end"))
            parts.append(_label("tick", _SIDE - 8, self._bottom + 10, f"limit {cleaning.limit:g}", "end"))
        return Drawing("".join(parts), _SIDE, self.height)

    def plot(self) -> Drawing:
        parts = [*self._background(), *self._time_labels(), *self._dirt(), *self._steps(), *self._dues(), *self._ids()]
        return Drawing("".join(parts), self._width + 16, self.height)

    def _background(self) -> Iterator[str]:
        for number in range(0, len(self._lanes), 2):
            yield _rect("stripe", 0, _AXIS + self._pitch * number, self._width, self._pitch)
        for closes, opens in self._axis.pauses:
            yield _rect("down", self._x(closes), _AXIS, self._x(opens) - self._x(closes), self.height - _AXIS - 8)

    def _time_labels(self) -> Iterator[str]:
        days, free = [(self._x(begins), label) for begins, label in self._axis.days()], -1.0
        for (x, label), (following, _) in pairwise([*days, (self._width + 16, "")]):
            is_crowded = self._width / len(days) < 70  # then only some days are named
            if x >= free and (following - x >= 62 or (is_crowded and x + 62 < self._width)):
                yield _rule("midnight", x, 2, x, self.height - 8) + _label("day", x + 4, 12, label)
                free = x + 70
        free = -1.0
        for at, label in self._axis.ticks(self._axis.length * 56 / self._width):
            if (x := self._x(at)) >= free and x + _LETTER * len(label) < self._width + 16:
                yield _rule("grid", x, _AXIS - 14, x, self._bottom) + _label("tick", x + 2, _AXIS - 6, label)
                free = x + _LETTER * len(label) + 6

    def _dirt(self) -> Iterator[str]:
        if (cleaning := self._schedule.problem.cleaning) is None or not self._lines:
            return
        floor, scale = self._bottom + 6 + _DIRT, _DIRT / max(cleaning.limit, 1e-6)
        earlier = [line.dirt for line in self._schedule.lines if line.step.end < self._axis.first]
        level = earlier[-1] if earlier else cleaning.initial_dirt
        points = [(0.0, 0.0), (0.0, level)]
        for line in self._lines:
            points += [(self._x(line.step.start), level), (self._x(line.step.end), level := line.dirt)]
        points += [(self._width, level), (self._width, 0)]
        path = "L".join(f"{x:.1f} {floor - min(_DIRT + 5, dirt * scale):.1f}" for x, dirt in points)
        yield f'<path class="dirt" d="M{path}z"/>' + _rule("limit", 0, floor - _DIRT, self._width, floor - _DIRT)

    def _steps(self) -> Iterator[str]:
        for line in self._lines:
            step, top, height = line.step, self._top(line) + 3, self._pitch - 10.0
            style, key = str(step.kind), ""
            if step.kind == "job":
                style += (
                    " odd" * (line.number % 2) + " late" * bool(line.late or line.overrun) + " frozen" * line.is_frozen
                )
                key = f' data-number="{line.number}"'
            elif step.kind == "setup":
                top, height = top + height / 4, height / 2
            pieces = [
                (a, b)
                for a, b in self._axis.pieces(step.start, step.end)
                if a < self._axis.last and b > self._axis.first
            ]
            pieces = pieces if step.start < step.end else [(step.start, step.end)]
            bars = "".join(_rect(style, self._x(a), top, self._x(b) - self._x(a), height) for a, b in pieces)
            yield f"<g{key}><title>{_text(self._tip(line))}</title>{bars}</g>" * bool(bars)

    def _tip(self, line: Line) -> str:
        step, job, words = line.step, line.job, self._schedule.words
        parts = [
            f"{STEP_NAMES[step.kind]} {step.job or ''}".strip(),
            f"{words.moment(step.start)} to {words.moment(step.end)}",
        ]
        if step.kind == "job" and job:
            parts[0] += f" ({job.family})" if job.family else ""
            parts += [f"due {words.moment(job.due)}"] if job.due is not None else []
            parts += [f"late by {words.span(line.late)}"] if line.late else []
        return "; ".join(filter(None, [*parts, remark(line)]))

    def _dues(self) -> Iterator[str]:
        """Under each lane, a mark for each due date, and a line from there to the end of a late job."""
        axis = self._axis
        for line, job in self._schedule.jobs:
            if (
                job.due is None
                or (job.due > axis.last)
                or max(job.due, line.step.end if line.late else job.due) < axis.first
            ):
                continue
            y = self._top(line) + self._pitch - 6
            if line.late:
                yield _rule("wait", self._x(job.due), y + 3, self._x(line.step.end), y + 3)
            if job.due >= axis.first:
                yield _due_mark("due late" if line.late else "due", self._x(job.due), y)

    def _ids(self) -> Iterator[str]:
        """In the bar, the id if it fits and else the number in the list. A lone narrow bar has its id beside it."""
        following: dict[float, float] = {}
        for before, line in reversed([*pairwise([None, *self._lines])]):
            assert line is not None
            top, step = self._top(line), line.step
            name = step.job if step.kind == "job" else None if line.job else STEP_NAMES[step.kind]
            pieces = ((self._x(a), self._x(b)) for a, b in self._axis.pieces(step.start, step.end))
            begins, ends = max(pieces, key=lambda piece: piece[1] - piece[0])
            y, right = top + self._pitch / 2 + 1.5, self._x(step.end)
            texts = [name, str(line.number) if line.job else None] if name else []
            is_lone = not (before and before.step.kind == "job" and self._top(before) == top)
            if text := next((text for text in texts if text and ends - begins >= _LETTER * len(text) + 3), None):
                width, middle = _LETTER * len(text) + 2, (begins + ends) / 2
                yield _rect("plate", middle - width / 2, y - 8.5, width, 10) * bool(line.late or line.overrun)
                yield _label("on", middle, y, text, "middle")
            elif name and line.job and is_lone and begins < ends:
                has_room = following.get(top, self._width + 16) - right >= _LETTER * len(name) + 6
                yield _label("halo", right + 3, y, name) * has_room
            following[top] = self._x(step.start)


def _natural(name: str) -> list[tuple[str, int]]:
    """F2 comes before F10."""
    return [(word, int(digits or 0)) for word, digits in re.findall(r"([^0-9]*)([0-9]{0,9})", name.casefold())]


def _lanes(schedule: Schedule) -> dict[str | None, Lane]:
    """By family. Where there are too many, the smaller ones share a lane."""
    work = Counter[str | None]()
    for _, job in schedule.jobs:
        work[job.family] += 1
    named = [family for family, _ in work.most_common() if family]
    own = sorted(named if len(named) <= _MOST_LANES else named[: _MOST_LANES - 1], key=_natural)
    lanes: dict[str | None, Lane] = {family: (1, family) for family in own}
    return lanes | {family: _OTHERS if own else _JOBS for family in work if family not in lanes}


def _axis(schedule: Schedule, first: float, last: float) -> Axis:
    mean = sum(line.worked for line in schedule.lines) / max(1, len(schedule.jobs))
    return Axis(schedule, first, last, mean or 1)


def whole_band(schedule: Schedule, width: float) -> Band:
    """All of the plan in one band, for a page that scrolls."""
    start = schedule.problem.machine.start
    return Band(
        schedule, _axis(schedule, start, max((s.end for s in schedule.steps), default=start)), _lanes(schedule), width
    )


def bands(schedule: Schedule) -> list[Drawing]:
    """Like the staves of a score. The more jobs, the more each holds."""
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
    is_late = any(line.late or line.overrun for line in schedule.lines)
    entries = {
        "job": "Job (its id, or its number in the list)",
        "job late": "Late job" * is_late,
        "job frozen": "Frozen" * bool(schedule.problem.frozen),
        **{kind: STEP_NAMES[kind] * (kind in kinds) for kind in ("setup", "cleaning", "weight_activity")},
        "down": "Downtime (long ones shortened)" * bool(schedule.problem.machine.downtime),
        "due": "Due" * schedule.has_dues,
        "due late": "Due, with the wait until it is done" * is_late,
    }
    parts, x = [], 4.0
    for style, name in entries.items():
        if name:
            mark = _due_mark(style, x + 9, 11) if style.startswith("due") else _rect(style, x, 8, 18, 11)
            parts.append(mark + _label("", x + 22, 17, name))
            x += 38 + 5.4 * len(name)
    return Drawing("".join(parts), x, _LEGEND)


def stacked(drawings: Sequence[Drawing]) -> Drawing:
    parts, y = [], 0.0
    for drawing in drawings:
        parts.append(f'<g transform="translate(0 {y:.0f})">{drawing.body}</g>')
        y += drawing.height
    return Drawing("".join(parts), max(drawing.width for drawing in drawings), y)


def gantt_svg(schedule: Schedule, title: str, alarm: str | None) -> str:
    heading = _label("alarm" if alarm else "day", 4, 18, (alarm or title)[:160])
    chart = stacked([Drawing(heading, _WIDTH, 24), legend(schedule), *bands(schedule)])
    paper = f'<rect width="{chart.width:.0f}" height="{chart.height:.0f}" fill="#fff"/>'
    return chart._replace(body=paper + chart.body).svg(title)
