"""Completes a given order of jobs on each machine to sequences, by choosing their stops, operation orders and holds."""

import math
import threading
from collections.abc import Mapping, Sequence

import numpy as np

from runorder.model.machines import cycles_of, each_machine, keeps_frozen_start
from runorder.model.numbers import from_micros
from runorder.model.problem import Problem
from runorder.model.rules import Job, job_on
from runorder.solver.budget import Budget
from runorder.solver.fixed_order.arrange import THOROUGH, arrange
from runorder.solver.method import MethodContext
from runorder.solver.plant.encode import encode_plant
from runorder.solver.plant.encode_extensions import hold_unit
from runorder.solver.plant.fixed_order.placement import with_best_holds, with_best_stops
from runorder.solver.plant.fixed_order.redundant import without_redundant_stops
from runorder.solver.plant.state import PlantState
from runorder.solver.plant.subset_dp import method as subset_dp
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.support import has_extensions
from runorder.timing.plant import Sequences, projection
from runorder.timing.refereed import RefereedPlant, referee_plant
from runorder.timing.timeline import Entry, frozen_entries

Orders = Mapping[str, Sequence[Job]]
_PASSES = 3  # with `after`, the stops on one machine change when jobs are ready on another
_EFFORT_PER_HOLD, _TICKS_PER_EFFORT, _MEMORY = 50, 10, 2**28


def arrange_plant(problem: Problem, orders: Orders, effort: int = THOROUGH) -> Sequences:
    """Sequences of the given jobs in exactly these orders, even if that breaks rules. No job may be given twice.

    Each machine is first arranged alone. If the problem is small enough, the subset DP then decides for all together.
    """
    if not (orders := {name: order for name, order in orders.items() if order}):
        return {}
    is_extended, is_small = has_extensions(problem), sum(map(len, orders.values())) <= subset_dp.MOST_JOBS
    if is_extended:
        return _arranged_together(problem, orders, None, effort)
    apart = _arranged_apart(problem, orders, effort)
    has_stops = problem.weight_activity or any(cycles_of(rules) for _, rules in each_machine(problem))
    has_choices = (has_stops or problem.operations) and any(job.after for job in problem.jobs) and len(orders) > 1
    return _arranged_together(problem, orders, apart, effort) if has_choices and is_small else apart


def rearrange_plant(problem: Problem, orders: Orders, near: RefereedPlant | None, effort: int) -> Sequences:
    """As `arrange_plant`, but quicker for orders that differ from those of `near` on few machines."""
    if near is None or has_extensions(problem):
        return arrange_plant(problem, orders, effort)
    ends = {job.id: from_micros(end) for timeline in near.timelines.values() for job, end in timeline.runs()}
    sequences = {}
    for name, order in ((name, order) for name, order in orders.items() if order):
        known = near.sequences.get(name, ())
        is_same = [entry.job.id for entry in known if entry.job] == [job.id for job in order]
        sequences[name] = _with_jobs(known, order) if is_same else _arrange_one(problem, name, order, ends, effort)
    return sequences


def _arranged_apart(problem: Problem, orders: Orders, effort: int) -> Sequences:
    """The ends of a job's predecessors count as releases."""
    passes = []
    ends: dict[str, float] = {}
    for _ in range(_PASSES if any(job.after for job in problem.jobs) else 1):
        sequences = {
            name: _arrange_one(problem, name, order, ends, effort // len(orders)) for name, order in orders.items()
        }
        passes.append(found := referee_plant(problem, sequences))
        ends = {job.id: from_micros(end) for timeline in found.timelines.values() for job, end in timeline.runs()}
    return min(passes, key=lambda one: (len(one.violations), one.values)).sequences


def _arrange_one(
    problem: Problem, machine: str, order: Sequence[Job], ends: Mapping[str, float], effort: int
) -> list[Entry]:
    def alone(job: Job) -> Job:
        ready = max([job.release, *(ends.get(name, 0) for name in job.after)])
        return job.model_copy(update={"after": (), "release": ready}) if job.after else job

    own = projection(problem, machine, [alone(job) for job in order])
    if not keeps_frozen_start(own, order):
        own = own.model_copy(update={"frozen": ()})
    return _with_jobs(arrange(own, own.jobs, effort), order)


def _with_jobs(entries: Sequence[Entry], order: Sequence[Job]) -> list[Entry]:
    originals = iter(order)
    return [entry._replace(job=next(originals)) if entry.job else entry for entry in entries]


def _with_fixed_orders(problem: Problem, orders: Orders) -> Problem:
    """The problem in which only these orders are possible: each job has one machine, and follows the one before it."""
    ids = {job.id for order in orders.values() for job in order}
    for keeps_links in (True, False):  # the orders may contradict `after`
        jobs = []
        for name, order in orders.items():
            for previous, job in zip([None, *order], order, strict=False):
                after = (
                    *(one for one in job.after if keeps_links and one in ids),
                    *([previous.id] if previous else []),
                )
                own = {"machines": (name,), "after": after, "priority": 0, "skip_cost": None}
                jobs.append(job_on(job, name).model_copy(update=own))
        if not Precedence(jobs).cycle():
            break
    machines = {
        name: one if keeps_frozen_start(rules, orders.get(name, ())) else one.model_copy(update={"frozen": ()})
        for (name, one), (_, rules) in zip((problem.machines or {}).items(), each_machine(problem), strict=True)
    }
    return problem.model_copy(update={"jobs": tuple(jobs), "machines": machines, "objective": problem.goal})


def _arranged_together(problem: Problem, orders: Orders, first: Sequences | None, effort: int) -> Sequences:
    fixed = _with_fixed_orders(problem, orders)
    eligible = np.array([[job.machines == (name,) for job in fixed.jobs] for name in fixed.machines or ()])
    encoded = encode_plant(fixed, eligible, strict=True, unit=hold_unit(problem))
    state, plant = PlantState(encoded, Budget(math.inf, math.inf, threading.Event(), _MEMORY)), encoded.with_skip_row
    if first is None:
        first = {}
        for name, rules in each_machine(fixed):
            start, order = frozen_entries(rules), orders.get(name or "", ())
            rest = order[sum(entry.job is not None for entry in start) :]
            first[name or ""] = start + [Entry("job", job, job.operations or ()) for job in rest]
    state.offer(encoded.schedule(first))
    for _ in range(2 if plant.extensions else 0):  # the best stops and the best holds depend on each other
        placed = with_best_stops(plant, state.incumbent.visits, effort)
        for schedule in (placed, state.incumbent.visits):
            state.offer(with_best_holds(plant, schedule, effort // _EFFORT_PER_HOLD))
    if subset_dp.fits(encoded):
        spent = 0
        for ticks in subset_dp.prove(state, MethodContext(0, np.random.default_rng(0))):
            if (spent := spent + ticks) > _TICKS_PER_EFFORT * effort:
                break
    sequences = encoded.sequences(without_redundant_stops(plant, state.incumbent.visits))
    return {name: _with_jobs(sequences[name], order) for name, order in orders.items()}
