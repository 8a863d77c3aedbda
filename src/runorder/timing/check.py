"""`check`: time a plan's sequence afresh, and list every broken rule and false claim."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from runorder.model.errors import quote, quoted, suggest
from runorder.model.machines import MachineRules, machine_names, plant_of
from runorder.model.numbers import exact, from_fraction, spell
from runorder.model.objective import Objective, evaluate, shaped
from runorder.model.plan import Draft, DraftStep, Plan, Step, Value, exact_levels, steps_by_machine
from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.timing.plant import on_machine
from runorder.timing.refereed import Refereed, referee, reported_metrics
from runorder.timing.timeline import Entry, job_entry, stop_entry
from runorder.timing.violations import Violation, about


@dataclass(frozen=True)
class Verdict:
    """What `check` found. It is true when the plan is valid.

    `objective`, `metrics` and `steps` are the referee's own, whatever the plan says.
    """

    violations: Sequence[Violation]
    objective: Value | None
    metrics: Mapping[str, float]
    steps: Sequence[Step]

    @property
    def valid(self) -> bool:
        """Whether the plan keeps every rule and states its figures truly."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


class Checked(NamedTuple):
    """A verdict with the timing that it rests on, whose values are of the plan's goal. None where there is no plan."""

    verdict: Verdict
    timed: Refereed | None


def check(problem: Problem, plan: Plan | Mapping[str, Any]) -> Verdict:
    """Time the plan's sequence by the rules, and list all that is wrong with it."""
    return check_draft(problem, plan if isinstance(plan, Plan) else Draft.from_dict(plan)).verdict


def check_draft(problem: Problem, draft: Draft) -> Checked:
    if draft.status in ("infeasible", "unknown") and not draft.steps:
        nothing = Violation("status", f"There is no plan to check: its status is {quote(draft.status)}.")
        return Checked(Verdict((nothing,), None, {}, ()), None)
    goal = draft.goal or problem.goal
    found, violations = _timed(problem, draft.steps, goal)
    steps, metrics, values = found.steps(), found.metrics, found.values
    violations += _false_skips(problem, draft, steps)
    violations += _false_figures(draft, values, metrics)
    objective = shaped(goal, [from_fraction(value) for value in values])
    return Checked(Verdict(tuple(violations), objective, reported_metrics(metrics), tuple(steps)), found)


def _timed(problem: Problem, stated: Sequence[DraftStep], goal: Objective) -> tuple[Refereed, list[Violation]]:
    jobs, (by_machine, violations) = {job.id: job for job in problem.jobs}, _by_machine(problem, stated)
    sequences = {}
    for rules in plant_of(problem):
        sequences[rules.name], faults = _read_sequence(problem, rules, jobs, by_machine[rules.name])
        violations += (on_machine(rules.name, fault) for fault in faults)
    found = referee(problem, sequences)
    found = replace(found, values=evaluate(goal, found.metrics))
    violations += found.violations
    true = steps_by_machine(found.steps())
    for name, own in by_machine.items():
        violations += (on_machine(name, fault) for fault in _false_times(own, true.get(name, ())))
    return found, violations


def _by_machine(problem: Problem, stated: Sequence[DraftStep]) -> tuple[dict[str, list[DraftStep]], list[Violation]]:
    """Each machine's steps, and a violation for each machine that the plan names wrongly."""
    by_machine, strange = {name: list[DraftStep]() for name in machine_names(problem)}, dict[str, None]()
    for step in stated:
        if (name := step.machine or "") not in by_machine:
            strange[name] = None
        if (own := by_machine.get(name, by_machine.get(""))) is not None:
            own.append(step)
    if "" in by_machine:
        texts = [f'The plan uses {quote(name)}, but the problem has no "machines".' for name in list(strange)[:1]]
    else:
        causes = {
            name: f"There is no machine {quote(name)}." if name else 'Some steps have no "machine".' for name in strange
        }
        texts = [f"{cause} {suggest(name, by_machine)}" for name, cause in causes.items()]
    return by_machine, [Violation("machines", text) for text in texts]


def _read_sequence(
    problem: Problem, rules: MachineRules, jobs: Mapping[str, Job], steps: Sequence[DraftStep]
) -> tuple[list[Entry], list[Violation]]:
    sequence, violations = [], []
    for before, step, following in zip([None, *steps], steps, [*steps[1:], None], strict=False):
        if step.kind == "setup":
            if following is None or (following.kind, following.job) != ("job", step.job):
                text = f"The setup of job {quote(step.job)} is not just before it."
                violations.append(Violation("times", text, step.job))
        elif step.kind == "teardown" and following:
            violations.append(Violation("times", "The tear-down is not the last step."))
        elif step.kind == "job" and (job := jobs.get(step.job or "")):
            operations = step.operations or job.operations or ()
            if sorted(operations) != sorted(job.operations or ()):
                violations.append(_wrong_operations(job, operations))
                operations = job.operations or ()
            sequence.append(job_entry(before, step, job, operations))
        elif step.kind == "job" and step.job:
            violations.append(about(step.job, "jobs", "is not in the problem"))
        elif entry := stop_entry(problem, rules, step):
            sequence.append(entry)
        elif step.kind == "cleaning" and rules.cleanings:
            violations.append(Violation("cleaning", f"In the plan, {rules.unknown_cycle(step.cycle)}"))
        elif step.kind in ("cleaning", "weight_activity"):
            text = f"The plan has a {step.kind.replace('_', ' ')}, but the problem has no such rule."
            violations.append(Violation(step.kind, text))
    return sequence, violations


def _false_skips(problem: Problem, draft: Draft, steps: Sequence[Step]) -> Iterator[Violation]:
    """The referee has checked which jobs may be left out. The plan must also list exactly those that are."""
    running, listed = {step.job for step in steps if step.kind == "job"}, Counter(draft.skipped)
    for job in problem.jobs:
        times = listed.pop(job.id, 0)
        if times and job.id in running:
            yield about(job.id, "skipped", "is listed as skipped, but runs")
        elif times and job.skip_cost is None:
            yield about(job.id, "skipped", 'is listed as skipped, but has no "skip_cost"')
        elif times > 1:
            yield about(job.id, "skipped", f"is listed as skipped {times} times")
        elif not times and job.id not in running and job.skip_cost is not None:
            yield about(job.id, "skipped", 'is missing from the plan, and is not listed in "skipped"')
    for name in listed:
        yield about(name, "jobs", "is listed as skipped, but is not in the problem")


def _wrong_operations(job: Job, stated: Sequence[str]) -> Violation:
    given, wanted = (quoted(names) for names in (stated, job.operations or ()))
    return about(job.id, "operations", f"runs the operations {given}, but has {wanted or 'none'}")


def _keyed(steps: Sequence[DraftStep]) -> dict[tuple[str, str | None, int], DraftStep]:
    """Key the steps by their kind, their job, and the number of such steps before them."""
    seen: dict[tuple[str, str | None], int] = {}
    keyed: dict[tuple[str, str | None, int], DraftStep] = {}
    for step in steps:
        kind = step.kind
        job = step.job if kind in ("job", "setup") else None
        count = seen[kind, job] = seen.get((kind, job), -1) + 1
        keyed[kind, job, count] = step
    return keyed


def _false_times(stated: Sequence[DraftStep], steps: Sequence[Step]) -> Iterator[Violation]:
    timed = _keyed(steps)
    for key, step in _keyed(stated).items():
        if (true := timed.get(key)) is None:
            if step.kind in ("setup", "teardown") and step.start != step.end:
                yield Violation("times", f"{_step_name(*key)} is in the plan, but the rules call for none.", key[1])
            continue
        for verb, claim, time in (("starts", step.start, true.start), ("ends", step.end, true.end)):
            if claim is not None and time is not None and not _is_same_time(claim, time):
                yield Violation("times", f"{_step_name(*key)} {verb} at {spell(time)}, not at {spell(claim)}.", key[1])
                break


def _step_name(kind: str, job: str | None, count: int) -> str:
    if kind in ("job", "setup"):
        return f"{'Job' if kind == 'job' else 'The setup of job'} {quote(job)}"
    return f"Cleaning {count + 1}" if kind == "cleaning" else f"The {kind.replace('_', ' ')}"


def _is_same_time(claim: float, time: float) -> bool:
    """Plain numbers that are equal need no fractions. Long decimals may be equal as floats, and yet differ."""
    return (claim == time and type(claim) is type(time) in (int, float)) or _agrees(claim, exact(time))


def _agrees(claim: float, value: Fraction) -> bool:
    """Whether a stated number equals the exact one, allowing for digits lost in conversion to a float."""
    return exact(claim) == value or (type(claim) is float and claim == float(value))


def _all_agree(claim: Value, values: Sequence[Fraction]) -> bool:
    levels = claim if isinstance(claim, list) else [claim]
    return len(levels) == len(values) and all(map(_agrees, levels, values))


def _levels(value: float | Sequence[float]) -> str:
    return ", ".join(map(spell, value if isinstance(value, Sequence) else [value]))


def _false_figures(draft: Draft, values: list[Fraction], metrics: Mapping[str, Fraction]) -> Iterator[Violation]:
    true = _levels([from_fraction(value) for value in values])
    if draft.objective is not None and not _all_agree(draft.objective, values):
        yield Violation("objective", f"The objective is {true}, not {_levels(draft.objective)}.")
    for name, claim in draft.metrics.items():
        if name not in metrics:
            yield Violation("metrics", f"There is no metric {quote(name)}. {suggest(name, metrics)}")
        elif not _agrees(claim, metrics[name]):
            text = f"The {name} is {spell(from_fraction(metrics[name]))}, not {spell(claim)}."
            yield Violation("metrics", text)
    if draft.status in ("infeasible", "unknown"):
        yield Violation("status", f"The status is {quote(draft.status)}, yet the plan has steps.")
    if draft.bound is not None and not _all_agree(draft.bound, values):
        if len(exact_levels(draft.bound)) != len(values):
            yield Violation(
                "bound", f"The bound {_levels(draft.bound)} does not have one number for each level of the goal."
            )
        elif exact_levels(draft.bound) > values:
            yield Violation("bound", f"The bound {_levels(draft.bound)} is above the plan's own value, {true}.")
        elif draft.status == "optimal":
            text = f'The status is "optimal", but the bound {_levels(draft.bound)} is below the plan\'s value, {true}.'
            yield Violation("status", text)
