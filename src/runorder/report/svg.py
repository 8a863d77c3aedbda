"""The chart's shapes and styles. The families have Paul Tol's muted colours, which the colour-blind can tell apart."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple
from unicodedata import east_asian_width

from runorder.model.errors import printable

LETTER = 6.1  # the approximate width of a character
# Each with whether it is light. Light and dark alternate, for a print in grey. The reds look late, so they are last.
FAMILY_COLOURS = (
    *(("#88ccee", True), ("#332288", False), ("#ddcc77", True), ("#117733", False), ("#44aa99", True)),
    *(("#aa4499", False), ("#999933", True), ("#882255", False), ("#cc6677", True)),
)
_FAMILY_STYLE = "".join(f".gantt .family{n}{{fill:{colour}}}" for n, (colour, _) in enumerate(FAMILY_COLOURS))
_STYLE = """
.gantt{font:10px system-ui,"Segoe UI",Helvetica,Arial,sans-serif;fill:#1c2733;background:#fff;print-color-adjust:exact}
.gantt .job,.gantt .use{fill:#0072b2;stroke:#fff;stroke-width:.7}
.gantt .job.blank,.gantt .white{fill:#fff;stroke:#566270}
.gantt .cream{fill:#fbf0c8;stroke:#8a7a5c}.gantt .grey{fill:#aeb4bb}.gantt .black{fill:#16191d}
.gantt .job.frozen{stroke:#000;stroke-width:1.5}
.gantt .cap{fill:url(#gantt-late);stroke:#b00020;stroke-width:1}.gantt .change{stroke:#000;stroke-width:1.2}
.gantt .lines{fill:#fff}.gantt .lines.dark{fill:#1c2733}.gantt .cap,.gantt .lines,.gantt .change{pointer-events:none}
.gantt .setup,.gantt .teardown{fill:#566270}.gantt .weight_activity{fill:#f7e3f0;stroke:#882255;stroke-width:.8}
.gantt .cleaning{fill:url(#gantt-clean);stroke:#00553e;stroke-width:.8}
.gantt .down{fill:#e4e7eb}.gantt .stripe{fill:#f6f8fa}.gantt .grid{stroke:#dfe3e8}.gantt .midnight{stroke:#8d99a6}
.gantt .due{fill:#fff;stroke:#1c2733}.gantt .due.late{fill:#d55e00;stroke:#7a2e00}
.gantt .wait{stroke:#d55e00;stroke-width:1.2}.gantt .dirt{fill:#b9a88a;fill-opacity:.3;stroke:#8a7a5c}
.gantt .limit{stroke:#8a7a5c;stroke-dasharray:4 3}.gantt .day,.gantt .lane{font-weight:600;font-size:11px}
.gantt .stop{fill:url(#gantt-stop);stroke:#b00020;stroke-width:.8}
.gantt .tick{fill:#566270}.gantt .on{fill:#fff}.gantt .on.dark{fill:#000}.gantt text{pointer-events:none}
.gantt .halo{paint-order:stroke;stroke:#fff;stroke-width:2.5px;stroke-linejoin:round}
.gantt .alarm{fill:#b00020;font-weight:700;font-size:13px}
"""
_DEFINITIONS = (
    f'<style>{_STYLE}{_FAMILY_STYLE}</style><defs><pattern id="gantt-late" width="5" height="5" '
    'patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><rect width="5" height="5" fill="#d7191c"/>'
    '<rect width="1.5" height="5" fill="#fff"/></pattern><pattern id="gantt-clean" width="5" height="5" '
    'patternUnits="userSpaceOnUse"><rect width="5" height="5" fill="#fff"/>'
    '<circle cx="2.5" cy="2.5" r="1.1" fill="#009e73"/></pattern>'
    '<pattern id="gantt-stop" width="6" height="6" '
    'patternUnits="userSpaceOnUse"><rect width="6" height="6" fill="#fdecee"/>'
    '<path d="M0 0l6 6M6 0l-6 6" stroke="#d9808c" stroke-width=".7"/></pattern></defs>'
)
# Only a chart with holds, resources or named cleanings carries these. The kinds of cleaning differ in pattern too.
_CYCLE_FILLS = (
    '<rect width="4" height="4" fill="#00553e"/><rect width="4" height="1.3" fill="#b8f0de"/>',
    '<rect width="4" height="4" fill="#1c2733"/>',
    '<rect width="4" height="4" fill="#f0e442"/><circle cx="2" cy="2" r="1" fill="#00553e"/>',
    '<rect width="4" height="4" fill="#b8f0de"/><rect width="1.3" height="4" fill="#00553e"/>',
    '<rect width="4" height="4" fill="#56b4e9"/><path d="M0 0h2v4h2v-2h-4z" fill="#1c2733"/>',
)
CYCLE_STYLES = ("cleaning", *(f"cleaning cycle{number}" for number in range(len(_CYCLE_FILLS))))
MORE_DEFINITIONS = (
    "<style>.gantt .hold{fill:none;stroke:#1c2733;stroke-dasharray:1.5 2.5}"
    ".gantt .delay{fill:none;stroke:#6a3d9a;stroke-width:1.6}.gantt .pool{fill:#a9c4dc}.gantt .full{fill:#1f3a56}"
    ".gantt .held{fill:#1c2733;stroke:#fff;stroke-width:.5}"
    + "".join(f".gantt .cycle{number}{{fill:url(#gantt-cycle{number})}}" for number in range(len(_CYCLE_FILLS)))
    + "</style><defs>"
    + "".join(
        f'<pattern id="gantt-cycle{number}" width="4" height="4" patternUnits="userSpaceOnUse">{fill}</pattern>'
        for number, fill in enumerate(_CYCLE_FILLS)
    )
    + "</defs>"
)


class Drawing(NamedTuple):
    body: str
    width: float
    height: float

    def svg(self, name: str, with_styles: bool = True) -> str:
        size = f'width="{self.width:.0f}" height="{self.height:.0f}" viewBox="0 0 {self.width:.0f} {self.height:.0f}"'
        head = f'<svg xmlns="http://www.w3.org/2000/svg" class="gantt" {size} role="img" aria-label="{_text(name)}">'
        return f"{head}{_DEFINITIONS * with_styles}{self.body}</svg>"


def _text(text: str) -> str:
    return escape(printable(text))


def text_width(text: str, size: float = 10) -> float:
    """A generous estimate, since the reader's font is unknown."""
    return size * sum(
        1.0
        if c in "MWmw@%" or east_asian_width(c) in "WF"
        else 0.36
        if c in "iljtfrI.,:;'()|! -"
        else 0.72
        if c.isupper()
        else 0.62
        for c in text
    )


def fitted(text: str, room: float, size: float = 10) -> str:
    """The text, or as much of it as fits before an ellipsis."""
    if text_width(text, size) <= room:
        return text
    return next(
        (cut for n in range(min(len(text), 300), 0, -1) if text_width(cut := f"{text[:n]}\u2026", size) <= room), ""
    )


def box(x: float, y: float, width: float, height: float) -> str:
    """Return the SVG path data of a rectangle, for `shape`."""
    width = max(width, 0.8)
    return f"M{x:.1f} {y:.1f}h{width:.1f}v{height:.1f}h-{width:.1f}z"


def rule(x1: float, y1: float, x2: float, y2: float) -> str:
    return f"M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}"


def late_cap(x: float, y: float, width: float, height: float) -> str:
    """The strip on top of a late job's bar, which leaves its colour and its label free."""
    return box(x, y - 3, width, 3 + min(9, height / 6))


def lines_along(x: float, y: float, width: float, height: float, count: int) -> list[str]:
    """Thin lines at the foot of a bar."""
    step = min(8, max(2, height / 8))  # on a thin bar they must stay below the label
    return [box(x, y + height - step * (number + 1), width, step / 2) for number in range(count)]


def due_mark(x: float, y: float) -> str:
    return f"M{x:.1f} {y:.1f}l3.5 5h-7z"


def hold_mark(x: float, y: float) -> str:
    """An arrowhead whose tip is at the point."""
    return f"M{x:.1f} {y:.1f}l-5 -3.5v7z"


def delay_mark(x: float, y: float) -> str:
    """A bar across the end of a line."""
    return rule(x - 1, y - 4, x - 1, y + 4)


def shape(style: str, outlines: Iterable[str], number: int | None = None, tip: str | None = None) -> str:
    """Join many outlines into one SVG path, since browsers slow down with each element. `number` is a job's."""
    if not (path := "".join(outlines)):
        return ""
    start = f'<path class="{style}" d="{path}"' + f' data-number="{number}"' * bool(number)
    return f"{start}><title>{_text(tip)}</title></path>" if tip else f"{start}/>"


def label(style: str, x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text class="{style}" x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{_text(text)}</text>'


def upright_label(style: str, x: float, y: float, text: str) -> str:
    """One that reads upwards, centred on the point."""
    return f'<g transform="translate({x:.1f} {y:.1f}) rotate(-90)">{label(style, 0, 3.5, text, "middle")}</g>'


def stacked(drawings: Sequence[Drawing]) -> Drawing:
    parts, y = [], 0.0
    for drawing in drawings:
        parts.append(f'<g transform="translate(0 {y:.0f})">{drawing.body}</g>')
        y += drawing.height
    return Drawing("".join(parts), max(drawing.width for drawing in drawings), y)
