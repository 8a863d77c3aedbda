"""Completes a given order of jobs to a sequence, by choosing its stops and operation orders."""

import math
from collections.abc import Sequence

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.machine_data import MachineData
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.solver.fixed_order.placement import new_placement, place_stops
from runorder.solver.fixed_order.redundant_stops import drop_redundant_stops
from runorder.solver.presolve.encode import encode
from runorder.solver.presolve.features import has_decisions
from runorder.solver.presolve.frozen import Rest
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.support import CORE, Support
from runorder.solver.state import SearchState
from runorder.timing.timeline import Entry, frozen_entries

SUPPORT = Support(CORE)  # of this folder: the placement of stops, and the removal of redundant ones
_WIDTH = 64
THOROUGH, QUICK = 10**8, 10**5  # limits on the number of label comparisons


def width_for(jobs: int, effort: int) -> int:
    return min(1000, max(8, math.isqrt(effort // jobs)))


def place_along(data: MachineData, order: Sequence[int], width: int) -> Ints:
    visits = np.array(order, np.int64)
    if has_decisions(data):
        prices = np.append(1e9, 1e-3 ** np.arange(len(data.goal)))
        place_stops(data, new_placement(data, width), visits, prices, np.ones(len(visits) + 1))
    return visits


def offer_order(state: SearchState, order: Sequence[int]) -> None:
    """Repair an order's precedences, choose its stops and operation orders, and offer it as an incumbent."""
    width = min(_WIDTH, width_for(len(order), THOROUGH // 5))
    state.offer(place_along(state.data, state.encoded.precedence.order(np.argsort(order).tolist()), width))


def arrange(problem: Problem, order: Sequence[Job], effort: int = THOROUGH) -> list[Entry]:
    """A sequence of the given jobs in exactly this order, even if that breaks rules. No job may be given twice."""
    SUPPORT.require(problem, "The placement of stops")
    start = frozen_entries(problem)
    frozen = [entry.job for entry in start if entry.job]
    if start and list(order[: len(frozen)]) == frozen and order[len(frozen) :]:
        rest = Rest(problem)
        jobs = {job.id: job for job in rest.problem.jobs}
        others = [jobs[job.id] for job in order[len(frozen) :]]
        lateness = rest.lateness if any(job.due is not None for job in others) else None
        return rest.whole(_arranged(rest.problem, others, effort, lateness))
    return start if list(order) == frozen else _arranged(problem, order, effort, None)


def _arranged(problem: Problem, order: Sequence[Job], effort: int, lateness: int | None) -> list[Entry]:
    if not order or not (problem.cleaning or problem.weight_activity or problem.operations):
        return [Entry("job", job) for job in order]
    free = tuple(
        job.model_copy(update={"after": (), "priority": 0}) if job.after or job.priority else job for job in order
    )
    encoded = encode(
        problem.model_copy(update={"jobs": free, "frozen": (), "objective": problem.goal}),
        Precedence(free),
        strict=True,
        lateness=lateness,
    )
    visits = place_along(encoded.data, range(len(free)), width_for(len(free), effort))
    drop_redundant_stops(encoded.data, visits)
    originals = iter(order)
    return [entry._replace(job=next(originals)) if entry.job else entry for entry in encoded.sequence(visits)]
