"""Solves a re-plan so that it moves few jobs.

A move may have a cost in the units of the objective's first level; by default moves only break ties. The search for
the best plan comes first. Path relinking (Glover, 1997) then walks from that plan back towards the earlier order, and
from the earlier order towards that plan.
"""

import math
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations, groupby, pairwise
from typing import NamedTuple

from runorder.model.limits import LARGEST_NUMBER
from runorder.model.links import queued_behind
from runorder.model.machines import plant_of
from runorder.model.numbers import exact
from runorder.model.plan import Plan, Progress, orders_of
from runorder.model.problem import Problem
from runorder.model.rules import job_on
from runorder.planning.moves import Orders, moves_between
from runorder.planning.retiming import best_of, continued, hurried, timed_orders
from runorder.planning.routes import in_route_order
from runorder.planning.started import with_pins_explained
from runorder.planning.time_limit import SharedTimeLimit
from runorder.solver.whole_orders import idle_steps
from runorder.timing.refereed import Refereed, given_plan, timed_steps, without_needless_stops

_SEARCH_SHARE, _INSERTION_SHARE = 0.7, 0.4  # of the time that is left
_SHARE_WITH_A_COST = 0.5
_SECONDS_WITHOUT_LIMIT = 5  # for all that follows the search
_MOST_SUBSETS, _FEW_JOBS = 150, 10
_CUTS = 8


def with_fixed_order(problem: Problem, orders: Orders) -> Problem:
    """The problem in which the jobs of these orders keep their machines and their order."""
    jobs = {job.id: job for job in problem.jobs}
    for name, order in orders.items():
        for before, one in pairwise([None, *order]):
            job = job_on(jobs[one or ""], name).model_copy(update={"machines": (name,)} if name else {})
            jobs[job.id] = queued_behind(jobs[before] if before else None, job)
    return problem.replace(jobs=list(jobs.values()), objective=problem.goal)


class _Candidate(NamedTuple):
    rank: tuple[Fraction | int, ...]
    orders: Orders
    timed: Refereed
    moved: Sequence[str]


class StabilitySearch:
    """Keeps the best of the plans that it is offered, counting their moves away from the `earlier` orders.

    The search found `first`, and began with `start`, whose turns on the resources are those of the earlier plan.
    """

    def __init__(
        self, problem: Problem, earlier: Orders, move_cost: float, limit: SharedTimeLimit, first: Plan, start: Plan
    ) -> None:
        self._problem, self._earlier, self._limit = problem, earlier, limit
        self._cost = exact(min(move_cost, LARGEST_NUMBER))
        self._frozen = {rules.name: len(rules.frozen_jobs) for rules in plant_of(problem)}
        self._first, self._start = first, start
        self._searched = self._best = self._candidate(orders_of(first.steps), timed_steps(problem, first.steps))

    def _candidate(self, orders: Orders, timed: Refereed) -> _Candidate:
        moved = moves_between(self._earlier, orders)
        idle = idle_steps(self._problem, timed)
        rank: tuple[Fraction | int, ...] = (len(timed.violations), len(idle), timed.values[0] + self._cost * len(moved))
        rank += (*timed.values[1:], len(moved))
        return _Candidate(rank, orders, timed, moved)

    def _offer(self, orders: Orders, timed: Refereed) -> _Candidate:
        candidate = self._candidate(orders, timed)
        if candidate.rank < self._best.rank:
            self._best = candidate
        return candidate

    def offer_plan(self, plan: Plan) -> _Candidate | None:
        if plan.objective is None:
            return None
        return self._offer(orders_of(plan.steps), timed_steps(self._problem, plan.steps))

    @property
    def _has_time(self) -> bool:
        return self._limit.left > 0 and not self._limit.stop.is_set()

    def improve(self) -> Plan:
        if self._best.moved and self._has_time:
            unmoved = self._solve_keeping((), _INSERTION_SHARE) if self._limit.has_room_for(self._problem) else None
            self._descend(self._searched, self._towards_earlier)
            if unmoved and self._cost:
                self._descend(unmoved, self._towards_searched)
                self._descend(self._best, self._towards_earlier)
            self._try_every_subset()
        return self._plan()

    def _solve_keeping(self, free: Collection[str], share: float) -> _Candidate | None:
        kept = {name: [job for job in order if job not in free] for name, order in self._earlier.items()}
        initial = self._start if self._problem.resources else kept.get("", kept)
        return self.offer_plan(self._limit.solve(with_fixed_order(self._problem, kept), share, initial))

    def _try_every_subset(self) -> None:
        """In a small problem, look for the fewest jobs whose moves are enough."""
        jobs = [job for name, order in self._earlier.items() for job in order[self._frozen[name] :]]
        subsets = (free for size in range(1, len(jobs)) for free in combinations(jobs, size))
        for _, free in zip(range(_MOST_SUBSETS * (len(self._problem.jobs) <= _FEW_JOBS)), subsets, strict=False):
            if len(free) >= len((self._searched if self._cost else self._best).moved) or not self._has_time:
                break
            self._solve_keeping(free, 0.1)

    def _descend(
        self, current: _Candidate, steps: Callable[[_Candidate], Iterator[Callable[[Orders], Orders]]]
    ) -> None:
        """Take each step that improves the plan, until none does."""
        start = None
        while current is not start:
            start = current
            for step in steps(start):
                if not self._has_time:
                    return
                if (orders := step(current.orders)) != current.orders and self._keeps_frozen(orders):
                    tried = self._offer(orders, timed_orders(self._problem, orders, current.timed))
                    current = tried if tried.rank < current.rank else current

    def _keeps_frozen(self, orders: Orders) -> bool:
        return all(
            list(orders.get(name, ()))[:n] == list(self._searched.orders.get(name, ()))[:n]
            for name, n in self._frozen.items()
        )

    def _towards_earlier(self, start: _Candidate) -> Iterator[Callable[[Orders], Orders]]:
        """Restore the earlier order from some place on, and put back each run of moved jobs and each single one."""
        for name, order in start.orders.items():
            for cut in sorted({len(order) * number // _CUTS for number in range(_CUTS)}, reverse=True):
                yield partial(self._sorted_from, name, cut)
        for block in _blocks(self._earlier, start.moved):
            yield partial(_placed_as, block, self._earlier, True)

    def _towards_searched(self, start: _Candidate) -> Iterator[Callable[[Orders], Orders]]:
        target = self._searched.orders
        for block in _blocks(target, moves_between(start.orders, target)):
            yield partial(_placed_as, block, target, False)
            yield partial(_placed_as, block, target, True)

    def _sorted_from(self, name: str, cut: int, orders: Orders) -> Orders:
        """New jobs, and those from other machines, stay in their places."""
        order, places = orders[name], {job: place for place, job in enumerate(self._earlier.get(name, ()))}
        known = iter(sorted((job for job in order[cut:] if job in places), key=places.__getitem__))
        return {**orders, name: [*order[:cut], *(next(known) if job in places else job for job in order[cut:])]}

    def _plan(self) -> Plan:
        """The search's bound holds for every plan."""
        if self._best is self._searched:
            return self._first
        plan = given_plan(self._problem, without_needless_stops(self._problem, self._best.timed))
        is_proven = self._first.status == "optimal" and self._best.timed.values == self._searched.timed.values
        return plan.replace(
            status="optimal" if is_proven or plan.objective == self._first.bound else "feasible",
            bound=self._first.bound,
            core=self._first.core,
            reason=None,
        )


def _blocks(orders: Orders, jobs: Collection[str]) -> Iterator[Sequence[str]]:
    """Each run of these jobs in the orders, and then each one of a longer run."""
    chosen = set(jobs)
    runs = [list(run) for order in orders.values() for is_in, run in groupby(order, chosen.__contains__) if is_in]
    yield from runs
    yield from ([job] for run in runs if len(run) > 1 for job in run)


def _placed_as(block: Sequence[str], target: Orders, needs_unmoved_anchor: bool, orders: Orders) -> Orders:
    """Move a run of jobs behind its predecessor in the `target`. With the flag, that one must be in its place."""
    name, order = next((name, order) for name, order in target.items() if block[0] in order)
    changed = {machine: [job for job in own if job not in block] for machine, own in orders.items()}
    own = changed.setdefault(name, [])
    anchors = set(own).difference(moves_between(target, orders) if needs_unmoved_anchor else ())
    before = next((job for job in reversed(order[: order.index(block[0])]) if job in anchors), None)
    place = 0 if before is None else own.index(before) + 1
    own[place:place] = block
    return changed


def solve_with_stability(
    problem: Problem,
    earlier: Orders,
    initial: Plan,
    move_cost: float,
    *,
    time_limit: float | None,
    workers: int | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """As `solve`, with few moves away from the `earlier` orders."""
    limit = SharedTimeLimit(time_limit, workers, seed, stop)
    if problem.resources and timed_steps(problem, initial.steps).violations:  # a solve's repair knows no turns
        running = set(initial.order)
        new = in_route_order([job for job in problem.jobs if job.id not in running and job.skip_cost is None])
        starts = [start(problem, initial.steps, new) for start in ((continued, hurried) if new else (continued,))]
        initial = given_plan(problem, best_of(*starts))
    has_choice = any(len(earlier.get(rules.name, ())) > len(rules.frozen_jobs) for rules in plant_of(problem))
    share = 1 if not has_choice else _SHARE_WITH_A_COST if move_cost else _SEARCH_SHARE
    plan = limit.solve(problem, share, initial, on_progress)
    if plan.objective is None:
        return with_pins_explained(problem, plan)
    if not (has_choice and limit.left):
        return plan
    if math.isinf(limit.left):
        limit = SharedTimeLimit(_SECONDS_WITHOUT_LIMIT, workers, seed, limit.stop)
    return StabilitySearch(problem, earlier, move_cost, limit, plan, initial).improve()
