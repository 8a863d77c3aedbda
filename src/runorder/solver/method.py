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
    """The data that belongs to one running copy of a method."""

    number: int  # which copy this is, from 0
    random: np.random.Generator
    share: float = 1.0  # its relative share of the workers' time; the method may change it while it runs


@dataclass(frozen=True)
class Method:
    """An algorithm that finds plans or bounds and reports them to the `SearchState` as it runs."""

    name: str
    support: Support  # the features and metrics for which it is valid
    suits: Callable[[EncodedProblem], bool]  # whether its other conditions hold and it is worth running
    run: Callable[[SearchState, MethodContext], Steps]
    each_worker: bool = False  # one copy runs for each worker
    is_specialist: bool = False  # it is an exact method for one problem structure, and gets a share of the memory
    starts_first: bool = False  # it runs briefly before the others, since it solves small problems at once

    def accepts(self, encoded: EncodedProblem) -> bool:
        return self.support.covers(encoded) and self.suits(encoded)
