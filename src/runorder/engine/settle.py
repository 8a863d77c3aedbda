"""The last touch to a sequence: every cleaning gets its flag, and no stop stays that costs nothing to drop."""

from runorder.engine.jit import Ints, helper, kernel
from runorder.engine.shop import Shop
from runorder.engine.step import Machine, Tally, advance, empty_tally, final_cost, fresh_machine, summed_cost
from runorder.engine.visits import ACTIVITY, CLEAN, job_of

# After so many steps in all, a cleaning stays unless the next few jobs show that it is needless.
_MOST_STEPS, _FEW = 10_000_000, 100


@kernel
def settle(shop: Shop, visits: Ints) -> None:
    """The score stays the same or improves."""
    dirt = shop.start_dirt
    for position in range(len(visits)):
        added = shop.jobs[job_of(visits[position])]["dirt"]
        if dirt + added > shop.dirt_limit:
            visits[position] |= CLEAN
        dirt = added if visits[position] & CLEAN else dirt + added

    dropped, steps = True, 0
    while dropped:  # dropping one stop can take away the reason for an earlier one
        dropped = False
        machine, tally = fresh_machine(shop), empty_tally(shop)
        for position in range(len(visits)):
            for stop in (CLEAN, ACTIVITY):
                possible = visits[position] & stop and (
                    stop == ACTIVITY or _stays_clean(shop, visits, position, machine.dirt)
                )
                if possible:
                    reach = _FEW if stop == CLEAN and steps > _MOST_STEPS else len(visits)
                    is_needless, taken = _is_needless(shop, visits, position, stop, machine, tally, reach)
                    steps += taken
                    if is_needless:
                        visits[position] &= ~stop
                        dropped = True
            machine, tally = advance(shop, machine, tally, visits[position], position)


@helper
def _stays_clean(shop: Shop, visits: Ints, position: int, dirt: int) -> bool:
    """Whether the dirt keeps its limit without the cleaning at `position`."""
    for later in range(position, len(visits)):
        if later > position and visits[later] & CLEAN:
            break
        dirt += shop.jobs[job_of(visits[later])]["dirt"]
        if dirt > shop.dirt_limit:
            return False
    return True


@helper
def _is_needless(
    shop: Shop, visits: Ints, position: int, stop: int, machine: Machine, tally: Tally, reach: int
) -> tuple[bool, int]:
    """Run the rest with and without the stop, side by side, until it is plain which is better; and the steps taken."""
    kept, kept_tally, bare, bare_tally = machine, tally, machine, tally
    for later in range(position, len(visits)):
        if later - position > reach:
            return False, reach
        visit = visits[later]
        kept, kept_tally = advance(shop, kept, kept_tally, visit, later)
        bare, bare_tally = advance(shop, bare, bare_tally, visit & ~stop if later == position else visit, later)
        if bare.lightened == kept.lightened and (bare.time == kept.time or not shop.padding_pays):
            excess = bare_tally.overrun - kept_tally.overrun
            for level in range(len(shop.goal)):
                if excess == 0:
                    excess = summed_cost(shop, level, bare_tally) - summed_cost(shop, level, kept_tally)
            if excess <= 0 and bare.time <= kept.time and bare_tally.lateness <= kept_tally.lateness:
                return True, later - position
            if excess > 0 and bare.time >= kept.time and bare_tally.lateness >= kept_tally.lateness:
                return False, later - position
    excess = bare_tally.overrun - kept_tally.overrun
    for level in range(len(shop.goal)):
        if excess == 0:
            excess = final_cost(shop, level, bare, bare_tally) - final_cost(shop, level, kept, kept_tally)
    return excess <= 0, len(visits) - position
