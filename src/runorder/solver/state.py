"""What the methods share while they run: the best sequence and the best bound."""

import threading
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

import numpy as np

from runorder.engine.costs import LATENESS
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.step import score_sequence
from runorder.model.errors import InternalError
from runorder.solver.bounds.bound_tables import build_bound_tables
from runorder.solver.bounds.completion_bound import BoundTables
from runorder.solver.budget import Budget
from runorder.solver.presolve.encode import EncodedProblem

T = TypeVar("T")
Levels: TypeAlias = tuple[int, ...]


class Solution(NamedTuple):
    """A sequence that keeps every rule but, perhaps, its deadlines."""

    score: Levels  # the overrun of deadlines, then the goal's levels
    visits: Ints
    ends: Ints


class SearchState:
    """One case being solved. Safe to use from several threads."""

    def __init__(self, encoded: EncodedProblem, budget: Budget) -> None:
        self.encoded, self.data, self.budget = encoded, encoded.data, budget
        self.best: Solution | None = None
        self.is_infeasible = False
        self.suspects: Sequence[int] | None = None  # jobs that are infeasible even on their own
        self.decided = threading.Event()
        dues = self.data.jobs["due"]
        least_lateness = self.data.start - int(dues[dues != NEVER].max(initial=self.data.start))
        least_lateness = max(least_lateness, self.data.start_lateness)
        self.lower_bound: Levels = tuple(int(k) * least_lateness for k in self.data.goal[:, LATENESS])
        self.level_bounds = self.lower_bound  # each holds on its own, whereas `bound` compares in order
        self.interrupts: list[Callable[[], object]] = []  # each ends a long call into another solver
        self.workers, self.specialists = 1, 0
        self._shared: dict[type, Any] = {}
        self._lock = threading.Lock()

    def shared(self, kind: type[T]) -> T:
        """The one object of a class that the copies of a method have in common."""
        with self._lock:
            return cast("T", self._shared.setdefault(kind, kind()))

    @cached_property
    def tables(self) -> BoundTables:
        """Read its tables freely, but pass it to a kernel only `with_own_scratch`."""
        return build_bound_tables(self.encoded)

    @property
    def general_memory(self) -> int:
        """The bytes for the subset program."""
        return self.budget.memory // 4 if self.specialists else self.budget.memory

    @property
    def memory(self) -> int:
        """The bytes for each specialist."""
        return self.budget.memory * 3 // 4 // max(1, self.specialists)

    @property
    def reported_bound(self) -> Levels:
        """`bound` as it is reported: after the first open level, each level's own floor."""
        bound, upper_bound = self.lower_bound, self.upper_bound or ()
        proven = next((rank for rank, level in enumerate(upper_bound) if bound[rank] != level), len(upper_bound))
        return (*bound[: proven + 1], *self.level_bounds[proven + 1 :])

    @property
    def incumbent(self) -> Solution:
        """`best`, for methods that run after the first plan."""
        assert self.best is not None
        return self.best

    @property
    def upper_bound(self) -> Levels | None:
        """The levels of the best valid sequence."""
        best = self.best
        return best.score[1:] if best and best.score[0] == 0 else None

    def evaluate(self, visits: Ints) -> Solution:
        """A copy of the visits, with their score."""
        visits = np.array(visits, np.int64)
        score, ends = np.empty(len(self.data.goal) + 1, np.int64), np.empty_like(visits)
        score_sequence(self.data, visits, score, ends)
        return Solution(tuple(score.tolist()), visits, ends)

    def offer(self, visits: Ints) -> Levels:
        """Make a sequence the incumbent if it is better, and return its score."""
        found = self.evaluate(visits)
        with self._lock:
            if self.best is None or found.score < self.best.score:
                self.best = found
                self._compare_bounds()
        return found.score

    def raise_bound(self, levels: Sequence[int]) -> None:
        """Report that no valid sequence is lexicographically below these first levels."""
        with self._lock:
            floors = self.level_bounds
            kept = next((rank for rank, level in enumerate(levels) if level < floors[rank]), len(levels))
            self.lower_bound = max(self.lower_bound, (*levels[:kept], *floors[kept:]))
            self._compare_bounds()

    def raise_bound_below_incumbent(self, levels: Sequence[int]) -> None:
        """Report a bound that holds only for the sequences that beat the incumbent on these first levels.

        A search that prunes by the incumbent proves no more than this, so its bound may pass the incumbent.
        """
        upper = self.upper_bound
        self.raise_bound(levels if upper is None else min(tuple(levels), upper[: len(levels)]))

    def raise_level_bounds(self, levels: Sequence[int]) -> None:
        """Report that no valid sequence is below any one of these levels."""
        with self._lock:
            self.level_bounds = tuple(map(max, self.level_bounds, levels))
        self.raise_bound(self.level_bounds)

    def mark_infeasible(self) -> None:
        """Report that no valid sequence exists."""
        with self._lock:
            self.is_infeasible = True
            self._compare_bounds()

    def mark_complete(self) -> None:
        """Report that a complete search found no valid sequence that beats the incumbent."""
        if (upper := self.upper_bound) is None:
            self.mark_infeasible()
        else:
            self.raise_bound(upper)

    def is_proven(self, levels: int) -> bool:
        """Whether the incumbent is optimal on that many of the first levels."""
        upper = self.upper_bound
        return upper is not None and upper[:levels] == self.lower_bound[:levels]

    def _compare_bounds(self) -> None:
        """A proof that a valid sequence refutes is a bug, and must never pass as `optimal` or `infeasible`."""
        upper = self.upper_bound
        if upper is not None and self.is_infeasible:
            raise InternalError("It found a valid plan for a problem that it had proven infeasible.")
        if upper is not None and self.lower_bound > upper:
            raise InternalError(f"The lower bound {self.lower_bound} is above the value {upper} of a valid plan.")
        if self.is_infeasible or self.lower_bound == upper:
            self.decided.set()
