"""How an answer to one of the reader's questions joins the reading options, on a terminal and on the board alike."""

from collections.abc import Mapping
from typing import Any

from runorder.tables.cells.words import fold
from runorder.tables.options import all_options


def listed(value: Any) -> list[str]:
    """The values of an option that may be repeated."""
    return [] if value is None else [*map(str, value)] if isinstance(value, list) else [str(value)]


def key_of(pair: str) -> str:
    return fold(pair.partition("=")[0])


def with_answer(options: Mapping[str, Any], name: str, value: Any) -> dict[str, Any]:
    """An option that may be repeated keeps its other values, behind the answer, since the first counts.

    A pair takes the place of one with the same key, unless such pairs add up. Columns do, since tables share fields.
    """
    shape = option.shape if (option := all_options().get(name)) else "one"
    if shape not in ("many", "pairs"):
        return {**options, name: value}
    is_keyed = shape == "pairs" and name not in ("where", "forbid", "column")
    replaced = set(map(key_of, listed(value))) if is_keyed else set()
    kept = (one for one in listed(options.get(name)) if key_of(one) not in replaced)
    return {**options, name: [*dict.fromkeys([*listed(value), *kept])]}
