"""Derives the families and their changeovers from the changeover tables, the attributes and the setup column."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from runorder.model.errors import quote, quoted, suggest
from runorder.model.limits import MOST_GRID_FAMILIES, too_many_families
from runorder.model.numbers import read_number, spell
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.numbers import Exact
from runorder.tables.changeovers.times import ANY, END, START, Times
from runorder.tables.log import MOST_IN_A_COLUMN, Place
from runorder.tables.orders.jobs import Row

_MOST_GAPS = 200


class FamilyBuilder:
    """Sets each row's family, and builds the problem's `changeovers`."""

    def __init__(self, rows: Sequence[Row], times: Times | None, column: str | None, cells: Cells) -> None:
        self._rows, self._cells, self._log, self._column = rows, cells, cells.log, column
        self.held = cells.one(cells.names(cells.settings.column("machine_family")))
        self._keys = [cells.key(row.job.get("family", row.job["id"])) for row in rows]
        self._times = (times or Times(Place(""))).with_special_labels(set(self._keys))
        self._default = cells.one(cells.lengths(cells.settings.column("default_changeover")))
        if self._default is None:
            self._default = self._times.pairs.get(ANY, {}).get(ANY)
        # The table's spelling stands for all others; a job that is its own family keeps its id.
        self._names: dict[str, str] = {
            key: row.job.get("family", "") for key, row in reversed([*zip(self._keys, rows, strict=True)])
        }
        self._names |= self._times.spellings
        self._names |= {
            key: row.job["id"] for key, row in zip(self._keys, rows, strict=True) if "family" not in row.job
        }

    def from_table(self) -> dict[str, Any]:
        names, pairs = self._names, self._times.pairs
        for row, key in zip(self._rows, self._keys, strict=True):
            if "family" in row.job:
                row.job["family"] = names[key]
        if self.held:
            self.held = names.get(self._cells.key(self.held), self.held)

        def spelt(row: Mapping[str, Exact]) -> dict[str, Exact]:
            return {names[key]: time for key, time in row.items() if key in names}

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
        }
        if any("setup" in row.extra for row in self._rows):
            self._add_setup_column(table)
        elif pairs:
            self._check_coverage(table)
        elif self._default is None and self._rows:
            cure = "Give --changeovers, --default-changeover or --change-of, or a setup column."
            self._log.warnings.append(f"NO CHANGEOVERS were found, so every change takes no time. {cure}")
        return table

    def _check_grid(self, families: int, place: Place, cure: str) -> None:
        """Refuse too many families, before a time is computed for each pair of them."""
        if families > MOST_GRID_FAMILIES:
            self._log.fault(place, f"{too_many_families(families)} {cure}")
            self._log.raise_faults()

    def _check_coverage(self, table: Mapping[str, Any]) -> None:
        known, where = self._times.spellings, self._times.place
        if any(fault.place[:2] == where[:2] for fault in self._log.faults):  # a cell with a fault leaves a gap too
            return
        unknown: dict[str, Row] = {}
        for key, row in zip(self._keys, self._rows, strict=True):
            if key not in known:
                unknown.setdefault(key, row)
        is_open = table["default"] is None and (table["matrix"] or table["into"])
        if unknown and not is_open and table["matrix"]:
            names = quoted([self._names[key] for key in unknown])
            self._log.warnings.append(f"{where} has no times for {names}, which take the default. Check the spelling.")
        if not is_open or len({*self._keys, *([self._cells.key(self.held)] if self.held else [])}) < 2:
            return
        for count, (key, row) in enumerate(unknown.items()):
            hint = f" {suggest(self._names[key], known.values())}" if count < MOST_IN_A_COLUMN else ""
            cure = "Add it there, or give --default-changeover." if self._column else "Give --column family=HEADER."
            text = f"{quote(self._names[key])} has no changeover times in {where}. {cure}{hint}"
            self._log.fault(row.place.at(column=self._column), text)
        in_use = [self._names[key] for key in dict.fromkeys(self._keys) if key in known]
        if table["matrix"]:
            named = set(table["matrix"]).union(*table["matrix"].values()).intersection(in_use)
            self._check_grid(len(named), where, "Merge similar families.")
        open_ended = [name for name in in_use if name not in table["into"]]
        for before in dict.fromkeys([*in_use, *([self.held] if self.held else [])]):
            row = table["matrix"].get(before, ())
            if len(self._log.faults) > _MOST_GAPS:
                break
            if missing := [after for after in open_ended if after not in row and after != before]:
                cure = f"{'Add it' if row else 'Check how its row spells it'}, or give --default-changeover."
                self._log.fault(where, f"there is no time from {quote(before)} to {quoted(missing, most=5)}. {cure}")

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
            for side in ("initial", "final"):
                table[side] = {part: time for name, time in table[side].items() for part in parts.get(name, [name])}

    def from_attributes(self, rules: Mapping[str, Times], values: Sequence[Sequence[str | None]]) -> dict[str, Any]:
        """Build changeovers by attribute. Jobs with equal attributes form a family, unless the exceptions name them."""
        cells, exceptions = self._cells, self._times
        profiles: dict[tuple[str, ...], str] = {}  # the product's key or "", then each attribute's key
        for row, key in zip(self._rows, self._keys, strict=True):
            own = [column[row.index] or "" for column in values]
            named = key if key in exceptions.spellings else ""
            label = " / ".join([*([self._names[key]] if named else []), *(value or "none" for value in own)])
            row.job["family"] = profiles.setdefault((named, *map(cells.key, own)), label)
            if self.held and cells.key(self.held) == key:
                self.held = row.job["family"]
        self._check_grid(len(profiles), cells.settings.place("change_of"), "Use fewer attributes or coarser values.")
        befores = profiles | self._held_profile(profiles, len(values))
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

        how = "the longest counts" if combine is max else "they add up (--combine max takes the longest)"
        names, but = quoted(rules), ", except for the pairs named" * bool(exceptions.pairs)
        self._log.note(None, f"Changeovers follow {names}, and {how}{but}: {len(profiles):,} families.")
        return {
            "matrix": {name: {other: between(a, b) for b, other in profiles.items()} for a, name in befores.items()},
            "initial": {name: time for key, name in profiles.items() if (time := at_edge(key, START))},
            "final": {name: time for key, name in profiles.items() if (time := at_edge(key, END))},
        }

    def _held_profile(self, profiles: Mapping[tuple[str, ...], str], count: int) -> dict[tuple[str, ...], str]:
        """Return the attributes that the machine is set up for, if no job has that combination."""
        if not self.held or self.held in profiles.values():
            return {}
        parts = ["" if part == "none" else self._cells.key(part) for part in self.held.split(" / ")]
        key = tuple(["", *parts][-count - 1 :])
        if len(parts) not in (count, count + 1):
            example = next(iter(profiles.values()), "")
            text = f"no order is for {quote(self.held)}. Give its attributes instead, as in {quote(example)}."
            self._log.fault(self._cells.settings.place("machine_family"), text)
            return {}
        self.held = profiles.get(key, self.held)
        return {key: self.held}

    def _attribute_times(self, name: str, times: Times, in_use: set[str]) -> dict[str, dict[str, Exact]]:
        found = {before: {after: times.between(before, after) for after in sorted(in_use)} for before in sorted(in_use)}
        for before, row in found.items():
            if missing := [times.spellings.get(key, key) for key, time in row.items() if time is None]:
                origin = quote(times.spellings.get(before, before))
                text = f"there is no time for a change of {quote(name)} from {origin} to {quoted(missing, most=5)}."
                self._log.fault(times.place, f"{text} Add it, or a time from {ANY} to {ANY}.")
        return {before: {after: time or 0 for after, time in row.items()} for before, row in found.items()}
