"""The order list: which rows are planned, and where each field of a job comes from."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from runorder.model.errors import count, quote, quoted, suggest
from runorder.model.limits import MOST_JOBS, MOST_ORDER_ROWS, too_many
from runorder.tables.cells import dates
from runorder.tables.cells.columns import Cells
from runorder.tables.cells.picking import ambiguity_message, as_field, differ, rows_for
from runorder.tables.cells.table import Column, Table, header_row, headers_on, table_at, widest_row
from runorder.tables.cells.unit_columns import TIME_FIELDS, UnitColumns
from runorder.tables.cells.vocabulary import JOB_FIELDS, SHARED_FIELDS, field_of, fields_of
from runorder.tables.cells.words import UNIT_WORDS, fold, heading, is_blank, tidy
from runorder.tables.files.sheet import Cell, Sheet
from runorder.tables.log import AppendedRow, Place
from runorder.tables.machines.paces import (
    BY_MACHINE,
    PACES,
    RATE_UNITS,
    MachineColumns,
    as_machines,
    long_columns,
    wide_columns,
)
from runorder.tables.orders.appending import append_orders
from runorder.tables.orders.conditions import conditions_on
from runorder.tables.orders.continuation import fill_continuation_rows
from runorder.tables.orders.family_column import FamilyCandidates, family_columns
from runorder.tables.orders.joining import ProductRows, join_products

FIELDS = [*fields_of(JOB_FIELDS), "delivered"]  # to plan only what is left is a choice, so that has no usual name
_NONE = ("", "none", "-")
_KEYS = ("id", "product", "machine")


class Orders:
    """The order list with its products.

    `sources` holds each field's columns in order of precedence: the order's own, its product's, then a constant.
    """

    def __init__(self, roles: Mapping[str, Sequence[Sheet]], cells: Cells) -> None:
        sheet, products = roles["orders"][0], next(iter(roles["products"]), None)
        self._cells, self._settings, self._log = cells, cells.settings, cells.log
        chosen = self._settings.by_field("column", [*FIELDS, *SHARED_FIELDS])
        self._chosen = {field: found for field, found in chosen.items() if field in FIELDS}
        self.units, self._unit_headers = self._read_units(sheet, products)
        self.place, self.sources = sheet.place, dict[str, list[Column]]()
        self.used: set[Place] = set()
        self.unused_sheets = roles[""]
        self._continued: dict[tuple[Place, int], int] = {}  # by sheet and row: its place among its order's rows
        self.table = self._table(sheet)
        for other in roles["more_orders"]:
            append_orders(self.table, self._table(other), self._log)
        self.products = self._table(products, is_orders=False) if products else None
        self._product_rows: ProductRows | None = None
        self._log.headers = [column.header for table in self.tables for column in table.columns]
        self._check_chosen([one for role, sheets in roles.items() if role for one in sheets])
        self.by_machine: dict[str, MachineColumns] = {}
        self._every_id = self._one(self.table, "id")
        self.left_out: set[str] = set()  # the ids of rows that are not planned

    @property
    def tables(self) -> list[Table]:
        return [self.table, *([self.products] if self.products else [])]

    def _read_units(self, *sheets: Sheet | None) -> tuple[dict[str, str], dict[str, str]]:
        """By field: the units that are given, and the headers of the columns that hold one."""
        units, headers = {}, {}
        for field, (place, unit) in self._settings.by_field("unit_of", [*FIELDS, "changeovers"]).items():
            if (word := fold(str(unit)).removeprefix("per ")) in UNIT_WORDS:
                units[field] = UNIT_WORDS[word]
            elif field in TIME_FIELDS and any(fold(str(unit)) in headers_on(sheet) for sheet in sheets if sheet):
                headers[field] = str(unit)
            else:
                self._log.fault(place, f"{quote(unit)} is not a unit. Choose seconds, minutes, hours or days.")
        return units, headers

    def _table(self, sheet: Sheet, is_orders: bool = True) -> Table:
        if len(sheet.rows) > MOST_ORDER_ROWS and (filled := sum(map(any, sheet.rows))) > MOST_ORDER_ROWS:
            cure = f"Export fewer: a plan has at most {MOST_JOBS:,} jobs."
            self._log.fault(sheet.place, f"{too_many(filled, 'rows', MOST_ORDER_ROWS)} {cure}")
            self._log.raise_faults()
        wanted = {fold(part) for _, header in self._chosen.values() for part in [str(header), *str(header).split("+")]}
        top = header_row(sheet, JOB_FIELDS, wanted)
        top = widest_row(sheet) if top is None else top
        ranks = [(found[1], n) for n, cell in enumerate(sheet.rows[top]) if (found := _id_rank(tidy(cell)))]
        table = table_at(sheet, top, min(ranks)[1] if ranks else None)
        table.tell_of_rows(self._log)
        if is_orders and not self._cells.is_exact and (ids := self._id_columns(table)):
            numbers = fill_continuation_rows(table, ids[0], self._log)
            self._continued |= {(sheet.place, row): number for row, number in numbers.items()}
        if not self._cells.is_exact:
            fields = {field: self.candidates(table, field) for field in (*TIME_FIELDS, "quantity")}
            self.used |= UnitColumns(table, fields, self._unit_headers, self._log).attach(self.units)
        return table

    def _id_columns(self, table: Table) -> list[Column]:
        header = str(self._chosen.get("id", ("", ""))[1])
        return table.named(header.partition("+")[0]) if "+" in header else self.candidates(table, "id")

    def number_in_order(self, row: int) -> int:
        """1, unless the row continues the order above it."""
        return self._continued.get((row.home if isinstance(row, AppendedRow) else self.place, row), 1)

    def is_chosen(self, field: str) -> bool:
        """Whether an option has said where the field is, or that it is nowhere."""
        return field in self._chosen

    def may_name_machines(self) -> bool:
        return not self._cells.is_exact and fold(str(self._chosen.get("machine", ("", "any"))[1])) not in _NONE

    def without_field(self, table: Table) -> list[Column]:
        """The columns that no field could take, and that no option names."""
        taken = {column.place for field in FIELDS for column in self.candidates(table, field)} | self.used
        named = [
            key.removesuffix("!").strip() for name in ("where", "change_of") for _, key, _ in self._settings.pairs(name)
        ]
        taken |= {column.place for header in named for column in table.named(header)}
        return [column for column in table.columns if column.place not in taken]

    def unread(self) -> list[Column]:
        """Once the fields are selected: the filled columns that are neither used nor waived."""
        columns = (column for table in self.tables for column in table.columns)
        return [one for one in columns if one.place not in self.used and not one.is_ignored and not one.is_empty]

    def check_products(self) -> None:
        """Once all columns are known that are used: the rows of one product must agree in them."""
        if self._product_rows:
            self._product_rows.check(self.used, self._log)

    def _check_chosen(self, sheets: Sequence[Sheet]) -> None:
        for place, field, header in self._settings.pairs("column"):
            if fold(field) in SHARED_FIELDS and any(fold(str(header)) in headers_on(sheet) for sheet in sheets):
                continue
            if fold(str(header)) not in _NONE and not any(self._named(table, str(header)) for table in self.tables):
                self._log.fault(place, f"there is no column {quote(header)}. {suggest(str(header), self._log.headers)}")
        self._log.raise_faults()

    def _named(self, table: Table, header: str) -> list[Column]:
        """Return the columns with this header. A header of the form `A+B` joins two columns."""
        found = [column for column in table.columns if fold(column.header) == fold(header)]
        parts = [table.named(part) for part in header.split("+")]
        if found or not all(parts):
            return found
        return parts[0] if len(parts) == 1 else [self._joined([part[0] for part in parts])]

    def _joined(self, parts: Sequence[Column]) -> Column:
        self.used.update(part.place for part in parts)
        rows = zip(*(part.cells for part in parts), strict=True)
        place = parts[0].place.at(column="+".join(part.header for part in parts))
        return replace(parts[0], place=place, cells=[" ".join(filter(None, map(tidy, row))) for row in rows])

    def candidates(self, table: Table, field: str) -> list[Column]:
        """The columns that could hold a field."""
        if field in self._chosen:
            header = str(self._chosen[field][1])
            found = [] if fold(header) in _NONE else self._named(table, header)
            # The products may call their key something else, and each table its machines.
            is_open = field == "machine" or (field == "product" and table.sheet.place != self.place)
            if found or not is_open or fold(header) in _NONE:
                return found
        shared = ("product", "family") if field == "id" else ("product",)
        taken = {fold(str(header)) for other, (_, header) in self._chosen.items() if other not in shared}
        taken |= {part.strip() for header in taken for part in header.split("+")}
        free = replace(table, columns=[column for column in table.columns if fold(column.header) not in taken])
        found = free.meaning(field, JOB_FIELDS)
        times = [c for c in found if all(is_blank(cell) or dates.time_of_day(cell) is not None for cell in c.cells)]
        if field in ("due", "release", "deadline") and len(found) == 2 and len(times) == 1:
            return [self._joined(sorted(found, key=times.__contains__))]
        return found

    def _one(self, table: Table, field: str) -> Column | None:
        found = self.candidates(table, field)
        self._ask_which(found, field, table.sheet.place)
        return found[0] if found else None

    def _ask_which(self, columns: Sequence[Column], field: str, place: Place) -> None:
        if differ(columns) and len({fold(one.header) for one in columns}) < len(columns):
            self._log.fault(place, f"{ambiguity_message(columns, field)} Rename or remove one.")
        elif differ(columns):
            answers = [
                *(as_machines(columns) if field in PACES and "machines" not in self._settings else ()),
                *as_field(field, columns),
            ]
            self._log.ask(place, f"{ambiguity_message(columns, field)} Say which.", (), answers)

    def machine_column(self, table: Table | None) -> Column | None:
        return self._one(table, "machine") if table else None

    def has_lengths(self) -> bool:
        """Whether the orders and their products say how long a job runs."""
        has = {field for field in FIELDS if any(self.candidates(table, field) for table in self.tables)}
        return bool(has & {"duration", "operations"} or ("quantity" in has and has & {"rate", "per_piece"}))

    def keep_rows(self, keys_in: Callable[[Cell], Collection[str]], is_known: bool) -> None:
        """Keep the orders to plan. `keys_in` gives the machines in a cell. `is_known` says if other tables name any."""
        column, wanted = self.machine_column(self.table), self._settings.text("machine")
        if wanted is not None and column and not column.is_empty:
            if unassigned := sum(map(is_blank, column.cells)):
                self._log.warnings.append(f"{column.place}: left out {count(unassigned, 'order')} with no machine.")
            self._keep(column, lambda cell: fold(wanted) in keys_in(cell), f"{quote(column.header)} is {quote(wanted)}")
            if self._every_id and (own_id := self._one(self.table, "id")):
                self._log.set_aside |= {*map(tidy, self._every_id.cells)} - {*map(tidy, own_id.cells)}
        elif wanted is not None and not is_known:
            cure = "Give --column machine=HEADER, or drop --machine."
            self._log.fault(self.place, f"no column says which machine an order is for. {cure}")
        self._filter(self.table)

    def _join(self, products: Table, planned: Sequence[str], known: Collection[str]) -> None:
        """Give the product table a row for each order. Its columns that differ by machine go to `by_machine`."""
        machines, wide = self.machine_column(products), wide_columns(products, known, self._cells)
        long, relevant = dict[str, Column](), set(range(len(products.rows)))
        if machines and not machines.is_empty and planned:
            long = {field: column for field in BY_MACHINE if (column := self._one(products, field))}
            relevant = set(rows_for(machines, planned))
        apart = {one.place for one in (*long.values(), *(c for own in wide.values() for c in own.values()))}
        apart |= {machines.place} if machines else set()
        general = replace(products, columns=[column for column in products.columns if column.place not in apart])
        keys = [self.candidates(table, "product") for table in (self.table, general)]
        self.products, joined_by, rows = join_products(self.table, general, keys, relevant, self._cells)
        self._log.products = list(map(tidy, joined_by[1].values))
        same = [
            one for one in products.columns if one is not machines and all(one is not other for other in long.values())
        ]
        self._product_rows = ProductRows(joined_by[1], [one for one in same if one is not joined_by[1]], rows, relevant)
        self.used.update(apart, (column.place for column in joined_by))
        self.sources["product"], self._log.mapping["product"] = [joined_by[0]], joined_by[0].header
        for name in planned:
            own = (
                long_columns(machines, long, rows, name, self._cells)
                if machines and not machines.is_empty
                else MachineColumns()
            )
            firsts = [numbers[0] if numbers else None for numbers in rows]
            own.of_products |= {field: column.taking(firsts) for field, column in wide.get(name, {}).items()}
            if name not in wide and any({*columns} - {"efficiency", "setup"} for columns in wide.values()):
                own.is_listed = [False] * len(rows)
            self.by_machine[name] = own
        self._filter(self.products)

    def select(self, families: Collection[str], are_jobs: bool, planned: Sequence[str], known: Collection[str]) -> None:
        """Join the orders' products, and find every field.

        `families` have changeover times. With `are_jobs`, their table says that they are orders.
        """
        if self.products:
            self._join(self.products, planned, known)
        for name, columns in wide_columns(self.table, known, self._cells).items():
            self.used.update(column.place for column in columns.values())
            if name in planned:
                self.by_machine.setdefault(name, MachineColumns()).of_orders = columns
        for own in self.by_machine.values():
            for part in (own.of_orders, own.of_products):
                part |= {field: self._with_unit(field, column, column) for field, column in part.items()}
        constants = self._settings.by_field("constant", FIELDS)
        if "efficiency" in self._settings:
            constants.setdefault("efficiency", self._settings.all("efficiency")[0])
        for field in FIELDS:
            if field not in ("product", "family", "capable"):
                tables = self.tables[: 1 if field in _KEYS else 2]
                self._add(field, [column for table in tables if (column := self._one(table, field))])
        self._add("family", self._family(families, are_jobs))
        for field, (place, value) in constants.items():
            self._add(field, [Column(place, [value] * len(self.table.rows), [None] * len(self.table.rows))])
        self.left_out = {self._cells.key(tidy(cell)) for cell in (self._every_id.cells if self._every_id else ())}

    def _with_unit(self, field: str, column: Column, first: Column) -> Column:
        own, given = column.unit or RATE_UNITS.get(heading(column.header).name), self.units.get(field)
        return replace(column, unit=(given or own) if fold(column.header) == fold(first.header) else (own or given))

    def _add(self, field: str, columns: Sequence[Column]) -> None:
        for column in columns:
            appended = {sheet: self._with_unit(field, one, column) for sheet, one in column.appended.items()}
            self.sources.setdefault(field, []).append(
                replace(self._with_unit(field, column, column), appended=appended)
            )
            self.used.add(column.place)
            if column.sheet:
                self._log.mapping.setdefault(field, column.header)
                self._log.units.setdefault(field, self.sources[field][-1].unit or "")

    def _family(self, known: Collection[str], are_jobs: bool) -> list[Column]:
        named = [column for table in self.tables for column in self.candidates(table, "family")]
        if "family" in self._chosen:
            return named
        products, ids = self.candidates(self.table, "product"), self.sources.get("id", [])
        choices = family_columns(FamilyCandidates(named, products, ids, self.unread()), known, are_jobs, self._cells)
        if len({column.sheet for column in choices}) < len(choices):
            self._ask_which(choices, "family", self.place)
        return choices

    def attribute(self, name: str) -> Column | None:
        """A column of the orders or their products."""
        column = next((found[0] for table in self.tables if (found := table.named(name))), None)
        self.used.update([column.place] if column else [])
        return column

    def _keep(self, column: Column, keeps: Callable[[Cell], bool], why: str, spares: bool = False) -> None:
        """Keep the rows whose cell passes `keeps`.

        With `spares`, also keep those from a sheet that lacks the column.
        """
        self._cells.check(column)
        kept = [
            index for index, cell in enumerate(column.cells) if keeps(cell) or (spares and column.origin(index) is None)
        ]
        self.used.add(column.place)
        self._log.note(self.place, f"Kept {len(kept):,} of {len(column.cells):,} rows, where {why}.")
        if column.cells and not kept:
            values = quoted(dict.fromkeys(map(tidy, column.cells)))
            self._log.fault(column.place, f"there is no row where {why}. It has {values}.")
            self._log.raise_faults()
        if self.products and self.products.is_joined:
            self.products = self.products.taking(kept)
        self.table = self.table.taking(kept)
        self.by_machine = {name: own.taking(kept) for name, own in self.by_machine.items()}
        self.sources = {field: [one.taking(kept) for one in columns] for field, columns in self.sources.items()}

    def _filter(self, table: Table) -> None:
        for header, keeps, why in conditions_on(table, self.tables, self._cells):
            column = next(found[0] for one in self.tables if (found := one.named(header)))
            self._keep(column, keeps, f"{quote(column.header)} is {why}", spares=True)


def _id_rank(header: str) -> tuple[str, int] | None:
    found = field_of(header, JOB_FIELDS)
    return found if found and found[0] == "id" else None
