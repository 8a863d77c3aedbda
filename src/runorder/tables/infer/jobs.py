"""Works out the fields of the orders and their products."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from statistics import median

from runorder.model.errors import quote
from runorder.tables.cells import dates
from runorder.tables.cells.numbers import number_in
from runorder.tables.cells.sheet import Measured
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.units import MEASURES, measure_in
from runorder.tables.cells.words import fold, is_blank, says, tidy
from runorder.tables.formulas import derived_column
from runorder.tables.infer.contents import content, is_ordinary, numbers_in
from runorder.tables.infer.fields import ask_which, candidates, suggest_fields
from runorder.tables.infer.machines import as_machines
from runorder.tables.log import answer
from runorder.tables.mapping import FIELDS, PACES, USED
from runorder.tables.parsers import Cells

BATCH_WORDS = "batch lot load charge tray cavities cavity losgrosse lote"
_USUAL_WEIGHT, _LARGEST_WEIGHT = 10, 100  # of lateness


def infer_product_keys(orders: Table, products: Table, cells: Cells) -> None:
    """The two columns that have the most names in common. The usual headers decide only between equals."""

    @cache
    def keys(column: Column) -> set[str]:
        return {cells.key(cell).lstrip("0") for cell in column.values}

    def free(table: Table) -> list[Column]:
        usual = table.all("product") or candidates(table, "product")
        others = (
            one for one in table.columns if one.field in (None, "family", USED) and (one.field or not one.is_given)
        )
        named = (one for one in others if content(one) in ("text", "days", "flags") or one is table.columns[0])
        return usual if table.get("product") else [*usual, *(one for one in named if one not in usual)]

    def merit(pair: tuple[Column, Column]) -> tuple[int, bool]:
        common, is_usual = len(keys(pair[0]) & keys(pair[1])), pair[0].field == "product" or pair[0] in usual
        is_enough = is_usual or 2 * common >= len(keys(pair[0])) > 0
        return common if is_enough else -1, is_usual

    usual = candidates(orders, "product")
    pairs = [(own, theirs) for own in orders.all("product") or usual for theirs in free(products)]
    if not any(merit(pair)[0] > 0 for pair in pairs):
        pairs = [(own, theirs) for own in free(orders) for theirs in free(products)]
    if not pairs or merit(best := max(pairs, key=merit))[0] < 0:
        cells.log.fault(orders.sheet.place, "no column names each order's product. Give --column product=HEADER.")
        cells.log.raise_faults()
    orders.assign(best[0], "product")
    products.assign(best[1], "product")


def infer_fields(table: Table, jobs: Sequence[Table], cells: Cells) -> None:
    """All but the family."""
    log, is_products = cells.log, table.role in ("products", "routing")
    for field in ("due", "release", "deadline") * (
        table.role != "routing"
    ):  # a date with its time in a column of its own
        found = candidates(table, field) if not table.get(field) else []
        times = [one for one in found if all(dates.time_of_day(cell) is not None for cell in one.values)]
        if len(found) == 2 and len(times) == 1:
            header = "+".join(one.header for one in sorted(found, key=times.__contains__))
            table.columns.append(replace(derived_column(table, header, field), field=field))
            found[0].field = found[1].field = USED
    for field in PACES:
        if not table.get(field) and (found := candidates(table, field)):
            ask_which(found, field, log, as_machines(found) if "machines" not in cells.settings else ())
            table.assign(found[0], field)
    if table.role != "routing" and not table.get("product") and (found := candidates(table, "product")):
        table.assign(found[0], "product")
    has_quantity = is_products and (jobs[0].has("quantity") or any(map(numbers_in, jobs[0].unread())))
    skipped: tuple[str, ...] = ("family", "product", *(("id",) if is_products else ("capable",)))
    skipped += ("quantity",) * (table.role == "routing" and not table.has("id"))  # a product's route has none
    suggest_fields(
        table,
        [
            field
            for field in FIELDS[table.role]
            if field not in skipped and (field != "capable" or table.has("machine"))
        ],
        log,
        lambda column, field: not (field == "quantity" and has_quantity and says(column.header, BATCH_WORDS)),
    )
    weight = table.get("weight")
    if weight and not weight.is_given and fold(weight.header) == "weight" and not cells.is_ours(table):
        _judge_weight(weight, table, cells)
    if (classes := table.get("priority_class")) and not (classes.is_given or table.has("priority")):
        classes.field = "priority" if cells.settings.text("priority") in ("weight", "ignore") else classes.field


def _judge_weight(column: Column, table: Table, cells: Cells) -> None:
    """A bare "Weight" may be what the goods weigh."""
    index, numbers = column.index or 0, numbers_in(column) or [0]
    texts = [cell.unit.measure if isinstance(cell, Measured) else tidy(cell) for cell in column.values[:20]]
    texts += [tidy(table.sheet.rows[row - 1][index]) for row in table.skipped.get("units", ())]
    texts += [key for one in table.unread() if one.index == index + 1 for key in one.keys if key in MEASURES]
    is_mass = any(MEASURES[measure_in(re.sub(r"[\d.,]+", " ", text)) or "units"].dimension == "mass" for text in texts)
    usual, has_decimals = median(numbers), any(number % 1 for number in numbers)
    pairs = {
        (number_in(a), number_in(b))
        for one in table.all("quantity")
        for a, b in zip(column.cells[:200], one.cells, strict=False)
    }
    ratios = [round(a / b, 3) for a, b in pairs if a and b]
    goes_with_quantity = usual > _USUAL_WEIGHT and len(ratios) >= max(3, 2 * len(set(ratios)))
    if is_mass or goes_with_quantity or (has_decimals and usual > _LARGEST_WEIGHT):
        column.field = None
    elif usual > (_USUAL_WEIGHT if has_decimals else _LARGEST_WEIGHT):
        answers = [column.means_nothing("what the goods weigh"), column.means("weight", "how much lateness counts")]
        cells.log.ask(column.place, "which weight is this?", column.samples, answers)


def settle_fields(table: Table, jobs: Sequence[Table], cells: Cells) -> None:
    """The meanings that depend on the other tables' fields."""
    own = [table] if table.role == "more_orders" else jobs
    has_due = any(one.has("due") for one in own) or any(
        fold(key) == "due" for _, key, _ in cells.settings.pairs("constant")
    )
    if not has_due and (deadline := table.get("deadline")):
        deadline.field = "due"
        text = f'{quote(deadline.header)} is the soft due date; a "Hard deadline" column is binding.'
        cells.log.note(table.sheet.place, text)
    if any(one.has("batch_size") for one in jobs) and not any(one.has("per_piece", "rate") for one in jobs):
        for column in (one for one in table.columns if one.field == "duration"):
            column.field = "per_piece"


def infer_id(orders: Table, cells: Cells) -> None:
    """Without a usual header, the first column names the orders if its cells all differ."""
    if orders.has("id") or "id" in orders.settled:
        return
    unread = [one for one in orders.unread() if content(one) in ("text", "numbers") and not one.unit]
    first = [one for one in unread if one is orders.columns[0] and "." not in "".join(one.samples)]
    distinct = [one for one in unread if len(one.keys) == len(one.cells)]
    if first and first[0] in distinct and (orders.has(*PACES, "quantity", "operations") or content(first[0]) == "text"):
        orders.assign(first[0], "id")
    elif found := [*first, *(one for one in distinct if content(one) == "text" and not is_ordinary(one))]:
        answers = [
            *(one.means("id") for one in dict.fromkeys(found)),
            answer("none: number the rows", column="id=none"),
        ]
        if orders.has(*PACES, "quantity", "operations") and len(orders.rows) > 1:
            cells.log.ask(orders.sheet.place, "which column names the orders?", (), answers)


def infer_family(jobs: Sequence[Table], known: Collection[str], are_jobs: bool, cells: Cells) -> None:
    """The columns that the changeover table's names cover best. With `are_jobs`, it says that they are orders."""
    orders, owners = jobs[0], {column: table for table in jobs for column in table.columns}
    if "family" in orders.settled or any(table.get("family") for table in jobs):
        return

    @cache
    def coverage(column: Column) -> float:
        return sum(cells.key(cell) in known for cell in column.values) / max(1, len(column.values)) if known else 0

    families = [column for table in jobs for column in candidates(table, "family")]
    products = [one for one in orders.columns if one.field == "product" or one in candidates(orders, "product")]
    products = [one for one in products if one.values]
    products = products[:1] if jobs[1:] or "product" in orders.settled else products
    best = max(map(coverage, [*families, *products]), default=0)
    found = [column for column in (*families, *products) if coverage(column) == best > 0]
    found = found or [
        one for table in jobs for one in table.unread() if 2 * coverage(one) > 1 and content(one) != "numbers"
    ]
    found = found or [one for table in jobs for one in table.unread() if coverage(one) == 1]
    found = found or [column for column in families if column.values] or products
    for ids in () if cells.is_exact else orders.all("id"):
        if are_jobs and coverage(ids) > 0:
            cells.log.note(orders.sheet.place, "The changeovers are between orders, so each is a family of its own.")
            found = [ids]
        elif found and coverage(ids) == 1 and len(ids.values) == len(known) > len(found[0].values):
            text = "the changeover table's names fit the orders as well as their families. Which are they?"
            cells.log.ask(orders.sheet.place, text, known, [ids.means("family"), found[0].means("family")])
    for table in jobs:
        if own := [column for column in found if owners[column] is table]:
            ask_which(own, "family", cells.log)
            table.assign(own[0], "family")


def adopt_meanings(more: Table, orders: Table) -> None:
    """A further list's column means what the first list's does, if it has the same header."""
    for column in (one for one in orders.columns if one.field not in (None, USED) and not one.of):
        same = [one for one in more.columns if fold(one.header) == fold(column.header)]
        if same and not more.get(column.field or "") and (same[0].field or not same[0].is_given):
            more.assign(same[0], column.field or "").unit = same[0].unit or column.unit


def adopt_family(more: Table, orders: Table, cells: Cells) -> None:
    """Its own column, or else the one with the other meaning that the first list's has."""
    suggest_fields(more, ["family"], cells.log)
    for own, column in product(orders.all("product", "family"), more.unread()):
        if column.keys & own.keys and content(column) == "text" and not more.has("product", "family"):
            more.assign(column, own.field or "")
    indices = {column.index for column in orders.all("family")}
    for twin in (one for one in orders.all("product", "id") if one.index in indices and not more.has("family")):
        if same := more.get(twin.field or ""):
            more.assign(same, "family")


def skip_rows_without_fields(table: Table) -> None:
    """Such as a total under a column that isn't read."""
    used = [column.cells for column in table.columns if column.field]
    first = table.get("id")
    blanks = (index for index in range(len(table.rows)) if not (first and first.cells[index]))
    if used and (empty := {index for index in blanks if all(is_blank(cells[index]) for cells in used)}):
        table.skipped["nothing that is read"] = sorted(table.rows[index] for index in empty)
        kept = table.taking([index for index in range(len(table.rows)) if index not in empty])
        table.columns, table.rows = kept.columns, kept.rows
