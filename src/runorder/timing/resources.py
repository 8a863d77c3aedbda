"""When timed jobs hold their resources, and where they hold more than there is. Times are in millionths."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import merge
from itertools import groupby
from typing import NamedTuple, TypeAlias

from runorder.model.errors import listing, quote
from runorder.model.machines import MachineRules
from runorder.model.numbers import from_micros, micros
from runorder.model.problem import Problem
from runorder.model.resources import closed_periods, held_from_start, needs_on, reduced_periods
from runorder.model.rules import Job, Resource
from runorder.timing.calendar import Calendar, without
from runorder.timing.timeline import Timeline
from runorder.timing.violations import Violation, about
from runorder.timing.wording import spell_time

_Span: TypeAlias = tuple[int, int]


class Use(NamedTuple):
    """An amount of a resource that is held for a job, from `start` to just before `end`."""

    start: int
    end: int
    amount: int
    job: str
    machine: str
    is_idle: bool = False  # equipment that stays mounted until the job's setup begins
    worked: Sequence[_Span] | None = None  # of equipment, which is held over pauses too

    def while_closed(self, calendar: Calendar) -> list[_Span]:
        """The times at which it is worked with, although the resource's calendar is closed."""
        spans = [(self.start, self.end)] if self.worked is None else self.worked
        clashing = (one for one in spans if calendar.first_closed(*one) is not None)
        return [part for one in clashing for part in without([one], calendar.stretches(*one))]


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
        mounted = mounted if mounted is not None else held_from_start(job, rules)
        for name, amount in needs.items():
            if (kind := resources[name].kind) == "equipment":
                yield name, Use(free, begin, min(amount, mounted.get(name, 0)), job.id, rules.name, True, ())
                spans = filter(
                    None, (setup, run) if resources[name].unavailable else ()
                )  # only then are they asked for
                worked = tuple(one for span in spans for one in calendar.stretches(*span))
                yield name, Use(begin, run[1], amount, job.id, rules.name, worked=worked)
            elif span := setup if kind == "crew" else run:
                yield from ((name, Use(*one, amount, job.id, rules.name)) for one in calendar.stretches(*span))
        mounted, free = needs, run[1]


def _runs(timeline: Timeline) -> Runs:
    setup = None
    for entry, start, end in timeline.timed:
        if entry.kind == "job" and entry.job:
            yield entry.job, setup, (start, end)
        setup = (start, end) if entry.kind == "setup" else None


def absent_uses(resource: Resource) -> list[Use]:
    """What is missing from its count at times, as uses without a job."""
    return [Use(micros(start), micros(end), amount, "", "") for start, end, amount in reduced_periods(resource)]


def overuses(problem: Problem, timelines: Iterable[Timeline]) -> Iterator[Violation]:
    """One for each job that takes a resource of which too little is left."""
    for name, uses in uses_of(problem, timelines).items():
        resource, held, named = problem.resources[name], list[Use](), set[str]()
        calendar = Calendar(closed_periods(resource))
        for start, starting in groupby(merge(absent_uses(resource), uses, key=_start), _start):
            held = [use for use in held if use.end > start]
            for use in starting:
                held.append(use)
                # Where some of it goes away, the fault lies with the last job that took any.
                taker = next((one for one in reversed(held) if one.job), None)
                if taker and taker.job not in named and (text := _fault(problem, name, calendar, taker, held)):
                    named.add(taker.job)
                    yield about(taker.job, "resources", text)


def _start(use: Use) -> int:
    return use.start


def _fault(problem: Problem, name: str, calendar: Calendar, use: Use, held: list[Use]) -> str | None:
    """`held` has all the uses at the start of its last one, this one among them."""
    resource = problem.resources[name]
    if use.amount > resource.count:
        return f"needs {use.amount} of {quote(name)}, whose count is {resource.count}"
    if sum(one.amount for one in held) > resource.count:
        verb, when = "keeps" if use.is_idle else "needs", spell_time(from_micros(held[-1].start), problem.clock)
        others = [f"{quote(one.job)} on {quote(one.machine)}" for one in held if one.job and one is not use]
        states = [f"held for {listing(others)}"] if others else []
        states += ["partly unavailable"] * any(not one.job for one in held)
        return f"{verb} {quote(name)} at {when}, when it is {' and '.join(states)}"
    if closed := use.while_closed(calendar):
        why = "when it is unavailable" if resource.kind == "equipment" else "during its downtime"
        return f"needs {quote(name)} at {spell_time(from_micros(closed[0][0]), problem.clock)}, {why}"
    return None
