"""The hard rules that a timed sequence can break."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from runorder.model.clock import Clock
from runorder.model.errors import quote
from runorder.model.machines import plant_of
from runorder.model.numbers import from_micros, micros, spell
from runorder.model.problem import Problem
from runorder.model.rules import COUNT_WORDS, Job, family_of, forbidden_pairs
from runorder.timing.timeline import TimedEntry, Timeline, frozen_entries, skipped_jobs
from runorder.timing.wording import spell_count, spell_length, spell_time


@dataclass(frozen=True)
class Violation:
    """A broken rule: its name, a sentence about it, and the job concerned, if there is one."""

    rule: str
    message: str
    job: str | None = None

    def __str__(self) -> str:
        return self.message


def about(job_id: str, rule: str, text: str) -> Violation:
    """A violation whose sentence starts with the job."""
    return Violation(rule, f"Job {quote(job_id)} {text}.", job_id)


def broken_machine_rules(timeline: Timeline) -> list[Violation]:
    """The broken rules that concern one machine's sequence alone."""
    problem, timed, runs = timeline.problem, timeline.timed, timeline.runs()
    order, frozen = [job for job, _ in runs], set(timeline.rules.frozen_jobs)
    return [
        *_precedences(order),
        *_frozen(timeline),
        *_priorities([job for job in order if job.priority and job.id not in frozen]),
        *_deadlines(runs, problem.clock),
        *_forbidden(timeline),
        *_counts(timeline),
        *_stops(timed),
    ]


def each_job_once(problem: Problem, order: Sequence[Job]) -> Iterator[Violation]:
    runs = Counter(job.id for job in order)
    for job in problem.jobs:
        if runs[job.id] == 0 and job.skip_cost is None:
            yield about(job.id, "jobs", "is missing from the plan")
        elif runs[job.id] > 1:
            yield about(job.id, "jobs", f"runs {runs[job.id]} times")
    if skipped := {job.id for job in skipped_jobs(problem, order)}:
        for job in order:
            for earlier in (name for name in job.after if name in skipped):
                yield about(job.id, "after", f"must run after {quote(earlier)}, which is skipped")
        for name in (name for rules in plant_of(problem) for name in rules.frozen_jobs):
            if name in skipped:
                yield about(name, "frozen", "is frozen, so it can't be skipped")


def _precedences(order: Sequence[Job]) -> Iterator[Violation]:
    waiting = {job.id for job in order} if any(job.after for job in order) else set()
    for job in order if waiting else ():
        for earlier in job.after:
            if earlier in waiting:
                yield about(job.id, "after", f"must run after {quote(earlier)}, but doesn't")
        waiting.discard(job.id)


def _frozen(timeline: Timeline) -> Iterator[Violation]:
    wanted = frozen_entries(timeline.problem, timeline.rules.name)
    here = {job.id for _, job in timeline.changeovers} if wanted else ()
    wanted = [entry for entry in wanted if entry.job is None or entry.job.id in here]
    entries = (entry for entry, _, _ in timeline.timed if entry.kind not in ("setup", "teardown"))
    for place, (entry, frozen) in enumerate(zip(entries, wanted, strict=False)):
        if (*entry[:2], entry.cycle, *entry.operations) != (*frozen[:2], frozen.cycle, *frozen.operations):
            if (job := next((entry.job for entry in wanted[place:] if entry.job), None)) is None:
                return  # the job of this stop is missing or on another machine, which is reported as such
            yield about(job.id, "frozen", "is frozen, but the plan differs from the frozen start at or just before it")
            return


def _priorities(order: Sequence[Job]) -> Iterator[Violation]:
    least_urgent = None
    for job in order:
        if least_urgent is None or micros(job.priority) >= micros(least_urgent.priority):
            least_urgent = job
        else:
            other = f"{quote(least_urgent.id)}, which has priority {spell(least_urgent.priority)}"
            yield about(job.id, "priority", f"has priority {spell(job.priority)}, but runs after {other}")


def _deadlines(runs: Sequence[tuple[Job, int]], clock: Clock | None) -> Iterator[Violation]:
    for job, end in runs:
        if job.deadline is not None and (overrun := end - micros(job.deadline)) > 0:
            text = f"ends at {spell_time(from_micros(end), clock)}, {spell_length(from_micros(overrun), clock)}"
            yield about(job.id, "deadline", f"{text} after its deadline of {spell_time(job.deadline, clock)}")


def _forbidden(timeline: Timeline) -> Iterator[Violation]:
    pairs = forbidden_pairs(timeline.rules.changeovers)
    for held, job in timeline.changeovers if pairs else ():
        if (held, family_of(job)) in pairs:
            text = f"needs the changeover from {quote(held)} to {quote(family_of(job))}, which is forbidden"
            yield about(job.id, "forbidden", text)


def _counts(timeline: Timeline) -> Iterator[Violation]:
    for cycle, levels in zip(timeline.rules.cleanings, timeline.counts(), strict=True):
        if max(levels, default=0) <= micros(cycle.limit):
            continue
        most = spell_count(cycle.limit, cycle, clock := timeline.problem.clock)
        limit = f"limit of {most} for {quote(cycle.name)}" if cycle.name else f"cleaning limit of {most}"
        for ((kind, job, *_), _, _), level in zip(timeline.timed, levels, strict=True):
            if kind == "job" and job and level > micros(cycle.limit):
                count = spell_count(from_micros(level), cycle, clock)
                yield about(job.id, "cleaning", f"brings the {COUNT_WORDS[cycle.counts]} to {count}, over the {limit}")


def _stops(timed: Sequence[TimedEntry]) -> Iterator[Violation]:
    kinds = [entry.kind for entry, _, _ in timed]
    if (count := kinds.count("weight_activity")) > 1:
        yield Violation("weight_activity", f"The weight activity is done {count} times; once is the most.")
    pending: list[str] = []
    for entry, _, _ in timed:
        if entry.kind in ("cleaning", "weight_activity"):
            pending.append(entry.kind)
        elif pending and entry.kind == "job" and (job := entry.job):
            if pending.count("cleaning") > 1:
                yield about(job.id, "stops", "has more than one cleaning before it")
            if pending[:1] == ["cleaning"] and "weight_activity" in pending:
                yield about(job.id, "stops", "has a cleaning and then the weight activity; swap the two")
            pending.clear()
    if pending:
        yield Violation("stops", "A stop follows the last job.")
