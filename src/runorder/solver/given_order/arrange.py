"""Completes a given order of jobs on each machine to a sequence, with its stops, operation orders and delays."""

import math
import threading
from collections.abc import Mapping, Sequence

import numpy as np

from runorder.model.features import Feature
from runorder.model.links import linked_within, queued_behind
from runorder.model.machines import plant_of, rules_on
from runorder.model.numbers import from_micros
from runorder.model.problem import Problem
from runorder.model.rules import Job, job_on
from runorder.solver.budget import TICKS_PER_UNIT, Budget
from runorder.solver.exact.plant_dp import method as plant_dp
from runorder.solver.fixed_order.placement import THOROUGH, with_best_holds, with_best_stops
from runorder.solver.fixed_order.redundant import without_redundant_stops
from runorder.solver.given_order.delays import offer_delays
from runorder.solver.method import run_briefly, run_to_end
from runorder.solver.presolve.encode import encode
from runorder.solver.presolve.encode_extensions import hold_unit
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.subproblems import changed, with_plant
from runorder.solver.presolve.support import extensions_in
from runorder.solver.state import SearchState
from runorder.timing.plant import Sequences
from runorder.timing.refereed import Refereed
from runorder.timing.timeline import Entry, frozen_entries

Orders = Mapping[str, Sequence[Job]]
_PASSES = 3  # the best stops depend on the holds and, with `after`, on the stops of other machines
_EFFORT_PER_HOLD, _TICKS_PER_EFFORT, _MEMORY = 50, 10, 2**28
_TICKS_PER_SHARED_EFFORT = 5


def arrange(problem: Problem, orders: Orders, effort: int = THOROUGH, near: Refereed | None = None) -> Sequences:
    """Sequences of the given jobs in exactly these orders, even if that breaks rules. No job may be given twice.

    To save time, a machine whose order is as in `near` keeps its stops, unless the problem has extensions. Shared
    resources first go to the jobs in the order that they have there.
    """
    orders, is_extended = {name: order for name, order in orders.items() if order}, bool(extensions_in(problem))
    sequences = {name: _without_new_stops(problem, name, order) for name, order in orders.items()}
    ends: dict[str, float] = {}
    for name, known in near.sequences.items() if near and not is_extended else ():
        if near and [entry.job.id for entry in known if entry.job] == [job.id for job in orders.get(name, ())] != []:
            sequences[name] = _with_jobs(known, orders.pop(name))
            ends |= {job.id: from_micros(end) for job, end in near.timelines[name].runs()}
    has_stops = problem.weight_activity or any(one.cleanings for one in plant_of(problem))
    if orders and (is_extended or has_stops or problem.operations):
        placed = _placed(problem, orders, ends, sequences, effort, near)
        sequences |= {name: _with_jobs(placed[name], order) for name, order in orders.items()}
    return sequences


def _without_new_stops(problem: Problem, machine: str, order: Sequence[Job]) -> list[Entry]:
    start = frozen_entries(problem, machine) if rules_on(problem, machine).keeps_frozen_start(order) else []
    rest = order[sum(entry.job is not None for entry in start) :]
    return _with_jobs(start, order) + [Entry("job", job, job.operations or ()) for job in rest]


def _with_jobs(entries: Sequence[Entry], order: Sequence[Job]) -> list[Entry]:
    originals = iter(order)
    return [entry._replace(job=next(originals)) if entry.job else entry for entry in entries]


def _with_fixed_orders(problem: Problem, orders: Orders, ends: Mapping[str, float], is_chained: bool) -> Problem:
    """The problem of only these jobs. `ends` are those of other jobs, which act as releases.

    With `is_chained`, each job follows the one before it, and keeps its other links unless the orders contradict them.
    """
    ids = {job.id for order in orders.values() for job in order}
    for links in (ids, set()) if is_chained else (set(),):
        jobs = []
        for name, order in orders.items():
            for previous, job in zip([None, *order], order, strict=False):
                release = max([job.release, *(ends[one] for one in job.after if one in ends)])
                own = linked_within(job_on(job, name) if job.durations is not None else job, links)
                own = changed(own, release=release, priority=0, skip_cost=None)
                jobs.append(queued_behind(previous, own) if is_chained else own)
        if not (is_chained and Precedence(jobs).cycle()):
            break
    machines = [rules_on(problem, name) for name in orders]
    return with_plant(
        problem,
        (one if one.keeps_frozen_start(orders[one.name]) else one._replace(frozen=()) for one in machines),
        jobs,
    )


def _placed(
    problem: Problem, orders: Orders, ends: Mapping[str, float], first: Sequences, effort: int, near: Refereed | None
) -> Sequences:
    """Each machine is arranged alone. Where that may miss the best, the subset DP then decides a small problem."""
    is_linked = len(orders) > 1 and any(job.after for order in orders.values() for job in order)
    is_coupled, sizes = is_linked or bool(extensions_in(problem)), list(map(len, orders.values()))
    fixed = _with_fixed_orders(problem, orders, ends, is_coupled)
    eligible = np.repeat(np.eye(len(orders), dtype=bool), sizes, axis=1)
    encoded = encode(fixed, eligible, strict=True, unit=hold_unit(problem) if Feature.HOLDS.is_in(problem) else None)
    work = _TICKS_PER_SHARED_EFFORT * effort / TICKS_PER_UNIT if encoded.plant.sharing else math.inf
    state, plant = SearchState(encoded, Budget(math.inf, work, threading.Event(), _MEMORY)), encoded.with_skip_row
    state.offer(encoded.schedule(first))
    if plant.sharing:
        offer_delays(state, orders, near)
    for _ in range(0 if plant.sharing else _PASSES if is_coupled else 1):
        start = state.incumbent
        for schedule in (with_best_stops(plant, start.visits, effort), start.visits):
            state.offer(with_best_holds(plant, schedule, effort // _EFFORT_PER_HOLD))
        if state.incumbent is start:
            break
    if is_coupled and plant_dp.fits(encoded) and plant_dp.SUPPORT.covers(encoded):
        run_to_end(run_briefly(plant_dp.prove, state, _TICKS_PER_EFFORT * effort))
    return encoded.sequences(without_redundant_stops(plant, state.incumbent.visits))
