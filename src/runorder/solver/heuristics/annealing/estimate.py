"""Approximate delta evaluation of block exchanges in constant time, which rejects most moves without timing them.

The estimate uses a summary of each position. The jobs in the exchanged blocks are costed at their shifted times, and
the effect on all other jobs is linearised: their shift times their slope, the marginal cost of delay.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.costs import LATE_JOBS, LATENESS, MAKESPAN, OVERRUN_PRICE, SETUP, job_rates
from runorder.engine.jit import Floats, Ints, Records, helper
from runorder.engine.labels import DIRT, FAMILY, LIGHTENED, TIME, TOOL
from runorder.engine.machine_data import NEVER, MachineData, changeover
from runorder.engine.references import by_reference
from runorder.engine.visits import first_tool, job_of
from runorder.solver.heuristics.annealing.chain import WORKED, Chain


@by_reference
class EstimateData(NamedTuple):
    """The data that the estimates and the choice of moves need in addition to `MachineData`."""

    tools: Ints  # by job: its tools as a bitset; with many tools, several share a bit
    savings: Floats  # by job: its mean tool setup
    deadlines: Ints  # by job, in working time
    clock_ratio: float  # the mean clock time that passes per unit of working time
    ramp_width: float  # the width of the ramp around a due date over which a job goes from on time to tardy
    may_reverse: bool  # reversing a block keeps every rule and needs the same changeovers


@helper
def update_summaries(
    data: MachineData, estimate_data: EstimateData, chain: Chain, prices: Floats, begin: int, end: int, worst: int
) -> None:
    """Recompute the summaries of the positions [begin, end), backwards.

    `worst` is the maximum lateness. The price of that metric is added to the slope of the last job that attains it.
    """
    prefixes = chain.prefixes
    if end == len(data.jobs):
        last = chain.summaries[end]
        last["slope"], last["latest_start"] = prices[MAKESPAN] * estimate_data.clock_ratio, NEVER
        _summarise_machine(estimate_data, chain, end)
    lateness_price = prices[LATENESS]
    for position in range(end - 1, begin - 1, -1):
        number, time = job_of(chain.visits[position]), prefixes[position + 1, TIME]
        job, summary, after = data.jobs[number], chain.summaries[position], chain.summaries[position + 1]
        _summarise_machine(estimate_data, chain, position)
        _summarise_job(data, estimate_data, chain, prices, position)

        share = 0.5 + summary["lateness"] / estimate_data.ramp_width
        slope = summary["per_time"] + summary["per_late"] * min(1.0, max(0.0, share))
        slope += prices[LATE_JOBS] * (0 < share < 1) / estimate_data.ramp_width + prices[OVERRUN_PRICE] * (
            summary["overrun"] > 0
        )
        if time - job["due"] == worst:
            slope, lateness_price = slope + lateness_price, 0.0
        if summary["per_late"] == 0 and prices[LATE_JOBS] == 0:
            summary["lateness"], summary["per_late"] = summary["lateness"] - worst, prices[LATENESS]

        wait = max(
            0, job["release"] - prefixes[position, TIME] - (0 if data.setup_needs_job else int(summary["setup"]))
        )
        work = max(0, prefixes[position + 1, WORKED] - prefixes[position, WORKED] - wait)
        summary["batch"] = 1 + after["batch"] * (after["family"] == summary["family"])
        summary["work"], summary["waits"] = after["work"] + work, after["waits"] + (wait > 0)
        summary["slope"] = 0.0 if wait else after["slope"] + slope * estimate_data.clock_ratio
        summary["latest_start"] = (
            min(after["latest_start"], NEVER if summary["overrun"] > 0 else estimate_data.deadlines[number]) - work
        )


@helper
def _summarise_machine(estimate_data: EstimateData, chain: Chain, position: int) -> None:
    summary = chain.summaries[position]
    summary["time"], summary["held_family"] = chain.prefixes[position, TIME], chain.prefixes[position, FAMILY]
    summary["held_tools"] = estimate_data.tools[job_of(chain.visits[position - 1])] if position else 0


@helper
def _summarise_job(data: MachineData, estimate_data: EstimateData, chain: Chain, prices: Floats, position: int) -> None:
    prefixes, visit = chain.prefixes, chain.visits[position]
    job, summary, time = data.jobs[job_of(visit)], chain.summaries[position], prefixes[position + 1, TIME]
    saved = data.tool_setup[first_tool(visit)] if prefixes[position, TOOL] == first_tool(visit) else 0
    summary["family"], summary["setup"] = (
        job["family"],
        changeover(data, prefixes[position, FAMILY], job["family"]) - saved,
    )
    summary["tools"], summary["saving"] = estimate_data.tools[job_of(visit)], estimate_data.savings[job_of(visit)]
    summary["setup_counts"] = not (data.resets_setup and prefixes[position + 1, DIRT] == job["dirt"])
    summary["release"], summary["lateness"], summary["overrun"] = (
        job["release"],
        time - job["due"],
        time - job["deadline"],
    )
    weight = job["light_weight"] if prefixes[position + 1, LIGHTENED] else job["weight"]
    summary["per_time"], summary["per_late"] = job_rates(prices, weight)


@helper
def estimate(data: MachineData, summaries: Records, prices: Floats, i: int, j: int, k: int, m: int) -> float:
    """Estimate the change in energy from exchanging the blocks [i, j) and [k, m), assuming unchanged stop times."""
    first, middle, second, rest = (
        summaries[np.uint64(i)],
        summaries[np.uint64(j)],
        summaries[np.uint64(k)],
        summaries[np.uint64(m)],
    )
    gap, added, wait, delta = first, 0.0, 0.0, 0.0  # the next block will find the machine as it now is before `gap`
    if k < m:
        added += _setup_delta(data, gap, second)
        wait = max(0.0, second["release"] - first["time"] - max(0.0, second["setup"] + added))
        delta += _shift_delta(summaries, prices, k, m, first["time"] - second["time"] + added + wait)
        gap = rest
    if j < k:
        added += _setup_delta(data, gap, middle)
        gap = second
    shift = added + wait + (second["work"] - rest["work"]) - (first["work"] - middle["work"])
    if i < j:
        added += _setup_delta(data, gap, first)
        delta += _shift_delta(summaries, prices, i, j, rest["time"] - middle["time"] + added + wait)
        gap = middle
    if m < len(data.jobs):
        added += _setup_delta(data, gap, rest)
    if first["waits"] == rest["waits"]:
        delta += shift * (middle["slope"] - second["slope"]) + (added + wait) * rest["slope"]
    elif shift < 0:  # idle time may absorb any delay, so only a gain is counted
        delta += shift * middle["slope"]
    else:
        delta -= (second["work"] - rest["work"] - min(0.0, added)) * rest["slope"]
    return float(delta + added * prices[SETUP])


@helper
def _setup_delta(data: MachineData, gap: Records, summary: Records) -> float:
    """The change in setup time when the job of `summary` follows the machine state before position `gap`."""
    saving = summary["saving"] if gap["held_tools"] & summary["tools"] else 0.0
    setup = changeover(data, gap["held_family"], summary["family"]) - saving
    return float(summary["setup_counts"] * (setup - summary["setup"]))


@helper
def _shift_delta(summaries: Records, prices: Floats, begin: int, end: int, shift: float) -> float:
    """The change in the cost of the jobs in [begin, end) when their completion times move by `shift`."""
    delta = 0.0
    for position in range(np.uint64(begin), np.uint64(end)):
        summary = summaries[position]
        delta += summary["per_time"] * shift + summary["per_late"] * (
            max(0.0, summary["lateness"] + shift) - max(0.0, summary["lateness"])
        )
        delta += prices[LATE_JOBS] * ((summary["lateness"] + shift > 0) * 1.0 - (summary["lateness"] > 0))
        delta += prices[OVERRUN_PRICE] * (max(0.0, summary["overrun"] + shift) - max(0.0, summary["overrun"]))
    return delta
