"""Who has a scarce resource when, and when too little of it is left. Times are in millionths."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from runorder.model.machines import MachineRules
from runorder.model.problem import Problem
from runorder.model.resources import closed_periods, scarce_resources, summed
from runorder.model.rules import Resource
from runorder.report.wording import natural
from runorder.timing.calendar import Calendar
from runorder.timing.resources import Runs, Use, absent_uses, uses_in

MOST_USERS = 2  # that are named for one shortage


class Shortage(NamedTuple):
    """What kept a resource from a job, up to `until`."""

    name: str
    until: int
    users: Sequence[Use]  # the last ones first; one more than is named, if there are more
    is_off: bool  # it had downtime
    is_equipment: bool = False


class Usage:
    """One resource. From each of `times` to the next, that entry of `levels` is in use."""

    def __init__(self, name: str, resource: Resource, uses: Sequence[Use]) -> None:
        self.name, self.resource, self.uses = name, resource, uses
        self.calendar = Calendar(closed_periods(resource))
        changes = Counter[int]()
        for use in uses:
            changes[use.start] += use.amount
            changes[use.end] -= use.amount
        self.times = sorted(changes)
        self.levels = list(accumulate(map(changes.__getitem__, self.times)))
        self._starts, self._reach = [use.start for use in uses], list(accumulate((use.end for use in uses), max))
        self._mounted = {use.job: use.amount for use in uses if use.is_idle}

    def between(self, begin: int, end: int) -> Iterator[Use]:
        """The uses that reach into a period, from the last to start."""
        places = range(bisect_left(self._starts, end) - 1, bisect_right(self._reach, begin) - 1, -1)
        return (use for use in map(self.uses.__getitem__, places) if use.end > begin)

    def stretches(self, begin: int, end: int) -> Iterator[tuple[int, int, int]]:
        """The parts of a period in which it is in use, each with its level, from the last."""
        last = min(bisect_left(self.times, end), len(self.times) - 1)
        for place in range(last - 1, max(0, bisect_right(self.times, begin) - 1) - 1, -1):
            if level := self.levels[place]:
                yield max(begin, self.times[place]), min(end, self.times[place + 1]), level

    @cached_property
    def _with_absences(self) -> "Usage":
        """What is missing from the count at times is in use too."""
        absent = absent_uses(self.resource)
        return Usage(self.name, self.resource, sorted([*absent, *self.uses])) if absent else self

    @cached_property
    def clashes(self) -> list[tuple[int, int]]:
        """When more of it is in use than there is. A valid plan has no such period."""
        levels = zip(pairwise(self._with_absences.times), self._with_absences.levels, strict=False)
        closed = summed((*one, 1) for use in self.uses for one in use.while_closed(self.calendar))
        over = [period for period, level in levels if level > self.resource.count]
        return sorted([*over, *((int(begin), int(end)) for begin, end, _ in closed)])

    def shortage(self, job: str, amount: int, begin: int, end: int) -> Shortage | None:
        """None if the job could have had that amount throughout the period."""
        spare = self.resource.count - amount + self._mounted.get(job, 0)
        taken = next((until for _, until, level in self._with_absences.stretches(begin, end) if level > spare), begin)
        last = bisect_left(self.calendar.closes, end) - 1
        off = min(end, self.calendar.opens[last]) if last >= 0 else begin
        if (until := max(taken, off)) <= begin:
            return None
        others = (use for use in self.between(begin, taken) if use.job != job) if taken > begin else iter(())
        users: dict[str, Use] = {}
        for use in islice(others, 20 * MOST_USERS):  # a job that pauses has several uses
            if len(users) <= MOST_USERS:
                users.setdefault(use.job, use)
        return Shortage(self.name, until, list(users.values()), off > begin, self.resource.kind == "equipment")


def usages_of(problem: Problem, machines: Iterable[tuple[MachineRules, Calendar, Runs]]) -> dict[str, Usage]:
    """The scarce resources: people first, and then equipment."""
    if not (names := scarce_resources(problem)):
        return {}
    uses = uses_in(problem, machines)
    names.sort(key=lambda name: (problem.resources[name].kind == "equipment", natural(name)))
    return {name: Usage(name, problem.resources[name], uses[name]) for name in names}
