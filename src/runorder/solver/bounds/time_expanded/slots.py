"""The slots, in which the multipliers put their prices on the network.

A slot is a period on one machine, and a thing that a path can do then: end a job, enter or leave a family, or change
from one family to another. The slots of one thing follow each other in a row. A cleaning that resets the setup counts
as a last family, which is left as soon as it is entered. Slot 0 never has a price.
"""

import numpy as np

from runorder.engine.jit import Floats, Ints
from runorder.solver.bounds.relaxed_machine import CLEANED, START
from runorder.solver.bounds.time_expanded.windows import Windows

DIRT_BITS = 14  # dirt is priced in parts of its limit, of which there are 2 to this power


class Slots:
    """One machine's rows, from the index `begin` on. Each is given by the index that its period 0 would have."""

    def __init__(self, windows: Windows, period: int, begin: int) -> None:
        machine, self.machine, self.period = windows.machine, windows.machine, period
        self.periods, count = windows.horizon // period + 1, machine.changeovers.shape[1] + 1
        self._rows = begin + self.periods * np.arange(count * (count + 2))
        self.free, self.entering, self.leaving = begin, self._rows[1 : count + 1], self._rows[count + 1 : 2 * count]
        self.leaving = np.append(self.leaving, self.entering[CLEANED])
        self.changing = self._rows[2 * count :].reshape(count, -1)
        # A changeover is priced when it ends. By two families: the most periods by which it can have begun sooner.
        times = np.pad(
            np.delete(machine.changeovers, START, axis=0),
            ((0, 0), (0, 1)),
            constant_values=machine.reset.time if machine.reset else 0,
        )
        self.margins = -(-windows.steps(times + machine.saving.max()) // period)
        self.first = windows.first // period  # by job: the first of its periods
        self.lengths = np.where(windows.first <= windows.last, windows.last // period + 1 - self.first, 0)
        self.jobs = self._rows[-1] + self.periods + np.cumsum(self.lengths) - self.lengths - self.first
        self.end = int(self._rows[-1] + self.periods + self.lengths.sum())

    def of_jobs(self) -> tuple[Ints, Ints, Ints]:
        """The slots of the jobs, with the job of each and its period."""
        slots = np.arange(self._rows[-1] + self.periods, self.end)
        jobs = np.repeat(np.arange(len(self.jobs)), self.lengths)
        return slots, jobs, slots - self.jobs[jobs]

    def shares_done(self, used: Floats) -> Floats:
        """By job and period: the flow that has ended the job by then, given the flow through each slot."""
        (slots, jobs, periods), flows = self.of_jobs(), np.zeros((len(self.jobs), self.periods))
        flows[jobs, periods] = used[slots]
        return np.cumsum(flows, axis=1)

    def of_dirt(self) -> tuple[Ints, Ints, Ints]:
        """The slots in which priced dirt is added or removed, with the amount of each and its period."""
        (slots, jobs, periods), every = self.of_jobs(), np.arange(self.periods)
        amounts = (self.machine.dirt * (1 << DIRT_BITS) // 1).astype(np.int64)[jobs]
        cleanings = self.entering[CLEANED] + every, np.full(self.periods, -1 << DIRT_BITS), every
        found = np.hstack([(slots, amounts, periods), cleanings])[:, : None if self.machine.prices_dirt else 0]
        return found[0], found[1], found[2]
