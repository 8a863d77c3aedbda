"""The time steps of one machine, and the window of steps in which each of its jobs may end."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from runorder.engine.calendar import clock_time, working_time
from runorder.engine.jit import Floats, Ints
from runorder.engine.machine_data import NEVER
from runorder.solver.bounds.relaxed_machine import BARRED, RelaxedMachine


class Windows:
    """Steps count working time, and are rounded down. A window ends where the job's cost reaches its cap."""

    def __init__(self, machine: RelaxedMachine, horizon: int, most_steps: int, step: Fraction, caps: Floats) -> None:
        data, jobs, cleaning = machine.data, machine.jobs, int(machine.shared.time)
        self.machine, self.step = machine, step
        origin = machine.origin - (1 - machine.start_dirt) * cleaning
        self._lead = cleaning  # the most by which a job may end too early
        self.horizon = min(most_steps, max(0, (int(working_time(data, horizon)) - origin) // step))
        whole = math.floor(origin / step)  # the origin is moved back to a whole number of steps
        self.worked = -(-(whole + np.arange(self.horizon + 2)) * step.numerator // step.denominator)
        self.clock = clock_time(data, self.worked)

        shares = machine.dirt * cleaning
        self.full, self.least = (self._exact_steps(run + shares) for run in (machine.run, machine.run - machine.saving))
        soonest = working_time(data, jobs["release"]) + machine.body - self._lead
        self.first = np.maximum(self.least, self._exact_steps(soonest + shares - origin))
        deadlines = self._exact_steps(
            working_time(data, np.minimum(jobs["deadline"], NEVER // 2)).astype(object) - origin
        )
        every, last = np.arange(len(jobs)), np.minimum(self.horizon, deadlines)
        # Jobs that take no step would form cycles, so they are always left out.
        self.last = np.where(self.least > 0, np.minimum(last, self._last_below(caps[machine.numbers])), -1)
        later = machine.costs(every, self.clock[np.maximum(0, self.last + 1)], "light_weight")
        self.outside = np.where(self.last < deadlines, later, NEVER)  # the least cost of ending after the window
        may_wait = (self.least < self.first) & (self.first <= self.last)
        self.last_wait = np.where(jobs["unbroken"], self.last, np.where(may_wait, self.first, -1))

    def _last_below(self, caps: Floats) -> Ints:
        """By job: the last step at which its cost is below its cap, or -1. This is a binary search."""
        every, last = np.arange(len(caps)), np.full(len(caps), -1)
        for bit in reversed(range(len(self.clock).bit_length())):
            trial = np.minimum(self.horizon, last + (1 << bit))
            last = np.where(self.machine.costs(every, self.clock[trial], "light_weight") < caps, trial, last)
        return last

    def _exact_steps(self, times: Any) -> Ints:
        return np.array([min(BARRED, time // self.step) for time in times.tolist()], np.int64)

    def steps(self, times: Any) -> Any:
        """The whole steps in some durations, or more than the horizon."""
        step = self.step
        return np.minimum(times, math.ceil((self.horizon + 1) * step)) * step.denominator // step.numerator

    def costs(self, job: int, weight: str) -> Ints:
        """By step of its window: the job's cost, or NEVER if it is unbroken and can't end that close to a downtime."""
        machine, window = self.machine, slice(self.first[job], self.last[job] + 1)
        if not machine.jobs[job]["unbroken"]:
            return machine.costs(job, self.clock[window], weight)
        ends, body = self.worked[window], int(machine.body[job])
        pauses = np.append(-NEVER, machine.data.downtime["worked"][:-1])
        while ((soonest := pauses[np.searchsorted(pauses, ends) - 1] + body) > ends).any():
            ends = np.maximum(ends, soonest)
        is_near = ends <= self.worked[1:][window] + self._lead + math.ceil(self.step) - 1
        return np.where(is_near, machine.costs(job, clock_time(machine.data, ends), weight), NEVER)
