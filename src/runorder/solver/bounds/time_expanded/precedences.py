"""Cuts for `after` and priority classes: a job can't be done by a period after which its predecessor ends."""

from collections.abc import Sequence

import numpy as np

from runorder.engine.jit import Floats
from runorder.solver.bounds.time_expanded.constraints import Cut
from runorder.solver.bounds.time_expanded.slots import Slots

_LEAST_VIOLATION = 0.05
_MOST_COMPARISONS = 30_000_000  # of two jobs in a period, on one machine


def violated_precedences(machines: Sequence[Slots], used: Floats) -> list[Cut]:
    """For each job, the most violated cut with a predecessor, and the one with a successor."""
    found = []
    for slots in machines:
        if not 0 < slots.machine.before.sum() * slots.periods <= _MOST_COMPARISONS:
            continue
        done, chosen = slots.shares_done(used), set[tuple[int, int, int]]()
        to_come, before = done[:, -1:] - done, slots.machine.before
        for job in range(len(before)):
            for is_first, others in ((True, np.flatnonzero(before[job])), (False, np.flatnonzero(before[:, job]))):
                sums = to_come[job] + done[others] if is_first else done[job] + to_come[others]
                if sums.max(initial=0) > 1 + _LEAST_VIOLATION:
                    other, period = divmod(int(sums.argmax()), slots.periods)
                    chosen.add((job, int(others[other]), period) if is_first else (int(others[other]), job, period))
        for first, second, period in sorted(chosen):
            begins, ends = slots.jobs + slots.first, slots.jobs + slots.first + slots.lengths
            cuts = np.clip(slots.jobs + period + 1, begins, ends)
            found.append(Cut([(cuts[first], ends[first], 1), (begins[second], cuts[second], 1)], 1))
    return found
