"""Checks that tables of changeover times or costs cover the families in use, and are not too large."""

from collections.abc import Collection, Iterator, Sequence

from runorder.model.errors import quote, quoted
from runorder.model.faults import Fault, Place
from runorder.model.limits import MOST_GRID_CELLS, MOST_GRID_FAMILIES, too_many_families, too_many_grid_cells
from runorder.model.rules import Changeovers, forbidden_pairs


def paired_families(table: Changeovers) -> set[str]:
    """The families that a table names in a pair, and that therefore need a row and a column of a matrix."""
    return set(table.matrix).union(*table.matrix.values(), *table.forbidden)


def oversize_tables(machines: Sequence[tuple[Changeovers, Changeovers]], in_use: Collection[str]) -> Iterator[Fault]:
    """`machines` holds each machine's times and costs. The solver gives all their matrices the same families."""
    tables = {id(times): times for times, _ in machines} | {id(costs): costs for _, costs in machines if costs.matrix}
    if len(tables) > 1:
        named = set[str]().union(*map(paired_families, tables.values())).intersection(in_use)
        if (cells := len(tables) * len(named) ** 2) > MOST_GRID_CELLS:
            yield ("machines",), too_many_grid_cells(cells)


def table_faults(
    table: Changeovers,
    times: Changeovers,
    families: Collection[str],
    held: Collection[str | None],
    place: Place,
    where: str,
) -> Iterator[Fault]:
    """`table` is a machine's `times` or its costs. `held` has the families that it may start with."""
    is_cost = place[-1] == "changeover_costs"
    if is_cost and table.forbidden:
        yield (*place, "forbidden"), 'costs forbid nothing. Move these pairs to "changeovers".'
    if len(named := paired_families(table).intersection(families)) > MOST_GRID_FAMILIES:
        cure = 'Merge similar families, or use "into" and "default".'
        yield (*place, "matrix" if table.matrix else "forbidden"), f"{too_many_families(len(named))} {cure}"
        return
    if table.default is not None or not (table.matrix or table.into):
        return
    open_ended, forbidden = [family for family in families if family not in table.into], forbidden_pairs(times)
    for before in dict.fromkeys([*families, *filter(None, held)]):
        row = table.matrix.get(before, {}).keys()
        missing = [after for after in open_ended if after not in row and after != before]
        if missing := [after for after in missing if (before, after) not in forbidden]:
            pair = f"from {quote(before)} to {quoted(missing, most=5)}{where}"
            yield (
                place,
                f'there is no {"cost" if is_cost else "time"} {pair}. Add it to "matrix", or give "into" or "default".',
            )
