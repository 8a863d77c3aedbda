"""The chart's legend: the families' colours, and what else the plan has."""

from collections.abc import Iterator
from itertools import cycle

from runorder.formats.dispatch_words import STEP_NAMES
from runorder.model.resources import closed_periods
from runorder.report.colours import family_looks
from runorder.report.schedule import Schedule
from runorder.report.svg import (
    CYCLE_STYLES,
    MORE_DEFINITIONS,
    Drawing,
    box,
    delay_mark,
    due_mark,
    hold_mark,
    label,
    late_cap,
    lines_along,
    rule,
    shape,
    text_width,
)
from runorder.report.track import short
from runorder.report.wording import natural

WIDTH = 1100
_HEIGHT, _LINE = 30, 16
_MOST_FAMILIES = 18
_BAR = 0, 8, 18, 11


def cycle_styles(schedule: Schedule) -> dict[str, str]:
    """A style for each named cleaning, from the lightest on. Only machines with cycles of their own can run out."""
    return dict(zip(schedule.cleanings, cycle(CYCLE_STYLES)))


def _sample(style: str) -> str:
    if style == "hold":
        return shape(style, [rule(0, 13.5, 18, 13.5)]) + shape("held", [hold_mark(18, 13.5)])
    if style == "delay":
        return shape(style, [rule(0, 13.5, 18, 13.5), delay_mark(18, 13.5)])
    cap = shape("cap", [late_cap(*_BAR)]) * (style == "job blank late")
    return shape(style, [due_mark(9, 11) if style.startswith("due") else box(*_BAR)]) + cap


def _families(schedule: Schedule) -> Iterator[tuple[str, str]]:
    looks, present = family_looks(schedule), {job.family or "" for _, job in schedule.jobs}
    named = sorted(sorted(filter(None, present)), key=natural)
    if len(named) > _MOST_FAMILIES:
        yield _sample("job family0"), f"Jobs, in the colours of {len(named):,} families"
        return
    for name in named:
        look = looks[name]
        lines = shape("lines dark" if look.is_light else "lines", lines_along(*_BAR, look.lines))
        yield _sample(f"job {look.style}") + lines, short(name, 24)
    if "" in present or not named:
        yield _sample("job"), "No family" if named else "Job"


def _marks(schedule: Schedule) -> Iterator[tuple[str, str]]:
    kinds, machines = {step.kind for step in schedule.steps if step.cycle is None}, schedule.machines
    is_late = any(row.late or row.overrun for row in schedule.rows)
    holds = {delay.is_hold for machine in machines for delay in machine.delays.values()}
    resources = [usage.resource for usage in schedule.usages.values()]
    has_downtime = any(one.rules.downtime for one in machines) or any(map(closed_periods, resources))
    has_pools = any(one.count > 1 for one in resources)
    downtime = "Downtime (shortened where all stop)" if schedule.has_machines else "Downtime (shortened)"
    entries = [
        ("job blank late", "Late job" * is_late),
        ("job blank frozen", "Frozen" * any(machine.rules.frozen for machine in machines)),
        *((kind, STEP_NAMES[kind] * (kind in kinds)) for kind in ("setup", "cleaning")),
        *((style, short(name, 30)) for name, style in cycle_styles(schedule).items()),
        ("weight_activity", STEP_NAMES["weight_activity"] * ("weight_activity" in kinds)),
        ("hold", "Held back" * (True in holds)),
        ("delay", "Waits for a resource" * (False in holds)),
        ("pool", "Some in use" * has_pools),
        ("pool full", "All in use" * has_pools),
        ("cap", "More in use than there is" * any(usage.clashes for usage in schedule.usages.values())),
        ("down", downtime * has_downtime),
        ("stop", "Breakdown or one-off stop" * any(machine.one_off_stops for machine in machines)),
        ("due", "Due" * schedule.has_dues),
        ("due late", "Missed due date" * is_late),
    ]
    return ((_sample(style), name) for style, name in entries if name)


def legend(schedule: Schedule, most_width: float = WIDTH) -> Drawing:
    """Each entry is a group of its own, so that the board can wrap them to its width."""
    needs_more = bool(schedule.cleanings or schedule.usages) or any(machine.delays for machine in schedule.machines)
    parts, x, y, width = [MORE_DEFINITIONS] * needs_more, 4.0, 0, 0.0
    for sample, name in (*_families(schedule), *_marks(schedule)):
        room = 34 + text_width(name)
        x, y = (x, y) if x + room <= min(most_width, WIDTH) or x < _LINE else (4.0, y + _LINE)
        parts.append(f'<g class="key" transform="translate({x:.0f} {y})">{sample}{label("", 22, 17, name)}</g>')
        width = max(width, x := x + room)
    return Drawing("".join(parts), width, _HEIGHT + y)
