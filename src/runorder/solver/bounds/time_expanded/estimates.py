"""First multipliers, from what time is worth in the incumbent."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from runorder.engine.calendar import working_time
from runorder.engine.costs import LATE_JOBS, SETUP, job_rates
from runorder.engine.jit import Floats, Ints
from runorder.engine.schedules import unpack
from runorder.engine.visits import JOB_MASK
from runorder.solver.bounds.relaxed_machine import RelaxedMachine
from runorder.solver.state import SearchState

_PRICE_SHARE = 0.85  # time is worth less than its delay to the incumbent would cost, since the order could change
_JOBS_PER_PART = 40  # on one machine


class IncumbentTimes(NamedTuple):
    """A machine's jobs in the incumbent, in order, and their ends."""

    jobs: Ints
    ends: Ints


def incumbent_times(state: SearchState, machines: Iterable[int]) -> list[IncumbentTimes]:
    best = state.incumbent
    orders = [visits & JOB_MASK for visits in unpack(state.plant, best.visits)]
    return [IncumbentTimes(orders[number], best.ends[orders[number]]) for number in machines]


def _time_prices(machine: RelaxedMachine, timed: IncumbentTimes) -> Floats:
    """By position, and one more: about what a unit of delay to the jobs from there on would cost."""
    data, jobs = machine.data, machine.data.jobs[timed.jobs]
    if not len(jobs):
        return np.zeros(1)
    span = max(1, int(timed.ends[-1]) - data.start)
    clock_ratio = span / max(1, int(working_time(data, int(timed.ends[-1]))) - machine.origin)
    ramp = 2 * span / len(jobs)  # around a due date, over which a job goes from on time to late
    late = np.clip(0.5 + (timed.ends - jobs["due"]) / ramp, 0, 1)
    per_time, per_late = job_rates(machine.coefficients, jobs["weight"])
    rates = per_time + per_late * late + machine.coefficients[LATE_JOBS] * ((late > 0) & (late < 1)) / ramp
    prices: Floats = np.append(_PRICE_SHARE * clock_ratio * np.cumsum(rates[::-1])[::-1], 0)
    return prices + float(machine.coefficients[SETUP])


def first_multipliers(machines: Sequence[RelaxedMachine], incumbent: Sequence[IncumbentTimes]) -> Floats:
    """Each job's own cost in the incumbent, and that of the delay that it causes."""
    multipliers = np.zeros(len(machines[0].data.jobs))
    for machine, timed in zip(machines, incumbent, strict=True):
        if len(own := np.searchsorted(machine.numbers, timed.jobs)):
            prices, worked = _time_prices(machine, timed)[1:], int(working_time(machine.data, int(timed.ends[-1])))
            overhead = min(machine.run[own].mean(), (worked - machine.origin) / len(own) - machine.run[own].mean())
            costs = [machine.costs(job, end, "weight") for job, end in zip(own, timed.ends, strict=True)]
            multipliers[timed.jobs] = (
                costs + prices * (machine.run[own] + overhead) - machine.coefficients[SETUP] * machine.run[own]
            )
    return np.maximum(0, multipliers)


def first_dirt_prices(machine: RelaxedMachine, timed: IncumbentTimes, knots: int) -> Floats:
    prices, time = _time_prices(machine, timed), machine.reset.time if machine.reset else 0
    return time * np.interp(np.linspace(0, 1, knots), np.linspace(0, 1, len(prices)), prices)


def time_directions(
    machines: Sequence[RelaxedMachine], incumbent: Sequence[IncumbentTimes], knots: Sequence[int]
) -> Floats:
    """Rows of unit length, each of which raises the price of time in one part of the plan."""
    count = len(machines[0].data.jobs)
    ends, lengths = np.zeros((2, count))
    for machine, timed in zip(machines, incumbent, strict=True):
        ends[timed.jobs], lengths[timed.jobs] = timed.ends, machine.run[np.searchsorted(machine.numbers, timed.jobs)]
    places = np.concatenate([np.argsort(np.argsort(ends)) / count, *(np.linspace(0, 1, own) for own in knots)])
    lengths = np.append(lengths, np.repeat([machine.reset.time if machine.reset else 0 for machine in machines], knots))
    parts = 1 + count // len(machines) // _JOBS_PER_PART
    rows = np.maximum(0, 1 - np.abs(parts * places - np.arange(parts + 1)[:, None])) * lengths
    return np.asarray(rows / np.maximum(1e-9, np.linalg.norm(rows, axis=1, keepdims=True)))
