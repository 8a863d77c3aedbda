"""What each job costs as a function of its end, under a scalarised objective."""

import numpy as np

from runorder.engine.costs import LATE_JOBS, SETUP, SETUP_COST, SKIP_COST, job_rates
from runorder.engine.extensions import JOB_EXTENSION, earliness_rate
from runorder.engine.jit import Floats, Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.schedules import unpack
from runorder.engine.visits import JOB_MASK
from runorder.solver.presolve.scalarisation import Scalarisation
from runorder.solver.state import SearchState


class JobCosts:
    def __init__(self, state: SearchState, scalarisation: Scalarisation) -> None:
        jobs, k, extensions = state.data.jobs, scalarisation.coefficients, state.plant.extensions
        extended = extensions.jobs if extensions else np.zeros(len(jobs), JOB_EXTENSION)
        self._state, self._due = state, jobs["due"]
        self.per_time, self.per_late = job_rates(k, jobs["light_weight"])
        self.per_early = earliness_rate(k, extended["earliness_weight"]) * (jobs["due"] != NEVER)
        self.per_tardy, self.per_setup, self.per_cost = k[LATE_JOBS], k[SETUP], k[SETUP_COST]
        self.of_skips = k[SKIP_COST] * extended["skip_cost"]

    def of_delay(self, jobs: Ints, ends: Ints) -> Ints:
        """The part that grows with the end."""
        late = np.maximum(0, ends - self._due[jobs])
        return np.asarray(self.per_time[jobs] * ends + self.per_late[jobs] * late + self.per_tardy * (late > 0))

    def of_earliness(self, jobs: Ints, ends: Ints) -> Ints:
        return np.asarray(self.per_early[jobs] * np.maximum(0, self._due[jobs] - ends))

    def first_multipliers(self) -> Floats:
        """In the incumbent: each job's own cost, and the delay that it causes the later jobs on its machine."""
        state = self._state
        best, everyone = state.incumbent, np.arange(len(self._due))
        slope = self.per_time + self.per_late * (best.ends > self._due) - self.per_early * (best.ends < self._due)
        multipliers = (self.of_delay(everyone, best.ends) + self.of_earliness(everyone, best.ends)).astype(float)
        for runs, visits in zip(state.plant.runs, unpack(state.plant, best.visits), strict=True):
            order = visits[::-1] & JOB_MASK
            multipliers[order] += runs[order] * np.maximum(0, np.cumsum(slope[order], dtype=float) - slope[order])
        capped = np.where(best.ends < 0, self.of_skips, np.minimum(self.of_skips, multipliers))
        return np.where(state.encoded.is_optional, capped, multipliers)
