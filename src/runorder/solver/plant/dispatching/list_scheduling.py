"""List scheduling: append the pair of a job and a machine that has the best index, again and again.

The index is the logarithm of the apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo, 1997). Its delay is
all that makes the job end later than it would on its fastest machine, starting now.
"""

from typing import NamedTuple

from runorder.engine.jit import Floats, Ints, helper, kernel
from runorder.engine.labels import TIME, load_machine, store_machine
from runorder.engine.machine_data import NO_TOOL, uses_tool
from runorder.engine.plant_data import CANNOT, PlantData, machine_view
from runorder.engine.step import initial_state, run_visit
from runorder.engine.visits import job_of, plain_visit, starting_on


class Rule(NamedTuple):
    log_ratio: Floats  # by job: the logarithm of its weight over its processing time
    due: Ints
    latest_end: Ints  # by job: from here on it goes first, to keep its deadline or a successor's
    slack_rate: float  # what the index loses for each unit of slack
    delay_rate: float  # and for each unit of delay
    waste_weight: float  # how much more than other delay a setup or a slow machine counts
    window: int  # how many of the queue's first jobs are compared


class Partial(NamedTuple):
    """A schedule under construction."""

    queue: Ints  # the jobs placed, and then the others, in an order in which the first can always be placed
    visits: Ints  # by machine and position
    sizes: Ints
    states: Ints  # by machine
    ready: Ints  # by job
    waiting: Ints  # by job: its predecessors that are not placed
    unfinished: Ints  # by priority class: its jobs that are not placed


@kernel
def dispatch(plant: PlantData, rule: Rule, partial: Partial, begin: int, end: int) -> None:
    """Place the jobs number `begin` to `end` of the schedule."""
    data, queue, open_class = plant.common, partial.queue, 1
    for machine in range(len(plant.machines) if begin == 0 else 0):
        store_machine(partial.states, machine, initial_state(machine_view(plant, machine)))
    for step in range(begin, end):
        while open_class < len(partial.unfinished) and partial.unfinished[open_class] == 0:
            open_class += 1
        best, chosen, machine = -1e300, step, 0
        for slot in range(step, min(step + rule.window, len(queue))):
            if slot == step or not (partial.waiting[queue[slot]] or data.jobs[queue[slot]]["priority"] > open_class):
                index, its_machine = _best_machine(plant, rule, partial, queue[slot])
                if index > best:
                    best, chosen, machine = index, slot, its_machine

        job = queue[chosen]
        for slot in range(chosen, step, -1):
            queue[slot] = queue[slot - 1]
        queue[step], visit = job, _visit_for(plant, partial, machine, job)
        state = load_machine(partial.states, machine)
        state = run_visit(machine_view(plant, machine), state, visit, plant.runs[machine, job], partial.ready[job])[0]
        store_machine(partial.states, machine, state)
        partial.visits[machine, partial.sizes[machine]] = visit
        partial.sizes[machine] += 1
        partial.unfinished[data.jobs[job]["priority"]] -= 1
        for slot in range(data.jobs[job]["succs_from"], data.jobs[job]["succs_to"]):
            later = data.related[slot]
            partial.waiting[later] -= 1
            partial.ready[later] = max(partial.ready[later], state.time)


@helper
def _visit_for(plant: PlantData, partial: Partial, machine: int, job: int) -> int:
    """How the job would run next on the machine, or -1 if it can't."""
    own, size = plant.machines[machine], partial.sizes[machine]
    if size < own["frozen_count"]:
        frozen = plant.frozen[own["frozen_from"] + size]
        return int(frozen) if job_of(frozen) == job else -1
    visit, held = plain_visit(plant.common, job), load_machine(partial.states, machine).tool
    return starting_on(visit, held) if held != NO_TOOL and uses_tool(plant.common, job, held) else visit


@helper
def _best_machine(plant: PlantData, rule: Rule, partial: Partial, job: int) -> tuple[float, int]:
    """The job's index on the machine where its delay is least, and that machine."""
    shortest, least, chosen, chosen_end = plant.common.jobs[job]["run"], 1e300, -1, 0
    for machine in range(len(plant.machines)):
        run = plant.runs[machine, job]
        if run == CANNOT or partial.states[machine, TIME] >= least:
            continue
        visit = _visit_for(plant, partial, machine, job)
        if visit < 0:
            continue
        state = load_machine(partial.states, machine)
        after, setup = run_visit(machine_view(plant, machine), state, visit, run, partial.ready[job])
        is_urgent = after.time > rule.latest_end[job]
        delay = (
            after.time
            - shortest
            + rule.waste_weight * (setup + run - shortest)
            + is_urgent * 1e3 * (after.time - rule.latest_end[job])
        )
        if delay < least:
            least, chosen, chosen_end = delay, machine, after.time
    if chosen < 0:
        return -1e300, chosen
    if chosen_end > rule.latest_end[job]:
        return 1e30 / (1.0 + max(0, rule.latest_end[job])), chosen
    slack = max(0, rule.due[job] - chosen_end)
    return float(rule.log_ratio[job] - rule.slack_rate * slack - rule.delay_rate * least), chosen
