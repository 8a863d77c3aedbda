"""Works out the steps of a routing, what ties it to the orders, and which step an order's own column is for."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from runorder.model.errors import quote
from runorder.tables.cells.numbers import number_in
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.units import read_time_unit, read_unit
from runorder.tables.cells.words import fold, is_blank, plain_words, says, tidy
from runorder.tables.infer.contents import content, is_flag, numbers_in
from runorder.tables.infer.durations import says_what_for
from runorder.tables.infer.fields import candidates, usual_field
from runorder.tables.infer.names import changeover_names
from runorder.tables.infer.roles import ROUTING_SHEETS, Roles
from runorder.tables.log import answer
from runorder.tables.machine_names import MachineNames
from runorder.tables.mapping import MAIN_ROLES, PACES, USED, WAITS
from runorder.tables.parsers import Cells
from runorder.tables.vocabulary import DELIVERED_WORDS, ROUTE_FIELDS, field_of

_MOULDING = "mould moulding mold molding injection imm casting spritzguss spritzen"
# A label press or hot stamping takes no mould, so these words count only alone, or with a size or a number.
_SIZE = r"(?:small|medium|large|big|\w*\d\w*|\w|line|shop)"
_PRESS = re.compile(rf"(?:{_SIZE} )*(?:press(?:e[sn]?)?|prensas?|stamping)\d*(?: {_SIZE})*")
_KIND_OF_PLACE = re.compile(r"(?:work|machine) ?cent(?:er|re)|arbeitsplatz(?:gruppe)?")
_NAMES = ("id", "product", "family")
_MOST_STAGES = 12


def route_columns(table: Table, field: str, also: Collection[str | None] = ()) -> list[Column]:
    """The filled columns with a usual header of this field, the best first. They may have one of the fields `also`."""
    free = (one for one in table.columns if one.field in also or not (one.field or one.is_given))
    found = {one: usual[1] for one in free if (usual := field_of(one.header, ROUTE_FIELDS)) and usual[0] == field}
    is_open = field not in table.settled and not table.has(field)
    return sorted(
        (
            one
            for one in found
            if is_open and (one.values or (field == "order" and any(one.cells))) and one.index is not None
        ),
        key=found.__getitem__,
    )


def routing_of(tables: Sequence[Table]) -> Table | None:
    """The table that has the steps."""
    return next((one for one in reversed(with_role(tables, *MAIN_ROLES)) if one.has_steps), None)


def cells_by_key(keys: Column | None, column: Column) -> list[set[Cell]]:
    """A row without a key continues the one above."""
    groups, last = defaultdict[Cell, set[Cell]](set), ""
    for key, cell in zip(keys.cells if keys else [""] * len(column.cells), column.cells, strict=True):
        groups[last := last if is_blank(key) else tidy(key)].update([] if is_blank(cell) else [cell])
    return list(groups.values())


def name_steps(table: Table, tables: Sequence[Table], cells: Cells) -> None:
    """Find the steps and where they run. Outside a routing, some order or product must have several."""
    first = "product" if table.role == "products" else "id"
    fields = (first, "product") if table.role == "routing" else (first,)
    keys = next((one for field in fields for one in table.all(field) or candidates(table, field)), None)
    keys = keys or next(iter(route_columns(table, "route")), None) or table.columns[0]
    picked = [one for _, header, drops, _ in cells.settings.filters() if not drops for one in table.named(header)]
    found = [one for one in route_columns(table, "step", [USED]) if one not in picked and not one.unit]
    is_routed = any(one.has("step") for one in with_role(tables, "orders"))
    if table.role in ("orders", "products") and routing_of(tables):
        found = []
    several = [one for one in found if any(len(own) > 1 for own in cells_by_key(None if one is keys else keys, one))]
    if table.role != "routing":  # a bare "Seq" beside no machines may number the lines of an order
        is_placed = table.has("machine") or candidates(table, "machine") or route_columns(table, "group")
        several = [one for one in several if is_placed or not says(one.header, "seq sequence")]
        products = candidates(table, "product")[:1] * (table.role != "products")  # and so do those with other products
        several *= not any(len(own) > 1 for one in products for own in cells_by_key(keys, one))
    if found := several or found * (table.role == "routing" or (table.role == "more_orders" and is_routed)):
        table.assign(min(found, key=lambda one: content(one) != "numbers"), "step")
    if table.has_steps:
        _name_places(table)


def _name_places(table: Table) -> None:
    """A routing may have both the work centre and the machine. In SAP's, "Machine" is the time on it."""
    machines, groups = candidates(table, "machine"), route_columns(table, "group")
    for column in [one for one in machines if one not in groups and groups and content(one) in ("numbers", "lengths")]:
        after = (one for one in table.columns if one.index == (column.index or 0) + 1 and one.values)
        has_units = any(all(read_unit(tidy(cell)) for cell in one.values) for one in after)
        if column.unit or has_units or any(n % 1 for n in numbers_in(column)) or not candidates(table, "duration"):
            machines.remove(column)
            if not table.has("duration") and not (candidates(table, "per_piece") or candidates(table, "rate")):
                table.assign(column, "duration")
            elif not table.has("machine"):
                table.assign(groups[0], "machine")
    if groups and groups[0].field is None:
        has_own = table.has("machine") or any(one not in groups and one.values for one in machines)
        table.assign(groups[0], "group" if has_own else "machine")
    if not (machines or table.has("machine") or "machine" in table.settled):
        _name_typed_places(table)


def _name_typed_places(table: Table) -> None:
    """Business Central says "Work Center" or "Machine Center" under Type, and which one in the next column."""
    for kind, place in pairwise(table.columns):
        are_kinds = kind.values and all(_KIND_OF_PLACE.fullmatch(key) for key in kind.keys)
        if are_kinds and {kind, place} <= {*table.unread()}:
            kind.is_given = True  # as if it were ignored, so that nothing asks about it
            table.assign(place, "machine")


def _keys(column: Column, cells: Cells) -> set[str]:
    return {cells.key(cell).lstrip("0") for cell in column.values}


def infer_routing_keys(routing: Table, jobs: Sequence[Table], cells: Cells) -> None:
    """The order's id, its product, or else a name that the routing shares with the orders or the products."""
    orders = jobs[0]
    for field in ("id", "product"):
        theirs = {key for one in orders.all(field) for key in _keys(one, cells)}
        usual = [one for one in routing.unread() if usual_field(one, routing) == field and _keys(one, cells) & theirs]
        if usual and not routing.has(field) and field not in routing.settled:
            routing.assign(max(usual, key=lambda one: len(_keys(one, cells) & theirs)), field)
    has_route = any(one.has("route") for one in jobs if one is not routing)
    if routing.has("id", "product") or (routing.has("route") and has_route):
        return
    own = routing.all("route") or [one for one in routing.unread() if usual_field(one, routing) in (None, *_NAMES)]
    own = [one for one in own if content(one) != "numbers" or one is routing.columns[0] or usual_field(one, routing)]
    others = [(table, one) for table in jobs if table is not routing for one in table.columns if one.values]
    shares = {
        (one, table, other): len(_keys(one, cells) & _keys(other, cells)) / len(other.values)
        for one in {*own, *route_columns(routing, "route")}
        for table, other in others
        if other.field in (None, USED, "route", *_NAMES)
    }
    if shares and shares[best := max(shares, key=lambda one: (shares[one], -(one[0].index or 0)))] >= 0.5:
        column, table, other = best
        field = other.field if table is orders and other.field in ("id", "product") else "route"
        routing.assign(column, field or "")
        table.assign(other, field or "")
    elif found := [one for field in ("product", "id") for one in candidates(routing, field) if orders.has(field)]:
        routing.assign(found[0], usual_field(found[0], routing) or "")  # each order is then told that it has no steps
    elif _has_several_routes(routing):
        cure = 'Give --column "routing: product=HEADER", or id in place of product.'
        cells.log.fault(routing.sheet.place, f"no column names the product or the order that a step is for. {cure}")


def _has_several_routes(routing: Table) -> bool:
    """Whether a step comes twice on one machine, or a column seems to name products."""
    rows = list(zip(*(one.cells for one in routing.all("step", "machine", "group")), strict=True))
    return len(set(rows)) < len(rows) or bool(candidates(routing, "product") or route_columns(routing, "route"))


def infer_step_fields(table: Table, tables: Sequence[Table], cells: Cells) -> None:
    """The fields that only routes have, and the wait of a job that others follow."""
    routing, is_ours = routing_of(tables), cells.is_ours(table)
    is_followed = is_ours or routing is not None or any(one.has("after") for one in tables)
    for field in (*(WAITS if table.has_steps else WAITS[:1] * is_followed), "order"):
        found = [one for one in route_columns(table, field) if field == "order" or content(one) != "dates"]
        for column in [one for one in found if is_ours or field == "order" or content(one) != "flags"][:1]:
            if (
                table.has_steps or field == "order" or column.unit != "seconds" or is_ours
            ):  # or it is a part of the cycle
                table.assign(column, field)
    if not table.has_steps:
        return
    names = [*route_columns(table, "step_name"), *(one for one in table.unread() if _is_step_name(one))]
    flags = [one for one in route_columns(table, "done") if is_flag(one)]
    ends = [one for one in route_columns(table, "done") if content(one) == "dates"]
    made = [
        one for one in table.unread() if says(one.header, DELIVERED_WORDS) and says(one.header, "qty quantity yield")
    ]
    made = [one for one in made if numbers_in(one) and not any(_is_open_quantity(own) for own in tables)]
    formats = [one for one in route_columns(table, "duration_unit") if all(map(read_time_unit, one.keys))]
    for field, found in {
        "step_name": [one for one in names if content(one) == "text"],
        "done": flags,
        "finished": [*route_columns(table, "finished"), *ends],
        "delivered": made * (len(made) == 1 and table.has("id")),
        "duration_unit": formats,
        "duration": route_columns(table, "duration") * bool(formats),
    }.items():
        if found and not table.has(field) and field not in table.settled:
            table.assign(found[0], field)
    duration = table.get("duration")
    if duration and not duration.is_given and table.has("base_quantity") and not table.has("id", "per_piece"):
        duration.field = "per_piece"


def _is_step_name(column: Column) -> bool:
    return (field_of(column.header, ROUTE_FIELDS) or ("",))[0] == "step"


def _is_open_quantity(table: Table) -> bool:
    return any(says(one.header, "open remaining") for one in table.all("quantity"))


def infer_stage_families(tables: Sequence[Table], routing: Table, cells: Cells) -> None:
    """A step's family is in the routing. Or the changeovers of its stage name the values of an order's column."""
    known = {key for table in with_role(tables, "machines") for one in candidates(table, "family") for key in one.keys}
    jobs = [one for one in with_role(tables, *MAIN_ROLES) if one.role != "routing"]

    def covered(table: Table, names: Collection[str]) -> list[Column]:
        free = (one for one in table.columns if one.field in ("product", "family") or one in table.unread())
        shares = {one: len(one.keys.intersection(names)) / len(one.keys) for one in free if one.values}
        return sorted((one for one in shares if shares[one] > 0.5), key=lambda one: -shares[one])

    for scope, names in _changeovers_by_stage(tables, cells):
        known |= names
        is_said = any(one.field == "family" and one.of == scope for own in jobs for one in own.columns)
        found = [(own, one) for own in jobs if own is not routing for one in covered(own, names)]
        if scope and found and not is_said and found[0][1].field is None and "family" not in found[0][0].settled:
            found[0][0].assign(found[0][1], "family", scope)
    if routing.role == "routing" and not routing.has("family") and "family" not in routing.settled:
        own = [one for one in (*candidates(routing, "family"), *covered(routing, known)) if not one.field]
        for column in own[:1]:
            routing.assign(column, "family")


def _changeovers_by_stage(tables: Sequence[Table], cells: Cells) -> Iterator[tuple[str | None, set[str]]]:
    """The names that the changeover tables have for each machine cell. Cells with the same names are joined."""
    scopes = defaultdict[frozenset[str], list[str]](list)
    for table in (one for one in with_role(tables, "changeovers") if not one.attribute):
        column, rows = table.get("machine"), defaultdict[str, list[int]](list)
        for index, cell in enumerate(column.cells if column else [""] * len(table.rows)):
            rows[tidy(cell) or table.machine or ""].append(index)
        for scope, own in rows.items():
            scopes[frozenset(changeover_names(table.taking(own), cells))].append(scope)
    yield from ((", ".join(own) if all(own) else None, set(names)) for names, own in scopes.items())


def place_at_steps(tables: Sequence[Table], routing: Table, names: MachineNames, cells: Cells) -> None:
    """An order's or a product's mould, setup or wait is seldom for all its steps."""
    places = [one.cells for one in routing.all("machine", "group")] or [[""] * len(routing.rows)]
    where = [next((tidy(cell) for cell in row if not is_blank(cell)), "") for row in zip(*places, strict=True)]
    steps = routing.get("step")
    if not any(len(own) > 1 for one in routing.all("step") for own in cells_by_key(key_of(routing), one)) and steps:
        return
    texts = zip(*places, *(one.cells for one in routing.all("step", "step_name")), strict=True)
    presses = {own: 0 for own, row in zip(where, texts, strict=True) if own and any(_moulds(c, names) for c in row)}
    at_presses = [own in presses for own in where]
    for table in (one for one in with_role(tables, "orders", "products") if one is not routing):
        for column in (one for one in table.all("equipment", "needs", "setup", "wait") if not one.is_given):
            if routing.has(column.field or "") and column.field in ("setup", "wait"):
                column.field = None if routing.role != "orders" else column.field
                continue
            is_of_mould = column.field == "equipment" or says(column.header, "cooling") or table.has("equipment")
            if is_of_mould and column.field != "needs" and _has_one_press(column, table, routing, at_presses, cells):
                column.of = ", ".join(presses)
                cells.log.note(column.place, f"{quote(column.header)} is for the steps on {column.of}.")
                continue
            labels = sorted(map(tidy, steps.values), key=lambda one: number_in(one) or 0) if steps else []
            stages = [(f"step {one}", one) for one in labels[:_MOST_STAGES]]
            stages += [(f"those on {one}", one) for one in dict.fromkeys(where) if one][: _MOST_STAGES - 2]
            answers = [
                answer(label, column=f"{column.scope}{column.field} on {of}={column.header}") for label, of in stages
            ]
            answers += [column.means(column.field or "", "every step"), column.means_nothing()]
            cells.log.ask(column.place, "which step of a route is this for?", column.samples, answers)


def _has_one_press(column: Column, table: Table, routing: Table, at_presses: Sequence[bool], cells: Cells) -> bool:
    """Whether each route for which the column has a value has just one step on a press."""
    keys, steps, key, routes = key_of(routing), routing.get("step"), "", dict[str, set[Cell]]()
    for index, is_press in enumerate(at_presses):
        key = cells.key(keys.cells[index]).lstrip("0") if keys and not is_blank(keys.cells[index]) else key
        routes.setdefault(key, set()).update([steps.cells[index] if steps else index] * is_press)
    if own := keys and table.get(keys.field or ""):
        pairs = zip(own.cells, column.cells, strict=True)
        wanted = {cells.key(name).lstrip("0") for name, cell in pairs if not is_blank(cell)}
        routes = {key: found for key, found in routes.items() if key in wanted}
    return any(at_presses) and all(len(found) == 1 for found in routes.values())


def key_of(routing: Table) -> Column | None:
    return next((column for field in ("id", "route", "product") if (column := routing.get(field))), None)


def _moulds(cell: Cell, names: MachineNames) -> bool:
    """Whether a cell of a routing speaks of moulding, or names machines whose work centre does."""
    centres = (key for key, own in names.groups.items() if fold(tidy(cell)) in own)
    return any(
        says(text.rstrip("0123456789"), _MOULDING) or _PRESS.fullmatch(" ".join(plain_words(text)))
        for text in (tidy(cell), *centres)
    )


def ask_about_routing(tables: Sequence[Table], roles: Roles, cells: Cells) -> None:
    routing, quantity = routing_of(tables), tables[0].get("quantity")
    for table in with_role(tables, "products") if not routing else ():
        is_named = says(table.sheet.title, ROUTING_SHEETS) and table.sheet not in roles.said
        for column in table.all("machine") if is_named else ():
            if any(len(own) > 1 for own in cells_by_key(table.get("product"), column)):
                answers = [
                    roles.answer(table.sheet, "routing", "its steps, in the order of the rows"),
                    roles.answer(table.sheet, "products", "the machines to pick from"),
                ]
                cells.log.ask(table.sheet.place, "no column numbers the steps. What are a product's rows?", (), answers)
    if not (routing and quantity) or routing.has("id", *PACES[1:], "base_quantity"):
        return
    if any(says_what_for(key) for one in routing.all("duration_unit") for key in one.keys):
        return
    for column in (one for one in routing.all("duration") if not one.is_given and quantity.keys != {"1"}):
        answers = [column.means("per_piece", "for each piece"), column.means("duration", "for the whole order")]
        cells.log.ask(column.place, "what is a step's time for?", column.samples, answers)
