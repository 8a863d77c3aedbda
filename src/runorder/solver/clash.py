"""Why deadlines can't all be met: a few jobs and rules that are infeasible on their own, and by how much.

Every step is proven: a job, deadline or rule is dropped only if the problem stays infeasible without it.
Where a proof takes too long the element stays, so the reason is true even when it is not the smallest.
"""

import heapq
from collections.abc import Callable, Generator, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np

from runorder.engine.shop import NEVER
from runorder.model.errors import listing, quote
from runorder.model.numbers import from_fraction, spell
from runorder.model.problem import Problem
from runorder.solver.budget import SLICE, Budget
from runorder.solver.encode import encode
from runorder.solver.methods.subsets import bound_at_root, prove
from runorder.solver.precedence import Precedence
from runorder.solver.race import Race, Seat
from runorder.solver.relax import RULES, only_jobs

_EFFORT = 60 * SLICE  # for one proof
_MOST_PROVABLE = 300  # jobs
_SET_UP_TICKS = 1_000_000

T = TypeVar("T")


def _race(problem: Problem, budget: Budget) -> Race:
    race = Race(encode(problem, Precedence(problem.jobs)), budget)
    bound_at_root(race)
    return race


def _run_until(race: Race, effort: int, is_enough: Callable[[], bool]) -> Generator[int, None, None]:
    yield _SET_UP_TICKS + 20_000 * len(race.shop.jobs)
    if len(race.shop.jobs) <= _MOST_PROVABLE:
        steps = prove(race, Seat(0, np.random.default_rng(0)))
        while effort > 0 and not is_enough() and (ticks := next(steps, None)) is not None:
            effort -= ticks
            yield ticks


def is_impossible(problem: Problem, budget: Budget, effort: int) -> Generator[int, None, bool | None]:
    """Whether the deadlines can't be met; None if that much effort doesn't tell."""
    race = _race(problem, budget)
    if not race.is_infeasible and race.shop.has_deadlines and overloaded_jobs(race):
        race.exhaust()
    yield from _run_until(race, effort, lambda: race.is_infeasible or race.upper is not None)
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


class _Explainer:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget

    def _finish(self, steps: Generator[int, None, T]) -> T | None:
        try:
            while not self._budget.is_over:
                self._budget.spent += next(steps)
        except StopIteration as end:
            result: T = end.value
            return result
        return None

    def holds(self, problem: Problem) -> bool:
        """Whether the problem is proven infeasible."""
        return bool(self._finish(is_impossible(problem, self._budget, _EFFORT)))

    def shrink(self, items: Sequence[int], without_others: Callable[[Sequence[int]], Problem]) -> list[int]:
        """Drop items, in ever smaller batches from the front, as long as the clash stays."""
        kept, size = list(items), max(1, len(items) // 2)
        while size and not self._budget.is_over:
            begin = 0
            while begin < len(kept) and not self._budget.is_over:
                rest = kept[:begin] + kept[begin + size :]
                if rest and self.holds(without_others(rest)):
                    kept = rest
                else:
                    begin += size
            size //= 2
        return kept

    def shortfall(self, problem: Problem) -> Fraction:
        """A lower bound on how far the worst deadline is missed, in any order."""
        jobs = [job.replace(due=job.deadline, deadline=None) for job in problem.jobs]
        race = _race(problem.replace(objective="max_lateness", jobs=jobs), self._budget)
        self._finish(_run_until(race, 3 * _EFFORT, race.decided.is_set))
        return race.case.values(race.bound)[0]


def _only_deadlines(problem: Problem, numbers: Sequence[int]) -> Problem:
    kept = set(numbers)
    jobs = [
        job if number in kept or job.deadline is None else job.replace(deadline=None)
        for number, job in enumerate(problem.jobs)
    ]
    return problem.replace(jobs=jobs)


def explain_deadlines(race: Race, budget: Budget) -> str:
    """The reason for a race that was proven infeasible."""
    whole, explainer = race.case.problem, _Explainer(budget.part(0.8))
    numbers = list(race.suspects or range(len(whole.jobs)))
    if race.suspects is None and (crowd := overloaded_jobs(race)) and explainer.holds(only_jobs(whole, crowd)):
        numbers = crowd
    # Jobs without deadlines are the likeliest bystanders, and then the short ones.
    numbers.sort(key=lambda number: (whole.jobs[number].deadline is not None, race.shop.jobs["run"][number]))
    problem = only_jobs(whole, sorted(explainer.shrink(numbers, lambda rest: only_jobs(whole, rest))))
    bound = [number for number, job in enumerate(problem.jobs) if job.deadline is not None]
    problem = _only_deadlines(problem, explainer.shrink(bound, lambda rest: _only_deadlines(problem, rest)))
    shortfall = _Explainer(budget).shortfall(problem)

    rules, bare = [], problem
    for rule, without in RULES.items():
        if (eased := without(bare)) != bare:
            if explainer.holds(eased):
                bare = eased
            else:
                rules.append(rule)
    return _sentence(problem, rules[::-1], shortfall)


def _sentence(problem: Problem, rules: Sequence[str], shortfall: Fraction) -> str:
    late = [quote(job.id) for job in problem.jobs if job.deadline is not None]
    others = [quote(job.id) for job in problem.jobs if job.deadline is None]
    if len(late) == 1:
        text = f"Job {late[0]} cannot meet its deadline"
    else:
        text = f"Jobs {listing(late, most=12)} cannot {'both' if len(late) == 2 else 'all'} meet their deadlines"
    if rules:
        text += f", given the rules on {listing(rules, most=len(rules))}"
    if others and (len(others) <= 8 or {"priorities", '"after"'}.intersection(rules)):
        text += f", with {listing(others)} to run as well"
    if shortfall > 0:
        who = "it" if len(late) == 1 else "one of them"
        text += f": in any order, {who} ends at least {spell(from_fraction(shortfall))} too late"
    return text + "."
