"""Runs a published method instead of the default solver, and lists all the methods."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction

from runorder.model.arguments import require_problem
from runorder.model.errors import InputError, listing, quote, suggest
from runorder.model.metrics import METRICS
from runorder.model.numbers import from_fraction
from runorder.model.objective import shaped
from runorder.model.plan import Plan
from runorder.model.problem import Problem
from runorder.papers.method import MethodResult, Options, PaperMethod, Run
from runorder.papers.program import Program
from runorder.papers.registry import PAPER_METHODS
from runorder.solver.budget import Budget
from runorder.solver.conflicts.contradictions import contradiction
from runorder.solver.presolve.eligibility import eligibility
from runorder.timing.refereed import plan_of, referee, without_needless_stops


@dataclass(frozen=True)
class MethodInfo:
    """A name for `solve`'s `method`. `options` has the choices of each option; the first is the default."""

    name: str
    source: str
    summary: str
    objectives: Sequence[str]
    options: Mapping[str, Sequence[str | bool]]


def methods(problem: Problem | None = None) -> list[MethodInfo]:
    """Every method, or those that can take a problem."""
    if problem is not None:
        require_problem(problem)
    return [
        MethodInfo("auto", "runorder", "Picks and combines runorder's own methods", METRICS, {}),
        *(
            MethodInfo(method.name, method.scope.source, method.summary, method.scope.objectives, dict(method.options))
            for method in PAPER_METHODS.values()
            if problem is None or not method.scope.objection(problem)
        ),
    ]


def solve_as_published(problem: Problem, name: str, options: Options, budget: Budget, workers: int, seed: int) -> Plan:
    """Run a published method and return its plan, as timed by the referee."""
    method = _method_for(problem, name)
    run = Run(budget, seed, workers, _all_options(method, options))
    if reason := contradiction(problem, eligibility(problem)):
        return Plan(status="infeasible", reason=reason, goal=problem.goal)
    if not problem.jobs:
        empty = referee(problem, {})
        return plan_of(problem, empty, empty.values)
    with _prefix_errors(name):
        outcome = method.run(problem, run)
    details = {key: from_fraction(Fraction(value)) for key, value in outcome.details.items()}
    return _plan(problem, outcome, isinstance(method.run, Program)).replace(details=details)


def _plan(problem: Problem, outcome: MethodResult, is_inexact: bool) -> Plan:
    bound, remark = outcome.bound, outcome.remark
    found = None if outcome.sequence is None else referee(problem, {"": outcome.sequence})
    if is_inexact and found and (found.violations or (bound is not None and [bound] > found.values)):
        found, bound = None if found.violations else found, None
        remark = "The solver's answer does not hold in exact numbers. Try another solver, or round the data."
    if found is None:
        shown = None if bound is None else shaped(problem.goal, [from_fraction(bound)])
        reason = remark or "The solver had no solution when it was stopped; allow it more time."
        return Plan(status="unknown", reason=reason, goal=problem.goal, bound=shown)
    plan = plan_of(problem, without_needless_stops(problem, found), None if bound is None else [bound])
    return plan.replace(reason=remark)


def model_text(problem: Problem, name: str, options: Options, as_lp: bool) -> tuple[str | None, str]:
    """Export a method's integer program as LP or MPS text.

    Returns a caveat and the text. The caveat says why the program's optimum may differ from the problem's, and is None
    if it cannot.
    """
    programs = [method.name for method in PAPER_METHODS.values() if isinstance(method.run, Program)]
    method = None if name == "auto" else _method_for(problem, name)
    if method is None or not isinstance(method.run, Program):
        raise InputError(f"method: {quote(name)} has no integer program to export. {listing(programs)} have.")
    chosen = _all_options(method, options)
    with _prefix_errors(name):
        return method.run.export(problem, chosen, as_lp)


def _method_for(problem: Problem, name: str) -> PaperMethod:
    if name not in PAPER_METHODS:
        raise InputError(f"method: unknown method {quote(name)}. {suggest(name, ['auto', *PAPER_METHODS])}")
    if objection := PAPER_METHODS[name].scope.objection(problem):
        raise InputError(f'method: {name} {objection}. The method "auto" takes any problem.')
    return PAPER_METHODS[name]


def _all_options(method: PaperMethod, given: Options) -> Options:
    chosen = {key: choices[0] for key, choices in method.options.items()}
    for key, value in given.items():
        if key not in chosen:
            raise InputError(f"options: {method.name} has no option {quote(key)}. {suggest(str(key), chosen)}")
        spellings = {str(choice).lower(): choice for choice in method.options[key]}
        if str(value).lower() not in spellings:
            raise InputError(f"options: {key} can't be {quote(value)}. {suggest(str(value), spellings)}")
        chosen[key] = spellings[str(value).lower()]
    return chosen


@contextmanager
def _prefix_errors(name: str) -> Iterator[None]:
    """Prefix an `InputError` with the method's name. Methods word their refusals to continue that sentence."""
    try:
        yield
    except InputError as error:
        raise InputError(f"method: {name} {error}") from None
