"""CSV and TSV files."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import chardet
import clevercsv

from runorder.model.errors import InputError, quote
from runorder.model.limits import MOST_COLUMNS, MOST_LINES, MOST_ORDER_ROWS, MOST_VALUES
from runorder.tables.cells.sheet import Cell, Sheet
from runorder.tables.log import Log, Place
from runorder.tables.vocabulary import CHANGEOVER_FIELDS, HEADER_WITHIN, fields_in

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_SAMPLE = 16_384
_MOST_SPELLINGS = 200_000


def read_text_table(name: str, content: bytes, encoding: str | None, log: Log) -> Sheet:
    encoding = encoding or chardet.detect(content, max_bytes=len(content), compat_names=False)["encoding"] or "utf-8"
    try:
        text = content.decode(encoding).removeprefix("\ufeff")
    except LookupError:
        raise InputError(f"there is no encoding {quote(encoding)}. Give --encoding one such as cp1252.") from None
    except UnicodeError:
        cure = "Give --encoding, or save it as xlsx."
        raise InputError(f"this is neither a workbook nor {encoding} text. {cure}") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError("this is a web page or XML, not a table. Open it in a spreadsheet and save it as xlsx or CSV.")
    dialect = clevercsv.Detector().detect(text[:_SAMPLE], delimiters=list(_SEPARATORS))
    separator = (dialect and dialect.delimiter) or ","
    log.note(Place(name), f"Text in {encoding}, separated by {_SEPARATORS[separator]}.")
    return Sheet(Place(name), _rows(text, separator), separator)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r".*\n|.+", text))  # a StringIO would take four bytes a character


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t", strict=strict)


def _rows(text: str, separator: str) -> list[list[Cell]]:
    if (lines := text.count("\n")) > MOST_LINES:
        raise _too_large(f"it has over {MOST_LINES:,} lines")
    if lines + text.count(separator) > MOST_VALUES:
        raise _too_large(f"it has over {MOST_VALUES:,} cells")
    rows: list[list[Cell]] = []
    reader, values, width, filled = _reader(_lines(text), separator), _Values(), 0, 0
    behind, passed, begins = _lines(text), 0, 0
    try:
        for row in reader:
            # A stray quote would swallow the rows below it, so a row of several lines must be strictly valid.
            if reader.line_num > begins + 1:
                list(_reader(islice(behind, begins - passed, reader.line_num - passed), separator, strict=True))
                passed = reader.line_num
            begins = reader.line_num
            if len(row) > width and (width := len(row)) > MOST_COLUMNS:
                raise _too_large(f"row {len(rows) + 1} has over {MOST_COLUMNS:,} columns")
            rows.append([*map(values.__getitem__, row)])
            if (filled := filled + any(row)) == MOST_ORDER_ROWS + 1 and not _holds_changeovers(rows):
                raise _too_large(f"it has over {MOST_ORDER_ROWS:,} rows")
    except csv.Error as error:
        what = f"a cell has over {csv.field_size_limit():,} characters, or " * ("limit" in str(error))
        raise InputError(f'row {len(rows) + 1}: {what}a quote (") is not closed. Close it, or double it.') from None
    if len(rows) * width > MOST_VALUES:
        raise _too_large(f"it has over {MOST_VALUES:,} cells")
    return rows


class _Values(dict[str, str]):
    """Interns cell texts, which saves most of a large table's memory, and unwraps Excel's `="007"` notation."""

    def __missing__(self, cell: str) -> str:
        value = cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' else cell
        if len(self) < _MOST_SPELLINGS:
            self[cell] = value
        return value


def _holds_changeovers(rows: list[list[Cell]]) -> bool:
    """Whether the rows are a changeover table, the only kind that may be longer than an order list."""
    return any(fields_in(row, CHANGEOVER_FIELDS) >= {"to", "time"} for row in rows[:HEADER_WITHIN])


def _too_large(text: str) -> InputError:
    return InputError(f"{text}, the limit. Keep only the rows and columns in use.")
