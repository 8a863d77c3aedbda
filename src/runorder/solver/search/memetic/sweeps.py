"""The search on a schedule that is too long for a population.

Sweeps anneal the incumbent one window of time after another. Descents on all its jobs move them further than a window
reaches. Whichever last gained more for its work runs next.
"""

import math

from runorder.solver.method import MethodContext, Steps
from runorder.solver.search.memetic.parameters import Parameters
from runorder.solver.search.memetic.worker import Run, Worker
from runorder.solver.state import SearchState

_LATER_LEVEL = 1e-6  # the worth of a gain in one entry of the score, against the entry before


class _Returns:
    """The work that one kind of run has had, and what its last run gained for each tick."""

    def __init__(self, worker: Worker) -> None:
        self._worker, self.ticks, self.pace = worker, 0, 0.0

    def measure(self, run: Run) -> Steps:
        before, begin = self._worker.incumbent().score, self._worker.annealer.ticks
        after = (yield from run).score
        ticks = 1 + self._worker.annealer.ticks - begin
        gains = [(old - new) * _LATER_LEVEL**entry for entry, (old, new) in enumerate(zip(before, after, strict=True))]
        self.ticks, self.pace = self.ticks + ticks, max(0.0, next(filter(None, gains), 0.0)) / ticks


def sweep(state: SearchState, own: Parameters, worker: Worker, context: MethodContext) -> Steps:
    """The sweeps grow longer as the easy gains run out. Each has enough work to be worth timing all jobs for."""
    count, sweeps, descents = len(state.data.jobs), _Returns(worker), _Returns(worker)
    length, first = own.first_window_length, count * context.number // state.workers
    least = int(own.window_width * math.sqrt(len(state.plant.machines)))
    while True:
        yield from worker.perfect(worker.incumbent())
        covered = 0
        while covered < count / state.workers:
            while descents.pace > sweeps.pace or descents.ticks < own.descent_share * sweeps.ticks:
                yield from descents.measure(worker.descend(state.open_entries()[0], own.descent * length))
            span = min(count // state.workers, max(least, int(own.sweep * count / length)))
            entries = state.open_entries()
            entry = entries[-1] if context.random.random() < 3 * own.later_levels else entries[0]
            if length > own.first_window_length:
                first = worker.dear_rank() - span // 2
            yield from sweeps.measure(worker.sweep(entry, first, span, length))
            first, covered = first + span, covered + span
        length = min(own.longest_window, length * own.window_growth)
