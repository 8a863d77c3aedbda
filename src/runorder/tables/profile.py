"""Reading options kept in a small TOML file. Its paths are relative to its own folder."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from runorder.formats.disk import check_destination, naming, read_text, write_whole
from runorder.model.errors import InputError
from runorder.model.format_version import FORMAT_VERSION, read_version
from runorder.tables.cells.sheet import TABLE_FILES
from runorder.tables.cells.words import fold
from runorder.tables.options import all_options
from runorder.tables.settings import is_name_list

_RELATIVE = re.compile(r"\s*(now|today|tomorrow).*|\s*\d+ ?[a-z]+\s*", re.IGNORECASE)


def read_profile(path: Path) -> dict[str, Any]:
    with naming(path):
        try:
            options = tomllib.loads(read_text(path))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f"this is not a profile: {error}. Mend it, or save it again with --save-profile."
            ) from None
        try:
            read_version(options.pop("version", FORMAT_VERSION))
        except ValueError as error:
            raise InputError(f"version: {error}") from None
    named = {name.replace("-", "_"): value for name, value in options.items()}
    return _with_paths(named, lambda table: os.fspath(path.parent / table))


def write_profile(options: Mapping[str, Any], path: Path, mapping: Sequence[Any] = ()) -> list[str]:
    """Save the options, and return the names of those that are left out because they change from day to day."""
    check_destination(path, (".toml",))
    known = all_options()
    merged = read_profile(Path(options["profile"])) if options.get("profile") else {}
    for name, value in options.items():
        adds_up = name in merged and name in known and known[name].shape in ("many", "pairs")
        merged[name] = [*_as_list(value), *_as_list(merged[name])] if adds_up else value
    relative = [name for name in ("start", "due_before") if _RELATIVE.fullmatch(str(merged.get(name)))]
    daily = [name for name in merged if name in known and known[name].is_daily and name not in relative]
    kept = {name: value for name, value in merged.items() if name not in (*daily, "profile")}
    kept = _with_paths(kept, lambda table: _relative(table, path.parent))
    kept |= {
        name: [*{str(one): one for one in value}.values()]
        for name, value in kept.items()
        if type(value) is list and (name not in known or known[name].shape != "list")
    }
    kept |= {
        name: value[0]
        for name, value in kept.items()
        if type(value) is list and len(value) == 1 and name in known and known[name].shape == "list"
    }
    kept |= {"column": _current(_as_list(kept["column"]), mapping)} if mapping and "column" in kept else {}
    kept |= {"mapping": lasting} if (lasting := [_lasting(one) for one in mapping if _is_lasting(one)]) else {}
    text = tomli_w.dumps({"version": FORMAT_VERSION} | kept)
    write_whole(path, f"# How runorder reads these tables; see `runorder solve --help`.\n{text}".encode())
    return daily


def _current(pairs: Sequence[str], mapping: Sequence[Any]) -> list[str]:
    """Without those whose column is gone, and whose field an answer has put elsewhere."""
    headers = {"none", *(fold(one["header"]) for sheet in mapping for one in sheet["columns"])}
    fields = [pair.partition("=")[0].rpartition(": ")[2] for pair in pairs]
    are_met = [fold(pair.partition("=")[2]) in headers for pair in pairs]
    placed = {field for field, is_met in zip(fields, are_met, strict=True) if is_met}
    return [pair for pair, field, is_met in zip(pairs, fields, are_met, strict=True) if is_met or field not in placed]


def _is_lasting(sheet: Mapping[str, Any]) -> bool:
    """A grid's columns are its families, and rush orders change from day to day."""
    is_grid = sheet["role"].startswith("changeover") and any("of" in one for one in sheet["columns"])
    return bool(sheet["columns"]) and not (is_grid or sheet.get("is_entered"))


def _lasting(sheet: Mapping[str, Any]) -> dict[str, Any]:
    """What holds for the next export too. A column that was merely harmless is looked at again then."""
    columns = [
        {key: one[key] for key in ("header", "field", "of", *["unit"] * ("is_unit_given" in one)) if key in one}
        for one in sheet["columns"]
        if one["field"] not in (None, "used") and "index" in one and "is_given" not in one
    ]
    products = {one["header"] for one in columns if one["field"] == "product"}  # they only stand in for the family
    columns = [one for one in columns if one["field"] != "family" or one["header"] not in products]
    own = {"file": Path(sheet["file"]).name, "sheet": sheet["sheet"], "role": sheet["role"], "columns": columns}
    return {key: value for key, value in own.items() if value is not None}


def _as_list(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return [f"{key}={one}" for key, values in value.items() for one in _as_list(values)]
    return value if isinstance(value, list) else [value]


def files_named(options: Mapping[str, Any]) -> list[Path]:
    """Every table that the options or their profile name."""
    found = [Path(options["profile"])] if options.get("profile") else []

    def note(table: str) -> str:
        found.append(Path(table))
        return table

    for some in (options, *map(read_profile, found[:1])):
        _with_paths(some, note)
    return found


def _relative(table: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(table, folder)).as_posix()
    except ValueError:  # on another drive
        return Path(table).resolve().as_posix()


def _with_paths(options: Mapping[str, Any], move: Callable[[str], str]) -> dict[str, Any]:
    def moved(name: str, value: Any) -> Any:
        if is_name_list(name, value):
            return value
        if isinstance(value, list):
            return [moved(name, one) for one in value]
        if name == "change_of" and isinstance(value, dict):
            return [moved(name, f"{key}={one}") for key, one in value.items()]
        if name == "change_of" and str(value).lower().endswith(TABLE_FILES):
            key, _, table = value.partition("=")
            return f"{key}={move(table)}"
        return (
            move(value) if name in all_options() and all_options()[name].is_table and isinstance(value, str) else value
        )

    return {name: moved(name, value) for name, value in options.items()}
