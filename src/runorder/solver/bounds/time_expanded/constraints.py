"""The constraints that the relaxation prices, and their part of the dual function.

There are three kinds. Each job runs once, or is left out at its cost. The cuts found so far hold. And priced dirt stays
between 0 and its limit: a job adds its dirt at the price of its period, and a cleaning is paid for the whole limit.
Wherever that price falls, the limit is charged, since the machine may carry that much dirt into the cheaper period.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Floats, Ints
from runorder.solver.bounds.time_expanded.graph import MOST_COST
from runorder.solver.bounds.time_expanded.slots import DIRT_BITS, Slots

_SLACK_AT_ZERO = 0.1  # a cut with more slack gets a negative multiplier from its barrier


_RANGE = np.dtype([(name, np.int64) for name in ("begin", "end", "sign", "cut")], align=True)


class Cut(NamedTuple):
    """The flows through some ranges of slots, each times its sign, add up to at most `limit`."""

    ranges: Sequence[tuple[int, int, int]]  # each has its first slot, its end and its sign
    limit: int


class Constraints:
    """A point holds the jobs' multipliers, the price of dirt at knots between which it is linear, and the cuts'."""

    def __init__(self, slots: Sequence[Slots], outside: Ints) -> None:
        """`outside` is the scaled cost of leaving each job out."""
        self.slots, self.outside, self._ranges, self.limits = slots, outside, np.zeros(0, _RANGE), np.zeros(0, np.int64)
        rows = [(own.jobs + own.first, own.jobs + own.first + own.lengths, own.machine.numbers) for own in slots]
        self._job_begins, self._job_ends, self._jobs = np.hstack(rows)
        self._first_periods = np.cumsum([0, *(own.periods for own in slots)])
        dirt = [
            np.add(own.of_dirt(), [[0], [0], [first]]) for own, first in zip(slots, self._first_periods, strict=False)
        ]
        self._dirty, self._dirt, self._periods = np.hstack(dirt)
        self._shares = self._dirt / (1 << DIRT_BITS)
        self.knots = list(map(_knot_count, slots))
        self._first_knots = np.cumsum([0, *self.knots])
        ranges = zip(slots, self._first_knots, self._first_knots[1:], strict=False)
        self._places = np.concatenate(
            [np.linspace(begin, end - 1, own.periods) * (begin < end) for own, begin, end in ranges]
        )

    def renew_cuts(self, is_kept: NDArray[np.bool_], new: Sequence[Cut]) -> None:
        kept, count = self._ranges[is_kept[self._ranges["cut"]]], int(is_kept.sum())
        kept["cut"] = (np.cumsum(is_kept) - 1)[kept["cut"]]
        added = np.array([(*one, number) for number, cut in enumerate(new, count) for one in cut.ranges], _RANGE)
        self._ranges = np.append(kept, added)
        self.limits = np.append(self.limits[is_kept], np.array([cut.limit for cut in new], np.int64))

    def _split(self, point: Any) -> list[Any]:
        return np.split(point, np.cumsum([len(self.outside), self._first_knots[-1]]))

    def _dirt_prices(self, knots: Floats) -> Floats:
        """By period."""
        return np.asarray(np.interp(self._places, np.arange(len(knots)), knots)) if len(knots) else 0 * self._places

    def _job_and_cut_prices(self, jobs: Any, cuts: Any) -> Any:
        changes, ranges = np.zeros(self.slots[-1].end + 1, cuts.dtype), self._ranges
        amounts = np.append(-jobs[self._jobs], cuts[ranges["cut"]] * ranges["sign"])
        np.add.at(changes, np.append(self._job_begins, ranges["begin"]), amounts)
        np.subtract.at(changes, np.append(self._job_ends, ranges["end"]), amounts)
        return np.cumsum(changes[:-1])

    def prices(self, point: Floats) -> Floats:
        """By slot."""
        jobs, knots, cuts = self._split(point)
        prices: Floats = self._job_and_cut_prices(jobs, cuts)
        prices[self._dirty] += self._dirt_prices(knots)[self._periods] * self._shares
        return prices

    def prices_apart(self, point: Floats) -> tuple[Floats, Floats]:
        """The prices by slot without those of subtours and of dirt, and the price of a limit of dirt by period."""
        jobs, knots, cuts = self._split(point)
        return self._job_and_cut_prices(jobs, cuts * (self.limits > 0)), self._dirt_prices(knots)

    def smooth_terms(self, point: Floats, used: Floats, temperature: float) -> tuple[float, Floats]:
        """What the smooth dual adds to the paths' costs, and its whole gradient, given the flow through each slot.

        Barriers keep the multipliers of dirt and of cuts from going far below 0.
        """
        (jobs, knots, cuts), summed = self._split(point), np.append(0, np.cumsum(used))
        excess, is_left_out = _ramp(jobs - self.outside, temperature)
        barrier, slacks = _barrier(np.append(knots, cuts), temperature)
        value, by_knot = float(jobs.sum() - cuts @ self.limits) - excess - barrier, np.zeros(len(knots))
        if len(knots):
            by_period = np.bincount(self._periods, used[self._dirty] * self._shares, len(self._places))
            below = self._places.astype(np.int64)
            np.add.at(by_knot, below, by_period * (below + 1 - self._places))
            np.add.at(by_knot, np.ceil(self._places).astype(np.int64), by_period * (self._places - below))
        for own, begin, end in zip(self.slots, self._first_knots, self._first_knots[1:], strict=False):
            if begin < end:
                start = float(own.machine.start_dirt)
                falls, levels = _ramp(-np.diff(knots[begin:end], append=0), temperature)
                value += start * knots[begin] - falls
                by_knot[begin:end] += np.append(start, levels[:-1]) - levels
        by_job = 1 - np.bincount(self._jobs, summed[self._job_ends] - summed[self._job_begins], len(jobs)) - is_left_out
        ranges = self._ranges
        by_cut = np.bincount(
            ranges["cut"], (summed[ranges["end"]] - summed[ranges["begin"]]) * ranges["sign"], len(cuts)
        )
        return value, np.append(by_job, np.append(by_knot, by_cut - self.limits) + slacks)

    def exact_terms(self, point: Floats) -> tuple[Ints, int]:
        """For valid integer multipliers near this point: the slots' prices, and the constant. Both are rounded down."""
        jobs, knots, cuts = self._split(point)
        jobs = np.clip(jobs, -MOST_COST, np.minimum(MOST_COST, self.outside)).astype(np.int64)
        dirt, cuts = (np.clip(part, 0, MOST_COST).astype(np.int64) for part in (self._dirt_prices(knots), cuts))
        constant = int(jobs.sum() - cuts @ self.limits)
        for own, prices in zip(self.slots, np.split(dirt, self._first_periods[1:-1]), strict=True):
            prices *= own.machine.prices_dirt
            falls = np.maximum(0, -np.diff(prices, append=0))
            constant += own.machine.start_dirt * int(prices[0]) // 1 - int(falls.sum())
        by_slot = self._job_and_cut_prices(jobs, cuts)
        by_slot[self._dirty] += dirt[self._periods] * self._dirt >> DIRT_BITS
        return by_slot, constant


def _knot_count(slots: Slots) -> int:
    """About one for each cleaning."""
    if not slots.machine.prices_dirt:
        return 0
    dirt = slots.machine.dirt
    return 2 + (int(min(len(dirt), slots.periods / 4) * dirt.sum() / max(1, len(dirt))))


def _ramp(numbers: Floats, temperature: float) -> tuple[float, Floats]:
    """The sum of the smoothed positive parts of some numbers, and its gradient."""
    smoothed = np.logaddexp2(0, np.maximum(numbers / temperature, -100))
    return temperature * float(smoothed.sum()), 1 - np.exp2(-np.minimum(smoothed, 100))


def _barrier(numbers: Floats, temperature: float) -> tuple[float, Floats]:
    """A penalty that falls exponentially above 0 and is quadratic below, and the negative of its gradient."""
    above, below = np.clip(numbers / temperature, 0, 100), np.maximum(0, -numbers / temperature)
    penalties = np.exp(-above) + below + below**2
    return _SLACK_AT_ZERO * temperature * float(penalties.sum()), _SLACK_AT_ZERO * (np.exp(-above) + 2 * below)
