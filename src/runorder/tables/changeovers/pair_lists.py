"""Recognises a list of pairs whose headers are not the usual ones, by their words or by its shape."""

from collections.abc import Sequence
from itertools import combinations

from runorder.tables.cells.columns import is_number
from runorder.tables.cells.table import Column, header_row, meaning_of, table_at, widest_row
from runorder.tables.cells.vocabulary import Vocabulary
from runorder.tables.cells.words import fold, heading, plain_words, tidy
from runorder.tables.files.sheet import Sheet
from runorder.tables.log import Log, answer

_FROM = {
    "from",
    "previous",
    "prev",
    "before",
    "current",
    "old",
    "source",
    "origin",
    "predecessor",
    "von",
    "vorher",
    "de",
    "desde",
    "da",
    "van",
    "fra",
    "fran",
    "anterior",
}
_TO = {
    "to",
    "next",
    "after",
    "into",
    "new",
    "target",
    "destination",
    "successor",
    "nach",
    "nachher",
    "para",
    "vers",
    "hasta",
    "naar",
    "til",
    "till",
    "siguiente",
}
_TIME = {"time", "duration", "changeover", "setup", "zeit", "dauer", "tijd", "tempo", "tiempo", "temps"}
_COST = {"cost", "costs", "waste", "scrap", "kosten", "price", "eur", "usd"}
_JOBS = {"job", "jobs", "order", "wo", "auftrag"}


def _says(column: Column, words: set[str]) -> bool:
    return not words.isdisjoint(plain_words(column.header))


def says_pairs(sheet: Sheet) -> bool:
    """Whether some headers speak of from, to and a changeover."""
    headers = [set(plain_words(tidy(cell))) for cell in sheet.rows[widest_row(sheet)]] if sheet.rows else []
    return all(any(words & header for header in headers) for words in (_FROM, _TO, {"changeover", "setup"}))


def names_jobs(columns: Sequence[Column]) -> bool:
    return any(_says(column, _JOBS) for column in columns)


def _keys(column: Column) -> set[str]:
    return {fold(tidy(cell)) for cell in column.values}


def _sides(columns: Sequence[Column]) -> tuple[Column, Column] | None:
    """The two columns of names. In a grid, the headers are names too, and no name comes twice in a column."""
    first = columns[0]
    is_grid = len(first.values) == len(first.cells) and any(map(str.isdigit, "".join(columns[1].samples)))
    if is_grid and _keys(first) & {fold(other.header) for other in columns[1:]}:
        return None
    befores, afters = (
        [column for column in columns if _says(column, own) and not _says(column, other)]
        for own, other in ((_FROM, _TO), (_TO, _FROM))
    )
    pairs = [(a, b) for a in befores for b in afters] or list(combinations(columns[:8], 2))

    def overlap(pair: tuple[Column, Column]) -> float:
        first, second = map(_keys, pair)
        return len(first & second) / max(1, len(first | second)) / (2 if all(map(is_number, first)) else 1)

    best = max(pairs, key=overlap, default=None)
    repeats = best and any(len(column.values) < len(column.cells) or len(column.cells) == 2 for column in best)
    return best if best and ((befores and afters) or (repeats and overlap(best) >= 0.25)) else None


def find_pair_list(sheet: Sheet, vocabulary: Vocabulary, is_cost: bool, log: Log) -> bool:
    """Whether the sheet lists pairs. If so, its `meanings` get the columns, or else a question is logged."""
    top = header_row(sheet, vocabulary)
    top = top if top is not None and sum(cell != "" for cell in sheet.rows[top]) > 2 else widest_row(sheet)
    table = table_at(sheet, top)
    meanings = {
        c: (meaning_of(c.header, vocabulary, sheet.meanings) or ("",))[0] for c in table.columns if not c.is_ignored
    }
    columns = [
        column for column, field in meanings.items() if field in ("", "from", "to", "time") and not column.is_empty
    ]
    if len(columns) < 3:
        return False
    given = {field: column for column, field in meanings.items()}
    sides = (given["from"], given["to"]) if given.keys() >= {"from", "to"} else _sides(columns)
    if sides is None:
        return False
    values = [c for c in columns if c not in sides and any(any(map(str.isdigit, tidy(cell))) for cell in c.values[:50])]
    if not values:
        return False
    if any(is_number(column.header) for column in values):
        log.fault(sheet.place, "it lists pairs, but has no headers. Put a row with From, To and Time above them.")
        return True
    fitting = [c for c in values if (_says(c, _COST) if is_cost else not _says(c, _COST))]
    named = [c for c in fitting if is_cost or heading(c.header).unit or _says(c, _TIME)]
    values = (
        [given["time"]]
        if "time" in given
        else named or [c for c in fitting if all(map(is_number, c.values[:5]))] or values
    )
    is_ordered = meanings[sides[0]] == "from" or (_says(sides[0], _FROM) and _says(sides[1], _TO))
    if not is_ordered:
        ways = (sides, sides[::-1])
        answers = [answer(a.header, column=[f"from={a.header}", f"to={b.header}"]) for a, b in ways]
        log.ask(sheet.place, "it lists pairs. Which column has what ran before?", sides[0].samples, answers)
    elif len(values) > 1:
        answers = [answer(one.header, ignore_column=[c.header for c in values if c is not one]) for one in values]
        log.ask(
            sheet.place,
            f"which column has a changeover's {'cost' if is_cost else 'time'}?",
            (),
            answers,
        )
    else:
        sheet.meanings |= {
            fold(c.header): field for c, field in zip((*sides, *values), ("from", "to", "time"), strict=True)
        }
    return True
