"""JSON with exact decimals, no repeated keys, and a layout of one job or step a line."""

import json
import unicodedata
from collections import Counter
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Any

from runorder.model.errors import InputError, quote
from runorder.model.limits import MOST_JOBS, MOST_OBJECTS, MOST_VALUES
from runorder.model.numbers import spell

_FLOAT_DIGITS = 15
_LINE = 100


def parse(text: str) -> Any:
    """Parse JSON, keeping every digit of its decimals and refusing repeated keys."""
    _check_size(text)
    try:
        return json.loads(text, parse_float=_decimal, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 20) : error.pos + 20].strip()
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg.lower()}), "
            f"near {quote(' '.join(near.split()))}. Check the commas, quotes and brackets there."
        ) from None
    except InputError:
        raise
    except RecursionError:
        raise InputError("the JSON is nested far deeper than any problem or plan. Check the file.") from None
    except (ValueError, InvalidOperation):
        raise InputError("a number in it has thousands of digits. Numbers go up to 1e18.") from None


def _check_size(text: str) -> None:
    """Refuse an oversized text before parsing, which takes many times the text's size in memory."""
    for mark, things, most in (
        ("{", "objects", MOST_OBJECTS),
        ("[", "lists", MOST_OBJECTS),
        (",", "values", MOST_VALUES),
    ):
        if text.count(mark) > most:
            cure = f"A problem has at most {MOST_JOBS:,} jobs; plan fewer at once."
            raise InputError(f"it holds over {most:,} {things}, the limit. {cure}")


def _decimal(literal: str) -> float | Decimal:
    return float(literal) if len(literal) <= _FLOAT_DIGITS else Decimal(literal)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        first, second = [quote(value) for name, value in pairs if name == key][:2]
        where = f"job {quote(data['id'])}" if "id" in data else "one object"
        raise InputError(f"the key {quote(key)} stands twice in {where}, as {first} and {second}. Keep one.")
    return data


def with_families_alike(data: Any) -> Any:
    """Respell the jobs' families as the changeovers do, where the two differ only in Unicode normalisation."""
    with suppress(AttributeError, TypeError):  # malformed data is reported later, by validation
        tables = [table for table in data.get("changeovers", {}).values() if isinstance(table, dict)]
        tables += [row for table in tables for row in table.values() if isinstance(row, dict)]
        known = set().union(*tables)
        spellings = {unicodedata.normalize("NFC", name): name for name in known}
        for owner in [*data.get("jobs", ()), data.get("machine", {})]:
            if (family := owner.get("family")) and not family.isascii() and family not in known:
                owner["family"] = spellings.setdefault(unicodedata.normalize("NFC", family), family)
    return data


def render(data: Any) -> str:
    """The JSON text of a problem's or a plan's dict."""
    return _block(data, "") + "\n"


def _block(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + _line(item) for item in value) + f"\n{indent}]"
    if isinstance(value, dict) and value:
        nested = any(isinstance(item, dict) for item in value.values())
        if not indent or nested or (indent == "  " and len(_line(value)) > _LINE):
            lines = (f"{inner}{_line(key)}: {_block(item, inner)}" for key, item in value.items())
            return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return _line(value)


_encode = json.JSONEncoder(ensure_ascii=False).encode


def _line(value: Any) -> str:
    if isinstance(value, str):
        # Invisible characters are escaped, so that a plan printed to a terminal stays text.
        return _encode(value) if value.isprintable() else json.dumps(value).replace("\x7f", "\\u007f")
    if value is None or isinstance(value, bool):
        return _encode(value)
    if isinstance(value, dict):
        return "{" + ", ".join([f"{_line(key)}: {_line(item)}" for key, item in value.items()]) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_line, value)) + "]"
    return spell(value)
