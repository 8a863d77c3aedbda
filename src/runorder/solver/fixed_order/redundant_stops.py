"""Post-processing of a sequence: flag every forced cleaning, and remove the stops that bring no benefit."""

from runorder.engine.costs import Costs, initial_costs, summed_cost
from runorder.engine.jit import Ints, helper, kernel, subroutine
from runorder.engine.machine_data import MachineData, needs_cleaning
from runorder.engine.step import MachineState, advance, final_cost, initial_state
from runorder.engine.visits import ACTIVITY, CLEAN, job_of

# To bound the work, after `_MOST_STEPS` steps in total a cleaning is kept unless the next `_SHORT_LOOKAHEAD` jobs show
# that it is redundant.
_MOST_STEPS, _SHORT_LOOKAHEAD = 10_000_000, 100


@kernel
def drop_redundant_stops(data: MachineData, visits: Ints) -> None:
    """Flag forced cleanings and remove redundant stops, in place. The score stays the same or improves."""
    dirt = data.start_dirt
    for position in range(len(visits)):
        job = job_of(visits[position])
        if needs_cleaning(data, dirt, job):
            visits[position] |= CLEAN
        dirt = (0 if visits[position] & CLEAN else dirt) + data.jobs[job]["dirt"]

    dropped, steps = True, 0
    while dropped:  # dropping one stop can make an earlier one redundant
        dropped = False
        machine, costs = initial_state(data), initial_costs(data)
        for position in range(len(visits)):
            for stop in (CLEAN, ACTIVITY):
                possible = visits[position] & stop and (
                    stop == ACTIVITY or _stays_clean(data, visits, position, machine.dirt)
                )
                if possible:
                    reach = _SHORT_LOOKAHEAD if stop == CLEAN and steps > _MOST_STEPS else len(visits)
                    is_redundant, taken = _is_redundant(data, visits, position, stop, machine, costs, reach)
                    steps += taken
                    if is_redundant:
                        visits[position] &= ~stop
                        dropped = True
            machine, costs = advance(data, machine, costs, visits[position], position)


@helper
def _stays_clean(data: MachineData, visits: Ints, position: int, dirt: int) -> bool:
    """Whether the dirt stays within its limit without the cleaning at `position`."""
    for later in range(position, len(visits)):
        if later > position and visits[later] & CLEAN:
            break
        if needs_cleaning(data, dirt, job_of(visits[later])):
            return False
        dirt += data.jobs[job_of(visits[later])]["dirt"]
    return True


@subroutine
def _is_redundant(
    data: MachineData, visits: Ints, position: int, stop: int, machine: MachineState, costs: Costs, reach: int
) -> tuple[bool, int]:
    """Whether a stop can be dropped at no cost, and the number of steps taken to decide that.

    The remaining jobs are timed with and without the stop in parallel, until one schedule dominates the other.
    """
    kept, kept_costs, bare, bare_costs = machine, costs, machine, costs
    for later in range(position, len(visits)):
        if later - position > reach:
            return False, reach
        visit = visits[later]
        kept, kept_costs = advance(data, kept, kept_costs, visit, later)
        bare, bare_costs = advance(data, bare, bare_costs, visit & ~stop if later == position else visit, later)
        if bare.lightened == kept.lightened and (bare.time == kept.time or not data.padding_pays):
            excess = bare_costs.overrun - kept_costs.overrun
            for level in range(len(data.goal)):
                if excess == 0:
                    excess = summed_cost(data, level, bare_costs) - summed_cost(data, level, kept_costs)
            if excess <= 0 and bare.time <= kept.time and bare_costs.lateness <= kept_costs.lateness:
                return True, later - position
            if excess > 0 and bare.time >= kept.time and bare_costs.lateness >= kept_costs.lateness:
                return False, later - position
    excess = bare_costs.overrun - kept_costs.overrun
    for level in range(len(data.goal)):
        if excess == 0:
            excess = final_cost(data, level, bare, bare_costs) - final_cost(data, level, kept, kept_costs)
    return excess <= 0, len(visits) - position
