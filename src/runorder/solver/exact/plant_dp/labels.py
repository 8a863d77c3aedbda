"""The labels of the dynamic program on several machines, and their dominance rule.

A label is a partial schedule. Its *key* must be equal for two labels to be compared. Its *row* holds the rest. Both
have a slot for each machine that is still open. Without `after`, only one machine is open at a time.
"""

from typing import NamedTuple

from runorder.engine.costs import LATENESS, MAKESPAN, TADC
from runorder.engine.jit import Ints, helper
from runorder.engine.plant_data import PlantData
from runorder.engine.references import by_reference

# A key: the set of jobs that have run, the machine whose turn it is, and then the slots.
DONE, TURN, KEY_SLOTS = range(3)
# A slot of a key. `PASSED` holds the jobs that a waiting machine could have run next, and chose not to.
STATUS, PASSED, FAMILY, TOOL, LIGHTENED, COUNT, KEY_WIDTH = range(7)
CLOSED, OPEN, WAITING = range(3)
# A row: the way back, the makespan and the maximum lateness so far, and each level's sums. The slots follow, and then
# the time at which each job that has predecessors is ready.
PARENT, VISIT, HOLD, ON_MACHINE, SAME_KEY, NEXT_IN_QUEUE, SPAN, WORST_LATENESS, COST = range(9)
# A slot of a row. `SPREAD` sums the distances from `TIME` back to the machine's ends. `BARRED` holds the jobs whose
# priority class is over on the machine. With the extensions, the cycles' counts follow.
TIME, PERIOD, DIRT, SPREAD, BARRED, COUNTS = range(6)


@by_reference
class Layout(NamedTuple):
    """What the program needs besides the plant. Sets of jobs are the bits of one word."""

    slots: int
    slot_width: int  # in a row
    first_slot: int  # columns of a row
    first_ready: int
    ready_column: Ints  # by job, or -1 if it has no predecessors
    order: Ints  # of the jobs, keeping `after`
    predecessors: Ints  # by job, with those that a dominance rule puts first
    outranks: Ints  # by job: the jobs of earlier priority classes
    eligible: Ints  # by machine
    users: Ints  # by tool
    least_changeover: Ints  # by machine and job, after any other job
    least_cost: Ints  # likewise, of the changeover
    tool_saving: Ints  # by job
    optional: int  # the jobs that may be skipped
    least_lateness: int  # that any job can have, or 0
    gaps_are_monotone: bool  # an earlier end widens later gaps by no more than its lead


@helper
def key_slot(layout: Layout, machine: int) -> int:
    return KEY_SLOTS + (machine if layout.slots > 1 else 0) * KEY_WIDTH


@helper
def row_slot(layout: Layout, machine: int) -> int:
    return layout.first_slot + (machine if layout.slots > 1 else 0) * layout.slot_width


@helper
def dominates(plant: PlantData, layout: Layout, one: Ints, other: Ints, left: int) -> bool:
    """Whether every completion of the row `other` does at least as well after the row `one`, which has the same key.

    `left` jobs are still to run. Level by level, `margin` is the least by which `one` ends up better. Being earlier
    costs no earliness, since a job that would be early can be held.
    """
    data, is_later, is_ready_differently, lead, spread = plant.common, False, False, 0, 0
    for slot in range(layout.first_slot, layout.first_ready, layout.slot_width):
        if one[slot + DIRT] > other[slot + DIRT] or one[slot + BARRED] & ~other[slot + BARRED]:
            return False
        for column in range(slot + COUNTS, slot + layout.slot_width):
            if one[column] > other[column]:
                return False
        is_later |= one[slot + TIME] > other[slot + TIME]
        lead = max(lead, other[slot + TIME] - one[slot + TIME])
        spread = max(spread, one[slot + SPREAD] - other[slot + SPREAD])
    for column in range(layout.first_ready, len(one)):
        is_later |= one[column] > other[column]
        is_ready_differently |= one[column] != other[column]
    if is_later and data.has_deadlines:
        return False
    for level in range(len(data.goal)):
        goal = data.goal[level]
        if is_later and data.timed_levels >> level & 1:
            return False
        margin = other[COST + level] - one[COST + level] - goal[MAKESPAN] * max(0, one[SPAN] - other[SPAN])
        if goal[LATENESS] and one[WORST_LATENESS] > other[WORST_LATENESS]:
            margin -= goal[LATENESS] * (one[WORST_LATENESS] - other[WORST_LATENESS])
        if goal[TADC]:
            if data.padding_pays and not layout.gaps_are_monotone and (is_later or lead or is_ready_differently):
                return False
            # Each job still to run is further from a machine's earlier ends. A gap separates at most n^2 / 4 pairs.
            margin -= goal[TADC] * (left * spread + data.padding_pays * (len(data.jobs) ** 2 // 4) * lead)
        if margin != 0:
            return bool(margin > 0)
    return True
