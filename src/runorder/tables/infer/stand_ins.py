"""The answers to the question which column has a field, now that the one that had it is gone."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.words import fold, heading
from runorder.tables.formulas import NUMERIC
from runorder.tables.infer.contents import content, is_flag, is_ordinary
from runorder.tables.infer.fields import usual_field
from runorder.tables.log import Answer, answer
from runorder.tables.mapping import FIELDS, LENGTHS, PACES, Meaning, scope_of
from runorder.tables.settings import Settings

_MOMENTS = ("release", "due", "deadline", "hard_deadline", "date", "last", "free", "holidays")
_NAMES = ("id", "product", "family", "machine", "group", "after", "operations", "name")
_FLAGS = ("capable", "unbroken", "time_is_fixed", "allowed", "forbidden", "works", "closed", "active", "resets_setup")
_MOST = 6


def _could_hold(column: Column, field: str, has_start: bool) -> bool:
    holds = content(column)
    if field in _MOMENTS:
        return holds in ("dates", "times") or (holds in ("numbers", "lengths") and not has_start)
    if field in _NAMES:
        return holds in ("text", "numbers", "amounts") and (field != "id" or 2 * len(column.keys) > len(column.cells))
    if field in NUMERIC and not field.startswith("priority"):
        return holds in ("numbers", "amounts") or (holds in ("lengths", "times") and field != "quantity")
    return is_flag(column) or field not in _FLAGS


def _is_needed(field: str, table: Table, tables: Sequence[Table]) -> bool:
    """Whether nothing could be planned without it."""
    if field in (*PACES, "quantity"):
        others = {one.field or usual_field(one, own) for own in tables for one in own.columns} - {field}
        return not (others & {"duration", "operations"} or ("quantity" in others and others & {*PACES}))
    if field == "product":
        return bool(with_role(tables, "products"))
    return field in ("from", "to", "time", "limit") or (field, table.role) == ("machine", "machines")


def stand_ins(
    field: str, lost: Meaning, own: Sequence[Table], tables: Sequence[Table], is_scoped: bool, settings: Settings
) -> Iterator[Answer]:
    """The likeliest columns of the `own` tables come first, in the unit that the lost one had."""

    def likeness(column: Column) -> float:
        return SequenceMatcher(None, fold(column.header), fold(lost.header)).ratio()

    key, found = f"{field} on {lost.of}" if lost.of else field, {}
    for table in (one for one in own if field in FIELDS[one.role] or lost.of):
        for column in (one for one in table.columns if one.field in (None, field) and not (one.is_given or one.of)):
            usual = usual_field(column, table)
            is_free = not usual or table.has(usual) or likeness(column) > 0.8
            if usual == field or (is_free and column.values and _could_hold(column, field, "start" in settings)):
                found[column] = (usual != field, is_ordinary(column) and likeness(column) < 0.6, -likeness(column))
    likely = [one for one in found if found[one][:2] != (True, True)] or list(found) * _is_needed(field, own[0], tables)
    for column in sorted(likely, key=found.__getitem__)[:_MOST]:
        label, units = f"{column.header} ({next(column.samples, 'empty')})", [column.unit]
        if field in (*LENGTHS, "rate") and content(column) == "numbers":
            was = lost.unit or heading(lost.header).unit
            units = [was, *(one for one in (["hours"] if field == "rate" else ["minutes", "hours"]) if one != was)]
        for unit in [one for one in units if one and field in (*LENGTHS, "rate")] or [""]:
            words = "" if not unit else f", per {unit[:-1]}" if field == "rate" else f", in {unit}"
            unit_of = [f"{column.unit_scope}{field}={unit}"] * bool(unit)
            yield answer(label + words, column=f"{column.scope}{key}={column.header}", unit_of=unit_of)
    if not likely or lost.of or not _is_needed(field, own[0], tables):
        yield answer("none: plan without it", column=f"{scope_of(own[0], tables) * is_scoped}{key}=none")
