"""How soon some machines can do an amount of work between them."""

from collections.abc import Sequence

import numpy as np

from runorder.engine.jit import Ints, Records
from runorder.engine.machine_data import NEVER


class PooledCapacity:
    """The working time of all machines together, as a piecewise linear function of the clock."""

    def __init__(self, calendars: Sequence[tuple[int, Records]], credit: int) -> None:
        """Each has a start and its downtime. `credit` is work that takes no time."""
        ups = np.concatenate([np.append(start, downtime["opens"][:-1]) for start, downtime in calendars])
        downs = np.concatenate([np.maximum(start, downtime["closes"][:-1]) for start, downtime in calendars])
        self._times, index = np.unique(np.append(ups, downs), return_inverse=True)
        changes = np.bincount(index, np.append(np.ones(len(ups)), -np.ones(len(downs)))).astype(np.int64)
        self._running = np.cumsum(changes)
        worked = np.cumsum(np.append(credit, np.diff(self._times).astype(object) * self._running[:-1]))
        self._worked = np.minimum(worked, NEVER).astype(np.int64)

    def worked_by(self, time: int) -> int:
        piece = max(0, int(np.searchsorted(self._times, time, side="right")) - 1)
        return min(NEVER, int(self._worked[piece]) + max(0, time - int(self._times[piece])) * int(self._running[piece]))

    def finish(self, work: Ints) -> Ints:
        """The earliest times by which these amounts of work can be done."""
        piece = np.maximum(0, np.searchsorted(self._worked, work) - 1)
        left = np.maximum(0, work - self._worked[piece])
        return np.asarray(self._times[piece] - (-left // np.maximum(1, self._running[piece])))
