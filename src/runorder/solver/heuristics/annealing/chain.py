"""The state of the annealing's Markov chain: the current sequence, and cached data for delta evaluation."""

from typing import NamedTuple

import numpy as np

from runorder.engine.calendar import to_working_time
from runorder.engine.costs import Costs, initial_costs, read_costs, write_costs
from runorder.engine.jit import Ints, Records, helper, subroutine
from runorder.engine.labels import MACHINE, load_machine, store_machine
from runorder.engine.machine_data import MachineData
from runorder.engine.references import by_reference
from runorder.engine.step import MachineState, advance, initial_state
from runorder.engine.visits import job_of

WORKED = MACHINE + len(Costs._fields)  # the last column of `Chain.prefixes`: the machine's time as working time

# The summary of a position, for estimating moves. A move refreshes only the positions that it changes, so the others
# may be stale.
SUMMARY = np.dtype(
    [
        # The machine state before the position.
        ("time", np.float64),
        ("held_family", np.int64),
        ("held_tools", np.int64),  # the previous job's tools, as a bitset
        # The job at the position.
        ("family", np.int64),
        ("tools", np.int64),
        ("setup", np.float64),  # the changeover, less the tool setup that is saved
        ("saving", np.float64),  # the approximate saving from sharing a tool
        ("setup_counts", np.float64),  # 0 after a cleaning that resets the setup, otherwise 1
        ("release", np.float64),
        ("lateness", np.float64),  # completion time minus due date
        ("overrun", np.float64),  # completion time minus deadline
        ("per_time", np.float64),  # the price per unit of completion time
        ("per_late", np.float64),  # the price per unit of tardiness
        # Aggregates over the jobs from this position on.
        ("batch", np.int64),  # the number of consecutive jobs of this family
        ("work", np.float64),
        ("waits", np.int64),  # the number of jobs that wait for their release date
        ("slope", np.float64),  # the approximate cost per unit of delay in working time, up to the first wait
        ("latest_start", np.int64),  # starting at a later working time would miss a deadline that is now met
        # Set by the caller.
        ("temperature_factor", np.float64),  # scales the temperature at this position
        ("scans", np.int64),  # the number of neighbourhood scans at this position in each sweep
    ],
    align=True,
)


@by_reference
class Chain(NamedTuple):
    """One worker's current and best sequences, with their caches."""

    visits: Ints
    trial: Ints  # the visits that a move would change, at their new positions
    position_of: Ints  # by job: its position
    prefixes: Ints  # by position: the machine state and the costs before it
    summaries: Records
    score: Ints
    best_visits: Ints
    best_score: Ints
    rng_state: Ints


def new_chain(data: MachineData, rng_state: Ints) -> Chain:
    count, scores = len(data.jobs), len(data.goal) + 1
    visits, trial, position_of, best = np.zeros((4, count), np.int64)
    prefixes = np.zeros((count + 1, WORKED + 1), np.int64)
    score, best_score = np.zeros((2, scores), np.int64)
    return Chain(visits, trial, position_of, prefixes, np.zeros(count + 1, SUMMARY), score, best, best_score, rng_state)


@helper
def load_costs(prefixes: Ints, position: int) -> Costs:
    return read_costs(prefixes, position, MACHINE)


@helper
def worked(data: MachineData, machine: MachineState) -> int:
    return int(to_working_time(data.downtime[machine.period], machine.time))


@subroutine
def retime(data: MachineData, chain: Chain, begin: int, end: int) -> None:
    """Recompute the cached machine states and costs for the jobs at the positions [begin, end)."""
    if begin == 0:
        store_machine(chain.prefixes, 0, initial_state(data))
        write_costs(chain.prefixes, 0, MACHINE, initial_costs(data))
        chain.prefixes[0, WORKED] = worked(data, initial_state(data))
    machine, costs = load_machine(chain.prefixes, begin), load_costs(chain.prefixes, begin)
    for position in range(begin, end):
        machine, costs = advance(data, machine, costs, chain.visits[position], position)
        store_machine(chain.prefixes, position + 1, machine)
        write_costs(chain.prefixes, position + 1, MACHINE, costs)
        chain.prefixes[position + 1, WORKED] = worked(data, machine)
        chain.position_of[job_of(chain.visits[position])] = position
