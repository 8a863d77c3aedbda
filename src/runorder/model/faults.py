"""Turns pydantic's validation errors into messages that name the place, the value and the remedy."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from runorder.model.errors import InputError, quote, suggest
from runorder.model.limits import LONGEST_NAME

Place = tuple[str | int, ...]
Fault = tuple[Place, str]

MOST_FAULTS = 20

_EXPECTED = {
    "string_type": "is not text. Put it in double quotes.",
    "string_too_short": "is empty. Give it a name.",
    "string_too_long": f"is over {LONGEST_NAME:,} characters long. Shorten it.",
    "string_unicode": "is not valid Unicode text. Type it again.",
    "bool_type": "is neither true nor false. Write one of those, without quotes.",
    "tuple_type": "is not a list. Write it in square brackets: [...].",
    "dict_type": 'is not an object. Write it in braces: {"name": ...}.',
    "model_type": 'is not an object. Write it in braces: {"name": ...}.',
}

# Other schedulers' words, which no spelling distance would find.
_SYNONYMS = {
    "name": "id",
    "processing_time": "duration",
    "time": "duration",
    "product": "family",
    "ready": "release",
    "predecessors": "after",
    "setups": "changeovers",
    "setup_times": "changeovers",
    "orders": "jobs",
    "tasks": "jobs",
    "breaks": "downtime",
    "lines": "machines",
    "resources": "machines",
}

# The keys of a job or a machine that only a problem with `machines` may have.
_NEED_MACHINES = frozenset({"durations", "machines", "changeovers", "changeover_costs", "cleanings", "frozen"})


class FaultsError(ValueError):
    """Raised by a validator that found faults below the object that it checks."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults


def explain(error: ValidationError, model: type[BaseModel], data: object, root: str = "") -> InputError:
    """Return an `InputError` with a line for each validation error in `data`."""
    found = (fault for details in error.errors(include_url=False) for fault in _faults(details, model, data))
    faults = list(islice(found, MOST_FAULTS + 1))
    lines = [
        f"{describe_place(place, data, root)}: {text}" if place or root else text
        for place, text in faults[:MOST_FAULTS]
    ]
    if len(faults) > MOST_FAULTS:
        lines.append("There are more faults; mend these first.")
    return InputError("\n".join(lines))


def describe_place(place: Place, data: object = None, root: str = "") -> str:
    """Format a place as a path that the user can follow, such as `jobs[3].due (job "J4")`."""
    path, job = root, _child(data, "id") if root else None
    for key in place:
        data = _child(data, key)
        if isinstance(key, int):
            path += f"[{key}]"
            job = _child(data, "id") or job
        elif key != "[key]":
            path += f".{key}" if key.isidentifier() else f"[{quote(key)}]"
    return path.removeprefix(".") + (f" (job {quote(job)})" if isinstance(job, str) and job else "")


def _child(data: object, key: str | int) -> object:
    if isinstance(data, Mapping):
        return data.get(key)
    if isinstance(data, list | tuple) and isinstance(key, int):
        return data[key] if key < len(data) else None
    return vars(data).get(str(key)) if isinstance(data, BaseModel) else None


def _faults(details: ErrorDetails, model: type[BaseModel], data: object) -> Iterator[Fault]:
    place, kind = details["loc"], details["type"]
    cause = details.get("ctx", {}).get("error")
    if isinstance(cause, FaultsError):
        yield from ((place + below, text) for below, text in cause.faults)
    elif cause is not None:
        yield place, str(cause)
    elif kind == "missing":
        yield place[:-1], f"{quote(place[-1])} is missing. Add it."
    elif kind == "extra_forbidden":
        key, known = str(place[-1]), _known_keys(model, place[:-1])
        if place[0] == "machine" or (place[0] == "jobs" and _child(data, "machines") is None):
            known = [name for name in known if name not in _NEED_MACHINES]
        meant = _SYNONYMS[key] if _SYNONYMS.get(key) in known else key
        yield place[:-1], f"unknown key {quote(key)}. {suggest(meant, known)}"
    elif kind == "literal_error" and place[-1] == "counts":
        choices = details.get("ctx", {})["expected"].replace("'", '"')
        yield place, f"{quote(details['input'])} is not something that a cycle can count. Write {choices}."
    elif kind in _EXPECTED:
        yield place, f"{quote(details['input'])} {_EXPECTED[kind]}"
    else:
        yield place, f"{quote(details['input'])} is not allowed here. {details['msg']}."


def _known_keys(model: type[BaseModel], place: Place) -> list[str]:
    steps = iter(place)
    for key in steps:
        annotation = model.model_fields[str(key)].annotation
        if _is_collection(annotation):
            next(steps, None)
        model = next(_models_in(annotation))
    return list(model.model_fields)


def _is_collection(annotation: Any) -> bool:
    """Whether it is a list or a table, or an optional one."""
    is_plain = getattr(annotation, "__origin__", None) in (Sequence, Mapping)
    return is_plain or any(map(_is_collection, get_args(annotation)))


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
