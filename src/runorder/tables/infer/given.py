"""What the user has said of the mapping: as data, or by the flags for roles, columns and units."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PureWindowsPath
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from runorder.model.errors import quote, suggest
from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.words import UNIT_WORDS, fold, heading, plain_words, tidy
from runorder.tables.formulas import NUMERIC, SHEET, Formula, derived_column, joined_parts
from runorder.tables.infer.layout import headers_on
from runorder.tables.infer.stand_ins import stand_ins
from runorder.tables.log import Log, Place, answer
from runorder.tables.mapping import (
    BY_MACHINE,
    CALENDAR_ROLES,
    FIELDS,
    JOB_ROLES,
    MAIN_ROLES,
    SINGLE_ROLES,
    USED,
    Meaning,
    SheetMapping,
    is_called,
)
from runorder.tables.options import ROLES, all_options
from runorder.tables.settings import Settings, no_such_field

NONE = ("", "none", "-")
_EVERYWHERE = ("machine", "from", "to", "time", "date")  # these reach every table that has the header
_ALL_FIELDS = list(dict.fromkeys(field for fields in FIELDS.values() for field in fields))


class _Choice(NamedTuple):
    """A column's field, where None is no meaning. The lowest `rank` counts."""

    rank: tuple[int, bool]  # its origin, and whether it is a part of a mapping
    place: Place
    scope: str
    field: str | None
    column: Meaning
    sheet: Sheet | None = None  # the only one that it is for


def _origin(place: Place) -> int:
    """A flag outranks the profile, and that the settings sheet."""
    return 2 if place.row else 0 if place.file.startswith("--") else 1


def _name(text: str) -> str:
    return "_".join(plain_words(text))


def _is_in_scope(table: Table, scope: str) -> bool:
    roles = {table.role, "calendar" * (table.role in CALENDAR_ROLES), "orders" * (table.role == "more_orders")}
    return not scope or _name(scope) in roles - {""} or is_called(table.sheet, scope)


def _fields_in(scope: str) -> str:
    """The fields of the role that `scope` names, or else those of the orders."""
    if (role := _name(scope)) in FIELDS:
        return f"The fields for {role} are {', '.join(FIELDS[role])}."
    others = 'For those of another table, begin with its role, as in "machines: ".'
    return f"{_fields_in('orders')} {others}"


def _base(file: object) -> str:
    return fold(PureWindowsPath(str(file)).name)


def _has_other_unit(column: Column, given: Meaning) -> bool:
    """Whether a header that is written differently now has lost its unit, or contradicts the one that was said."""
    return (
        given.unit != (column.unit or given.unit)
        if given.unit
        else bool(heading(given.header).unit and not column.unit)
    )


def _is_rate_of(column: Column, header: str, field: str | None) -> bool:
    """A header may be named without its unit, but "Litres per hour" is no column of litres."""
    is_named = fold(column.header) in fold(header) or heading(header).is_rate
    return heading(column.header).is_rate and not is_named and field not in ("rate", "speed")


class Given:
    def __init__(self, sheets: Sequence[Sheet], settings: Settings, log: Log) -> None:
        self._settings, self._log = settings, log
        self._sheets = [(place, one) for place, data in settings.all("mapping") for one in self._checked(place, data)]
        named = [one for name, option in all_options().items() if option.is_table for _, one in settings.all(name)]
        named += [*(one for *_, one in settings.pairs("change_of")), *(sheet.place.file for sheet in sheets)]
        self._files = {_base(one) for one in named if isinstance(one, str | os.PathLike)}
        self._entries: dict[Sheet, list[tuple[Place, SheetMapping]]] = {}
        self._decided: dict[tuple[Sheet, str, str], _Choice] = {}  # by field, and what it is for
        self._mapped: dict[Sheet | None, list[_Choice]] = {}
        self._roles = [(place, name, _name(str(role)) or "none") for place, name, role in settings.pairs("role")]
        for place, role in [*((one[0], one[2]) for one in self._roles), *((p, one.role) for p, one in self._sheets)]:
            if role not in (*ROLES, None):
                log.fault(place, f"there is no role {quote(role)}. {suggest(str(role), ROLES)}")
        self._flags, self._met = list(self._read_flags()), set[int]()
        self.job_tables: Sequence[Table] = ()  # they have the first claim to a header
        log.raise_faults()

    def _checked(self, place: Place, data: object) -> list[SheetMapping]:
        try:
            return TypeAdapter(list[SheetMapping]).validate_python(data)
        except ValidationError as error:
            first = error.errors()[0]
            where = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in first["loc"])
            text = f"{first['msg']}. Give a list of sheets, as `infer` returns it."
            if first["type"] == "extra_forbidden":
                keys = (Meaning if len(first["loc"]) > 2 else SheetMapping).model_fields
                text = f"there is no such key. {suggest(str(first['loc'][-1]), keys)}"
            self._log.fault(place, f"mapping{where}: {text}")
            return []

    def _read_flags(self) -> Iterator[_Choice]:
        for place, key, header in self._settings.pairs("column"):
            scope, _, key = key.rpartition(": ")
            field, _, of = key.partition(" on ")
            if _name(field) in _ALL_FIELDS:
                column = Meaning(header=str(header), of=of.strip() or None)
                yield _Choice((_origin(place), False), place, scope, _name(field), column)
            else:
                self._log.fault(place, f"{no_such_field(field, _ALL_FIELDS)} {_fields_in(scope)}")
        for place, value in self._settings.all("ignore_column"):
            scope, _, header = tidy(value).rpartition(": ")
            for own, name in dict.fromkeys([("", tidy(value)), (scope, header)]):
                yield _Choice((_origin(place), False), place, own, None, Meaning(header=name))

    def headers(self) -> set[str]:
        """All that it names, folded. They show where a table's header row is."""
        columns = [*(one.column for one in self._flags), *(c for _, one in self._sheets for c in one.columns)]
        return {fold(part) for one in columns for part in (one.header, *one.header.split("+"))} - {*NONE}

    def job_headers(self) -> set[str]:
        own = (one for one in self._flags if one.field in FIELDS["orders"] and one.field not in _EVERYWHERE)
        return {fold(one.column.header) for one in own if not one.scope} - {*NONE}

    def _naming(self, sheet: Sheet) -> list[tuple[Place, SheetMapping]]:
        """The entries that name this sheet. Tomorrow's file may have another name, so the sheet's alone may do."""
        title = fold(sheet.place.sheet or "")
        titled = [(p, one) for p, one in self._sheets if (fold(one.sheet) == title if one.sheet else sheet.is_alone)]
        found = [(p, one) for p, one in titled if is_called(sheet, one.file) or (one.sheet and not one.file)]
        titled = [(p, one) for p, one in titled if one.sheet or _base(one.file) == _base(sheet.file_name)]
        return found or [
            (p, one)
            for p, one in titled
            if len(titled) == 1 and _base(one.file) not in self._files - {_base(sheet.file_name)}
        ]

    def entry(self, sheet: Sheet) -> SheetMapping:
        return next((one for _, one in self._entries[sheet]), SheetMapping())

    def role(self, sheet: Sheet, is_hidden: bool = False) -> str | None:
        """A whole file's role is not that of its hidden sheets."""
        whole = {fold(sheet.file_name), fold(sheet.place.file)} if is_hidden else set()
        said = [
            (_origin(p), role) for p, name, role in self._roles if is_called(sheet, name) and fold(name) not in whole
        ]
        said += [(_origin(place), one.role) for place, one in self._naming(sheet) if one.role and one.role != one.guess]
        return min(said, key=lambda one: one[0])[1] if said else None

    def check_roles(self, sheets: Sequence[Sheet]) -> None:
        """A profile's sheets of orders come and go with the weeks, and any new one is asked about."""
        for place, name, role in self._roles:
            may_lack = role == "none" or (_origin(place) == 1 and role in ("orders", "more_orders"))
            if not may_lack and not any(is_called(sheet, name) for sheet in sheets):
                self._log.fault(place, f"there is no sheet {quote(name)}. {suggest(name, [s.title for s in sheets])}")

    def bind(self, roles: Mapping[Sheet, str]) -> None:
        """Find each entry's sheet. One whose names fit none goes by its role, or else by its headers."""
        self._entries = {sheet: self._naming(sheet) for sheet in roles}
        named = {id(one): sheet for sheet, own in self._entries.items() for _, one in own}
        waived = {fold(name) for _, name, role in self._roles if role == "none"}
        for place, one in self._sheets:
            name, headers = one.sheet or one.file or one.role or "mapping", {fold(c.header) for c in one.columns}
            is_moved = bool(_origin(place)) or _base(one.file) not in self._files
            if id(one) in named and not (is_moved and roles[named[id(one)]] == "none"):
                continue
            free = [s for s in roles if roles[s] in FIELDS and (is_moved or _base(s.file_name) == _base(one.file))]
            free = [s for s in free if not (one.sheet or (one.file and is_moved)) or s not in named.values()]
            if one.role:
                kin = CALENDAR_ROLES if one.role == "calendar" else (one.role,)
                free = [s for s in free if roles[s] in kin]
                free = free if one.role in SINGLE_ROLES or (len(free) == 1 and not _origin(place)) else []
            else:
                free = [sheet for sheet in free if headers & headers_on(sheet)]
            is_idle = one.role == "none" or not (one.role or any(column.said() for column in one.columns))
            if free and fold(name) not in waived:
                best = max(free, key=lambda sheet: (len(headers & headers_on(sheet)), roles[sheet] == "orders"))
                self._entries[best].append((place, one))
            elif not (_origin(place) or is_idle or id(one) in named or fold(name) in waived):
                text = f"its entry {quote(name)} fits no table. {suggest(name, [s.title for s in roles])}"
                self._log.ask(place, text, (), [answer("go without it", role=f"{name}=none")])

    def _meanings(self, table: Table) -> Iterator[_Choice]:
        for place, entry in self._entries[table.sheet]:
            for one in entry.columns if entry.role in (None, table.role, *CALENDAR_ROLES) else ():
                field, found = None if one.field in (None, *NONE) else one.field, table.named(one.header)
                if field == USED or (one.guess == one.said() and (found or one.index is None)):
                    continue
                if "field" not in one.model_fields_set and found:
                    found[0].unit, found[0].is_unit_given = one.unit or found[0].unit, bool(one.unit)
                elif "field" not in one.model_fields_set:
                    hint = suggest(one.header, [column.header for column in table.columns])
                    self._log.fault(place, f"{table.sheet.place} has no column {quote(one.header)}. {hint}")
                elif field not in (None, *FIELDS[table.role], *(BY_MACHINE if one.of else ())):
                    hint = suggest(field or "", FIELDS[table.role])
                    self._log.fault(place, f"{table.sheet.place} can have no field {quote(field)}. {hint}")
                else:
                    yield _Choice((_origin(place), True), place, table.role, field, one, table.sheet)

    def apply(self, table: Table) -> None:
        """Give a table's columns the meanings that were said."""
        self._mapped[table.sheet] = list(self._meanings(table))
        self._decided = {key: one for key, one in self._decided.items() if key[0] is not table.sheet}
        choices = [*(one for one in self._flags if _is_in_scope(table, one.scope)), *self._mapped[table.sheet]]
        ranks = dict[int | None, tuple[int, bool]]()
        for choice in sorted(choices, key=lambda one: one.rank):
            field, header, of = choice.field, choice.column.header, choice.column.of
            if field is None:
                for column in (one for one in table.columns if fold(one.header) == fold(header) and not one.field):
                    column.is_given, ranks[column.index] = True, min(choice.rank, ranks.get(column.index, choice.rank))
            elif field not in (*FIELDS[table.role], *(BY_MACHINE if of else ())):
                continue
            elif first := self._decided.get((table.sheet, field, fold(of or ""))):
                if first.rank == choice.rank and first.column.header != header and table.named(header):
                    text = f"{field} is given twice, and only {quote(first.column.header)} counts."
                    self._log.warnings.append(f"{choice.place}: {text}")
                self._met.add(id(choice))
            elif self._place(choice, table, ranks):
                self._decided[table.sheet, field, fold(of or "")] = choice

    def _place(self, choice: _Choice, table: Table, ranks: dict[int | None, tuple[int, bool]]) -> bool:
        """Return whether that decides where the field is."""
        field, given, is_job = choice.field or "", choice.column, table.role in JOB_ROLES
        is_firm = choice.rank != (1, True)  # a profile's mapping was inferred once, so it may be doubted again
        if fold(given.header) in NONE:
            self._met.add(id(choice))
            is_reached = bool(choice.scope or is_job or field not in FIELDS["orders"])
            table.settled |= {field} if is_reached and not given.of else set()
            return is_reached
        is_of_jobs = field in FIELDS["orders"] and field not in _EVERYWHERE and not choice.scope
        is_claimed = is_of_jobs and any(one.named(given.header) for one in self.job_tables)
        if (column := None if is_claimed and not is_job else self._column(choice, table)) is None:
            if is_claimed and table.role in MAIN_ROLES and field not in ("product", "id", "route"):
                table.settled.add(field)
            return field in table.settled
        self._met.add(id(choice))
        if column.index is not None and ranks.setdefault(column.index, choice.rank) < choice.rank:
            return False
        column = table.assign(column, field, given.of)
        column.is_given, column.measure, column.amount = is_firm, given.measure, given.amount
        column.unit, column.is_unit_given = given.unit or column.unit, bool(given.unit)
        table.settled |= {field} if is_firm and not given.of else set()
        return True

    def _column(self, choice: _Choice, table: Table) -> Column | None:
        header = choice.column.header
        found = [one for one in table.named(header) if one.index is not None]
        if header == SHEET:
            table.columns.append(derived_column(table, header, choice.field))
            return table.columns[-1]
        if found and fold(found[0].header) != fold(header) and _has_other_unit(found[0], choice.column):
            return None
        if found and _is_rate_of(found[0], header, choice.field):
            return None
        if found and (fold(found[0].header) == fold(header) or not {*"+*/"} & {*header}):
            return next((one for one in found if one.index == choice.column.index), found[0])
        products = with_role(self.job_tables, "products") if table.role in ("orders", "more_orders") else []
        try:
            is_formula = choice.field in NUMERIC
            parts = Formula(header, [table, *products]).columns if is_formula else joined_parts(table, header)
        except ValueError:
            return None
        if not any(part.sheet is table.sheet and not _is_rate_of(part, header, choice.field) for part in parts):
            return None
        for part in parts:
            part.field = part.field or USED
        table.columns.append(derived_column(table, header, choice.field))
        return table.columns[-1]

    def check_columns(self, tables: Sequence[Table]) -> None:
        """Whatever gives a field must have met its column, unless an answer has put the field elsewhere."""
        mapped = (one for own in self._mapped.values() for one in own if not (one.rank[0] and self._settings.converted))
        for choice in (one for one in (*self._flags, *mapped) if one.field and id(one) not in self._met):
            field, header, of = choice.field or "", choice.column.header, fold(choice.column.of or "")
            own = [one for one in tables if _is_in_scope(one, choice.scope) and choice.sheet in (None, one.sheet)]
            others = (self._decided.get((one.sheet, field, of)) for one in own)
            text = f"there is no column {quote(header)}. {suggest(header, [c.header for t in own for c in t.columns])}"
            if field == "family" and any(
                c.field != field and c.column.header == header for c in self._mapped.get(choice.sheet, ())
            ):
                continue  # the column only stood in for the family, and is asked about in its own right
            if not own:
                text = f"there is no table {quote(choice.scope)}. {suggest(choice.scope, [t.role for t in tables])}"
                self._log.fault(choice.place, text)
            elif holder := next((one for one in own if one.named(header) and field not in FIELDS[one.role]), None):
                hint = suggest(field, FIELDS[holder.role])
                self._log.fault(choice.place, f"{holder.sheet.place} can have no field {quote(field)}. {hint}")
            elif other := next(
                (one for one in others if one and id(one) in self._met and one.rank <= choice.rank), None
            ):
                if other.rank == choice.rank:
                    self._log.warnings.append(f"{choice.place}: {text.rstrip()} {quote(other.column.header)} counts.")
            else:
                if choice.rank != (0, False):
                    text = f"there is no column {quote(header)}, which gave the field {field}. Which gives it now?"
                if field in NUMERIC and {*"+-*/(["} & {*header} and choice.rank == (0, False):
                    try:
                        Formula(header, own)
                    except ValueError as error:
                        text = str(error)
                answers = stand_ins(field, choice.column, own, tables, bool(choice.scope), self._settings)
                self._log.ask(choice.sheet.place if choice.sheet else choice.place, text, (), answers)

    def apply_units(self, tables: Sequence[Table]) -> None:
        """Once the fields are known. A unit that names no table is for the orders' own column, before any other."""
        for place, key, value in reversed(list(self._settings.pairs("unit_of"))):
            scope, _, field = key.rpartition(": ")
            scope, field = ("changeovers", "time") if _name(field) == "changeovers" else (scope, _name(field))
            own = [table for table in tables if _is_in_scope(table, scope)]
            first = {fold(c.header) for table in self.job_tables for c in table.columns if c.field == field}
            unit = UNIT_WORDS.get(fold(str(value)).removeprefix("per "))
            holders = [one for one in own if f"{field}_unit" in FIELDS[one.role] and one.named(str(value))]
            if field not in _ALL_FIELDS:
                self._log.fault(
                    place, f"there is no field {quote(key)}. {suggest(field, [*_ALL_FIELDS, 'changeovers'])}"
                )
            elif unit:
                for column in (one for table in own for one in table.columns if one.field == field):
                    if scope or not first or fold(column.header) in first or not column.unit:
                        column.unit, column.is_unit_given = unit, True
            elif not holders:
                self._log.fault(place, f"{quote(value)} is not a unit. Choose seconds, minutes, hours or days.")
            for table in () if unit else holders:
                table.assign(table.named(str(value))[0], f"{field}_unit").is_given = True
