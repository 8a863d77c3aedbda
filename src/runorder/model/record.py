"""The base of every model class, and the field types that they share."""

from collections.abc import Callable, Mapping, Sequence, Sized
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar, get_args

from immutabledict import immutabledict
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetPydanticSchema,
    PlainValidator,
    StringConstraints,
    ValidationError,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from runorder.model.errors import quote
from runorder.model.faults import FaultsError, explain
from runorder.model.format_version import FORMAT_VERSION, FormatVersion, read_version
from runorder.model.limits import LONGEST_NAME
from runorder.model.numbers import read_number

_SLICE = 100

T = TypeVar("T")


def read_amount(value: object) -> float:
    """Check a number that must be 0 or more."""
    number = read_number(value)
    if number < 0:
        raise ValueError(f"{quote(value)} is negative. Give 0 or more.")
    return number


def at_most(most: int, refusal: Callable[[int], str], is_table: bool = False) -> BeforeValidator:
    """Return a validator that refuses an overlong list or table before any of its items is validated."""

    def check(value: object) -> object:
        if isinstance(value, Sized) and isinstance(value, Mapping if is_table else list | tuple) and len(value) > most:
            raise ValueError(refusal(len(value)))
        return value

    return BeforeValidator(check)


def _read_items(value: Any, read: Callable[[Any], tuple[Any, ...]]) -> tuple[Any, ...]:
    """Validate a list in slices, so that a million bad items don't make a million errors."""
    if not isinstance(value, list | tuple) or len(value) <= _SLICE:
        return read(value)
    items: list[Any] = []
    for start in range(0, len(value), _SLICE):
        try:
            items += read(value[start : start + _SLICE])
        except ValidationError:
            return read(value[: start + _SLICE])  # fails again, with the right indices
    return tuple(items)


def _read_table(value: Any, read: Callable[[Any], dict[str, Any]]) -> Mapping[str, Any]:
    """Validate a mapping in slices, for the same reason as `_read_items`."""
    if not isinstance(value, Mapping) or len(value) <= _SLICE:
        return immutabledict(read(value))
    table, entries = dict[str, Any](), iter(value.items())
    while part := dict(islice(entries, _SLICE)):
        table |= read(part)
    return immutabledict(table)


Number = Annotated[float, PlainValidator(read_number), WithJsonSchema({"type": "number"})]
Amount = Annotated[float, PlainValidator(read_amount), WithJsonSchema({"type": "number", "minimum": 0})]
Name = Annotated[str, StringConstraints(strict=True, min_length=1, max_length=LONGEST_NAME)]

# Typed loosely, so that callers may pass lists and dicts; stored immutably.
Items = Annotated[
    Sequence[T],
    GetPydanticSchema(lambda source, handler: handler(tuple.__class_getitem__((*get_args(source), ...)))),
    WrapValidator(_read_items),
]
Table = Annotated[
    Mapping[Name, T],
    GetPydanticSchema(lambda source, handler: handler(dict.__class_getitem__(get_args(source)))),
    WrapValidator(_read_table),
]


class Record(BaseModel):
    """An immutable model that is validated when it is built, and raises only `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    if not TYPE_CHECKING:  # type checkers derive the signature from the fields

        def __init__(self, /, **fields):
            try:
                super().__init__(**fields)
            except ValidationError as error:
                raise explain(error, type(self), fields, type(self).__name__) from None

        # Without this mark pydantic would call it for nested objects too, and lose their place.
        __init__.__pydantic_base_init__ = True

    @model_validator(mode="before")
    @classmethod
    def _version_first(cls, data: Any) -> Any:
        """Check the version first, so that a newer format's keys are not reported as unknown.

        Very many keys are cut down to a few, which bounds the number of errors.
        """
        if type(data) is not dict:
            return data
        if "version" in data and "version" in cls.model_fields:
            try:
                read_version(data["version"])
            except ValueError as error:
                raise FaultsError([(("version",), str(error))]) from None
        if "$schema" in data and "version" in cls.model_fields:  # editors add it, to find the JSON Schema
            data = {key: value for key, value in data.items() if key != "$schema"}
        if len(data) <= _SLICE:
            return data
        return {key: data[key] for key in (*islice(data, _SLICE), *cls.model_fields) if key in data}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Build one from the contents of its JSON form."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise explain(error, cls, data) from None

    def to_dict(self) -> dict[str, Any]:
        """The contents of its JSON form. Fields at their default are left out, except a file's `version`."""
        defaults = _defaults(type(self))
        return {
            key: _plain(value) for key, value in vars(self).items() if key not in defaults or value != defaults[key]
        }

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return type(self)(**{**vars(self), **changes})


class VersionedRecord(Record):
    """The top level of a file. It may be given any version that can be read, and then has the newest."""

    version: FormatVersion = FORMAT_VERSION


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
