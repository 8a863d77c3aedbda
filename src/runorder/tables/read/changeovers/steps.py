"""Gives steps families of their own where one machine is set up differently for them."""

from collections.abc import Collection, Sequence

from runorder.model.errors import quoted
from runorder.model.numbers import read_number, spell
from runorder.tables.parsers import Cells
from runorder.tables.read.orders.jobs import Row


def _setups(row: Row, machines: Sequence[str]) -> dict[str, object]:
    own = row.extra.get("setups", {})
    return {
        name: own.get(name, row.extra.get("setup"))
        for name in row.job.get("durations", row.job.get("machines", machines))
    }


def _comes_back(rows: Sequence[Row], machines: Sequence[str]) -> bool:
    steps = dict[tuple[str, str], str]()
    visits = ((row, name) for row in rows for name in _setups(row, machines or [""]))
    return any(
        steps.setdefault((row.job["order"], name), row.extra["step"]) != row.extra["step"] for row, name in visits
    )


def _disagree(rows: Sequence[Row], machines: Sequence[str]) -> bool:
    known = dict[str, object]()
    return any(known.setdefault(name, time) != time for row in rows for name, time in _setups(row, machines).items())


def _by_family(rows: Sequence[Row], cells: Cells) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for row in rows:
        found.setdefault(cells.key(row.job["family"]), []).append(row)
    return found


def tell_steps_apart(rows: Sequence[Row], machines: Sequence[str], in_tables: Collection[str], cells: Cells) -> None:
    """A route that comes back to a machine needs a setup there again. So does an order with another setup time."""
    steps = [row for row in rows if "step" in row.extra and "family" in row.job]
    steps, split = [row for row in steps if cells.key(row.job["family"]) not in in_tables], []
    for own in _by_family(steps, cells).values():
        if _comes_back(own, machines) or _disagree(own, machines):
            split.append(own[0].job["family"])
            for row in own:
                row.job["family"] = f"{split[-1]}/{row.extra['step']}"
    for own in _by_family(steps, cells).values() if split else ():
        for row in own if _disagree(own, machines) else ():
            times = dict.fromkeys(spell(read_number(time or 0)) for time in _setups(row, machines).values())
            row.job["family"] += f" (setup {', '.join(times)})"
    if split:
        cells.log.note(None, f"{quoted(split)}: a family for each step, as one machine is set up differently for them.")
