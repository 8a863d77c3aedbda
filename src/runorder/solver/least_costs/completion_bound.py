"""A lower bound on the cost of the unscheduled jobs, valid for any mix of rules and computed in linear time.

The relaxation gives each job a sequence-independent processing time: the least machine time that it can take, setup
included. Family entries and forced cleanings are added where they are unavoidable. The classic single-machine rules
then bound each metric: SPT for completion time and tardiness, WSPT for their weighted forms, EDD for lateness and
deadlines, Moore's algorithm for late jobs, and Kanet's V-shape for `tadc`.

Sums of processing times are in working time, which is clock time with the downtime removed.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.calendar import clock_time_at, working_time_at
from runorder.engine.costs import (
    COMPLETION,
    LATE_JOBS,
    LATENESS,
    MAKESPAN,
    SETUP,
    TADC,
    TARDINESS,
    W_COMPLETION,
    W_TARDINESS,
    Costs,
)
from runorder.engine.jit import Ints, Records, helper, subroutine
from runorder.engine.machine_data import NEVER, NOTHING, MachineData
from runorder.engine.references import by_reference
from runorder.engine.step import MachineState

JOB_BOUND = np.dtype(
    [
        ("min_time", np.int64),  # the least machine time of the job, setup included
        ("min_setup", np.int64),  # the part of `min_time` that counts in total_setup
        ("min_processing", np.int64),  # the least time from the job's start to its end
        ("release", np.int64),  # in working time, as are the next two
        ("due", np.int64),
        ("deadline", np.int64),
    ],
    align=True,
)

# Rows of `BoundTables.orders`.
BY_TIME, BY_RATIO, BY_DUE, BY_DEADLINE, BY_RELEASE, BY_DIRT = range(6)


@by_reference
class BoundTables(NamedTuple):
    """The precomputed data of the completion bound, and its scratch space."""

    job_bounds: Records
    orders: Ints  # the jobs, sorted by a different key in each row
    entry: Ints  # by family: the charge for entering it, on top of its jobs' `min_time`
    first_setup_saving: int  # the most that the first job saves if the machine starts without a family
    cleaning_time: int  # 0 where `min_time` and `entry` already pay for cleanings
    in_objective: Ints  # by metric: nonzero if some level of the objective uses it
    remaining: Ints  # scratch, by job: 1 if it is unscheduled
    earliest_ends: Ints  # scratch, by job
    entered: Ints  # scratch, by family: the last scan that charged its entry; the last element counts the scans


@helper
def _clock_time(data: MachineData, machine: MachineState, worked: int) -> int:
    """Return the first clock time, not before the machine's own, at which the working time reaches `worked`."""
    return max(machine.time, clock_time_at(data, worked, machine.period))


@helper
def _forced_cleaning_time(data: MachineData, tables: BoundTables, held: int, added: int) -> int:
    """Return the time of the cleanings that `added` dirt forces on a machine that already holds `held`."""
    over = min(held, data.dirt_limit) + added - data.dirt_limit
    if over <= 0 or tables.cleaning_time == 0:
        return 0
    return tables.cleaning_time * ((over - 1) // data.dirt_limit + 1)


@helper
def _start_scan(tables: BoundTables, family: int) -> None:
    """Begin a pass over the jobs in which only `family` counts as already entered."""
    tables.entered[-1] += 1
    tables.entered[family] = tables.entered[-1]


@helper
def _charge_entry(tables: BoundTables, family: int) -> int:
    """Return the family's entry charge the first time that the current scan meets it, and 0 after that."""
    entry = 0 if tables.entered[family] == tables.entered[-1] else tables.entry[family]
    tables.entered[family] = tables.entered[-1]
    return int(entry)


@helper
def completion_bound(data: MachineData, tables: BoundTables, machine: MachineState, done: int) -> tuple[int, Costs]:
    """Return lower bounds on the makespan and on the costs of the jobs in `tables.remaining`.

    At least one job must remain, and `done` is the number already scheduled. The setup time includes the tear-down.
    A positive overrun proves that some deadline cannot be met.
    """
    saving = tables.first_setup_saving if machine.family == NOTHING else 0
    now = working_time_at(data, machine.time, machine.period) - saving
    _start_scan(tables, machine.family)
    work = setup = dirt = entries = overrun = 0
    completion = weighted_completion = tardiness = weighted_tardiness = 0
    lateness, final = -NEVER, NEVER
    for number in range(len(data.jobs)):
        if tables.remaining[number]:
            job, job_bound = data.jobs[number], tables.job_bounds[number]
            entries += _charge_entry(tables, job["family"])
            work += job_bound["min_time"]
            setup += job_bound["min_setup"]
            dirt += job["dirt"]
            final = min(final, data.families[job["family"]]["final"])
            if_next = (
                now + job_bound["min_time"] + (0 if job["family"] == machine.family else tables.entry[job["family"]])
            )
            if_next = max(if_next, job_bound["release"] + job_bound["min_processing"])
            end = max(_clock_time(data, machine, if_next), job["release"] + job_bound["min_processing"])
            tables.earliest_ends[number] = end
            overrun |= (if_next > job_bound["deadline"]) | (end > job["deadline"])
            completion += end
            weighted_completion += job["light_weight"] * end
            lateness = max(lateness, end - job["due"])
            tardiness += max(0, end - job["due"])
            weighted_tardiness += job["light_weight"] * max(0, end - job["due"])
    overhead = entries + _forced_cleaning_time(data, tables, machine.dirt, dirt) + final

    in_objective = tables.in_objective
    makespan = late_jobs = tadc = 0
    if data.has_deadlines and not overrun:
        overrun = _edd_bound(data, tables, machine, now, BY_DEADLINE) > 0
    if not overrun:
        if in_objective[MAKESPAN]:
            makespan = _clock_time(data, machine, max(now + work + overhead, _release_bound(data, tables) + final))
        if in_objective[LATENESS]:
            lateness = max(lateness, _edd_bound(data, tables, machine, now, BY_DUE))
        if in_objective[COMPLETION]:
            completion = max(completion, _spt_bound(data, tables, machine, now, False))
        if in_objective[TARDINESS]:
            tardiness = max(tardiness, _spt_bound(data, tables, machine, now, True))
        if in_objective[W_COMPLETION]:
            weighted_completion = max(weighted_completion, _wspt_bound(data, tables, machine, now, False))
        if in_objective[W_TARDINESS]:
            weighted_tardiness = max(weighted_tardiness, _wspt_bound(data, tables, machine, now, True))
        if in_objective[LATE_JOBS]:
            late_jobs = _moore_bound(data, tables, now)
        if in_objective[TADC]:
            tadc = _v_shape_bound(data, tables, done)
    setup = max(0, setup + overhead - saving) if in_objective[SETUP] else 0
    return makespan, Costs(
        setup, completion, weighted_completion, lateness, tardiness, weighted_tardiness, late_jobs, tadc, overrun
    )


@subroutine
def _edd_bound(data: MachineData, tables: BoundTables, machine: MachineState, now: int, order: int) -> int:
    """Return the EDD bound (Jackson's rule) on the maximum lateness against due dates or deadlines.

    Of the jobs that are due by any given date, the last one ends no earlier than their total work allows.
    """
    _start_scan(tables, machine.family)
    worst, dirt = -NEVER, 0
    for number in tables.orders[order]:
        if tables.remaining[number]:
            job, job_bound = data.jobs[number], tables.job_bounds[number]
            if (job["due"] if order == BY_DUE else job_bound["deadline"]) == NEVER:
                break
            now += job_bound["min_time"] + _charge_entry(tables, job["family"])
            dirt += job["dirt"]
            end = now + _forced_cleaning_time(data, tables, machine.dirt, dirt)
            if order == BY_DUE:
                worst = max(worst, _clock_time(data, machine, end) - job["due"])
            else:
                worst = max(worst, end - job_bound["deadline"])
    return worst


@helper
def _release_bound(data: MachineData, tables: BoundTables) -> int:
    """Return a bound on the last completion time, in working time, from the release dates.

    All jobs released at or after a given time run after it, and only the first of them can be set up beforehand.
    """
    _start_scan(tables, NOTHING)
    end = work = dirt = longest_setup = 0
    for number in tables.orders[BY_RELEASE]:
        if tables.remaining[number]:
            job, job_bound = data.jobs[number], tables.job_bounds[number]
            work += job_bound["min_time"] + _charge_entry(tables, job["family"])
            dirt += job["dirt"]
            longest_setup = max(
                longest_setup, job_bound["min_time"] - job_bound["min_processing"] + tables.entry[job["family"]]
            )
            end = max(end, job_bound["release"] + work - longest_setup + _forced_cleaning_time(data, tables, 0, dirt))
    return end


@helper
def _next_remaining(tables: BoundTables, order: int, rank: int) -> int:
    """Return the first rank, from `rank` on, that holds an unscheduled job in the given order."""
    while not tables.remaining[tables.orders[order, rank]]:
        rank += 1
    return rank


@subroutine
def _spt_bound(data: MachineData, tables: BoundTables, machine: MachineState, now: int, tardiness: bool) -> int:
    """Return the SPT bound on total completion time or, with `tardiness`, on total tardiness.

    The k-th completion time is at least the sum of the k shortest jobs, plus the cleanings forced by the k smallest
    amounts of dirt. Tardiness is least when it is matched with the k-th earliest due date.
    """
    total = dirt = 0
    by_due = by_dirt = -1
    for number in tables.orders[BY_TIME]:
        if tables.remaining[number] and not (tardiness and data.jobs[number]["due"] == NEVER):
            now += tables.job_bounds[number]["min_time"]
            by_dirt = _next_remaining(tables, BY_DIRT, by_dirt + 1)
            dirt += data.jobs[tables.orders[BY_DIRT, by_dirt]]["dirt"]
            end = _clock_time(data, machine, now + _forced_cleaning_time(data, tables, machine.dirt, dirt))
            if tardiness:
                by_due = _next_remaining(tables, BY_DUE, by_due + 1)
                end = max(0, end - data.jobs[tables.orders[BY_DUE, by_due]]["due"])
            total += end
    return total


@subroutine
def _wspt_bound(data: MachineData, tables: BoundTables, machine: MachineState, now: int, tardiness: bool) -> int:
    """Return the WSPT bound (Smith's rule) on weighted completion time or, with `tardiness`, weighted tardiness.

    Each job is delayed only by the downtime before its start. Weighted tardiness is at least the weighted lateness
    of any subset of the jobs; the subset used here is the jobs that come out late.
    """
    total = 0
    for number in tables.orders[BY_RATIO]:
        if tables.remaining[number]:
            job, min_time = data.jobs[number], tables.job_bounds[number]["min_time"]
            end = (
                _clock_time(data, machine, now)
                + min_time
                - max(0, working_time_at(data, machine.time, machine.period) - now)
            )
            if not tardiness or end > job["due"]:
                total += job["light_weight"] * (end - job["due"] if tardiness else end)
                now += min_time
    return total


@helper
def _moore_bound(data: MachineData, tables: BoundTables, now: int) -> int:
    """Return a bound on the number of late jobs by a linear-time relaxation of Moore's algorithm.

    Each rejected job is assumed to free as much time as the longest job seen so far.
    """
    late = longest = 0
    for number in tables.orders[BY_DUE]:
        if tables.remaining[number]:
            job_bound = tables.job_bounds[number]
            if tables.earliest_ends[number] > data.jobs[number]["due"]:
                late += 1
            else:
                now += job_bound["min_time"]
                longest = max(longest, job_bound["min_time"])
                if now > job_bound["due"] and longest:
                    now -= longest
                    late += 1
    return late


@helper
def _v_shape_bound(data: MachineData, tables: BoundTables, done: int) -> int:
    """Return Kanet's V-shape bound on `tadc`: the longest jobs take the positions that separate the fewest pairs."""
    count, total = len(data.jobs), 0
    front, back = done, count - 1
    for rank in range(count - 1, -1, -1):
        number = tables.orders[BY_TIME, rank]
        if tables.remaining[number]:
            if front * (count - front) <= back * (count - back):
                total += front * (count - front) * tables.job_bounds[number]["min_time"]
                front += 1
            else:
                total += back * (count - back) * tables.job_bounds[number]["min_time"]
                back -= 1
    return total
