"""Names the jobs that the several rows of one order become."""

from collections.abc import Sequence

from runorder.model.errors import listing
from runorder.tables.log import Log
from runorder.tables.orders.jobs import Row


def name_parts(rows: Sequence[Row], numbers: Sequence[int], may_link: bool, log: Log) -> None:
    """Tell the planned rows of one order apart. Those on different machines are its steps, and run in their order."""
    before, linked = None, dict[str, None]()
    for row, number in zip(rows, numbers, strict=True):
        order = row.job.get("id")
        if before and number > 1 and before[0] == order:
            row.job["id"] = f"{order} ({number})"
            if may_link and row.job.get("machines") != before[1].job.get("machines"):
                row.job["after"] = [*row.job.get("after", ()), before[1].job["id"]]
                linked[str(order)] = None
        before = order, row
    if linked:
        cure = "If they may run in any order, give --column after=none."
        log.warnings.append(f"The rows of {listing([*linked])} are taken as steps, each after the one above. {cure}")
