"""The encoding of a plant of one machine, as the methods for one machine see it."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Ints
from runorder.engine.machine_data import FAMILY, MachineData
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.visits import JOB_MASK
from runorder.model.features import Feature
from runorder.model.metrics import Extent
from runorder.model.problem import Problem
from runorder.solver.presolve.precedence import Precedence


@dataclass(frozen=True)
class EncodedMachine:
    """A machine without a frozen start, and with none of the extensions.

    If the problem has `forbidden` pairs, this is its relaxation in which they take as long as the longest changeover.
    """

    problem: Problem
    precedence: Precedence  # of `after` and the priority classes
    plant: PlantData
    features: Set[Feature]  # those that may constrain the problem
    metrics: Sequence[Set[str]]  # by level: those with a nonzero coefficient
    forbidden: NDArray[np.bool_] | None

    @property
    def is_exact(self) -> bool:
        return self.forbidden is None

    @cached_property
    def data(self) -> MachineData:
        """Its numbers are Python's, so that sums of them can't overflow."""
        fields = machine_view(self.plant, 0)
        return MachineData._make(one.item() if isinstance(one, np.generic) else one for one in fields)

    @cached_property
    def deterring(self) -> MachineData:
        """The data for heuristics, in which a forbidden pair takes too long to be chosen."""
        if self.forbidden is None:
            return self.data
        long = self.plant.penalty + int(self.data.jobs["run"].sum()) + 10 * int(self.data.matrix.max())
        return self.data._replace(matrix=np.where(self.forbidden, long, self.data.matrix))

    @cached_property
    def extent(self) -> Extent:
        """The limits on any plan, with a tighter one on the setups than the plant has."""
        data, jobs, count = self.data, self.data.jobs, len(self.data.jobs)
        changeover = max(int(data.matrix.max()), *(int(data.families[field].max()) for field in FAMILY.names or ()))
        setups = (count + 1) * (changeover + data.cleaning_time) + int(jobs["tool_setups"].sum())
        last_wait = max(int(jobs["release"].max()), int(data.downtime["opens"][:-1].max(initial=0)))
        span = last_wait + int(jobs["run"].sum()) + setups + data.activity_time
        return Extent(count, int(jobs["weight"].sum()), span, setups, span + max(0, -int(jobs["due"].min())))

    def in_order(self, visits: Ints) -> Ints:
        """The visits in an order that keeps the precedences, which is their own if that does."""
        if self.precedence.is_empty:
            return visits
        places = np.argsort(visits & JOB_MASK)
        return np.asarray(visits[places[self.precedence.order(places.tolist())]])
