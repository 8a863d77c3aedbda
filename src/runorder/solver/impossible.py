"""Quick proofs that deadlines can't be met."""

import heapq
from collections.abc import Callable, Generator

import numpy as np

from runorder.engine.shop import NEVER
from runorder.model.problem import Problem
from runorder.solver.budget import Budget
from runorder.solver.encode import encode
from runorder.solver.methods.subsets import bound_at_root, prove
from runorder.solver.precedence import Precedence
from runorder.solver.race import Race, Seat

_MOST_PROVABLE = 300  # jobs
_SET_UP_TICKS = 1_000_000


def bounded_race(problem: Problem, budget: Budget) -> Race:
    race = Race(encode(problem, Precedence(problem.jobs)), budget)
    bound_at_root(race)
    return race


def prove_until(race: Race, effort: int, is_enough: Callable[[], bool]) -> Generator[int, None, None]:
    yield _SET_UP_TICKS + 20_000 * len(race.shop.jobs)
    if len(race.shop.jobs) <= _MOST_PROVABLE:
        steps = prove(race, Seat(0, np.random.default_rng(0)))
        while effort > 0 and not is_enough() and (ticks := next(steps, None)) is not None:
            effort -= ticks
            yield ticks


def is_impossible(problem: Problem, budget: Budget, effort: int) -> Generator[int, None, bool | None]:
    """Whether the deadlines can't be met; None if that much effort doesn't tell."""
    race = bounded_race(problem, budget)
    if not race.is_infeasible and race.shop.has_deadlines and overloaded_jobs(race):
        race.exhaust()
    yield from prove_until(race, effort, lambda: race.is_infeasible or race.upper is not None)
    return True if race.is_infeasible else None if race.upper is None else False


def overloaded_jobs(race: Race) -> list[int]:
    """Jobs that don't fit between their releases and deadlines even if they may be split; or none.

    Earliest deadline first is optimal for split jobs (Horn, 1974).
    """
    jobs, needs = race.shop.jobs, race.outlook.needs
    bound = np.flatnonzero(needs["deadline"] != NEVER)
    releases, deadlines, lengths = (needs[field].tolist() for field in ("release", "deadline", "body"))
    arrivals = bound[np.argsort(-jobs["release"][bound], kind="stable")].tolist()
    left, ready, now = list(lengths), list[tuple[int, int]](), -NEVER
    while arrivals or ready:
        now = now if ready else max(now, releases[arrivals[-1]])
        while arrivals and releases[arrivals[-1]] <= now:
            heapq.heappush(ready, (deadlines[arrivals[-1]], arrivals.pop()))
        deadline, job = ready[0]
        run = min(left[job], releases[arrivals[-1]] - now) if arrivals else left[job]
        now, left[job] = now + run, left[job] - run
        if left[job] == 0 and now > deadline:
            work, crowd = 0, []
            for other in sorted(bound.tolist(), key=releases.__getitem__, reverse=True):
                if deadlines[other] <= deadline:
                    work += lengths[other]
                    crowd.append(other)
                    if releases[other] + work > deadline:
                        return crowd
        if left[job] == 0:
            heapq.heappop(ready)
    return []
