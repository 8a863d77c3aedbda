"""A sequence under local search, with the machine and tally cached before each of its positions."""

from typing import NamedTuple

import numpy as np

from runorder.engine.calendar import to_working_time
from runorder.engine.costs import (
    Costs,
    initial_costs,
    read_costs,
    write_costs,
)
from runorder.engine.jit import Ints, Records, helper
from runorder.engine.labels import MACHINE, load_machine, store_machine
from runorder.engine.machine_data import MachineData
from runorder.engine.step import MachineState, advance, initial_state
from runorder.engine.visits import job_of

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
    return read_costs(trail, position, MACHINE)


@helper
def worked(data: MachineData, machine: MachineState) -> int:
    return int(to_working_time(data.downtime[machine.period], machine.time))


@helper
def retime(data: MachineData, walk: Walk, begin: int, end: int) -> None:
    """Bring the cache up to date from position `begin` to `end`."""
    if begin == 0:
        store_machine(walk.trail, 0, initial_state(data))
        write_costs(walk.trail, 0, MACHINE, initial_costs(data))
        walk.trail[0, WORKED] = worked(data, initial_state(data))
    machine, costs = load_machine(walk.trail, begin), load_costs(walk.trail, begin)
    for position in range(begin, end):
        machine, costs = advance(data, machine, costs, walk.visits[position], position)
        store_machine(walk.trail, position + 1, machine)
        write_costs(walk.trail, position + 1, MACHINE, costs)
        walk.trail[position + 1, WORKED] = worked(data, machine)
        walk.place[job_of(walk.visits[position])] = position
