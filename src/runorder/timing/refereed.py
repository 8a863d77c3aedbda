"""Turns a sequence into a plan. The referee times every one, so a bug in a kernel can't produce an invalid plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import takewhile

from runorder.model.errors import InternalError
from runorder.model.numbers import from_fraction, just_below, micros
from runorder.model.objective import evaluate, shaped
from runorder.model.plan import Kind, Plan, made_for
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.timing.dirt import dirt_levels
from runorder.timing.timeline import Entry, Timeline, late_jobs, residues
from runorder.timing.violations import Violation, broken_rules

_MOST_RETIMED_JOBS = 300_000  # in all, while looking for stops to drop


@dataclass(frozen=True)
class Refereed:
    """A sequence with its exact times and values."""

    sequence: Sequence[Entry]
    timeline: Timeline
    metrics: dict[str, Fraction]
    values: list[Fraction]
    violations: Sequence[Violation]


def referee(problem: Problem, sequence: Sequence[Entry]) -> Refereed:
    timeline = Timeline(problem, sequence)
    metrics = timeline.metrics()
    return Refereed(sequence, timeline, metrics, evaluate(problem.goal, metrics), broken_rules(timeline))


def without_needless_stops(problem: Problem, found: Refereed) -> Refereed:
    """Remove each stop whose removal breaks no rule and doesn't worsen the objective."""
    tries, index = _MOST_RETIMED_JOBS // max(1, len(problem.jobs)), len(problem.frozen)
    while tries and index < len(found.sequence):
        if found.sequence[index].job is None and not _is_forced(problem, found.sequence, index):
            trial = referee(problem, [*found.sequence[:index], *found.sequence[index + 1 :]])
            tries -= 1
            if not trial.violations and trial.values <= found.values:
                found, index = trial, len(problem.frozen) - 1
        index += 1
    return found


def _is_forced(problem: Problem, sequence: Sequence[Entry], index: int) -> bool:
    """Whether this is a cleaning without which the jobs on its two sides would together exceed the dirt limit."""
    if problem.cleaning is None or sequence[index].kind != "cleaning":
        return False
    merged: list[tuple[Kind, Job | None]] = []
    for side in (range(index - 1, -1, -1), range(index + 1, len(sequence))):
        merged += takewhile(lambda step: step[0] != "cleaning", (sequence[place][:2] for place in side))
    return max(dirt_levels(merged), default=0) > micros(problem.cleaning.limit)


def _shown_bound(bound: Sequence[Fraction], objective: Sequence[float]) -> list[float]:
    """Convert a bound for output, so that one below the objective also compares as below it in floating point."""
    shown = [from_fraction(level) for level in bound]
    for rank, (level, value) in enumerate(zip(shown, objective, strict=True)):
        if repr(level) != repr(value):
            shown[rank] = level if level < value else just_below(value)
            break
    return shown


def plan_of(problem: Problem, found: Refereed, bound: Sequence[Fraction] | None) -> Plan:
    """The plan for a valid sequence."""
    if found.violations or list(bound or ()) > found.values:
        fault = found.violations[0] if found.violations else "The bound is above the plan's value."
        raise InternalError(f"The referee refused its own plan. {fault}")
    return _plan(problem, found, bound, None)


def given_plan(problem: Problem, found: Refereed) -> Plan:
    """Return the plan for a hand-made sequence, for display. It is a valid plan only if it has no violations."""
    return _plan(problem, found, None, "It keeps every rule; a solve may find a better one.")


def _plan(problem: Problem, found: Refereed, bound: Sequence[Fraction] | None, reason: str | None) -> Plan:
    objective = [from_fraction(value) for value in found.values]
    plan = Plan(
        reason=reason,
        status="optimal" if list(bound or ()) == found.values else "feasible",
        goal=problem.goal,
        objective=shaped(problem.goal, objective),
        bound=None if bound is None else shaped(problem.goal, _shown_bound(bound, objective)),
        metrics={name: from_fraction(value) for name, value in found.metrics.items()},
        steps=[timed.to_step() for timed in found.timeline.timed],
        late=late_jobs(found.timeline),
        residues=residues(found.timeline),
    )
    return made_for(plan, problem)
