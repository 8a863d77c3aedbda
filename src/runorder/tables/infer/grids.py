"""Finding a changeover grid on a sheet, and the way that it reads."""

from collections.abc import Sequence
from typing import NamedTuple

from runorder.tables.cells.numbers import is_number
from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.words import fold, plain_words, tidy

_HEADER_WITHIN = 20
_FROM, _TO = {"from", "previous", "von", "de", "before"}, {"to", "next", "nach", "para", "into"}
_ACROSS, _DOWN = "\u2192>\u25ba\u21d2", "\u2193\u25bc\u21d3"


class GridPosition(NamedTuple):
    """The indices of its header row and of its column of labels."""

    top: int
    side: int


def find_grid(sheet: Sheet, least: int = 1) -> GridPosition | None:
    """The row and the column that have the most labels in common."""
    width = len(sheet.rows[0]) if sheet.rows else 0
    used = [index for index in range(width) if any(row[index] != "" for row in sheet.rows)]
    best, most = None, least - 1
    for side in dict.fromkeys([*used[:3], *used[-1:]]):
        labels = [fold(tidy(row[side])) for row in sheet.rows]
        for top, row in enumerate(sheet.rows[:_HEADER_WITHIN]):
            across = [fold(tidy(cell)) for index, cell in enumerate(row) if index != side and cell != ""]
            common = len(set(across).intersection(labels[top + 1 :]))
            # Any table of numbers has some in common. Numbered families come once each, in the same order.
            if any(map(is_number, across[:3])) and not _are_numbered(across, labels[top + 1 :]):
                continue
            if common > most and 2 * common >= min(len(across), sum(map(bool, labels[top + 1 :]))):
                best, most = GridPosition(top, side), common
    return best


def _are_numbered(across: Sequence[str], down: Sequence[str]) -> bool:
    known = set(across)
    return len(known) == len(across) and [*dict.fromkeys(one for one in down if one in known)][:2] == list(across[:2])


def captions(sheet: Sheet, grid: GridPosition) -> list[str]:
    """Return the texts in the grid's corner and above its header."""
    above = (tidy(cell) for row in sheet.rows[: grid.top] for cell in row)
    return [tidy(sheet.rows[grid.top][grid.side]), *filter(None, above)]


def direction(sheet: Sheet, grid: GridPosition) -> str | None:
    """Return "from-rows" or "from-columns" if the captions say so, "unclear" if they are ambiguous, or else None."""
    corner, *above = captions(sheet, grid)
    words = plain_words(corner)
    sides = ["from" if word in _FROM else "to" for word in words if word in _FROM | _TO]
    if sides:
        marks = [c in _DOWN for c in corner if c in _ACROSS + _DOWN]
        marks = marks or [word.startswith("row") for word in words if word.startswith(("row", "col"))]
        is_arrow_between = len(sides) == 2 and marks == [False]  # "From -> To"
        first_is_rows = marks[0] if marks and not is_arrow_between else True
        if sides == ["to"] and not marks and not any(plain_words(text)[:1] == ["from"] for text in above):
            return "unclear"
        return "from-rows" if (sides[0] == "from") == first_is_rows else "from-columns"
    over = {word for text in above if len(plain_words(text)) <= 2 for word in plain_words(text)}
    if bool(over & _FROM) != bool(over & _TO):
        return "from-rows" if over & _TO else "from-columns"
    return None
