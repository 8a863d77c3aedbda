"""Looks at the columns that were left unread, and asks where one of them could change the meaning of the rest."""

import re
from collections.abc import Sequence

from runorder.model.errors import quote, quoted
from runorder.tables.cells.columns import Cells, is_number
from runorder.tables.cells.dates import is_date
from runorder.tables.cells.picking import as_field
from runorder.tables.cells.table import Column
from runorder.tables.cells.units import measure_in
from runorder.tables.cells.vocabulary import JOB_FIELDS, field_of
from runorder.tables.cells.words import heading, plain_words, tidy
from runorder.tables.log import answer
from runorder.tables.orders.jobs import Row
from runorder.tables.orders.order_list import Orders

_DELIVERED = {"delivered", "confirmed", "produced", "completed", "done", "shipped", "made", "finished", "geliefert"}
_FAMILIES = {"mould", "mold", "die", "tool", "format", "recipe", "group"}
_FAMILIES |= {"colour", "color", "grade", "flavour", "flavor"}
_BASE = re.compile(
    r"per(?: (?:qty|quantity|pieces|pcs|units))?|(?:no (?:of )?)?cavit(?:y|ies)|reference (?:qty|quantity)|bezugsmenge"
)
_HANDLING = {"load", "loading", "unload", "unloading", "handling", "preparation", "prep", "teardown"}
_MONEY = {"eur", "usd", "gbp", "chf", "price", "cost", "value"}


def numeric(columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if all(is_number(tidy(cell).rstrip("% ")) for cell in column.values[:20])]


def _with_words(columns: Sequence[Column], words: set[str]) -> list[Column]:
    return [column for column in columns if not words.isdisjoint(plain_words(column.header))]


def could_be_quantity(orders: Orders) -> list[Column]:
    """The unread columns of the order list that count something."""
    own = (column for column in numeric(orders.unread()) if column in orders.table.columns)
    return [
        column
        for column in own
        if {*_MONEY, *_DELIVERED, "per"}.isdisjoint(words := plain_words(column.header))
        and (
            measure_in(column.header)
            or "volume" in words
            or (field_of(column.header, JOB_FIELDS) or "?")[0] == "quantity"
        )
    ]


def ask_about_paces(orders: Orders, cells: Cells) -> None:
    """For orders whose durations come from their quantities."""
    log, quantity = cells.log, orders.sources["quantity"][0]
    if (
        heading(quantity.header).name == "amount"
        and not orders.is_chosen("quantity")
        and (others := could_be_quantity(orders))
    ):
        text = "this could be money. Which column is the quantity?"
        log.ask(quantity.place, text, quantity.samples, as_field("quantity", [*others, quantity]))
    for field, words, question in (
        ("efficiency", {"efficiency", "oee", "utilisation", "utilization"}, "are the durations to be divided by this?"),
        ("fixed_time", {"fixed", "fix"}, "does every order take this time too, whatever its quantity?"),
    ):
        for column in numeric(_with_words(orders.unread(), words)):
            is_money = not {"cost", "costs", "price"}.isdisjoint(plain_words(column.header))
            if field not in orders.sources and not orders.is_chosen(field) and not is_money:
                answers = [answer("yes", column=f"{field}={column.header}"), answer("no", ignore_column=column.header)]
                log.ask(column.place, question, column.samples, answers)


def ask_about_base_quantity(orders: Orders, cells: Cells) -> None:
    """A routing's time is for its base quantity, but an order's may have been multiplied already."""
    sources = orders.sources
    if sources.keys() >= {"base_quantity", "duration", "quantity"} and not sources.keys() & {"per_piece", "rate"}:
        base, duration = sources["base_quantity"][0], sources["duration"][0]
        if list(map(tidy, base.cells)) != list(map(tidy, sources["quantity"][0].cells)):
            answers = [
                answer("for the base quantity", column=f"per_piece={duration.header}"),
                answer("for the whole order", ignore_column=base.header),
            ]
            cells.log.ask(duration.place, f"is this time for {quote(base.header)}?", duration.samples, answers)
    elif "quantity" in sources and "rate" not in sources and "base_quantity" not in sources and not cells.is_exact:
        _ask_about_other_bases(orders, cells)


def _ask_about_other_bases(orders: Orders, cells: Cells) -> None:
    """A column such as "Per" or "Cavities", or a product's batch size, may be what a time is for."""
    sources = orders.sources
    time = next((sources[name][0] for name in ("duration", "per_piece") if name in sources), None)
    if time is None or not time.sheet or orders.is_chosen("base_quantity"):
        return
    bases = [one for one in numeric(orders.unread()) if _BASE.fullmatch(" ".join(plain_words(one.header)))]
    priced = {(one.sheet, one.index + 1) for one in _with_words(orders.unread(), {*_MONEY, "currency"})}
    bases = [one for one in bases if (one.sheet, one.index) not in priced]
    if "duration" in sources:  # a whole order's time has its cavities in it already
        bases = [one for one in bases if "cavit" not in one.header.lower()]
        bases += [one for one in sources["quantity"][1:] if one.sheet is time.sheet]
    same = ["1"] * len(time.cells) if "duration" not in sources else list(map(tidy, sources["quantity"][0].cells))
    for base in [one for one in bases if list(map(tidy, one.cells)) != same][:1]:
        answers = [
            answer("yes", column=[f"per_piece={time.header}", f"base_quantity={base.header}"]),
            answer("no", column="base_quantity=none"),
        ]
        cells.log.ask(time.place, f"is this the time for as many pieces as {quote(base.header)} says?", (), answers)


def offer_other_readings(orders: Orders, rows: Sequence[Row], cells: Cells) -> None:
    """Warn of the columns that the planner may well have meant to be read."""
    log, unread = cells.log, orders.unread()
    dated = [column for column in unread if any(map(is_date, column.values[:20]))]
    if dated and not any("due" in row.job for row in rows):
        log.offer(
            orders.place, "NO DUE DATES were found. Is one of these columns the due date?", (), as_field("due", dated)
        )
    quantity = next(iter(orders.sources.get("quantity", ())), None)
    is_open = quantity and not {"open", "remaining"}.isdisjoint(plain_words(quantity.header))
    for column in numeric(_with_words(unread, _DELIVERED)) if quantity and not is_open else ():
        if "delivered" not in orders.sources and any(tidy(cell).strip("0.,") for cell in column.values):
            answers = [answer("to plan only what is left", column=f"delivered={column.header}")]
            log.offer(column.place, "some orders are partly done, and are PLANNED WHOLE.", (), answers)
    _offer_further_times(orders, unread, cells)
    families = {row.job.get("family", row.job.get("id")) for row in rows}
    if "setup" in orders.sources and not orders.is_chosen("family") and len(rows) > 2:
        coarser = [one for one in _with_words(unread, _FAMILIES) if 1 < len(one.values) < len(families)]
        if coarser:
            text = f"setups are charged even where {quoted([one.header for one in coarser])} stays. Is that the family?"
            log.offer(orders.place, text, (), as_field("family", coarser))


def _offer_further_times(orders: Orders, unread: Sequence[Column], cells: Cells) -> None:
    for column in numeric(_with_words(unread, _HANDLING)) if "per_piece" in orders.sources else ():
        if "fixed_time" not in orders.sources and (column.unit or "time" in plain_words(column.header)):
            answers = [answer("to add it once to each order", column=f"fixed_time={column.header}")]
            cells.log.offer(column.place, "this time is NOT PLANNED.", (), answers)
    if (
        "duration" in orders.sources
        and "fixed_time" in orders.sources
        and not orders.sources.keys() & {"rate", "per_piece"}
    ):
        duration, fixed = (orders.sources[name][0] for name in ("duration", "fixed_time"))
        answers = [
            answer("for each piece, beside the fixed time", column=f"per_piece={duration.header}"),
            answer("the whole time", ignore_column=fixed.header),
        ]
        if fixed.sheet and "quantity" in orders.sources:
            cells.log.ask(
                duration.place, f"{quote(fixed.header)} stands beside it. What is it?", duration.samples, answers
            )
        elif fixed.sheet:
            cells.log.offer(
                fixed.place, f"it is NOT ADDED to {quote(duration.header)}, which counts as the whole time.", (), ()
            )
    for column in (
        _with_words(unread, {"alternative", "alternate", "alt", "backup"}) if "machine" in orders.sources else ()
    ):
        if not {"machine", "line", "resource"}.isdisjoint(plain_words(column.header)):
            cure = 'To give an order a choice, list the machines in one cell, as in "L1, L2".'
            cells.log.warnings.append(f"{column.place}: it is NOT USED. {cure}")
