"""Explains why a problem has no plan, by a small infeasible subset of its jobs, deadlines and rules.

This is a deletion filter, as used to find an irreducible infeasible subsystem: an element is dropped only if the
problem is proven infeasible without it. Where a proof takes too long the element stays, so the explanation is
always true, though it may not be minimal. It also gives a lower bound on how far a deadline is missed.
"""

from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

from runorder.model.errors import listing, quote
from runorder.model.features import Feature
from runorder.model.machines import plant_of
from runorder.model.numbers import from_fraction
from runorder.model.problem import Problem
from runorder.model.resources import scarce_resources
from runorder.model.rules import Resource
from runorder.solver.budget import SLICE, Budget
from runorder.solver.conflicts.dead_ends import spell_pairs
from runorder.solver.conflicts.proofs import bounded_state, overloaded_jobs, prove, prove_infeasible
from runorder.solver.conflicts.relaxations import RULE_RELAXATIONS, forbidden_pairs, forbidding, only_jobs, sharing
from runorder.solver.presolve.subproblems import changed, keeping
from runorder.solver.presolve.support import SHOP
from runorder.solver.state import SearchState
from runorder.timing.wording import spell_length

SUPPORT = SHOP
_PROOF_EFFORT = 60 * SLICE  # the work limit of one infeasibility proof
_MOST_EXAMINED = 2000  # up to this many jobs, rules and shortfall are examined even when time is up
_FILTER_SHARE = 0.8  # of the remaining budget; the rest is kept for the shortfall
_MOST_NAMED = 12
_NO_ORDER = "No sequence of the jobs keeps every rule."

T = TypeVar("T")


def _finish(steps: Generator[int, None, T], budget: Budget) -> T | None:
    """Run a generator to its end and return its result, or None if the budget runs out first."""
    try:
        while not budget.is_over:
            budget.spent += next(steps)
    except StopIteration as end:
        result: T = end.value
        return result
    return None


class _Filter:
    """Relaxes `problem` step by step, as far as it stays provably infeasible."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.budget = problem, budget

    def holds(self, problem: Problem) -> bool:
        return bool(_finish(prove_infeasible(problem, self.budget, _PROOF_EFFORT), self.budget))

    def needed(self, items: Sequence[int], restricted: Callable[[Problem, Sequence[int]], Problem]) -> list[int]:
        """Drop items from the front, in blocks that halve in size. `restricted` keeps only the given ones."""
        kept, size = list(items), max(1, len(items) // 2)
        while size and not self.budget.is_over:
            begin = 0
            while begin < len(kept) and not self.budget.is_over:
                rest = kept[:begin] + kept[begin + size :]
                if (rest or restricted is not only_jobs) and self.holds(restricted(self.problem, rest)):
                    kept = rest
                else:
                    begin += size
            size //= 2
        self.problem = restricted(self.problem, sorted(kept)) if kept != list(items) else self.problem
        return sorted(kept)

    def needing(self, field: str, default: object) -> list[str]:
        """The jobs that have to keep a field."""
        having = [number for number, job in enumerate(self.problem.jobs) if getattr(job, field) != default]
        if having and self.holds(bare := keeping(self.problem, field, default)):
            self.problem, having = bare, []
        kept = self.needed(having, lambda problem, kept: keeping(problem, field, default, kept))
        return [quote(self.problem.jobs[number].id) for number in kept]

    def resources(self) -> list[str]:
        """The words for the resources that have to stay, if there are any."""
        names, scarce = list(self.problem.resources), set(scarce_resources(self.problem))
        if scarce and self.holds(bare := sharing(self.problem, ())):
            self.problem, scarce = bare, set()
        kept = self.needed([number for number, name in enumerate(names) if name in scarce], sharing)
        words = [
            f"{quote(names[one])} (of which there {_there_are(self.problem.resources[names[one]])})" for one in kept
        ]
        return [f"the resource{'s' * (len(kept) > 1)} {listing(words, _MOST_NAMED)}"] if kept else []

    def rules(self) -> list[str]:
        """The names of the rules that have to stay."""
        names: list[str] = []
        for name, without in RULE_RELAXATIONS.items():
            old, new = self.problem, without(self.problem)
            if (plant_of(new), new.jobs, new.operations) != (plant_of(old), old.jobs, old.operations):
                self.problem, names = (new, names) if self.holds(new) else (old, [name, *names])
        return names


def explain(state: SearchState, budget: Budget) -> str:
    """A sentence that says why a problem that was proven infeasible has no valid plan."""
    if not SUPPORT.covers(state.encoded):
        return _NO_ORDER
    whole, is_one_machine = state.encoded.problem, state.encoded.exact_machine is not None
    conflict = _Filter(whole, budget.part(_FILTER_SHARE))
    suspects = sorted(state.suspects or overloaded_jobs(state))
    if is_one_machine:  # only there can jobs be dropped
        if suspects and (conflict.holds(fewer := only_jobs(whole, suspects)) or state.suspects):
            conflict.problem = fewer
        # The filter first tries the jobs least likely to matter: those without deadlines, and then the short ones.
        runs = dict(zip((job.id for job in whole.jobs), state.data.jobs["run"].tolist(), strict=True))
        keys = [(job.deadline is not None, runs[job.id]) for job in conflict.problem.jobs]
        conflict.needed(sorted(range(len(keys)), key=keys.__getitem__), only_jobs)
    elif suspects and conflict.holds(fewer := keeping(whole, "deadline", None, suspects)):
        conflict.problem = fewer
    elif not suspects and not conflict.holds(whole) and (pairs := forbidden_pairs(whole)):
        # Either rule may be the cause, or both.
        dates = "meets all deadlines and " * Feature.DEADLINES.is_in(whole)
        return f"No sequence fits: none {dates}avoids {_forbidden_words(pairs)}."
    classes = [] if is_one_machine else conflict.needing("priority", 0)
    late, pairs = conflict.needing("deadline", None), forbidden_pairs(conflict.problem)
    pairs = [pairs[number] for number in conflict.needed(range(len(pairs)), forbidding)]
    causes = [f"the priority classes of {listing(classes, _MOST_NAMED)}"] if classes else []
    causes += [_forbidden_words(pairs)] if pairs else []
    causes += conflict.resources()
    if late:
        return _missed_deadlines(conflict, late, causes, is_one_machine, budget)
    machines = plant_of(whole)
    counts_setups = any(cycle.counts == "busy_time" for one in machines for cycle in one.cleanings)
    if classes and not (len(causes) > 1 or counts_setups):
        where = ", whichever machines they run on" * (len(machines) > 1)
        return f'No sequence fits: {causes[0]} conflict with "after"{where}.'
    is_linked = any(job.after for job in whole.jobs) and not conflict.holds(keeping(conflict.problem, "after", ()))
    causes += ['the "after" lists'] * is_linked
    causes += ["the frozen start"] if len(state.plant.frozen) else []
    causes += ["the cleaning limit on busy time, which counts the setups too"] if counts_setups else []
    kinds = {conflict.problem.resources[name].kind for name in scarce_resources(conflict.problem)}
    stays = (
        " Equipment stays on a machine between two jobs that need it, and from the start if it is set up for the first."
    )
    return f"No sequence fits, given {', and '.join(causes)}.{stays * ('equipment' in kinds)}" if causes else _NO_ORDER


def _missed_deadlines(conflict: _Filter, late: list[str], causes: list[str], has_fewest: bool, budget: Budget) -> str:
    """`has_fewest` says that the jobs without a part in the conflict are gone."""
    problem, rules, ending = conflict.problem, list[str](), ""
    if len(problem.jobs) <= _MOST_EXAMINED or not conflict.budget.is_over:
        ending, rules = _shortfall(problem, len(late), budget), conflict.rules()
    if named := [rule for rule in rules if has_fewest or rule != "priorities"]:
        causes = [f"the rules on {listing(named, len(named))}", *causes]
    text = f"Job {late[0]} cannot meet its deadline"
    if len(late) > 1:
        text = f"Jobs {listing(late, _MOST_NAMED)} cannot {'both' if len(late) == 2 else 'all'} meet their deadlines"
    text += f", given {', and '.join(causes)}" if causes else ""
    others = [quote(job.id) for job in problem.jobs if job.deadline is None and has_fewest]
    if others and (len(others) <= 8 or {"priorities", '"after"'}.intersection(rules)):
        text += f", with {listing(others)} to run as well"
    return f"{text}{', whichever machines the jobs run on' * (len(plant_of(problem)) > 1)}{ending}."


def _shortfall(problem: Problem, late: int, budget: Budget) -> str:
    """The words for a lower bound on the largest amount by which any schedule misses a deadline."""
    jobs = tuple(changed(job, due=job.deadline, deadline=None) for job in problem.jobs)
    goal = {"max_lateness": 1} | ({"skip_cost": 0} if Feature.SKIPS.is_in(problem) else {})
    state = bounded_state(problem.model_copy(update={"objective": goal, "jobs": jobs}), budget)
    _finish(prove(state, 3 * _PROOF_EFFORT, state.decided.is_set), budget)
    if (amount := state.encoded.grid.values(state.lower_bound)[0]) <= 0:
        return ""
    who = "it" if late == 1 else "one of them"
    return f": in any order, {who} ends at least {spell_length(from_fraction(amount), problem.clock)} too late"


def _there_are(resource: Resource) -> str:
    hours = ", outside its downtime" * bool(resource.downtime or resource.unavailable)
    return f"{'is' if resource.count == 1 else 'are'} {resource.count}{hours}"


def _forbidden_words(pairs: Sequence[Sequence[str]]) -> str:
    return f"the forbidden changeover{'s' * (len(pairs) > 1)} from {spell_pairs(pairs)}"
