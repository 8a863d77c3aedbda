"""The kernel of the beam search that the time-expanded relaxation guides.

A label's regret is its cost on the first level. Its rank adds the prices that its jobs have paid, and the relaxation's
estimate of the rest. The sum of those prices is kept in place of the slope.
"""

from typing import NamedTuple

from runorder.engine.costs import summed_cost, zero_sums
from runorder.engine.jit import Floats, Ints, helper, kernel
from runorder.engine.labels import load_machine
from runorder.engine.machine_data import NEVER, MachineData
from runorder.engine.step import MachineState, advance
from runorder.engine.visits import list_ways
from runorder.solver.bounds.time_expanded.estimate_to_go import EstimateToGo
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


class SetPrices(NamedTuple):
    """What a set of jobs that are done adds to a rank, by period and by index in the reference order."""

    of_prefix: Floats  # for the set of all jobs before the index
    of_job: Floats  # for one more job
    ahead: Ints  # scratch: the indices of a label's jobs that come after its first open one


@kernel
def extend_priced(
    data: MachineData, guide: Guide, to_go: EstimateToGo, sets: SetPrices, beam: Beam, budget: int
) -> int:
    """Continue the pass until it is complete or the budget is spent, and return the work done."""
    status, effort = beam.status, 0
    while effort < budget and status[DEPTH] < len(data.jobs):
        effort += _extend(data, guide, to_go, sets, beam, status[NEXT])
        status[NEXT] += 1
        if status[NEXT] == status[LABELS]:
            next_layer(beam)
            effort += 100 * status[LABELS] + 200
    return effort


@helper
def _step_of(data: MachineData, to_go: EstimateToGo, machine: MachineState) -> int:
    time = worked(data, machine) + to_go.time_per_dirt * machine.dirt - to_go.origin
    return int(min(to_go.most_to_sink.shape[1] - 1, max(0.0, time * to_go.steps_per_time)))


@helper
def _to_sink(to_go: EstimateToGo, job: int, step: int, layer: int) -> float:
    distance = float(to_go.most_to_sink[layer, step])
    for vertex in range(2):
        window = to_go.windows[layer, job, vertex]
        if window[0] <= step <= window[1]:
            distance = min(distance, to_go.to_sink[window[2] + step])
    return distance


@helper
def _extend(data: MachineData, guide: Guide, to_go: EstimateToGo, sets: SetPrices, beam: Beam, label: int) -> int:
    """Add a label's children, and return the work done. Its first open job is always eligible, so no layer is empty."""
    depth, machine = beam.status[DEPTH], load_machine(beam.labels, label)
    done, is_last = beam.done[depth & 1, label], depth == len(data.jobs) - 1
    index, count = done[-1], 0
    while done[-1] + count < depth:
        sets.ahead[count] = index
        index, count = index + 1, count + has(done, index)
    effort, priority, passed = 50 + 2 * (index - done[-1]), NEVER, 0
    # Without a layer for it, the weight activity is left to the annealing, and the jobs have their light weights.
    machine = MachineState(
        machine.time,
        machine.period,
        machine.family,
        machine.tool,
        machine.dirt,
        machine.lightened | (len(to_go.windows) == 1),
    )
    for index in range(done[-1], len(data.jobs)):
        if has(done, index):
            continue
        if passed == guide.reach:
            break
        number, passed = guide.entries[index]["job"], passed + 1
        job = data.jobs[number]
        is_eligible = job["priority"] <= priority and is_free(data, guide, done, job)
        priority = min(priority, job["priority"]) if job["priority"] else priority
        for way in range(
            list_ways(data, number, machine.tool, machine.dirt, machine.lightened, beam.ways) * is_eligible
        ):
            after, costs = advance(data, machine, zero_sums(0, 0), beam.ways[way], depth)
            cost = summed_cost(data, 0, costs) * to_go.scale + OVERRUN_PRICE * guide.slope * costs.overrun
            step, cost, effort = _step_of(data, to_go, after), cost + beam.values[label, REGRET], effort + 25
            period = step // to_go.period
            paid = beam.values[label, SLOPE] + to_go.job_prices[period, number]
            rank = cost + paid + to_go.family_prices[period, number] + to_go.dirt_prices[period] * after.dirt
            rank += _to_sink(to_go, number, step, min(after.lightened, len(to_go.windows) - 1))
            if is_last:
                rank = cost
            elif rank < beam.cutoff[0]:
                rank, effort = rank + sets.of_prefix[period, done[-1]] + sets.of_job[period, index], effort + 10 + count
                for slot in range(count):
                    rank += sets.of_job[period, sets.ahead[slot]]
            if rank < beam.cutoff[0]:
                jobs_hash = beam.labels[label, JOBS_HASH] ^ guide.entries[index]["key"]
                child = Child(
                    after, (0, 0, 0, 0), label, beam.ways[way], 0, index, jobs_hash, state_hash(jobs_hash, after), cost
                )
                slot, effort = find_slot(beam, child, True), effort + 80
                if slot >= 0:
                    admit(beam, child, slot, rank, paid)
    return int(effort)
