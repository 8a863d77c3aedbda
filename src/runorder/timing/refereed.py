"""Turns a sequence into a plan. The referee times every one, so a bug in a kernel can't produce an invalid plan."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import takewhile

from runorder.model.errors import InternalError
from runorder.model.features import Feature
from runorder.model.machines import MachineRules, machine_names
from runorder.model.numbers import from_fraction, just_below, micros
from runorder.model.objective import evaluate, shaped
from runorder.model.plan import DraftStep, Plan, Step, made_for
from runorder.model.problem import Problem
from runorder.model.rules import duration_on
from runorder.timing.lengths import count_added
from runorder.timing.metrics import metrics_of
from runorder.timing.plant import PlantTimeline, Sequences
from runorder.timing.timeline import Entry, Timeline, entries_of, late_jobs, residues, skipped_jobs
from runorder.timing.violations import Violation

HAND_MADE = "It keeps every rule; a solve may find a better one."  # the reason of a plan that no solve made
# The jobs that may be timed in all while looking for stops to drop. More where few stops are in doubt.
_MOST_REFEREED_JOBS, _MOST_WITH_FEW_STOPS = 20_000, 300_000


@dataclass(frozen=True)
class Refereed:
    """A sequence for each machine, with the exact times and values."""

    sequences: Sequences
    timelines: Mapping[str, Timeline]
    metrics: dict[str, Fraction]
    values: list[Fraction]
    violations: Sequence[Violation]

    def steps(self) -> list[Step]:
        """The plan's steps, one machine after another."""
        return list(self._steps)

    @cached_property
    def _steps(self) -> list[Step]:
        return [step for timeline in self.timelines.values() for step in timeline.steps()]


def referee(problem: Problem, sequences: Sequences) -> Refereed:
    plant = PlantTimeline(problem, sequences)
    metrics = metrics_of(problem, plant.timelines.values())
    return Refereed(sequences, plant.timelines, metrics, evaluate(problem.goal, metrics), plant.broken_rules())


def sequences_of(problem: Problem, steps: Iterable[DraftStep]) -> Sequences:
    """The steps that the problem knows. A problem without named machines takes those of any machine."""
    stated = {name: list[DraftStep]() for name in machine_names(problem)}
    for step in steps:
        stated.get(step.machine or "", stated.get("", [])).append(step)
    return {name: entries_of(problem, own, name) for name, own in stated.items()}


def timed_steps(problem: Problem, steps: Iterable[DraftStep]) -> Refereed:
    return referee(problem, sequences_of(problem, steps))


def without_needless_stops(problem: Problem, found: Refereed) -> Refereed:
    """Remove each stop whose removal breaks no rule and doesn't worsen the objective."""
    has_many = (
        len(found.timelines) > 1 or problem.resources or Feature.HOLDS.is_in(problem) or Feature.CYCLES.is_in(problem)
    )
    trials = _without_one_stop(problem, found)
    for _ in range((_MOST_REFEREED_JOBS if has_many else _MOST_WITH_FEW_STOPS) // max(1, len(problem.jobs))):
        if (trial := next(trials, None)) is None:
            break
        if not trial.violations and trial.values <= found.values:
            found, trials = trial, _without_one_stop(problem, trial)
    return found


def _without_one_stop(problem: Problem, found: Refereed) -> Iterator[Refereed]:
    for name, sequence in found.sequences.items():
        for shorter in _shorter_sequences(found.timelines[name].rules, sequence):
            yield referee(problem, {**found.sequences, name: shorter})


def _shorter_sequences(rules: MachineRules, sequence: Sequence[Entry]) -> Iterator[list[Entry]]:
    """The sequence without one of its holds and delays, or of the stops that are neither frozen nor forced."""
    for index, entry in enumerate(sequence):
        if entry.not_before is not None:
            yield [*sequence[:index], entry._replace(not_before=None), *sequence[index + 1 :]]
        if entry.setup_not_before is not None:
            yield [*sequence[:index], entry._replace(setup_not_before=None), *sequence[index + 1 :]]
    for index in range(len(rules.frozen), len(sequence)):
        if sequence[index].job is None and not _is_forced(rules, sequence, index):
            yield [*sequence[:index], *sequence[index + 1 :]]


def _is_forced(rules: MachineRules, sequence: Sequence[Entry], index: int) -> bool:
    """Whether this is a cleaning without which the jobs on its two sides would together exceed its limit."""
    if sequence[index].kind != "cleaning":
        return False
    cycle, count = rules.cleanings[sequence[index].cycle], 0
    for side in (range(index - 1, -1, -1), range(index + 1, len(sequence))):
        entries = takewhile(lambda entry: entry.kind != "cleaning", (sequence[place] for place in side))
        jobs = (entry.job for entry in entries if entry.job)
        count += sum(count_added(cycle, job, micros(duration_on(job, rules.name))) for job in jobs)
    return count > micros(cycle.limit)


def reported_metrics(metrics: Mapping[str, Fraction]) -> dict[str, float]:
    return {name: from_fraction(value) for name, value in metrics.items()}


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
    return _plan(problem, found, None, HAND_MADE)


def _plan(problem: Problem, found: Refereed, bound: Sequence[Fraction] | None, reason: str | None) -> Plan:
    objective = [from_fraction(value) for value in found.values]
    timelines = found.timelines.values()
    plan = Plan(
        reason=reason,
        status="optimal" if list(bound or ()) == found.values else "feasible",
        goal=problem.goal,
        objective=shaped(problem.goal, objective),
        bound=None if bound is None else shaped(problem.goal, _shown_bound(bound, objective)),
        metrics=reported_metrics(found.metrics),
        steps=found.steps(),
        skipped=[job.id for job in skipped_jobs(problem, (job for one in timelines for _, job in one.changeovers))],
        late=[job for timeline in timelines for job in late_jobs(timeline)],
        residues=residues(problem, timelines),
    )
    return made_for(plan, problem)
