"""A plan: what runs when, how good that is, and how much is proven."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any, Literal, Self, TypeAlias

from immutabledict import immutabledict
from pydantic import PlainValidator, StrictStr, WithJsonSchema, model_validator

from runorder.model.errors import quote
from runorder.model.numbers import as_decimal, exact, from_fraction
from runorder.model.objective import CheckedObjective
from runorder.model.record import FORMAT_VERSION, Items, Name, Record, Table, Version

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]
Kind: TypeAlias = Literal["job", "setup", "cleaning", "weight_activity", "teardown"]
Value: TypeAlias = float | list[float]

_MOST_DIGITS = 100


def _read_figure(value: object) -> float:
    """Results are products of inputs, so they are neither rounded nor held to the inputs' size."""
    if type(value) is int and value.bit_length() < 3 * _MOST_DIGITS:
        return value
    digits = as_decimal(value)
    if abs(digits.adjusted()) > _MOST_DIGITS:
        raise ValueError(f"{quote(value)} is out of any plan's range. Solve the problem again.")
    return value if isinstance(value, float) else from_fraction(Fraction(digits))


def _read_value(value: object) -> Value:
    if isinstance(value, list | tuple):
        return [_read_figure(level) for level in value]
    return _read_figure(value)


_NUMBER = {"type": "number"}
Figure = Annotated[float, PlainValidator(_read_figure), WithJsonSchema(_NUMBER)]
CheckedValue = Annotated[
    Value, PlainValidator(_read_value), WithJsonSchema({"anyOf": [_NUMBER, {"type": "array", "items": _NUMBER}]})
]


def exact_levels(value: Value) -> list[Fraction]:
    """An objective's value or bound, as one exact number a level."""
    return [exact(level) for level in (value if isinstance(value, list) else [value])]


def relative_gap(objective: Value | None, bound: Value | None) -> float | None:
    """How far the first unproven level can be from its best, as a share from 0 to 1."""
    if objective is None or bound is None:
        return None
    for value, floor in zip(exact_levels(objective), exact_levels(bound), strict=False):
        if value != floor:
            return min(1.0, float((value - floor) / max(abs(value), abs(floor))))
    return 0.0


class DraftStep(Record):
    """A step as `check` accepts it: its times may be left out."""

    kind: Kind
    job: Name | None = None
    start: Figure | None = None
    end: Figure | None = None
    operations: Items[Name] | None = None

    @model_validator(mode="after")
    def _names_its_job(self) -> Self:
        if self.kind in ("job", "setup") and self.job is None:
            raise ValueError(f'a step of kind {quote(self.kind)} has no "job". Add the job\'s id.')
        return self


class Step(DraftStep):
    """A job, setup or stop. `start` and `end` are its first and last moment of work."""

    start: Figure
    end: Figure


class Draft(Record):
    """A plan as `check` accepts it: a sequence, and whatever is claimed about it."""

    version: Version = FORMAT_VERSION
    status: Status | None = None
    reason: StrictStr | None = None
    goal: CheckedObjective | None = None
    objective: CheckedValue | None = None
    bound: CheckedValue | None = None
    metrics: Table[Figure] = immutabledict()
    details: Table[Figure] = immutabledict()
    steps: Items[DraftStep] = ()


class Plan(Draft):
    """What `solve` returns.

    `objective` is the value of `goal`, and `bound` a proven lower bound on it. Both are lists
    when the goal is a ranked list, and then compare in order.
    """

    status: Status
    steps: Items[Step] = ()

    @property
    def order(self) -> Sequence[str]:
        """The ids of the jobs in the order that they run."""
        return [step.job for step in self.steps if step.kind == "job" and step.job is not None]

    @property
    def gap(self) -> float | None:
        """(objective - bound) / objective, on the first level where they differ."""
        return relative_gap(self.objective, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """The contents of the plan's JSON form."""
        given = {"objective": None, "bound": None, "metrics": {}, "steps": [], **super().to_dict()}
        return {key: given[key] for key in Plan.model_fields if key in given}


@dataclass(frozen=True)
class Progress:
    """Where a running solve stands. `elapsed` is in seconds and leaves out compiling."""

    elapsed: float
    objective: Value | None
    bound: Value | None
    compiling: bool = False

    @property
    def gap(self) -> float | None:
        """As `Plan.gap`."""
        return relative_gap(self.objective, self.bound)
