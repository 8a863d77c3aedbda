"""Works out the columns that name a resource, or say how many of one are needed."""

import re
from collections.abc import Sequence
from dataclasses import replace

from runorder.tables.cells.resource_words import resource_kind
from runorder.tables.cells.table import Column, Table, with_role
from runorder.tables.cells.words import fold, heading
from runorder.tables.formulas import derived_column
from runorder.tables.infer.contents import content, is_flag
from runorder.tables.infer.fields import candidates, suggest_fields
from runorder.tables.infer.roles import Roles
from runorder.tables.infer.routes import route_columns
from runorder.tables.machine_names import Names
from runorder.tables.mapping import CALENDAR_ROLES, FIELDS, JOB_ROLES, USED
from runorder.tables.parsers import Cells

_AMOUNT = re.compile(r"^\d+ ?[x\u00d7*]? |(?: [x\u00d7*] ?| ?[:=] ?| ?\()\d+\)?$")
_FILLERS = re.compile(r"\b(?:needed|needs|required|no|number|of|qty)\b")


def name_resources(tables: Sequence[Table], roles: Roles, cells: Cells) -> Names:
    """Return the resources that their tables list. In some ERPs a resource is a machine, so such a sheet is no such."""
    found, others = Names(), with_role(tables, *JOB_ROLES, "machines")
    for table in with_role(tables, "resources"):
        suggest_fields(table, FIELDS["resources"], cells.log, _fits)
        if not table.has("name") and (first := table.get("machine") or next(iter(table.unread()), None)):
            first = table.columns[0] if table.columns[0] in table.unread() else first
            first.field = "name"
        names = {fold(name): name for one in table.all("name") for name in map(cells.spelt, one.values)}
        placed = (one.all("machine") or candidates(one, "machine") + route_columns(one, "group") for one in others)
        machines = {key for columns in placed for one in columns for key in one.keys}
        texts = (table.sheet.title, *names, *(key for one in table.all("kind") for key in one.keys))
        is_plain = any(map(resource_kind, texts))  # else its work centres may show that it lists machines
        machines &= {
            key for one in (table.all("name") if is_plain else table.unread() + table.all("name")) for key in one.keys
        }
        if machines and table.sheet not in roles.said and not cells.is_ours(table):
            table.role = roles.found[table.sheet] = "none"
        else:
            found |= names
    return found


def _fits(column: Column, field: str) -> bool:
    is_number = content(column) == "numbers" or not column.values
    return is_number if field in ("count", "amount") else not is_number if field == "shift" else True


def _names_resources(column: Column, resources: Names) -> bool:
    parts = (part.strip() for key in column.keys for part in re.split("[,;|]", key))
    names = {part if part in resources else _AMOUNT.sub("", part) for part in parts}
    known = sum(name in resources or name.removesuffix("s") in resources for name in names)
    return 2 * known > len(names) and not all(map(str.isdigit, names))


def name_needs(table: Table, resources: Names, cells: Cells) -> None:
    """By a usual header, by the names in its cells, or by a header that is a resource's name."""
    unread = table.unread() if resources and not cells.is_ours(table) else []
    named = [one for one in unread if _names_resources(one, resources)]
    if table.role in CALENDAR_ROLES:
        suggest_fields(table, ["resource"], cells.log)
        found = [one for one in named if one.keys <= resources.keys()] if not table.has("resource") else []
        for column in found[:1] if "resource" not in table.settled else ():
            table.assign(column, "resource")
    if "needs" not in FIELDS[table.role] or not (resources or cells.is_exact):
        return
    # A machine's mould is what it is set up for, and an order's may be its family too.
    named = [
        one for one in named if one not in route_columns(table, "equipment") and one not in candidates(table, "family")
    ]
    found = route_columns(table, "needs") or named * (not table.has("needs") and "needs" not in table.settled)
    found += [one for one in named if found and one not in found]
    if found[1:]:
        header = "+".join(one.header for one in found)
        table.columns.append(replace(derived_column(table, header, "needs"), field="needs"))
    for column in found:
        table.assign(column, USED if found[1:] else "needs")
    stems = {" ".join(heading(name).name.split()).removesuffix("s"): name for name in resources.values()}
    stems.pop("", None)  # a name without words would match a header of mere fillers, such as Qty
    for column in (one for one in table.unread() if not one.unit and (content(one) == "numbers" or is_flag(one))):
        if name := stems.get(" ".join(_FILLERS.sub("", heading(column.header).name).split()).removesuffix("s")):
            table.assign(column, "demand", name)


def name_equipment(table: Table) -> None:
    """A mould may be the family too."""
    found = route_columns(table, "equipment", ("family", "product", USED))
    for column in [one for one in found if not (one.unit or (is_flag(one) and content(one) == "flags"))][:1]:
        table.assign(column, "equipment")
