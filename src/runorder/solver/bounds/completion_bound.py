"""The least that the jobs still to run can cost, under any mix of rules, in time linear in their number.

Each job is given the least machine time that it can take with its setup, and the classic optimal rules
of one machine do the rest. Sums of work are in working time, which downtime doesn't count in.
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
from runorder.engine.jit import Ints, Records, helper
from runorder.engine.machine_data import NEVER, NOTHING, MachineData
from runorder.engine.step import MachineState

JOB_BOUND = np.dtype(
    [
        ("least", np.int64),  # the job with its setup
        ("setup", np.int64),  # how much of that counts in total_setup
        ("body", np.int64),  # the least from its start to its end
        ("release", np.int64),  # in working time, as are the next two
        ("due", np.int64),
        ("deadline", np.int64),
    ],
    align=True,
)

# Rows of `BoundTables.orders`.
BY_LEAST, BY_RATIO, BY_DUE, BY_DEADLINE, BY_RELEASE, BY_DIRT = range(6)


class BoundTables(NamedTuple):
    """What the bounds need, worked out once, and their scratch space."""

    job_bounds: Records
    orders: Ints
    entry: Ints  # by family: what entering it costs on top of its jobs' `least`
    head_start: int  # the most that the first job saves on a machine that is set up for nothing
    cleaning_time: int  # 0 where `least` and `entry` already pay for cleanings
    wanted: Ints  # by metric: whether the goal holds it
    left: Ints  # by job: 1 if it is still to run
    ends: Ints  # by job: its earliest end
    entered: Ints  # by family: the last scan that paid its entry; the final slot counts the scans


@helper
def _clock(data: MachineData, machine: MachineState, worked: int) -> int:
    """The first time, from the machine's on, at which the working time is `worked`."""
    return max(machine.time, clock_time_at(data, worked, machine.period))


@helper
def _cleanings(data: MachineData, tables: BoundTables, held: int, added: int) -> int:
    """The time of the cleanings that `added` dirt forces on a machine that holds `held`."""
    over = min(held, data.dirt_limit) + added - data.dirt_limit
    if over <= 0 or tables.cleaning_time == 0:
        return 0
    return tables.cleaning_time * ((over - 1) // data.dirt_limit + 1)


@helper
def _start_scan(tables: BoundTables, family: int) -> None:
    tables.entered[-1] += 1
    tables.entered[family] = tables.entered[-1]


@helper
def _enter(tables: BoundTables, family: int) -> int:
    """The family's entry, the first time that a scan meets it."""
    entry = 0 if tables.entered[family] == tables.entered[-1] else tables.entry[family]
    tables.entered[family] = tables.entered[-1]
    return int(entry)


@helper
def completion_bound(data: MachineData, tables: BoundTables, machine: MachineState, done: int) -> tuple[int, Costs]:
    """Bounds on the makespan and on the tally of the jobs in `tables.left`, of which there are some.

    The setup includes the tear-down. An overrun above 0 means that a deadline can't be met.
    """
    refund = tables.head_start if machine.family == NOTHING else 0
    now = working_time_at(data, machine.time, machine.period) - refund
    _start_scan(tables, machine.family)
    work = setup = dirt = entries = overrun = 0
    completion = weighted_completion = tardiness = weighted_tardiness = 0
    lateness, final = -NEVER, NEVER
    for number in range(len(data.jobs)):
        if tables.left[number]:
            job, least_of = data.jobs[number], tables.job_bounds[number]
            entries += _enter(tables, job["family"])
            work += least_of["least"]
            setup += least_of["setup"]
            dirt += job["dirt"]
            final = min(final, data.families[job["family"]]["final"])
            alone = now + least_of["least"] + (0 if job["family"] == machine.family else tables.entry[job["family"]])
            alone = max(alone, least_of["release"] + least_of["body"])
            end = max(_clock(data, machine, alone), job["release"] + least_of["body"])
            tables.ends[number] = end
            overrun |= (alone > least_of["deadline"]) | (end > job["deadline"])
            completion += end
            weighted_completion += job["light_weight"] * end
            lateness = max(lateness, end - job["due"])
            tardiness += max(0, end - job["due"])
            weighted_tardiness += job["light_weight"] * max(0, end - job["due"])
    overhead = entries + _cleanings(data, tables, machine.dirt, dirt) + final

    wanted = tables.wanted
    makespan = late_jobs = tadc = 0
    if data.has_deadlines and not overrun:
        overrun = _worst_excess(data, tables, machine, now, BY_DEADLINE) > 0
    if not overrun:
        if wanted[MAKESPAN]:
            makespan = _clock(data, machine, max(now + work + overhead, _released_end(data, tables) + final))
        if wanted[LATENESS]:
            lateness = max(lateness, _worst_excess(data, tables, machine, now, BY_DUE))
        if wanted[COMPLETION]:
            completion = max(completion, _shortest_first(data, tables, machine, now, False))
        if wanted[TARDINESS]:
            tardiness = max(tardiness, _shortest_first(data, tables, machine, now, True))
        if wanted[W_COMPLETION]:
            weighted_completion = max(weighted_completion, _smiths_rule(data, tables, machine, now, False))
        if wanted[W_TARDINESS]:
            weighted_tardiness = max(weighted_tardiness, _smiths_rule(data, tables, machine, now, True))
        if wanted[LATE_JOBS]:
            late_jobs = _fewest_late(data, tables, now)
        if wanted[TADC]:
            tadc = _v_shape(data, tables, done)
    setup = max(0, setup + overhead - refund) if wanted[SETUP] else 0
    return makespan, Costs(
        setup, completion, weighted_completion, lateness, tardiness, weighted_tardiness, late_jobs, tadc, overrun
    )


@helper
def _worst_excess(data: MachineData, tables: BoundTables, machine: MachineState, now: int, order: int) -> int:
    """Jackson's rule: of the jobs due by some date, the last ends after all their work."""
    _start_scan(tables, machine.family)
    worst, dirt = -NEVER, 0
    for number in tables.orders[order]:
        if tables.left[number]:
            job, least_of = data.jobs[number], tables.job_bounds[number]
            if (job["due"] if order == BY_DUE else least_of["deadline"]) == NEVER:
                break
            now += least_of["least"] + _enter(tables, job["family"])
            dirt += job["dirt"]
            end = now + _cleanings(data, tables, machine.dirt, dirt)
            if order == BY_DUE:
                worst = max(worst, _clock(data, machine, end) - job["due"])
            else:
                worst = max(worst, end - least_of["deadline"])
    return worst


@helper
def _released_end(data: MachineData, tables: BoundTables) -> int:
    """The jobs released from some time on all run after it, and only the first is set up beforehand."""
    _start_scan(tables, NOTHING)
    end = work = dirt = longest_setup = 0
    for number in tables.orders[BY_RELEASE]:
        if tables.left[number]:
            job, least_of = data.jobs[number], tables.job_bounds[number]
            work += least_of["least"] + _enter(tables, job["family"])
            dirt += job["dirt"]
            longest_setup = max(longest_setup, least_of["least"] - least_of["body"] + tables.entry[job["family"]])
            end = max(end, least_of["release"] + work - longest_setup + _cleanings(data, tables, 0, dirt))
    return end


@helper
def _next_left(tables: BoundTables, order: int, rank: int) -> int:
    while not tables.left[tables.orders[order, rank]]:
        rank += 1
    return rank


@helper
def _shortest_first(data: MachineData, tables: BoundTables, machine: MachineState, now: int, tardiness: bool) -> int:
    """The k-th end comes after the k shortest jobs and the k least dirts; it meets the k-th due date at best."""
    total = dirt = 0
    by_due = by_dirt = -1
    for number in tables.orders[BY_LEAST]:
        if tables.left[number] and not (tardiness and data.jobs[number]["due"] == NEVER):
            now += tables.job_bounds[number]["least"]
            by_dirt = _next_left(tables, BY_DIRT, by_dirt + 1)
            dirt += data.jobs[tables.orders[BY_DIRT, by_dirt]]["dirt"]
            end = _clock(data, machine, now + _cleanings(data, tables, machine.dirt, dirt))
            if tardiness:
                by_due = _next_left(tables, BY_DUE, by_due + 1)
                end = max(0, end - data.jobs[tables.orders[BY_DUE, by_due]]["due"])
            total += end
    return total


@helper
def _smiths_rule(data: MachineData, tables: BoundTables, machine: MachineState, now: int, tardiness: bool) -> int:
    """Jobs by time per weight, each delayed only by the downtime before its start.

    Weighted tardiness is at least the weighted lateness of any subset; here, of the jobs that come out late.
    """
    total = 0
    for number in tables.orders[BY_RATIO]:
        if tables.left[number]:
            job, least = data.jobs[number], tables.job_bounds[number]["least"]
            end = _clock(data, machine, now) + least - max(0, working_time_at(data, machine.time, machine.period) - now)
            if not tardiness or end > job["due"]:
                total += job["light_weight"] * (end - job["due"] if tardiness else end)
                now += least
    return total


@helper
def _fewest_late(data: MachineData, tables: BoundTables, now: int) -> int:
    """Moore's rule, as if each job that it sets aside were the longest so far."""
    late = longest = 0
    for number in tables.orders[BY_DUE]:
        if tables.left[number]:
            least_of = tables.job_bounds[number]
            if tables.ends[number] > data.jobs[number]["due"]:
                late += 1
            else:
                now += least_of["least"]
                longest = max(longest, least_of["least"])
                if now > least_of["due"] and longest:
                    now -= longest
                    late += 1
    return late


@helper
def _v_shape(data: MachineData, tables: BoundTables, done: int) -> int:
    """Kanet's rule: the longest jobs go where their time separates the fewest pairs."""
    count, total = len(data.jobs), 0
    front, back = done, count - 1
    for rank in range(count - 1, -1, -1):
        number = tables.orders[BY_LEAST, rank]
        if tables.left[number]:
            if front * (count - front) <= back * (count - back):
                total += front * (count - front) * tables.job_bounds[number]["least"]
                front += 1
            else:
                total += back * (count - back) * tables.job_bounds[number]["least"]
                back -= 1
    return total
