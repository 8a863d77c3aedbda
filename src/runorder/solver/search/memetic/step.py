"""One job more on a line, and what that adds to the energy.

The energy is one number, in which every metric is a sum over jobs or lines. The maximum lateness and the makespan are
charged where they pass a target, like tardiness. A cleaning needs no decision: it comes when it must, or when it costs
next to no time. Times equal the timetable's, except where a job that takes no time is released during downtime.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.extensions import Counts
from runorder.engine.indexing import at, cell
from runorder.engine.jit import Records, helper
from runorder.engine.machine_data import NEVER, NOTHING
from runorder.engine.references import by_reference
from runorder.engine.visits import (
    ACTIVITY,
    CLEAN,
    NO_CLEANING,
    cycle_of,
    first_tool,
    job_of,
    last_tool,
    with_cycle,
)
from runorder.solver.search.memetic.instance import Instance, RareRules, period_at, to_clock, to_worked


@by_reference
class Prices(NamedTuple):
    """The energy of a unit of each metric, in the order of `MachineData.goal`, and of the overrun."""

    makespan: float
    setup: float
    completion: float
    weighted_completion: float
    lateness: float
    tardiness: float
    weighted_tardiness: float
    late_jobs: float
    tadc: float
    earliness: float
    weighted_earliness: float
    setup_cost: float
    skip_cost: float
    overrun: float
    makespan_target: int
    lateness_target: int
    minds_ends: bool  # a job's end has a price besides that of tardiness
    eagerness: float  # a cleaning comes early if it delays by at most this part of the time that it saves later
    length: float  # of a typical job


class Rare(NamedTuple):
    """The part of a line's state that only the rare rules need."""

    tool: int
    lightened: int
    rank: int  # the latest priority class so far
    second: int  # the counts of the deeper cycles
    third: int
    fourth: int


class State(NamedTuple):
    """A line after a job."""

    time: int  # in working time
    end: int  # on the clock
    family: int
    dirt: int  # or whatever else the lightest cleaning cycle counts
    busy: int  # the time spent on changeovers and jobs
    cost: float
    rare: Rare


class Run(NamedTuple):
    """How a step ran its job."""

    visit: int  # with the cleaning that was done
    was_asked: bool  # that cleaning came only because the visit has it
    idle: int
    start: int  # of the work that a release or a hold delays
    weight: float


class Setup(NamedTuple):
    """What comes before a job."""

    cycle: int
    was_asked: bool
    cleaning: int
    family: int  # from which it changes over
    time: int
    counts: Counts  # after the job
    cost: int  # of the cleaning
    faults: int


@helper
def changeover_time(matrices: Records, families: Records, table: int, before: int, after: int) -> int:
    size = matrices.shape[1]
    if max(before, after) < size:
        return int(matrices[np.uint64(table), np.uint64(before), np.uint64(after)])
    family = cell(families, table, after)
    return 0 if before == after else int(family["initial"] if before == NOTHING else family["into"])


@helper
def step(
    rules: RareRules | None,
    instance: Instance,
    prices: Prices,
    number: int,
    state: State,
    visit: int,
    ready: int,
    spread: int,
    slack: int,
) -> tuple[State, Run]:
    """Run a visit on the line with this number, no earlier than the clock time `ready`.

    `spread` is the factor on its end in `tadc`. Its earliness is charged as if it were held for `slack` longer.
    """
    line, job, task = (
        at(instance.lines, number),
        at(instance.jobs, job_of(visit)),
        cell(instance.tasks, number, job_of(visit)),
    )
    time, release, run, weight, cost, rare = (
        state.time,
        task["release"],
        task["run"],
        job["weight"],
        state.cost,
        state.rare,
    )
    waits_for_job, tool_setup, setups = False, 0, 0
    if rules is not None:
        if number == rules.skip_line:
            cost += prices.skip_cost * at(rules.jobs, job_of(visit))["skip_cost"]
            return State(0, 0, NOTHING, 0, state.busy + run, cost, rare), Run(visit, False, 0, 0, 0.0)
        own, waits_for_job = instance.data.jobs[job_of(visit)], at(instance.machines, number)["setup_needs_job"] != 0
        release = max(release, to_worked(instance, line, ready)) if ready > 0 else release
        time += instance.data.activity_time if visit & ACTIVITY else 0
        weight = float(own["light_weight"]) if rare.lightened or visit & ACTIVITY else weight
        tool_setup = instance.data.tool_setup[first_tool(visit)]
        run, setups = run - tool_setup, own["tool_setups"] - tool_setup
    setup = _setup(rules, instance, prices, number, state, visit, release - time, run, tool_setup, waits_for_job)
    free = time + setup.cleaning + (0 if waits_for_job else setup.time)
    start = max(free, release)
    time, faults = start + (setup.time if waits_for_job else 0), setup.faults
    if rules is not None:
        if rules.has_unbroken and own["unbroken"]:
            period = period_at(instance, line, time + 1)
            while time + run > at(instance.downtime, period)["worked"]:
                time, period = at(instance.downtime, period)["worked"], period + 1
            start = time - setup.time * waits_for_job
        faults += 0 < own["priority"] < rare.rank
        lightened = rare.lightened | (visit & ACTIVITY != 0)
        rare = Rare(last_tool(visit), lightened, max(rare.rank, own["priority"]), *setup.counts[1:])
    time += run
    end = to_clock(instance, line, time)
    late = end - job["due"]
    cost += (prices.tardiness + prices.weighted_tardiness * weight) * max(0, late)
    cost += prices.setup * (setup.cleaning + setup.time + setups)
    if faults:
        cost += prices.overrun * instance.penalty * faults
    if prices.minds_ends:
        cost += (prices.completion + prices.weighted_completion * weight + prices.tadc * spread) * end
        cost += prices.late_jobs * (late > 0) + prices.lateness * max(0, late - prices.lateness_target)
        cost += prices.overrun * max(0, end - job["deadline"])
    if prices.setup_cost:
        tables = instance.cost_matrices, instance.cost_families
        cost += prices.setup_cost * (
            setup.cost + changeover_time(*tables, line["cost_table"], setup.family, job["family"])
        )
    if rules is not None and rules.has_holds:
        early = -late if slack == 0 else job["due"] - to_clock(instance, line, time + slack)
        cost += earliness_price(rules, instance, prices, job_of(visit)) * max(0, early)
    after = State(time, end, job["family"], setup.counts[0], state.busy + setup.time + run, cost, rare)
    return after, Run(with_cycle(visit, setup.cycle), setup.was_asked, start - free, start, weight)


@helper
def _setup(
    rules: RareRules | None,
    instance: Instance,
    prices: Prices,
    number: int,
    state: State,
    visit: int,
    wait: int,
    run: int,
    tool_setup: int,
    waits_for_job: bool,
) -> Setup:
    """`wait` is the time until the job's release."""
    line, job = at(instance.lines, number), at(instance.jobs, job_of(visit))
    time, faults = changeover_time(instance.matrices, instance.families, line["table"], state.family, job["family"]), 0
    if time < 0:
        time, faults = ~time, 1
    if rules is not None:
        time += 0 if state.rare.tool == first_tool(visit) else tool_setup
        if rules.has_cycles:
            plain = Setup(NO_CLEANING, False, 0, state.family, time, (0, 0, 0, 0), 0, faults)
            return _among_cycles(instance, prices, number, state, visit, plain, wait, run, tool_setup, waits_for_job)
    if line["limit"] == NEVER and not visit & CLEAN:
        return Setup(NO_CLEANING, False, 0, state.family, time, (0, 0, 0, 0), 0, faults)
    amount, room = cell(instance.tasks, number, job_of(visit))["amount"], wait - (0 if waits_for_job else time)
    is_cheap = max(0, line["cleaning"] - max(0, room)) < prices.eagerness * line["share"] * state.dirt
    is_due = (state.dirt + amount > line["limit"]) | (is_cheap & (job["is_frozen"] == 0))
    cleans = int(is_due | (visit & CLEAN != 0))
    counts = state.dirt * (1 - cleans) + amount, 0, 0, 0
    cleaning, cost = line["cleaning"] * cleans, line["cleaning_cost"] * cleans
    return Setup(cleans + NO_CLEANING, cleans > is_due, cleaning, state.family, time, counts, cost, faults)


@helper
def _among_cycles(
    instance: Instance,
    prices: Prices,
    number: int,
    state: State,
    visit: int,
    plain: Setup,
    wait: int,
    run: int,
    tool_setup: int,
    waits_for_job: bool,
) -> Setup:
    """The lightest cleaning that is at least as deep as the visit's and breaks the fewest rules."""
    line, job, cycles = at(instance.lines, number), at(instance.jobs, job_of(visit)), instance.cycles[number]
    dirt, before = instance.data.jobs[job_of(visit)]["dirt"], (state.dirt, *state.rare[3:])
    fresh = tool_setup + changeover_time(instance.matrices, instance.families, line["table"], NOTHING, job["family"])
    first = fresh if cycles[0]["resets_setup"] else plain.time
    if waits_for_job:
        delay = max(line["cleaning"], wait) + first - max(0, wait) - plain.time
    else:
        delay = max(line["cleaning"] + first, wait) - max(plain.time, wait)
    is_cheap = max(0, delay) < prices.eagerness * line["share"] * state.dirt and not job["is_frozen"]
    best, fewest, unasked = plain, NEVER, NEVER
    for cycle in range(NO_CLEANING + is_cheap, line["cycles"]):
        rule, is_done = at(cycles, max(0, cycle)), cycle != NO_CLEANING
        resets = is_done and rule["resets_setup"] != 0
        time, faults = (fresh, 0) if resets else (plain.time, plain.faults)
        counts = (
            before[0] * (cycle < 0) + _amount(cycles[0], dirt, run, time),
            before[1] * (cycle < 1) + _amount(cycles[1], dirt, run, time),
            before[2] * (cycle < 2) + _amount(cycles[2], dirt, run, time),
            before[3] * (cycle < 3) + _amount(cycles[3], dirt, run, time),
        )
        for other in range(len(counts)):
            faults += counts[other] > cycles[other]["limit"]
        if cycle < min(cycle_of(visit), line["cycles"] - 1):
            unasked = min(unasked, faults)
        elif faults < fewest:
            family, fewest = NOTHING if resets else plain.family, faults
            cleaning, cost = rule["time"] * is_done, rule["cost"] * is_done
            best = Setup(cycle, unasked <= faults, cleaning, family, time, counts, cost, faults)
            if faults == 0:
                break
    return best


@helper
def _amount(cycle: Records, dirt: int, run: int, setup: int) -> int:
    return int(cycle["per_dirt"] * dirt + cycle["per_job"] + cycle["per_run"] * run + cycle["per_setup"] * setup)


@helper
def earliness_price(rules: RareRules, instance: Instance, prices: Prices, job: int) -> float:
    price = prices.earliness + prices.weighted_earliness * at(rules.jobs, job)["earliness_weight"]
    return float(price * (at(instance.jobs, job)["due"] != NEVER))


@helper
def delay_rate(prices: Prices, job: Records, weight: float, spread: int, end: int) -> float:
    """What a unit of delay costs a job that ends at this time, apart from its earliness."""
    late = end - job["due"]
    rate = (prices.tardiness + prices.weighted_tardiness * weight) * (late > 0)
    if prices.minds_ends:
        rate += prices.completion + prices.weighted_completion * weight + prices.tadc * spread
        rate += prices.lateness * (late > prices.lateness_target) + prices.overrun * (end > job["deadline"])
        rate += prices.late_jobs * (0 < late < prices.length) / prices.length
    return float(rate)


@helper
def closing_cost(instance: Instance, prices: Prices, number: int, state: State) -> tuple[float, float]:
    """The energy of a line's tear-down and end, after its last job; and what a unit of delay adds to that."""
    line = at(instance.lines, number)
    final = cell(instance.families, line["table"], state.family)["final"]
    cost = (
        prices.setup * final
        + prices.setup_cost * cell(instance.cost_families, line["cost_table"], state.family)["final"]
    )
    excess = to_clock(instance, line, state.time + final) - prices.makespan_target if prices.makespan else 0
    return float(cost + prices.makespan * max(0, excess)), prices.makespan * (excess > 0)
