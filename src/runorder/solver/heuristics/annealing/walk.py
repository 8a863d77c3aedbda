"""A sequence under local search, with the machine and tally cached before each of its positions."""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Floats, Ints, Records, helper
from runorder.engine.labels import MACHINE, load_machine, store_machine
from runorder.engine.machine_data import (
    COMPLETION,
    LATE_JOBS,
    SETUP,
    TADC,
    TARDINESS,
    W_COMPLETION,
    W_TARDINESS,
    MachineData,
)
from runorder.engine.step import Costs, MachineState, advance, initial_costs, initial_state
from runorder.engine.visits import job_of

OVERRUN_PRICE = 9  # prices are by metric, and then this
PRICES = 10
WORKED = MACHINE + len(Costs._fields)  # the last column of the trail: the machine's time in working time

# A position, for pricing moves roughly. A change refreshes only the spots that it touches, so the others may be stale.
SPOT = np.dtype(
    [
        # The machine before it.
        ("time", np.float64),
        ("held_family", np.int64),
        ("held_tools", np.int64),  # those of the job before, as bits
        # Its job.
        ("family", np.int64),
        ("tools", np.int64),
        ("setup", np.float64),  # the changeover, less the tool setup that is saved
        ("saving", np.float64),  # about what a tool in common would save
        ("minds_setup", np.float64),  # 0 behind a cleaning that resets the setup, else 1
        ("release", np.float64),
        ("late", np.float64),  # past its due date, or less than 0
        ("over", np.float64),  # likewise past its deadline
        ("per_time", np.float64),  # the price of each unit of its end
        ("per_late", np.float64),
        # The jobs from here on.
        ("batch", np.int64),  # how many in a row have this family
        ("work", np.float64),
        ("waits", np.int64),  # how many wait for their release
        ("slope", np.float64),  # about what a unit of delay in working time costs, up to the first wait
        ("latest", np.int64),  # a later working time would miss a deadline that is met now
        # Set by the caller.
        ("heat", np.float64),  # the temperature's factor
        ("scans", np.int64),  # in each sweep
    ],
    align=True,
)


class Walk(NamedTuple):
    """One searcher's state."""

    visits: Ints
    trial: Ints  # the visits that a move would change, at their new positions
    place: Ints  # by job: its position
    trail: Ints  # by position: the machine and tally before it
    spots: Records
    score: Ints
    best_visits: Ints
    best_score: Ints
    rng_state: Ints


def new_walk(data: MachineData, rng_state: Ints) -> Walk:
    count, scores = len(data.jobs), len(data.goal) + 1
    visits, trial, place, best = np.zeros((4, count), np.int64)
    trail = np.zeros((count + 1, WORKED + 1), np.int64)
    score, best_score = np.zeros((2, scores), np.int64)
    return Walk(visits, trial, place, trail, np.zeros(count + 1, SPOT), score, best, best_score, rng_state)


@helper
def load_costs(trail: Ints, position: int) -> Costs:
    return Costs(
        trail[position, MACHINE],
        trail[position, MACHINE + 1],
        trail[position, MACHINE + 2],
        trail[position, MACHINE + 3],
        trail[position, MACHINE + 4],
        trail[position, MACHINE + 5],
        trail[position, MACHINE + 6],
        trail[position, MACHINE + 7],
        trail[position, MACHINE + 8],
    )


@helper
def _store_costs(trail: Ints, position: int, costs: Costs) -> None:
    for field in range(len(costs)):
        trail[position, MACHINE + field] = costs[field]


@helper
def worked(data: MachineData, machine: MachineState) -> int:
    down = data.downtime[machine.period]
    return int(down["worked"] - max(0, down["closes"] - machine.time))


@helper
def retime(data: MachineData, walk: Walk, begin: int, end: int) -> None:
    """Bring the cache up to date from position `begin` to `end`."""
    if begin == 0:
        store_machine(walk.trail, 0, initial_state(data))
        _store_costs(walk.trail, 0, initial_costs(data))
        walk.trail[0, WORKED] = worked(data, initial_state(data))
    machine, costs = load_machine(walk.trail, begin), load_costs(walk.trail, begin)
    for position in range(begin, end):
        machine, costs = advance(data, machine, costs, walk.visits[position], position)
        store_machine(walk.trail, position + 1, machine)
        _store_costs(walk.trail, position + 1, costs)
        walk.trail[position + 1, WORKED] = worked(data, machine)
        walk.place[job_of(walk.visits[position])] = position


@helper
def summed_price(prices: Floats, new: Costs, old: Costs) -> float:
    """How much dearer one tally is than another, the largest lateness aside."""
    return float(
        prices[SETUP] * (new.setup - old.setup)
        + prices[COMPLETION] * (new.completion - old.completion)
        + prices[W_COMPLETION] * (new.weighted_completion - old.weighted_completion)
        + prices[TARDINESS] * (new.tardiness - old.tardiness)
        + prices[W_TARDINESS] * (new.weighted_tardiness - old.weighted_tardiness)
        + prices[LATE_JOBS] * (new.late_jobs - old.late_jobs)
        + prices[TADC] * (new.tadc - old.tadc)
        + prices[OVERRUN_PRICE] * (new.overrun - old.overrun)
    )
