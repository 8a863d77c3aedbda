"""What would put a late job on time, and what that would truly cost. The referee times each suggestion."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from runorder.model.entries import Entries, Period
from runorder.model.errors import count, listing
from runorder.model.features import Feature
from runorder.model.machines import with_machines
from runorder.model.numbers import from_fraction, micros
from runorder.model.plan import orders_of
from runorder.model.rules import Job
from runorder.planning.calendars import with_entries
from runorder.planning.remedies import Place, Remedies
from runorder.planning.retiming import timed_orders, with_fitting_delays
from runorder.report.schedule import MachineSchedule, Schedule
from runorder.report.wording import level_name
from runorder.timing.refereed import Refereed, referee, timed_steps

_MOST_PLACES = 3  # that are timed for a job
# The jobs that may be timed for one plan's advice, and what a timing costs besides.
_MOST_TIMED_JOBS, _OVERHEAD = 16_000, 100
_SLOWNESS_OF_HOLDS = 5  # and of delays, since they are all chosen again


class Suggestion(NamedTuple):
    text: str
    change: Place | Period
    timed: Refereed


def _ends(timed: Refereed) -> dict[str, int]:
    return {job.id: end for timeline in timed.timelines.values() for job, end in timeline.runs()}


class Adviser:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._problem, self._words = schedule, schedule.problem, schedule.words
        self._remedies, self._timed_jobs = Remedies(schedule), 0
        is_slow = Feature.HOLDS.is_in(schedule.problem) or Feature.RESOURCES.is_in(schedule.problem)
        self._timing_cost = (len(self._problem.jobs) + _OVERHEAD) * (_SLOWNESS_OF_HOLDS if is_slow else 1)

    @cached_property
    def _present(self) -> Refereed:
        return timed_steps(self._problem, self._schedule.steps)

    @cached_property
    def _present_ends(self) -> Mapping[str, int]:
        return _ends(self._present)

    @cached_property
    def _dues(self) -> Mapping[str, int]:
        return {job.id: micros(job.due) for _, job in self._schedule.jobs if job.due is not None}

    def for_late_jobs(self, only: str | None = None, most: int | None = None) -> dict[str, list[Suggestion]]:
        """For the first `most` in run order, as far as the effort allows. `only` one job always gets its advice."""
        rows = ((one, index, row) for one in self._schedule.machines for index, row in enumerate(one.rows))
        late = (
            (one, index, row.job) for one, index, row in rows if row.late and row.job and only in (None, row.job.id)
        )
        found = {}
        for machine, index, job in islice(late, most):
            if only is None and self._timed_jobs + self._timing_cost > _MOST_TIMED_JOBS:
                break
            self._timed_jobs += _OVERHEAD // 10
            moves = self._moves(machine, index, job)
            best = min(moves, key=lambda one: one.timed.values, default=None)
            found[job.id] = [one for one in (best, self._extra_hours(machine, index, job)) if one]
        return found

    def _moves(self, home: MachineSchedule, index: int, job: Job) -> Iterator[Suggestion]:
        for place in islice(self._remedies.places(home, home.rows[index], job), _MOST_PLACES):
            orders = {name: [one for one in own if one != job.id] for name, own in self._orders.items()}
            order = orders.setdefault(place.machine, [])
            where = f"on {place.machine} " * (place.machine != home.name)
            where += f"before {order[place.ahead]}" if place.ahead < len(order) else "last"
            order.insert(place.ahead, job.id)
            timed = timed_orders(self._problem, orders, self._present)
            if effect := self._effect(job, timed):
                yield Suggestion(f"Running it {where} would {effect}", place, timed)

    @cached_property
    def _orders(self) -> dict[str, list[str]]:
        return orders_of(self._schedule.steps)

    def _extra_hours(self, machine: MachineSchedule, index: int, job: Job) -> Suggestion | None:
        if (extra := self._remedies.extra_hours(machine, index, job)) is None:
            return None
        downtime = with_entries(machine.rules.downtime, Entries(shifts=[extra]), machine.name)
        longer = with_machines(self._problem, {machine.name: {"downtime": downtime}})
        timed = with_fitting_delays(longer, referee(longer, self._present.sequences))
        where, length = f" on {machine.name}" * bool(machine.name), self._words.span(round(extra.end - extra.start, 6))
        lead, effect = (
            f"Working {length} longer{where} from {self._words.moment(extra.start)}",
            self._effect(job, timed),
        )
        return Suggestion(f"{lead} would {effect}", extra, timed) if effect else None

    def _effect(self, job: Job, timed: Refereed) -> str | None:
        """None unless the job is then on time, and no further rule is broken."""
        self._timed_jobs += self._timing_cost
        present, ends = self._present, _ends(timed)
        broken = {(one.rule, one.job) for one in timed.violations} - {(one.rule, one.job) for one in present.violations}
        if broken or ends[job.id] > micros(job.due or 0):
            return None
        delayed = sum(end > self._present_ends[name] for name, end in ends.items())
        changes = [
            f"{name} from {self._span(present, key)} to {self._span(timed, key)}"
            for key, name in (("total_tardiness", "the lateness in all"), ("total_setup", "the setups"))
            if timed.metrics[key] != present.metrics[key]
        ]
        text = f"put it on time, and delay {count(delayed, 'job')}" if delayed else "put it on time"
        newly_late = sum(self._present_ends[name] <= due < ends[name] for name, due in self._dues.items())
        text += f", {newly_late:,} of them past the due date." if newly_late else "."
        text += f" That takes {listing(changes)}." * bool(changes)
        if timed.values > present.values:
            goal = self._problem.goal
            pairs = zip([goal] if isinstance(goal, str | Mapping) else goal, timed.values, present.values, strict=True)
            text += f" It makes the plan worse, in {level_name(next(level for level, a, b in pairs if a != b))}."
        return text

    def _span(self, timed: Refereed, metric: str) -> str:
        return self._words.span(from_fraction(timed.metrics[metric]))


def advice_for(schedule: Schedule, most: int | None = None) -> dict[str, str]:
    """By late job, its suggestions in words."""
    found = Adviser(schedule).for_late_jobs(most=most) if any(row.late for row, _ in schedule.jobs) else {}
    return {job: " ".join(one.text for one in own) for job, own in found.items()}
