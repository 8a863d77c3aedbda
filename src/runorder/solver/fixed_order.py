"""A given order of jobs, with its stops and operations placed at their best."""

import math
from collections.abc import Sequence

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.placement import new_placement, place_stops
from runorder.engine.settle import settle
from runorder.engine.shop import Shop
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.solver import structure
from runorder.solver.encode import encode
from runorder.solver.frozen import Rest
from runorder.solver.precedence import Precedence
from runorder.solver.race import Race
from runorder.timing.timeline import Entry, frozen_entries

_WIDTH = 64
THOROUGH, QUICK = 10**8, 10**5  # comparisons of two partial plans, at most


def _width_for(jobs: int, effort: int) -> int:
    return min(1000, max(8, math.isqrt(effort // jobs)))


def _placed(shop: Shop, order: Sequence[int], width: int) -> Ints:
    visits = np.array(order, np.int64)
    if structure.has_decisions(shop):
        prices = np.append(1e9, 1e-3 ** np.arange(len(shop.goal)))
        place_stops(shop, new_placement(shop, width), visits, prices, np.ones(len(visits) + 1))
    return visits


def offer_order(race: Race, order: Sequence[int]) -> None:
    """Mend its precedences, place its stops and operations, and offer it."""
    width = min(_WIDTH, _width_for(len(order), THOROUGH // 5))
    race.offer(_placed(race.shop, race.case.precedence.order(np.argsort(order).tolist()), width))


def arrange(problem: Problem, order: Sequence[Job], effort: int = THOROUGH) -> list[Entry]:
    """A sequence of these jobs, each given once, in just this order, whatever rules that breaks."""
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
    case = encode(
        problem.model_copy(update={"jobs": free, "frozen": (), "objective": problem.goal}),
        Precedence(free),
        strict=True,
        lateness=lateness,
    )
    visits = _placed(case.shop, range(len(free)), _width_for(len(free), effort))
    settle(case.shop, visits)
    originals = iter(order)
    return [entry._replace(job=next(originals)) if entry.job else entry for entry in case.sequence(visits)]
