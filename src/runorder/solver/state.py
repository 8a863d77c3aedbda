"""The state that the methods share while they run: the incumbent and the lower bounds."""

import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

import numpy as np

from runorder.engine.costs import LATENESS
from runorder.engine.jit import Ints
from runorder.engine.labels import TIME
from runorder.engine.machine_data import NEVER, MachineData
from runorder.engine.plant_data import PlantData
from runorder.engine.timetable import load_schedule, new_timetable
from runorder.model.errors import InternalError
from runorder.solver.budget import Budget
from runorder.solver.least_costs.least_times import LeastTimes, least_times
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.scalarisation import Scalarisation

T = TypeVar("T")
Levels: TypeAlias = tuple[int, ...]
_MOST_SUGGESTIONS = 64


class Solution(NamedTuple):
    """A schedule that satisfies every constraint but those that the overrun measures, such as the deadlines."""

    score: Levels  # the overrun, then each objective level; compared lexicographically
    visits: Ints
    ends: Ints


def solution_of(plant: PlantData, visits: Ints) -> Solution:
    """A solution made from a copy of a schedule, with its ends by job. A cycle gets the worst score.

    Each job must be on a machine that can take it, behind the frozen start.
    """
    schedule, table = np.array(visits, np.int64), new_timetable(plant)
    score = np.full(len(plant.common.goal) + 1, NEVER)
    load_schedule(plant, table, schedule, score)
    return Solution(tuple(score.tolist()), schedule, table.rows[: len(plant.common.jobs), TIME].copy())


class BaseState(ABC):
    """What a method may ask of the search, or of its view of one machine, and what it may tell them."""

    data: MachineData
    budget: Budget
    decided: threading.Event

    @property
    @abstractmethod
    def best(self) -> Solution | None: ...

    @property
    @abstractmethod
    def lower_bound(self) -> Levels:
        """No valid schedule is lexicographically below it."""

    @property
    @abstractmethod
    def memory(self) -> int:
        """The memory limit of each specialist method, in bytes."""

    @abstractmethod
    def raise_bound(self, levels: Sequence[int]) -> None:
        """Report that no valid schedule is lexicographically below these first levels."""

    @abstractmethod
    def mark_infeasible(self) -> None:
        """Report that no valid schedule exists."""

    @property
    def incumbent(self) -> Solution:
        """The best solution so far, for methods that run once the first one exists."""
        assert self.best is not None
        return self.best

    @property
    def upper_bound(self) -> Levels | None:
        """The incumbent's objective levels, or None if there is no incumbent that meets its deadlines."""
        best = self.best
        return best.score[1:] if best and best.score[0] == 0 else None

    def raise_bound_below_incumbent(self, levels: Sequence[int]) -> None:
        """Report a bound that holds only for the schedules that beat the incumbent on these first levels.

        A search that prunes by the incumbent proves no more than this, so its bound may pass the incumbent.
        """
        upper = self.upper_bound
        self.raise_bound(levels if upper is None else min(tuple(levels), upper[: len(levels)]))

    def raise_scalar_bound(self, scalarisation: Scalarisation, value: int) -> None:
        """The same for a bound on a weighted sum. One that passes every plan's sum proves that there is no plan."""
        if value >= scalarisation.most and self.upper_bound is None:
            self.mark_infeasible()
        else:
            self.raise_bound_below_incumbent(scalarisation.levels(value))

    def mark_complete(self) -> None:
        """Report that a complete search found no valid schedule that beats the incumbent."""
        if (upper := self.upper_bound) is None:
            self.mark_infeasible()
        else:
            self.raise_bound(upper)

    def open_entries(self) -> list[int]:
        """The entries of the incumbent's score that may still improve. Entry 0 is the overrun of deadlines."""
        score = self.incumbent.score
        if score[0]:
            return [0]
        pairs = enumerate(zip(score[1:], self.lower_bound, strict=True), 1)
        first = next((entry for entry, (value, bound) in pairs if value > bound), 1)
        return [entry for entry in range(first, len(score)) if self.data.goal[entry - 1].any()] or [1]

    def is_proven(self, levels: int) -> bool:
        """Whether the incumbent is optimal on that many of the first levels."""
        upper = self.upper_bound
        return upper is not None and upper[:levels] == self.lower_bound[:levels]


class SearchState(BaseState):
    """The incumbent and the bounds of one search. It is safe to use from several threads."""

    def __init__(self, encoded: EncodedPlant, budget: Budget) -> None:
        self.encoded, self.plant, self.data, self.budget = encoded, encoded.plant, encoded.plant.common, budget
        self._best: Solution | None = None
        self.is_infeasible = False
        self.decided = threading.Event()
        # Of the metrics that the encoding supports, only the maximum lateness can be negative.
        dues = self.data.jobs["due"]
        least_lateness = self.data.start - int(dues[dues != NEVER].max(initial=self.data.start))
        if encoded.is_optional.any():  # if no job with a due date runs, it is 0
            least_lateness = min(0, least_lateness)
        least_lateness = max(least_lateness, self.data.start_lateness)
        self._bound: Levels = tuple(int(k) * least_lateness for k in self.data.goal[:, LATENESS])
        self.level_bounds = self._bound  # each holds on its own, whereas `lower_bound` is lexicographic
        self.suspects: Sequence[int] | None = None  # jobs that are infeasible even on their own
        self.core: tuple[int, Ints] | None = None  # a bound on the first level, and the jobs that alone cost that much
        self.suggestions: deque[Ints] = deque(maxlen=_MOST_SUGGESTIONS)  # good schedules, for a population to take in
        self.interrupts: list[Callable[[], object]] = []  # callbacks that interrupt a long call to another solver
        self.workers, self.specialists = 1, 0
        self._shared: dict[type, Any] = {}
        self._lock = threading.Lock()

    @property
    def best(self) -> Solution | None:
        return self._best

    @property
    def lower_bound(self) -> Levels:
        return self._bound

    @cached_property
    def least(self) -> LeastTimes:
        return least_times(self.encoded)

    def shared(self, kind: type[T], *arguments: object) -> T:
        """The single instance of a class that all copies of a method share. It is created on first use."""
        with self._lock:
            if kind not in self._shared:
                self._shared[kind] = kind(*arguments)
            return cast("T", self._shared[kind])

    @property
    def general_memory(self) -> int:
        """The memory limit of the dynamic program over subsets, in bytes."""
        return self.budget.memory // 4 if self.specialists else self.budget.memory

    @property
    def memory(self) -> int:
        return self.budget.memory * 3 // 4 // max(1, self.specialists)

    @property
    def reported_bound(self) -> Levels:
        """The bound to report: `lower_bound` up to the first unproven level, and `level_bounds` after it."""
        bound, upper_bound = self.lower_bound, self.upper_bound or ()
        proven = next((rank for rank, level in enumerate(upper_bound) if bound[rank] != level), len(upper_bound))
        return (*bound[: proven + 1], *self.level_bounds[proven + 1 :])

    def evaluate(self, visits: Ints) -> Solution:
        return solution_of(self.encoded.with_skip_row, visits)

    def offer(self, visits: Ints) -> Levels:
        """Make a schedule the incumbent if it is better, and return its score."""
        found = self.evaluate(visits)
        with self._lock:
            if self.best is None or found.score < self.best.score:
                self._best = found
                self._compare_bounds()
        return found.score

    def raise_bound(self, levels: Sequence[int]) -> None:
        with self._lock:
            floors = self.level_bounds
            kept = next((rank for rank, level in enumerate(levels) if level < floors[rank]), len(levels))
            self._bound = max(self.lower_bound, (*levels[:kept], *floors[kept:]))
            self._compare_bounds()

    def note_core(self, value: int, jobs: Ints) -> None:
        """These jobs add at least so much to the first level of every valid schedule, which may explain the bound."""
        if value > (self.core[0] if self.core else 0):
            self.core = value, jobs

    def raise_level_bounds(self, levels: Sequence[int]) -> None:
        """Report a separate lower bound for each level, which holds for every valid schedule."""
        with self._lock:
            self.level_bounds = tuple(map(max, self.level_bounds, levels))
        self.raise_bound(self.level_bounds)

    def mark_infeasible(self) -> None:
        with self._lock:
            self.is_infeasible = True
            self._compare_bounds()

    def _compare_bounds(self) -> None:
        """End the search if it has a proof.

        A proof that a valid schedule contradicts is a bug, and must never be reported as `optimal` or `infeasible`.
        """
        upper = self.upper_bound
        if upper is not None and self.is_infeasible:
            raise InternalError("It found a valid plan for a problem that it had proven infeasible.")
        if upper is not None and self.lower_bound > upper:
            raise InternalError(f"The lower bound {self.lower_bound} is above the value {upper} of a valid plan.")
        if self.is_infeasible or self.lower_bound == upper:
            self.decided.set()
