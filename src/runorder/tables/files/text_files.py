"""CSV and TSV files: their encoding and their separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import chardet

from runorder.model.errors import InputError, quote
from runorder.model.limits import MOST_COLUMNS, MOST_LINES, MOST_ORDER_ROWS, MOST_VALUES
from runorder.tables.cells.table import HEADER_WITHIN, fields_in
from runorder.tables.cells.vocabulary import CHANGEOVER_FIELDS
from runorder.tables.files.sheet import Cell, Sheet
from runorder.tables.log import Log, Place, answer

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_WITH_MARK = ("utf-8-sig", "utf-16", "utf-32")
# What spreadsheet programs save. Among all known encodings, a short file would often fit a rare one best.
# Big5 is left to the option, since it fits many a Western file that has a single accent.
_ENCODINGS = [
    *_WITH_MARK,
    *("ascii", "utf-8", "utf-16-le", "utf-16-be", "cp850", "mac_roman", "cp874", "cp932", "gb18030", "cp949"),
    *(f"cp{number}" for number in range(1250, 1259)),
]
_USUAL = {"cp1252": "Western", "cp1250": "Central European", "cp950": "traditional Chinese"}
_ACCENTED = re.compile(r"\b\w{0,20}[^\0-\x7f]\w{0,20}")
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
    log.note(place, f"Text in {encoding}, separated by {_SEPARATORS[separator]}.")
    if "guess" in encoding and not encoding.startswith("cp1252") and (word := _ACCENTED.search(text)):
        question = f"its encoding is a guess, by which it has {quote(word[0])}. Is that misspelt?"
        log.offer(place, question, (), [answer(f"it is {name}", encoding=page) for page, name in _USUAL.items()])
    return Sheet(place, _rows(text, separator), separator)


def _decode(content: bytes, given: str | None) -> tuple[str, str]:
    """Return the text, and its encoding as the log names it. One option serves all files, so it spares marked ones."""
    found = chardet.detect(content, max_bytes=len(content), compat_names=False, include_encodings=_ENCODINGS)
    name = (found["encoding"] if not given or found["encoding"] in _WITH_MARK else given) or "utf-8"
    try:
        text = content.decode(name)
    except LookupError:
        raise InputError(f"there is no encoding {quote(name)}. Give --encoding one such as cp1252.") from None
    except UnicodeError:
        raise InputError(f"this is neither a workbook nor {name} text. Give --encoding, or save it as xlsx.") from None
    name = "utf-8" if name in ("ascii", "utf-8-sig") else name
    return text, name if given or name.startswith("utf") else f"{name} (a guess; see --encoding)"


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r".*\n|.+", text))  # a StringIO would take four bytes a character


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t", strict=strict)


def _fit(sample: str, separator: str) -> float:
    """Score a separator by how many rows it splits equally. Decimal commas split rows too, but not the header."""
    try:
        widths = Counter(len(row) for row in _reader(_lines(sample), separator) if len(row) > 1)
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
