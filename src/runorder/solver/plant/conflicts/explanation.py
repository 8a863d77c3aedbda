"""The rules that conflict in a plant that a search has proven infeasible."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from runorder.model.errors import listing, quote
from runorder.model.features import Feature
from runorder.model.machines import cycles_of, machines_of
from runorder.model.problem import Problem
from runorder.model.rules import Changeovers
from runorder.solver.budget import SLICE, Budget
from runorder.solver.conflicts.explanation import deletion_filter
from runorder.solver.method import MethodContext
from runorder.solver.plant.conflicts.contradictions import keeping
from runorder.solver.plant.conflicts.dead_ends import spell_pairs
from runorder.solver.plant.eligibility import eligibility
from runorder.solver.plant.encode import EncodedPlant, encode_plant
from runorder.solver.plant.root_bound import RootBound, bound_at_root
from runorder.solver.plant.state import PlantState
from runorder.solver.plant.subset_dp import method as subset_dp

_PROOF_TICKS = 60 * SLICE  # for each trial of the deletion filter
_MOST_NAMED = 12
_NO_ORDER = "No order of the jobs keeps every rule."


def _rules_alone(problem: Problem) -> EncodedPlant:
    """The problem with nothing to minimise. It has no holds, which never make a plan valid."""
    goal = {"skip_cost" if Feature.SKIPS.is_in(problem) else "makespan": 0}
    return encode_plant(problem.model_copy(update={"objective": goal}), eligibility(problem))


def _is_infeasible(problem: Problem, budget: Budget) -> bool:
    """Whether a short search proves that the problem has no plan."""
    state, spent = PlantState(_rules_alone(problem), budget), 0
    bound_at_root(state)
    if not state.is_infeasible and subset_dp.METHOD.accepts(state.encoded):
        for ticks in subset_dp.prove(state, MethodContext(0, np.random.default_rng(0))):
            spent, budget.spent = spent + ticks, budget.spent + ticks
            if spent > _PROOF_TICKS or budget.is_over:
                break
    budget.spent += 50_000 * len(problem.jobs)
    return state.is_infeasible


def _forbidden_pairs(problem: Problem) -> list[tuple[str, ...]]:
    return list(dict.fromkeys(tuple(pair) for _, rules in machines_of(problem) for pair in rules.changeovers.forbidden))


def _forbidding(problem: Problem, kept: Sequence[int]) -> Problem:
    """The problem in which only these of the `_forbidden_pairs` stay forbidden. The others take no time."""
    pairs = _forbidden_pairs(problem)
    lifted = set(pairs) - {pairs[number] for number in kept}

    def relaxed(table: Changeovers) -> Changeovers:
        matrix = {before: dict(row) for before, row in table.matrix.items()}
        for before, after in lifted.intersection(map(tuple, table.forbidden)):
            matrix.setdefault(before, {})[after] = 0
        forbidden = tuple(pair for pair in table.forbidden if tuple(pair) not in lifted)
        return table.model_copy(update={"matrix": matrix, "forbidden": forbidden})

    machines = {
        name: one.model_copy(update={"changeovers": relaxed(one.changeovers)}) if one.changeovers else one
        for name, one in (problem.machines or {}).items()
    }
    return problem.model_copy(update={"machines": machines, "changeovers": relaxed(problem.changeovers)})


def _needed(items: Sequence[int], restricted_to: Callable[[Sequence[int]], Problem], budget: Budget) -> list[int]:
    def holds(kept: Sequence[int]) -> bool:
        return _is_infeasible(restricted_to(kept), budget)

    return [] if not items or holds([]) else deletion_filter(items, holds, budget)


def explain(state: PlantState, budget: Budget) -> str:
    """The deadlines, priority classes and forbidden changeovers that conflict."""
    problem, named = state.encoded.problem, dict[str, list[str]]()
    has_choice = "" not in (problem.machines or ())
    overloaded = RootBound(state).overloaded_jobs()
    searched = _rules_alone(problem) if Feature.HOLDS.is_in(problem) else state.encoded
    if len(overloaded) > _MOST_NAMED or not subset_dp.METHOD.accepts(searched):
        jobs = [problem.jobs[job] for job in overloaded] or [job for job in problem.jobs if job.deadline is not None]
        if not overloaded and (pairs := _forbidden_pairs(problem)):  # either rule may be the cause, or both
            dates = "meets all deadlines and " * bool(jobs)
            return f"No order fits: none {dates}avoids {_forbidden_words(pairs)}."
        where = ", whichever machines they run on" * has_choice
        return f"{_deadline_sentence([quote(job.id) for job in jobs])}{where}." if jobs else _NO_ORDER
    for field, default in (("priority", 0), ("deadline", None)):
        having = [number for number, job in enumerate(problem.jobs) if getattr(job, field) != default]
        kept = _needed(having, partial(keeping, problem, field, default), budget)
        problem, named[field] = keeping(problem, field, default, kept), [quote(problem.jobs[job].id) for job in kept]
    pairs = _forbidden_pairs(problem)
    pairs = [pairs[number] for number in _needed(range(len(pairs)), partial(_forbidding, problem), budget)]

    causes = [f"the priority classes of {listing(named['priority'], _MOST_NAMED)}"] if named["priority"] else []
    causes += [_forbidden_words(pairs)] if pairs else []
    if named["deadline"]:
        given = f", given {' and '.join(causes)}" if causes else ""
        return f"{_deadline_sentence(named['deadline'])}{given}{', whichever machines the jobs run on' * has_choice}."
    counts_setups = any(one.counts == "busy_time" for _, rules in machines_of(problem) for one in cycles_of(rules))
    if named["priority"] and not (pairs or counts_setups):
        return f'No order fits: {causes[0]} conflict with "after"{", whichever machines they run on" * has_choice}.'
    causes += ['the "after" lists'] if any(job.after for job in problem.jobs) else []
    causes += ["the frozen start"] if len(state.plant.frozen) else []
    causes += ["the cleaning limit on busy time, which counts the setups too"] if counts_setups else []
    return f"No order fits, given {', and '.join(causes)}." if causes else _NO_ORDER


def _forbidden_words(pairs: Sequence[Sequence[str]]) -> str:
    return f"the forbidden changeover{'s' * (len(pairs) > 1)} from {spell_pairs(pairs)}"


def _deadline_sentence(names: Sequence[str]) -> str:
    if len(names) == 1:
        return f"Job {names[0]} cannot meet its deadline"
    return f"Jobs {listing(names, _MOST_NAMED)} cannot {'both' if len(names) == 2 else 'all'} meet their deadlines"
