"""The timing rules: the one function by which every kernel runs a job."""

from typing import NamedTuple

from runorder.engine.jit import Ints, helper, kernel
from runorder.engine.shop import (
    COMPLETION,
    LATE_JOBS,
    LATENESS,
    MAKESPAN,
    NO_TOOL,
    NOTHING,
    SETUP,
    TADC,
    TARDINESS,
    W_COMPLETION,
    W_TARDINESS,
    Shop,
    changeover,
)
from runorder.engine.visits import ACTIVITY, CLEAN, first_tool, job_of, last_tool


class Machine(NamedTuple):
    """The machine after a job: all that the rest of the sequence depends on."""

    time: int
    period: int  # of `Shop.downtime`: none before it ends after `time`
    family: int
    tool: int
    dirt: int
    lightened: int  # 1 once the weight activity is done


class Tally(NamedTuple):
    """What the jobs so far have cost."""

    setup: int
    completion: int
    weighted_completion: int
    lateness: int
    tardiness: int
    weighted_tardiness: int
    late_jobs: int
    tadc: int  # each gap between two ends, times the pairs of jobs that it separates
    overrun: int  # the sum of the missed deadlines' excess


@helper
def fresh_machine(shop: Shop) -> Machine:
    return Machine(shop.start, 0, shop.start_family, shop.start_tool, shop.start_dirt, 0)


@helper
def empty_tally(shop: Shop) -> Tally:
    return Tally(0, 0, 0, shop.start_lateness, 0, 0, 0, 0, 0)


@helper
def work(shop: Shop, time: int, period: int, length: int, unbroken: bool) -> tuple[int, int]:
    """When work that starts as soon as it can after `time` ends, and the period then."""
    while time + length > shop.downtime[period]["closes"] and length > 0:
        down = shop.downtime[period]
        if not unbroken:
            length -= max(0, down["closes"] - time)
        time = max(time, down["opens"])
        period += 1
    return time + length, period


@helper
def advance(shop: Shop, machine: Machine, tally: Tally, visit: int, position: int) -> tuple[Machine, Tally]:
    """Run a visit's stops, setup and job, as the sequence's job number `position`, from 0."""
    job = shop.jobs[job_of(visit)]
    time, period, family, tool, dirt, lightened = machine
    stops = cleaning = 0
    if visit & ACTIVITY:
        stops, lightened = shop.activity_time, 1
    if visit & CLEAN or dirt + job["dirt"] > shop.dirt_limit:
        cleaning, dirt = shop.cleaning_time, 0
        if shop.resets_setup:
            family, tool = NOTHING, NO_TOOL
    stops += cleaning

    tool_setup = shop.tool_setup[first_tool(visit)]
    setup = changeover(shop, family, int(job["family"])) + (0 if tool == first_tool(visit) else tool_setup)
    run = job["run"] - tool_setup
    # What can pause and doesn't wait for the release is one stretch of work.
    before_release, after_release = (stops, setup) if shop.setup_needs_job else (stops + setup, 0)
    end = max(time + before_release, job["release"]) + after_release + run
    if end > shop.downtime[period]["closes"]:
        end, period = work(shop, time, period, before_release, False)
        end, period = work(shop, max(end, job["release"]), period, after_release, False)
        end, period = work(shop, end, period, run, job["unbroken"] != 0)

    weight = job["light_weight"] if lightened else job["weight"]
    tardiness = max(0, end - job["due"])
    pairs = position * (len(shop.jobs) - position) if shop.has_tadc else 0
    return (
        Machine(end, period, int(job["family"]), last_tool(visit), dirt + job["dirt"], lightened),
        Tally(
            tally.setup + cleaning + setup + job["tool_setups"] - tool_setup,
            tally.completion + end,
            tally.weighted_completion + weight * end,
            max(tally.lateness, end - job["due"]),
            tally.tardiness + tardiness,
            tally.weighted_tardiness + weight * tardiness,
            tally.late_jobs + (tardiness > 0),
            tally.tadc + pairs * (end - time),
            tally.overrun + max(0, end - job["deadline"]),
        ),
    )


@helper
def tear_down(shop: Shop, machine: Machine) -> tuple[int, int]:
    """The makespan if the machine's last job was the last of all, and the tear-down's length."""
    length = shop.families[machine.family]["final"]
    return work(shop, machine.time, machine.period, length, False)[0], length


@helper
def summed_cost(shop: Shop, level: int, tally: Tally) -> int:
    """The part of a level that adds up job by job: all but makespan and largest lateness."""
    goal = shop.goal
    return int(
        goal[level, SETUP] * tally.setup
        + goal[level, COMPLETION] * tally.completion
        + goal[level, W_COMPLETION] * tally.weighted_completion
        + goal[level, TARDINESS] * tally.tardiness
        + goal[level, W_TARDINESS] * tally.weighted_tardiness
        + goal[level, LATE_JOBS] * tally.late_jobs
        + goal[level, TADC] * tally.tadc
    )


@helper
def final_cost(shop: Shop, level: int, machine: Machine, tally: Tally) -> int:
    """A level's value for a whole sequence."""
    makespan, final = tear_down(shop, machine)
    goal = shop.goal
    peaks = goal[level, MAKESPAN] * makespan + goal[level, LATENESS] * tally.lateness
    return int(summed_cost(shop, level, tally) + goal[level, SETUP] * final + peaks)


@helper
def write_score(shop: Shop, machine: Machine, tally: Tally, score: Ints) -> None:
    """A score is the overrun of deadlines and then each level. Scores compare in order."""
    score[0] = tally.overrun
    for level in range(len(shop.goal)):
        score[level + 1] = final_cost(shop, level, machine, tally)


@helper
def is_better(score: Ints, other: Ints) -> bool:
    for index in range(len(score)):
        if score[index] != other[index]:
            return bool(score[index] < other[index])
    return False


@kernel
def score_sequence(shop: Shop, visits: Ints, score: Ints, ends: Ints) -> None:
    """Write a sequence's score, and when each of its jobs ends."""
    machine, tally = fresh_machine(shop), empty_tally(shop)
    for position in range(len(visits)):
        machine, tally = advance(shop, machine, tally, visits[position], position)
        ends[position] = machine.time
    write_score(shop, machine, tally, score)
