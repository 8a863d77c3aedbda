"""One time limit that is shared by several solves."""

import threading
from collections.abc import Callable, Mapping, Sequence

from runorder.engine.jit import COMPILER
from runorder.model.arguments import limit, stop_event
from runorder.model.plan import Plan, Progress
from runorder.model.problem import Problem
from runorder.solver.solve import solve

_SECONDS_PER_JOB = 2.5e-4  # that a solve takes to start and to finish, however little it searches


class SharedTimeLimit:
    """A time limit for all solves together. What one leaves over goes to the next."""

    def __init__(self, time_limit: float | None, workers: int | None, seed: int, stop: threading.Event | None) -> None:
        self._ends = COMPILER.now() + limit("time_limit", time_limit, "seconds")
        self._workers, self._seed, self.stop = workers, seed, stop_event(stop)

    @property
    def left(self) -> float:
        return max(0.0, self._ends - COMPILER.now())

    def has_room_for(self, problem: Problem, solves: int = 1) -> bool:
        """Whether so many more solves would keep to the limit. Small ones always do, near enough."""
        needed = solves * _SECONDS_PER_JOB * len(problem.jobs)
        return needed < max(self.left, 0.1)

    def part(self, share: float) -> "SharedTimeLimit":
        """A limit of its own for a share of the time that is left."""
        return SharedTimeLimit(share * self.left, self._workers, self._seed, self.stop)

    def solve(
        self,
        problem: Problem,
        share: float,
        initial: Plan | Sequence[str] | Mapping[str, Sequence[str]] | None = None,
        on_progress: Callable[[Progress], object] | None = None,
    ) -> Plan:
        """Solve within a share of the time that is left."""
        seconds = share * self.left
        return solve(
            problem,
            time_limit=seconds,
            workers=self._workers,
            seed=self._seed,
            initial=initial,
            on_progress=on_progress,
            stop=self.stop,
        )
