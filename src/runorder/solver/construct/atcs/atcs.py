"""The ATCS dispatching rule: whenever the machine is free, run the available job with the highest priority index.

The index is the logarithm of the apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo, 1997), with waiting
for a release date counted as setup time. Simple rules such as WSPT and EDD are special cases of its parameters. A job
that a deadline depends on overrides the index once it has reached its latest start time.
"""

from typing import NamedTuple

from runorder.engine.costs import initial_costs
from runorder.engine.jit import Floats, Ints, helper, kernel
from runorder.engine.labels import MACHINE, load_machine, store_machine
from runorder.engine.machine_data import NO_TOOL, MachineData, changeover, uses_tool
from runorder.engine.step import MachineState, advance, initial_state
from runorder.engine.visits import job_of, last_tool, plain_visit, share_tool


class Rule(NamedTuple):
    """The parameters of the priority index, and the latest start times that override it."""

    log_ratio: Floats  # by job: its index when it has no slack and needs no setup
    due: Ints
    slack_rate: float  # the decrease in the index per unit of slack
    least_slack: int  # slack below this value does not raise the index further
    setup_rate: float  # the decrease in the index per unit of setup or waiting time
    candidates: int  # the number of jobs at the front of the queue that are compared
    critical_jobs: Ints  # the jobs with a deadline and their predecessors, in topological order
    latest_start: Ints  # for each of those: it runs next if the job with the best index would end after this time


class Dispatcher(NamedTuple):
    """A sequence under construction."""

    visits: Ints  # the scheduled jobs, followed by the queue of the others in topological order
    waiting: Ints  # by job: the number of unscheduled predecessors, or -1 once it is scheduled
    unfinished: Ints  # by priority class: the number of unscheduled jobs
    machine: Ints  # the machine state, as one row


MACHINE_ROW = (1, MACHINE)


@kernel
def dispatch(data: MachineData, rule: Rule, dispatcher: Dispatcher, begin: int, end: int) -> None:
    """Schedule a job at each of the positions [begin, end)."""
    visits, waiting, unfinished, saved = dispatcher
    machine = load_machine(saved, 0) if begin else initial_state(data)
    priority, critical = 1, 0
    for position in range(begin, end):
        while priority < len(unfinished) and unfinished[priority] == 0:
            priority += 1
        while critical < len(rule.critical_jobs) and waiting[rule.critical_jobs[critical]] < 0:
            critical += 1
        chosen = _best_index(data, rule, dispatcher, machine, position, priority)
        if critical < len(rule.critical_jobs):
            trial = advance(data, machine, initial_costs(data), plain_visit(data, visits[chosen]), position)[0]
            if trial.time > rule.latest_start[critical]:
                chosen = position
                while visits[chosen] != rule.critical_jobs[critical]:
                    chosen += 1

        job = visits[chosen]
        for slot in range(chosen, position, -1):
            visits[slot] = visits[slot - 1]
        visits[position] = plain_visit(data, job)
        if position:
            held = last_tool(visits[position - 2]) if position > 1 else NO_TOOL
            share_tool(data, visits, position, held, NO_TOOL)
            time, period, family, _, dirt, lightened = machine
            machine = MachineState(time, period, family, last_tool(visits[position - 1]), dirt, lightened)
        machine = advance(data, machine, initial_costs(data), visits[position], position)[0]
        waiting[job] = -1
        unfinished[data.jobs[job]["priority"]] -= 1
        for slot in range(data.jobs[job]["succs_from"], data.jobs[job]["succs_to"]):
            waiting[data.related[slot]] -= 1
    store_machine(saved, 0, machine)


@helper
def _best_index(
    data: MachineData, rule: Rule, dispatcher: Dispatcher, machine: MachineState, position: int, priority: int
) -> int:
    """The queue position of the eligible job with the highest index. The queue's first job is always eligible."""
    chosen, best = position, -1e300
    for slot in range(position, min(position + rule.candidates, len(data.jobs))):
        number = job_of(dispatcher.visits[slot])
        job = data.jobs[number]
        if dispatcher.waiting[number] or job["priority"] > priority:
            continue
        slack = max(rule.least_slack, rule.due[number] - machine.time - job["run"])
        delay = max(changeover(data, machine.family, int(job["family"])), job["release"] - machine.time)
        if machine.tool != NO_TOOL and uses_tool(data, number, machine.tool):
            delay -= data.tool_setup[machine.tool]
        index = rule.log_ratio[number] - rule.slack_rate * slack - rule.setup_rate * delay
        if index > best:
            chosen, best = slot, index
    return chosen
