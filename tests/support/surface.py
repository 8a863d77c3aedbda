"""What the manual offers to programs, a line each. Run this module to add what is new to the pinned list."""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import typer.main
from pydantic import BaseModel

import runorder
from runorder.board.app import Limits, create_app
from runorder.board.guard import Access
from runorder.cli import application
from runorder.formats.files import FORMATS
from runorder.formats.schema import MODELS, schema_text
from runorder.model.metrics import METRICS
from runorder.tables.mapping import JOB_FIELDS as FIELDS
from runorder.tables.options import ROLES, all_options
from tests.support.commands import ROOT

PINNED = ROOT / "tests" / "released" / "surface.txt"
_PAGES = [page for page in sorted(ROOT.glob("docs/**/*.md")) if page.stem not in ("api", "architecture", "benchmarks")]
_MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in _PAGES)
_COMMANDS = typer.main.get_command(application()).commands


def _words_in_code(text):
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"```.*?```|`[^`]+`", text, re.DOTALL))))


def _words_in_references():
    """Those of the API reference, and of the options in --help."""
    options = [one for command in _COMMANDS.values() for one in command.params if not one.hidden]
    in_help = " ".join(" ".join([*one.opts, one.help or ""]) for one in options)
    return _words_in_code((ROOT / "docs" / "api.md").read_text(encoding="utf-8") + f"`{in_help.replace('`', '')}`")


def _among(words, names):
    return [name for name in names if name in words]


def _parameters(name, function, shown):
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        where = f" at {place}" if one.kind <= one.POSITIONAL_OR_KEYWORD else ""
        default = " required" if one.default is one.empty else f" = {one.default!r}"
        if one.kind == one.VAR_KEYWORD:
            yield f"{name}(**)"
        elif one.name != "self" and (where or one.name in shown):
            yield f"{name}({one.name}{where}{default})"


def _library(shown):
    for name in runorder.__all__:
        yield name
        if not inspect.isclass(thing := getattr(runorder, name)):
            yield from _parameters(name, thing, shown)
            continue
        fields = thing.model_fields if issubclass(thing, BaseModel) else ()
        fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else fields
        own = {key for base in thing.__mro__ if base.__module__.startswith("runorder") for key in vars(base)}
        if thing not in MODELS.values():  # the manual converts only whole files
            own -= {"from_dict", "to_dict"}
        for key in _among(shown, (key for key in own.union(fields) if not key.startswith("_"))):
            yield f"{name}.{key}"
            if inspect.isroutine(member := inspect.getattr_static(thing, key, None)) or isinstance(member, classmethod):
                yield from _parameters(f"{name}.{key}", getattr(thing, key), shown)


def _commands(shown):
    for name, command in _COMMANDS.items():
        for place, one in enumerate(command.params):
            if one.name in all_options():
                yield f"runorder {name} takes the reading options"
            else:
                words = [f"argument {place}"] if one.param_type_name == "argument" else _among(shown, one.opts)
                yield from (f"runorder {name} {word}" + " required" * one.required for word in words)


def _routes():
    api = create_app(Path(), Limits(1, 1, 1), Access("a token")).openapi()
    rows = [line for line in _MANUAL.splitlines() if re.match(r"\| `[A-Z]+ /", line)]
    for path, verbs in api["paths"].items():
        written = re.sub(r"{\w+}", "[A-Z]+", path.removeprefix("/api"))
        words = set(re.findall(r"\w+", " ".join(row for row in rows if re.search(f"[A-Z] {written}[?`]", row))))
        for verb, route in verbs.items() if words else ():
            yield (call := f"{verb.upper()} {path}")
            queries = (one["name"] for one in route.get("parameters", ()) if one["in"] == "query")
            yield from (f"{call}?{name}" for name in queries if name in words)
            body = route.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema", {})
            fields = api["components"]["schemas"].get(body.get("$ref", "").rpartition("/")[2], {}).get("properties", ())
            yield from (f"{call} body {key}" for key in fields if key in words)
    (edits,) = (row for row in rows if "/edits`" in row)
    for schema in api["components"]["schemas"].values():
        if kind := schema.get("properties", {}).get("kind"):
            keys = [key for key in schema["properties"] if re.search(f'[`"]{key}[`"]', edits)]
            yield from (f"edit {one} {key}" for one in kind.get("enum") or [kind["const"]] for key in keys)


def schema_parts():
    """Each kind of file, with the title and the schema of each of its objects."""
    for name in MODELS:
        schema = json.loads(schema_text(name))
        yield from ((name, title, part) for title, part in {"": schema, **schema["$defs"]}.items())


def _formats(shown):
    for name, title, part in schema_parts():
        for key in _among(shown, part["properties"]):
            yield f"{name} file {title}.{key}" + " required" * (key in part.get("required", ()))
            yield from (f"{name} file {title}.{key} {value}" for value in part["properties"][key].get("enum", ()))


def _names(shown):
    for name, option in all_options().items():
        yield from (f"reading option {name}", *(f"reading option {name} {choice}" for choice in option.choices))
    for kind, names in {"objective": METRICS, "format": FORMATS, "column field": FIELDS, "role": ROLES}.items():
        yield from (f"{kind} {name}" for name in _among(shown, names))
    for method in runorder.methods():
        yield f"method {method.name}"
        yield from (f"method {method.name} {key}={one}" for key, choices in method.options.items() for one in choices)


def _offered(shown):
    return {line for part in (_library, _commands, _formats, _names) for line in part(shown)}


def surface():
    """What the product has and the manual sets as code. Once pinned, a name may move to the API reference or --help."""
    shown = _words_in_code(_MANUAL)
    return {*_routes(), *_offered(shown), *(_offered(shown | _words_in_references()) & pinned())}


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    PINNED.write_bytes("".join(f"{line}\n" for line in sorted(pinned() | surface())).encode())
