"""Resolves the names by which an order refers to its predecessors and its operations."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from runorder.model.errors import listing, quote, suggest
from runorder.tables.parsers import Cells
from runorder.tables.read.orders.jobs import Row
from runorder.tables.read.orders.order_list import Orders

_MOST_HINTS = 100


def _unknown(rows: Sequence[Row], field: str, known: Mapping[str, str], cells: Cells) -> Iterator[tuple[Row, str]]:
    """Give the names in a list field the spellings that they stand for. The others are taken out of it, and yielded."""
    spellings = {cells.key(name): spelt for name, spelt in known.items()}
    unpadded = {name.lstrip("0"): spelt for name, spelt in spellings.items() if name.isdigit()}
    for row in (row for row in rows if field in row.job):
        found = [(name, spellings.get(cells.key(name)) or unpadded.get(name)) for name in row.job[field]]
        row.job[field] = [spelt for _, spelt in found if spelt]
        yield from ((row, name) for name, spelt in found if not spelt)


def _refuse(row: Row, field: str, text: str, orders: Orders, cells: Cells) -> None:
    cells.log.fault(row.place.at(column=orders.sources[field][0].header if field in orders.sources else None), text)


def _hint(name: str, known: Collection[str], cells: Cells) -> str:
    return suggest(name, known) if len(cells.log.faults) < _MOST_HINTS else ""


def resolve_operations(rows: Sequence[Row], known: Collection[str], orders: Orders, cells: Cells) -> None:
    for row, name in _unknown(rows, "operations", {name: name for name in known}, cells):
        cure = "Give their times with --operations, or give --column operations=none."
        text = f"there is no operation {quote(name)}. {_hint(name, known, cells) if known else cure}"
        _refuse(row, "operations", text, orders, cells)


def resolve_predecessors(rows: Sequence[Row], orders: Orders, cells: Cells, is_later: bool) -> None:
    """In a later export, only the earlier plan can tell whether an absent one is finished, so it is passed on."""
    ids, dropped = [row.job["id"] for row in rows], []
    absent_is_done = cells.one(cells.flags(cells.settings.column("absent_is_done")))
    elsewhere = set(map(cells.key, cells.log.set_aside))
    if any(step.label for step in orders.steps):
        elsewhere |= {key.rpartition("/")[0] for key in elsewhere}
    lasts = {row.job["order"]: row.job["id"] for row in rows if "step" in row.extra}  # an order ends with its last step
    for row, name in _unknown(rows, "after", lasts | {name: name for name in ids}, cells):
        key, cure = cells.key(name), "If it is finished, give --absent-is-done."
        if absent_is_done or (key in orders.selection.left_out and key not in elsewhere):
            dropped.append(f"{quote(row.job['id'])} after {quote(name)}")
        elif is_later:
            row.extra.setdefault("absent", []).append(name)
        elif key in elsewhere:
            text = f"it waits for {quote(name)}, which is for another machine. Drop --machine, to plan them together."
            _refuse(row, "after", f"{text} {cure}", orders, cells)
        else:
            _refuse(row, "after", f"there is no order {quote(name)}. {_hint(name, ids, cells)} {cure}", orders, cells)
    if dropped:
        cells.log.warnings.append(
            f"These wait for orders that are absent or left out, and so don't wait: {listing(dropped)}."
        )
