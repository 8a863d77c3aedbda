"""Whether a column bears on how long an order runs."""

import re

from runorder.model.errors import quote
from runorder.tables.cells.numbers import number_in
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import fold, plain_words, says
from runorder.tables.infer.contents import content, is_flag, is_ordinary, numbers_in
from runorder.tables.infer.evidence.facts import SAMPLE, Doubt, Facts
from runorder.tables.infer.fields import is_outranked
from runorder.tables.infer.jobs import BATCH_WORDS
from runorder.tables.log import Answer, answer
from runorder.tables.mapping import PACES, WAITS
from runorder.tables.vocabulary import DELIVERED_WORDS, MONEY_WORDS, TIME_WORDS

_BASE = re.compile(r"per(?: (?:qty|quantity|pieces|pcs|units))?|reference (?:qty|quantity)|bezugsmenge")
_PARTS = "fixed fix setup changeover load loading unload unloading handling preparation prep teardown cleaning"


def as_batch(column: Column, table: Table, facts: Facts) -> Doubt:
    """A number beside a time, which that time may be for."""
    times = [one for own in facts.jobs for one in own.columns if one.field in PACES and one.index is not None]
    numbers, header = numbers_in(column), " ".join(plain_words(column.header))
    if not (times and numbers and "quantity" in facts.has) or {"base_quantity", "batch_size"} & (
        facts.has | facts.settled
    ):
        return None
    time, quantity = times[0], facts.orders.get("quantity")
    beside = {(one.index or 0) - (column.index or 0): one for one in table.columns}
    is_priced = -1 in beside and says(beside[-1].header, MONEY_WORDS)
    is_named = says(header, BATCH_WORDS) and not says(header, f"no id number nr code cost {TIME_WORDS}")
    is_named &= not (time.field == "duration" and time in facts.orders.columns and says(header, "cavities cavity"))
    is_base = bool(_BASE.fullmatch(header)) and not is_priced
    is_beside = table.role == "products" and any(beside.get(side) in times for side in (-1, 1))
    is_beside &= (
        time.field != "rate"
        and not (is_ordinary(column) or says(header, f"{TIME_WORDS} setup"))
        and min(numbers) >= 1
        and not any(n % 1 for n in numbers)
    )
    if (
        not (is_named or is_base or is_beside)
        or numbers == [1]
        or min(numbers) < 0
        or (quantity and column.cells == quantity.cells)
    ):
        return None
    if time.field == "rate":
        return "are only whole batches of this size made?", [column.means("batch_size", "yes")]
    each = time.means("per_piece").options if time.field == "duration" and not time.of else ()
    answers = [column.means("batch_size", "yes, and only whole batches are made")]
    answers.insert(not is_base, column.means("base_quantity", "yes, and fewer take less time"))
    text = f"is {quote(time.header)} the time for as many pieces as this column says?"
    return text, [Answer(label, (*options, *each)) for label, options in answers]


def as_length(column: Column, table: Table, facts: Facts) -> Doubt:
    holds, own = content(column), table.get("duration")
    is_timed = holds == "lengths" or (holds in ("numbers", "times") and says(column.header, f"{TIME_WORDS} fixed fix"))
    is_timed |= bool(own and holds == "numbers" and _are_one_length(column, own))
    if not is_timed or is_ordinary(column) or column.keys == {"0"} or (own and own.cells == column.cells):
        return None
    if holds == "times" and says(column.header, "start end finish due delivery ship"):
        return None
    answers = (
        []
        if "duration" in facts.settled or says(column.header, _PARTS)
        else [column.means("duration", "the whole run time")]
    )
    answers[:0] = facts.open_answers(column, fixed_time="a time that each order takes too") if facts.by_quantity else []
    answers += facts.open_answers(column, setup="the setup time")
    if table.has_steps:
        free = (field for field in WAITS[:2] if not table.has(field) and field not in table.settled)
        answers += [column.means(field, "a wait before the next step") for field in free][:1]
    if is_flag(column) and "per_piece" in facts.has:
        answers = facts.open_answers(column, time_is_fixed="whether the time a piece is the whole order's")
    return ("this is a further length of time. What is it?", answers) if answers else None


def as_delivered(column: Column, table: Table, facts: Facts) -> Doubt:
    """A part of the quantity, which is often none or all of it."""
    quantity = table.get("quantity")
    if table.role == "routing" and table.has("id") and says(column.header, DELIVERED_WORDS) and numbers_in(column):
        answers = facts.open_answers(column, delivered="what is made already, so plan only the rest")
        return ("is this a part of the order's quantity?", answers) if answers and column.keys != {"0"} else None
    if not (quantity and numbers_in(column)) or "delivered" in facts.has | facts.settled or table.role == "products":
        return None
    pairs = [
        (number_in(a) or 0, number_in(b) or 0) for a, b in zip(column.cells[:SAMPLE], quantity.cells, strict=False)
    ]
    if says(quantity.header, "open remaining") or not any(part for part, _ in pairs) or all(a == b for a, b in pairs):
        return None
    is_part = all(0 <= part <= whole for part, whole in pairs) and any(5 * part >= whole > 0 for part, whole in pairs)
    is_part &= any(part in (0, whole) for part, whole in pairs) and not (is_ordinary(column) or is_flag(column))
    if says(column.header, DELIVERED_WORDS) or (is_part and not is_outranked(column, table)):
        answers = [column.means("delivered", "what is made already, so plan only the rest")]
        answers += [column.means("quantity", "what is still to be made")] * (
            all(part for part, _ in pairs) and not says(column.header, DELIVERED_WORDS)
        )
        return f"this is a part of {quote(quantity.header)}. Which?", answers
    return None


def as_efficiency(column: Column, table: Table, facts: Facts) -> Doubt:
    numbers = numbers_in(column)
    is_named = says(column.header, "efficiency oee utilisation utilization")
    is_share = table.role == "products" and not is_ordinary(column) and all(0.3 <= one <= 1 for one in numbers)
    answers = facts.open_answers(column, efficiency="yes") if numbers and facts.by_quantity and min(numbers) > 0 else []
    return (
        ("are the durations to be divided by this?", answers)
        if answers and (is_named or (is_share and numbers != [1]))
        else None
    )


def as_pace(column: Column, table: Table, facts: Facts) -> Doubt:
    """Numbers in a product table that gives some machine no speed."""
    if not numbers_in(column) or is_ordinary(column):
        return None
    if wide := [one for one in table.columns if one.of and one.field in PACES]:
        lacking = [
            name
            for name in facts.names.listed.values() or facts.machines
            if fold(name) not in {fold(one.of or "") for one in wide}
        ]
        pinned = (facts.names.in_cell(cell) for one in facts.orders.all("machine") for cell in one.values)
        if any(own and own.keys() <= set(map(fold, lacking)) for own in pinned):
            facts.needed.add(column)
        field, unit = wide[0].field, wide[0].unit
        answers = [
            answer(
                name,
                column=f"{column.scope}{field} on {name}={column.header}",
                unit_of=[f"{field}={unit}"] * bool(unit),
            )
            for name in lacking
        ]
        return (f"is this like {quote(wide[0].header)}, and for which machine?", answers) if answers else None
    if table.role == "products" and facts.by_quantity and not facts.has & {*PACES}:
        answers = [column.means("rate", "pieces per hour", "hours"), column.means("per_piece", "the time a piece")]
        return "is this the product's speed?", answers
    return None


def _are_one_length(column: Column, duration: Column) -> bool:
    """Whether a column is the duration in another unit, where a day may be a shift."""
    pairs = [(number_in(a), number_in(b)) for a, b in zip(column.cells[:50], duration.cells, strict=False)]
    ratios = {round(max(a, b) / min(a, b), 1) if a and b else None for a, b in pairs}
    return len(set(pairs)) > 1 and len(ratios) == 1 and ratios <= {8, 24, 60, 480, 1440, 3600}
