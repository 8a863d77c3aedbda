"""A rough and optimistic estimate of a cross exchange, which rules out most moves before they are built.

It times only the blocks that move, without stops or tool changes, and charges all other jobs their marginal cost of
time. So it takes no longer for blocks that are far apart.
"""

from runorder.engine.calendar import to_working_time, work
from runorder.engine.costs import MAKESPAN, SETUP
from runorder.engine.extensions import Extensions, may_hold
from runorder.engine.jit import Floats, helper
from runorder.engine.labels import FAMILY, PERIOD, TIME
from runorder.engine.machine_data import NEVER, changeover
from runorder.engine.plant_data import CANNOT, PlantData, machine_view
from runorder.engine.timetable import CLASS, READY, WORKED, row_before
from runorder.engine.visits import job_of
from runorder.solver.annealing.chain import (
    END,
    REJECT,
    Chain,
    Energy,
    earliness_cost,
    final_price,
    junction_price,
    own_cost,
)


@helper
def screen(
    plant: PlantData, energy: Energy, chain: Chain, one: int, i: int, j: int, other: int, k: int, m: int
) -> float:
    """The change in energy if the block [i, j) of machine `one` and the block [k, m) of `other` trade places.

    On one machine, the first block must come first.
    """
    if one == other and j == k:  # the blocks touch, so the whole of it is one change; timing it is as quick
        return -REJECT
    change, delay = _replace(plant, energy, chain, one, i, j, other, k, m, 0)
    if change == REJECT:
        return REJECT
    # On one machine, the first delay reaches the second block's place unless a job between them waits.
    carried = delay if one == other and _waits(chain, one, j) == _waits(chain, one, k) else 0
    return change + _replace(plant, energy, chain, other, k, m, one, i, j, carried)[0]


@helper
def _waits(chain: Chain, machine: int, position: int) -> int:
    is_job = position < chain.table.sizes[machine]
    return int(chain.summaries[job_of(chain.table.visits[machine, position])]["waits"]) if is_job else 0


@helper
def _slack(plant: PlantData, chain: Chain, following: int, time: int) -> int:
    """For how long the jobs that run from this time could be held without delaying the one that follows them."""
    if not may_hold(plant.extensions):
        return 0
    if following < 0:
        return NEVER // 2
    return int(chain.table.rows[following, TIME] - plant.common.jobs[following]["run"] - time)


@helper
def _junction_change(
    extensions: Extensions | None, plant: PlantData, prices: Floats, chain: Chain, machine: int, family: int, job: int
) -> float:
    if extensions is None:
        return 0.0
    price = junction_price(extensions, plant, prices, machine, family, plant.common.jobs[job]["family"])
    return float(price - chain.extras[job]["junction"])


@helper
def _replace(
    plant: PlantData,
    energy: Energy,
    chain: Chain,
    machine: int,
    i: int,
    j: int,
    source: int,
    k: int,
    m: int,
    shift: int,
) -> tuple[float, int]:
    """Put the block [k, m) of `source` in place of [i, j), which has been delayed by `shift`.

    Return the change in energy, and the further delay of the jobs behind.
    """
    table, rows, prices, data = chain.table, chain.table.rows, energy.prices, machine_view(plant, machine)
    before, last = row_before(table, machine, i), row_before(table, machine, j)
    time, period, family = rows[before, TIME] + shift, rows[before, PERIOD], rows[before, FAMILY]
    following = job_of(table.visits[machine, j]) if j < table.sizes[machine] else -1
    change, setups, runs = 0.0, 0, 0
    slack = _slack(plant, chain, following, time)
    for position in range(k, m):
        number = job_of(table.visits[source, position])
        job, summary, run = data.jobs[number], chain.summaries[number], plant.runs[machine, number]
        if run == CANNOT:
            return REJECT, 0
        rank = job["priority"]
        is_inverted = rank and (
            rank < rows[before, CLASS] or (following >= 0 and rank > chain.summaries[following]["class"])
        )
        if is_inverted and chain.score[0] < plant.penalty:
            return REJECT, 0
        setup = changeover(data, family, job["family"])
        ready = job["release"] if may_hold(plant.extensions) else rows[number, READY]
        time, period = work(data, max(time + setup, ready), period, run, False)
        slack = max(0, slack - run - setup)
        change += earliness_cost(plant, prices, number, time + slack)
        change += _junction_change(plant.extensions, plant, prices, chain, machine, family, number)
        change += own_cost(prices, job, summary, time) - summary["cost"]
        family, setups, runs = (
            job["family"],
            setups + setup - summary["changeover"],
            runs + run - plant.runs[source, number],
        )

    delay = to_working_time(data.downtime[period], time) - rows[last, WORKED] - shift
    slope = prices[MAKESPAN] * chain.terms[machine, END] / chain.terms[-1, END] if prices[MAKESPAN] else 0.0
    if following >= 0:
        summary = chain.summaries[following]
        added = changeover(data, family, data.jobs[following]["family"]) - summary["changeover"]
        delay, setups = delay + added, setups + added
        change += _junction_change(plant.extensions, plant, prices, chain, machine, family, following)
        slope = summary["entry_slope"] + (0.0 if summary["waits"] else slope)
    else:
        change += final_price(plant, prices, machine, family) * (i + m > k)
        change -= final_price(plant, prices, machine, rows[last, FAMILY]) * (j > 0)
    # The delay that was carried here has been charged to this block's jobs, which have now left.
    if shift and j > i:
        change -= shift * (
            chain.summaries[job_of(table.visits[machine, i])]["entry_slope"]
            - (chain.summaries[following]["entry_slope"] if following >= 0 else 0.0)
        )
    return change + slope * delay + prices[SETUP] * setups + energy.work_price * runs, delay
