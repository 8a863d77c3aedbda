"""What a planner has entered beside the files. It travels in the plan, and is laid over each new reading."""

from collections.abc import Callable, Collection
from typing import Literal

from immutabledict import immutabledict
from pydantic import StrictBool

from runorder.model.record import Amount, Items, Name, Number, Record, Table
from runorder.model.rules import Absence, Job, Span


class Period(Span):
    """A stretch of time for the machine or the resource that `machine` names, or else for all machines."""

    machine: Name | None = None


class Taken(Period, Absence):
    """What finished work has of the resource that `machine` names."""


class Started(Record):
    """A half-done job. When the orders gave it the time `whole`, the time `left` remained."""

    whole: Amount
    left: Amount
    dirt: Amount = 0  # of the whole job


class UnderWay(Record):
    """A setup or a stop that a machine is in the middle of, and the working time that is `left` of it.

    A setup is for `family`. The machine is still partly set up for those that it is `leaving`, where None is nothing.
    """

    kind: Literal["setup", "cleaning", "weight_activity"]
    left: Amount
    machine: Name | None = None
    family: Name | None = None
    leaving: Items[Name | None] = ()

    @property
    def key(self) -> str:
        return f"under way {self.machine or ''}".rstrip()


class Mounted(Record):
    """The `equipment` that a machine has kept from its last job, and what was `removed` for use on another."""

    equipment: Table[Amount] = immutabledict()
    removed: Items[Name] = ()


class Entries(Record):
    """What the planner has entered beside the orders, which a plan remembers. Times are on the plan's clock."""

    orders: Items[Job] = ()
    setups: Table[Amount] = immutabledict()  # by family, where those orders brought setup times of their own
    stops: Items[Period] = ()
    shifts: Items[Period] = ()
    dues: Table[Number | None] = immutabledict()
    frozen: Items[Name] = ()
    thawed: StrictBool = False  # `frozen` replaces what the problem itself freezes
    started: Table[Started] = immutabledict()
    releases: Table[Number] = immutabledict()  # of jobs that wait after finished work
    under_way: Items[UnderWay] = ()
    mounted: Table[Mounted] = immutabledict()  # by machine
    taken: Items[Taken] = ()
    predecessors: Items[Name] = ()  # that are finished and have left the orders, while others still name them
    closed_orders: Items[Job] = ()  # rush orders that are finished or cancelled, until time moves on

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
        under_way=[*{one.machine: one for one in (*earlier.under_way, *later.under_way)}.values()],
        mounted={**earlier.mounted, **later.mounted},
        taken=sorted({*earlier.taken, *later.taken}, key=_in_time),
        predecessors=[*dict.fromkeys([*earlier.predecessors, *later.predecessors])],
        closed_orders=[job for job in (*earlier.closed_orders, *later.closed_orders) if job.id not in renewed],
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
            wait=length(job.wait),
            release=job.release and moment(job.release),
            due=None if job.due is None else moment(job.due),
            deadline=None if job.deadline is None else max(0, moment(job.deadline)),
        )

    return entries.replace(
        orders=[*map(order, entries.orders)],
        closed_orders=[*map(order, entries.closed_orders)],
        under_way=[one.replace(left=length(one.left)) for one in entries.under_way],
        setups={family: length(value) for family, value in entries.setups.items()},
        stops=[*map(period, entries.stops)],
        shifts=[*map(period, entries.shifts)],
        taken=[*map(period, entries.taken)],
        dues={name: None if due is None else moment(due) for name, due in entries.dues.items()},
        releases={name: moment(time) for name, time in entries.releases.items()},
        started={
            name: one.replace(whole=length(one.whole), left=length(one.left)) for name, one in entries.started.items()
        },
    )


def on_machine(entries: Entries, name: str) -> Entries:
    """The entries of a plan for one nameless machine, when that is one of several."""
    placed = {
        key: [one.replace(machine=one.machine or name) for one in getattr(entries, key)]
        for key in ("stops", "shifts", "under_way")
    }
    return entries.replace(**placed)


def for_machine(entries: Entries, name: str | None, resources: Collection[str]) -> Entries:
    """The reverse: without the stops, shifts and setups of the other machines."""
    own = {
        key: [one.replace(machine=None) for one in getattr(entries, key) if one.machine in (None, name)]
        + [one for one in getattr(entries, key) if one.machine != name and one.machine in resources]
        for key in ("stops", "shifts", "under_way")
    }
    return entries.replace(**own)
