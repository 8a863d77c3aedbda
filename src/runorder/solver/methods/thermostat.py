"""The prices that steer the annealing. They tune themselves, so no problem needs a temperature set."""

import numpy as np

from runorder.engine import shop as layout
from runorder.engine.jit import Floats, Ints
from runorder.engine.shop import Shop
from runorder.engine.walk import OVERRUN_PRICE, PRICES
from runorder.solver.methods.dispatching import typical_setup

_LOWER_LEVEL = 0.02  # what a less important level counts for, against the one before it
_SETUP_GUIDE = 0.05
_RANGE = (1e-3, 1e9)


class Thermostat:
    """A price for each entry of a score. One entry is the focus, and is annealed.

    Its price follows a wanted rate of uphill moves. The entries before it act as constraints: their
    prices rise while the walk is worse on them than its best. Those after it are cheap tie-breakers.
    """

    def __init__(self, shop: Shop) -> None:
        jobs, count = shop.jobs, min(len(shop.jobs), 200)
        self._time = max(1.0, float(jobs["run"].mean()) + typical_setup(shop))
        move = np.full(PRICES, self._time)  # about what a random move does to each metric
        move[[layout.COMPLETION, layout.TARDINESS]] *= count / 4
        move[[layout.W_COMPLETION, layout.W_TARDINESS]] *= count / 4 * max(1.0, float(jobs["weight"].mean()))
        move[layout.LATE_JOBS], move[layout.TADC] = 1, self._time * len(jobs) * count / 8
        self._terms = np.zeros((len(shop.goal) + 1, PRICES))
        self._terms[0, OVERRUN_PRICE], self._terms[1:, :OVERRUN_PRICE] = 1, shop.goal
        self._units = np.maximum(self._terms @ move, 1.0)
        # Most moves leave these unchanged, so the walk needs the setups to show it the way.
        flat = self._terms[:, [layout.MAKESPAN, layout.LATENESS, layout.LATE_JOBS, OVERRUN_PRICE]]
        self._is_flat = flat.sum(axis=1) == self._terms.sum(axis=1)
        self._coldness = [10.0] * len(self._units)
        self._at_start: dict[tuple[int, float], float] = {}
        self.focus = 0

    def reheat(self, focus: int, rate: float) -> None:
        """Begin to anneal an entry, at the price that gave this rate before."""
        self.focus = focus
        self._coldness[focus] = self._at_start.get((focus, rate), 1 / rate)

    def remember(self, rate: float) -> None:
        """The focus now has the right price for a start at this rate."""
        self._at_start[self.focus, rate] = self._coldness[self.focus]

    def adjust(self, rate: float, tried: int, uphill: int, score: Ints, best: Ints) -> None:
        """React to the last slice of the walk."""
        surplus = (uphill + 2) / (rate * tried + 2)
        self._scale(self.focus, min(2.0, max(0.6, surplus**0.4)))
        for entry in range(self.focus):
            self._scale(entry, 1.3 if score[entry] > best[entry] else 0.88)

    def freeze(self) -> None:
        """From now on, take no uphill move."""
        self._coldness[self.focus] *= 30

    def _scale(self, entry: int, factor: float) -> None:
        self._coldness[entry] = min(_RANGE[1], max(_RANGE[0], self._coldness[entry] * factor))

    def level_prices(self) -> Floats:
        """By entry of the score."""
        coldness = np.array(self._coldness)
        behind = np.arange(len(coldness) - self.focus)
        coldness[self.focus :] = coldness[self.focus] * _LOWER_LEVEL**behind
        return np.asarray(coldness / self._units)

    def prices(self) -> Floats:
        """By metric."""
        prices: Floats = self.level_prices() @ self._terms
        if self._is_flat[self.focus]:
            prices[layout.SETUP] += _SETUP_GUIDE * self._coldness[self.focus] / self._time
        return prices
