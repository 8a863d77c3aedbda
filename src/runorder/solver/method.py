"""The interface of the methods that the default solver runs side by side."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.presolve.support import Support
from runorder.solver.state import SearchState

Steps: TypeAlias = Iterator[int]  # each step does a short slice of work, and yields its cost in ticks


@dataclass
class MethodContext:
    """What belongs to one running copy of a method."""

    number: int
    random: np.random.Generator
    share: float = 1.0  # its claim on the workers' time, which it may change as it learns


@dataclass(frozen=True)
class Method:
    """A way to find plans or bounds, which it reports to the search state as it goes."""

    name: str
    support: Support  # where it is valid
    suits: Callable[[EncodedProblem], bool]  # among those problems: where its other conditions hold, and it pays
    run: Callable[[SearchState, MethodContext], Steps]
    each_worker: bool = False  # one copy runs for each worker
    is_specialist: bool = False  # it is an exact method for one structure, and gets a part of the memory
    starts_first: bool = False  # it gets a moment alone, since it solves small problems at once

    def accepts(self, encoded: EncodedProblem) -> bool:
        return self.support.covers(encoded) and self.suits(encoded)
