"""Asks about names that nearly match between tables, as after a typing error or a file in another encoding."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

from runorder.model.errors import quote
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.words import fold, is_blank, plain_words, tidy
from runorder.tables.log import Place, answer
from runorder.tables.machine_names import SEPARATORS, MachineNames, Names
from runorder.tables.mapping import CHANGEOVER_ROLES, JOB_ROLES
from runorder.tables.parsers import Cells

_MOST_COMPARED = 100


def names_in(columns: Iterable[Column], cells: Cells) -> Names:
    return {fold(name): name for column in columns for name in map(cells.spelt, column.values)}


def changeover_names(table: Table, cells: Cells) -> Names:
    """The families, or the values of the table's attribute."""
    if attributes := table.get("attribute"):
        table = table.taking([index for index, cell in enumerate(attributes.cells) if not tidy(cell)])
    across = (cells.spelt(column.of) for column in table.columns if column.of)
    return names_in(table.all("from", "to"), cells) | {fold(name): name for name in across}


def _script(name: str) -> set[str]:
    return {unicodedata.name(letter, "?").split()[0] for letter in name if not letter.isascii()}


def _are_near(one: str, other: str) -> bool:
    """Names that differ in a number, a code's letter or a short word are different things."""
    from rapidfuzz.distance import DamerauLevenshtein

    first, second = (
        [word.lstrip("0") for word in re.findall(r"\d+|\D+", "".join(plain_words(name)))] for name in (one, other)
    )
    if first == second:
        return bool(first) and not one.isdigit()  # leading zeros are seen to without a question
    if not (one.isascii() or other.isascii()):
        first, second = ([re.sub(r"[^\0-\x7f]+", "?", name)] for name in (one, other))
        is_garbled = _script(one) != _script(other) or len(re.findall("[a-z]", first[0])) >= 3
        if first == second:
            return is_garbled
    else:
        first, second = plain_words(one), plain_words(other)
    pairs = [pair for pair in zip(first, second, strict=False) if pair[0] != pair[1]]
    if len(first) != len(second) or len(pairs) != 1 or re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    a, b = pairs[0]
    is_code = a[:-1] == b[:-1] or any(map(str.isdigit, a))
    return min(len(a), len(b)) >= 4 and not is_code and DamerauLevenshtein.distance(a, b) <= 1 + (len(a) > 8)


def _nearest(key: str, others: Sequence[str]) -> str | None:
    from rapidfuzz import fuzz, process  # only a name that is missing somewhere pays for loading it

    near = (found[0] for found in process.extract(key, others, scorer=fuzz.ratio, limit=5))
    return next((other for other in near if _are_near(key, other)), None)


class NearNames:
    def __init__(self, tables: Sequence[Table], machines: MachineNames, cells: Cells) -> None:
        self._tables, self._machines, self._cells = tables, machines, cells
        self._asked: set[frozenset[str]] = set()
        self._jobs = with_role(tables, *JOB_ROLES)

    def _compare(self, place: Place, own: Names, others: Names, is_pair: bool = False) -> None:
        """Ask about each of the `own` names that the others lack. With `is_pair`, the other must be lacking too."""
        cells, rest = self._cells, [key for key in others if not (is_pair and key in own)]
        missing = (key for key in own if key not in others and key not in cells.distinct)
        for key in islice(missing, _MOST_COMPARED if rest and place.file not in cells.settings.converted else 0):
            if (
                (near := _nearest(key, rest))
                and near not in cells.distinct
                and frozenset((key, near)) not in self._asked
            ):
                self._asked.add(frozenset((key, near)))
                wrong, right = sorted((own[key], others[near]), key=lambda name: _script(name) <= {"LATIN"})
                answers = [answer("yes", same_as=f"{wrong}={right}"), answer("no", distinct=own[key])]
                cure = " If a file was decoded wrongly, save it as UTF-8." * (not (key + near).isascii())
                cells.log.ask(place, f"is {quote(own[key])} the same as {quote(others[near])}?{cure}", (), answers)

    def ask(self) -> None:
        cells, orders = self._cells, with_role(self._tables, "orders", "more_orders")
        products, families = (
            names_in((c for one in self._jobs for c in one.all(f)), cells) for f in ("product", "family")
        )
        for table in with_role(self._tables, "products"):
            for column in (column for own in orders for column in own.all("product")):
                self._compare(column.place, names_in([column], cells), names_in(table.all("product"), cells))
        in_tables = Names()
        for table in with_role(self._tables, *CHANGEOVER_ROLES):
            found = [
                one
                for own in self._jobs
                for one in (own.named(table.attribute) if table.attribute else own.all("family"))
            ]
            in_tables |= (own := changeover_names(table, cells))
            self._compare(table.sheet.place, own, names_in(found, cells), is_pair=True)
            for column in found:
                self._compare(column.place, names_in([column], cells), own)
        for place, own in self._families_elsewhere():
            self._compare(place, own, in_tables | products | families)
        self._ask_about_steps(orders)
        self._ask_about_machines()
        self._ask_about_equipment()

    def _ask_about_steps(self, orders: Sequence[Table]) -> None:
        """A name that is misspelt in one row of a routing would take that step out of its route."""
        cells = self._cells
        for column in (one for table in with_role(self._tables, "routing") for one in table.all("product", "route")):
            listed, rows = names_in([column], cells), Counter(fold(cells.spelt(cell)) for cell in column.cells)
            used = names_in((one for table in orders for one in table.all(column.field or "")), cells)
            if not any(map(is_blank, column.cells)):  # else each name stands only once, above its steps
                lone = {key: name for key, name in listed.items() if rows[key] == 1}
                self._compare(column.place, lone, used)

    def _ask_about_equipment(self) -> None:
        """Two spellings of one mould would let it run on two machines."""
        cells = self._cells
        listed = names_in((one for table in with_role(self._tables, "resources") for one in table.all("name")), cells)
        spellings = {"".join(plain_words(key)): key for key in listed}
        for column in (one for table in self._jobs for one in table.columns if one.field == "equipment"):
            own = {fold(name): name for names in cells.name_lists(column, listed) for name in names or ()}
            self._compare(column.place, own, listed)
            for key, name in (one for one in own.items() if one[0] not in listed and one[0] not in cells.distinct):
                if (first := spellings.setdefault("".join(plain_words(key)), key)) != key and first in own:
                    self._compare(column.place, {key: name}, {first: own[first]})
                parts = [part.strip() for part in SEPARATORS.split(name)]
                if parts[1:] and (" or " in key or any(fold(part) in own or fold(part) in listed for part in parts)):
                    answers = [answer(f"only {part}", same_as=f"{name}={part}") for part in parts]
                    answers.append(answer("one name", distinct=name))
                    text = (
                        f"what is {quote(name)}? Equipment that can stand in for another needs one name, with a count."
                    )
                    cells.log.ask(column.place, f"{text} If both are needed, put a comma between them.", (), answers)

    def _families_elsewhere(self) -> Iterator[tuple[Place, Names]]:
        cells = self._cells
        for place, *pair in cells.settings.pairs("forbid"):
            yield place, {fold(name): name for name in map(cells.spelt, pair)}
        for place, name in cells.settings.all("machine_family"):
            yield place, {fold(cells.spelt(name)): cells.spelt(name)}
        for column in (one for table in with_role(self._tables, "machines") for one in table.all("family", "products")):
            lists = cells.name_lists(column, ())
            yield column.place, {fold(name): name for names in lists for name in names or ()}

    def _ask_about_machines(self) -> None:
        centres = (one for table in with_role(self._tables, "machines") for one in table.all("group"))
        known: Mapping[str, str] = self._machines.listed | names_in(centres, self._cells) | self._machines.resources
        for column in (one for table in self._tables for one in table.all("machine")):
            own = self._machines.in_columns([column])
            self._compare(column.place, own, dict(known), is_pair=not self._machines.listed)
            known = {**own, **known}
