"""Freezes the start of each machine's sequence."""

from collections.abc import Collection, Sequence

from runorder.model.machines import MachineRules
from runorder.model.numbers import from_micros
from runorder.model.past import PastStep
from runorder.model.problem import Problem
from runorder.model.rules import FrozenStep
from runorder.solver.given_order.arrange import arrange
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


def starting_within(timeline: Timeline, time: float) -> int:
    """How many jobs start within this time from when the machine is free."""
    runs = (one for one in timeline.timed if one.entry.kind == "job")
    return sum(from_micros(run.start) < timeline.rules.start + time for run in runs)


def frozen_start(problem: Problem, rules: MachineRules, steps: Sequence[PastStep], jobs: int) -> list[FrozenStep]:
    """The first jobs with their stops as planned, or with new ones if those no longer suffice.

    The problem has nothing frozen yet.
    """
    sequence = entries_of(problem, [FrozenStep(**step.decisions()) for step in steps], rules.name)
    ends = [number for number, entry in enumerate(sequence, 1) if entry.job][:jobs]
    start: Sequence[Entry] = sequence[: ends[-1]] if ends else []
    if any(one.rule in ("cleaning", "stops") for one in broken_machine_rules(Timeline(problem, start, rules.name))):
        order = [entry.job.model_copy(update={"after": ()}) for entry in start if entry.job]
        start = arrange(problem.model_copy(update={"jobs": tuple(order)}), {rules.name: order})[rules.name]
    return [FrozenStep(**entry.decisions(rules)) for entry in start]
