"""The parts that a problem is made of."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Annotated, Literal, Self

from immutabledict import immutabledict
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    StrictBool,
    WithJsonSchema,
    model_validator,
)

from runorder.model.errors import quote
from runorder.model.faults import FaultsError
from runorder.model.limits import (
    LARGEST_COUNT,
    MOST_CYCLES,
    MOST_NEEDS,
    MOST_OPERATIONS_A_JOB,
    MOST_PERIODS,
    too_many,
    too_many_needs,
)
from runorder.model.numbers import micros, read_number
from runorder.model.record import Amount, Items, Name, Number, Record, Table, at_most, read_amount


def _check_operations(names: Sequence[str]) -> Sequence[str]:
    if not names:
        raise ValueError('the list is empty. Name an operation, or give the job a "duration" instead.')
    if len(names) > MOST_OPERATIONS_A_JOB:
        raise ValueError(f"{too_many(len(names), 'operations', MOST_OPERATIONS_A_JOB)} Join some into one.")
    if len(set(names)) < len(names):
        repeated = Counter(names).most_common(1)[0][0]
        raise ValueError(f"{quote(repeated)} is listed more than once. List each operation once.")
    return names


_Operations = Annotated[
    Items[Name], AfterValidator(_check_operations), Field(json_schema_extra={"minItems": 1, "uniqueItems": True})
]


_Note = Annotated[
    str | float,
    PlainValidator(lambda value: value if isinstance(value, str) else read_number(value)),
    WithJsonSchema({"type": ["string", "number"]}),
]


def _read_count(value: object) -> int:
    if not isinstance(count := read_amount(value), int):
        raise ValueError(f"{quote(value)} is not a whole number. Count in a smaller unit, such as half a person.")
    if count > LARGEST_COUNT:
        raise ValueError(f"{quote(value)} is too large. Counts go up to {LARGEST_COUNT:,}; use a larger unit.")
    return count


_Count = Annotated[int, PlainValidator(_read_count), WithJsonSchema({"type": "integer", "minimum": 0})]
_Needs = Annotated[Table[_Count], at_most(MOST_NEEDS, too_many_needs, is_table=True)]

WHOLE_ORDER = "Whole order"  # the note in which a lot of format version 2 names the order that it was cut from
_LENGTHS = ("duration", "operations", "durations")


class Job(Record):
    """An order, or a step or a lot of one. It has exactly one of `duration`, `operations` and `durations`."""

    model_config = ConfigDict(json_schema_extra={"oneOf": [{"required": [key]} for key in _LENGTHS]})

    id: Name
    duration: Amount | None = None
    operations: _Operations | None = None
    durations: Table[Amount] | None = None
    machines: Items[Name] | None = None
    family: Name | None = None
    release: Number = 0
    due: Number | None = None
    deadline: Amount | None = None
    weight: Amount = 1
    earliness_weight: Amount = 0
    skip_cost: Amount | None = None
    priority: Amount = 0
    after: Items[Name] = ()
    wait: Amount = 0
    order: Name | None = None
    needs: _Needs = immutabledict()
    dirt: Amount = 0
    unbroken: StrictBool = False
    notes: Table[_Note] = immutabledict()

    @model_validator(mode="after")
    def _has_one_length(self) -> Self:
        if self.durations is not None:
            if others := [key for key in ("duration", "operations", "machines") if getattr(self, key) is not None]:
                raise ValueError(f'it has both "durations" and {quote(others[0])}. Keep one of them.')
        elif self.duration is None and self.operations is None:
            raise ValueError('it has neither "duration" nor "operations". Give one of them.')
        if self.duration is not None and self.operations is not None:
            raise ValueError('it has both "duration" and "operations". Keep one of them.')
        return self


def family_of(job: Job) -> str:
    """What decides a job's changeover."""
    return job.family or job.id


def order_of(job: Job) -> str:
    """The id of the order of which it is a step or a lot, or else the job's own."""
    return job.order or (str(job.notes[WHOLE_ORDER]) if WHOLE_ORDER in job.notes else job.id)


def first_date(job: Job) -> float:
    """The earlier of its due date and its deadline, or infinity."""
    return min((time for time in (job.due, job.deadline) if time is not None), default=math.inf)


def allowed_machines(job: Job) -> Collection[str] | None:
    """The names of the machines that can run a job, or None if all can."""
    return job.machines if job.durations is None else job.durations.keys()


def can_run(job: Job, machine: str) -> bool:
    return (names := allowed_machines(job)) is None or machine in names


def duration_on(job: Job, machine: str) -> float:
    """Its time without operations. Where it can't run, it takes its shortest time."""
    if job.durations is None:
        return job.duration or 0
    return job.durations[machine] if machine in job.durations else min(job.durations.values(), default=0)


def job_on(job: Job, machine: str) -> Job:
    """The job as a problem of that machine alone would give it."""
    if job.durations is None:
        return job if job.machines is None else job.model_copy(update={"machines": None})
    return job.model_copy(update={"duration": duration_on(job, machine), "durations": None})


def _check_pair(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("this is not a [from, to] pair. Write downtime as [[480, 540], [960, 1020]].")
    return value


def _check_period(period: Sequence[float]) -> Sequence[float]:
    if micros(period[0]) >= micros(period[1]):
        raise ValueError(f"[{period[0]}, {period[1]}] does not end after it starts. Write [from, to].")
    return period


_Period = Annotated[
    Items[Amount],
    BeforeValidator(_check_pair),
    AfterValidator(_check_period),
    Field(json_schema_extra={"minItems": 2, "maxItems": 2}),
]


def _too_many_periods(count: int) -> str:
    return f"{too_many(count, 'periods', MOST_PERIODS)} Leave out those that lie beyond the plan."


_Downtime = Annotated[Items[_Period], at_most(MOST_PERIODS, _too_many_periods)]


class Span(Record):
    """A stretch of time."""

    start: Number
    end: Number

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if self.end <= self.start:
            raise ValueError("it does not end after it starts. Check both times.")
        return self


class Absence(Span):
    """A time in which an `amount` of a resource, by default all of it, is not to be had."""

    amount: _Count | None = None


class Resource(Record):
    """Something that machines share: a `crew` for setups, an `operator` for runs, or `equipment` for both."""

    kind: Literal["crew", "operator", "equipment"]
    count: _Count = 1
    downtime: _Downtime = ()
    unavailable: Annotated[Items[Absence], at_most(MOST_PERIODS, _too_many_periods)] = ()

    @model_validator(mode="after")
    def _equipment_has_no_downtime(self) -> Self:
        if self.kind == "equipment" and self.downtime:
            cure = 'Give a repair under "unavailable", as {"start": 480, "end": 600}.'
            raise FaultsError([(("downtime",), f"equipment has no downtime. {cure}")])
        return self


class FrozenStep(Record):
    """A job or a stop that the plan must begin with. Operations run as listed here, or else as the job does."""

    kind: Literal["job", "cleaning", "weight_activity"] = "job"
    job: Name | None = None
    operations: Items[Name] | None = None
    cycle: Name | None = None


def _check_family_pair(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError('this is not a [from, to] pair. Write forbidden changeovers as [["A", "B"], ["C", "A"]].')
    return value


_FamilyPair = Annotated[
    Items[Name], BeforeValidator(_check_family_pair), Field(json_schema_extra={"minItems": 2, "maxItems": 2})
]


class Changeovers(Record):
    """The time that it takes to change from one family to another or, as `changeover_costs`, what that costs."""

    matrix: Table[Table[Amount]] = immutabledict()
    into: Table[Amount] = immutabledict()
    default: Amount | None = None
    initial: Table[Amount] = immutabledict()
    final: Table[Amount] = immutabledict()
    forbidden: Items[_FamilyPair] = ()


def forbidden_pairs(changeovers: Changeovers) -> set[tuple[str | None, str]]:
    return {(before, after) for before, after in changeovers.forbidden}


def changeover_time(changeovers: Changeovers, before: str | None, after: str) -> float:
    """The changeover between two families; `before` is None on a machine set up for nothing."""
    if before is None:
        return changeovers.initial.get(after, changeovers.into.get(after, 0))
    row = changeovers.matrix.get(before)
    if row is not None and after in row:
        return row[after]
    if before == after:
        return 0
    return changeovers.into.get(after, changeovers.default or 0)


class Operation(Record):
    """A piece of work on one tool. Its `setup` is saved when the machine already holds that tool."""

    setup: Amount
    duration: Amount


class Cleaning(Record):
    """A cleaning cycle. What it `counts` since it was last done never exceeds `limit`."""

    limit: Amount
    duration: Amount
    initial_dirt: Amount = 0
    resets_setup: StrictBool = False
    name: Name | None = None
    counts: Literal["dirt", "jobs", "run_time", "busy_time"] = "dirt"
    cost: Amount = 0


# What each kind of count is called in a sentence.
COUNT_WORDS = {"dirt": "dirt", "jobs": "number of jobs", "run_time": "run time", "busy_time": "busy time"}


def _too_many_cycles(count: int) -> str:
    return f"{too_many(count, 'cleaning cycles', MOST_CYCLES)} Keep those that bind most often."


def _check_cycles(cycles: Sequence[Cleaning]) -> Sequence[Cleaning]:
    names = [cycle.name for cycle in cycles]
    for index, name in enumerate(names if len(names) > 1 else ()):
        if name is None:
            raise FaultsError([((index,), 'there are several cycles, so each needs a "name". Add one.')])
        if name in names[:index]:
            raise FaultsError([((index, "name"), f"{quote(name)} names two cycles. Give each its own name.")])
    return cycles


Cycles = Annotated[Items[Cleaning], at_most(MOST_CYCLES, _too_many_cycles), AfterValidator(_check_cycles)]


class Machine(Record):
    """The machine's state at the start, when it stands still, and what every job on it needs.

    The last four fields are for one of a problem's `machines`. Its own `changeovers`, `changeover_costs` and
    `cleanings` each replace the problem's.
    """

    start: Amount = 0
    family: Name | None = None
    tool: Name | None = None
    setup_needs_job: StrictBool = False
    downtime: _Downtime = ()
    needs: _Needs = immutabledict()
    mounted: Table[_Count] = immutabledict()
    changeovers: Changeovers | None = None
    changeover_costs: Changeovers | None = None
    cleanings: Cycles | None = None
    frozen: Items[FrozenStep] = ()


def _check_factor(factor: float) -> float:
    if not 0 < factor <= 1:
        raise ValueError(f"{factor} is out of range. Give a factor above 0 and at most 1.")
    return factor


class WeightActivity(Record):
    """An optional stop, done at most once, that multiplies the weight of every later job by `factor`."""

    duration: Amount
    factor: Annotated[
        Number, AfterValidator(_check_factor), Field(json_schema_extra={"exclusiveMinimum": 0, "maximum": 1})
    ]
