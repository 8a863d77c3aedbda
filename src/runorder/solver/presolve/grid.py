"""Scaling: chooses the integer units (the grid) of the engine, so that every sum fits in 64 bits.

Each unit is the greatest common divisor of the problem's numbers, so data in seconds is no harder than the same data in
minutes. Only if sums would still overflow are the units made coarser, and numbers are then rounded.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np

from runorder.model.metrics import METRIC, METRICS, Extent, Metric
from runorder.model.numbers import MICRO
from runorder.solver.presolve.arrays import ProblemArrays
from runorder.solver.presolve.families import ExactInts

_ROOM = 2**59  # the limit on a sum; it leaves headroom, since bounds and penalties add a few such sums
_LEAST_COEFFICIENT = 2**12  # the minimum coefficient of the largest term in a rounded level
_TIME_FAVOUR = 2**14  # weights are rounded before times, since deadlines and downtime depend on times


@dataclass(frozen=True)
class Scale:
    """The scaling of one objective level. Its true value is at least `unit` times the engine's value plus `offset`."""

    coefficients: Sequence[int]
    unit: Fraction
    offset: Fraction
    is_exact: bool


class Amounts(NamedTuple):
    """Some numbers in millionths: a common divisor, and a limit on their sum in any plan."""

    divisor: int = 1
    total: int = 0


class Charges(NamedTuple):
    """The numbers that only the extensions have."""

    earliness_weights: Amounts = Amounts()
    costs: Amounts = Amounts()  # of changeovers, cleanings and skips


@dataclass(frozen=True)
class Grid:
    """The engine's units: in millionths for time and dirt, and in millionths of millionths for weight."""

    time: int
    weight: int
    dirt: int
    earliness_weight: int  # this and the next are in millionths
    cost: int
    scales: Sequence[Scale]
    keeps_rules: bool  # no time or dirt is rounded, so the engine knows exactly which plans are valid
    is_exact: bool  # nothing at all is rounded

    def values(self, levels: Sequence[int]) -> list[Fraction]:
        """Convert the engine's level values to the user's units. On a rounded grid they are lower bounds."""
        return [value * scale.unit + scale.offset for value, scale in zip(levels, self.scales, strict=True)]


def divisor(*values: ExactInts | int) -> int:
    parts = (value if isinstance(value, int) else np.gcd.reduce(value, None, initial=0) for value in values)
    return math.gcd(*map(int, parts)) or 1


def counted_dues(arrays: ProblemArrays, goal: Sequence[Mapping[str, Fraction]]) -> ExactInts:
    """A mask of the jobs whose due dates can affect the objective."""
    used = [METRIC[name] for level in goal for name, k in level.items() if k and METRIC[name].needs_due_dates]
    if any(metric.term not in ("tardiness", "is_late") for metric in used):
        return arrays.has_due
    return np.asarray(arrays.has_due & (arrays.due < arrays.horizon) & bool(used))


def choose_grid(
    arrays: ProblemArrays, goal: Sequence[Mapping[str, Fraction]], hold_unit: int, charges: Charges
) -> Grid:
    """The finest grid on which no sum overflows. `hold_unit` is 0 without holds."""
    dues = arrays.due[counted_dues(arrays, goal)]
    exact_time = math.gcd(arrays.activity_time, arrays.start_lateness or 0, hold_unit)
    times = [arrays.starts, arrays.duration, arrays.durations, arrays.tool_duration, arrays.release, *arrays.setups]
    times += [arrays.wait, *chain(*arrays.resource_downtime), *arrays.absent_times]
    exact_time = divisor(exact_time, dues, arrays.deadline[arrays.has_deadline], *times, *chain(*arrays.downtime))
    exact_weight = divisor(arrays.weight) * math.gcd(MICRO, arrays.factor)
    dirt = exact_dirt = divisor(arrays.dirt, arrays.dirt_limits, np.minimum(arrays.start_dirts, arrays.dirt_limits))
    while max(int(arrays.dirt_limits.max()), int(arrays.dirt.max())) * (len(arrays.dirt) + 2) // dirt > _ROOM:
        dirt *= 10

    goal = [
        {name: k for name, k in level.items() if k and (len(dues) or not METRIC[name].needs_due_dates)}
        for level in goal
    ]
    is_weighted = any(METRIC[name].is_weighted for level in goal for name in level)
    span = arrays.horizon + max(int(np.abs(dues).max(initial=0)), abs(arrays.start_lateness or 0))
    all_weight = int(arrays.weight.sum()) * MICRO if is_weighted else 0
    least_lateness = Fraction(min(0, arrays.start - int(dues.max(initial=0))), MICRO)
    count, time, weight = len(arrays.dirt), exact_time, exact_weight
    (early_weight, all_early), (cost, all_cost) = charges
    while True:
        ticks, weight_ticks = span // time + 1, all_weight // weight
        early_ticks, cost_ticks = all_early // early_weight, all_cost // cost
        extent = Extent(count, weight_ticks, ticks, ticks, ticks, ticks, early_ticks, cost_ticks, cost_ticks)
        sizes = {name: metric.size(extent) for name, metric in METRIC.items()}
        units = {name: _unit(one, Fraction(time, MICRO), Fraction(weight, MICRO**2)) for name, one in METRIC.items()}
        units["weighted_earliness"] *= Fraction(early_weight, MICRO)
        units["setup_cost"] = units["skip_cost"] = Fraction(cost, MICRO)
        scales = [_scale(level, sizes, units, least_lateness - units["max_lateness"]) for level in goal]
        found = [scale for scale in scales if scale]
        if len(found) == len(goal) and max(count, weight_ticks, early_ticks) * ticks < _ROOM and cost_ticks < _ROOM:
            keeps_rules = time == exact_time and dirt == exact_dirt
            is_exact = keeps_rules and weight == exact_weight and all(scale.is_exact for scale in found)
            is_exact &= early_weight == charges.earliness_weights.divisor and cost == charges.costs.divisor
            return Grid(time, weight, dirt, early_weight, cost, found, keeps_rules, is_exact)
        if cost_ticks > _ROOM // (len(METRIC) * 10 * _LEAST_COEFFICIENT):
            cost *= 10
        elif weight_ticks * _TIME_FAVOUR > ticks and weight_ticks > 1000 * count:
            weight *= 10
        elif early_ticks * _TIME_FAVOUR > ticks and early_ticks > 1000 * count:
            early_weight *= 10
        else:
            time *= 10


def _unit(metric: Metric, time: Fraction, weight: Fraction) -> Fraction:
    """The value of one engine unit of the metric, in the user's units."""
    return (Fraction(1) if metric.term == "is_late" else time) * (weight if metric.is_weighted else 1)


def _scale(
    level: Mapping[str, Fraction], sizes: Mapping[str, int], units: Mapping[str, Fraction], least_lateness: Fraction
) -> Scale | None:
    """Integer coefficients for a weighted sum, or None if rounding them would lose too much precision."""
    worth = {name: k * units[name] for name, k in level.items() if sizes[name]}
    common = math.lcm(*(value.denominator for value in worth.values()))
    unit = exact_unit = Fraction(math.gcd(*(int(value * common) for value in worth.values())) or 1, common)
    while sum(value // unit * sizes[name] for name, value in worth.items()) > _ROOM:
        unit *= 10
    if unit != exact_unit and worth[max(worth, key=lambda name: worth[name] * sizes[name])] < _LEAST_COEFFICIENT * unit:
        return None
    # Rounding a coefficient down can only lower the sum, except for a negative lateness, which the offset covers.
    offset = worth.get("max_lateness", 0) % unit / units["max_lateness"] * least_lateness
    return Scale([worth.get(name, 0) // unit for name in METRICS], unit, offset, unit == exact_unit)
