"""Derives the families and their changeovers from the changeover tables, the attributes and the setup column."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from runorder.model.errors import quote, quoted, suggest
from runorder.model.limits import MOST_GRID_CELLS, MOST_GRID_FAMILIES, too_many_families, too_many_grid_cells
from runorder.model.numbers import read_number, spell
from runorder.tables.cells.numbers import Exact
from runorder.tables.cells.words import tidy
from runorder.tables.log import MOST_IN_A_COLUMN, Place
from runorder.tables.options import flag
from runorder.tables.parsers import Cells
from runorder.tables.read.assignment import runs_on
from runorder.tables.read.changeovers.times import ANY, END, START, Times
from runorder.tables.read.orders.jobs import Row

_MOST_GAPS = 200


@dataclass
class User:
    """A machine that uses a table: its name, and the family that it is set up for."""

    name: str | None
    held: str | None


class FamilyBuilder:
    """Sets each row's family and each user's, and builds a table of changeover times or costs."""

    def __init__(
        self,
        rows: Sequence[Row],
        times: Times | None,
        spellings: Mapping[str, str],
        users: Sequence[User],
        cells: Cells,
        tables: int,
        is_cost: bool = False,
    ) -> None:
        """`spellings` are those of all tables, so that all machines agree on the families.

        `tables` is how many different ones the machines have, of which this is one.
        """
        self._tables = tables
        self._rows, self._cells, self._log, self._users = rows, cells, cells.log, users
        self.column: str | None = None  # the header of the families, for messages
        self._noun, option = ("cost", "default_changeover_cost") if is_cost else ("time", "default_changeover")
        self._flag, self._is_cost = flag(option), is_cost
        self._keys = [cells.key(row.job.get("family", row.job["id"])) for row in rows]
        self._times = (times or Times(Place(""))).with_special_labels(set(self._keys))
        self._spellings = Times(Place(""), {}, dict(spellings)).with_special_labels(set(self._keys)).spellings
        self._default = cells.one((cells.numbers if is_cost else cells.lengths)(cells.settings.column(option)))
        if self._default is None:
            self._default = self._times.pairs.get(ANY, {}).get(ANY)
        self.also_forbidden: Collection[Sequence[str]] = ()  # pairs of families that need no cost
        # The table's spelling stands for all others; a job that is its own family keeps its id.
        self._names: dict[str, str] = {
            key: row.job.get("family", "") for key, row in reversed([*zip(self._keys, rows, strict=True)])
        }
        self._names |= self._spellings
        self._names |= {
            key: row.job["id"] for key, row in zip(self._keys, rows, strict=True) if "family" not in row.job
        }

    def from_table(self) -> dict[str, Any]:
        names, pairs = self._names, self._times.pairs
        for row, key in zip(self._rows, self._keys, strict=True):
            if "family" in row.job:
                row.job["family"] = names[key]
        for user in self._users:
            user.held = user.held and names.get(self._cells.key(user.held), user.held)

        def spelt(row: Mapping[str, Exact]) -> dict[str, Exact]:
            return {names[key]: time for key, time in row.items() if key in names}

        self._check_copies(sum(map(len, pairs.values())), self._times.place)
        matrix = {names[before]: spelt(row) for before, row in pairs.items() if before in names}
        in_use = dict.fromkeys(self._keys)
        for before, times in pairs.items():
            if ANY in times and before in names:
                self._check_grid(len(in_use), self._times.place, f"Remove the times to {ANY}, or use fewer families.")
                others = {names[key]: self._times.between(before, key) or 0 for key in in_use if key != before}
                matrix[names[before]] |= others
        table = {
            "matrix": {before: row for before, row in matrix.items() if row},
            "into": spelt(pairs.get(ANY, {})),
            "default": self._default,
            "initial": spelt(pairs.get(START, {})),
            "final": spelt({before: row[END] for before, row in pairs.items() if END in row}),
            "forbidden": [[self._names.get(key, key) for key in pair] for pair in self._forbidden(self._times)],
        }
        if not self._is_cost and any("setup" in row.extra for row in self._rows):
            self._add_setup_column(table)
        elif pairs:
            kinds: dict[tuple[str, tuple[str, ...] | None], Row] = {}  # by family and machines, the first row
            for key, row in zip(self._keys, self._rows, strict=True):
                machines = row.job.get("durations", row.job.get("machines"))
                kinds.setdefault((key, None if machines is None else tuple(machines)), row)
            checked = set()
            for user in self._users:
                own: dict[str, Row] = {}
                for (key, _), row in kinds.items():
                    if runs_on(row, user.name):
                        own.setdefault(key, row)
                if (case := (user.held, *own)) not in checked:
                    checked.add(case)
                    self._check_coverage(table, user, own)
        elif self._spellings and any("step" in row.extra for row in self._rows):  # other stages have changeovers
            if self._default is None and self._users and not self._is_cost:
                self._log.note(None, f"Changeovers take no time on {quoted([one.name or '' for one in self._users])}.")
        elif self._default is None and self._rows and self._users and not self._is_cost:
            cure = "Give --changeovers, --default-changeover or --change-of, or a setup column."
            self._log.warnings.append(f"NO CHANGEOVERS were found, so every change takes no time. {cure}")
        return table

    def _forbidden(self, times: Times) -> list[tuple[str, str]]:
        """The keys of the pairs that the table or the option forbids."""
        held = {self._cells.key(user.held): user.held for user in self._users if user.held}
        self._names = held | self._names
        if any(ANY in pair for pair in times.forbidden):
            self._check_grid(len(set(self._keys)), times.place, f"Forbid no change from or to {ANY}.")
        pairs, key = times.forbidden_among(dict.fromkeys([*self._keys, *held])), self._cells.key
        if any(START in pair or END in pair for pair in pairs):
            self._log.fault(times.place, f"a change from {START} or to {END} can't be forbidden. Give it a time.")
        for place, before, after in self._cells.settings.pairs("forbid") if not self._is_cost else ():
            if unknown := [name for name in (before, tidy(after)) if key(name) not in self._names]:
                self._log.warnings.append(
                    f"{place}: no order is of the family {quote(unknown[0])}. Check its spelling."
                )
            else:
                pairs.append((key(before), key(tidy(after))))
        return pairs

    def _check_grid(self, families: int, place: Place, cure: str) -> None:
        """Refuse too many families, before a time is computed for each pair of them."""
        if families > MOST_GRID_FAMILIES:
            self._log.fault(place, f"{too_many_families(families)} {cure}")
            self._log.raise_faults()
        self._check_copies(families**2, place)

    def _check_copies(self, cells: int, place: Place) -> None:
        """A machine with one entry of its own gets a copy of all the others."""
        if self._tables > 1 and self._tables * cells > MOST_GRID_CELLS:
            self._log.fault(place, too_many_grid_cells(self._tables * cells))
            self._log.raise_faults()

    def _check_coverage(self, table: Mapping[str, Any], user: User, own: Mapping[str, Row]) -> None:
        """`own` holds a row of each family that the machine can run."""
        known, where, noun = self._times.spellings, self._times.place, self._noun
        keys, on = list(own), f" on {quote(user.name)}" if user.name else ""
        if any(fault.place[:2] == where[:2] for fault in self._log.faults):  # a cell with a fault leaves a gap too
            return
        unknown = {key: own[key] for key in keys if key not in known}
        is_open = table["default"] is None and (table["matrix"] or table["into"])
        if unknown and not is_open and table["matrix"]:
            names = quoted([self._names[key] for key in unknown])
            self._log.warnings.append(
                f"{where} has no {noun}s for {names}, which take the default. Check the spelling."
            )
        if not is_open or len({*keys, *([self._cells.key(user.held)] if user.held else [])}) < 2:
            return
        for count, (key, row) in enumerate(unknown.items()):
            hint = f" {suggest(self._names[key], known.values())}" if count < MOST_IN_A_COLUMN else ""
            cure = f"Add it there, or give {self._flag}." if self.column else "Give --column family=HEADER."
            text = f"{quote(self._names[key])} has no changeover {noun}s in {where}. {cure}{hint}"
            self._log.fault(row.place.at(column=self.column), text)
        in_use = [self._names[key] for key in keys if key in known]
        if table["matrix"]:
            named = set(table["matrix"]).union(*table["matrix"].values()).intersection(in_use)
            self._check_grid(len(named), where, "Merge similar families.")
        open_ended = [name for name in in_use if name not in table["into"]]
        forbidden = {(before, after) for before, after in (*table["forbidden"], *self.also_forbidden)}
        for before in dict.fromkeys([*in_use, *([user.held] if user.held else [])]):
            row = table["matrix"].get(before, ())
            if len(self._log.faults) > _MOST_GAPS:
                break
            if missing := [
                after
                for after in open_ended
                if after not in row and after != before and (before, after) not in forbidden
            ]:
                cure = f"{'Add it' if row else 'Check how its row spells it'}, or give {self._flag}."
                self._log.fault(
                    where, f"there is no {noun} from {quote(before)} to {quoted(missing, most=5)}{on}. {cure}"
                )

    def _add_setup_column(self, table: dict[str, Any]) -> None:
        """Add the jobs' own setup times.

        A family with differing setups is split, with no changeover between its parts.
        """
        setups: dict[str, dict[Exact, list[Row]]] = {}
        for row, key in zip(self._rows, self._keys, strict=True):
            setups.setdefault(self._names[key], {}).setdefault(row.extra["setup"] or 0, []).append(row)
        parts: dict[str, list[str]] = {}
        for family, by_setup in setups.items():
            for setup, rows in by_setup.items():
                name = f"{family} (setup {spell(read_number(setup))})" if len(by_setup) > 1 else family
                parts.setdefault(family, []).append(name)
                table["into"][name] = setup
                for row in rows if name != family else ():
                    row.job["family"] = name
        rest = " that the changeover table doesn't cover" if table["matrix"] else ""
        self._log.note(self._rows[0].place, f"A job's setup is charged on each change to it from another family{rest}.")
        if split := [family for family, names in parts.items() if len(names) > 1]:
            count = sum(len(parts[family]) for family in split)
            self._check_grid(count, self._rows[0].place, "Give each family's orders one setup time.")
            self._log.note(self._rows[0].place, f"{quoted(split)}: split, as their setups differ.")
            given = {family: {family: 0} | table["matrix"].get(family, {}) for family in split}
            table["matrix"] = {
                name: {part: time for after, time in row.items() for part in parts.get(after, [after])}
                for before, row in (table["matrix"] | given).items()
                for name in dict.fromkeys([before, *parts.get(before, ())])
            }
            table["forbidden"] = [
                [a, b]
                for pair in table["forbidden"]
                for a, b in product(dict.fromkeys([pair[0], *parts.get(pair[0], ())]), parts.get(pair[1], pair[1:]))
            ]
            for side in ("initial", "final"):
                table[side] = {part: time for name, time in table[side].items() for part in parts.get(name, [name])}

    def from_attributes(
        self, rules: Mapping[str, Times], values: Sequence[Sequence[str | None]], others: Collection[str]
    ) -> dict[str, Any]:
        """Build changeovers by attribute. Jobs with equal attributes form a family, unless the exceptions name them.

        The `others` are further families, named by their attributes.
        """
        cells, exceptions = self._cells, self._times
        forbidden = self._forbidden(exceptions)
        barred = {key for pair in forbidden for key in pair}
        profiles: dict[tuple[str, ...], str] = {}  # the product's key or "", then each attribute's key
        for row, key in zip(self._rows, self._keys, strict=True):
            own = [column[row.index] or "" for column in values]
            named = key if key in self._spellings or key in barred else ""
            label = " / ".join([*([self._names[key]] if named else []), *(value or "none" for value in own)])
            row.job["family"] = profiles.setdefault((named, *map(cells.key, own)), label)
            for user in (user for user in self._users if user.held and cells.key(user.held) == key):
                user.held = row.job["family"]
        for name in (name for name in others if name.count(" / ") in (len(values) - 1, len(values))):
            profiles = {**profiles, **self._held_profile(profiles, len(values), User(None, name)), **profiles}
        self._check_grid(len(profiles), cells.settings.place("change_of"), "Use fewer attributes or coarser values.")
        befores = dict(profiles)
        for user in self._users:
            befores |= self._held_profile(befores, len(values), user)
        tables = [times.with_special_labels({key[n] for key in befores}) for n, times in enumerate(rules.values(), 1)]
        steps = [
            self._attribute_times(name, times, {key[n] for key in befores})
            for n, (name, times) in enumerate(zip(rules, tables, strict=True), 1)
        ]
        combine: Callable[[list[Exact]], Exact] = max if cells.settings.text("combine") == "max" else sum

        def between(before: tuple[str, ...], after: tuple[str, ...]) -> Exact:
            exception = exceptions.pairs.get(before[0], {}).get(after[0]) if before[0] and after[0] else None
            if exception is not None:
                return exception
            return combine([step[a][b] for step, a, b in zip(steps, before[1:], after[1:], strict=True)])

        def at_edge(key: tuple[str, ...], edge: str) -> Exact:
            pairs = [(START, value) if edge == START else (value, END) for value in key[1:]]
            return combine([times.pairs.get(a, {}).get(b, 0) for times, (a, b) in zip(tables, pairs, strict=True)])

        bans = [set(times.forbidden_among({key[n] for key in befores})) for n, times in enumerate(tables, 1)]
        bans.insert(0, set(forbidden))
        how = "the longest counts" if combine is max else "they add up (for only the longest, give --combine max)"
        names, but = quoted(rules), ", except for the pairs named" * bool(exceptions.pairs)
        self._log.note(None, f"Changeovers follow {names}, and {how}{but}: {len(profiles):,} families.")
        return {
            "matrix": {name: {other: between(a, b) for b, other in profiles.items()} for a, name in befores.items()},
            "initial": {name: time for key, name in profiles.items() if (time := at_edge(key, START))},
            "final": {name: time for key, name in profiles.items() if (time := at_edge(key, END))},
            "forbidden": [
                [name, other]
                for (a, name), (b, other) in (product(befores.items(), profiles.items()) if any(bans) else ())
                if any(pair in ban for pair, ban in zip(zip(a, b, strict=True), bans, strict=True))
            ],
        }

    def _held_profile(
        self, profiles: Mapping[tuple[str, ...], str], count: int, user: User
    ) -> dict[tuple[str, ...], str]:
        """Return the attributes that the machine is set up for, if no job has that combination."""
        if not user.held or user.held in profiles.values():
            return {}
        parts = ["" if part == "none" else self._cells.key(part) for part in user.held.split(" / ")]
        key = tuple(["", *parts][-count - 1 :])
        if len(parts) not in (count, count + 1):
            example = next(iter(profiles.values()), "")
            text = f"no order is for {quote(user.held)}. Give its attributes instead, as in {quote(example)}."
            self._log.fault(self._cells.settings.place("machine_family"), text)
            return {}
        user.held = profiles.get(key, user.held)
        return {key: user.held}

    def _attribute_times(self, name: str, times: Times, in_use: set[str]) -> dict[str, dict[str, Exact]]:
        found = {before: {after: times.between(before, after) for after in sorted(in_use)} for before in sorted(in_use)}
        forbidden = set(times.forbidden_among(in_use))
        for before, row in found.items():
            if missing := [
                times.spellings.get(key, key)
                for key, time in row.items()
                if time is None and (before, key) not in forbidden
            ]:
                origin = quote(times.spellings.get(before, before))
                text = f"there is no time for a change of {quote(name)} from {origin} to {quoted(missing, most=5)}."
                self._log.fault(times.place, f"{text} Add it, or a time from {ANY} to {ANY}.")
        return {before: {after: time or 0 for after, time in row.items()} for before, row in found.items()}
