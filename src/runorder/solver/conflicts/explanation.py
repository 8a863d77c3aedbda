"""Explains infeasible deadlines by a small infeasible subset of the jobs, deadlines and rules.

This is a deletion filter, as used to find an irreducible infeasible subsystem: an element is dropped only if the
problem is proven infeasible without it. Where a proof takes too long the element stays, so the explanation is
always true, though it may not be minimal. It also gives a lower bound on how far a deadline is missed.
"""

from collections.abc import Callable, Generator, Sequence
from fractions import Fraction
from typing import TypeVar

from runorder.model.clock import Clock
from runorder.model.errors import listing, quote
from runorder.model.numbers import from_fraction
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.solver.budget import SLICE, Budget
from runorder.solver.conflicts import relaxations
from runorder.solver.conflicts.proofs import bounded_state, overloaded_jobs, prove_infeasible, prove_until
from runorder.solver.conflicts.relaxations import RULE_RELAXATIONS, only_jobs
from runorder.solver.state import SearchState
from runorder.timing.wording import spell_length

_PROOF_EFFORT = 60 * SLICE  # the work limit of one infeasibility proof
_MOST_EXAMINED = 2000  # up to this many jobs, rules and shortfall are examined even when time is up
_FILTER_SHARE = 0.8  # of the remaining budget; the rest is kept for the shortfall

T = TypeVar("T")


def deletion_filter(items: Sequence[int], conflict: Callable[[Sequence[int]], bool], budget: Budget) -> list[int]:
    """Drop items from the front, in blocks that halve in size, for as long as the rest still `conflict`."""
    kept, size = list(items), max(1, len(items) // 2)
    while size and not budget.is_over:
        begin = 0
        while begin < len(kept) and not budget.is_over:
            rest = kept[:begin] + kept[begin + size :]
            if rest and conflict(rest):
                kept = rest
            else:
                begin += size
        size //= 2
    return kept


class _Explainer:
    """The steps of the deletion filter, run under one budget."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget

    @property
    def is_over(self) -> bool:
        return self._budget.is_over

    def _finish(self, steps: Generator[int, None, T]) -> T | None:
        """Run a generator to its end and return its result, or None if the budget runs out first."""
        try:
            while not self._budget.is_over:
                self._budget.spent += next(steps)
        except StopIteration as end:
            result: T = end.value
            return result
        return None

    def is_infeasible(self, problem: Problem) -> bool:
        """Return whether the problem can be proven infeasible within the work limit."""
        return bool(self._finish(prove_infeasible(problem, self._budget, _PROOF_EFFORT)))

    def deletion_filter(self, items: Sequence[int], restricted_to: Callable[[Sequence[int]], Problem]) -> list[int]:
        """`restricted_to` builds the problem that has only the given items."""
        return deletion_filter(items, lambda rest: self.is_infeasible(restricted_to(rest)), self._budget)

    def shortfall(self, problem: Problem) -> Fraction:
        """Return a lower bound on the largest deadline violation of any sequence."""
        jobs = [job.replace(due=job.deadline, deadline=None) for job in problem.jobs]
        state = bounded_state(problem.replace(objective="max_lateness", jobs=jobs), self._budget)
        self._finish(prove_until(state, 3 * _PROOF_EFFORT, state.decided.is_set))
        return state.encoded.values(state.lower_bound)[0]


def _only_deadlines(problem: Problem, numbers: Sequence[int]) -> Problem:
    """Return the problem in which only the given jobs keep their deadlines."""
    kept = set(numbers)
    jobs = [
        job if number in kept or job.deadline is None else job.replace(deadline=None)
        for number, job in enumerate(problem.jobs)
    ]
    return problem.replace(jobs=jobs)


def explain_deadlines(state: SearchState, budget: Budget) -> str:
    """Return a sentence that explains why a problem that was proven infeasible has no valid plan."""
    if not relaxations.SUPPORT.covers(state.encoded):
        return "No order of the jobs keeps every rule."
    whole, explainer = state.encoded.problem, _Explainer(budget.part(_FILTER_SHARE))
    numbers = list(state.suspects or range(len(whole.jobs)))
    if (
        state.suspects is None
        and (overloaded := overloaded_jobs(state))
        and explainer.is_infeasible(only_jobs(whole, overloaded))
    ):
        numbers = overloaded
    # The filter first tries the jobs least likely to matter: those without deadlines, and then the short ones.
    numbers.sort(key=lambda number: (whole.jobs[number].deadline is not None, state.data.jobs["run"][number]))
    numbers = explainer.deletion_filter(numbers, lambda rest: only_jobs(whole, rest))
    if len(numbers) > _MOST_EXAMINED and explainer.is_over:
        return _sentence([whole.jobs[number] for number in sorted(numbers)], (), Fraction(), whole.clock)
    problem = only_jobs(whole, sorted(numbers))
    with_deadline = [number for number, job in enumerate(problem.jobs) if job.deadline is not None]
    problem = _only_deadlines(
        problem, explainer.deletion_filter(with_deadline, lambda rest: _only_deadlines(problem, rest))
    )
    shortfall = _Explainer(budget).shortfall(problem)

    rules, reduced = [], problem
    for rule, without in RULE_RELAXATIONS.items():
        if (relaxed := without(reduced)) != reduced:
            if explainer.is_infeasible(relaxed):
                reduced = relaxed
            else:
                rules.append(rule)
    return _sentence(problem.jobs, rules[::-1], shortfall, whole.clock)


def _sentence(jobs: Sequence[Job], rules: Sequence[str], shortfall: Fraction, clock: Clock | None) -> str:
    """Put the conflicting jobs, the rules involved and the shortfall into words."""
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
        text += f": in any order, {who} ends at least {spell_length(from_fraction(shortfall), clock)} too late"
    return text + "."
