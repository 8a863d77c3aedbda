"""The state that the methods share during a search on several machines."""

from functools import cached_property

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.labels import TIME
from runorder.engine.machine_data import NEVER
from runorder.solver.budget import Budget
from runorder.solver.plant.encode import EncodedPlant
from runorder.solver.plant.least_times import LeastTimes, least_times
from runorder.solver.plant.timetable import load_schedule, new_timetable
from runorder.solver.state import SharedState, Solution


class PlantState(SharedState):
    """Here a solution's `visits` is a whole schedule, and its `ends` are by job."""

    def __init__(self, encoded: EncodedPlant, budget: Budget) -> None:
        super().__init__(encoded.plant.common, budget)
        self.encoded, self.plant = encoded, encoded.plant
        if encoded.is_optional.any():  # if no job with a due date runs, the maximum lateness is 0
            self.lower_bound = self.level_bounds = tuple(min(0, level) for level in self.lower_bound)

    @cached_property
    def least(self) -> LeastTimes:
        return least_times(self.encoded)

    def evaluate(self, visits: Ints) -> Solution:
        """Each job must be on a machine that can take it, behind the frozen start. A cycle gets the worst score."""
        plant = self.encoded.with_skip_row
        schedule, table = np.array(visits, np.int64), new_timetable(plant)
        score = np.full(len(self.data.goal) + 1, NEVER)
        load_schedule(plant, table, schedule, score)
        return Solution(tuple(score.tolist()), schedule, table.rows[: len(self.data.jobs), TIME].copy())
