"""An objective is a metric, a weighted sum of metrics, or a lexicographic list of those."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Annotated, TypeAlias, TypeVar

from immutabledict import immutabledict
from pydantic import PlainValidator, WithJsonSchema

from runorder.model.errors import quote, suggest
from runorder.model.faults import FaultsError, Place
from runorder.model.limits import MOST_LEVELS, too_many
from runorder.model.metrics import METRICS
from runorder.model.numbers import exact
from runorder.model.record import read_amount

Level: TypeAlias = str | Mapping[str, float]
Objective: TypeAlias = Level | Sequence[Level]

T = TypeVar("T")


def levels(objective: Objective) -> list[dict[str, Fraction]]:
    """The objective as weighted sums, most important first."""
    ranked = [objective] if isinstance(objective, str | Mapping) else objective
    return [
        {level: Fraction(1)} if isinstance(level, str) else {name: exact(k) for name, k in level.items()}
        for level in ranked
    ]


def named_metrics(objective: Objective | None) -> set[str]:
    """The metrics that any level names, even with a coefficient of 0."""
    return set() if objective is None else {name for level in levels(objective) for name in level}


def evaluate(objective: Objective, metrics: Mapping[str, Fraction]) -> list[Fraction]:
    """The value of each level."""
    return [sum((k * metrics[name] for name, k in level.items()), Fraction()) for level in levels(objective)]


def shaped(objective: Objective, values: Sequence[T]) -> T | list[T]:
    """A list for a ranked objective, and a single value otherwise."""
    return values[0] if isinstance(objective, str | Mapping) else list(values)


def unknown_metric(name: str) -> str:
    """The message for a name that is not in `METRICS`."""
    return f"unknown objective {quote(name)}. {suggest(name, METRICS)}"


def _read_objective(value: object) -> Objective:
    if not isinstance(value, list | tuple):
        return _read_level(value, ())
    if not value:
        raise ValueError("the list is empty. Name an objective, or leave the field out.")
    if len(value) > MOST_LEVELS:
        raise ValueError(f"{too_many(len(value), 'levels', MOST_LEVELS)} Keep the most important.")
    return tuple(_read_level(level, (rank,)) for rank, level in enumerate(value))


def _read_level(value: object, place: Place) -> Level:
    if isinstance(value, str):
        return _read_metric(value, place)
    if not isinstance(value, Mapping) or not value:
        cure = 'Give a name, or a weighted sum such as {"total_setup": 1, "total_tardiness": 5}.'
        raise FaultsError([(place, f"{quote(value) if value != {} else '{}'} is not an objective. {cure}")])
    terms = {}
    for key, coefficient in value.items():
        name = _read_metric(str(key), place)
        try:
            terms[name] = read_amount(coefficient)
        except ValueError as error:
            raise FaultsError([((*place, name), str(error))]) from None
    return immutabledict(terms)


def _read_metric(name: str, place: Place) -> str:
    if name not in METRICS:
        raise FaultsError([(place, unknown_metric(name))])
    return name


_SUM_SCHEMA = {
    "type": "object",
    "minProperties": 1,
    "propertyNames": {"enum": list(METRICS)},
    "additionalProperties": {"type": "number", "minimum": 0},
}
_LEVEL_SCHEMA = {"anyOf": [{"enum": list(METRICS)}, _SUM_SCHEMA]}

CheckedObjective = Annotated[
    Objective,
    PlainValidator(_read_objective),
    WithJsonSchema({"anyOf": [_LEVEL_SCHEMA, {"type": "array", "minItems": 1, "items": _LEVEL_SCHEMA}]}),
]
