"""Cools a list again and again, each time for longer and from the best plan so far."""

import math
from dataclasses import dataclass

import numpy as np

from runorder.engine.extensions import NO_HOLD
from runorder.engine.jit import Floats, Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.rng import new_rng_state
from runorder.engine.timetable import CLASS, load_schedule, new_timetable
from runorder.model.metrics import METRIC, Extent
from runorder.solver.budget import SLICE
from runorder.solver.least_costs.least_times import typical_cost
from runorder.solver.method import MethodContext, Steps
from runorder.solver.presolve.features import has_decisions
from runorder.solver.presolve.structure import typical_setup
from runorder.solver.search.job_lists import moves
from runorder.solver.search.job_lists.annealing import RESTART, Run, anneal
from runorder.solver.search.job_lists.job_list import new_job_list
from runorder.solver.search.job_lists.timing import Causes, new_marks
from runorder.solver.state import Levels, SearchState

_TICKS, _SHARED_TICKS = 30, 90  # for timing a job
# A run times each job so often for each job. Many runs find the best plan of a small shop sooner than one long run.
_FIRST_RUN, _LONGEST_RUN, _GROWTH = 100, 2000, 3
# The first and the last temperature of a long run, in the cost of delaying one mean job by its length.
_HOT, _COLD = 2.5, 0.35
_LONG_RUN, _LEAST_WARMTH = 1000, 0.1  # a shorter run is cooler, down to this share
_EARLIER_ENTRY, _LATER_ENTRY = 20.0, 0.05  # the weight of a score's entry beside that of the one that is minimised
_MEAN_END, _SETUP_TIME = 1.0, 0.1  # guides, since time that is saved can be used later
_OFFER_SHARE = 15  # it works at least so many times as long as an offer takes


@dataclass
class _Best:
    """The list behind the incumbent, if it is this search's."""

    found: tuple[Levels, Ints] | None = None


def _units(state: SearchState, length: float) -> tuple[Floats, Floats]:
    """By entry of a score: about what it costs to delay one mean job by its length, and what a move changes it by."""
    jobs, extensions, setup = state.data.jobs, state.plant.extensions, typical_setup(state.data)

    def typical(values: Ints) -> float:
        return float(np.median(values[values > 0])) if values.any() else 0.0

    early, skip = (typical(extensions.jobs[name]) if extensions else 0 for name in ("earliness_weight", "skip_cost"))
    weights = jobs["weight"][jobs["due"] != NEVER] if (jobs["due"] != NEVER).any() else jobs["weight"]
    sizes = 1, typical(weights), length, length, length, length, early, typical_cost(state.plant), skip / 4
    delays = np.array([float(one.size(Extent._make(sizes))) for one in METRIC.values()])
    shares = {"makespan": 0.05, "max_lateness": 0.03, "late_jobs": 0.1, "setup_cost": 0.25}
    shares["total_setup"] = max(0.01, 0.25 * setup / length)
    moved = delays * [shares.get(name, 0.6 if setup else 1) for name in METRIC]
    whole, part = (np.append(length, state.data.goal @ one) for one in (delays, moved))
    return np.where(whole > 0, whole, 1), np.where(part > 0, part, 1)


def _shares(state: SearchState) -> dict[int, int]:
    plant, extensions = state.plant, state.plant.extensions
    has_choice, has_setups = ((plant.runs >= 0).sum(axis=0) > 1).any(), typical_setup(state.data) > 0
    return {
        moves.PASS: 9,
        moves.SHIFT: 4,
        moves.SWAP: 1 + 3 * has_choice,
        moves.REASSIGN: 4 * has_choice,
        moves.JOIN: 8 * has_setups,
        moves.DECIDE: 4 * has_decisions(state.data),
        moves.HOLD_BACK: 8 * bool(extensions and extensions.has_holds),
        moves.SKIP: 3 * bool(extensions and extensions.has_skips),
    }


def _start(state: SearchState, length: float, drawn: moves.Moves) -> Run:
    """A run from the incumbent. Its delays are worked out anew."""
    plant, best, found = state.encoded.with_skip_row, state.incumbent, state.shared(_Best).found
    table, count, score = new_timetable(plant), len(state.data.jobs), np.full(len(best.score), NEVER)
    load_schedule(plant, table, best.visits, score.copy())
    holds = np.full(count, NO_HOLD)
    if plant.extensions and plant.extensions.has_holds:
        given, is_tied = table.holds.reshape(-1, count), plant.machines["setup_needs_job"][table.machine_of] > 0
        holds = np.minimum(np.where(is_tied, given.max(axis=0), given[0]), plant.extensions.jobs["latest_hold"])
    table.holds[:] = NO_HOLD
    choices = np.column_stack([table.machine_of, table.visits[table.machine_of, table.place], holds])
    ranks = state.data.jobs["priority"] * (table.machine_of < len(state.plant.machines))
    keeps_classes = not ((ranks > 0) & (ranks < table.rows[:count, CLASS])).any()
    jobs = new_job_list(found[1] if found and found[0] == best.score else table.order, choices, length, keeps_classes)
    causes, cursor = Causes(*np.zeros((3, count), np.int64)), np.array([RESTART])
    return Run(
        table, jobs, new_marks(plant, table), causes, drawn, cursor, score, best.visits.copy(), jobs.order.copy()
    )


def search_from(order: Ints, state: SearchState, context: MethodContext) -> Steps:
    """Begin with the incumbent's jobs in this list, which must keep the order of its machines and routes."""
    state.shared(_Best).found = state.incumbent.score, order
    return search(state, context)


def search(state: SearchState, context: MethodContext) -> Steps:
    plant, count, setup = state.encoded.with_skip_row, len(state.data.jobs), typical_setup(state.data)
    length = max(1.0, float(state.data.jobs["run"].mean()) + setup / 2)
    each = _SHARED_TICKS if plant.sharing else _TICKS
    drawn = moves.new_moves(plant, _shares(state), 40 * (setup > 0), new_rng_state(context.random))
    (units, fine_units), shared, budget = _units(state, length), state.shared(_Best), state.budget
    ticks = _FIRST_RUN * count**2 * each
    while True:
        run, entries = _start(state, length, drawn), state.open_entries()
        entry = entries[0] if context.random.random() < 0.8 else int(context.random.choice(entries))
        ranks = np.arange(len(units)) - entry
        run.marks.prices[:-2] = np.where(
            ranks > 0, _LATER_ENTRY ** ranks.clip(0) / units, _EARLIER_ENTRY ** (ranks < 0) / fine_units
        )
        run.marks.prices[-2:] = _MEAN_END * context.random.random() / length / math.sqrt(count), _SETUP_TIME / length
        left = int(min(budget.ticks_left, NEVER))
        ticks = ticks if 3 * ticks < left else max(count * each, left)
        warmth = min(1.0, max(_LEAST_WARMTH, math.sqrt(ticks / each / count**2 / _LONG_RUN)))
        # A run that is not the last may start as hot as whole jobs are long, since it is free to fail.
        reheat = (units[entry] / fine_units[entry]) ** (context.random.random() * (ticks < left))
        hot, cold = _HOT * warmth * reheat, _COLD * warmth
        progress, spent, offered = budget.cooling(1.0, ticks), 0, 0
        step = anneal.unchecked(plant, run, hot, 0)
        while (done := progress(spent)) < 1 and not (entry == 0 and state.upper_bound is not None):
            work = each * step(plant, run, hot * (cold / hot) ** done, int(min(SLICE, ticks / 20)) // each + 1)
            spent += work
            is_due = spent - offered > _OFFER_SHARE * count * (each + 3 * len(plant.machines)) or progress(spent) >= 1
            if is_due and (score := tuple(run.best_score.tolist())) < state.incumbent.score:
                shared.found, offered = (score, run.best_order.copy()), spent
                state.offer(run.best)
            yield work
            best = state.incumbent.score
            if best < tuple(run.best_score.tolist()) and (shared.found is None or best < shared.found[0]):
                prices, run = run.marks.prices, _start(state, length, drawn)  # another method's plan is better
                run.marks.prices[:] = prices
        ticks = min(_GROWTH * ticks, _LONGEST_RUN * count**2 * each)
        yield 100_000 + count * each
