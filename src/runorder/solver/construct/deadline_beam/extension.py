"""The beam search's kernel for several machines. The machine that is free first takes one of the most urgent jobs.

The most urgent job may also go to any other machine, so every label has a child.
"""

from typing import NamedTuple

from runorder.engine.calendar import work
from runorder.engine.jit import Ints, Records, helper, kernel
from runorder.engine.labels import FAMILY, MACHINE, PERIOD, TIME, copy_row, load_machine, store_machine
from runorder.engine.machine_data import NEVER, cleaning_share, look_up
from runorder.engine.plant_data import CANNOT, PlantData, machine_view
from runorder.engine.step import MachineState, initial_state, run_visit
from runorder.engine.visits import job_of, list_ways
from runorder.solver.construct.beam_search.layers import (
    DEPTH,
    JOBS_HASH,
    LABELS,
    LINE,
    NEXT,
    OVERRUN_PRICE,
    PARENT,
    REGRET,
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

# A machine's columns after its state: its last job, the end of the job before that, and its working time.
LAST_JOB, EARLIER_END, WORKED, LINE_COLUMNS = range(MACHINE, MACHINE + 4)
_URGENT = 6  # with two more for each machine: the most urgent jobs whose changeovers count in a label's rank


class Lines(NamedTuple):
    """What a pass needs for several machines, besides its `Beam`."""

    states: Ints  # for even and odd depths, by label and machine
    deadlines: Ints  # by index in the reference order and machine: in that machine's working time


@kernel
def extend_layers(plant: PlantData, guide: Guide, beam: Beam, lines: Lines, budget: int) -> int:
    """Continue the pass until it is complete or the budget is spent, and return the work done."""
    status, effort = beam.status, 0
    for line in range(len(plant.machines) if status[DEPTH] == 0 else 0):
        _store(plant, lines.states[0, 0], line, initial_state(machine_view(plant, line)), -1)
    while effort < budget and status[DEPTH] < len(guide.entries):
        effort += _extend(plant, guide, beam, lines, status[NEXT])
        status[NEXT] += 1
        if status[NEXT] == status[LABELS]:
            next_layer(beam)
            before, after = lines.states[1 - (status[DEPTH] & 1)], lines.states[status[DEPTH] & 1]
            for label in range(status[LABELS]):
                for line in range(len(plant.machines)):
                    copy_row(before[beam.labels[label, PARENT]], line, after[label], line)
                job = job_of(beam.labels[label, VISIT])
                _store(plant, after[label], beam.labels[label, LINE], load_machine(beam.labels, label), job)
            effort += (100 + 10 * len(plant.machines)) * status[LABELS] + 200
    return effort


@helper
def _store(plant: PlantData, states: Ints, line: int, machine: MachineState, job: int) -> None:
    states[line, EARLIER_END] = states[line, TIME] if states[line, LAST_JOB] >= 0 else 0
    store_machine(states, line, machine)
    states[line, LAST_JOB], states[line, WORKED] = job, worked(machine_view(plant, line), machine)


@helper
def _extend(plant: PlantData, guide: Guide, beam: Beam, lines: Lines, label: int) -> int:
    """Add a label's children, and return the work done."""
    done, states = beam.done[beam.status[DEPTH] & 1, label], lines.states[beam.status[DEPTH] & 1, label]
    first, soonest, passed, effort = 0, NEVER, 0, 30
    for line in range(len(states)):
        time = work(machine_view(plant, line), states[line, TIME], states[line, PERIOD], 1, False)[0]
        if time < soonest:
            first, soonest = line, time
    for index in range(done[-1], len(guide.entries)):
        if passed == guide.reach:
            break
        if not has(done, index):
            number = guide.entries[index]["job"]
            if is_free(plant.common, guide, done, plant.common.jobs[number]):
                for line in range(first if passed else 0, first + 1 if passed else len(states)):
                    if plant.runs[line, number] != CANNOT:
                        effort += _add_children(plant, guide, beam, lines, label, index, line)
            passed += 1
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
def _add_children(plant: PlantData, guide: Guide, beam: Beam, lines: Lines, label: int, index: int, line: int) -> int:
    """Add the children that run one job on one machine, and return the work done."""
    data, states, entry = machine_view(plant, line), lines.states[beam.status[DEPTH] & 1, label], guide.entries[index]
    machine, job, effort = load_machine(states, line), data.jobs[entry["job"]], 20
    ready, jobs_hash = _ready(plant, states, job), beam.labels[label, JOBS_HASH] ^ entry["key"]
    for way in range(list_ways(data, entry["job"], machine.tool, machine.dirt, 1, beam.ways)):
        after = run_visit(data, machine, beam.ways[way], plant.runs[line, entry["job"]], ready)[0]
        end, effort = worked(data, after), effort + 20
        regret = beam.values[label, REGRET] + guide.disorder_price * (index - beam.status[DEPTH])
        regret += end - states[line, WORKED] - entry["length"]
        regret += cleaning_share(data, after.dirt - machine.dirt - job["dirt"])
        regret += OVERRUN_PRICE * max(0, end - lines.deadlines[index, line])
        if regret < beam.cutoff[0]:
            state_hash = jobs_hash
            for other in range(len(states)):
                state_hash += _hash(after if other == line else load_machine(states, other))
            child = Child(after, label, beam.ways[way], line, index, jobs_hash, state_hash, regret)
            slot = find_slot(beam, child, False)
            if slot >= 0:
                outlook, seen = _look_ahead(plant, guide, beam, lines, child, end)
                admit(beam, child, slot, regret + outlook, 1.0)
                effort += 80 + seen * (4 + 4 * len(states))
    return effort


@helper
def _hash(machine: MachineState) -> int:
    """It leaves out the machine's number, so that equal machines may trade places."""
    mixed = (machine.family * 1009 + machine.tool * 100_003 + machine.time * 10_000_019) * 0x2545F4914F6CDD1D
    return (mixed ^ mixed >> 29) * 0x1B03738712FAD5C9 >> 8


@helper
def _look_ahead(plant: PlantData, guide: Guide, beam: Beam, lines: Lines, child: Child, end: int) -> tuple[float, int]:
    """The changeovers that a child's most urgent jobs need, plus the price of the overrun that they can't avoid.

    Each job has to fit on its best machine, and all of them in the machines' pooled time. Also returns their number.
    """
    parity, entered = beam.status[DEPTH] & 1, beam.entered
    done, states = beam.done[parity, child.parent], lines.states[parity, child.parent]
    entered[-1] += 1
    for line in range(len(states)):
        entered[child.after.family if line == child.line else states[line, FAMILY]] = entered[-1]
    index, seen, setups, load, pooled, alone, penalty = done[-1], 0, 0, 0, 0, 0, 0.0
    while seen < guide.reach and index < len(guide.entries) and child.regret + penalty < beam.cutoff[0]:
        entry = guide.entries[index]
        if lines.deadlines[index, 0] == NEVER:
            break
        if index != child.place and not has(done, index):
            room, overrun = 0, NEVER
            for line in range(len(states)):
                spare = lines.deadlines[index, line] - (end if line == child.line else states[line, WORKED])
                room += max(0, spare)
                if overrun > 0 and plant.runs[line, entry["job"]] != CANNOT:
                    held = child.after.family if line == child.line else states[line, FAMILY]
                    table = plant.machines[line]["table"]
                    setup = look_up(plant.matrices[table], plant.families[table], held, entry["family"])
                    overrun = min(overrun, setup + plant.runs[line, entry["job"]] - spare)
            setup = 0 if entered[entry["family"]] == entered[-1] else entry["entry"]
            entered[entry["family"]] = entered[-1]
            load, setups = load + setup + entry["length"], setups + setup * (seen < _URGENT + 2 * len(states))
            pooled, alone, seen = max(pooled, load - room), alone + max(0, overrun), seen + 1
            penalty = setups + OVERRUN_PRICE * (pooled + alone)
        index += 1
    return penalty, seen
