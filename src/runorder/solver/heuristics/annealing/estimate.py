"""What an exchange of two blocks will cost, roughly and in constant time: most are ruled out without being timed."""

from typing import NamedTuple

import numpy as np

from runorder.engine.costs import (
    LATE_JOBS,
    LATENESS,
    MAKESPAN,
    OVERRUN_PRICE,
    SETUP,
    job_rates,
)
from runorder.engine.jit import Floats, Ints, Records, helper
from runorder.engine.labels import DIRT, FAMILY, LIGHTENED, TIME, TOOL
from runorder.engine.machine_data import NEVER, MachineData, changeover
from runorder.engine.visits import first_tool, job_of
from runorder.solver.heuristics.annealing.walk import WORKED, Walk


class Guide(NamedTuple):
    """What estimates need beside the shop."""

    tools: Ints  # by job, as bits; with many tools, several share a bit
    savings: Floats  # by job: its mean tool setup
    deadlines: Ints  # by job, in working time
    stretch: float  # the time that passes in a unit of working time, on average
    blur: float  # over this time around its due date, a job goes from counting as punctual to counting as late
    may_reverse: bool  # jobs that run backwards keep every rule and need the same changeovers


@helper
def survey(data: MachineData, guide: Guide, walk: Walk, prices: Floats, begin: int, end: int, worst: int) -> None:
    """Bring the spots up to date from `end` back to `begin`. The last job that is `worst` late pays for lateness."""
    trail = walk.trail
    if end == len(data.jobs):
        last = walk.spots[end]
        last["slope"], last["latest"] = prices[MAKESPAN] * guide.stretch, NEVER
        _note_machine(guide, walk, end)
    unpaid = prices[LATENESS]
    for position in range(end - 1, begin - 1, -1):
        number, time = job_of(walk.visits[position]), trail[position + 1, TIME]
        job, spot, after = data.jobs[number], walk.spots[position], walk.spots[position + 1]
        _note_machine(guide, walk, position)
        _note_job(data, guide, walk, prices, position)

        share = 0.5 + spot["late"] / guide.blur
        slope = spot["per_time"] + spot["per_late"] * min(1.0, max(0.0, share))
        slope += prices[LATE_JOBS] * (0 < share < 1) / guide.blur + prices[OVERRUN_PRICE] * (spot["over"] > 0)
        if time - job["due"] == worst:
            slope, unpaid = slope + unpaid, 0.0
        if spot["per_late"] == 0 and prices[LATE_JOBS] == 0:
            spot["late"], spot["per_late"] = spot["late"] - worst, prices[LATENESS]

        wait = max(0, job["release"] - trail[position, TIME] - (0 if data.setup_needs_job else int(spot["setup"])))
        work = max(0, trail[position + 1, WORKED] - trail[position, WORKED] - wait)
        spot["batch"] = 1 + after["batch"] * (after["family"] == spot["family"])
        spot["work"], spot["waits"] = after["work"] + work, after["waits"] + (wait > 0)
        spot["slope"] = 0.0 if wait else after["slope"] + slope * guide.stretch
        spot["latest"] = min(after["latest"], NEVER if spot["over"] > 0 else guide.deadlines[number]) - work


@helper
def _note_machine(guide: Guide, walk: Walk, position: int) -> None:
    spot = walk.spots[position]
    spot["time"], spot["held_family"] = walk.trail[position, TIME], walk.trail[position, FAMILY]
    spot["held_tools"] = guide.tools[job_of(walk.visits[position - 1])] if position else 0


@helper
def _note_job(data: MachineData, guide: Guide, walk: Walk, prices: Floats, position: int) -> None:
    trail, visit = walk.trail, walk.visits[position]
    job, spot, time = data.jobs[job_of(visit)], walk.spots[position], trail[position + 1, TIME]
    saved = data.tool_setup[first_tool(visit)] if trail[position, TOOL] == first_tool(visit) else 0
    spot["family"], spot["setup"] = job["family"], changeover(data, trail[position, FAMILY], job["family"]) - saved
    spot["tools"], spot["saving"] = guide.tools[job_of(visit)], guide.savings[job_of(visit)]
    spot["minds_setup"] = not (data.resets_setup and trail[position + 1, DIRT] == job["dirt"])
    spot["release"], spot["late"], spot["over"] = job["release"], time - job["due"], time - job["deadline"]
    weight = job["light_weight"] if trail[position + 1, LIGHTENED] else job["weight"]
    spot["per_time"], spot["per_late"] = job_rates(prices, weight)


@helper
def estimate(data: MachineData, spots: Records, prices: Floats, i: int, j: int, k: int, m: int) -> float:
    """The rise in energy when the blocks [i, j) and [k, m) trade places, if the stops took as long as they do now."""
    first, middle, second, rest = spots[np.uint64(i)], spots[np.uint64(j)], spots[np.uint64(k)], spots[np.uint64(m)]
    gap, added, wait, rise = first, 0.0, 0.0, 0.0  # the next run finds the machine as the spot `gap` does now
    if k < m:
        added += _seam(data, gap, second)
        wait = max(0.0, second["release"] - first["time"] - max(0.0, second["setup"] + added))
        rise += _moved(spots, prices, k, m, first["time"] - second["time"] + added + wait)
        gap = rest
    if j < k:
        added += _seam(data, gap, middle)
        gap = second
    shift = added + wait + (second["work"] - rest["work"]) - (first["work"] - middle["work"])
    if i < j:
        added += _seam(data, gap, first)
        rise += _moved(spots, prices, i, j, rest["time"] - middle["time"] + added + wait)
        gap = middle
    if m < len(data.jobs):
        added += _seam(data, gap, rest)
    if first["waits"] == rest["waits"]:
        rise += shift * (middle["slope"] - second["slope"]) + (added + wait) * rest["slope"]
    elif shift < 0:  # a wait may take up any delay, so only a gain is counted
        rise += shift * middle["slope"]
    else:
        rise -= (second["work"] - rest["work"] - min(0.0, added)) * rest["slope"]
    return float(rise + added * prices[SETUP])


@helper
def _seam(data: MachineData, gap: Records, spot: Records) -> float:
    """How much longer a spot's setup is in another gap."""
    saving = spot["saving"] if gap["held_tools"] & spot["tools"] else 0.0
    setup = changeover(data, gap["held_family"], spot["family"]) - saving
    return float(spot["minds_setup"] * (setup - spot["setup"]))


@helper
def _moved(spots: Records, prices: Floats, begin: int, end: int, shift: float) -> float:
    rise = 0.0
    for position in range(np.uint64(begin), np.uint64(end)):
        spot = spots[position]
        rise += spot["per_time"] * shift + spot["per_late"] * (max(0.0, spot["late"] + shift) - max(0.0, spot["late"]))
        rise += prices[LATE_JOBS] * ((spot["late"] + shift > 0) * 1.0 - (spot["late"] > 0))
        rise += prices[OVERRUN_PRICE] * (max(0.0, spot["over"] + shift) - max(0.0, spot["over"]))
    return rise
