"""CSV and TSV files: their encoding and their separator."""

import codecs
import csv
import re
from collections import Counter
from typing import Any

import charset_normalizer

from runorder.model.errors import InputError, quote
from runorder.model.limits import MOST_COLUMNS, MOST_LINES, MOST_ORDER_ROWS, MOST_VALUES
from runorder.tables.cells.table import HEADER_WITHIN, fields_in
from runorder.tables.cells.vocabulary import CHANGEOVER_FIELDS
from runorder.tables.files.sheet import Cell, Sheet
from runorder.tables.log import Log, Place

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp850",
    "mac_roman",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
]
# A Western word has few accents in a row and no symbols inside; other code pages read as cp1252 break that.
_NOT_WESTERN = re.compile(r"[\x80-\uffff]{4}|[A-Za-z][£¥¯³¹¿¾¼½‚„†‡ˆ‰‹›˜][A-Za-z\x80-\xff]|\ufffd")  # noqa: RUF001
_SAMPLE = 65_536
_MOST_SPELLINGS = 200_000


def read_text_table(name: str, content: bytes, encoding: str | None, log: Log) -> Sheet:
    text, encoding = _decode(content, encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError("this is a web page or XML, not a table. Open it in a spreadsheet and save it as xlsx or CSV.")
    hint = re.match(r'"?sep=(.)"?[,;\t]*\n', text)
    text = re.sub(r"(?m)^```\w*$", "", text[hint.end() - 1 :] if hint else text)
    separator = hint[1] if hint and hint[1] in _SEPARATORS else max(_SEPARATORS, key=lambda s: _fit(text[:_SAMPLE], s))
    place = Place(name)
    log.note(place, f"Text in {encoding.removesuffix('-sig')}, separated by {_SEPARATORS[separator]}.")
    return Sheet(place, _rows(text, separator), separator)


def _decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if not (marked or encoding) and content[:400].count(0) > len(content[:400]) / 4:
        marked = "utf-16-le" if content[0] else "utf-16-be"
    try:
        return content.decode(marked or encoding or "utf-8"), marked or encoding or "utf-8"
    except LookupError:
        raise InputError(f"there is no encoding {quote(encoding)}. Give --encoding one such as cp1252.") from None
    except UnicodeError:
        if marked or encoding:
            raise InputError(f"this is not {marked or encoding} text. Check --encoding, or save it as UTF-8.") from None
    western = content.decode("cp1252", "replace")
    if not _NOT_WESTERN.search(western):
        return western, "cp1252"
    if guess := charset_normalizer.from_bytes(content, cp_isolation=_CODE_PAGES, threshold=0.5).best():
        return str(guess), f"{guess.encoding} (a guess; see --encoding)"
    raise InputError("this is neither a workbook nor text in a known encoding. Save it as xlsx, or give --encoding.")


def _reader(text: str, separator: str) -> Any:
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))  # a StringIO would take four bytes a character
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")


def _fit(sample: str, separator: str) -> float:
    """Score a separator by how many rows it splits equally. Decimal commas split rows too, but not the header."""
    try:
        widths = Counter(len(row) for row in _reader(sample, separator) if len(row) > 1)
    except csv.Error:
        return 0
    commonest = max(widths.values(), default=0)
    return (commonest + widths.total()) / 2


def _rows(text: str, separator: str) -> list[list[Cell]]:
    if (lines := text.count("\n")) > MOST_LINES:
        raise _too_large(f"it has over {MOST_LINES:,} lines")
    if lines + text.count(separator) > MOST_VALUES:
        raise _too_large(f"it has over {MOST_VALUES:,} cells")
    rows: list[list[Cell]] = []
    reader, values, width, filled = _reader(text, separator), _Values(), 0, 0
    try:
        for row in reader:
            # A quote that is never closed swallows the rows below it.
            if reader.line_num > len(rows) + 1 and any(_holds_rows(cell, separator) for cell in row):
                raise csv.Error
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


def _holds_rows(cell: str, separator: str) -> bool:
    later_lines = cell.split("\n")[1:]
    return any(line.count(separator) > 1 and f"{separator} " not in line for line in later_lines)
