"""The mapping: plain data that says what each sheet holds, and what each of its columns means."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import NotRequired, TypedDict

from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.table import Column, Table, table_under
from runorder.tables.cells.words import fold, tidy
from runorder.tables.formulas import derived_column

JOB_ROLES = ("orders", "more_orders", "products")
CALENDAR_ROLES = ("calendar", "shifts", "breaks", "stops", "holidays")
CHANGEOVER_ROLES = ("changeovers", "changeover_costs")
SINGLE_ROLES = ("orders", "products", "operations", "frozen", "machines", "cleanings")
PACES = ("duration", "rate", "per_piece")
BY_MACHINE = (*PACES, "efficiency", "setup", "capable")  # the fields that may have a column for each machine
LENGTHS = ("duration", "per_piece", "fixed_time", "setup", "time")
_WITH_UNITS = ("duration", "per_piece", "fixed_time", "setup", "rate", "quantity")
JOB_FIELDS = (
    *("id", "product", "family", "machine", "duration", "quantity", "rate", "per_piece", "fixed_time"),
    *("base_quantity", "batch_size", "time_is_fixed", "delivered", "efficiency", "setup", "release", "due"),
    *("deadline", "hard_deadline", "weight", "earliness_weight", "skip_cost", "capable", "priority"),
    *("priority_class", "after", "dirt", "unbroken", "operations"),
    *(f"{field}_unit" for field in _WITH_UNITS),
)
FIELDS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(JOB_ROLES, JOB_FIELDS),
    **dict.fromkeys(
        CALENDAR_ROLES,
        (
            *("kind", "days", "date", "from", "to", "span", "hours", "break", "break_from", "break_to", "works"),
            *("closed", "active", "remark", "week", "every", "last", "machine"),
        ),
    ),
    "changeovers": (
        "from",
        "to",
        "time",
        "time_unit",
        "cost",
        "allowed",
        "forbidden",
        "needed",
        "attribute",
        "machine",
    ),
    "changeover_costs": ("from", "to", "time", "attribute", "machine"),
    "machines": (
        *(
            "machine",
            "group",
            "state",
            "out_of_service",
            "products",
            "capable",
            "rate",
            "rate_unit",
            "speed",
            "efficiency",
            "hours",
        ),
        *("setup", "family", "tool", "free", "dirt", "setup_needs_job", "own_changeovers", "own_changeover_costs"),
        "own_cleanings",
    ),
    "cleanings": ("name", "limit", "counts", "time", "time_unit", "cost", "resets_setup", "start", "machine"),
    "operations": ("operation", "setup", "duration", "setup_unit", "duration_unit"),
    "frozen": ("kind", "job", "operations", "cycle", "machine"),
}
USED = "used"  # the field of a column that a formula, a filter or a changeover by attribute names
_ABOUT_COLUMNS = ("unit", "of", "measure", "amount", "is_given", "is_unit_given")
_ABOUT_SHEETS = ("machine", "attribute", "is_entered", "skipped", "continued", "inherited")


class Meaning(TypedDict):
    """The optional keys are those of `Column`. Without an `index`, the header is a formula, or joins columns."""

    header: str
    field: str | None
    index: NotRequired[int]
    unit: NotRequired[str]
    of: NotRequired[str]
    measure: NotRequired[str]
    amount: NotRequired[int]
    is_given: NotRequired[bool]
    is_unit_given: NotRequired[bool]
    samples: NotRequired[list[str]]


class SheetMapping(TypedDict):
    """The optional keys are those of `Table`."""

    file: str
    sheet: str | None
    role: str
    header_row: int
    columns: list[Meaning]
    machine: NotRequired[str]
    attribute: NotRequired[str]
    is_entered: NotRequired[bool]
    skipped: NotRequired[dict[str, list[int]]]
    continued: NotRequired[list[int]]
    inherited: NotRequired[list[int]]


def mapping_of(table: Table) -> SheetMapping:
    file, sheet = table.sheet.place[:2]
    mapping = SheetMapping(file=file, sheet=sheet, role=table.role, header_row=table.header_row, columns=[])
    mapping |= {key: value for key in _ABOUT_SHEETS if (value := getattr(table, key))}  # type: ignore[typeddict-item]
    for column in table.columns:
        about = {key: value for key in _ABOUT_COLUMNS if (value := getattr(column, key)) != getattr(Column, key)}
        about |= {} if column.index is None else {"index": column.index}
        samples = list(islice(filter(None, dict.fromkeys(map(tidy, column.cells[:30]))), 3))
        mapping["columns"].append({"header": column.header, "field": column.field, **about, "samples": samples})  # type: ignore[typeddict-item]
    return mapping


def tables_by(mapping: Sequence[SheetMapping], sheets: Sequence[Sheet]) -> list[Table]:
    """The table of each sheet that has a use."""
    tables = []
    for own, sheet in zip(mapping, sheets, strict=True):
        if own["role"] in FIELDS:
            bare = table_under(sheet, own["header_row"], own.get("skipped", {}))
            by_index, columns = {column.index: column for column in bare.columns}, []
            for meaning in own["columns"]:
                header, about = meaning["header"], {key: meaning[key] for key in _ABOUT_COLUMNS if key in meaning}  # type: ignore[literal-required]
                column = (
                    by_index[meaning["index"]] if "index" in meaning else derived_column(bare, header, meaning["field"])
                )
                columns.append(replace(column, place=sheet.place.at(column=header), field=meaning["field"], **about))
            about = {key: own[key] for key in _ABOUT_SHEETS if key in own}  # type: ignore[literal-required]
            tables.append(replace(bare, columns=columns, role=own["role"], **about))
    set_scopes(tables)
    return tables


def name_of(sheet: Sheet, sheets: Sequence[Sheet]) -> str:
    """The shortest name by which an option tells a sheet from the others."""
    names = [sheet.title, *(f"{file}: {sheet.title}" for file in (sheet.file_name, sheet.place.file))]
    others = [other for other in sheets if other.place != sheet.place]
    return next((name for name in names if not any(is_called(other, name) for other in others)), names[-1])


def is_called(sheet: Sheet, name: str) -> bool:
    files = (sheet.file_name, sheet.place.file)
    return fold(name) in map(fold, (sheet.title, *files, *(f"{file}: {sheet.title}" for file in files)))


def scope_of(table: Table, tables: Sequence[Table]) -> str:
    """A role is the better name, since tomorrow's file may have another."""
    is_alone = table.role in SINGLE_ROLES or (
        table.role in CHANGEOVER_ROLES and all(other.role != table.role or other is table for other in tables)
    )
    return f"{table.role if is_alone else name_of(table.sheet, [other.sheet for other in tables])}: "


def set_scopes(tables: Sequence[Table]) -> None:
    """An answer names a column's table only if another has the same header."""
    distinct = (table for table in tables if table.role != "more_orders")
    headers = Counter(key for table in distinct for key in {fold(column.header) for column in table.columns})
    for table in tables:
        scope = scope_of(table, tables)
        for column in table.columns:
            column.scope = scope * (headers[fold(column.header)] > 1 and table.role != "more_orders")
            column.unit_scope = scope * (table.role not in JOB_ROLES)
