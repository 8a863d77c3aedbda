"""Keeps the wait after a step that is done, for the step that follows it."""

from collections.abc import Sequence
from itertools import pairwise

from runorder.model.errors import listing
from runorder.tables.cells.table import Table
from runorder.tables.cells.words import is_blank
from runorder.tables.parsers import Cells
from runorder.tables.read.orders.jobs import Row
from runorder.tables.read.orders.whole_routes import routes_in


def keep_running_waits(rows: Sequence[Row], tables: Sequence[Table], cells: Cells) -> None:
    """Note under "ready" when such a wait ends. The `tables` still have the steps that are left out."""
    planned = {(cells.key(row.job["order"]), row.extra["step"]): row for row in rows if "step" in row.extra}
    for table in (one for one in tables if one.has("wait", "move", "finished")):
        pairs = [
            (route[before], planned[order, step])
            for order, route in routes_in(table, cells).items()
            for before, step in pairwise(route)
            if (order, step) in planned and (order, before) not in planned
        ]
        if unsure := [row.job["id"] for done, row in pairs if not _keep(table.taking(done), row, cells)]:
            text = f"No Actual finish is given for the step before {listing(unsure)}, so its wait runs from the start"
            cells.log.note(table.sheet.place, f"{text}, unless an earlier plan says when that step ended.")


def _keep(done: Table, row: Row, cells: Cells) -> bool:
    """Return whether its end is known. A step without a machine is itself the wait, which ends with it."""
    places = done.all("machine", "group")
    is_wait = places and all(is_blank(cell) for one in places for cell in one.cells)
    wait = 0 if is_wait else sum(cells.lengths(one)[0] or 0 for one in done.all("wait", "move"))
    ends = [end for one in done.all("finished") for end in cells.moments(one, is_end=True) if end is not None]
    is_known = bool(ends) or not wait or "machine" in cells.settings
    if ends or not is_known:  # it has ended by the start at the latest
        row.extra["ready"] = max(ends, default=0) + wait + (row.extra.pop("queue", None) or 0)
        row.extra["is_unsure"] = not is_known
    return is_known
