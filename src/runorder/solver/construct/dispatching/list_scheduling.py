"""List scheduling: the machine that is free first takes the job with the best index, again and again.

The index is the logarithm of the apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo, 1997), in working
time. It also falls with the job's slowness on this machine, against its fastest, and with what the changeover costs.
Simple rules such as WSPT and EDD are special cases. A job that a deadline depends on overrides the index once it can't
wait.
"""

import math
from typing import NamedTuple

from runorder.engine.calendar import work, working_time_at
from runorder.engine.costs import initial_costs
from runorder.engine.extensions import (
    NO_HOLD,
    ExtendedState,
    initial_extended,
    load_extended,
    store_extended,
    wait_between,
    with_counts,
)
from runorder.engine.jit import Floats, Ints, helper, kernel, subroutine
from runorder.engine.labels import FAMILY, PERIOD, TIME, TOOL, load_machine, store_machine
from runorder.engine.machine_data import NEVER, NO_TOOL, changeover, needs_cleaning, uses_tool
from runorder.engine.plant_data import CANNOT, PlantData, machine_view
from runorder.engine.references import by_reference
from runorder.engine.shared_step import Booking, Earliest, advance_shared, book
from runorder.engine.sharing import NO_JOB, Usage
from runorder.engine.step import MachineState, initial_state
from runorder.engine.visits import job_of, last_tool, plain_visit, share_tool, starting_on
from runorder.solver.construct.dispatching.walks import Walks, follow_walks, keeps_walks

_PLACED = -1
_BROKEN_RULE = 1e9  # what the index loses for a forbidden changeover
_CRITICAL_WINDOW = 16  # critical jobs that are looked at in each step


@by_reference
class Rule(NamedTuple):
    log_ratio: Floats  # by job: the logarithm of its weight over its processing time
    due: Ints  # by machine and job, in that machine's working time
    release: Ints  # likewise
    critical: Ints  # the jobs on which deadlines depend, most urgent first
    latest_end: Ints  # by job: when it has to end, to keep its deadline and leave room for the later critical jobs
    reserve: int  # a critical job goes next unless it has this much working time to spare
    slack_rate: float  # what the index loses for each unit of slack
    least_slack: int  # less slack than this raises it no further
    delay_rate: float  # what it loses for each unit of setup or idle time
    slowness_weight: float
    cost_rate: float  # and for each unit of setup cost
    window: int  # how many of the queue's first jobs are compared


@by_reference
class Partial(NamedTuple):
    """A schedule under construction."""

    queue: Ints  # the jobs placed, and then the others, in an order in which the first can always be placed
    visits: Ints  # by machine and position
    sizes: Ints
    states: Ints  # by machine
    extended: Ints  # likewise
    latest_useful: Ints  # by job: it is skipped if it would end later; NEVER for one that must run
    ready: Ints  # by job
    waiting: Ints  # by job: its predecessors that are not placed, or _PLACED
    unfinished: Ints  # by machine and priority class: the jobs that it can take, and that are not placed
    open_class: Ints  # by machine: the first class that has such jobs
    resting: Ints  # by machine: it chooses no job before this time; empty unless the plant is a shop
    walks: Walks
    usage: Usage


@kernel
def dispatch(plant: PlantData, rule: Rule, partial: Partial, begin: int, end: int) -> int:
    """Place the jobs number `begin` to `end` of the schedule, and return how often they exceed a resource's count."""
    data, queue, critical, faults = plant.common, partial.queue, 0, 0
    for machine in range(len(plant.machines) if begin == 0 else 0):
        store_machine(partial.states, machine, initial_state(machine_view(plant, machine)))
        store_extended(plant.extensions, partial.extended, machine, initial_extended(plant.extensions, machine))
    for step in range(begin, end):
        while critical < len(rule.critical) and partial.waiting[rule.critical[critical]] == _PLACED:
            critical += 1
        chosen, machine = _urgent_pair(plant, rule, partial, critical, step)
        if machine < 0:
            chosen, machine = _best_pair(plant, rule, partial, step)

        job = queue[chosen]
        for slot in range(chosen, step, -1):
            queue[slot] = queue[slot - 1]
        queue[step], visit = job, _visit_for(plant, partial, machine, job)
        if len(data.job_tools) and partial.latest_useful[job] == NEVER:
            visit = _with_shared_tool(plant, partial, machine, visit)
        state, breaks_rule, extended, booking = _try_visit(plant, partial, machine, visit)
        latest = partial.latest_useful[job]
        is_skipped = state.time > latest or (breaks_rule and latest != NEVER)
        if not is_skipped:
            follow_walks(plant.extensions, plant, partial.walks, machine, partial.states[machine, FAMILY], job)
            book(plant.sharing, partial.usage, machine_view(plant, machine), job, booking)
            faults += booking.faults
            store_machine(partial.states, machine, state)
            store_extended(plant.extensions, partial.extended, machine, with_counts(extended.counts))
            partial.visits[machine, partial.sizes[machine]] = visit
            partial.sizes[machine] += 1
        partial.waiting[job] = _PLACED
        _close_classes(plant, partial, job)
        for slot in range(data.jobs[job]["succs_from"], data.jobs[job]["succs_to"]):
            later = data.related[slot]
            partial.waiting[later] -= 1
            partial.ready[later] = max(partial.ready[later], state.time + wait_between(plant.extensions, job, later))
            for other in range(len(partial.resting)):
                if plant.runs[other, later] != CANNOT:
                    partial.resting[other] = min(partial.resting[other], partial.ready[later])
            partial.latest_useful[later] = -1 if is_skipped else partial.latest_useful[later]
    return faults


@subroutine
def _try_visit(
    plant: PlantData, partial: Partial, machine: int, visit: int
) -> tuple[MachineState, bool, ExtendedState, Booking]:
    """The states after the visit, and whether it breaks a rule of the extensions. The costs are its own."""
    data, job = machine_view(plant, machine), job_of(visit)
    extended = load_extended(plant.extensions, partial.extended, machine)
    before = load_machine(partial.states, machine), initial_costs(data), extended
    size = partial.sizes[machine]
    earliest = Earliest(
        job_of(partial.visits[machine, size - 1]) if size else NO_JOB, partial.ready[job], NO_HOLD, NO_HOLD
    )
    state, costs, extended, booking = advance_shared(
        plant.sharing, plant, partial.usage, machine, data, before, visit, 0, earliest
    )
    return state, costs.overrun > max(0, state.time - data.jobs[job]["deadline"]), extended, booking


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
def _with_shared_tool(plant: PlantData, partial: Partial, machine: int, visit: int) -> int:
    """Let the job before end on a tool on which this one starts, where that saves a setup."""
    visits, size = partial.visits[machine], partial.sizes[machine]
    visits[size] = visit
    if size > plant.machines[machine]["frozen_count"]:
        share_tool(plant.common, visits, size, last_tool(visits[size - 2]) if size > 1 else NO_TOOL, NO_TOOL)
        partial.states[machine, TOOL] = last_tool(visits[size - 1])
    return int(visits[size])


@helper
def _close_classes(plant: PlantData, partial: Partial, placed: int) -> None:
    rank, classes = plant.common.jobs[placed]["priority"], partial.unfinished.shape[1]
    for machine in range(len(plant.machines) if rank else 0):
        partial.unfinished[machine, rank] -= plant.runs[machine, placed] != CANNOT
        while partial.open_class[machine] < classes and partial.unfinished[machine, partial.open_class[machine]] == 0:
            partial.open_class[machine] += 1


@helper
def _may_run(plant: PlantData, partial: Partial, job: int, machine: int) -> bool:
    is_open = plant.common.jobs[job]["priority"] <= partial.open_class[machine]
    is_free, held = partial.waiting[job] == 0 and plant.runs[machine, job] != CANNOT, partial.states[machine, FAMILY]
    return bool(is_free and is_open and keeps_walks(plant.extensions, plant, partial.walks, machine, held, job))


@helper
def _urgent_pair(plant: PlantData, rule: Rule, partial: Partial, first: int, step: int) -> tuple[int, int]:
    """The place in the queue of a critical job that can't wait, and the machine that ends it first; or machine -1."""
    for job in rule.critical[first : first + _CRITICAL_WINDOW]:
        if partial.waiting[job] == 0:
            machine, end = _quickest_machine(plant, partial, job, True)
            if machine >= 0:
                data, period = machine_view(plant, machine), partial.states[machine, PERIOD]
                if work(data, end, period, rule.reserve, False)[0] > rule.latest_end[job]:
                    while partial.queue[step] != job:
                        step += 1
                    return step, machine
    return step, -1


@helper
def _best_pair(plant: PlantData, rule: Rule, partial: Partial, step: int) -> tuple[int, int]:
    """The machine that is free first among those that have a job to run, and the place in the queue of its best job.

    In a shop, a machine rests until that job is ready, since a better one may arrive by then.
    """
    last_time, last_machine = -1, -1
    while True:
        last_time, last_machine = _next_free(plant, partial, last_time, last_machine)
        if last_time == NEVER:
            break
        slot = _best_job(plant, rule, partial, last_machine, step)
        if slot >= 0:
            if len(partial.resting) == 0 or partial.ready[partial.queue[slot]] <= last_time:
                return slot, last_machine
            partial.resting[last_machine] = partial.ready[partial.queue[slot]]
    return step, _quickest_machine(plant, partial, partial.queue[step], False)[0]


@helper
def _next_free(plant: PlantData, partial: Partial, last_time: int, last_machine: int) -> tuple[int, int]:
    """The next pair of a time at which a machine can work and that machine, in ascending order."""
    first, chosen = NEVER, 0
    for machine in range(len(plant.machines)):
        state = partial.states[machine]
        time = work(machine_view(plant, machine), state[TIME], state[PERIOD], 1, False)[0]
        time = max(time, partial.resting[machine]) if len(partial.resting) else time
        if (time > last_time or (time == last_time and machine > last_machine)) and time < first:
            first, chosen = time, machine
    return first, chosen


@helper
def _best_job(plant: PlantData, rule: Rule, partial: Partial, machine: int, step: int) -> int:
    """The place in the queue of the job with the best index on this machine, or -1.

    A job is timed only if an estimate of its index is the best so far. A walk may lead beyond the window.
    """
    data, state, best, chosen = machine_view(plant, machine), load_machine(partial.states, machine), -1e300, -1
    now = working_time_at(data, state.time, state.period)
    for slot in range(step, len(partial.queue)):
        if slot >= step + rule.window and (chosen >= 0 or len(partial.walks.owner) == 0):
            break
        job = partial.queue[slot]
        if not _may_run(plant, partial, job, machine):
            continue
        run, own = plant.runs[machine, job], data.jobs[job]
        delay = max(changeover(data, state.family, own["family"]), rule.release[machine, job] - now)
        if state.tool != NO_TOOL and uses_tool(data, job, state.tool):
            delay -= data.tool_setup[state.tool]
        slack = max(rule.least_slack, rule.due[machine, job] - now - delay - run)
        index = rule.log_ratio[job] - rule.slack_rate * slack
        visit = _visit_for(plant, partial, machine, job) if index - rule.delay_rate * delay > best else -1
        if job_of(visit) == job:
            after, breaks_rule, extended, booking = _try_visit(plant, partial, machine, visit)
            end = working_time_at(data, after.time, after.period)
            end -= data.cleaning_time * needs_cleaning(data, state.dirt, job)  # some job has to bear it
            index -= rule.delay_rate * max(delay, end - now - run) + rule.cost_rate * extended.setup_cost
            index -= rule.slowness_weight * math.log((run + 1) / (own["run"] + 1)) + _BROKEN_RULE * breaks_rule
            if index > best and not booking.faults:
                best, chosen = index, slot
    return chosen


@subroutine
def _quickest_machine(plant: PlantData, partial: Partial, job: int, keeps_rules: bool) -> tuple[int, int]:
    """The machine on which the job would end first, and that end. The machine is -1 if none is open to it."""
    chosen, first = -1, NEVER
    for machine in range(len(plant.machines)):
        run, visit = plant.runs[machine, job], _visit_for(plant, partial, machine, job)
        if job_of(visit) == job and (_may_run(plant, partial, job, machine) if keeps_rules else run != CANNOT):
            after, breaks_rule, _, booking = _try_visit(plant, partial, machine, visit)
            end = after.time + NEVER // 2 * (booking.faults > 0)
            if end < first and not (breaks_rule and keeps_rules):
                chosen, first = machine, end
    return chosen, first
