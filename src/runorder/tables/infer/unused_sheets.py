"""Asks about a sheet without a role, if it looks like a part of the plant."""

from collections.abc import Collection, Sequence

from runorder.tables.cells.calendar_words import kind_named
from runorder.tables.cells.dates import looks_like_date, time_of_day
from runorder.tables.cells.resource_words import resource_kind
from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.table import Table
from runorder.tables.cells.words import says, tidy
from runorder.tables.infer.calendars import name_columns
from runorder.tables.infer.contents import RECORDED, content
from runorder.tables.infer.layout import preview
from runorder.tables.infer.roles import NOTE_SHEETS, Roles, role_by_headers, role_by_name
from runorder.tables.infer.small_tables import Known
from runorder.tables.log import Log, answer
from runorder.tables.mapping import CHANGEOVER_ROLES, FIELDS, SINGLE_ROLES, name_of
from runorder.tables.parsers import Cells
from runorder.tables.settings import Settings
from runorder.tables.vocabulary import CALENDAR_FIELDS, CLEANING_FIELDS, RESOURCE_FIELDS, ROUTE_FIELDS, usual_name_of

_OF_EXPORTS = f"{RECORDED} export exported generated extracted report version author user issued stand"


def _describes_export(table: Table) -> bool:
    """Whether each date and time has a label such as "Exported on" above it, or that or "Date" to its left."""
    found = (
        says(tidy(row[index - 1]) if index else "", f"{_OF_EXPORTS} date time datum as period from to start end")
        or any(says(one.header, _OF_EXPORTS) for one in table.columns if one.index == index)
        for row in table.sheet.rows
        for index, cell in enumerate(row)
        if looks_like_date(cell) or time_of_day(cell) is not None
    )
    return next(found, False) and all(found)


def _likely_roles(sheet: Sheet, tables: Sequence[Table], known: Known) -> dict[str, str]:
    """Each with its words."""
    table, scratch = preview(sheet, CALENDAR_FIELDS), Log()
    headers = {column.header.casefold() for column in table.columns}
    like = {column.header.casefold() for column in tables[0].columns}
    if role_by_headers(sheet) == "orders" or 2 * len(headers & like) > max(3, len(like)):
        has_steps = "step" in {usual_name_of(column.header, ROUTE_FIELDS) for column in table.columns}
        return ({"routing": "the orders' steps"} if has_steps else {}) | {"more_orders": "further orders to plan"}

    def naming(keys: Collection[str]) -> int:
        texts = (one for one in table.columns if one.keys and content(one) != "numbers")
        return sum(2 * sum(key in keys for key in one.keys) > len(one.keys) for one in texts)

    contents = [content(column) for column in table.columns]
    has_amounts = "numbers" in contents or "lengths" in contents
    table.role = "calendar"
    name_columns(table, Cells(Settings(scratch), scratch))
    read = [column for column in table.columns if column.field in FIELDS["calendar"] and column.field != "machine"]
    is_timed = any(content(column) in ("dates", "times", "days", "spans") for column in read) or any(c.of for c in read)
    if (
        is_timed
        and not _describes_export(table)
        and not naming(known.others)
        and not naming(known.products)
        and (table.has("to", "span") or len(read) + 3 > len(contents))
    ):
        has_kinds = any(kind_named(cell) for column in table.all("kind") for cell in column.values)
        return {"calendar": "a calendar"} if has_kinds else {"stops": "stops", "shifts": "working time"}
    cleaning = {usual_name_of(column.header, CLEANING_FIELDS) for column in table.columns}
    is_cleaning = says(sheet.title, "cleaning cleanings cip") or cleaning >= {"limit", "time"}
    shared = {usual_name_of(column.header, RESOURCE_FIELDS) for column in table.columns}
    are_shared = any(resource_kind(text) for one in table.columns[:2] for text in (one.header, *one.samples))
    offers = {
        "resources": ("the resources that machines share", are_shared and "count" in shared),
        "cleanings": ("the cleanings", is_cleaning and has_amounts),
        "changeovers": ("the changeovers", naming(known.products) >= 2 and has_amounts),
        "products": (
            "the products",
            naming(known.products) == 1 and has_amounts and not is_timed and not naming(known.others),
        ),
        "machines": (
            "the machines",
            naming(known.machines) and len(table.columns[0].keys) == len(table.rows) and len(contents) > 1,
        ),
    }
    if (named := role_by_name(sheet) or role_by_headers(sheet)) in (*CHANGEOVER_ROLES, "calendar", "routing"):
        offers[named or ""] = (f"the {named}".replace("_", " "), True)  # on a workbook that an option names
    # Of changeovers there may be several tables, but only those beside one in its file are likely to add to it.
    taken = {one.role for one in tables if one.role in SINGLE_ROLES or one.sheet.place.file != sheet.place.file}
    return {role: words for role, (words, fits) in offers.items() if fits and role not in taken}


def ask_about_unused(tables: Sequence[Table], roles: Roles, known: Known, log: Log) -> None:
    for sheet in roles.having("none"):
        is_open = sheet not in roles.said and not says(sheet.title, NOTE_SHEETS) and len(sheet.rows) > 1
        if is_open and (likely := _likely_roles(sheet, tables, known)):
            answers = [
                roles.answer(sheet, role, words) for role, words in (likely | {"none": "nothing to plan by"}).items()
            ]
            if (
                "more_orders" in likely
                and sum(role_by_headers(one) == "orders" for one in roles.having("none") if one.rows) > 1
            ):
                first = name_of(tables[0].sheet, list(roles.found))
                answers += [answer("nothing, nor do the other sheets of orders", sheet=first)] * (
                    sheet.place.file == tables[0].sheet.place.file
                )
            log.ask(sheet.place, "it is not used, but looks as if it should be. What does it hold?", (), answers)
