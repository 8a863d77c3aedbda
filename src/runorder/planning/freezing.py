"""Freezes the start of each machine's sequence."""

from collections.abc import Collection, Sequence

from runorder.model.machines import MachineRules
from runorder.model.numbers import from_micros
from runorder.model.past import PastStep
from runorder.model.problem import Problem
from runorder.model.rules import FrozenStep
from runorder.solver.fixed_order.arrange import arrange
from runorder.timing.timeline import Entry, Timeline, entries_of
from runorder.timing.violations import broken_machine_rules


def steps_left(
    steps: Sequence[PastStep], jobs: Collection[str | None], done: Collection[PastStep] = ()
) -> list[PastStep]:
    """Return the steps of these jobs, each with the stops just before it that are not `done`."""
    left, stops = [], list[PastStep]()
    for step in steps:
        if step.job is None:
            stops += [step] * (step not in done)
            continue
        left += [*stops, step] if step.job in jobs else []
        stops = []
    return left


def as_past(frozen: Sequence[FrozenStep]) -> list[PastStep]:
    return [PastStep(s.kind, s.job, operations=tuple(s.operations or ()), cycle=s.cycle) for s in frozen]


def freeze(
    problem: Problem, rules: MachineRules, steps: Sequence[PastStep], least: int, jobs: int, time: float | None
) -> tuple[list[FrozenStep], int]:
    """Freeze so many `jobs`, those that start within the `time`, and at `least` those that are fixed anyway.

    Return the frozen steps, and the number of jobs that the planner asked for. The problem has nothing frozen yet.
    """
    sequence = entries_of(problem, [FrozenStep(**step.decisions()) for step in steps], rules.name)
    if time is not None:
        runs = (one for one in Timeline(problem, sequence, rules.name).timed if one.entry.kind == "job")
        jobs = max(jobs, sum(from_micros(run.start) < rules.start + time for run in runs))
    return _frozen_start(problem, rules, sequence, max(least, jobs)), jobs


def _frozen_start(problem: Problem, rules: MachineRules, sequence: Sequence[Entry], jobs: int) -> list[FrozenStep]:
    """The first jobs with their stops as planned, or with new ones if those no longer suffice."""
    ends = [number for number, entry in enumerate(sequence, 1) if entry.job][:jobs]
    start = sequence[: ends[-1]] if ends else []
    if any(one.rule in ("cleaning", "stops") for one in broken_machine_rules(Timeline(problem, start, rules.name))):
        order = [entry.job.model_copy(update={"after": ()}) for entry in start if entry.job]
        start = arrange(problem.model_copy(update={"jobs": tuple(order)}), {rules.name: order})[rules.name]
    return [FrozenStep(**entry.decisions(rules)) for entry in start]
