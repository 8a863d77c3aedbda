"""Subtour elimination constraints over time, which stop a path from running a job twice for one round of changeovers.

A *stay* is the time from entering a set of families to leaving it. A job that ends in some periods needs a stay in each
set with its family that overlaps them. The stays in one family number its entries up to the last period, less its exits
before the first. Those in a set number the sum for its families, less the changeovers between them within the periods.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, Ints, helper, kernel
from runorder.solver.bounds.time_expanded.constraints import Cut
from runorder.solver.bounds.time_expanded.slots import Slots

_LARGEST_SET = 6
_LEAST_VIOLATION = 0.05
_FIRST, _LAST, _SIZE, _FAMILIES = range(4)  # the columns of a cut that is found: its periods, and its set


class _Rows(NamedTuple):
    """The fields of `Slots` that the kernel needs."""

    entering: Ints
    leaving: Ints
    changing: Ints
    margins: Ints
    periods: int


@helper
def _most_violated(parts: Floats, other: int, begin: int, end: int) -> tuple[float, int, int]:
    """The largest violation if the set takes one more family, and its first and last period."""
    best, first, last, best_part, start = -np.inf, 0, 0, -np.inf, 0
    for period in range(begin, end):
        part = parts[0, -1, period] + parts[0, other, period]
        if part >= best_part:
            start, best_part = period, part
        violation = best_part + parts[1, -1, period] + parts[1, other, period]
        if violation > best:
            best, first, last = violation, start, period
    return best, first, last


@helper
def _take_family(summed: Floats, rows: _Rows, parts: Floats, family: int, begin: int, end: int) -> None:
    """Add a family to the set. The changeovers between it and another family now count if that one is added too."""
    for period in range(begin, end):
        parts[0, -1, period] += parts[0, family, period]
        parts[1, -1, period] += parts[1, family, period]
    for other in range(len(rows.entering)):
        for before, after in ((family, other), (other, family)):
            row, margin = rows.changing[before, after], rows.margins[before, after]
            for period in range(begin, end):
                parts[0, other, period] -= summed[row + min(rows.periods, period + margin)] - summed[row]
                parts[1, other, period] += summed[row + period + 1] - summed[row]
    parts[0, family, begin:end] = -np.inf


@kernel
def _separate(
    summed: Floats, rows: _Rows, job: int, family: int, begin: int, end: int, parts: Floats, cut: Ints
) -> float:
    """Grow a set greedily from the family of the job with this row. Write the best cut, and return its violation.

    `summed` holds the sum of the flows before each slot. A violation is the sum of a part that depends on the first
    period, and one that depends on the last. `parts` holds both for what each family would add, and then for the set.
    """
    for period in range(begin, end):
        parts[0, -1, period], parts[1, -1, period] = -summed[job + period], summed[job + period + 1]
        for other in range(len(rows.entering)):
            parts[0, other, period] = summed[rows.leaving[other] + period] - summed[rows.leaving[other]]
            parts[1, other, period] = summed[rows.entering[other]] - summed[rows.entering[other] + period + 1]
    most = 0.0
    for size in range(min(_LARGEST_SET, len(rows.entering))):
        best, first, last, chosen = -np.inf, 0, 0, 0
        for other in range(0 if size else family, len(rows.entering) if size else family + 1):
            violation, one, two = _most_violated(parts, other, begin, end)
            if violation > best:
                best, first, last, chosen = violation, one, two, other
        cut[_FAMILIES + size] = chosen
        if best > most + _LEAST_VIOLATION / 2:
            most, cut[_FIRST], cut[_LAST], cut[_SIZE] = best, first, last, size + 1
        _take_family(summed, rows, parts, chosen, begin, end)
    return most


def _ranges(slots: Slots, job: int, cut: list[int]) -> list[tuple[int, int, int]]:
    first, end, families = cut[_FIRST], cut[_LAST] + 1, cut[_FAMILIES : _FAMILIES + cut[_SIZE]]
    ranges = [(slots.jobs[job] + first, slots.jobs[job] + end, 1)]
    for family in families:
        entering, leaving = slots.entering[family], slots.leaving[family]
        ranges += [(entering, entering + end, -1), (leaving, leaving + first, 1)]
        for other in families:
            if other != family and (begin := first + slots.margins[family, other]) < end:
                ranges.append((slots.changing[family, other] + begin, slots.changing[family, other] + end, 1))
    return ranges


def violated_subtours(machines: Sequence[Slots], used: Floats) -> list[Cut]:
    """The most violated cut for each job and machine, given the flow through each slot."""
    summed, found = np.append(0, np.cumsum(used)), []
    for slots in machines:
        rows = _Rows(slots.entering, slots.leaving, slots.changing, slots.margins, slots.periods)
        parts, cut = np.empty((2, len(slots.entering) + 1, slots.periods)), np.zeros(_FAMILIES + _LARGEST_SET, np.int64)
        begins, ends = (slots.jobs + slots.first + lengths for lengths in (0, slots.lengths))
        for job in np.flatnonzero(summed[ends] - summed[begins] > 2 * _LEAST_VIOLATION).tolist():
            # Only the periods that hold nearly all of the job's flow are searched.
            row, flows = int(slots.jobs[job]), summed[begins[job] : ends[job] + 1]
            begin, end = (slots.first[job] + np.searchsorted(flows, (flows[0] + 0.005, flows[-1] - 0.005))).tolist()
            if (
                _separate(summed, rows, row, int(slots.machine.family[job]), begin - 1, end, parts, cut)
                > _LEAST_VIOLATION
            ):
                found.append(Cut(_ranges(slots, job, cut.tolist()), 0))
    return found
