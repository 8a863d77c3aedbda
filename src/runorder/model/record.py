"""The base of every model class, and the field types that they share."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar, get_args

from immutabledict import immutabledict
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    GetPydanticSchema,
    PlainValidator,
    StringConstraints,
    ValidationError,
    WithJsonSchema,
)

from runorder.model.errors import quote
from runorder.model.faults import explain
from runorder.model.numbers import read_number

FORMAT_VERSION = 1

T = TypeVar("T")


def read_amount(value: object) -> float:
    """Check a number that must be 0 or more."""
    number = read_number(value)
    if number < 0:
        raise ValueError(f"{quote(value)} is negative. Give 0 or more.")
    return number


def _read_version(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int | float) or value < FORMAT_VERSION:
        raise ValueError(f"{quote(value)} is not a format version. Write {FORMAT_VERSION}.")
    if value != FORMAT_VERSION:
        raise ValueError(f"this runorder reads format version {FORMAT_VERSION}, not {quote(value)}. Upgrade runorder.")
    return FORMAT_VERSION


Number = Annotated[float, PlainValidator(read_number), WithJsonSchema({"type": "number"})]
Amount = Annotated[float, PlainValidator(read_amount), WithJsonSchema({"type": "number", "minimum": 0})]
Name = Annotated[str, StringConstraints(strict=True, min_length=1)]
Version = Annotated[int, PlainValidator(_read_version), WithJsonSchema({"const": FORMAT_VERSION})]

# Typed loosely, so that callers may pass lists and dicts; stored immutably.
Items = Annotated[
    Sequence[T], GetPydanticSchema(lambda source, handler: handler(tuple.__class_getitem__((*get_args(source), ...))))
]
Table = Annotated[
    Mapping[Name, T],
    GetPydanticSchema(lambda source, handler: handler(dict.__class_getitem__(get_args(source)))),
    AfterValidator(lambda table: immutabledict(table)),
]


class Record(BaseModel):
    """Immutable, checked when built, and raising only `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    if not TYPE_CHECKING:  # type checkers derive the signature from the fields

        def __init__(self, /, **fields):
            try:
                super().__init__(**fields)
            except ValidationError as error:
                raise explain(error, type(self), fields, type(self).__name__) from None

        # Without this mark pydantic would call it for nested objects too, and lose their place.
        __init__.__pydantic_base_init__ = True

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Build one from the contents of its JSON form."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise explain(error, cls, data) from None

    def to_dict(self) -> dict[str, Any]:
        """The contents of its JSON form. Fields at their default are left out."""
        defaults = _defaults(type(self))
        return {
            key: _plain(value) for key, value in vars(self).items() if key not in defaults or value != defaults[key]
        }

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return type(self)(**{**vars(self), **changes})


@cache
def _defaults(model: type[Record]) -> dict[str, Any]:
    return {
        key: field.get_default(call_default_factory=True)
        for key, field in model.model_fields.items()
        if not field.is_required() and key != "version"
    }


def _plain(value: Any) -> Any:
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return value
