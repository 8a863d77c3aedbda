"""Finds the rows of each order's route before any step is left out, and what they say of the whole order."""

from dataclasses import replace

from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import is_blank
from runorder.tables.mapping import OF_ORDERS
from runorder.tables.parsers import Cells
from runorder.tables.read.orders.routing import in_order, step_label

Route = dict[str, list[int]]  # the rows of each step, in the order of the steps


def routes_in(table: Table, cells: Cells) -> dict[str, Route]:
    """By the key of each order that has several steps."""
    ids, steps, found = table.get("id"), table.get("step"), dict[str, Route]()
    for index, (name, step) in enumerate(zip(ids.cells, steps.cells, strict=True)) if ids and steps else ():
        if not is_blank(name):
            found.setdefault(cells.key(name), {}).setdefault(step_label(step), []).append(index)
    return {key: {label: own[label] for label in in_order([*own])} for key, own in found.items() if len(own) > 1}


def with_order_fields(table: Table, cells: Cells) -> Table:
    """Repeat what one row says of its order in the blanks of the others, since that row may be left out."""
    routes = routes_in(table, cells).values()

    def filled(column: Column) -> Column:
        sources, has_value = list(range(len(column.cells))), [not is_blank(cell) for cell in column.cells]
        for route in routes:
            given = [next((n for n in rows if has_value[n]), None) for rows in route.values()]
            # A later step's release is its own. Of the other fields, the last value is the order's.
            shared = given[0] if column.field == "release" else next((n for n in given[::-1] if n is not None), None)
            for rows, own in zip(route.values(), given, strict=True):
                for index in rows:
                    if shared is not None and not has_value[index]:
                        sources[index] = shared if own is None else own
        return column.taking(sources)

    fields = {*OF_ORDERS} - {"after"} if routes else set()  # what a finished step followed is finished too
    return replace(table, columns=[filled(one) if one.field in fields else one for one in table.columns])
