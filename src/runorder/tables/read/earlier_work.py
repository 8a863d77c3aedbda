"""The setting in which a converted problem keeps what is `mounted` and `unavailable`, since no table has those."""

import json
from typing import Any

from runorder.model.machines import plant_of
from runorder.model.problem import Problem
from runorder.tables.parsers import Cells


def earlier_work_of(problem: Problem) -> str:
    parts = {
        "mounted": {one.name: dict(one.mounted) for one in plant_of(problem) if one.mounted},
        "unavailable": {
            name: one.to_dict()["unavailable"] for name, one in problem.resources.items() if one.unavailable
        },
    }
    return json.dumps(parts) if any(parts.values()) else ""


def add_earlier_work(data: dict[str, Any], cells: Cells) -> None:
    """`data` is the problem's JSON form."""
    if (text := cells.settings.text("earlier_work")) is None:
        return
    try:
        parts = json.loads(text)
        for key, owners in (
            ("mounted", data.get("machines") or {"": data["machine"]}),
            ("unavailable", data["resources"]),
        ):
            for name, value in parts[key].items():
                owners[name][key] = value
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        cells.log.fault(cells.settings.place("earlier_work"), "this doesn't fit the tables. Restore it, or clear it.")
