"""The setting in which a converted problem keeps what is `mounted` and `unavailable`."""

import json
from typing import Any

from runorder.model.clock import Clock
from runorder.model.errors import InputError
from runorder.model.machines import plant_of
from runorder.model.past import conversion
from runorder.model.problem import Problem
from runorder.tables.parsers import Cells


def earlier_work_of(problem: Problem) -> str:
    parts = {
        "mounted": {one.name: dict(one.mounted) for one in plant_of(problem) if one.mounted},
        "unavailable": {
            name: one.to_dict()["unavailable"] for name, one in problem.resources.items() if one.unavailable
        },
    }
    clock = {"clock": problem.clock.to_dict()} if problem.clock else {}
    return json.dumps(parts | clock) if any(parts.values()) else ""


def add_earlier_work(data: dict[str, Any], cells: Cells) -> None:
    """`data` is the problem's JSON form. The tables may be read with another start or unit than they were written."""
    if (text := cells.settings.text("earlier_work")) is None:
        return
    try:
        parts = json.loads(text)
        zero, ratio = conversion(Clock.from_dict(parts["clock"]) if "clock" in parts else None, cells.clock)
        for period in (one for own in parts["unavailable"].values() for one in own if (zero, ratio) != (0, 1)):
            period |= {key: round(zero + period[key] * ratio, 6) for key in ("start", "end")}
        for key, owners in (
            ("mounted", data.get("machines") or {cells.log.machine or "": data["machine"]}),
            ("unavailable", data["resources"]),
        ):
            for name, value in parts[key].items():
                if name in owners or "machine" not in cells.settings:  # or else it is another machine's
                    owners[name][key] = [*value, *owners[name][key]] if key in owners[name] else value
    except (InputError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        cells.log.fault(cells.settings.place("earlier_work"), "this doesn't fit the tables. Restore it, or clear it.")
