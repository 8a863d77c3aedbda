"""The units in which the engine counts, so that every sum fits 64 bits.

They are the largest that divide the problem's numbers, so seconds cost no more than minutes. Only where
sums would still overflow are they made coarser, and then numbers are rounded.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from runorder.model.metrics import METRIC, METRICS, Extent, Metric
from runorder.model.numbers import MICRO
from runorder.solver.presolve.figures import Figures, Wide

_ROOM = 2**59  # bounds and penalties add a few such sums
_LEAST_COEFFICIENT = 2**12  # of a rounded level's heaviest term
_TIME_FAVOUR = 2**14  # time is rounded last, since deadlines and downtime hang on it


@dataclass(frozen=True)
class Scale:
    """A level of the goal: its value is `unit` times the engine's, plus `offset` at the least."""

    coefficients: Sequence[int]
    unit: Fraction
    offset: Fraction
    is_exact: bool


@dataclass(frozen=True)
class Grid:
    """A tick of time and of dirt in millionths, and of weight in millionths of those."""

    time: int
    weight: int
    dirt: int
    scales: Sequence[Scale]
    keeps_rules: bool  # no time or dirt is rounded, so the engine knows exactly which plans are valid
    is_exact: bool  # nor is anything else


def _divisor(*values: Wide | int) -> int:
    parts = (value if isinstance(value, int) else np.gcd.reduce(value, None, initial=0) for value in values)
    return math.gcd(*map(int, parts)) or 1


def counted_dues(figures: Figures, goal: Sequence[Mapping[str, Fraction]]) -> Wide:
    """Which jobs have a due date that the goal can notice."""
    used = [METRIC[name] for level in goal for name, k in level.items() if k and METRIC[name].needs_due_dates]
    if any(metric.term not in ("tardiness", "is_late") for metric in used):
        return figures.has_due
    return np.asarray(figures.has_due & (figures.due < figures.horizon) & bool(used))


def choose_grid(figures: Figures, goal: Sequence[Mapping[str, Fraction]]) -> Grid:
    """The finest grid that fits."""
    families, dues = figures.families, figures.due[counted_dues(figures, goal)]
    exact_time = _divisor(
        *(figures.start, figures.activity_time, figures.cleaning_time, figures.duration, figures.release),
        *(dues, figures.deadline[figures.has_deadline], figures.closes, figures.opens),
        *(families.matrix, families.into, families.initial, families.final),
        *(figures.tool_setup, figures.tool_duration, figures.start_lateness or 0),
    )
    exact_weight = _divisor(figures.weight) * math.gcd(MICRO, figures.factor)
    dirt = exact_dirt = _divisor(figures.dirt, figures.dirt_limit, figures.start_dirt)
    while (figures.dirt_limit * (len(figures.dirt) + 1) + figures.start_dirt) // dirt > _ROOM:
        dirt *= 10

    goal = [
        {name: k for name, k in level.items() if k and (len(dues) or not METRIC[name].needs_due_dates)}
        for level in goal
    ]
    is_weighted = any(METRIC[name].is_weighted for level in goal for name in level)
    span = figures.horizon + max(int(np.abs(dues).max(initial=0)), abs(figures.start_lateness or 0))
    all_weight = int(figures.weight.sum()) * MICRO if is_weighted else 0
    least_lateness = Fraction(min(0, figures.start - int(dues.max(initial=0))), MICRO)
    count, time, weight = len(figures.dirt), exact_time, exact_weight
    while True:
        ticks, weight_ticks = span // time + 1, all_weight // weight
        extent = Extent(count, weight_ticks, end=ticks, setup=ticks, tardiness=ticks)
        sizes = {name: metric.size(extent) for name, metric in METRIC.items()}
        units = {name: _unit(one, Fraction(time, MICRO), Fraction(weight, MICRO**2)) for name, one in METRIC.items()}
        scales = [_scale(level, sizes, units, least_lateness - units["max_lateness"]) for level in goal]
        found = [scale for scale in scales if scale]
        if len(found) == len(goal) and max(count * ticks, weight_ticks * ticks) < _ROOM:
            keeps_rules = time == exact_time and dirt == exact_dirt
            is_exact = keeps_rules and weight == exact_weight and all(scale.is_exact for scale in found)
            return Grid(time, weight, dirt, found, keeps_rules, is_exact)
        if weight_ticks * _TIME_FAVOUR > ticks and weight_ticks > 1000 * count:
            weight *= 10
        else:
            time *= 10


def _unit(metric: Metric, time: Fraction, weight: Fraction) -> Fraction:
    """What one tick of the metric is worth in the user's units."""
    return (Fraction(1) if metric.term == "is_late" else time) * (weight if metric.is_weighted else 1)


def _scale(
    level: Mapping[str, Fraction], sizes: Mapping[str, int], units: Mapping[str, Fraction], least_lateness: Fraction
) -> Scale | None:
    """Whole coefficients for a weighted sum, or None if they would be too rough."""
    worth = {name: k * units[name] for name, k in level.items() if sizes[name]}
    common = math.lcm(*(value.denominator for value in worth.values()))
    unit = exact_unit = Fraction(math.gcd(*(int(value * common) for value in worth.values())) or 1, common)
    while sum(value // unit * sizes[name] for name, value in worth.items()) > _ROOM:
        unit *= 10
    if unit != exact_unit and worth[max(worth, key=lambda name: worth[name] * sizes[name])] < _LEAST_COEFFICIENT * unit:
        return None
    # Rounding a coefficient down only lowers the sum, except on a lateness below 0.
    offset = worth.get("max_lateness", 0) % unit / units["max_lateness"] * least_lateness
    return Scale([worth.get(name, 0) // unit for name in METRICS], unit, offset, unit == exact_unit)
