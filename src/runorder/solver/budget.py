"""When a solve must end."""

import math
import threading
from collections.abc import Callable

from runorder.engine.jit import COMPILER

# Methods count their work in ticks, of very roughly a nanosecond each.
TICKS_PER_UNIT = 10**9
SLICE = 4_000_000  # the ticks between two looks at the clock


class Budget:
    """A time limit, a work limit and a stop signal. The clock stands still while kernels are prepared."""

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
        """The share that is gone. Under a work limit the clock has no say in it, so runs repeat."""
        if math.isfinite(self.ticks):
            return min(1.0, self.spent / self.ticks) if self.ticks else 1.0
        return min(1.0, self.elapsed / self.seconds) if self.seconds > 0 else 1.0

    def cooling(self, share: float, ticks: float) -> Callable[[int], float]:
        """How far, by its own work, a search has come that may take `ticks` or this share of what is left."""
        begin = self.used
        span = max(1e-6, share * (1 - begin))
        return lambda spent: max(spent / ticks, (self.used - begin) / span)

    def part(self, share: float) -> "Budget":
        """A share of what is left. Work done under it is not counted here."""
        work = (self.ticks - self.spent) * share / TICKS_PER_UNIT
        return Budget((self.seconds - self.elapsed) * share, work, self.stop, self.memory)
