"""Why deadlines can't all be met: a few jobs and rules that are infeasible on their own, and by how much.

Every step is proven: a job, deadline or rule is dropped only if the problem stays infeasible without it.
Where a proof takes too long the element stays, so the reason is true even when it is not the smallest.
"""

from collections.abc import Callable, Generator, Sequence
from fractions import Fraction
from typing import TypeVar

from runorder.model.errors import listing, quote
from runorder.model.numbers import from_fraction, spell
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.solver.budget import SLICE, Budget
from runorder.solver.conflicts import relaxations
from runorder.solver.conflicts.proofs import bounded_state, is_impossible, overloaded_jobs, prove_until
from runorder.solver.conflicts.relaxations import RULES, only_jobs
from runorder.solver.state import SearchState

_EFFORT = 60 * SLICE  # for one proof
_MOST_EXAMINED = 2000  # jobs, whose rules and shortfall are looked into even when time is up

T = TypeVar("T")


class _Explainer:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget

    @property
    def is_over(self) -> bool:
        return self._budget.is_over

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
        state = bounded_state(problem.replace(objective="max_lateness", jobs=jobs), self._budget)
        self._finish(prove_until(state, 3 * _EFFORT, state.decided.is_set))
        return state.encoded.values(state.lower_bound)[0]


def _only_deadlines(problem: Problem, numbers: Sequence[int]) -> Problem:
    kept = set(numbers)
    jobs = [
        job if number in kept or job.deadline is None else job.replace(deadline=None)
        for number, job in enumerate(problem.jobs)
    ]
    return problem.replace(jobs=jobs)


def explain_deadlines(state: SearchState, budget: Budget) -> str:
    """The reason for a race that was proven infeasible."""
    if not relaxations.SUPPORT.covers(state.encoded):
        return "No order of the jobs keeps every rule."
    whole, explainer = state.encoded.problem, _Explainer(budget.part(0.8))
    numbers = list(state.suspects or range(len(whole.jobs)))
    if state.suspects is None and (crowd := overloaded_jobs(state)) and explainer.holds(only_jobs(whole, crowd)):
        numbers = crowd
    # Jobs without deadlines are the likeliest bystanders, and then the short ones.
    numbers.sort(key=lambda number: (whole.jobs[number].deadline is not None, state.data.jobs["run"][number]))
    numbers = explainer.shrink(numbers, lambda rest: only_jobs(whole, rest))
    if len(numbers) > _MOST_EXAMINED and explainer.is_over:
        return _sentence([whole.jobs[number] for number in sorted(numbers)], (), Fraction())
    problem = only_jobs(whole, sorted(numbers))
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
    return _sentence(problem.jobs, rules[::-1], shortfall)


def _sentence(jobs: Sequence[Job], rules: Sequence[str], shortfall: Fraction) -> str:
    late = [quote(job.id) for job in jobs if job.deadline is not None]
    others = [quote(job.id) for job in jobs if job.deadline is None]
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
