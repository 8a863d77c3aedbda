"""One time limit that is shared by several solves."""

import threading
from collections.abc import Sequence

from runorder.engine.jit import COMPILER
from runorder.model.plan import Plan
from runorder.model.problem import Problem
from runorder.solver.options import limit, stop_event
from runorder.solver.solve import solve


class SharedTimeLimit:
    """A time limit for all solves together. What one leaves over goes to the next."""

    def __init__(self, time_limit: float | None, workers: int | None, seed: int, stop: threading.Event | None) -> None:
        self._ends = COMPILER.now() + limit("time_limit", time_limit, "seconds")
        self._workers, self._seed, self.stop = workers, seed, stop_event(stop)

    @property
    def left(self) -> float:
        return max(0.0, self._ends - COMPILER.now())

    def solve(self, problem: Problem, share: float, initial: Plan | Sequence[str] | None = None) -> Plan:
        """Solve within a share of the time that is left."""
        seconds = share * self.left
        return solve(
            problem, time_limit=seconds, workers=self._workers, seed=self._seed, initial=initial, stop=self.stop
        )
