"""The mapping: plain data that says what each sheet holds, and what each of its columns means."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, Literal

from pydantic import BaseModel, Field

from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.table import Table, table_under
from runorder.tables.cells.words import fold, tidy
from runorder.tables.formulas import derived_column

MAIN_ROLES = ("orders", "products", "routing")  # their fields together make a job
JOB_ROLES = ("orders", "more_orders", "products", "routing")
CALENDAR_ROLES = ("calendar", "shifts", "breaks", "stops", "holidays")
CHANGEOVER_ROLES = ("changeovers", "changeover_costs")
SINGLE_ROLES = ("orders", "products", "routing", "operations", "frozen", "machines", "cleanings")
PACES = ("duration", "rate", "per_piece")
BY_MACHINE = (*PACES, "efficiency", "setup", "capable")  # the fields that may have a column for each machine
RUN_TIMES = (*PACES, "fixed_time", "base_quantity", "batch_size", "time_is_fixed")  # together, they give a duration
BY_STAGE = ("family", "equipment", "needs", "setup", "wait")  # an order's column may be for some of its steps
WAITS = ("wait", "move", "queue")
LENGTHS = ("duration", "per_piece", "fixed_time", "setup", "time", *WAITS)
_WITH_UNITS = ("duration", "per_piece", "fixed_time", "setup", "rate", "quantity", *WAITS)
JOB_FIELDS = (
    *("id", "product", "family", "machine", "duration", "quantity", "rate", "per_piece", "fixed_time"),
    *("base_quantity", "batch_size", "time_is_fixed", "delivered", "efficiency", "setup", "release", "due"),
    *("deadline", "hard_deadline", "weight", "earliness_weight", "skip_cost", "capable", "priority"),
    *("priority_class", "after", "dirt", "unbroken", "operations"),
    *("step", "step_name", "route", "group", "done", "finished", *WAITS, "order", "equipment", "needs", "demand"),
    *(f"{field}_unit" for field in _WITH_UNITS),
)
OF_ORDERS = (
    *("release", "due", "deadline", "hard_deadline", "weight", "earliness_weight", "skip_cost", "priority"),
    *("priority_class", "after", "order"),
)
FIELDS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(JOB_ROLES, JOB_FIELDS),
    "routing": tuple(field for field in JOB_FIELDS if field not in OF_ORDERS),
    **dict.fromkeys(
        CALENDAR_ROLES,
        (
            *("kind", "days", "date", "from", "to", "span", "hours", "break", "break_from", "break_to", "works"),
            *("closed", "active", "remark", "week", "every", "last", "holidays", "machine", "resource"),
        ),
    ),
    "changeovers": (
        *("from", "to", "time", "time_unit", "cost", "allowed", "forbidden", "needed", "attribute"),
        "machine",
    ),
    "changeover_costs": ("from", "to", "time", "attribute", "machine"),
    "machines": (
        *("machine", "group", "state", "out_of_service", "products", "capable", "rate", "rate_unit", "speed"),
        *("efficiency", "hours"),
        *("setup", "family", "tool", "free", "dirt", "setup_needs_job", "own_changeovers", "own_changeover_costs"),
        *("own_cleanings", "needs", "demand", "count", "shift"),
    ),
    "resources": ("name", "kind", "count", "machine", "users", "step", "amount", "shift"),
    "cleanings": ("name", "limit", "counts", "time", "time_unit", "cost", "resets_setup", "start", "machine"),
    "operations": ("operation", "setup", "duration", "setup_unit", "duration_unit"),
    "frozen": ("kind", "job", "operations", "cycle", "machine"),
}
USED = "used"  # the field of a column that a formula, a filter or a changeover by attribute names


class Meaning(BaseModel, extra="forbid"):
    """Its keys are those of `Column`. Without an `index`, the header is a formula, or joins columns."""

    header: str
    field: str | None = None
    index: int | None = None
    unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    of: str | None = None
    measure: str = ""
    amount: int = Field(default=1, ge=1)
    is_given: bool = False
    is_unit_given: bool = False
    samples: list[str] = []
    guess: dict[str, Any] | None = None  # what was inferred; until it is changed, the user hasn't decided

    def said(self) -> dict[str, Any]:
        return self.model_dump(include={"field", "unit", "of", "measure", "amount"}, exclude_defaults=True)


class SheetMapping(BaseModel, extra="forbid"):
    """Its keys from `role` to `inherited` are those of `Table`."""

    file: str = ""
    sheet: str | None = None
    role: str | None = None
    header_row: int | None = Field(default=None, ge=1)
    machine: str | None = None
    attribute: str | None = None
    is_entered: bool = False
    skipped: dict[str, list[int]] | None = {}
    continued: list[int] | None = []
    inherited: list[int] = []
    columns: list[Meaning] = []
    guess: str | None = None  # the role, in the same way


_OF_COLUMNS = [key for key in Meaning.model_fields if key not in ("header", "samples", "guess")]
_OF_TABLES = [key for key in SheetMapping.model_fields if key not in ("file", "sheet", "columns", "guess")]


def mapping_of(table: Table, is_said: bool, is_open: bool) -> dict[str, Any]:
    """That something is unused is only a guess. So is all else that was inferred, while a question `is_open`."""
    columns = []
    for column in table.columns:
        one = Meaning(header=column.header, **{key: getattr(column, key) for key in _OF_COLUMNS})
        one.guess = (
            one.said() if not (column.is_given or column.is_unit_given) and (is_open or not column.field) else None
        )
        samples = list(islice(filter(None, dict.fromkeys(map(tidy, column.cells[:30]))), 3))
        columns.append({"header": "", "field": None} | one.model_dump(exclude_defaults=True) | {"samples": samples})
    own = SheetMapping(**{key: getattr(table, key) for key in _OF_TABLES})
    own.guess = table.role if not is_said and (is_open or table.role == "none") else None
    file, sheet = table.sheet.place[:2]
    return {"file": file, "sheet": sheet, **own.model_dump(exclude_defaults=True), "columns": columns}


def tables_by(mapping: Sequence[dict[str, Any]], sheets: Sequence[Sheet]) -> list[Table]:
    """The table of each sheet that has a use."""
    tables = []
    for own, sheet in zip(mapping, sheets, strict=True):
        if own["role"] in FIELDS:
            bare = table_under(sheet, own["header_row"], own.get("skipped", {}))
            by_index, columns = {column.index: column for column in bare.columns}, []
            for one in own["columns"]:
                header, about = one["header"], {key: one[key] for key in _OF_COLUMNS if key in one}
                column = by_index[one["index"]] if "index" in one else derived_column(bare, header, one["field"])
                columns.append(replace(column, place=sheet.place.at(column=header), **about))
            tables.append(replace(bare, columns=columns, **{key: own[key] for key in _OF_TABLES if key in own}))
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
