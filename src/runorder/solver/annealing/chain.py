"""The current schedule of an annealing run, with the summaries that let a move be estimated quickly.

The energy is a priced sum of the metrics. The makespan and the maximum lateness enter as a soft maximum over the
machines (log-sum-exp), so that a move on a machine that is nearly critical is not a move on a plateau.
"""

import math
from typing import NamedTuple

import numpy as np

from runorder.engine.costs import (
    LATE_JOBS,
    LATENESS,
    MAKESPAN,
    OVERRUN_PRICE,
    SETUP,
    SETUP_COST,
    initial_costs,
    job_rates,
    summed_price,
)
from runorder.engine.extensions import (
    NO_HOLD,
    Extensions,
    changeover_cost,
    earliness_price,
    extended_cost,
    is_forbidden,
    is_skip_row,
    teardown_cost,
)
from runorder.engine.jit import Floats, Ints, Records, helper, subroutine
from runorder.engine.labels import FAMILY, LIGHTENED, TIME
from runorder.engine.machine_data import NEVER, NO_LATENESS, UNDATED, changeover
from runorder.engine.plant_data import CANNOT, PlantData, machine_view
from runorder.engine.references import by_reference
from runorder.engine.schedules import machine_count
from runorder.engine.step import tear_down
from runorder.engine.timetable import READY, Timetable, load_all, load_costs, new_timetable, row_before
from runorder.engine.visits import job_of

# A job, and the jobs after it on its machine.
SUMMARY = np.dtype(
    [
        ("per_time", np.float64),  # what it pays for each unit of its end, and of its tardiness
        ("per_late", np.float64),
        ("cost", np.float64),  # what it pays for its end now
        ("changeover", np.int64),  # from the job before, as if no cleaning came between
        ("class", np.int64),  # the earliest priority class among them
        ("slope", np.float64),  # the cost of a unit of delay in its end, up to the next job that waits
        ("entry_slope", np.float64),  # the same for a delay before it: 0 if it waits
        ("lateness", np.int64),  # the largest among them
        ("waits", np.int64),  # how many of them wait until they are ready
    ],
    align=True,
)
# What the extensions add to a summary.
EXTRA = np.dtype(
    [
        ("junction", np.float64),  # the `junction_price` from the job before
        ("left_slope", np.float64),  # the slope's two one-sided values, which differ where a job ends on its due date
        ("right_slope", np.float64),
    ],
    align=True,
)
# For choosing holds: the job at one place of a trial, and the entry of a heap of breakpoints with the same index.
TIMING = np.dtype(
    [(name, np.int64) for name in ("start", "least_idle", "idle", "body", "breakpoint")] + [("weight", np.float64)],
    align=True,
)
# A move replaces the visits from `begin` to `end` of one or two machines by `length` trial visits each.
EDIT = np.dtype([(name, np.int64) for name in ("machine", "begin", "end", "length")], align=True)
# Columns of `Chain.totals`.
SUMS, END, WORST_LATENESS = range(3)
REJECT = 1e300  # as a change in energy


class Energy(NamedTuple):
    prices: Floats  # by metric, and then for the overrun
    work_price: float  # of a unit of processing time, which steers jobs to their fast machines
    softness: float  # of the maxima, in units of time
    length: float  # of the mean job
    optimism: float  # the estimate of a gain in time is multiplied by this
    guided_percent: int  # of the moves, which follow the allowed changeovers


@by_reference
class Chain(NamedTuple):
    table: Timetable
    summaries: Records  # by job
    extras: Records  # likewise; this and the next two are empty without the extensions
    trial_holds: Ints  # by job
    timing: Records
    totals: Floats  # by machine
    terms: Floats  # like `totals`: each machine's term in the soft maxima; a last row has their sums
    peaks: Floats  # the true maxima, to which the terms are relative
    edits: Records
    trial: Ints  # by edit
    trial_ends: Ints  # by job: the number of the last estimate that timed it, and its end there
    choices: Ints  # the real machines that can take each job, fastest first
    first_choice: Ints  # by job: where its machines begin in `choices`
    score: Ints
    best_score: Ints
    best: Ints  # a schedule
    rng_state: Ints


def new_chain(plant: PlantData, rng_state: Ints) -> Chain:
    (machines, jobs), runs = plant.runs.shape, plant.runs[: machine_count(plant)].T
    can, by_speed, extended = runs != CANNOT, np.argsort(runs, axis=1, kind="stable"), jobs * bool(plant.extensions)
    score, best_score = np.zeros((2, len(plant.common.goal) + 1), np.int64)
    return Chain(
        table=new_timetable(plant),
        summaries=np.zeros(jobs, SUMMARY),
        extras=np.zeros(extended, EXTRA),
        trial_holds=np.full(extended, NO_HOLD),
        timing=np.zeros(2 * extended, TIMING),
        totals=np.zeros((machines, 3)),
        terms=np.zeros((machines + 1, 3)),
        peaks=np.zeros(3),
        edits=np.zeros(2, EDIT),
        trial=np.zeros((2, jobs), np.int64),
        trial_ends=np.zeros((jobs + 1, 2), np.int64),
        choices=by_speed[np.take_along_axis(can, by_speed, axis=1)],
        first_choice=np.append(0, np.cumsum(can.sum(axis=1))),
        score=score,
        best_score=best_score,
        best=np.zeros(machines + jobs + extended, np.int64),
        rng_state=rng_state,
    )


@helper
def own_cost(prices: Floats, job: Records, summary: Records, end: int) -> float:
    """What a job pays for ending at this time, apart from its earliness."""
    late = max(0, end - job["due"])
    dates = (
        summary["per_late"] * late
        + prices[LATE_JOBS] * (late > 0)
        + prices[OVERRUN_PRICE] * max(0, end - job["deadline"])
    )
    return float(summary["per_time"] * end + dates)


@helper
def earliness_cost(plant: PlantData, prices: Floats, job: int, end: int) -> float:
    due = plant.common.jobs[job]["due"]
    return float(earliness_price(plant.extensions, prices, job, due) * max(0, due - end))


@helper
def junction_price(
    extensions: Extensions | None, plant: PlantData, prices: Floats, machine: int, before: int, after: int
) -> float:
    """What the extensions charge for a changeover. A forbidden one is free here if a cleaning could lift it."""
    if extensions is None:
        return 0.0
    own = plant.machines[machine]
    is_barred = is_forbidden(extensions, own["table"], before, after) and not own["resets_setup"]
    cost = prices[SETUP_COST] * changeover_cost(extensions, machine, before, after)
    return float(cost + prices[OVERRUN_PRICE] * plant.penalty * is_barred)


@helper
def final_price(plant: PlantData, prices: Floats, machine: int, family: int) -> float:
    """What the tear-down after this family costs."""
    time = plant.families[plant.machines[machine]["table"], family]["final"]
    return float(prices[SETUP] * time + prices[SETUP_COST] * teardown_cost(plant.extensions, machine, family))


@subroutine
def total_up(plant: PlantData, energy: Energy, chain: Chain) -> float:
    """Bring the totals up to date for the machines that were retimed, and return the energy without the work."""
    table, prices, total = chain.table, energy.prices, 0.0
    for machine in range(len(table.sizes)):
        if table.retimed[machine]:
            data, row = machine_view(plant, machine), row_before(table, machine, table.sizes[machine])
            state, costs, extended = load_all(plant, table, row)
            end, is_used = tear_down(data, state)[0], table.sizes[machine] > 0
            chain.totals[machine, SUMS] = (
                summed_price(prices, costs, initial_costs(data))
                + extended_cost(plant.extensions, prices, extended)
                + final_price(plant, prices, machine, state.family) * is_used
            )
            chain.totals[machine, END], chain.totals[machine, WORST_LATENESS] = end * is_used, costs.lateness
        total += chain.totals[machine, SUMS]
    for column, metric in ((END, MAKESPAN), (WORST_LATENESS, LATENESS)):
        if prices[metric]:
            peak, terms = -1e300, 0.0
            for machine in range(len(table.sizes)):
                peak = max(peak, chain.totals[machine, column])
            if peak < UNDATED:  # every job with a due date is skipped
                peak, terms = 0.0, 1.0
            for machine in range(len(table.sizes)):
                chain.terms[machine, column] = math.exp((chain.totals[machine, column] - peak) / energy.softness)
                terms += chain.terms[machine, column]
            chain.peaks[column], chain.terms[-1, column] = peak, terms
            total += prices[metric] * (peak + energy.softness * math.log(terms))
    return total


@subroutine
def summarise(plant: PlantData, energy: Energy, chain: Chain) -> int:
    """Bring the summaries up to date for the machines that were retimed, and return how many jobs those have."""
    table, prices, count = chain.table, energy.prices, 0
    for machine in range(len(table.sizes)):
        if not table.retimed[machine]:
            continue
        size, needs_job = table.sizes[machine], plant.machines[machine]["setup_needs_job"]
        table.retimed[machine], count = 0, count + size
        if is_skip_row(plant.extensions, machine):
            for position in range(size):
                chain.summaries[job_of(table.visits[machine, position])]["slope"] = 0.0
            continue
        data, slope, lateness, waits, earliest_class = machine_view(plant, machine), 0.0, NO_LATENESS, 0, NEVER
        for position in range(size - 1, -1, -1):
            number, before = job_of(table.visits[machine, position]), row_before(table, machine, position)
            job, summary, end = plant.common.jobs[number], chain.summaries[number], table.rows[number, TIME]
            per_time, per_late = job_rates(
                prices, job["light_weight"] if table.rows[number, LIGHTENED] else job["weight"]
            )
            summary["per_time"], summary["per_late"] = per_time, per_late
            earliest_class = min(earliest_class, job["priority"] or NEVER)
            summary["cost"], summary["class"] = own_cost(prices, job, summary, end), earliest_class
            summary["changeover"] = changeover(data, table.rows[before, FAMILY], job["family"])
            late = end - job["due"]
            slope += per_time + per_late * (late > 0) + prices[OVERRUN_PRICE] * (end > job["deadline"])
            slope += prices[LATE_JOBS] * (0 < late < energy.length) / energy.length
            slope -= earliness_price(plant.extensions, prices, number, job["due"]) * (late < 0)
            lateness = max(lateness, late)
            summary["slope"], summary["lateness"] = slope, lateness
            setup = 0 if needs_job else load_costs(table, number).setup - load_costs(table, before).setup
            if table.rows[number, READY] > table.rows[before, TIME] + setup:
                slope, waits = 0.0, waits + 1
            summary["entry_slope"], summary["waits"] = slope, waits
        _summarise_extras(plant.extensions, plant, prices, chain, machine)
    return count


@helper
def _summarise_extras(
    extensions: Extensions | None, plant: PlantData, prices: Floats, chain: Chain, machine: int
) -> None:
    if extensions is None:
        return
    table, below, above, waits = chain.table, 0.0, 0.0, 0
    for position in range(table.sizes[machine] - 1, -1, -1):
        number, before = job_of(table.visits[machine, position]), row_before(table, machine, position)
        job, summary, extra = plant.common.jobs[number], chain.summaries[number], chain.extras[number]
        end = table.rows[number, TIME]
        summary["cost"] += earliness_cost(plant, prices, number, end)
        extra["junction"] = junction_price(
            extensions, plant, prices, machine, table.rows[before, FAMILY], job["family"]
        )
        if end == job["due"]:
            below, above = below + earliness_price(extensions, prices, number, end), above + summary["per_late"]
        above += prices[OVERRUN_PRICE] * (end == job["deadline"])
        extra["left_slope"], extra["right_slope"] = summary["slope"] - below, summary["slope"] + above
        if summary["waits"] > waits:
            below, above, waits = 0.0, 0.0, summary["waits"]
