"""The search's inner loop: random moves, accepted by the Metropolis criterion.

The threshold is drawn before a move is looked at, so most moves end with their estimate.
"""

from runorder.engine.indexing import at, cell
from runorder.engine.jit import Ints, Records, helper, kernel
from runorder.engine.machine_data import NEVER
from runorder.engine.rng import below, exponential
from runorder.solver.search.memetic.chain import Chain, first_changeable, mark_stale_since, retime
from runorder.solver.search.memetic.estimate import REJECT, Acceptance, estimate
from runorder.solver.search.memetic.holds import choose_holds
from runorder.solver.search.memetic.instance import Instance, RareRules
from runorder.solver.search.memetic.moves import Move, Neighbourhood, Trial, draw_move
from runorder.solver.search.memetic.rebuild import rebuild
from runorder.solver.search.memetic.step import Prices
from runorder.solver.search.memetic.trial import build, evaluate, keeps_links, swap_in

TRIED, TIMED, MADE, GAINED, OUTCOMES = range(5)  # the columns of the counts for each kind of move
NO_SCHEDULE = -1
_MOVE_TICKS, _STEP_TICKS, _RARE_STEP_TICKS = 65, 13, 28
_REBUILD_STEP_TICKS = 9  # more, since its steps are harder for the processor to predict
_STAGES = 64  # of one temperature each, in a call


@kernel
def anneal(
    instance: Instance,
    prices: Prices,
    acceptance: Acceptance,
    near: Neighbourhood,
    chain: Chain,
    trial: Trial,
    counts: Ints,
    focus: Ints,
    hot: float,
    cold: float,
    budget: int,
) -> int:
    """Time the chain, and then move the jobs in `focus` while it cools, until the budget is spent.

    Return the work done, or NO_SCHEDULE if the chain's order contradicts `after`.
    """
    rules, rng = instance.rules, trial.rng_state
    for line in range(len(chain.rows)):  # the prices may be new
        chain.rows[line]["stale"] = min(chain.rows[line]["stale"], first_changeable(instance, chain, line))
    timed = retime(rules, instance, prices, chain)
    if timed < 0:
        return NO_SCHEDULE
    step_ticks = _STEP_TICKS if rules is None else _RARE_STEP_TICKS
    effort, cursor = 0, below(rng, len(near.recipes))
    for stage in range(_STAGES if budget else 0):
        temperature = hot * (cold / hot) ** (stage / (_STAGES - 1))
        bias = acceptance.bias * temperature / prices.length
        while effort * _STAGES < budget * (stage + 1):
            recipe, cursor = at(near.recipes, cursor), (cursor + 1) & (len(near.recipes) - 1)
            job = at(focus, below(rng, len(focus)))
            if recipe["has_rival"]:
                rival = at(focus, below(rng, len(focus)))
                job = rival if _slope_of(chain, rival) > _slope_of(chain, job) else job
            outcomes, effort = counts[recipe["kind"]], effort + _MOVE_TICKS
            outcomes[TRIED] += 1
            allowance, change = temperature * exponential(rng), 0.0
            if acceptance.heat:
                allowance *= 1 + acceptance.heat * abs(_slope_of(chain, job))
            if recipe["kind"] == Move.REBUILD:
                edits, steps = rebuild(instance.draft_rules, instance, prices, near, chain, trial, job, bias, allowance)
                effort += (step_ticks + _REBUILD_STEP_TICKS) * steps
            else:
                edits = draw_move(rules, instance, near, chain, trial, recipe, job)
                for number in range(edits):
                    own, steps = -REJECT, 0
                    if recipe["is_screened"]:
                        own, steps = estimate(rules, instance, prices, acceptance, chain, trial, number, bias)
                    at(trial.edits, number)["estimate"], change, effort = own, change + own, effort + step_ticks * steps
            if edits == 0 or change > allowance:
                continue
            outcomes[TIMED] += 1
            change, steps = _try(rules, instance, prices, acceptance, chain, trial, recipe, edits, bias, allowance)
            effort += _MOVE_TICKS + step_ticks * steps
            outcomes[MADE] += change <= allowance
            outcomes[GAINED] += change < 0
    return effort + 2 * step_ticks * timed


@helper
def _slope_of(chain: Chain, job: int) -> float:
    place = at(chain.places, job)
    position = min(place["position"], at(chain.rows, place["line"])["size"] - 1)
    return float(
        cell(chain.slots, place["line"], position + 1)["slope"] + cell(chain.slots, place["line"], position)["rate"]
    )


@helper
def _try(
    rules: RareRules | None,
    instance: Instance,
    prices: Prices,
    acceptance: Acceptance,
    chain: Chain,
    trial: Trial,
    recipe: Records,
    edits: int,
    bias: float,
    allowance: float,
) -> tuple[float, int]:
    """Build and time a move, and make it if it is within the allowance. Return its change, and the jobs timed."""
    steps, change = 0, 0.0
    for number in range(0 if recipe["kind"] == Move.REBUILD else edits):
        if not build(rules, instance, chain, trial, number, recipe):
            return REJECT, steps
    if not keeps_links(rules, instance, chain, trial, edits):
        return REJECT, trial.edits[0]["length"] // 2
    # Of two edits, the one that gains is timed first, so that the other can give up early.
    first = int(edits == 2 and trial.edits[1]["estimate"] < trial.edits[0]["estimate"])
    for turn in range(edits):
        number, left = turn ^ first, allowance - change
        for later in range(turn + 1, edits):
            left -= trial.edits[later ^ first]["estimate"]
        steps += 2 * choose_holds(rules, instance, prices, chain, trial, number)
        own, timed = evaluate(rules, instance, prices, acceptance, chain, trial, number, bias, left)
        trial.edits[number]["change"], change, steps = own, change + own, steps + timed
        if own == REJECT:
            return REJECT, steps
    if change > allowance:
        return change, steps
    before, since = _energy(rules, chain, bias), NEVER
    for number in range(edits):
        since = min(since, cell(chain.slots, trial.edits[number]["line"], trial.edits[number]["begin"])["end"])
    for is_undoing in (False, True):
        for number in range(edits):
            swap_in(rules, prices, chain, trial, number)
        if is_undoing:
            mark_stale_since(rules, chain, since)
        timed = retime(rules, instance, prices, chain)
        steps += 3 * (timed if timed >= 0 else len(chain.places)) // 2
        if is_undoing or not _links_lines(rules):
            break
        change = _energy(rules, chain, bias) - before if timed >= 0 else REJECT
        if change <= allowance:
            break
    return change, steps


@helper
def _links_lines(rules: RareRules | None) -> bool:
    return False if rules is None else rules.links_lines


@helper
def _energy(rules: RareRules | None, chain: Chain, bias: float) -> float:
    """That of all lines, which only a move's effects through `after` make necessary."""
    total = 0.0
    for line in range(len(chain.rows) if _links_lines(rules) else 0):
        total += chain.rows[line]["total"] + bias * chain.slots[line, chain.rows[line]["size"]]["busy"]
    return total
