"""What the user has said of the mapping: as data, or by the flags for roles, columns and units."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from runorder.model.errors import quote, suggest
from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.words import UNIT_WORDS, fold, plain_words, tidy
from runorder.tables.formulas import NUMERIC, Formula, derived_column, joined_parts
from runorder.tables.log import Log, Place
from runorder.tables.mapping import BY_MACHINE, CALENDAR_ROLES, FIELDS, JOB_ROLES, SINGLE_ROLES, USED, is_called
from runorder.tables.options import ROLES
from runorder.tables.settings import Settings

NONE = ("", "none", "-")
_EVERYWHERE = ("machine", "from", "to", "time", "date")  # these reach every table that has the header
_ALL_FIELDS = list(dict.fromkeys(field for fields in FIELDS.values() for field in fields))
_NOT_PLANNED = ("equipment",)  # it can only be said to be nowhere


class _GivenColumn(BaseModel):
    header: str
    field: str | None = None
    index: int | None = None
    unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    of: str | None = None
    measure: str = ""
    amount: int = Field(default=1, ge=1)


class _GivenSheet(BaseModel):
    file: str = ""
    sheet: str | None = None
    role: str | None = None
    header_row: int | None = Field(default=None, ge=1)
    machine: str | None = None
    attribute: str | None = None
    columns: list[_GivenColumn] = []


class _Choice(NamedTuple):
    """A column's field, where None is no meaning. The lowest `rank` counts."""

    rank: tuple[int, bool]  # its origin, and whether it is a part of a mapping
    place: Place
    scope: str
    field: str | None
    column: _GivenColumn


def _origin(place: Place) -> int:
    """A flag outranks the profile, and that the settings sheet."""
    return 2 if place.row else 0 if place.file.startswith("--") else 1


def _name(text: str) -> str:
    return "_".join(plain_words(text))


def _is_in_scope(table: Table, scope: str) -> bool:
    roles = {table.role, "calendar" * (table.role in CALENDAR_ROLES), "orders" * (table.role == "more_orders")}
    return not scope or _name(scope) in roles - {""} or is_called(table.sheet, scope)


class Given:
    def __init__(self, settings: Settings, log: Log) -> None:
        self._settings, self._log = settings, log
        self._sheets = [(place, one) for place, data in settings.all("mapping") for one in self._checked(place, data)]
        self._roles = [(place, name, _name(str(role)) or "none") for place, name, role in settings.pairs("role")]
        for place, role in [*((one[0], one[2]) for one in self._roles), *((p, one.role) for p, one in self._sheets)]:
            if role not in (*ROLES, None):
                log.fault(place, f"there is no role {quote(role)}. {suggest(str(role), ROLES)}")
        self._flags, self._met = list(self._read_flags()), set[int]()
        self.job_tables: Sequence[Table] = ()  # they have the first claim to a header
        log.raise_faults()

    def _checked(self, place: Place, data: object) -> list[_GivenSheet]:
        try:
            return TypeAdapter(list[_GivenSheet]).validate_python(data)
        except ValidationError as error:
            first = error.errors()[0]
            where = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in first["loc"])
            self._log.fault(place, f"mapping{where}: {first['msg']}. Give a list of sheets, as `infer` returns it.")
            return []

    def _read_flags(self) -> Iterator[_Choice]:
        for place, key, header in self._settings.pairs("column"):
            scope, _, key = key.rpartition(": ")
            field, _, of = key.partition(" on ")
            if _name(field) in _ALL_FIELDS or (_name(field) in _NOT_PLANNED and fold(str(header)) in NONE):
                column = _GivenColumn(header=str(header), of=of.strip() or None)
                yield _Choice((_origin(place), False), place, scope, _name(field), column)
            else:
                self._log.fault(place, f"there is no field {quote(key)}. {suggest(_name(field), _ALL_FIELDS)}")
        for place, value in self._settings.all("ignore_column"):
            scope, _, header = tidy(value).rpartition(": ")
            for own, name in dict.fromkeys([("", tidy(value)), (scope, header)]):
                yield _Choice((_origin(place), False), place, own, None, _GivenColumn(header=name))

    def headers(self) -> set[str]:
        """All that it names, folded. They show where a table's header row is."""
        columns = [*(one.column for one in self._flags), *(c for _, one in self._sheets for c in one.columns)]
        return {fold(part) for one in columns for part in (one.header, *one.header.split("+"))} - {*NONE}

    def job_headers(self) -> set[str]:
        own = (one for one in self._flags if one.field in FIELDS["orders"] and one.field not in _EVERYWHERE)
        return {fold(one.column.header) for one in own if not one.scope} - {*NONE}

    def _entries(self, sheet: Sheet, role: str | None = None) -> list[tuple[Place, _GivenSheet]]:
        """Those for this sheet. Tomorrow's file may have another name, so the sheet's, or the role, does too."""
        titled = [(p, one) for p, one in self._sheets if fold(one.sheet or "") == fold(sheet.place.sheet or "")]
        found = [(p, one) for p, one in titled if is_called(sheet, one.file) or (one.sheet and not one.file)]
        found = found or [(p, one) for p, one in titled if one.sheet and _origin(p) and len(titled) == 1]
        is_single = role in SINGLE_ROLES
        return found or [
            (p, one) for p, one in self._sheets if is_single and one.role == role and (_origin(p) or not one.file)
        ]

    def entry(self, sheet: Sheet, role: str) -> _GivenSheet:
        return next((one for _, one in self._entries(sheet, role)), _GivenSheet())

    def role(self, sheet: Sheet) -> str | None:
        said = [(_origin(place), role) for place, name, role in self._roles if is_called(sheet, name)]
        said += [(_origin(place), one.role) for place, one in self._entries(sheet) if one.role]
        return min(said, key=lambda one: one[0])[1] if said else None

    def check_roles(self, sheets: Sequence[Sheet]) -> None:
        for place, name, role in self._roles:
            if role != "none" and not any(is_called(sheet, name) for sheet in sheets):
                self._log.fault(place, f"there is no sheet {quote(name)}. {suggest(name, [s.title for s in sheets])}")

    def apply(self, table: Table) -> None:
        """Give a table's columns the meanings that were said."""
        choices = [one for one in self._flags if _is_in_scope(table, one.scope)]
        for place, entry in self._entries(table.sheet, table.role):
            for one in entry.columns if entry.role in (None, table.role, *CALENDAR_ROLES) else ():
                field = None if one.field in (None, *NONE) else one.field
                if field not in (None, USED, *FIELDS[table.role], *(BY_MACHINE if one.of else ())):
                    hint = suggest(field or "", FIELDS[table.role])
                    self._log.fault(place, f"{table.sheet.place} can have no field {quote(field)}. {hint}")
                elif field != USED:
                    choices.append(_Choice((_origin(place), True), place, table.role, field, one))
        decided, ranks = dict[tuple[str, str | None], _Choice](), dict[int | None, tuple[int, bool]]()
        for choice in sorted(choices, key=lambda one: one.rank):
            field, header, of = choice.field, choice.column.header, choice.column.of
            if field is None:
                for column in (one for one in table.columns if fold(one.header) == fold(header) and not one.field):
                    column.is_given, ranks[column.index] = True, min(choice.rank, ranks.get(column.index, choice.rank))
            elif field not in (*FIELDS[table.role], *_NOT_PLANNED, *(BY_MACHINE if of else ())):
                continue
            elif first := decided.get((field, of)):
                if first.rank == choice.rank and first.column.header != header and table.named(header):
                    text = f"{field} is given twice, and only {quote(first.column.header)} counts."
                    self._log.warnings.append(f"{choice.place}: {text}")
                self._met.add(id(choice))
            elif self._place(choice, table, ranks):
                decided[field, of] = choice

    def _place(self, choice: _Choice, table: Table, ranks: dict[int | None, tuple[int, bool]]) -> bool:
        """Return whether that decides where the field is."""
        field, given, is_job = choice.field or "", choice.column, table.role in JOB_ROLES
        is_firm = choice.rank != (1, True)  # a profile's mapping was inferred once, so it may be doubted again
        if fold(given.header) in NONE:
            self._met.add(id(choice))
            table.settled |= {field} if choice.scope or is_job or field not in FIELDS["orders"] else set()
            return field in table.settled
        is_of_jobs = field in FIELDS["orders"] and field not in _EVERYWHERE and not choice.scope
        is_claimed = is_of_jobs and any(one.named(given.header) for one in self.job_tables)
        if (column := None if is_claimed and not is_job else self._column(choice, table)) is None:
            if is_claimed and table.role in ("orders", "products") and field != "product":
                table.settled.add(field)
            elif choice.rank == (1, True) and table.role != "more_orders" and not self._settings.converted:
                text = f"it lacks the column {quote(given.header)}, which the profile has as {field}."
                self._log.warnings.append(f"{table.sheet.place}: {text}")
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
        if found and (fold(found[0].header) == fold(header) or not {*"+*/"} & {*header}):
            return next((one for one in found if one.index == choice.column.index), found[0])
        products = with_role(self.job_tables, "products") if table.role in ("orders", "more_orders") else []
        try:
            is_formula = choice.field in NUMERIC
            parts = Formula(header, [table, *products]).columns if is_formula else joined_parts(table, header)
        except ValueError:
            return None
        if not any(part.sheet is table.sheet for part in parts):
            return None
        for part in parts:
            part.field = part.field or USED
        table.columns.append(derived_column(table, header, choice.field))
        return table.columns[-1]

    def check_columns(self, tables: Sequence[Table]) -> None:
        """Every flag that gives a field must have met its column."""
        for choice in (one for one in self._flags if one.field and id(one) not in self._met):
            own, header = [one for one in tables if _is_in_scope(one, choice.scope)], choice.column.header
            text = f"there is no column {quote(header)}. {suggest(header, [c.header for t in own for c in t.columns])}"
            if not own:
                text = f"there is no table {quote(choice.scope)}. {suggest(choice.scope, [t.role for t in tables])}"
            elif holder := next(
                (one for one in own if one.named(header) and choice.field not in FIELDS[one.role]), None
            ):
                hint = suggest(choice.field or "", FIELDS[holder.role])
                text = f"{holder.sheet.place} can have no field {quote(choice.field)}. {hint}"
            elif choice.field in NUMERIC and {*"+-*/(["} & {*header}:
                try:
                    Formula(header, own)
                except ValueError as error:
                    text = str(error)
            self._log.fault(choice.place, text)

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
