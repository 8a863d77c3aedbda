"""Whether a table's last row is a total."""

import math

from runorder.tables.cells.numbers import number_in
from runorder.tables.cells.table import Table
from runorder.tables.cells.words import fold, is_blank, tidy
from runorder.tables.log import answer
from runorder.tables.parsers import Cells


def ask_about_total(table: Table, cells: Cells) -> None:
    """A last row with a blank where the others have none, and the sum of their numbers."""
    ids, amounts = table.get("id"), table.all("duration", "quantity")
    if (
        ids
        and ids.index is not None
        and len(table.rows) > 3
        and fold(name := tidy(ids.cells[-1])) not in cells.distinct
    ):
        has_gap = any(is_blank(one.cells[-1]) and not any(map(is_blank, one.cells[:-1])) for one in table.columns)
        sums = ([number_in(cell) or 0 for cell in one.cells] for one in amounts if has_gap and name)
        is_dropped = any(value == name for *_, value in cells.settings.filters())
        if not is_dropped and any(own[-1] and math.isclose(sum(own[:-1]), own[-1]) for own in sums):
            answers = [answer("a total", where=f"{ids.header}!={name}"), answer("an order", distinct=name)]
            cells.log.ask(ids.place.at(table.rows[-1]), "it has the sum of the rows above. What is it?", (), answers)
