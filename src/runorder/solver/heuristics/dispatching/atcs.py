"""First plans: run next whichever job has the best index.

The index is the logarithm of the apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo, 1997),
with waiting for a release counted as setup. Its settings also give the plain rules.
"""

from typing import NamedTuple

from runorder.engine.costs import initial_costs
from runorder.engine.jit import Floats, Ints, helper, kernel
from runorder.engine.labels import MACHINE, load_machine, store_machine
from runorder.engine.machine_data import NO_TOOL, MachineData, changeover, uses_tool
from runorder.engine.step import MachineState, advance, initial_state
from runorder.engine.visits import job_of, last_tool, plain_visit, share_tool


class Rule(NamedTuple):
    """How the next job is chosen."""

    worth: Floats  # a job's index when it is due and needs no setup
    due: Ints
    urgency: float  # what the index loses per unit of slack
    least_slack: int  # below this, less slack makes a job no more urgent
    impatience: float  # what it loses per unit of setup or waiting
    pool: int  # how many of the queue's first jobs are compared
    pressing: Ints  # the jobs that deadlines depend on, in an order that keeps every precedence
    last_call: Ints  # for each of those: it goes next if the choice would end later than this


class Dispatcher(NamedTuple):
    """A sequence under construction."""

    visits: Ints  # the jobs placed, then the queue: the others in an order that keeps every precedence
    waiting: Ints  # by job: predecessors that have not run; -1 once it has run itself
    unfinished: Ints  # by priority: jobs that have not run
    machine: Ints  # one row


MACHINE_ROW = (1, MACHINE)


@kernel
def dispatch(data: MachineData, rule: Rule, dispatcher: Dispatcher, begin: int, end: int) -> None:
    """Fill the positions `begin` to `end`."""
    visits, waiting, unfinished, saved = dispatcher
    machine = load_machine(saved, 0) if begin else initial_state(data)
    priority, pressing = 1, 0
    for position in range(begin, end):
        while priority < len(unfinished) and unfinished[priority] == 0:
            priority += 1
        while pressing < len(rule.pressing) and waiting[rule.pressing[pressing]] < 0:
            pressing += 1
        chosen = _best_index(data, rule, dispatcher, machine, position, priority)
        if pressing < len(rule.pressing):
            trial = advance(data, machine, initial_costs(data), plain_visit(data, visits[chosen]), position)[0]
            if trial.time > rule.last_call[pressing]:
                chosen = position
                while visits[chosen] != rule.pressing[pressing]:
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
    """Where in the queue the best job stands. The queue's first job can always run."""
    chosen, best = position, -1e300
    for slot in range(position, min(position + rule.pool, len(data.jobs))):
        number = job_of(dispatcher.visits[slot])
        job = data.jobs[number]
        if dispatcher.waiting[number] or job["priority"] > priority:
            continue
        slack = max(rule.least_slack, rule.due[number] - machine.time - job["run"])
        delay = max(changeover(data, machine.family, int(job["family"])), job["release"] - machine.time)
        if machine.tool != NO_TOOL and uses_tool(data, number, machine.tool):
            delay -= data.tool_setup[machine.tool]
        index = rule.worth[number] - rule.urgency * slack - rule.impatience * delay
        if index > best:
            chosen, best = slot, index
    return chosen
