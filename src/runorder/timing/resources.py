"""When timed jobs hold their resources, and where they hold more than there is. Times are in millionths."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple, TypeAlias

from runorder.model.errors import listing, quote
from runorder.model.machines import MachineRules
from runorder.model.numbers import from_micros, micros
from runorder.model.problem import Problem
from runorder.model.resources import needs_on
from runorder.model.rules import Job, family_of
from runorder.timing.calendar import Calendar
from runorder.timing.timeline import Timeline
from runorder.timing.violations import Violation, about
from runorder.timing.wording import spell_time


class Use(NamedTuple):
    """An amount of a resource that is held for a job, from `start` to just before `end`."""

    start: int
    end: int
    amount: int
    job: str
    machine: str
    is_idle: bool = False  # equipment that stays mounted until the job's setup begins


_Span: TypeAlias = tuple[int, int]
Runs: TypeAlias = Iterable[tuple[Job, _Span | None, _Span]]  # a machine's jobs, each with its setup's times and its own


def uses_of(problem: Problem, timelines: Iterable[Timeline]) -> dict[str, list[Use]]:
    """By resource, in order of their starts."""
    return uses_in(problem, ((one.rules, one.calendar, _runs(one)) for one in timelines))


def uses_in(problem: Problem, machines: Iterable[tuple[MachineRules, Calendar, Runs]]) -> dict[str, list[Use]]:
    """The same, for jobs whose times are known."""
    uses = {name: list[Use]() for name in problem.resources}
    for machine in machines if uses else ():
        for name, use in _uses_on(problem, *machine):
            if use.amount and use.start < use.end:
                uses[name].append(use)
    return {name: sorted(own) for name, own in uses.items()}


def _uses_on(problem: Problem, rules: MachineRules, calendar: Calendar, runs: Runs) -> Iterator[tuple[str, Use]]:
    resources, free = problem.resources, micros(rules.start)
    mounted: Mapping[str, int] | None = None
    for job, setup, run in runs:
        needs, begin = needs_on(job, rules), (setup or run)[0]
        mounted = mounted if mounted is not None else needs if family_of(job) == rules.family else {}
        for name, amount in needs.items():
            if (kind := resources[name].kind) == "equipment":
                yield name, Use(free, begin, min(amount, mounted.get(name, 0)), job.id, rules.name, is_idle=True)
                yield name, Use(begin, run[1], amount, job.id, rules.name)
            elif span := setup if kind == "crew" else run:
                yield from ((name, Use(*one, amount, job.id, rules.name)) for one in calendar.stretches(*span))
        mounted, free = needs, run[1]


def _runs(timeline: Timeline) -> Runs:
    setup = None
    for entry, start, end in timeline.timed:
        if entry.kind == "job" and entry.job:
            yield entry.job, setup, (start, end)
        setup = (start, end) if entry.kind == "setup" else None


def overuses(problem: Problem, timelines: Iterable[Timeline]) -> Iterator[Violation]:
    """One for each job that takes a resource of which too little is left."""
    for name, uses in uses_of(problem, timelines).items():
        resource, held, named = problem.resources[name], list[Use](), set[str]()
        calendar = Calendar(resource.downtime)
        for start, starting in groupby(uses, lambda use: use.start):
            held = [use for use in held if use.end > start]
            for use in starting:
                if text := _fault(problem, name, calendar, use, held) if use.job not in named else None:
                    named.add(use.job)
                    yield about(use.job, "resources", text)
                held.append(use)


def _fault(problem: Problem, name: str, calendar: Calendar, use: Use, held: list[Use]) -> str | None:
    count = problem.resources[name].count
    if use.amount > count:
        return f"needs {use.amount} of {quote(name)}, whose count is {count}"
    if use.amount + sum(one.amount for one in held) > count:
        verb, when = "keeps" if use.is_idle else "needs", spell_time(from_micros(use.start), problem.clock)
        others = listing([f"{quote(one.job)} on {quote(one.machine)}" for one in held])
        return f"{verb} {quote(name)} at {when}, when it is held for {others}"
    if (closes := calendar.first_closed(use.start, use.end)) is not None:
        return f"needs {quote(name)} at {spell_time(from_micros(closes), problem.clock)}, during its downtime"
    return None
