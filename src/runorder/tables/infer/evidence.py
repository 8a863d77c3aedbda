"""Asks about an unread column of the orders or products, where what it holds could change the plan.

Exports have many harmless columns, so each question needs evidence.
"""

import math
import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import TypeAlias

from runorder.model.errors import quote, quoted
from runorder.tables.cells import dates
from runorder.tables.cells.numbers import number_in
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.urgency import URGENCY
from runorder.tables.cells.words import fold, is_blank, plain_words, says, tidy
from runorder.tables.infer.contents import content, is_flag, is_ordinary, is_recorded, numbers_in
from runorder.tables.infer.durations import DurationDoubts
from runorder.tables.infer.fields import is_outranked, usual_field
from runorder.tables.infer.jobs import BATCH_WORDS
from runorder.tables.infer.machines import names_machines
from runorder.tables.infer.routes import cells_by_key, key_of
from runorder.tables.log import Answer, answer
from runorder.tables.machine_names import MachineNames
from runorder.tables.mapping import MAIN_ROLES, PACES, USED, WAITS
from runorder.tables.parsers import Cells
from runorder.tables.vocabulary import DELIVERED_WORDS, MONEY_WORDS, TIME_WORDS

Doubt: TypeAlias = tuple[str, list[Answer]] | None  # the question, and its answers but "nothing"
STEP_WORDS = "step steps operation op oper sequence seq stage routing process vorgang arbeitsgang etapa fase"
_BASE = re.compile(r"per(?: (?:qty|quantity|pieces|pcs|units))?|reference (?:qty|quantity)|bezugsmenge")
_FAMILIES = "mould mold die tool format recipe group colour color grade flavour flavor"
_PARTS = "fixed fix setup changeover load loading unload unloading handling preparation prep teardown cleaning"
_FINISHED = "closed cancelled canceled complete completed finished done deleted teco erledigt cnf"
_PEOPLE = "operator operators crew workers people persons staff headcount manning labor labour setters mitarbeiter"
_OF_ROUTES = "overlap overlapping ahead concurrent parallel split splits alternative alternate alt scrap subcontract"
_VERSIONS = "version variant revision rev counter plant site valid effective sequence alternative alternate werk"
_FEW_LEVELS, _MANY_ROWS, _SAMPLE = 5, 6, 2000


class Evidence:
    def __init__(
        self,
        tables: Sequence[Table],
        names: MachineNames,
        machines: Collection[str],
        durations: DurationDoubts,
        cells: Cells,
    ) -> None:
        self._jobs, self._names, self._machines, self._cells = (
            with_role(tables, *MAIN_ROLES),
            names,
            machines,
            cells,
        )
        self._orders, self._durations = self._jobs[0], durations
        self._has, self._settled = self._durations.has, {field for table in self._jobs for field in table.settled}
        self._has_table = bool(with_role(tables, "changeovers")) or "change_of" in cells.settings
        self._has_setups = "setup" in self._has or "default_changeover" in cells.settings or "forbid" in cells.settings
        self._has_setups |= any(one.has("setup") for one in with_role(tables, "machines"))
        self._names_families = "forbid" in cells.settings or any(t.has("family") for t in with_role(tables, "machines"))
        self._lists = [one for one in with_role(tables, "machines") if one.has("products", "capable")]
        self._by_quantity = self._durations.has_pace and "duration" not in self._has
        self._resources = [
            tidy(cell) for own in with_role(tables, "resources") for one in own.all("name") for cell in one.values
        ]
        self._needed: set[Column] = set()  # without any of these, some order could run nowhere

    def ask(self, table: Table, columns: Sequence[Column]) -> None:
        checks = [self._predecessors, self._machine, self._step, self._version, self._batch, self._dates, self._length]
        checks += [
            self._delivered,
            self._status,
            self._urgency,
            self._efficiency,
            self._pace,
            self._family,
            self._setup,
            self._people,
            self._of_route,
        ]
        doubts = {}
        for column in columns:
            is_rival = (
                usual_field(column, table) in ("duration", "quantity")
                and usual_field(column, table) not in self._settled
            )
            is_rival &= all(fault.place != table.sheet.place for fault in self._cells.log.faults)  # or it was asked
            found = (check(column, table) for check in checks if is_rival or not is_outranked(column, table))
            if doubt := next(filter(None, found), None):
                doubts[column] = doubt
        for column, (text, answers) in doubts.items():
            is_last = column in self._needed and len(self._needed.intersection(doubts)) == 1
            self._cells.log.ask(column.place, text, column.samples, answers + [column.means_nothing()] * (not is_last))
        for column in (one for one in table.all(USED) if not one.is_given):  # a filter may lack today's words
            if doubt := self._status(column, table):
                self._cells.log.ask(column.place, doubt[0], column.samples, [*doubt[1], column.means_nothing("yes")])
        for column in (one for one in table.all("equipment") if not one.is_given):
            self._ask_about_mould(column, table)
        self._ask_about_total(table)

    def _ask_about_mould(self, column: Column, table: Table) -> None:
        """Products that share a mould may need no setup between them."""
        family, products = self._orders.get("family"), self._orders.get("product")
        is_open = not any(one.field == "family" and one.place == column.place for one in table.columns)
        if (
            is_open
            and (not family or family.index == (products and products.index))
            and (doubt := self._family(column, table))
        ):
            kept = family.means("family", "no") if family else answer("no", column="family=none")
            self._cells.log.ask(column.place, doubt[0], column.samples, [*doubt[1], kept])

    def _ask_about_total(self, table: Table) -> None:
        """A last row with a blank where the others have none, and the sum of their numbers."""
        ids, amounts = table.get("id"), table.all("duration", "quantity")
        if (
            ids
            and ids.index is not None
            and len(table.rows) > 3
            and fold(name := tidy(ids.cells[-1])) not in self._cells.distinct
        ):
            has_gap = any(is_blank(one.cells[-1]) and not any(map(is_blank, one.cells[:-1])) for one in table.columns)
            sums = ([number_in(cell) or 0 for cell in one.cells] for one in amounts if has_gap and name)
            is_dropped = any(value == name for *_, value in self._cells.settings.filters())
            if not is_dropped and any(own[-1] and math.isclose(sum(own[:-1]), own[-1]) for own in sums):
                answers = [answer("a total", where=f"{ids.header}!={name}"), answer("an order", distinct=name)]
                self._cells.log.ask(
                    ids.place.at(table.rows[-1]), "it has the sum of the rows above. What is it?", (), answers
                )

    def _open(self, column: Column, **labels: str) -> list[Answer]:
        """An answer for each of these fields that has no column yet."""
        return [column.means(field, label) for field, label in labels.items() if field not in self._has | self._settled]

    def _machine(self, column: Column, table: Table) -> Doubt:
        own = table.get("machine")
        if (not own and "machine" in table.settled) or not names_machines(column, self._names, self._machines):
            return None
        if not own:
            return "does this column name machines?", [column.means("machine", "yes")]
        if (
            column.keys & set(self._machines)
            and column.cells != own.cells
            and (table.role != "products" or table.has_steps)
        ):
            joined = answer("yes", column=f"{own.scope}machine={own.header}+{column.header}")
            return "may an order run on this machine too?", [joined]
        return None

    def _step(self, column: Column, table: Table) -> Doubt:
        """The rows of one product, numbered."""
        keys = key_of(table)
        is_open = table.role in ("products", "routing") and not table.has("step") and "step" not in table.settled
        runs = [own for own in cells_by_key(keys, column) if len(own) > 1] if keys and is_open else []
        numbers = [sorted({number_in(cell) or 0 for cell in own}) for own in runs]
        is_counted = all(own[0] in (1, 10) and own[-1] == own[0] * len(own) > own[0] for own in numbers)
        if runs and (says(column.header, STEP_WORDS) or (is_counted and not is_ordinary(column))):
            return "are a product's rows the steps of its route?", [column.means("step", "yes, in this order")]
        return None

    def _version(self, column: Column, table: Table) -> Doubt:
        """Rows of several routes for one product would be taken for one route with alternatives."""
        is_named = says(column.header, _VERSIONS) or any(says(key, "secondary") for key in column.keys)
        if not (is_named and table.has("step")) or says(column.header, "machine resource center centre product"):
            return None
        numbers = (one for one in table.all("step") if _keeps_order(column, one, table))
        if any(len(own) > 1 for own in cells_by_key(key_of(table), column)) and not any(numbers):
            answers = [answer(f"only {one}", where=f"{column.header}={one}") for one in column.samples]
            return "it differs within one route. Which rows count?", answers
        return None

    def _batch(self, column: Column, table: Table) -> Doubt:
        """A number beside a time, which that time may be for."""
        times = [one for own in self._jobs for one in own.columns if one.field in PACES and one.index is not None]
        numbers, header = numbers_in(column), " ".join(plain_words(column.header))
        if not (times and numbers and "quantity" in self._has) or {"base_quantity", "batch_size"} & (
            self._has | self._settled
        ):
            return None
        time, quantity = times[0], self._orders.get("quantity")
        beside = {(one.index or 0) - (column.index or 0): one for one in table.columns}
        is_priced = -1 in beside and says(beside[-1].header, MONEY_WORDS)
        is_named = says(header, BATCH_WORDS) and not says(header, f"no id number nr code cost {TIME_WORDS}")
        is_named &= not (time.field == "duration" and time in self._orders.columns and says(header, "cavities cavity"))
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

    def _people(self, column: Column, table: Table) -> Doubt:
        if not (says(column.header, _PEOPLE) and (numbers_in(column) or is_flag(column))) or column.unit:
            return None
        if self._resources:
            options = ((name, f"{column.scope}demand on {name}={column.header}") for name in self._resources[:20])
            return "does this say how many of a resource are needed?", [
                answer(name, column=one) for name, one in options
            ]
        is_count = not says(column.header, f"id code labor labour {MONEY_WORDS}")  # an ERP's "Labor" is a time
        if table.has_steps and len(column.keys) > 1 and is_count:
            cure = "To plan by it, give --resources a table that says how many there are."
            return f"does this say how many people a step needs? {cure}", []
        return None

    def _of_route(self, column: Column, table: Table) -> Doubt:
        """A number in a routing is seldom idle. In an order list with steps, its header must speak of routes."""
        if not table.has_steps or column.keys <= {"0", "no", "false"} or content(column) in ("dates", "times"):
            return None
        is_named = says(column.header, _OF_ROUTES) and (len(column.keys) > 1 or says(column.header, "overlap ahead"))
        is_data = table.role == "routing" and content(column) in ("numbers", "lengths") and len(column.keys) > 1
        if not (is_named or (is_data and not is_ordinary(column) and not says(column.header, f"id no nr {_PEOPLE}"))):
            return None
        if says(column.header, "next previous seq sequence") and any(
            _keeps_order(column, one, table) for one in table.all("step")
        ):
            return None
        answers = [] if table.has("machine") else [column.means("machine", "machines or work centres")]
        return f"what does this column say of a step?{'' if answers else ' No rule is known for it.'}", answers

    def _dates(self, column: Column, table: Table) -> Doubt:
        wall, holds = self._cells.wall, content(column)
        if table.role == "routing":  # they are the ERP's own schedule
            return None
        for own in table.all("due", "release") if holds == "times" and not is_ordinary(column) else ():
            if own.index == (column.index or 0) - 1 and ":" not in "".join(own.samples):
                joined = answer("yes", column=f"{own.scope}{own.field}={own.header}+{column.header}")
                return f"is this the time of day of {quote(own.header)}?", [joined]
        are_days = all(dates.with_year(cell, 2000) for cell in column.values[:20]) and not is_ordinary(column)
        are_days = are_days and not all(re.fullmatch(r"\d+/(2|3|4|8|16)", key) for key in column.keys)  # fractions
        if not (holds == "dates" or are_days) or is_recorded(column):
            return None
        answers = self._open(column, due="when an order is due", release="the earliest start")
        answers += (
            [] if "deadline" in self._has else self._open(column, hard_deadline="when it must be done at the latest")
        )
        orders = dates.orders_allowed(column.cells)
        start = wall.moment(0) if wall and answers else None
        if start and any(
            one > start for cell in column.values[:_SAMPLE] for one in dates.readings(cell, orders, start.year)
        ):
            return "these dates lie after the start. What are they?", answers
        if "due" not in self._has | self._settled:
            self._cells.log.offer(
                column.place, "NO DUE DATES were found. Are these they?", (), [column.means("due", "yes")]
            )
        return None

    def _length(self, column: Column, table: Table) -> Doubt:
        holds, own = content(column), table.get("duration")
        is_timed = holds == "lengths" or (
            holds in ("numbers", "times") and says(column.header, f"{TIME_WORDS} fixed fix")
        )
        is_timed |= bool(own and holds == "numbers" and _are_one_length(column, own))
        if not is_timed or is_ordinary(column) or column.keys == {"0"} or (own and own.cells == column.cells):
            return None
        if holds == "times" and says(column.header, "start end finish due delivery ship"):
            return None
        answers = (
            []
            if "duration" in self._settled or says(column.header, _PARTS)
            else [column.means("duration", "the whole run time")]
        )
        answers[:0] = self._open(column, fixed_time="a time that each order takes too") if self._by_quantity else []
        answers += self._open(column, setup="the setup time")
        if table.has_steps:
            free = (field for field in WAITS[:2] if not table.has(field) and field not in table.settled)
            answers += [column.means(field, "a wait before the next step") for field in free][:1]
        if is_flag(column) and "per_piece" in self._has:
            answers = self._open(column, time_is_fixed="whether the time a piece is the whole order's")
        return ("this is a further length of time. What is it?", answers) if answers else None

    def _delivered(self, column: Column, table: Table) -> Doubt:
        """A part of the quantity, which is often none or all of it."""
        quantity = table.get("quantity")
        if table.role == "routing" and table.has("id") and says(column.header, DELIVERED_WORDS) and numbers_in(column):
            answers = self._open(column, delivered="what is made already, so plan only the rest")
            return ("is this a part of the order's quantity?", answers) if answers and column.keys != {"0"} else None
        if (
            not (quantity and numbers_in(column))
            or "delivered" in self._has | self._settled
            or table.role == "products"
        ):
            return None
        pairs = [
            (number_in(a) or 0, number_in(b) or 0) for a, b in zip(column.cells[:_SAMPLE], quantity.cells, strict=False)
        ]
        if (
            says(quantity.header, "open remaining")
            or not any(part for part, _ in pairs)
            or all(a == b for a, b in pairs)
        ):
            return None
        is_part = all(0 <= part <= whole for part, whole in pairs) and any(
            5 * part >= whole > 0 for part, whole in pairs
        )
        is_part &= any(part in (0, whole) for part, whole in pairs) and not (is_ordinary(column) or is_flag(column))
        if says(column.header, DELIVERED_WORDS) or (is_part and not is_outranked(column, table)):
            answers = [column.means("delivered", "what is made already, so plan only the rest")]
            answers += [column.means("quantity", "what is still to be made")] * (
                all(part for part, _ in pairs) and not says(column.header, DELIVERED_WORDS)
            )
            return f"this is a part of {quote(quantity.header)}. Which?", answers
        return None

    def _status(self, column: Column, table: Table) -> Doubt:
        said = [
            (drops, fold(value))
            for _, header, drops, value in self._cells.settings.filters()
            if table.named(header) == [column]
        ]
        words = [
            tidy(cell)
            for cell in column.values[:50]
            if says(tidy(cell), _FINISHED) and not says(tidy(cell), "not partly partially")
        ]
        words = [word for word in words if all(drops and fold(word) != value for drops, value in said)]
        is_status = says(column.header, "status state") and not says(column.header, "material kit payment credit")
        if words and len(words) < len(column.values) and is_status and table.role != "products":
            leave = answer("no", where=[f"{column.header}!={word}" for word in words])
            return f"are the {'steps' if table.has_steps else 'orders'} that are {quoted(words)} to be planned?", [
                leave
            ]
        return None

    def _predecessors(self, column: Column, table: Table) -> Doubt:
        ids = table.get("id")
        if (
            not ids
            or table.role == "routing"
            or is_ordinary(column)
            or column.cells == ids.cells
            or not any(map(is_blank, set(column.cells)))
        ):
            return None
        named = {part.strip() for key in column.keys for part in re.split("[,;|]", key)}
        answers = self._open(column, after="those that it must follow") if named <= ids.keys else []
        is_small = all(name.isdigit() and len(name) < 2 for name in named) and len(ids.keys) > 9
        return ("this column names other orders. What are they?", answers) if answers and not is_small else None

    def _urgency(self, column: Column, table: Table) -> Doubt:
        if not 1 < len(column.values) <= 2 * _FEW_LEVELS or "due" not in self._has or table.role == "routing":
            return None
        keys, numbers = column.keys, numbers_in(column)
        are_words = keys <= URGENCY.keys() and any(len(key) > 3 and not is_flag(column) for key in keys)
        is_scale = keys <= set("abcde") or (bool(numbers) and set(numbers) <= set(range(1, 11)))
        is_scale &= len(keys) <= _FEW_LEVELS and len(column.cells) >= max(_MANY_ROWS, 2 * len(keys))
        is_named = says(column.header, "priority prio urgency urgent rush expedite")
        if is_named or are_words or (is_scale and not (is_ordinary(column) or self._has & {"priority", "weight"})):
            answers = self._open(column, priority="a priority" + ", where 1 is the most urgent" * bool(numbers))
            answers += self._open(column, weight="how much an order's lateness counts") if numbers else []
            return ("do these say how urgent an order is?", answers) if answers else None
        return None

    def _efficiency(self, column: Column, table: Table) -> Doubt:
        numbers = numbers_in(column)
        is_named = says(column.header, "efficiency oee utilisation utilization")
        is_share = table.role == "products" and not is_ordinary(column) and all(0.3 <= one <= 1 for one in numbers)
        answers = self._open(column, efficiency="yes") if numbers and self._by_quantity and min(numbers) > 0 else []
        return (
            ("are the durations to be divided by this?", answers)
            if answers and (is_named or (is_share and numbers != [1]))
            else None
        )

    def _pace(self, column: Column, table: Table) -> Doubt:
        """Numbers in a product table that gives some machine no speed."""
        if not numbers_in(column) or is_ordinary(column):
            return None
        if wide := [one for one in table.columns if one.of and one.field in PACES]:
            lacking = [
                name
                for name in self._names.listed.values() or self._machines
                if fold(name) not in {fold(one.of or "") for one in wide}
            ]
            pinned = (self._names.in_cell(cell) for one in self._orders.all("machine") for cell in one.values)
            if any(own and own.keys() <= set(map(fold, lacking)) for own in pinned):
                self._needed.add(column)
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
        if table.role == "products" and self._by_quantity and not self._has & {*PACES}:
            answers = [column.means("rate", "pieces per hour", "hours"), column.means("per_piece", "the time a piece")]
            return "is this the product's speed?", answers
        return None

    def _family(self, column: Column, table: Table) -> Doubt:
        """A name that several products share, where a changeover is charged between any two products."""
        if (
            self._lists
            and content(column) == "text"
            and not self._has & {"product", "family"}
            and not is_ordinary(column)
        ):
            lists = [one for own in self._lists for one in own.columns if one.field in ("products", "capable")]
            waiver = answer(
                "no, any machine can make any order", ignore_column=[one.scope + one.header for one in lists]
            )
            self._needed.add(column)
            return "are these the products that the machine table lists?", [column.means("product", "yes"), waiver]
        family = next((one for own in self._jobs for one in own.all("family")), None)
        is_own = family and usual_field(family, self._orders) == "family"
        if self._has_table or not self._has_setups or is_own or "family" in self._settled or content(column) != "text":
            return None
        keys = table.get("product")
        pairs = set(zip(keys.cells, column.cells, strict=True)) if keys else None
        is_coarser = len(column.keys) < (len(keys.keys) if keys else len(column.cells))
        is_fixed = not (keys and pairs) or len(pairs) == len(set(keys.cells))
        is_shown = not keys or table.role == "products" or len(keys.keys) < len(keys.cells)  # else it may be chance
        is_named = says(column.header, _FAMILIES)
        is_coarser |= not family and self._names_families
        if len(column.keys) > 1 and is_coarser and is_fixed and (is_named or (is_shown and not is_ordinary(column))):
            return "setups are charged even where this stays the same. Is it the family?", [
                column.means("family", "yes")
            ]
        return None

    def _setup(self, column: Column, table: Table) -> Doubt:
        """Round minutes for each family, where nothing else gives changeovers."""
        numbers, family = numbers_in(column), table.get("family") or table.get("product")
        if (
            self._has_table
            or self._has_setups
            or is_ordinary(column)
            or says(column.header, STEP_WORDS)
            or self._durations.counts(column)
            or not (numbers and family)
        ):
            return None
        is_fixed = len(set(zip(family.cells, column.cells, strict=True))) == len(set(family.cells))
        if (
            is_fixed
            and len(column.cells) > 2
            and (table.role == "products" or len(family.keys) < len(column.cells))
            and all(one % 5 == 0 and one <= 240 for one in numbers)
            and any(numbers)
        ):
            return "no changeovers were found. Are these their minutes?", [column.means("setup", "yes", "minutes")]
        return None


def _keeps_order(column: Column, steps: Column, table: Table) -> bool:
    """Whether a column only repeats the order of the steps: as a second numbering, or by naming a neighbour."""
    keys, routes = key_of(table), dict[Cell, set[tuple[float, float]]]()
    for key, step, cell in zip(keys.cells if keys else [""] * len(steps.cells), steps.cells, column.cells, strict=True):
        routes.setdefault(key, set()).add((number_in(step) or 0, number_in(cell) or 0))

    def agrees(own: Sequence[float], named: Sequence[float]) -> bool:
        is_rising = all(a < b for a, b in pairwise(named)) and says(column.header, "seq sequence")
        return len(set(own)) == len(own) and (is_rising or named[:-1] == own[1:] or named[1:] == own[:-1])

    return all(agrees(*zip(*sorted(pairs), strict=True)) for pairs in routes.values())


def _are_one_length(column: Column, duration: Column) -> bool:
    """Whether a column is the duration in another unit, where a day may be a shift."""
    pairs = [(number_in(a), number_in(b)) for a, b in zip(column.cells[:50], duration.cells, strict=False)]
    ratios = {round(max(a, b) / min(a, b), 1) if a and b else None for a, b in pairs}
    return len(set(pairs)) > 1 and len(ratios) == 1 and ratios <= {8, 24, 60, 480, 1440, 3600}
