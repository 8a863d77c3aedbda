"""Cuts for `after` and priority classes: a job can't be done by a period after which its predecessor ends."""

from collections.abc import Sequence

import numpy as np

from runorder.engine.jit import Floats
from runorder.solver.bounds.time_expanded.constraints import Cut
from runorder.solver.bounds.time_expanded.slots import Slots

_LEAST_VIOLATION, _CUTS_PER_JOB = 0.05, 2
_MOST_COMPARISONS = 30_000_000  # of two jobs in a period, on one machine


def violated_precedences(machines: Sequence[Slots], used: Floats) -> list[Cut]:
    """The most violated cuts. Each job is in only a few, since nearly parallel cuts slow the ascent."""
    found = []
    for slots in machines:
        before = slots.machine.before
        if not 0 < before.sum() * slots.periods <= _MOST_COMPARISONS:
            continue
        done, violated = slots.shares_done(used), []
        for first in np.flatnonzero(before.any(axis=1)).tolist():
            seconds = np.flatnonzero(before[first])
            sums = done[first, -1] - done[first] + done[seconds]
            for row in np.flatnonzero(sums.max(axis=1) > 1 + _LEAST_VIOLATION).tolist():
                violated.append((-sums[row].max(), first, int(seconds[row]), int(sums[row].argmax())))
        begins, ends, uses = slots.jobs + slots.first, slots.jobs + slots.first + slots.lengths, np.zeros(len(before))
        for _, first, second, period in sorted(violated):
            if max(uses[first], uses[second]) < _CUTS_PER_JOB:
                uses[[first, second]] += 1
                cuts = np.clip(slots.jobs + period + 1, begins, ends)
                found.append(Cut([(cuts[first], ends[first], 1), (begins[second], cuts[second], 1)], 1))
    return found
