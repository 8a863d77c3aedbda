"""What a planner has entered beside the files. It travels in the plan, and is laid over each new reading."""

from collections.abc import Callable
from typing import Self

from immutabledict import immutabledict
from pydantic import StrictBool, model_validator

from runorder.model.record import Amount, Items, Name, Number, Record, Table
from runorder.model.rules import Job


class Period(Record):
    """A stretch of time on one machine, or on all if none is named."""

    start: Number
    end: Number
    machine: Name | None = None

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if self.end <= self.start:
            raise ValueError("it does not end after it starts. Check both times.")
        return self


class Started(Record):
    """A half-done job. When the orders gave it the time `whole`, the time `left` remained."""

    whole: Amount
    left: Amount
    dirt: Amount = 0  # of the whole job


class Entries(Record):
    """Times are on the plan's clock."""

    orders: Items[Job] = ()
    setups: Table[Amount] = immutabledict()  # by family, where those orders brought setup times of their own
    stops: Items[Period] = ()
    shifts: Items[Period] = ()
    dues: Table[Number | None] = immutabledict()
    frozen: Items[Name] = ()
    thawed: StrictBool = False  # `frozen` replaces what the problem itself freezes
    started: Table[Started] = immutabledict()
    releases: Table[Number] = immutabledict()  # of jobs that follow finished work on another machine

    def __bool__(self) -> bool:
        return any(vars(self).values())


def joined(earlier: Entries, later: Entries) -> Entries:
    """Both together. Where they speak of one job, the later counts."""
    orders = {job.id: job for job in (*earlier.orders, *later.orders)}
    renewed = {job.id for job in later.orders}
    dues = {name: due for name, due in earlier.dues.items() if name not in renewed}
    return Entries(
        orders=list(orders.values()),
        setups={**earlier.setups, **later.setups},
        stops=sorted({*earlier.stops, *later.stops}, key=_in_time),
        shifts=sorted({*earlier.shifts, *later.shifts}, key=_in_time),
        dues={**dues, **later.dues},
        frozen=later.frozen or earlier.frozen,
        thawed=earlier.thawed or later.thawed,
        started={**earlier.started, **later.started},
        releases={**earlier.releases, **later.releases},
    )


def _in_time(period: Period) -> tuple[float, float, str]:
    return period.start, period.end, period.machine or ""


def on_other_clock(entries: Entries, moment: Callable[[float], float], ratio: float) -> Entries:
    """`moment` converts a time, and `ratio` is that of the units."""

    def length(value: float) -> float:
        return round(value * ratio, 6)

    def period(one: Period) -> Period:
        return one.replace(start=moment(one.start), end=moment(one.end))

    def order(job: Job) -> Job:
        return job.replace(
            duration=job.duration and length(job.duration),
            durations=job.durations and {name: length(value) for name, value in job.durations.items()},
            release=job.release and moment(job.release),
            due=None if job.due is None else moment(job.due),
            deadline=None if job.deadline is None else max(0, moment(job.deadline)),
        )

    return entries.replace(
        orders=[*map(order, entries.orders)],
        setups={family: length(value) for family, value in entries.setups.items()},
        stops=[*map(period, entries.stops)],
        shifts=[*map(period, entries.shifts)],
        dues={name: None if due is None else moment(due) for name, due in entries.dues.items()},
        releases={name: moment(time) for name, time in entries.releases.items()},
        started={
            name: one.replace(whole=length(one.whole), left=length(one.left)) for name, one in entries.started.items()
        },
    )
