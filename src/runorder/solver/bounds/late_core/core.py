"""One core of jobs: the Lagrangian bound that column generation gives for it, and then its least cost."""

import math
from collections.abc import Generator, Sequence

import numpy as np

from runorder.engine.jit import Floats, Ints
from runorder.solver.bounds.late_core.model import core_machine
from runorder.solver.bounds.late_core.partition import Sets, least_cost, sums_over
from runorder.solver.bounds.late_core.paths import Pricing, follow_paths
from runorder.solver.bounds.late_core.sets import list_sets
from runorder.solver.bounds.late_core.simplex import Master
from runorder.solver.bounds.relaxed_machine import RelaxedMachine

_EXACT_SUM = 2**22  # of all multipliers. Single precision is exact to four times that
_FIRST_SHARE, _MOST_SHARE = 0.6, 4  # of the multipliers that are guessed from the incumbent
_PATHS, _NOISE = 28, 0.05  # that each machine adds in a round; their noise is in mean multipliers
# The master's multipliers stay in a box around the best ones, and the next are this far back from them.
_SMOOTHING, _FIRST_BOX = 0.6, 0.2
_GROWTH, _TURN, _FAILURE = 1.4, 0.8, 0.9  # for a side of the box: if it binds again, after a turn, and without a gain


class Core:
    """Its costs and multipliers are whole numbers, on a `scale` of its own. `horizons` are in working time."""

    def __init__(
        self,
        machines: Sequence[RelaxedMachine],
        horizons: Sequence[int],
        step: int,
        jobs: Ints,
        skips: Ints,
        guess: Floats,
    ) -> None:
        self.jobs, guess = jobs, guess[jobs] + 1
        most = _MOST_SHARE * np.maximum(guess, guess.mean())
        self.scale = 2.0 ** min(4, math.floor(math.log2(_EXACT_SUM / most.sum())))
        used = [
            (one, horizon) for one, horizon in zip(machines, horizons, strict=True) if np.isin(one.numbers, jobs).any()
        ]
        self._machines, outside = zip(
            *(core_machine(one, jobs, end, step, self.scale) for one, end in used), strict=True
        )
        self._outside = np.floor(np.min([skips[jobs], *outside], axis=0) * self.scale)
        self._most = np.minimum(self._outside, np.floor(self.scale * most))
        self.multipliers, self.bound = np.minimum(self._most, np.floor(_FIRST_SHARE * self.scale * guess)), -math.inf
        self._least = np.zeros(len(used))  # by machine: no set has a lower reduced cost
        self._box, self._move = _FIRST_BOX * (self.multipliers + self.multipliers.mean()) / 2 + 1, np.zeros(len(jobs))
        self._pricing, self._master, self._random = Pricing(), Master(len(jobs), len(used)), np.random.default_rng(0)

    def _price(self, multipliers: Floats) -> Generator[int, None, Floats]:
        """Give the master good sequences, and return each machine's least reduced cost."""
        least = np.zeros(len(self._machines))
        for number, machine in enumerate(self._machines):
            yield from self._pricing.fill(machine, multipliers)
            counts, costs = np.zeros((_PATHS, len(self.jobs)), np.int64), np.zeros(_PATHS)
            noise = self._random.exponential(_NOISE * self.multipliers.mean() + 1, 1009)
            least[number] = follow_paths(machine, self._pricing.values, noise, counts, costs)
            self._master.add(number, counts, costs)
            yield 300_000 + 20 * len(machine.jobs) * int(counts.sum())
        return least

    def improve(self) -> Generator[int, None, float]:
        """One round of column generation. Return how much the bound may still gain near its multipliers."""
        centre, move = self.multipliers, np.zeros(len(self.jobs))
        if self.bound > -math.inf:
            self._master.limit_multipliers(
                np.maximum(0, centre - self._box), np.minimum(self._most, centre + self._box)
            )
            yield from self._master.solve()
            move = self._master.multipliers - centre
        point, gain = (
            np.clip(np.round(centre + (1 - _SMOOTHING) * move), 0, self._most),
            self._master.value - self.bound,
        )
        least = yield from self._price(point)
        if (bound := float(point.sum() + least.sum())) > self.bound:
            binds_again = (np.abs(move) > 0.9 * self._box) & (move * self._move > 0)
            self._box *= np.where(binds_again, _GROWTH, np.where(move * self._move < 0, _TURN, 1))
            self.multipliers, self.bound, self._least, self._move = point, bound, least, move
        else:
            self._box *= _FAILURE
        return gain

    def least_below(self, cutoff: int, capacity: int) -> Generator[int, None, tuple[float, int] | None]:
        """The core's least cost, or `cutoff` if none is below that, and the most labels that a machine needed.

        None if there are more than `capacity`. The multipliers must not be improved afterwards.
        """
        machines, most_labels, multipliers = [], 0, self.multipliers
        for number, machine in enumerate(self._machines):
            most = self._least[number] + cutoff - 1 - multipliers.sum() - self._least.sum()
            yield from self._pricing.fill(machine, multipliers)
            if (listed := (yield from list_sets(machine, self._pricing, multipliers, most, capacity))) is None:
                return None
            sets, reduced, labels = listed
            # A set runs no job twice, so the cheapest may cost more than the cheapest sequence.
            self._least[number] = max(self._least[number], reduced.min(initial=most + 1))
            machines.append(Sets(sets, reduced + sums_over(sets, multipliers)))
            most_labels = max(most_labels, labels)
        outside = np.minimum(self._outside, cutoff)
        return (yield from least_cost(machines, outside, np.minimum(multipliers, outside), cutoff)), most_labels
