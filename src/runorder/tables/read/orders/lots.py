"""Cuts large orders into equal lots."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from runorder.model.errors import count, listing, quote
from runorder.model.limits import MOST_ASSIGNMENTS, MOST_JOBS, MOST_LOT_LINKS, too_many
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.words import tidy
from runorder.tables.log import Log, Place
from runorder.tables.parsers import Cells
from runorder.tables.read.orders.amounts import Amount, quantity_in, read_amount
from runorder.tables.read.orders.jobs import Row

SHARED = ("duration", "weight", "earliness_weight", "skip_cost", "dirt")


def _whole(row: Row) -> str:
    """What is cut as one. Each lot of an order with a route takes all its steps."""
    return str(row.job["order" if "step" in row.extra else "id"])


def _lot(row: Row, number: int, lots: int) -> Row:
    name = f"{_whole(row)}/{number}{row.job['id'].removeprefix(_whole(row))}"
    job: dict[str, Any] = {"weight": 1, "order": row.job["id"]} | row.job | {"id": name}
    job |= {key: Fraction(job[key], lots) for key in SHARED if key in job}
    fixed = row.extra.get("fixed_times", {})  # every lot takes these anew
    if "duration" in job:
        job["duration"] += max(fixed.values(), default=0) * Fraction(lots - 1, lots)
    job.setdefault("family", row.job["id"])  # its lots need no changeover between them
    if "durations" in job:
        job["durations"] = {
            name: Fraction(length + fixed.get(name, 0) * (lots - 1), lots) for name, length in job["durations"].items()
        }
    quantity = row.extra.get("quantity")
    return Row(
        row.index,
        row.place,
        job,
        row.extra | {"lot": number} | ({"quantity": Fraction(quantity, lots)} if quantity else {}),
        row.count,
        lots,
    )


def _lots_in_time(row: Row, size: Exact, log: Log) -> int:
    fixed, lots = row.extra.get("fixed_times", {}), 1
    for name, length in row.job.get("durations", {None: row.job.get("duration", 0)}).items():
        part = fixed.get(name, 0) if name else max(fixed.values(), default=0)
        if length > size <= part:
            log.fault(row.place, "its fixed time alone fills a lot. Give a larger --lot-size.")
        elif length > size:
            lots = max(lots, math.ceil(Fraction(length - part) / (size - part)))
    return lots


def _lots(row: Row, size: Exact, amount: Amount, place: Place, log: Log) -> int:
    if row.job.get("operations"):
        return 1
    if amount.basis == "run_time":
        return _lots_in_time(row, size, log)
    return max(1, math.ceil(Fraction(quantity_in(amount.measure, row, place, log) or 0) / size))


def _excess(rows: Sequence[Row], lots: Sequence[int], machines: int) -> str | None:
    """The limit that the lots would pass, if any. It is found before they are made."""
    by_id = {row.job["id"]: number for row, number in zip(rows, lots, strict=True)}
    wholes = {row.job["id"]: _whole(row) for row in rows}
    pairs = ((row.job["id"], name) for row in rows for name in row.job.get("after", ()))
    links = sum(by_id[own] * by_id.get(name, 1) - 1 for own, name in pairs if wholes[own] != wholes.get(name))
    sizes = (
        (sum(lots), "lots", MOST_JOBS),
        (sum(lots) * machines, "pairs of a lot and a machine", MOST_ASSIGNMENTS),
        (links, "further pairs of a lot and one that it must follow", MOST_LOT_LINKS),
    )
    return next((too_many(size, things, most) for size, things, most in sizes if size > most), None)


def cut_into_lots(rows: Sequence[Row], machines: int, cells: Cells) -> list[Row]:
    """Each order becomes the fewest equal lots that fit. A size in time must hold on its slowest machine."""
    if "lot_size" not in cells.settings:
        return list(rows)
    column, log = cells.settings.column("lot_size"), cells.log
    size, basis, _ = amount = read_amount(column, cells, "quantity")
    if basis not in ("quantity", "run_time") or size == 0:
        log.fault(
            column.place, f'{quote(tidy(column.cells[0]))} is no size of a lot. Write it as in "5000 units" or 24h.'
        )
    elif basis == "quantity" and rows and not any("quantity" in row.extra for row in rows):
        log.fault(column.place, "the orders have no quantity. Give --column quantity=HEADER, or a time such as 24h.")
    if log.faults or not size:
        return list(rows)
    counts = dict[str, int]()
    for row in rows:
        counts[_whole(row)] = max(counts.get(_whole(row), 1), _lots(row, size, amount, column.place, log))
    lots = [counts[_whole(row)] for row in rows]
    if excess := _excess(rows, lots, machines):
        log.fault(column.place, f"{excess} Give a larger size.")
        log.raise_faults()
    parts = {
        row.job["id"]: [_lot(row, n + 1, number) for n in range(number)]
        for row, number in zip(rows, lots, strict=True)
        if number > 1
    }
    result, taken = (
        [lot for row in rows for lot in parts.get(row.job["id"], [row])],
        {cells.key(row.job["id"]) for row in rows},
    )
    for row in result:
        if row.lots > 1 and cells.key(row.job["id"]) in taken:
            log.fault(
                row.place, f"its lot would be called {quote(row.job['id'])}, as another order is. Rename one of them."
            )
        if "after" in row.job:
            row.job["after"] = [one for name in row.job["after"] for one in _followed(row, name, parts)]
    cut = [f"{name} into {number}" for name, number in counts.items() if number > 1]
    log.note(None, f"Cut {count(len(cut), 'order')} into lots{f': {listing(cut, most=12)}' if cut else ''}.")
    return result


def _followed(row: Row, name: str, parts: Mapping[str, Sequence[Row]]) -> list[str]:
    """A lot follows every lot of another order, but only its own earlier step."""
    lots = parts.get(name, ())
    if lots and "step" in row.extra and lots[0].job["order"] == row.job["order"]:
        lots = [lots[row.extra["lot"] - 1]]
    return [lot.job["id"] for lot in lots] or [name]
