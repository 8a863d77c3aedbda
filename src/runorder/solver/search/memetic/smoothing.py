"""A smoothed problem, on which a run starts. A move then no longer upsets all that follows it.

Each job takes its share of the cleanings, and may pause. A night passes in several steps after the end of the shift,
so that a job which overruns it by a little gains from ending sooner.
"""

import numpy as np

from runorder.engine.jit import Floats, Records
from runorder.engine.machine_data import NEVER, PERIOD
from runorder.engine.plant_data import CANNOT
from runorder.solver.search.memetic.instance import Instance, with_calendars, with_rules

_STEPS = 6  # of a night
_MOST_PERIODS = 20_000
_PACKING_LOSS = 1.05  # cleanings are this many times as frequent as the counts alone require


def smoothed(instance: Instance, ramp: float) -> Instance:
    """`ramp` is the working time over which a night passes. With `tadc`, the stops are what there is to decide."""
    lines, rules = instance.lines.copy(), instance.rules
    if instance.data.has_tadc:
        return instance
    smooth = with_rules(instance._replace(lines=lines), rules and rules._replace(has_unbroken=False))
    # A cleaning that resets the setup may be the only way past a forbidden changeover.
    if not (instance.cycles["resets_setup"].any() and (instance.matrices < 0).any()):
        tasks = instance.tasks.copy()
        for own, cycles in zip(tasks, instance.cycles, strict=True):
            shares = _PACKING_LOSS * _cleaning_shares(cycles, instance.data.jobs["dirt"], own["run"])
            own["run"] += np.rint(shares).astype(np.int64) * (own["run"] != CANNOT)
        tasks["amount"] = lines["cycles"] = lines["cleaning"] = lines["cleaning_cost"] = lines["share"] = 0
        lines["limit"] = NEVER
        smooth = with_rules(smooth._replace(tasks=tasks), smooth.rules and smooth.rules._replace(has_cycles=False))
    if len(instance.downtime) > _MOST_PERIODS:
        return smooth
    own_periods = [instance.downtime[line["first_period"] : line["last_period"] + 1] for line in lines]
    return with_calendars(smooth, [_ramped(periods, ramp) for periods in own_periods])


def _cleaning_shares(cycles: Records, dirt: Records, runs: Records) -> Floats:
    """By job: its share of the time of all cycles. Each cleaning of a deeper cycle replaces one of a lighter."""
    shares, deeper = np.zeros((2, len(runs)))
    for cycle in cycles[::-1]:
        amounts = cycle["per_dirt"] * dirt + cycle["per_job"] + cycle["per_run"] * runs
        rate = np.clip(amounts / max(1, cycle["limit"]), deeper, 1)
        shares, deeper = shares + (rate - deeper) * cycle["time"], rate
    return np.asarray(shares)


def _ramped(periods: Records, ramp: float) -> Records:
    worked = (periods["worked"][:-1, None] + np.linspace(0, ramp, _STEPS).astype(np.int64)).ravel()
    lengths = (((periods["opens"] - periods["closes"])[:-1, None] + np.arange(_STEPS)) // _STEPS).ravel()
    order, ramped = np.argsort(worked), np.zeros(len(worked) + 1, PERIOD)
    ramped["worked"][:-1], ramped["opens"][:-1] = worked[order], worked[order] + np.cumsum(lengths[order])
    ramped["closes"][:-1], ramped[-1] = ramped["opens"][:-1] - lengths[order], periods[-1]
    return ramped
