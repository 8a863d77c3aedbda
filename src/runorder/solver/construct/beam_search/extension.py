"""The beam search's kernel for one machine, which extends the labels and ranks their children."""

from runorder.engine.jit import helper, kernel
from runorder.engine.labels import load_machine
from runorder.engine.machine_data import NEVER, MachineData, cleaning_share
from runorder.engine.step import MachineState, run_visit
from runorder.engine.visits import list_ways
from runorder.solver.construct.beam_search.layers import (
    DEPTH,
    JOBS_HASH,
    LABELS,
    NEXT,
    OVERRUN_PRICE,
    REGRET,
    SLOPE,
    Beam,
    Child,
    Guide,
    admit,
    find_slot,
    has,
    is_free,
    next_layer,
    state_hash,
    worked,
)

_LOOKAHEAD = 20  # the most urgent jobs whose deadlines are tested
_URGENT = 8  # the most urgent jobs whose changeovers count in a label's rank


@kernel
def extend_layers(data: MachineData, guide: Guide, beam: Beam, budget: int) -> int:
    """Continue the pass until it is complete or the budget is spent, and return the work done."""
    status, effort = beam.status, 0
    while effort < budget and status[DEPTH] < len(data.jobs):
        effort += _extend(data, guide, beam, status[NEXT])
        status[NEXT] += 1
        if status[NEXT] == status[LABELS]:
            next_layer(beam)
            effort += 100 * status[LABELS] + 200
    return effort


@helper
def _extend(data: MachineData, guide: Guide, beam: Beam, label: int) -> int:
    """Add a label's children, and return the work done. Its first open job is always eligible, so no layer is empty."""
    done, machine = beam.done[beam.status[DEPTH] & 1, label], load_machine(beam.labels, label)
    now, slope, effort = worked(data, machine), beam.values[label, SLOPE], 30
    # These describe the open jobs that the scan has passed, which a child puts off.
    passed, work, rates, latest_end, priority = 0, 0, 0.0, NEVER, NEVER
    for index in range(done[-1], len(data.jobs)):
        if has(done, index):
            continue
        if passed == guide.reach or now > latest_end:
            break
        entry = guide.entries[index]
        job = data.jobs[entry["job"]]
        regret = beam.values[label, REGRET] + entry["length"] * rates - entry["rate"] * work
        regret += guide.disorder_price * (index - beam.status[DEPTH])
        if regret < beam.cutoff[0] and job["priority"] <= priority and is_free(data, guide, done, job):
            # The weight activity only loses time here, so the ways are listed as if it were done.
            for way in range(list_ways(data, entry["job"], machine.tool, machine.dirt, 1, beam.ways)):
                after = run_visit(data, machine, beam.ways[way], job["run"], job["release"])[0]
                end = worked(data, after)
                lost = end - now - entry["length"] + cleaning_share(data, after.dirt - machine.dirt - job["dirt"])
                lost += guide.tool_credit * (data.tool_setup[machine.tool] - data.tool_setup[after.tool])
                total = regret + slope * (lost + OVERRUN_PRICE * max(0, end - entry["deadline"]))
                effort += 15
                if end <= latest_end and total < beam.cutoff[0]:
                    effort += _add_child(data, guide, beam, label, index, beam.ways[way], after, total)
        passed, work, rates, effort = passed + 1, work + entry["length"], rates + entry["rate"], effort + 6
        latest_end = min(latest_end, entry["deadline"] - work)
        if job["priority"]:
            priority = min(priority, job["priority"])
    return effort


@helper
def _add_child(
    data: MachineData, guide: Guide, beam: Beam, label: int, index: int, visit: int, after: MachineState, regret: float
) -> int:
    """Keep a child unless another dominates it or its rank is too high, and return the work done."""
    entry = guide.entries[index]
    jobs_hash = beam.labels[label, JOBS_HASH] ^ entry["key"]
    child = Child(after, label, visit, 0, index, jobs_hash, state_hash(jobs_hash, after), regret)
    slot = find_slot(beam, child, data.has_deadlines)
    if slot < 0:
        return 25
    slope, rank, effort = beam.values[label, SLOPE] - entry["rate"], regret, 60
    if data.has_deadlines:
        rank += slope * _look_ahead(guide, beam, label, index, worked(data, after))
        effort += 4 * _LOOKAHEAD
    admit(beam, child, slot, rank, slope)
    return effort


@helper
def _look_ahead(guide: Guide, beam: Beam, label: int, added: int, end: int) -> float:
    """The changeovers that a child's most urgent jobs need, plus the price of the overrun that they can't avoid."""
    done, entered = beam.done[beam.status[DEPTH] & 1, label], beam.entered
    entered[-1] += 1
    entered[guide.entries[added]["family"]] = entered[-1]
    index, seen, setups, overrun = done[-1], 0, 0, 0
    while seen < _LOOKAHEAD and index < len(guide.entries):
        if index != added and not has(done, index):
            entry = guide.entries[index]
            setup = 0 if entered[entry["family"]] == entered[-1] else entry["entry"]
            entered[entry["family"]] = entered[-1]
            end, setups, seen = end + setup + entry["length"], setups + setup * (seen < _URGENT), seen + 1
            overrun = max(overrun, end - entry["deadline"])
        index += 1
    return setups + OVERRUN_PRICE * overrun
