"""All that a program can rely on, a line each. Run this module to add what is new to `tests/released/surface.txt`."""

import dataclasses
import inspect
import json
from pathlib import Path

import typer.main
from pydantic import BaseModel

import runorder
from runorder.board.app import Limits, create_app
from runorder.cli import app
from runorder.formats.files import FORMATS
from runorder.formats.schema import MODELS, schema_text
from runorder.model.metrics import METRICS
from runorder.tables.options.declarations import ROLES, all_options
from runorder.tables.orders.order_list import FIELDS

PINNED = Path(__file__).parent.parent / "released" / "surface.txt"


def _parameters(name, function):
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        where = f" at {place}" if one.kind <= one.POSITIONAL_OR_KEYWORD else ""
        default = " required" if one.default is one.empty else f" = {one.default!r}"
        yield f"{name}(**)" if one.kind == one.VAR_KEYWORD else f"{name}({one.name}{where}{default})"


def _library():
    for name in runorder.__all__:
        yield name
        if not inspect.isclass(thing := getattr(runorder, name)):
            yield from _parameters(name, thing)
            continue
        fields = thing.model_fields if issubclass(thing, BaseModel) else ()
        fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else fields
        own = {key for base in thing.__mro__ if base.__module__.startswith("runorder") for key in vars(base)}
        for key in (key for key in own.union(fields) if not key.startswith(("_", "model_"))):
            yield f"{name}.{key}"
            if inspect.isroutine(member := inspect.getattr_static(thing, key, None)) or isinstance(member, classmethod):
                yield from _parameters(f"{name}.{key}", getattr(thing, key))


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        for place, one in enumerate(command.params):
            if one.name in all_options():
                yield f"runorder {name} takes the reading options"
            else:
                words = [f"argument {place}"] if one.param_type_name == "argument" else one.opts
                yield from (f"runorder {name} {word}" + " required" * one.required for word in words)


def _routes():
    api = create_app(Path(), Limits(1, 1, 1)).openapi()
    for path, verbs in api["paths"].items():
        for verb, route in verbs.items():
            yield f"{verb.upper()} {path}"
            yield from (f"{verb.upper()} {path}?{p['name']}" for p in route.get("parameters", ()) if p["in"] == "query")
            body = route.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema", {})
            fields = api["components"]["schemas"].get(body.get("$ref", "").rpartition("/")[2], {}).get("properties", ())
            yield from (f"{verb.upper()} {path} body {key}" for key in fields)
    for schema in api["components"]["schemas"].values():
        if kind := schema.get("properties", {}).get("kind"):
            kinds = kind.get("enum") or [kind["const"]]
            yield from (f"edit {one} {key}" for one in kinds for key in schema["properties"])


def _formats():
    for name in MODELS:
        schema = json.loads(schema_text(name))
        for title, part in {"": schema, **schema["$defs"]}.items():
            for key, about in part["properties"].items():
                yield f"{name} file {title}.{key}" + " required" * (key in part.get("required", ()))
                yield from (f"{name} file {title}.{key} {value}" for value in about.get("enum", ()))


def _names():
    for name, option in all_options().items():
        yield from (f"reading option {name}", *(f"reading option {name} {choice}" for choice in option.choices))
    for kind, names in {"objective": METRICS, "format": FORMATS, "column field": FIELDS, "role": ROLES}.items():
        yield from (f"{kind} {name}" for name in names)
    for method in runorder.methods():
        yield f"method {method.name}"
        yield from (f"method {method.name} {key}={one}" for key, choices in method.options.items() for one in choices)


def surface():
    return {line for part in (_library, _commands, _routes, _formats, _names) for line in part()}


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    PINNED.write_bytes("".join(f"{line}\n" for line in sorted(pinned() | surface())).encode())
