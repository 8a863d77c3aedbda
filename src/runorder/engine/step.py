"""The timing rules: the one function by which every kernel runs a job."""

from typing import NamedTuple

from runorder.engine.calendar import work
from runorder.engine.costs import (
    LATENESS,
    MAKESPAN,
    SETUP,
    Costs,
    add_job,
    initial_costs,
    summed_cost,
)
from runorder.engine.jit import Ints, helper, kernel
from runorder.engine.machine_data import NO_TOOL, NOTHING, MachineData, changeover, needs_cleaning
from runorder.engine.visits import ACTIVITY, CLEAN, first_tool, job_of, last_tool


class MachineState(NamedTuple):
    """The machine after a job: all that the rest of the sequence depends on."""

    time: int
    period: int  # of `MachineData.downtime`: none before it ends after `time`
    family: int
    tool: int
    dirt: int
    lightened: int  # 1 once the weight activity is done


@helper
def initial_state(data: MachineData) -> MachineState:
    return MachineState(data.start, 0, data.start_family, data.start_tool, data.start_dirt, 0)


@helper
def advance(
    data: MachineData, machine: MachineState, costs: Costs, visit: int, position: int
) -> tuple[MachineState, Costs]:
    """Run a visit's stops, setup and job, as the sequence's job number `position`, from 0."""
    job = data.jobs[job_of(visit)]
    time, period, family, tool, dirt, lightened = machine
    stops = cleaning = 0
    if visit & ACTIVITY:
        stops, lightened = data.activity_time, 1
    if visit & CLEAN or needs_cleaning(data, dirt, job_of(visit)):
        cleaning, dirt = data.cleaning_time, 0
        if data.resets_setup:
            family, tool = NOTHING, NO_TOOL
    stops += cleaning

    tool_setup = data.tool_setup[first_tool(visit)]
    setup = changeover(data, family, int(job["family"])) + (0 if tool == first_tool(visit) else tool_setup)
    run = job["run"] - tool_setup
    # What can pause and doesn't wait for the release is one stretch of work.
    before_release, after_release = (stops, setup) if data.setup_needs_job else (stops + setup, 0)
    end = max(time + before_release, job["release"]) + after_release + run
    if end > data.downtime[period]["closes"]:
        end, period = work(data, time, period, before_release, False)
        end, period = work(data, max(end, job["release"]), period, after_release, False)
        end, period = work(data, end, period, run, job["unbroken"] != 0)

    weight = job["light_weight"] if lightened else job["weight"]
    pairs = position * (len(data.jobs) - position) if data.has_tadc else 0
    setup += cleaning + job["tool_setups"] - tool_setup
    return (
        MachineState(end, period, int(job["family"]), last_tool(visit), dirt + job["dirt"], lightened),
        add_job(costs, job, weight, end, setup, pairs * (end - time)),
    )


@helper
def tear_down(data: MachineData, machine: MachineState) -> tuple[int, int]:
    """The makespan if the machine's last job was the last of all, and the tear-down's length."""
    length = data.families[machine.family]["final"]
    return work(data, machine.time, machine.period, length, False)[0], length


@helper
def final_cost(data: MachineData, level: int, machine: MachineState, costs: Costs) -> int:
    """A level's value for a whole sequence."""
    makespan, final = tear_down(data, machine)
    goal = data.goal
    peaks = goal[level, MAKESPAN] * makespan + goal[level, LATENESS] * costs.lateness
    return int(summed_cost(data, level, costs) + goal[level, SETUP] * final + peaks)


@helper
def write_score(data: MachineData, machine: MachineState, costs: Costs, score: Ints) -> None:
    """A score is the overrun of deadlines and then each level. Scores compare in order."""
    score[0] = costs.overrun
    for level in range(len(data.goal)):
        score[level + 1] = final_cost(data, level, machine, costs)


@helper
def is_better(score: Ints, other: Ints) -> bool:
    for index in range(len(score)):
        if score[index] != other[index]:
            return bool(score[index] < other[index])
    return False


@kernel
def score_sequence(data: MachineData, visits: Ints, score: Ints, ends: Ints) -> None:
    """Write a sequence's score, and when each of its jobs ends."""
    machine, costs = initial_state(data), initial_costs(data)
    for position in range(len(visits)):
        machine, costs = advance(data, machine, costs, visits[position], position)
        ends[position] = machine.time
    write_score(data, machine, costs, score)
