"""A quick and optimistic estimate of an edit, which rules out most moves before they are built.

It times the jobs that get a new predecessor or a new line. All others are charged their marginal cost of time, so it
takes no longer for blocks that are far apart. Without cleanings, waits and downtime, that never overstates a sum of
tardiness, since the cost is convex in the delay.
"""

from typing import NamedTuple

from runorder.engine.extensions import NO_HOLD
from runorder.engine.indexing import at, cell
from runorder.engine.jit import helper
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import CANNOT
from runorder.engine.references import by_reference
from runorder.engine.visits import STOPS, first_tool, job_of
from runorder.solver.search.memetic.chain import Chain, delay_against, line_total, load_state, ready_time, slope_for
from runorder.solver.search.memetic.instance import Instance, RareRules
from runorder.solver.search.memetic.moves import Trial
from runorder.solver.search.memetic.step import Prices, Rare, State, step

REJECT = 1e300  # as a change in energy


@by_reference
class Acceptance(NamedTuple):
    """How a move is judged. `Parameters` explains the fields."""

    bias: float = 0.0
    heat: float = 0.0
    gain_factor: float = 1.0
    delay_factor: float = 1.0
    late_gain_factor: float = 1.0
    late_delay_factor: float = 1.0


@helper
def estimate(
    rules: RareRules | None,
    instance: Instance,
    prices: Prices,
    acceptance: Acceptance,
    chain: Chain,
    trial: Trial,
    number: int,
    bias: float,
) -> tuple[float, int]:
    """The change in energy, and the number of jobs timed. `bias` is the price of busy time."""
    edit, timed = at(trial.edits, number), 0
    line, end, size = edit["line"], edit["end"], at(chain.rows, edit["line"])["size"]
    state, previous = load_state(rules, chain, line, edit["begin"]), -1
    if rules is not None and edit["begin"] > 0:
        previous = job_of(cell(chain.visits, line, edit["begin"] - 1))
    for index in range(edit["pieces"]):
        piece = cell(trial.pieces, number, index)
        source, last = piece["line"], piece["end"]
        for position in range(piece["begin"], last):
            visit, timed = cell(chain.visits, source, position) & ~STOPS, timed + 1
            if cell(instance.tasks, line, job_of(visit))["run"] == CANNOT:
                return REJECT, timed
            state = _hopeful_step(rules, instance, prices, chain, line, state, previous, visit, end)
            previous = job_of(visit)
            if source == line and last - position > 2:
                state = _jump(rules, instance, prices, chain, line, state, position + 1, last)
                previous = job_of(cell(chain.visits, line, last - 1))
                break
    if end == size:
        total = line_total(instance, prices, chain, line, state, edit["begin"] + timed)[0]
        return total - at(chain.rows, line)["total"] + bias * (state.busy - cell(chain.slots, line, end)["busy"]), timed
    state = _hopeful_step(rules, instance, prices, chain, line, state, previous, cell(chain.visits, line, end), end)
    slot = cell(chain.slots, line, end + 1)
    delay = delay_against(instance, line, state, slot)
    change = state.cost - slot["cost"] + bias * (state.busy - slot["busy"])
    change += _inversion(rules, instance, prices, chain, line, state, end + 1)
    change += prices.setup * (delay - state.time + slot["time"])
    delay *= acceptance.gain_factor if delay < 0 else acceptance.delay_factor
    return change + slope_for(rules, chain, line, end + 1, delay) * delay, timed + 1


@helper
def _hopeful_step(
    rules: RareRules | None,
    instance: Instance,
    prices: Prices,
    chain: Chain,
    line: int,
    state: State,
    previous: int,
    visit: int,
    end: int,
) -> State:
    """It takes for granted that the job shares a tool if it can, and is held as long as the job at `end` allows."""
    job, slack = job_of(visit), 0
    if rules is not None:
        if rules.has_tools and previous >= 0 and at(rules.tools, previous) & at(rules.tools, job):
            state = State(*state[:-1], Rare(first_tool(visit), *state.rare[1:]))
        if rules.has_holds:
            latest = cell(chain.slots, line, end + 1)["time"] if end < at(chain.rows, line)["size"] else NEVER // 2
            slack = max(0, latest - state.time - cell(instance.tasks, line, job)["run"])
    ready = ready_time(rules, instance, chain, line, job, NO_HOLD)
    return step(rules, instance, prices, line, state, visit, ready, 0, slack)[0]


@helper
def _jump(
    rules: RareRules | None,
    instance: Instance,
    prices: Prices,
    chain: Chain,
    line: int,
    state: State,
    begin: int,
    end: int,
) -> State:
    """The state after the line's own jobs [begin, end). A job that waits among them absorbs the delay."""
    slot, old = cell(chain.slots, line, begin), load_state(rules, chain, line, end)
    delay, is_carried = delay_against(instance, line, state, slot), slot["next_wait"] >= end
    slope = slope_for(rules, chain, line, begin, delay) - is_carried * slope_for(rules, chain, line, end, delay)
    cost = state.cost + old.cost - slot["cost"] + max(0.0, slope) * delay
    cost += _inversion(rules, instance, prices, chain, line, state, begin)
    time, rare = max(0, old.time + is_carried * int(delay)), old.rare
    if rules is not None:
        rare = Rare(rare.tool, rare.lightened, max(rare.rank, state.rare.rank), *rare[3:])
    return State(time, old.end, old.family, old.dirt, state.busy + old.busy - slot["busy"], cost, rare)


@helper
def _inversion(
    rules: RareRules | None, instance: Instance, prices: Prices, chain: Chain, line: int, state: State, position: int
) -> float:
    """The price of a job that now runs before one of an earlier priority class, which it didn't."""
    if rules is None:
        return 0.0
    own = cell(chain.rare_slots, line, position)
    is_inverted = instance.data.has_priorities and own["rank"] <= own["earliest"] < state.rare.rank
    return float(prices.overrun * instance.penalty * is_inverted)
