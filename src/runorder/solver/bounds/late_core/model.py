"""A core of jobs on one machine, in whole steps of its working time.

Every plan of the whole problem gives a plan of the core that costs no more: the other jobs are left out, changeovers
take their shortest ways round, and durations are rounded down. A job that would end after the horizon is left out too,
at the least cost that it then has.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.calendar import clock_time, working_time
from runorder.engine.jit import Ints, Records, kernel
from runorder.engine.machine_data import NEVER
from runorder.engine.vectors import LANES, Singles
from runorder.solver.bounds.relaxed_machine import BARRED, CLEANED, START, RelaxedMachine, allow_shortcuts

NO_WAY = 2.0**40  # the cost of what can't be done; sums of it stay far above every real cost
WIDTH = 3 * LANES  # the levels of dirt that are told apart
MOST_BITS = 62  # the jobs of a family, or of a core whose sets are listed

CORE_JOB = np.dtype(
    [
        ("row", np.int64),  # its place in the core
        ("run", np.int64),
        ("release", np.int64),
        ("family", np.int64),
        ("count", np.int64),  # towards a cleaning
        ("level", np.int64),  # the same in whole levels, rounded down
        ("first", np.int64),  # its earliest end
        ("fits", np.int64),  # a bit for each level at which it needs no cleaning
        ("origin", np.int64),  # where its step 0 would be in a table that has only the steps from `first` to `last`
        ("last", np.int64),  # the last step at which it is worth its multiplier
    ],
    align=True,
)


class CoreMachine(NamedTuple):
    jobs: Records  # family by family
    family_starts: Ints
    changeovers: Ints  # the last row is from the machine's start
    costs: Singles  # by job and the step at which it ends
    # By the step at which a job ends, that job, and whether a cleaning comes next: a bit for each job of its family
    # that may follow it. The bit is clear where the two are better swapped.
    followers: Ints
    cleaning: int
    limit: int
    start_count: int
    levels: int  # that the limit is divided into


def _changeovers(machine: RelaxedMachine) -> tuple[Ints, int]:
    """A cleaning that resets the setup is taken as a shorter one that keeps it. Return that time too."""
    table, cleaning = machine.changeovers[:CLEANED], machine.cleaning_time
    if machine.reset_time is not None:
        by_reset = machine.reset_time + machine.changeovers[CLEANED]
        cleaning = int(np.clip(np.where(table < BARRED, by_reset - table, cleaning).min(), 0, cleaning))
        table = np.minimum(table, by_reset - cleaning)
        allow_shortcuts(table, machine.shortest)
    return table, cleaning


def core_machine(
    machine: RelaxedMachine, core: Ints, horizon: int, step: int, scale: float
) -> tuple[CoreMachine, Ints]:
    """Also return, by job of the core, its least cost after the `horizon` in working time, or NEVER.

    Each of the core's jobs takes a step at least. Costs are multiplied by `scale`, and rounded down.
    """
    own = np.flatnonzero(np.isin(machine.numbers, core))
    own = own[np.lexsort((own, machine.jobs["due"][own], machine.family[own]))]
    families, family = np.unique(machine.family[own], return_inverse=True)
    steps = horizon // step + 1
    table, cleaning = _changeovers(machine)
    table = np.minimum(table[np.append(families, len(table) + START + 1)][:, families] // step, steps)

    jobs, run = np.zeros(len(own), CORE_JOB), machine.run[own] - machine.saving[own]
    release = working_time(machine.data, np.maximum(machine.jobs["release"][own], machine.data.start)) - machine.origin
    # What every changeover into a family takes becomes a part of its jobs, so that they follow each other directly.
    common = table.min(axis=0)
    table, jobs["run"] = table - common, np.minimum(run // step + common[family], steps)
    jobs["release"] = np.clip((release + machine.body[own]) // step - jobs["run"], 0, steps)
    np.fill_diagonal(table, 0)
    shortest = np.full(len(families), steps)
    np.minimum.at(shortest, family, jobs["run"])
    allow_shortcuts(table, shortest)

    unit = int(np.gcd.reduce([machine.limit, machine.start_count, *machine.counts[own]])) or 1
    levels = _best_levels(machine.counts[own] // unit, machine.limit // unit) if cleaning >= step else 0
    jobs["row"], jobs["family"] = np.searchsorted(core, machine.numbers[own]), family
    jobs["count"] = machine.counts[own] // unit * (levels > 0)
    jobs["level"] = jobs["count"].astype(object) * levels // max(1, machine.limit // unit)
    jobs["fits"], jobs["first"] = (1 << levels - jobs["level"] + 1) - 1, jobs["release"] + jobs["run"]

    clock = np.maximum(machine.data.start, clock_time(machine.data, machine.origin + step * np.arange(steps + 1)))
    exact = np.array([machine.costs(job, clock, "light_weight") for job in own.tolist()]).reshape(len(own), steps + 1)
    is_barred = clock > machine.jobs["deadline"][own, None]
    outside = np.full(len(core), NEVER)
    outside[jobs["row"]] = np.where(is_barred[:, -1], NEVER, exact[:, -1])
    costs = np.where(is_barred, NO_WAY, np.minimum(NO_WAY, np.floor(exact * scale)))[:, :-1].astype(np.float32)
    starts = np.searchsorted(family, np.arange(len(families) + 1))
    limit, start = (count // unit * (levels > 0) for count in (machine.limit, machine.start_count))
    followers = _swap_rule(jobs, starts, costs, cleaning // step)
    return CoreMachine(jobs, starts, table.copy(), costs, followers, cleaning // step, limit, start, levels), outside


def _best_levels(counts: Ints, limit: int) -> int:
    """The number of levels at which rounding down loses the least."""
    if limit < WIDTH:
        return limit
    return max(range(WIDTH // 2, WIDTH), key=lambda levels: (counts.astype(object) * levels // limit).sum() / levels)


def _swap_rule(jobs: Records, starts: Ints, costs: Singles, cleaning: int) -> Ints:
    """Swapping two neighbours of one family delays nothing else. In a tie, the one that is listed first goes first."""
    followers = np.zeros((costs.shape[1], len(jobs), 2), np.int64)
    _find_followers(followers, jobs, starts, costs, cleaning)
    return followers


@kernel
def _find_followers(followers: Ints, jobs: Records, starts: Ints, costs: Singles, cleaning: int) -> None:
    for time in range(len(followers)):
        for one in range(len(jobs)):
            job = jobs[one]
            first = starts[job["family"]]
            for other in range(first, starts[job["family"] + 1] if time >= job["first"] else first):
                is_released = jobs[other]["release"] <= max(0, time - job["run"] - cleaning)
                for side in range(2):
                    end, is_better = time + side * cleaning + jobs[other]["run"], False
                    if is_released and end < len(followers):
                        given = float(costs[one, time]) + float(costs[other, end])
                        swapped = float(costs[other, end - job["run"]]) + float(costs[one, end])
                        is_better = swapped < given or (swapped == given and other < one)
                    if other != one and not is_better:
                        followers[time, one, side] |= 1 << other - first
