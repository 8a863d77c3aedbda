"""Finds the table on a sheet: its header, and the rows that hold no data."""

import re
from collections.abc import Collection, Sequence

from runorder.tables.cells.dates import looks_like_date
from runorder.tables.cells.numbers import is_number
from runorder.tables.cells.sheet import Cell, Sheet
from runorder.tables.cells.table import NOTE, Table, table_under
from runorder.tables.cells.words import fold, heading, plain_words, says, tidy
from runorder.tables.log import Log, rows_named
from runorder.tables.mapping import LENGTHS
from runorder.tables.vocabulary import (
    HEADER_WITHIN,
    JOB_FIELDS,
    TIME_WORDS,
    Vocabulary,
    field_of,
    fields_in,
    usual_name_of,
)

_BARE_TOTAL = re.compile(
    r"(grand |sub ?|overall )?(totals?|sum|summe|gesamt(summe|ergebnis)?|totale|totaal|ergebnis|result)"
)
_TOTAL = re.compile(rf"{_BARE_TOTAL.pattern}\b(?![-/.#]\w).{{0,40}}|.{{1,40}} (sub)?total")  # SUM-0042 is an id
_OTHER_UNITS = {"pcs", "pc", "ea", "units", "kg", "date", "text", "eur", "usd", "unit", "hh mm", "stk"}
_BLANK = "blank"


def fields_on(sheet: Sheet, vocabulary: Vocabulary) -> set[str]:
    return fields_in(sheet.rows[header_row(sheet, vocabulary) - 1], vocabulary) if sheet.rows else set()


def headers_on(sheet: Sheet) -> set[str]:
    """Every text that is high enough on the sheet to be a header, folded."""
    return {fold(tidy(cell)) for row in sheet.rows[:HEADER_WITHIN] for cell in row if isinstance(cell, str)}


def is_data(row: Sequence[Cell]) -> bool:
    return any(is_number(cell) or looks_like_date(cell) for cell in row[:50] if cell != "")


def header_row(sheet: Sheet, vocabulary: Vocabulary, also: Collection[str] = ()) -> int:
    """The number of the row that names the most fields, or else of the widest. `also` holds further headers, folded.

    A row of data may have a word such as "Order" or "S" too, so one such word doesn't outrank a full row above.
    """
    rows = sheet.rows[:HEADER_WITHIN]
    widths = [len(row) - row.count("") for row in rows]
    widest = max(widths[:20], default=0)

    def merit(index: int) -> tuple[int, bool, int]:
        row = rows[index]
        named = len(fields_in(row, vocabulary)) + sum(fold(tidy(cell)) in also for cell in row if also and cell)
        is_full = widths[index] >= widest
        return (named - is_data(row) if named and (named > 1 or 2 * widths[index] > widest) else 0), is_full, -index

    best = max(range(len(rows)), key=merit, default=0)
    first = next((index for index, width in enumerate(widths) if width >= widest), best)
    return 1 + (first if first < best and merit(best)[0] <= 1 and not is_data(rows[first]) else best)


def lay_out(sheet: Sheet, top: int, is_exact: bool = False, key: int | None = None) -> Table:
    """The table under the row with this number. `key` is a column that every row of data fills."""
    header = sheet.rows[top - 1] if sheet.rows else []
    headers, skipped, units = list(map(tidy, header)), dict[str, list[int]](), None
    filled = [[c for c in row if c != "" and (is_exact or not isinstance(c, str) or c.strip())] for row in sheet.rows]
    last_full = max((number for number, cells in enumerate(filled, 1) if len(cells) > 1), default=0)
    width = sum(map(bool, headers))
    for number, (row, cells) in enumerate(zip(sheet.rows, filled, strict=True), 1):
        if number == top or not cells:
            what = _BLANK if any(row) and number > top else None
        elif number < top:
            what = "above the header"
        elif is_exact:
            what = None
        elif row == header:
            what = "the header again"
        elif number == top + 1 and _is_units_row(cells):
            what, units = "units", list(map(tidy, row))
        elif all(isinstance(cell, str) and not cell.strip("-=_+ ") for cell in cells):
            what = "a line"
        elif len(cells) == 1 < width and number > last_full and " " in tidy(cells[0]) and not filled[number - 2]:
            what, filled[number - 1] = "a footnote", []
        else:
            what = "a total" if _is_total(row, cells, key, width) else None
        if what:
            skipped.setdefault(what, []).append(number)
    table = table_under(sheet, top, skipped)
    _read_upper_headers(table, () if is_exact else skipped.get("above the header", ()))
    for column in table.columns:
        below = units[column.index or 0] if units else ""
        column.unit, column.is_given = (
            heading(below).unit or heading(column.header).unit or column.unit,
            column.header.startswith(NOTE),
        )
        if "per" in plain_words(below):  # "min/pc" changes what the column is, so it becomes a part of the header
            column.place = column.place.at(column=f"{column.header} ({below.strip('()[]')})")
    return table


def _read_upper_headers(table: Table, above: Collection[int]) -> None:
    """A header over several columns, such as "Time (h)", gives them its unit. So does a title that is about times."""
    sheet, row = table.sheet, table.header_row - 2
    if row + 1 not in above or is_data(sheet.rows[row]):
        return
    texts = {index: text for index, text in enumerate(map(tidy, sheet.rows[row])) if text}
    ends = {left: right for (top, left), (_, right) in sheet.merged if top == row}
    is_title = list(texts) == [index for index, cell in enumerate(sheet.rows[row + 1]) if cell != ""][:1] or [
        *texts
    ] == [0]
    for column in table.columns:
        index = column.index or 0
        if (left := max((one for one in texts if one <= index), default=None)) is None:
            continue
        if left == index and len(texts) > 1 and not tidy(sheet.rows[row + 1][index]):
            column.place = column.place.at(column=texts[left])
            continue
        (name, unit, is_rate), usual = heading(texts[left]), usual_name_of(column.header, JOB_FIELDS)
        is_about_time = says(name, f"{TIME_WORDS} times durations")
        is_unit = is_about_time if is_title else is_about_time or is_rate or not name or texts[left][-1] in ")]"
        # A text file doesn't show how far a cell was merged, so there it reaches to the next.
        is_under = index <= ends.get(left, index if name and (is_title or not ends) else left)
        fields = ("rate", None) if is_rate else LENGTHS if is_title else (*LENGTHS, "release", "due", "deadline", None)
        if (
            is_unit
            and is_under
            and usual in fields
            and not re.search(r"\d", name)
            and any(map(is_number, column.cells[:50]))
        ):
            column.unit = unit


def key_column(sheet: Sheet, top: int, vocabulary: Vocabulary) -> int | None:
    found = ((field_of(tidy(cell), vocabulary), index) for index, cell in enumerate(sheet.rows[top - 1]))
    return min(((usual[1], index) for usual, index in found if usual and usual[0] == "id"), default=(0, None))[1]


def preview(sheet: Sheet, vocabulary: Vocabulary) -> Table:
    """The first rows of a sheet that may not be used at all."""
    head = Sheet(sheet.place, sheet.rows[: 4 * HEADER_WITHIN], sheet.separator)
    return lay_out(head, header_row(head, vocabulary))


def tell_of_rows(table: Table, log: Log) -> None:
    sheet = table.sheet
    if parts := [f"{rows_named(rows)} ({what})" for what, rows in table.skipped.items() if what != _BLANK]:
        hint = " If that is an order, give --names exact to keep every row." * ("a total" in table.skipped)
        log.note(sheet.place, f"Skipped {'; '.join(parts)}.{hint}")
    header = sheet.rows[table.header_row - 1] if sheet.rows else []
    width = max((index for index, cell in enumerate(header) if tidy(cell)), default=0) + 1
    for row in table.rows if sheet.separator and width < len(header) else ():
        if any(map(tidy, sheet.rows[row - 1][width:])):
            cure = f'Put text and numbers that hold a "{sheet.separator}" in double quotes.'
            log.fault(sheet.place.at(row), f"it has more cells than the header. {cure}")


def _is_units_row(cells: Sequence[Cell]) -> bool:
    if not all(isinstance(cell, str) and not re.search(r"\d", cell) for cell in cells):
        return False
    texts = list(map(tidy, cells))
    units = [text for text in texts if heading(text).unit or " ".join(plain_words(text)) in _OTHER_UNITS]
    return bool(units) and all(len(text) <= 3 or text in units or text[0] in "([" for text in texts)


def _is_total(row: Sequence[Cell], cells: Sequence[Cell], key: int | None, width: int) -> bool:
    """Whether a row is a total: it has a word such as "Total" in place of an id.

    An order for a customer named Total still has an id, and an order with such an id fills its whole row.
    """

    def says_total(cell: Cell) -> bool:
        if not (isinstance(cell, str) and _TOTAL.fullmatch(label := fold(cell).rstrip(":"))):
            return False
        # With a date of its own, "Total Care 500ml" is an order.
        others = (other for other in cells if other is not cell)
        return bool(_BARE_TOTAL.fullmatch(label)) or not any(map(looks_like_date, others))

    if key is not None and row[key] == "":
        return any(map(says_total, cells))
    if not says_total(cells[0] if key is None else row[key]):
        return False
    return (
        len(cells) < width or sum(isinstance(cell, str) and bool(re.search(r"[^\W\d]{3}", cell)) for cell in cells) == 1
    )
