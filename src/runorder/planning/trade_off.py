"""The trade-off between weighted tardiness and setup time, by the weighted-sum method of Aneja and Nair (1979)."""

import threading
from collections.abc import Iterable
from itertools import pairwise

from runorder.model.arguments import require_problem, whole
from runorder.model.features import Feature
from runorder.model.plan import Plan
from runorder.model.problem import Problem
from runorder.planning.time_limit import SharedTimeLimit

_TARDINESS, _SETUP = "weighted_tardiness", "total_setup"


def _point(plan: Plan) -> tuple[float, float]:
    return plan.metrics[_TARDINESS], plan.metrics[_SETUP]


def undominated(plans: Iterable[Plan]) -> list[Plan]:
    """Return the Pareto-efficient plans, from the least weighted tardiness to the least setup time."""
    kept: list[Plan] = []
    for plan in sorted((plan for plan in plans if plan.objective is not None), key=_point):
        if not kept or plan.metrics[_SETUP] < kept[-1].metrics[_SETUP]:
            kept.append(plan)
    return kept


def trade_off(
    problem: Problem,
    *,
    count: int = 5,
    initial: Plan | None = None,
    time_limit: float | None = 10,
    workers: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> list[Plan]:
    """Return up to `count` non-dominated plans, from the least weighted tardiness to the least total setup.

    Each plan's `goal` is the combination of the two that it was solved for, and its status and bound refer to that.
    Where jobs may be skipped, the skip cost ranks first in it, since a plan without jobs would be the best in both.
    """
    require_problem(problem)
    count, shared = whole("count", count, 2, 50), SharedTimeLimit(time_limit, workers, seed, stop)
    found: list[Plan] = []
    skips = ["skip_cost"] * Feature.SKIPS.is_in(problem)
    for goal in ((_TARDINESS, _SETUP), (_SETUP, _TARDINESS)):
        start = found[-1] if found and found[-1].objective is not None else initial
        found.append(shared.solve(problem.replace(objective=[*skips, *goal]), 1 / (count - len(found)), start))
    tried = set()
    for solves in range(2, 2 * count):
        front = undominated(found)
        gaps = [(a, b) for a, b in pairwise(front) if (_point(a), _point(b)) not in tried]
        if not gaps or len(front) >= count or shared.stop.is_set() or not shared.left:
            break
        least_tardy, least_setup = max(gaps, key=lambda gap: _rise(*gap)[0] * _rise(*gap)[1])
        tried.add((_point(least_tardy), _point(least_setup)))
        lateness, setup = _rise(least_tardy, least_setup)
        # Both ends cost the same under these weights. Three digits keep the search's numbers small.
        price = float(f"{min(1e9, max(1e-3, lateness / setup)):.3g}")
        level = {_TARDINESS: 1, _SETUP: price}
        weighted = problem.replace(objective=[*skips, level] if skips else level)
        found.append(shared.solve(weighted, 1 / max(1, count - solves), least_tardy))
    return undominated(found)


def _rise(least_tardy: Plan, least_setup: Plan) -> tuple[float, float]:
    return least_setup.metrics[_TARDINESS] - least_tardy.metrics[_TARDINESS], least_tardy.metrics[
        _SETUP
    ] - least_setup.metrics[_SETUP]
