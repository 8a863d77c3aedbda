"""The options in force, each with its origin. A flag overrides a profile, which overrides a settings sheet."""

import numbers
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

from runorder.model.errors import did_you_mean, quote, suggest
from runorder.model.format_version import read_version
from runorder.tables.cells.sheet import TABLE_FILES, Broken, Cell, Sheet
from runorder.tables.cells.table import Column, one_cell
from runorder.tables.cells.words import UNIT_WORDS, fold, plain_words, shown, tidy
from runorder.tables.log import Log, Place
from runorder.tables.options import Option, all_options, flag

_KNOWN = all_options() | dict.fromkeys(("objective", "earlier_work"), Option("", ""))
_SINGLE = (str, numbers.Real, Decimal, date, time, timedelta, os.PathLike, Broken)

_LEAST_FIELD_LIKENESS = 70  # among so many short names, any word is somewhat like one


class Settings:
    """Options that may be repeated add up over their origins; for the others, the first origin wins."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._given: dict[str, list[tuple[Place, Any]]] = {}
        self.converted: set[str] = set()  # the files that runorder wrote from a problem

    def add(self, options: Mapping[str, Any], file: str | None = None) -> None:
        for name, value in options.items():
            self._add(name, value, Place(f"{file}: {name}" if file else flag(name)))

    def add_sheet(self, sheet: Sheet) -> None:
        """Add a settings sheet, which has names in its first used column and values in the next."""
        left = min((index for row in sheet.rows for index, cell in enumerate(row) if cell != ""), default=0)
        for number, row in enumerate(sheet.rows, 1):
            name, value = "_".join(plain_words(tidy(row[left]))), [*row, ""][left + 1]
            if value == "" or name in ("setting", "option", "name"):
                continue
            if name == "version":
                self._check_version(value, sheet.place.at(number))
                self.converted.add(sheet.place.file)
                continue
            is_file = name == "change_of" and is_table(tidy(value))
            if is_file or (
                name in _KNOWN and (_KNOWN[name].is_table or name == "profile") and not is_name_list(name, value)
            ):
                self._log.fault(sheet.place.at(number), f"a workbook can't name other files. Give {flag(name)}.")
            else:
                self._add(name, value, sheet.place.at(number))

    def _check_version(self, value: Cell, place: Place) -> None:
        try:
            read_version(int(value) if isinstance(value, str) and re.fullmatch("[0-9]{1,9}", value) else value)
        except ValueError as error:
            self._log.fault(place, str(error))
            self._log.raise_faults()

    def _add(self, name: str, value: Any, place: Place) -> None:
        if name not in _KNOWN:
            self._log.fault(place, f"there is no option {quote(name)}. {suggest(name, _KNOWN)}")
            return
        option = _KNOWN[name]
        values = value if option.shape in ("many", "list", "pairs") and isinstance(value, list | tuple) else [value]
        for one in values if value is not None else ():
            if not (option.is_table or option.shape in ("pairs", "data") or self._is_single(one, place)):
                continue
            if option.choices:
                one = UNIT_WORDS.get(fold(shown(one)), one) if name == "unit" else fold(shown(one))
                if one not in option.choices:
                    self._log.fault(place, f"{quote(one)} won't do. {suggest(str(one), option.choices)}")
                    continue
            self._check_agreement(name, place, one)
            self._given.setdefault(name, []).append((place, one))

    def _check_agreement(self, name: str, place: Place, value: Any) -> None:
        for other, known in self.all(name) if place.row and _KNOWN[name].shape in ("one", "flag") else ():
            if other[:2] == place[:2] and fold(shown(known)) != fold(shown(value)):
                self._log.fault(place, f"row {other.row} gives {quote(name)} another value. Keep one row.")

    def _is_single(self, value: object, place: Place) -> bool:
        if not (is_single := isinstance(value, _SINGLE)):
            self._log.fault(place, f"{quote(value)} won't do here. Give one text, number or date.")
        return is_single

    def __contains__(self, name: str) -> bool:
        return name in self._given

    def all(self, name: str) -> Sequence[tuple[Place, Any]]:
        return self._given.get(name, ())

    def listed(self, name: str) -> list[Column]:
        """The values that an option has in its first origin, each as a column of one cell."""
        given = self.all(name)
        return [one_cell(place, value) for place, value in given if place[:2] == given[0][0][:2]]

    def place(self, name: str) -> Place:
        return self._given[name][0][0] if name in self._given else Place(flag(name))

    def text(self, name: str) -> str | None:
        return shown(self._given[name][0][1]) if name in self._given else None

    def column(self, name: str) -> Column:
        """Return an option's value as a column of one cell, so that the column parsers can read it."""
        return one_cell(*self._given[name][0]) if name in self._given else one_cell(self.place(name), "")

    def pairs(self, name: str) -> Iterator[tuple[Place, str, Any]]:
        for place, value in self.all(name):
            if isinstance(value, Mapping):
                for key, values in value.items():
                    for one in values if isinstance(values, list | tuple) else [values]:
                        if (
                            (name == "change_of" and hasattr(one, "columns"))
                            or one is None
                            or self._is_single(one, place)
                        ):
                            yield place, str(key), "" if one is None else one
            elif isinstance(value, str) and "=" in value:
                key, _, text = value.partition("=")
                yield place, key.strip(), text.strip()
            else:
                self._log.fault(place, f'{quote(value)} has no "=". Write it as {_KNOWN[name].metavar}.')

    def filters(self) -> Iterator[tuple[Place, str, bool, str]]:
        """Each `where`: its place, its column's header, whether it drops rows, and its value."""
        for place, key, value in self.pairs("where"):
            yield place, key.removesuffix("!").strip(), key.endswith("!"), tidy(value)

    def by_field(self, name: str, fields: Sequence[str]) -> dict[str, tuple[Place, Any]]:
        """Return an option's FIELD=VALUE pairs by field, and log an error for each unknown field."""
        found: dict[str, tuple[Place, Any]] = {}
        for place, key, value in self.pairs(name):
            field = "_".join(plain_words(key))
            if field in fields:
                first, kept = found.setdefault(field, (place, value))
                if first[:2] == place[:2] and kept != value:
                    self._log.warnings.append(f"{place}: {field} is given twice, and only {quote(kept)} counts.")
            else:
                self._log.fault(place, f"{no_such_field(key, fields)} Choose from {', '.join(fields)}.")
        return found


def no_such_field(name: str, fields: Iterable[str]) -> str:
    near = did_you_mean("_".join(plain_words(name)), fields, _LEAST_FIELD_LIKENESS)
    return f"there is no field {quote(name)}. {near}".rstrip()


def is_name_list(name: str, value: object) -> bool:
    """Whether the option `machines` holds names, and not a table."""
    is_text = isinstance(value, str) and not value.lower().endswith(TABLE_FILES)
    return name == "machines" and (is_text or isinstance(value, list | tuple))


def is_table(value: object) -> bool:
    """Whether a value of the option `change_of` is a table, and not a time."""
    return hasattr(value, "columns") or isinstance(value, os.PathLike) or str(value).lower().endswith(TABLE_FILES)
