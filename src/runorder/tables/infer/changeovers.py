"""Works out the shape of a changeover table: a list of pairs, a grid, or a time for each family."""

from collections.abc import Sequence
from itertools import combinations

from runorder.tables.cells.numbers import is_number
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import UNIT_WORDS, fold, heading, named_in, says, tidy, yes_or_no
from runorder.tables.infer import grids
from runorder.tables.infer.contents import content, is_flag
from runorder.tables.infer.fields import suggest_fields
from runorder.tables.infer.given import Given
from runorder.tables.infer.layout import lay_out
from runorder.tables.log import answer
from runorder.tables.mapping import FIELDS
from runorder.tables.parsers import Cells

_FROM = "from previous prev before current old source origin predecessor von vorher de desde da van fra fran anterior"
_TO = "to next after into new target destination successor nach nachher para vers hasta naar til till siguiente"
_TIME = "time duration changeover setup zeit dauer tijd tempo tiempo temps"
COST_WORDS = "cost costs waste scrap kosten price eur usd"


def infer_changeovers(table: Table, attributes: Sequence[str], given: Given, cells: Cells) -> Table:
    """Return the table, laid out anew if it is a grid. Its title or corner may name one of the `attributes`."""
    sheet, titles = table.sheet, [table.sheet.title]
    suggest_fields(table, FIELDS[table.role], cells.log)
    is_list = table.get("time") and (table.get("attribute") or (table.get("from") and table.get("to")))
    if is_list or _find_pairs(table, cells) or (table.get("to") and table.get("time")):
        pass
    elif grid := grids.find_grid(sheet):
        own = lay_out(sheet, grid.top + 1, cells.is_exact, grid.side)
        own.role, own.attribute, own.machine = table.role, table.attribute, table.machine
        given.apply(table := own)
        titles += grids.captions(sheet, grid)
        _infer_grid(table, grid, cells)
    elif table.get("time") and len(table.columns) == 2 and table.unread():
        table.assign(table.unread()[0], "to")
    else:
        value = "Cost" if table.role == "changeover_costs" else "Time"
        cure = f"Give a grid with the same names across and down, or the columns From, To and {value}."
        cells.log.fault(sheet.place, f"no changeovers were found here. {cure}")
    names = {heading(name).name: name for name in attributes}
    table.attribute = table.attribute or next((names[key] for text in titles if (key := named_in(text, names))), None)
    return table


def _sides(columns: Sequence[Column]) -> tuple[Column, Column] | None:
    """The two columns of names. In a grid, the headers are names too."""
    first, headers = columns[0], {fold(one.header) for one in columns}
    if any(len(one.keys & headers) > (one is not first) for one in (*columns[:2], columns[-1])):
        return None
    befores, afters = (
        [column for column in columns if says(column.header, own) and not says(column.header, other)]
        for own, other in ((_FROM, _TO), (_TO, _FROM))
    )
    pairs = [(a, b) for a in befores for b in afters] or list(combinations(columns[:8], 2))

    def overlap(pair: tuple[Column, Column]) -> float:
        first, second = pair[0].keys, pair[1].keys
        return len(first & second) / max(1, len(first | second)) / (2 if content(pair[0]) == "numbers" else 1)

    best = max(pairs, key=overlap)
    repeats = any(len(column.values) < len(column.cells) or len(column.cells) == 2 for column in best)
    is_named = bool(befores or afters) and overlap(best) > 0
    return best if (befores and afters) or is_named or (repeats and overlap(best) >= 0.25) else None


def _find_pairs(table: Table, cells: Cells) -> bool:
    """Whether the sheet lists pairs under other headers. If so, its columns get their fields, or it is asked."""
    log, is_cost, unread = cells.log, table.role == "changeover_costs", table.unread()
    columns = [one for one in table.columns if one in unread or (one.field in ("from", "to", "time") and not one.of)]
    if len(columns) + table.has("allowed") < 3:
        return False
    if [is_number(column.header) for column in columns] == [False, False, True]:
        log.fault(table.sheet.place, "it lists pairs, but has no headers. Put a row with From, To and Time above them.")
        return True
    before, after = table.get("from"), table.get("to")
    if not (sides := (before, after) if before and after else _sides(columns)):
        return False
    values = [one for one in columns if one not in sides and content(one) in ("numbers", "lengths", "times")]
    if not values and not table.has("allowed"):
        return False
    if says(sides[1].header, _FROM) or says(sides[0].header, _TO) or sides[1] is before or sides[0] is after:
        sides = sides[::-1]
    if not (before or after or says(sides[0].header, _FROM) or says(sides[1].header, _TO)):
        scope = sides[0].scope
        answers = [
            answer(a.header, column=[f"{scope}from={a.header}", f"{scope}to={b.header}"])
            for a, b in (sides, sides[::-1])
        ]
        log.ask(table.sheet.place, "it lists pairs. Which column has what ran before?", sides[0].samples, answers)
    table.assign(sides[0], "from")
    table.assign(sides[1], "to")
    fitting = [one for one in values if says(one.header, COST_WORDS) == is_cost] or values * is_cost
    fitting = [one for one in fitting if one.unit or says(one.header, _TIME)] or fitting
    if not table.get("time") and len(fitting) == 1:
        table.assign(fitting[0], "time")
    return True


def _infer_grid(table: Table, grid: grids.GridPosition, cells: Cells) -> None:
    sheet, is_cost = table.sheet, table.role == "changeover_costs"
    side = next(column for column in table.columns if column.index == grid.side)
    suggest_fields(table, ["machine"], cells.log, lambda column, _: (column.index or 0) < grid.side)
    unit = next((found for text in [*grids.captions(sheet, grid), sheet.title] if (found := heading(text).unit)), None)
    values = []
    for column in (one for one in table.columns if one is not side and not (one.field or one.is_given)):
        if fold(column.header) in side.keys or content(column) in ("numbers", "lengths", "times", "flags"):
            values += [column] * bool(tidy(sheet.rows[grid.top][column.index or 0]))
        elif column.keys and column.keys <= UNIT_WORDS.keys() and not is_cost:
            table.assign(column, "time_unit")
    said = cells.settings.text("grid") or {"from": "from-rows", "to": "from-columns"}.get(side.field or "")
    said = said or grids.direction(sheet, grid)
    side.field = "to" if said == "from-columns" else "from"
    field = _meaning_of_yes(side, values, cells) if values and not is_cost else "time"
    for column in values:
        table.assign(column, field, column.header).unit = unit
    by_pair = {
        (fold(tidy(a)), fold(b.header)): tidy(cell)
        for b in values[:100]
        for a, cell in zip(side.cells, b.cells, strict=True)
    }
    if said == "unclear" and any(by_pair.get((b, a), cell) != cell for (a, b), cell in by_pair.items()):
        answers = [answer("down the side", grid="from-rows"), answer("along the top", grid="from-columns")]
        text = "the corner doesn't say which way the grid reads. Where is what ran before?"
        cells.log.ask(side.place, text, (), answers)
    elif not said:
        cells.log.note(sheet.place, "The corner doesn't say which way it reads; to turn it, give --grid from-columns.")


def _meaning_of_yes(side: Column, values: Sequence[Column], cells: Cells) -> str:
    """The field of a grid's cells. No family needs a changeover to itself, so the diagonal tells what yes means."""
    if not all(is_flag(column) or not column.values for column in values):
        return "time"
    if said := cells.settings.text("grid_yes"):
        return said
    if not any(key.isalpha() and key != "x" for column in values for key in column.keys):
        return "time"
    labels = [fold(tidy(cell)) for cell in side.cells]
    diagonal = {yes_or_no(one.cells[labels.index(fold(one.header))]) for one in values if fold(one.header) in labels}
    answers = [answer("that change is allowed", grid_yes="allowed")]
    answers += [answer("it takes the default changeover", grid_yes="needed")] * ("default_changeover" in cells.settings)
    if diagonal != {True}:
        cure = " If it means that a changeover is needed, give --default-changeover too." * (len(answers) == 1)
        cells.log.ask(side.place, f'what does "Yes" mean in this grid?{cure}', (), answers)
    return "allowed"
