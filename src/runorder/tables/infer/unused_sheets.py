"""Asks about a sheet without a role, if it looks like a part of the plant."""

from collections.abc import Collection, Sequence

from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.table import Table, with_role
from runorder.tables.cells.words import says
from runorder.tables.infer.calendars import name_columns
from runorder.tables.infer.contents import content
from runorder.tables.infer.layout import preview
from runorder.tables.infer.roles import NOTE_SHEETS, Roles, role_by_headers
from runorder.tables.infer.small_tables import Known
from runorder.tables.log import Log
from runorder.tables.mapping import FIELDS
from runorder.tables.parsers import Cells
from runorder.tables.settings import Settings
from runorder.tables.vocabulary import CALENDAR_FIELDS, CLEANING_FIELDS, usual_name_of


def _likely_roles(sheet: Sheet, tables: Sequence[Table], known: Known) -> dict[str, str]:
    """Each with its words."""
    table, scratch = preview(sheet, CALENDAR_FIELDS), Log()
    headers = {column.header.casefold() for column in table.columns}
    like = {column.header.casefold() for column in tables[0].columns}
    if role_by_headers(sheet) == "orders" or 2 * len(headers & like) > max(3, len(like)):
        return {"more_orders": "further orders to plan"}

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
        and not naming(known.others)
        and not naming(known.products)
        and (table.has("to", "span") or len(read) + 3 > len(contents))
    ):
        return {"stops": "stops", "shifts": "working time"} if not table.has("kind") else {"calendar": "a calendar"}
    cleaning = {usual_name_of(column.header, CLEANING_FIELDS) for column in table.columns}
    is_cleaning = says(sheet.title, "cleaning cleanings cip") or cleaning >= {"limit", "time"}
    offers = {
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
    return {role: words for role, (words, fits) in offers.items() if fits and not with_role(tables, role)}


def ask_about_unused(tables: Sequence[Table], roles: Roles, known: Known, log: Log) -> None:
    for sheet in roles.having("none"):
        is_open = sheet not in roles.said and not says(sheet.title, NOTE_SHEETS) and len(sheet.rows) > 1
        if is_open and (likely := _likely_roles(sheet, tables, known)):
            answers = [
                roles.answer(sheet, role, words) for role, words in (likely | {"none": "nothing to plan by"}).items()
            ]
            log.ask(sheet.place, "it is not used, but looks as if it should be. What does it hold?", (), answers)
