"""The schedule that is being annealed, with the state before each position and the marginal cost of time there."""

from typing import NamedTuple

import numpy as np

from runorder.engine.extensions import NO_HOLD
from runorder.engine.indexing import at, cell
from runorder.engine.jit import Ints, Records, helper, subroutine
from runorder.engine.machine_data import NEVER, NOTHING
from runorder.engine.plant_data import CANNOT
from runorder.engine.references import by_reference
from runorder.engine.visits import CLEAN, CYCLE, job_of
from runorder.solver.search.memetic.instance import Instance, RareRules, record
from runorder.solver.search.memetic.step import Prices, Rare, State, closing_cost, delay_rate, earliness_price, step

# The `State` before a position, and then what holds for the job there. `rate` is its own cost of delay, and `slope`
# that of all jobs up to `next_wait`, the first that waits. Its batch is the run of one family that it is in.
SLOT = record("time end family dirt busy next_wait batch_begin batch_end", "cost rate slope")
# The same for the rare rules. `earliest` is the first priority class from there on. A job that ends on its due date
# makes a kink in the cost, which `kink_below` and `kink_above` add up as `slope` does.
RARE_SLOT = record("tool lightened rank second third fourth earliest", "kink_below kink_above")
# A line's jobs. Those from `first` to `kept` before the last may move. `aside` more follow, from `aside_from` in
# `Chain.aside`. `total` is the line's energy.
ROW = record("size first kept aside aside_from stale changed", "total")
# A job that is set aside. With those after it, it costs `slope` for each unit of delay, and misses a deadline if the
# line is free after `latest`.
ASIDE = record("visit latest", "slope")
# A job's line and position, its end, its hold, and its visit with the cleaning that the step chose.
PLACE = record("line position end hold visit")
UP_TO_DATE = 1 << 40  # as a position


@by_reference
class Chain(NamedTuple):
    visits: Ints  # by line and position
    slots: Records  # likewise
    rare_slots: Records
    rows: Records  # by line
    places: Records  # by job
    aside: Records


def new_chain(instance: Instance) -> Chain:
    (lines, jobs), is_plain = instance.tasks.shape, instance.rules is None
    width = int((instance.tasks["run"] != CANNOT).sum(axis=1).max()) + 1
    slots, rare_slots = np.zeros((lines, width), SLOT), np.zeros((lines, 1 if is_plain else width), RARE_SLOT)
    start, rare, machines, counts = slots[:, 0], rare_slots[:, 0], instance.machines, instance.cycles["start"].T
    start["time"], start["end"], start["family"] = instance.lines["start"], machines["start"], machines["start_family"]
    start["dirt"], rare["second"], rare["third"], rare["fourth"] = counts
    rare["tool"] = machines["start_tool"]
    visits, aside = np.zeros((lines, width), np.int64), np.zeros(max(jobs, lines), ASIDE)
    return Chain(visits, slots, rare_slots, np.zeros(lines, ROW), np.zeros(jobs, PLACE), aside)


@helper
def load_state(rules: RareRules | None, chain: Chain, line: int, position: int) -> State:
    slot, rare = cell(chain.slots, line, position), Rare(0, 0, 0, 0, 0, 0)
    if rules is not None:
        own = cell(chain.rare_slots, line, position)
        rare = Rare(own["tool"], own["lightened"], own["rank"], own["second"], own["third"], own["fourth"])
    return State(slot["time"], slot["end"], slot["family"], slot["dirt"], slot["busy"], slot["cost"], rare)


@helper
def store_state(rules: RareRules | None, chain: Chain, line: int, position: int, state: State) -> None:
    slot = cell(chain.slots, line, position)
    slot["time"], slot["end"], slot["family"], slot["dirt"], slot["busy"], slot["cost"], rare = state
    if rules is not None:
        own = cell(chain.rare_slots, line, position)
        own["tool"], own["lightened"], own["rank"], own["second"], own["third"], own["fourth"] = rare


@helper
def copy_slots(rules: RareRules | None, chain: Chain, to: Chain, line: int, begin: int, end: int) -> None:
    for position in range(begin, end):
        to.slots[line, position] = cell(chain.slots, line, position)
        if rules is not None:
            to.rare_slots[line, position] = cell(chain.rare_slots, line, position)


@helper
def is_skip_line(rules: RareRules | None, line: int) -> bool:
    return False if rules is None else line == rules.skip_line


@helper
def wait_on_link(rules: RareRules, earlier: int, later: int) -> int:
    return int(at(rules.jobs, earlier)["wait"] * (at(rules.jobs, later)["behind"] != earlier))


@helper
def ready_time(rules: RareRules | None, instance: Instance, chain: Chain, line: int, job: int, hold: int) -> int:
    """The later of the hold and the ends of the job's predecessors, with their waits."""
    if rules is None:
        return NO_HOLD
    if rules.links_lines:
        for slot in range(at(instance.data.jobs, job)["preds_from"], at(instance.data.jobs, job)["succs_from"]):
            earlier = at(chain.places, at(instance.data.related, slot))
            wait = wait_on_link(rules, at(instance.data.related, slot), job)
            hold = max(hold, earlier["end"] + wait) if earlier["line"] != line or wait else hold
    return hold


@helper
def delay_against(instance: Instance, line: int, state: State, slot: Records) -> float:
    """How much later than in the slot the line is, if the cleaning to come is counted in proportion."""
    return float(state.time - slot["time"] + at(instance.lines, line)["share"] * (state.dirt - slot["dirt"]))


@helper
def slope_for(rules: RareRules | None, chain: Chain, line: int, position: int, delay: float) -> float:
    """The cost of each unit of this delay before a position. Holds make up for ending too early."""
    slot = cell(chain.slots, line, position)
    if rules is not None and rules.has_holds and slot["next_wait"] != position:
        own = cell(chain.rare_slots, line, position)
        return float(max(0.0, slot["slope"] + (own["kink_above"] if delay > 0 else -own["kink_below"])))
    return float(slot["slope"])


@helper
def line_total(
    instance: Instance, prices: Prices, chain: Chain, line: int, state: State, size: int
) -> tuple[float, float]:
    """The energy of a line of so many jobs that ends in this state, and what a unit of delay adds to that."""
    row = at(chain.rows, line)
    if row["aside"]:
        rest, time = at(chain.aside, row["aside_from"]), state.time + at(instance.lines, line)["share"] * state.dirt
        overrun = prices.overrun * max(0, state.time - rest["latest"])
        return float(state.cost + rest["slope"] * time + overrun), rest["slope"]
    if size == 0 or state.family == NOTHING:  # it runs no job, or it holds the skipped ones
        return state.cost, 0.0
    cost, slope = closing_cost(instance, prices, line, state)
    return state.cost + cost, slope


@helper
def first_ending_after(chain: Chain, line: int, time: int) -> int:
    """The first position whose job ends after this time, or the line's size."""
    low, count = 0, at(chain.rows, line)["size"] + 1
    while count > 1:  # without a branch on the data
        half = count >> 1
        low, count = low + half * (cell(chain.slots, line, low + half)["end"] <= time), count - half
    return low


@helper
def first_changeable(instance: Instance, chain: Chain, line: int) -> int:
    """The first position of a line's window. A frozen job can't move, but it can be held."""
    first = at(chain.rows, line)["first"]
    return 0 if first == at(instance.machines, line)["frozen_count"] else int(first)


@helper
def note_places(chain: Chain, line: int, begin: int) -> None:
    """Record that a line's visits have changed from `begin` on."""
    row = at(chain.rows, line)
    row["stale"] = min(row["stale"], begin)
    for position in range(begin, row["size"]):
        place = at(chain.places, job_of(cell(chain.visits, line, position)))
        place["line"], place["position"] = line, position


@subroutine
def retime(rules: RareRules | None, instance: Instance, prices: Prices, chain: Chain) -> int:
    """Bring every line up to date, and return the number of jobs timed, or -1 if `after` can't be kept.

    A line is timed up to a job whose predecessor is stale. If that moves a job that had seemed up to date, all lines
    are timed again from the first change on.
    """
    timed, since, is_disturbed = 0, NEVER, False
    while True:
        before, waiting = timed, 0
        for line in range(len(chain.rows)):
            row = chain.rows[line]
            if row["stale"] != UP_TO_DATE:
                if not is_skip_line(rules, line):
                    since = min(since, cell(chain.slots, line, row["stale"])["end"])
                count, disturbs = _time_line(rules, instance, prices, chain, line)
                timed, is_disturbed, waiting = (
                    timed + count,
                    is_disturbed | disturbs,
                    waiting + (row["stale"] != UP_TO_DATE),
                )
        if waiting and timed == before:
            return -1
        if not waiting:
            if not is_disturbed or since < 0:
                break
            mark_stale_since(rules, chain, since)
            since = -1
    for line in range(len(chain.rows)):
        if chain.rows[line]["changed"]:
            _summarise(rules, instance, prices, chain, line)
    return timed


@helper
def mark_stale_since(rules: RareRules | None, chain: Chain, time: int) -> None:
    """No job that ended before this time can depend on one that ends later."""
    if rules is not None:
        for line in range(len(chain.rows)):
            if line != rules.skip_line:
                chain.rows[line]["stale"] = min(chain.rows[line]["stale"], first_ending_after(chain, line, time - 1))


@helper
def _time_line(
    rules: RareRules | None, instance: Instance, prices: Prices, chain: Chain, line: int
) -> tuple[int, bool]:
    """Also returns whether a job on another line may have to move."""
    row, disturbs = at(chain.rows, line), False
    begin, count, row["changed"] = row["stale"], row["size"] + row["aside"], 1
    state = load_state(rules, chain, line, begin)
    for position in range(begin, row["size"]):
        visit, slot = cell(chain.visits, line, position), cell(chain.slots, line, position)
        job, spread = job_of(visit), 2 * position + 1 - count
        place = at(chain.places, job)
        if rules is not None and rules.has_links and line != rules.skip_line:
            row["stale"] = position
            if _is_blocked(rules, instance, chain, job):
                return position - begin, disturbs
        ready, family = ready_time(rules, instance, chain, line, job, place["hold"]), state.family
        state, run = step(rules, instance, prices, line, state, visit, ready, spread, 0)
        if visit & CLEAN and not run.was_asked:
            chain.visits[line, position] = visit & ~(CLEAN | CYCLE)
        if rules is not None and rules.links_lines:
            disturbs |= _disturbs_successor(rules, instance, chain, job, place["end"], state.end)
        place["end"], place["visit"], slot["next_wait"] = state.end, run.visit, position if run.idle else UP_TO_DATE
        slot["rate"] = delay_rate(prices, at(instance.jobs, job), run.weight, spread, state.end)
        earlier = cell(chain.slots, line, max(0, position - 1))["batch_begin"]
        slot["batch_begin"] = earlier if position > 0 and family == state.family else position
        store_state(rules, chain, line, position + 1, state)
    row["stale"] = UP_TO_DATE
    return row["size"] - begin, disturbs


@helper
def _is_blocked(rules: RareRules, instance: Instance, chain: Chain, job: int) -> bool:
    for slot in range(at(instance.data.jobs, job)["preds_from"], at(instance.data.jobs, job)["succs_from"]):
        earlier = at(chain.places, at(instance.data.related, slot))
        is_stale = at(chain.rows, earlier["line"])["stale"] <= earlier["position"] < UP_TO_DATE
        if is_stale or earlier["line"] == rules.skip_line:
            return True
    return False


@helper
def _disturbs_successor(rules: RareRules, instance: Instance, chain: Chain, job: int, old: int, new: int) -> bool:
    """Whether one that is timed may have to move or, since it ends no later than the job, may be on a cycle."""
    for slot in range(at(instance.data.jobs, job)["succs_from"], at(instance.data.jobs, job)["succs_to"]):
        later = at(chain.places, at(instance.data.related, slot))
        line, position = later["line"], later["position"]
        is_timed = position < at(chain.rows, line)["stale"] and line != rules.skip_line
        wait = wait_on_link(rules, job, at(instance.data.related, slot))
        if is_timed and (
            later["end"] <= new or (new != old and max(old, new) + wait > cell(chain.slots, line, position)["end"])
        ):
            return True
    return False


@helper
def _summarise(rules: RareRules | None, instance: Instance, prices: Prices, chain: Chain, line: int) -> None:
    row = at(chain.rows, line)
    size, row["changed"] = row["size"], 0
    row["total"], slope = line_total(instance, prices, chain, line, load_state(rules, chain, line, size), size)
    last, next_wait, batch_end = cell(chain.slots, line, size), UP_TO_DATE, size
    last["slope"], last["next_wait"], last["batch_begin"], last["batch_end"] = slope, UP_TO_DATE, size, size
    for position in range(size - 1, first_changeable(instance, chain, line) - 1, -1):
        slot = cell(chain.slots, line, position)
        waits = slot["next_wait"] == position
        slope, next_wait = (0.0, position) if waits else (slope + slot["rate"], next_wait)
        slot["slope"], slot["next_wait"], slot["batch_end"] = slope, next_wait, batch_end
        batch_end = position if slot["batch_begin"] == position else batch_end
    _summarise_rare(rules, instance, prices, chain, line)


@helper
def _summarise_rare(rules: RareRules | None, instance: Instance, prices: Prices, chain: Chain, line: int) -> None:
    if rules is None:
        return
    row = at(chain.rows, line)
    earliest, early, below, above = NEVER, 0.0, 0.0, 0.0
    last = cell(chain.rare_slots, line, row["size"])
    last["earliest"], last["kink_below"], last["kink_above"] = NEVER, 0.0, 0.0
    if not (rules.has_holds or instance.data.has_priorities):
        return
    for position in range(row["size"] - 1, first_changeable(instance, chain, line) - 1, -1):
        slot, own = cell(chain.slots, line, position), cell(chain.rare_slots, line, position)
        number = job_of(cell(chain.visits, line, position))
        job, end = at(instance.jobs, number), at(chain.places, number)["end"]
        own["earliest"] = earliest = min(earliest, at(instance.data.jobs, number)["priority"] or NEVER)
        if rules.has_holds and line != rules.skip_line:
            price = earliness_price(rules, instance, prices, number)
            early, below = early + price * (end < job["due"]), below + price * (end == job["due"])
            above += (prices.tardiness + prices.weighted_tardiness * job["weight"]) * (end == job["due"])
            above += prices.overrun * (end == job["deadline"])
            own["kink_below"], own["kink_above"] = early + below, above - early
            if slot["next_wait"] == position:
                early = below = above = 0.0
