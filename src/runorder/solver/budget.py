"""The limits on a solve: time, work and memory, and the stop signal."""

import math
import threading
from collections.abc import Callable

from runorder.engine.jit import COMPILER

# Methods count their work deterministically in ticks. A tick is very roughly a nanosecond.
TICKS_PER_UNIT = 10**9
SLICE = 4_000_000  # the ticks of work that a method does between two checks of the limits


class Budget:
    """A time limit, a work limit and a stop signal. Time spent compiling or loading kernels does not count."""

    def __init__(self, seconds: float, work: float, stop: threading.Event, memory: int) -> None:
        self.seconds = seconds
        self.ticks = work * TICKS_PER_UNIT
        self.stop = stop
        self.memory = memory
        self.spent = 0
        self._started = COMPILER.now()

    @property
    def elapsed(self) -> float:
        """Seconds since the start."""
        return max(0.0, COMPILER.now() - self._started)

    @property
    def is_over(self) -> bool:
        return self.spent >= self.ticks or self.elapsed >= self.seconds or self.stop.is_set()

    @property
    def used(self) -> float:
        """The fraction of the budget that is used. Under a work limit it ignores the clock, so runs are repeatable."""
        if math.isfinite(self.ticks):
            return min(1.0, self.spent / self.ticks) if self.ticks else 1.0
        return min(1.0, self.elapsed / self.seconds) if self.seconds > 0 else 1.0

    @property
    def ticks_left(self) -> float:
        """About how much work one worker can still do. Under a work limit it ignores the clock, as `used` does."""
        left = self.ticks - self.spent if math.isfinite(self.ticks) else (self.seconds - self.elapsed) * TICKS_PER_UNIT
        return max(0.0, left)

    def cooling(self, share: float, ticks: float) -> Callable[[int], float]:
        """A function that maps the work done by a cooling schedule to its progress, where 1 means finished.

        The schedule ends after `ticks` of its own work, or once `share` of the budget that now remains is used,
        whichever comes first.
        """
        begin = self.used
        span = max(1e-6, share * (1 - begin))
        return lambda spent: max(spent / ticks, (self.used - begin) / span)

    def part(self, share: float) -> "Budget":
        """A new budget with a share of what remains. Work done under it is not charged to this one."""
        work = (self.ticks - self.spent) * share / TICKS_PER_UNIT
        return Budget((self.seconds - self.elapsed) * share, work, self.stop, self.memory)
