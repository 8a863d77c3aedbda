"""The reading options of a board, and changes to them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from runorder.api.answers import key_of, listed, with_answer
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


def check_options(options: Mapping[str, Value]) -> None:
    for name, value in options.items():
        if name not in OPTIONS:
            raise InputError(f"there is no option {quote(name)} here. {suggest(name, OPTIONS)}")
        if name == "mapping" and not (isinstance(value, list) and all(isinstance(one, dict) for one in value)):
            raise InputError("mapping: give a list of sheets, each with its file, role and columns.")
        if name == "change_of" and any(text.strip().lower().endswith(TABLE_FILES) for text in listed(value)):
            raise InputError('change_of: upload the table instead, under a name such as "changeovers colour.csv".')
        if name == "machines" and not is_name_list(name, value):
            raise InputError('machines: give their names, or upload the table under the name "machines.csv".')


def patched(options: Mapping[str, Any], changes: Mapping[str, Value | None], adds: bool = False) -> dict[str, Any]:
    """The options with some changed. A blank removes one, and a name such as "column.due" stands for one pair.

    With `adds`, the changes are answers to the reader's questions.
    """
    changed = dict(options)
    for path, value in changes.items():
        name, is_pair, key = path.partition(".")
        if is_pair:
            changed[name] = [
                *([f"{key}={value}"] if value else []),
                *(pair for pair in listed(changed.get(name)) if key_of(pair) != fold(key)),
            ]
        elif adds:
            changed = with_answer(changed, name, value)
        else:
            changed[name] = value
    changed = {name: value for name, value in changed.items() if value or (name, value) == ("hours", [])}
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
            f"{names.get(key_of(pair), pair.partition('=')[0])}={pair.partition('=')[2]}"
            for pair in listed(options["role"])
        ]
    if "sheet" in options:
        changed["sheet"] = names.get(fold(str(options["sheet"])), options["sheet"])
    return changed


def without_file(options: Mapping[str, Any], file: str, sheets: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The options without the choices that were made for this file. `sheets` is the mapping that it was in."""

    def only_its(names: Callable[[Mapping[str, Any]], Iterable[str | None]]) -> set[str]:
        own, others = (
            {fold(name) for sheet in sheets if (sheet["file"] == file) == is_own for name in names(sheet) if name}
            for is_own in (True, False)
        )
        return own - others

    titles = only_its(lambda sheet: (sheet["sheet"], sheet["role"])) | {fold(file), fold(file.rpartition(".")[0])}
    headers = only_its(lambda sheet: (column["header"] for column in sheet["columns"]))
    fields = only_its(lambda sheet: (column.get("field") for column in sheet["columns"]))

    def is_its(name: str, text: str) -> bool:
        key, _, value = text.partition("=")
        scope, _, key = key.rpartition(": ")
        about = {"role": titles, "sheet": titles, "unit_of": titles | fields}.get(name, headers)
        is_named = (
            not headers.isdisjoint(map(fold, value.split("+"))) if name == "column" else fold(key.rstrip("! ")) in about
        )
        return is_named or fold(scope) in titles or fold(scope.partition(": ")[0]) in titles

    changed = {**options, "mapping": [one for one in options.get("mapping", ()) if one.get("file") != file]}
    for name in options.keys() & {"role", "sheet", "column", "ignore_column", "unit_of", "where", "change_of"}:
        kept = [text for text in listed(options[name]) if not is_its(name, text)]
        changed[name] = options[name] if kept == listed(options[name]) else kept
    return patched(changed, {})
