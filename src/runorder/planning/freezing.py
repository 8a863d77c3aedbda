"""Freezes the start of each machine's sequence."""

from collections.abc import Collection, Mapping, Sequence

from runorder.model.machines import cycles_of
from runorder.model.numbers import from_micros
from runorder.model.past import PastStep
from runorder.model.problem import Problem
from runorder.model.rules import FrozenStep, Job, job_on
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
    rules: Problem,
    name: str | None,
    steps: Sequence[PastStep],
    open_jobs: Mapping[str, Job],
    least: int,
    jobs: int,
    time: float | None,
) -> tuple[list[FrozenStep], int]:
    """Freeze so many `jobs`, those that start within the `time`, and at `least` those that are fixed anyway.

    Return the frozen steps, and the number of jobs that the planner asked for.
    """
    alone, sequence = _alone_on(rules, name, steps, open_jobs)
    asked = max(jobs, 0 if time is None else _jobs_within(alone, sequence, time))
    return _frozen_start(alone, sequence, max(least, asked)), asked


def _jobs_within(rules: Problem, sequence: Sequence[Entry], time: float) -> int:
    """How many jobs start within this time of the machine's start."""
    starts = (from_micros(step.start) for step in Timeline(rules, sequence).timed if step.entry.kind == "job")
    return sum(start < rules.machine.start + time for start in starts)


def _alone_on(
    rules: Problem, name: str | None, steps: Sequence[PastStep], jobs: Mapping[str, Job]
) -> tuple[Problem, list[Entry]]:
    """These steps as a problem of their machine alone, and as its sequence."""
    own = (job_on(jobs[step.job], name or "").model_copy(update={"after": ()}) for step in steps if step.job)
    problem = rules.model_copy(update={"jobs": tuple(own), "frozen": ()})
    given = (FrozenStep(kind=s.kind, job=s.job, operations=s.operations or None, cycle=s.cycle) for s in steps)
    return problem, entries_of(problem, given)


def _frozen_start(rules: Problem, sequence: Sequence[Entry], jobs: int) -> list[FrozenStep]:
    """The first jobs with their stops as planned, or with new ones if those no longer suffice."""
    ends = [number for number, entry in enumerate(sequence, 1) if entry.job][:jobs]
    start = sequence[: ends[-1]] if ends else []
    if any(one.rule in ("cleaning", "stops") for one in broken_machine_rules(Timeline(rules, start))):
        order = [entry.job for entry in start if entry.job]
        start = arrange(rules.model_copy(update={"jobs": tuple(order)}), {"": order}).get("", ())
    names = [cycle.name for cycle in cycles_of(rules)]
    return [
        FrozenStep.from_dict(
            {
                "kind": kind,
                "job": job and job.id,
                "operations": order or None,
                "cycle": names[cycle] if kind == "cleaning" else None,
            }
        )
        for kind, job, order, cycle, _ in start
    ]
