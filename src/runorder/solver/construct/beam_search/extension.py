"""The beam search's kernel, which extends the labels and ranks their children.

The machine that is free first takes one of the most urgent jobs, and the very first of those may go to any machine.
"""

from typing import NamedTuple

from runorder.engine.calendar import work
from runorder.engine.costs import zero_sums
from runorder.engine.extended_step import advance_extended, forced_cleaning
from runorder.engine.extensions import (
    MOST_CYCLES,
    cycle_count,
    initial_extended,
    owed_cleaning,
    read_counts,
    with_counts,
    write_counts,
)
from runorder.engine.jit import Ints, Records, helper, kernel
from runorder.engine.labels import FAMILY, MACHINE, PERIOD, TIME, copy_row, load_machine, store_machine
from runorder.engine.machine_data import NEVER, cleaning_share, look_up
from runorder.engine.plant_data import CANNOT, PlantData, machine_view
from runorder.engine.references import by_reference
from runorder.engine.step import MachineState, initial_state
from runorder.engine.visits import job_of, list_ways, with_cycle
from runorder.solver.construct.beam_search.layers import (
    COUNTS,
    DEPTH,
    JOBS_HASH,
    LABELS,
    LINE,
    NEXT,
    OVERRUN_PRICE,
    PARENT,
    REGRET,
    SLOPE,
    VISIT,
    Beam,
    Child,
    Guide,
    admit,
    find_slot,
    has,
    is_free,
    next_layer,
    worked,
)

# A machine's columns after its state: its last job, the end of the job before that, its working time, its number of
# jobs, its latest priority class, and the counts of its cycles.
LAST_JOB, EARLIER_END, WORKED, SIZE, CLASS, LINE_COUNTS = range(MACHINE, MACHINE + 6)
LINE_COLUMNS = LINE_COUNTS + MOST_CYCLES
# Of the passed jobs that only this machine can run: their work, the latest end that leaves them time, and their first
# priority class. Last comes its load in a lookahead.
_WORK, _LATEST_END, _FIRST_CLASS, _LOAD, SCRATCH_COLUMNS = range(5)
_URGENT, _LOOKAHEAD = 6, 16  # with 2 and 4 more for each machine: the jobs whose changeovers and deadlines count


@by_reference
class Lines(NamedTuple):
    """What a pass knows about the machines, besides its `Beam`."""

    states: Ints  # for even and odd depths, by label and machine
    deadlines: Ints  # by index in the reference order and machine: in that machine's working time
    kinds: Ints  # by machine: a random number, which is the same for machines that may trade places
    scratch: Ints  # by machine


@kernel
def extend_layers(plant: PlantData, guide: Guide, beam: Beam, lines: Lines, budget: int) -> int:
    """Continue the pass until it is complete or the budget is spent, and return the work done."""
    status, effort, extensions = beam.status, 0, plant.extensions
    for line in range(len(plant.machines) if status[DEPTH] == 0 else 0):
        _store(plant, lines.states[0, 0], line, initial_state(machine_view(plant, line)), -1)
        write_counts(extensions, lines.states[0, 0, line], LINE_COUNTS, initial_extended(extensions, line).counts)
    while effort < budget and status[DEPTH] < len(guide.entries):
        effort += _extend(plant, guide, beam, lines, status[NEXT])
        status[NEXT] += 1
        if status[NEXT] == status[LABELS]:
            next_layer(beam)
            before, after = lines.states[1 - (status[DEPTH] & 1)], lines.states[status[DEPTH] & 1]
            for label in range(status[LABELS]):
                row, states = beam.labels[label], after[label]
                for line in range(len(plant.machines)):
                    copy_row(before[row[PARENT]], line, states, line)
                _store(plant, states, row[LINE], load_machine(beam.labels, label), job_of(row[VISIT]))
                write_counts(extensions, states[row[LINE]], LINE_COUNTS, read_counts(extensions, row, COUNTS))
            effort += (100 + 10 * len(plant.machines)) * status[LABELS] + 200
    return effort


@helper
def _store(plant: PlantData, states: Ints, line: int, machine: MachineState, job: int) -> None:
    states[line, EARLIER_END] = states[line, TIME] if states[line, LAST_JOB] >= 0 else 0
    store_machine(states, line, machine)
    states[line, LAST_JOB], states[line, WORKED] = job, worked(machine_view(plant, line), machine)
    if job >= 0:
        states[line, SIZE] += 1
        states[line, CLASS] = max(states[line, CLASS], plant.common.jobs[job]["priority"])


@helper
def _extend(plant: PlantData, guide: Guide, beam: Beam, lines: Lines, label: int) -> int:
    """Add a label's children, and return the work done. Its first open job can always run, so no layer is empty."""
    depth, bound = beam.status[DEPTH], lines.scratch
    done, states = beam.done[depth & 1, label], lines.states[depth & 1, label]
    first, soonest, effort = 0, NEVER, 30
    for line in range(len(states)):
        bound[line, _WORK], bound[line, _LATEST_END], bound[line, _FIRST_CLASS] = 0, NEVER, NEVER
        time = work(machine_view(plant, line), states[line, TIME], states[line, PERIOD], 1, False)[0]
        if time < soonest:
            first, soonest = line, time
    passed, load, rates = 0, 0, 0.0  # of the open jobs that the scan has passed, which a child puts off
    for index in range(done[-1], len(guide.entries)):
        if has(done, index):
            continue
        if passed == guide.reach or (passed >= guide.roaming and states[first, WORKED] > bound[first, _LATEST_END]):
            break
        entry, is_roaming = guide.entries[index], passed < guide.roaming
        job, home = plant.common.jobs[entry["job"]], entry["home"]
        regret = beam.values[label, REGRET] + entry["length"] * rates - entry["rate"] * load
        regret += guide.disorder_price * (index - depth)
        if regret < beam.cutoff[0] and is_free(plant.common, guide, done, job):
            for line in range(0 if is_roaming else first, len(states) if is_roaming else first + 1):
                if plant.runs[line, entry["job"]] != CANNOT and job["priority"] <= bound[line, _FIRST_CLASS]:
                    effort += _add_children(plant, guide, beam, lines, label, index, line, regret)
        passed, load, rates, effort = passed + 1, load + entry["length"], rates + entry["rate"], effort + 6
        if home >= 0:
            bound[home, _WORK] += entry["length"]
            bound[home, _LATEST_END] = min(bound[home, _LATEST_END], lines.deadlines[index, home] - bound[home, _WORK])
            bound[home, _FIRST_CLASS] = min(bound[home, _FIRST_CLASS], job["priority"] or NEVER)
    return effort


@helper
def _ready(plant: PlantData, states: Ints, job: Records) -> int:
    """A time at which the job can start. Only the end of each machine's last job is known exactly."""
    ready = job["release"]
    for slot in range(job["preds_from"], job["succs_from"]):
        for line in range(len(states)):
            is_last = states[line, LAST_JOB] == plant.common.related[slot]
            ready = max(ready, states[line, TIME if is_last else EARLIER_END])
    return int(ready)


@helper
def _add_children(
    plant: PlantData, guide: Guide, beam: Beam, lines: Lines, label: int, index: int, line: int, regret: float
) -> int:
    """Add the children that run one job on one machine, and return the work done."""
    data, states, entry = machine_view(plant, line), lines.states[beam.status[DEPTH] & 1, label], guide.entries[index]
    machine, job, own = load_machine(states, line), data.jobs[entry["job"]], states[line]
    slope = beam.values[label, SLOPE]
    counts, ready, effort = read_counts(plant.extensions, own, LINE_COUNTS), _ready(plant, states, job), 5
    before, cycles = (machine, zero_sums(0, 0), with_counts(counts)), 1 + cycle_count(plant.extensions, line)
    # The weight activity only loses time here, so the ways are listed as if it were done.
    choices = cycles * list_ways(data, entry["job"], machine.tool, machine.dirt, 1, beam.ways)
    if own[SIZE] < plant.machines[line]["frozen_count"]:
        beam.ways[0] = plant.frozen[plant.machines[line]["frozen_from"] + own[SIZE]]
        choices = int(job_of(beam.ways[0]) == entry["job"])
    for choice in range(choices):
        visit = (
            with_cycle(beam.ways[choice // cycles], choice % cycles - 1)
            if choice % cycles
            else beam.ways[choice // cycles]
        )
        after, costs, extended = advance_extended(plant.extensions, plant, line, data, before, visit, 0, ready)
        end, effort = worked(data, after), effort + 15
        lost = end - own[WORKED] - entry["length"] + cleaning_share(data, after.dirt - machine.dirt - job["dirt"])
        lost += owed_cleaning(plant.extensions, line, extended.counts, counts)[0]
        lost += guide.tool_credit * (data.tool_setup[machine.tool] - data.tool_setup[after.tool])
        faults = (
            costs.overrun - max(0, after.time - job["deadline"]) + plant.penalty * (0 < job["priority"] < own[CLASS])
        )
        total = regret + slope * (lost + OVERRUN_PRICE * (faults + max(0, end - lines.deadlines[index, line])))
        if end <= lines.scratch[line, _LATEST_END] and total < beam.cutoff[0]:
            jobs_hash = state_hash = beam.labels[label, JOBS_HASH] ^ entry["key"]
            for other in range(len(states)):
                state_hash += _hash(lines, other, after if other == line else load_machine(states, other))
            child = Child(after, extended.counts, label, visit, line, index, jobs_hash, state_hash, total)
            slot, effort = find_slot(beam, child, data.has_deadlines), effort + 25
            if slot >= 0:
                outlook, seen = _look_ahead(plant, guide, beam, lines, child, end) if data.has_deadlines else (0.0, 0)
                admit(beam, child, slot, total + outlook, slope - entry["rate"])
                effort += 40 + seen * (2 + 4 * len(states))
    return effort


@helper
def _hash(lines: Lines, line: int, machine: MachineState) -> int:
    """On one machine, labels that differ only in their times are compared by dominance."""
    time = machine.time if len(lines.kinds) > 1 else 0
    mixed = (
        machine.family * 1009 + machine.tool * 100_003 + time * 10_000_019 + lines.kinds[line]
    ) * 0x2545F4914F6CDD1D
    return int((mixed ^ mixed >> 29) * 0x1B03738712FAD5C9 >> 8)


@helper
def _look_ahead(plant: PlantData, guide: Guide, beam: Beam, lines: Lines, child: Child, end: int) -> tuple[float, int]:
    """The changeovers that a child's most urgent jobs need, plus the price of the overrun that they can't avoid.

    Each job has to fit on its best machine, and all of them in the machines' pooled time. A job that fits on only one
    machine adds to its load. Also returns the number of jobs that were looked at.
    """
    parity, entered, jobs, loads = beam.status[DEPTH] & 1, beam.entered, plant.common.jobs, lines.scratch
    done, states = beam.done[parity, child.parent], lines.states[parity, child.parent]
    entered[-1] += 1
    for line in range(len(states)):
        entered[child.after.family if line == child.line else states[line, FAMILY]] = entered[-1]
        loads[line, _LOAD] = end if line == child.line else states[line, WORKED]
    index, seen, setups, load, pooled, alone, penalty = done[-1], 0, 0, 0, 0, 0, 0.0
    while (
        seen < _LOOKAHEAD + 4 * len(states) and index < len(guide.entries) and child.regret + penalty < beam.cutoff[0]
    ):
        if index != child.place and not has(done, index):
            entry, room, overrun, places, best = guide.entries[index], 0, NEVER, 0, 0
            rank = jobs[entry["job"]]["priority"]
            for line in range(len(states)):
                is_own, deadline, run = line == child.line, lines.deadlines[index, line], plant.runs[line, entry["job"]]
                room += max(0, min(deadline, NEVER // 1024) - (end if is_own else states[line, WORKED]))
                if places < 2 and run != CANNOT:
                    table, held = plant.machines[line]["table"], child.after.family if is_own else states[line, FAMILY]
                    setup = look_up(plant.matrices[table], plant.families[table], held, entry["family"])
                    latest_class = max(states[line, CLASS], jobs[job_of(child.visit)]["priority"] * is_own)
                    free = max(loads[line, _LOAD], setup + (end if is_own else states[line, WORKED]))
                    counts = child.counts if is_own else read_counts(plant.extensions, states[line], LINE_COUNTS)
                    free += forced_cleaning(plant.extensions, line, counts, jobs[entry["job"]], run)
                    late = max(0, free + run - deadline) + plant.penalty * (0 < rank < latest_class)
                    places, best, overrun = places + (late == 0), line if late < overrun else best, min(overrun, late)
            setup = 0 if entered[entry["family"]] == entered[-1] else entry["entry"]
            entered[entry["family"]] = entered[-1]
            load, setups = load + setup + entry["length"], setups + setup * (seen < _URGENT + 2 * len(states))
            loads[best, _LOAD] += (setup + entry["length"]) * (places == 1)
            pooled, alone, seen = max(pooled, load - room), alone + overrun, seen + 1
            penalty = setups + OVERRUN_PRICE * (pooled + alone)
        index += 1
    return penalty, seen
