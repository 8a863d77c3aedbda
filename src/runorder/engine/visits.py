"""The solution encoding: a sequence is an array of visits.

A visit packs a job and the decisions made for it into one integer: the tools of its first and last operations, and the
stops (a cleaning, the weight activity) that come just before it.
"""

from runorder.engine.jit import Ints, formula, helper, subroutine
from runorder.engine.machine_data import NO_TOOL, MachineData, needs_cleaning, uses_tool

_JOB_BITS, _TOOL_BITS = 20, 19
JOB_MASK, MOST_TOOLS = (1 << _JOB_BITS) - 1, (1 << _TOOL_BITS) - 1
FIRST_SHIFT, LAST_SHIFT = _JOB_BITS, _JOB_BITS + _TOOL_BITS

# Flags for the stops before the job. A cleaning that the dirt limit forces happens even without its flag.
CLEAN = 1 << 60
ACTIVITY = 1 << 61
CYCLE_SHIFT = 58  # two bits say which cycle the cleaning is
CYCLE = 3 << CYCLE_SHIFT
STOPS = CLEAN | ACTIVITY | CYCLE
NO_CLEANING = -1  # as a cycle


@helper
def job_of(visit: int) -> int:
    return visit & JOB_MASK


@formula
def cycle_of(visit: int) -> int:
    return (visit & CYCLE) >> CYCLE_SHIFT if visit & CLEAN else NO_CLEANING


@formula
def with_cycle(visit: int, cycle: int) -> int:
    return visit & ~(CLEAN | CYCLE) | (0 if cycle == NO_CLEANING else CLEAN | cycle << CYCLE_SHIFT)


@helper
def first_tool(visit: int) -> int:
    return (visit >> FIRST_SHIFT) & MOST_TOOLS


@helper
def last_tool(visit: int) -> int:
    return (visit >> LAST_SHIFT) & MOST_TOOLS


@helper
def with_tools(visit: int, first: int, last: int) -> int:
    return (visit & (JOB_MASK | STOPS)) | (first << FIRST_SHIFT) | (last << LAST_SHIFT)


@helper
def starting_on(visit: int, tool: int) -> int:
    """The visit changed so that it starts on `tool`, which must be one of its job's tools."""
    first, last = first_tool(visit), last_tool(visit)
    return with_tools(visit, tool, first if last == tool else last)


@helper
def ending_on(visit: int, tool: int) -> int:
    """The visit changed so that it ends on `tool`, which must be one of its job's tools."""
    first, last = first_tool(visit), last_tool(visit)
    return with_tools(visit, last if first == tool else first, tool)


@helper
def plain_visit(data: MachineData, job: int) -> int:
    """A job's default visit: it has no stops, and starts with the operation that has the longest setup."""
    begin, end = int(data.jobs[job]["tools_from"]), int(data.jobs[job]["tools_to"])
    if begin == end:
        return job
    return with_tools(job, data.job_tools[begin], data.job_tools[end - 1])


@subroutine
def share_tool(data: MachineData, visits: Ints, at: int, held: int, wanted: int) -> None:
    """Save a setup between the visits at `at - 1` and `at`, on their common tool with the longest setup.

    `held` is the tool on the machine before the first visit, and `wanted` is the tool that the second should end on. A
    job with several operations cannot both start and end on one tool, so a tool that already saves a setup at the other
    end of either job is not chosen.
    """
    before, after = visits[at - 1], visits[at]
    kept_first = held if held == first_tool(before) != last_tool(before) else NO_TOOL
    kept_last = wanted if wanted == last_tool(after) != first_tool(after) else NO_TOOL
    job = data.jobs[job_of(after)]
    for slot in range(job["tools_from"], job["tools_to"]):
        tool = data.job_tools[slot]
        if tool != kept_first and tool != kept_last and uses_tool(data, job_of(before), tool):
            visits[at - 1] = ending_on(before, tool)
            visits[at] = starting_on(after, tool)
            return


@helper
def list_ways(data: MachineData, job: int, held: int, dirt: int, lightened: int, ways: Ints) -> int:
    """Write to `ways` every visit of a job that can be part of an optimal plan, and return their number.

    Whichever operation is last, only two first operations are not dominated: the one on the held tool, which minimises
    total setup, and the one with the longest setup, which does the most work before a release date. If
    `data.padding_pays`, finishing later can be better, so every first operation is listed.
    """
    begin, end = int(data.jobs[job]["tools_from"]), int(data.jobs[job]["tools_to"])
    ways[0] = plain_visit(data, job)
    count = 1 if end - begin < 2 else 0
    for last in range(begin, end):
        longest = begin + 1 if last == begin else begin
        for first in range(begin, end):
            tool = data.job_tools[first]
            if first != last and (first == longest or tool == held or data.padding_pays):
                ways[count] = with_tools(job, tool, data.job_tools[last])
                count += 1
    if needs_cleaning(data, dirt, job):
        for way in range(count):
            ways[way] |= CLEAN
    elif data.early_cleaning_pays:
        count = _also_with(ways, count, CLEAN)
    if data.has_activity and not lightened:
        count = _also_with(ways, count, ACTIVITY)
    return count


@helper
def _also_with(ways: Ints, count: int, stop: int) -> int:
    """Append a copy of each of the first `count` visits with `stop` added, and return the new count."""
    for way in range(count):
        ways[count + way] = ways[way] | stop
    return 2 * count


def most_ways(data: MachineData) -> int:
    """The length of the array that `list_ways` needs."""
    tools = int((data.jobs["tools_to"] - data.jobs["tools_from"]).max(initial=1)) or 1
    return 4 * tools * (tools if data.padding_pays else 2)
