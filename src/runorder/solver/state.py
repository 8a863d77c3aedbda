"""What the methods share while they run: the best sequence and the best bound."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.machine_data import LATENESS, NEVER
from runorder.engine.step import score_sequence
from runorder.solver.bounds.bound_tables import build_bound_tables
from runorder.solver.bounds.completion_bound import BoundTables
from runorder.solver.budget import Budget
from runorder.solver.presolve.encode import EncodedProblem

T = TypeVar("T")
Levels: TypeAlias = tuple[int, ...]
Steps: TypeAlias = Iterator[int]  # each does a short slice of work, and yields its ticks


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
        self.bound: Levels = tuple(int(k) * least_lateness for k in self.data.goal[:, LATENESS])
        self.floors = self.bound  # each holds on its own, whereas `bound` compares in order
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
    def plain_bound(self) -> Levels:
        """`bound` as it is reported: after the first open level, each level's own floor."""
        bound, upper_bound = self.bound, self.upper_bound or ()
        proven = next((rank for rank, level in enumerate(upper_bound) if bound[rank] != level), len(upper_bound))
        return (*bound[: proven + 1], *self.floors[proven + 1 :])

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

    def assess(self, visits: Ints) -> Solution:
        """A copy of the visits, with their score."""
        visits = np.array(visits, np.int64)
        score, ends = np.empty(len(self.data.goal) + 1, np.int64), np.empty_like(visits)
        score_sequence(self.data, visits, score, ends)
        return Solution(tuple(score.tolist()), visits, ends)

    def offer(self, visits: Ints) -> Levels:
        """Keep a sequence if it is the best so far, and return its score."""
        found = self.assess(visits)
        with self._lock:
            if self.best is None or found.score < self.best.score:
                self.best = found
                self._judge()
        return found.score

    def raise_bound(self, levels: Sequence[int]) -> None:
        """Report that no valid sequence but the best is below these first levels, compared in order."""
        with self._lock:
            kept = next((rank for rank, level in enumerate(levels) if level < self.floors[rank]), len(levels))
            self.bound = max(self.bound, (*levels[:kept], *self.floors[kept:]))
            self._judge()

    def raise_floors(self, levels: Sequence[int]) -> None:
        """Report that no valid sequence is below any of these levels."""
        with self._lock:
            self.floors = tuple(map(max, self.floors, levels))
        self.raise_bound(self.floors)

    def is_settled(self, levels: int) -> bool:
        """Whether that many of the first levels are proven."""
        upper_bound = self.upper_bound
        return upper_bound is not None and upper_bound[:levels] <= self.bound[:levels]

    def mark_complete(self) -> None:
        """Report that no valid sequence beats the best one; if there is none, none exists."""
        if (upper_bound := self.upper_bound) is not None:
            self.raise_bound(upper_bound)
        else:
            self.is_infeasible = True
            self.decided.set()

    def _judge(self) -> None:
        if (upper_bound := self.upper_bound) is not None and self.bound >= upper_bound:
            self.bound = upper_bound
            self.decided.set()


@dataclass
class MethodContext:
    """One running copy of a method."""

    number: int
    random: np.random.Generator
    share: float = 1.0  # its claim on the workers' time, which it may change as it learns


@dataclass(frozen=True)
class Method:
    """A way to find plans or bounds. It reports them to the race as it goes."""

    name: str
    accepts: Callable[[EncodedProblem], bool]
    run: Callable[[SearchState, MethodContext], Steps]
    each_worker: bool = False
    is_specialist: bool = False  # an exact method for one structure, which gets a part of the memory
    starts_first: bool = False  # it gets a moment alone, since it settles small problems at once
