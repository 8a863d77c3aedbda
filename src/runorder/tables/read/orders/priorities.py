"""A priority column: numbers or words, turned into weights or into strict classes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import permutations

from runorder.model.errors import quote, quoted
from runorder.tables.cells.numbers import Exact, is_number, read_number
from runorder.tables.cells.table import Column
from runorder.tables.cells.urgency import URGENCY
from runorder.tables.cells.words import fold, is_blank, is_broken, tidy
from runorder.tables.log import answer
from runorder.tables.parsers import Cells

_MOST_OFFERED = 3  # words whose every order is an answer
_NORMAL = URGENCY["normal"]


def _number(name: str) -> Exact | None:
    """Return the number in a priority such as 2, P2 or "2 - High", or None."""
    with suppress(ValueError):
        return read_number(name, lambda: ".")
    found = re.fullmatch(r"(?:p|prio|priority|level)? ?(\d{1,9})(?:\W+\D*)?", name)
    return int(found[1]) if found else None


def _urgencies(names: Sequence[str], order: str | None) -> dict[str, Exact] | None:
    """Return each name's urgency, where lower is more urgent, or None if their order is unknown.

    A name that is left out has no priority.
    """
    sign = -1 if order == "high-first" else 1
    if order not in (None, "low-first", "high-first"):
        listed = [fold(word) for word in (order or "").split(",")]
        return {name: listed.index(name) for name in names} if set(names) <= set(listed) else None
    numbers = {name: number for name in names if (number := _number(name)) is not None}
    if len(numbers) == len(names):
        return {name: sign * number for name, number in numbers.items() if number or sign < 0}
    if all(name in URGENCY for name in names):
        return {name: URGENCY.get(name, _NORMAL) for name in [*names, ""]}
    return {name: sign * ord(name) for name in names} if all(len(name) == 1 for name in names) else None


def _question_zero(column: Column, numbers: Sequence[Exact | None], is_strict: bool, cells: Cells) -> None:
    """By default 1 is the most urgent and 0 is none, which is wrong for scores and for scales that begin at 0."""
    values = {number for number in numbers if number is not None}
    lowest, highest = (
        answer("the lowest", priority_order="low-first"),
        answer("the highest", priority_order="high-first"),
    )
    if len(values) > 1 and max(values) <= 1 and any(value % 1 for value in values):
        cells.log.ask(column.place, "which of these is the most urgent?", column.samples, [highest, lowest])
    elif 0 in values and len(values) > 2 and not is_strict:
        zero_first = answer(
            "0", priority_order=",".join(sorted(map(tidy, column.values), key=lambda name: _number(fold(name)) or 0))
        )
        text = f"0 means no priority, and {float(min(values - {0})):g} is the most urgent. Is another value?"
        cells.log.offer(column.place, text, (), [highest, *[zero_first] * (len(values) < 12)])


def are_words(columns: Sequence[Column]) -> bool:
    return any(
        isinstance(cell, str) and not is_number(cell) and not is_broken(cell) for one in columns for cell in one.values
    )


def read_priorities(columns: Sequence[Column], cells: Cells, is_strict: bool) -> list[int]:
    """Return each row's priority class (0 for none) if `is_strict`, or else its weight. The mapping is logged."""
    for column in columns:
        cells.check(column)
    texts = [
        next((tidy(cell) for cell in row if not is_blank(cell)), "")
        for row in zip(*(c.cells for c in columns), strict=True)
    ]
    spellings = {fold(text): text for text in texts}
    order, place = cells.settings.text("priority_order"), columns[0].place
    urgency = _urgencies([name for name in spellings if name], order)
    if urgency is None:
        words = [text for text in spellings.values() if text]
        ways = permutations(words) if len(words) <= _MOST_OFFERED else ()
        answers = (answer(", then ".join(way), priority_order=",".join(way)) for way in ways)
        cure = f"Give them all, most urgent first, as in --priority-order {quote(','.join(words[:4]))}."
        cells.log.ask(place, f"the order of {quoted(words)} is not known. {cure}", (), answers)
        return [1] * len(texts)
    if order is None:
        _question_zero(columns[0], [_number(name) for name in spellings if name], is_strict, cells)
    if is_strict or "" not in spellings:
        urgency.pop("", None)
    levels = sorted(set(urgency.values()))
    ranks = {name: levels.index(level) + 1 for name, level in urgency.items()}
    top = len(levels) + 1 + any(name not in ranks for name in spellings)
    values = {name: ranks.get(name, 0) if is_strict else top - ranks.get(name, top - 1) for name in spellings}
    ranked = sorted(spellings, key=lambda name: ranks.get(name, top))
    mapping = ", ".join(f"{spellings[name] or 'blank'} -> {values[name] or 'free'}" for name in ranked[:30])
    what, other = ("strict classes", "") if is_strict else ("weights", " For classes, give --priority strict.")
    cure = f"To turn the order round, give --priority-order.{other}"
    cells.log.note(place, f"{quote(place.column)} became {what}: {mapping}. {cure}")
    return [values[fold(text)] for text in texts]
