"""The reading options of a board, and changes to them."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from runorder.model.errors import InputError, quote, suggest
from runorder.tables.cells.sheet import TABLE_FILES
from runorder.tables.cells.words import fold
from runorder.tables.options import all_options
from runorder.tables.settings import is_name_list

# A request must not make the server open a path of its choosing.
OPTIONS = {
    name: one for name, one in all_options().items() if name == "machines" or not (one.is_table or name == "profile")
}
Value: TypeAlias = str | bool | list[str] | list[dict[str, Any]]


def _listed(value: Any) -> list[str]:
    return [] if value is None else [*map(str, value)] if isinstance(value, list) else [str(value)]


def check_options(options: Mapping[str, Value]) -> None:
    for name, value in options.items():
        if name not in OPTIONS:
            raise InputError(f"there is no option {quote(name)} here. {suggest(name, OPTIONS)}")
        if name == "mapping" and not (isinstance(value, list) and all(isinstance(one, dict) for one in value)):
            raise InputError("mapping: give a list of sheets, each with its file, role and columns.")
        if name == "change_of" and any(text.strip().lower().endswith(TABLE_FILES) for text in _listed(value)):
            raise InputError('change_of: upload the table instead, under a name such as "changeovers colour.csv".')
        if name == "machines" and not is_name_list(name, value):
            raise InputError('machines: give their names, or upload the table under the name "machines.csv".')


def _key(pair: str) -> str:
    return fold(pair.partition("=")[0])


def patched(options: Mapping[str, Any], changes: Mapping[str, Value | None], adds: bool = False) -> dict[str, Any]:
    """The options with some changed. A blank removes one, and a name such as "column.due" stands for one pair.

    With `adds`, an option that may be repeated keeps its other values.
    """
    changed = dict(options)
    for path, value in changes.items():
        name, is_pair, key = path.partition(".")
        shape, known = OPTIONS[name].shape if name in OPTIONS else "one", _listed(changed.get(name))
        if is_pair:
            changed[name] = [
                *([f"{key}={value}"] if value else []),
                *(pair for pair in known if _key(pair) != fold(key)),
            ]
        elif adds and shape in ("many", "pairs"):
            replaced = (
                {_key(pair) for pair in _listed(value)} - {"machine"} if name != "where" and shape == "pairs" else set()
            )
            changed[name] = [*dict.fromkeys([*(one for one in known if _key(one) not in replaced), *_listed(value)])]
        else:
            changed[name] = value
    changed = {name: value for name, value in changed.items() if value}
    check_options(changed)
    return changed


def for_renamed_file(options: Mapping[str, Any], old: str, new: str) -> dict[str, Any]:
    """A file that replaces another takes over its role."""
    names = {fold(old): new, fold(old.rpartition(".")[0]): new.rpartition(".")[0]}
    changed = dict(options)
    if "mapping" in options:
        changed["mapping"] = [one | {"file": new} if one.get("file") == old else one for one in options["mapping"]]
    if "role" in options:
        changed["role"] = [
            f"{names.get(_key(pair), pair.partition('=')[0])}={pair.partition('=')[2]}"
            for pair in _listed(options["role"])
        ]
    if "sheet" in options:
        changed["sheet"] = names.get(fold(str(options["sheet"])), options["sheet"])
    return changed
