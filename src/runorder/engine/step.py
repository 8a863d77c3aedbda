"""The timing rules. `run_visit` is the one state transition by which kernels append a job to a schedule."""

from typing import NamedTuple

from runorder.engine.calendar import work
from runorder.engine.costs import LATENESS, MAKESPAN, SETUP, Costs, add_job, summed_cost
from runorder.engine.jit import helper
from runorder.engine.machine_data import NO_TOOL, NOTHING, MachineData, changeover, needs_cleaning
from runorder.engine.visits import ACTIVITY, CLEAN, first_tool, job_of, last_tool


class MachineState(NamedTuple):
    """The state of the machine after a job. The timing of the remaining jobs depends on nothing else."""

    time: int
    period: int  # an index into `MachineData.downtime`; no earlier period ends after `time`
    family: int
    tool: int
    dirt: int
    lightened: int  # 1 once the weight activity is done


@helper
def initial_state(data: MachineData) -> MachineState:
    return MachineState(data.start, 0, data.start_family, data.start_tool, data.start_dirt, 0)


@helper
def run_visit(data: MachineData, machine: MachineState, visit: int, run: int, release: int) -> tuple[MachineState, int]:
    """Run a visit's stops, setup and job, and return the new state and the setup time that this adds.

    The job's processing time and release date are given, since with several machines they depend on the schedule.
    """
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
    run -= tool_setup
    # Resumable work that need not wait for the release date is timed as one piece.
    before_release, after_release = (stops, setup) if data.setup_needs_job else (stops + setup, 0)
    end = max(time + before_release, release) + after_release + run
    if end > data.downtime[period]["closes"]:
        end, period = work(data, time, period, before_release, False)
        end, period = work(data, max(end, release), period, after_release, False)
        end, period = work(data, end, period, run, job["unbroken"] != 0)

    after = MachineState(end, period, int(job["family"]), last_tool(visit), dirt + job["dirt"], lightened)
    return after, setup + cleaning + job["tool_setups"] - tool_setup


@helper
def advance(
    data: MachineData, machine: MachineState, costs: Costs, visit: int, position: int
) -> tuple[MachineState, Costs]:
    """Run a visit on the only machine, at `position` (counted from 0), and return the new state and costs."""
    job = data.jobs[job_of(visit)]
    after, setup = run_visit(data, machine, visit, job["run"], job["release"])
    weight = job["light_weight"] if after.lightened else job["weight"]
    pairs = position * (len(data.jobs) - position) if data.has_tadc else 0
    return after, add_job(costs, job, weight, after.time, setup, pairs * (after.time - machine.time))


@helper
def tear_down(data: MachineData, machine: MachineState) -> tuple[int, int]:
    """The makespan if the sequence ends in this state, and the duration of the final tear-down."""
    length = data.families[machine.family]["final"]
    return work(data, machine.time, machine.period, length, False)[0], length


@helper
def final_cost(data: MachineData, level: int, machine: MachineState, costs: Costs) -> int:
    """The value of one objective level for a complete sequence."""
    makespan, final = tear_down(data, machine)
    goal = data.goal
    peaks = goal[level, MAKESPAN] * makespan + goal[level, LATENESS] * costs.lateness
    return int(summed_cost(data, level, costs) + goal[level, SETUP] * final + peaks)
