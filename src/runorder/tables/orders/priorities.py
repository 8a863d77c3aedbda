"""A priority column: numbers or words, turned into weights or into strict classes."""

import re
from collections.abc import Sequence
from contextlib import suppress

from runorder.model.errors import quote, quoted
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.numbers import Exact, read_number
from runorder.tables.cells.table import Column
from runorder.tables.cells.words import fold, is_blank, tidy

_SCALE = (  # the most urgent first
    "critical, emergency, hot, highest, top, kritisch",
    "rush, urgent, asap, expedite, very high, eilig, dringend, urgente, yes, y, true, x",
    "high, h, hoch, alta, haute",
    "normal, medium, med, m, standard, regular, mittel, media, moyenne, no, n, false",
    "low, l, niedrig, baja, baixa, basse",
    "very low, lowest, stock, filler",
)
_WORDS = {word: place for place, words in enumerate(_SCALE) for word in words.split(", ")}
_NORMAL = _WORDS["normal"]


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
    if all(name in _WORDS for name in names):
        return {name: _WORDS.get(name, _NORMAL) for name in [*names, ""]}
    return {name: sign * ord(name) for name in names} if all(len(name) == 1 for name in names) else None


def read_priorities(columns: Sequence[Column], cells: Cells, is_strict: bool) -> list[int]:
    """Return each row's priority class (0 for none) if `is_strict`, or else its weight. The mapping is logged."""
    texts = [
        next((tidy(cell) for cell in row if not is_blank(cell)), "")
        for row in zip(*(c.cells for c in columns), strict=True)
    ]
    spellings = {fold(text): text for text in texts}
    order, place = cells.settings.text("priority_order"), columns[0].place
    urgency = _urgencies([name for name in spellings if name], order)
    if urgency is None:
        words = [text for text in spellings.values() if text]
        cure = f"Give them all, most urgent first, as in --priority-order {quote(','.join(words[:4]))}."
        cells.log.fault(place, f"the order of {quoted(words)} is not known. {cure}")
        return [1] * len(texts)
    if is_strict or "" not in spellings:
        urgency.pop("", None)
    levels = sorted(set(urgency.values()))
    ranks = {name: levels.index(level) + 1 for name, level in urgency.items()}
    top = len(levels) + 1 + any(name not in ranks for name in spellings)
    values = {name: ranks.get(name, 0) if is_strict else top - ranks.get(name, top - 1) for name in spellings}
    ranked = sorted(spellings, key=lambda name: ranks.get(name, top))
    mapping = ", ".join(f"{spellings[name] or 'blank'} -> {values[name] or 'free'}" for name in ranked[:30])
    what, other = ("strict classes", "") if is_strict else ("weights", " --priority strict makes classes of it;")
    cells.log.note(place, f"{quote(place.column)} became {what}: {mapping}.{other} --priority-order turns it round.")
    return [values[fold(text)] for text in texts]
