"""Conversion between clock time, which includes downtime, and working time, which does not."""

from typing import Any

import numpy as np

from runorder.engine.jit import Ints, Records, formula, helper
from runorder.engine.machine_data import MachineData


@helper
def work(data: MachineData, time: int, period: int, length: int, unbroken: bool) -> tuple[int, int]:
    """Do `length` of work as early as possible from `time`. Return its end and the downtime period index then.

    Work pauses during downtime unless it is `unbroken` (non-resumable), in which case it waits for a gap that fits it.
    """
    while time + length > data.downtime[period]["closes"] and length > 0:
        down = data.downtime[period]
        if not unbroken:
            length -= max(0, down["closes"] - time)
        time = max(time, down["opens"])
        period += 1
    return time + length, period


@formula
def to_working_time(period: Records, time: Any) -> Any:
    """The working time at a clock time, given the first period of downtime that ends after it."""
    return period["worked"] - np.maximum(0, period["closes"] - time)


@formula
def to_clock_time(period: Records, worked: Any) -> Any:
    """The clock time at a working time, given the next period of downtime."""
    return worked + period["closes"] - period["worked"]


@helper
def working_time_at(data: MachineData, time: int, period: int) -> int:
    """The working time at a clock time. No period before `period` may end after that time."""
    while data.downtime[period]["opens"] <= time:
        period += 1
    return int(to_working_time(data.downtime[period], time))


@helper
def clock_time_at(data: MachineData, worked: int, period: int) -> int:
    """The clock time at which the working time reaches `worked`, counting the downtime before `period` as past."""
    last = len(data.downtime) - 1
    while period < last:
        middle = (period + last) >> 1
        if data.downtime[middle]["worked"] < worked:
            period = middle + 1
        else:
            last = middle
    return int(to_clock_time(data.downtime[period], worked))


def working_time(data: MachineData, times: Ints | int) -> Ints:
    """The time for which the machine is available between 0 and each of the given clock times."""
    periods = np.searchsorted(data.downtime["opens"][:-1], times, side="right")
    return np.asarray(to_working_time(data.downtime[periods], times))


def clock_time(data: MachineData, worked: Ints | int, is_start: bool = False) -> Ints:
    """The inverse of `working_time`.

    A working time that falls on a downtime maps to the downtime's beginning, or to its end if `is_start` is set.
    """
    periods = np.searchsorted(data.downtime["worked"][:-1], worked, side="right" if is_start else "left")
    return np.asarray(to_clock_time(data.downtime[periods], worked))
