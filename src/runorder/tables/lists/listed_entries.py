"""Reads what a dispatch list remembers for the next re-plan. Deleting a row forgets it."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from runorder.formats.dispatch_words import DATA_COLUMN, ENTRIES_SHEET, LEFT_OUT_SHEET, REMEMBERED_STEP
from runorder.model.clock import Clock
from runorder.model.entries import Entries, joined, on_machine
from runorder.model.errors import InputError
from runorder.model.past import Past, conversion, entries_now
from runorder.model.plan import Outset, Residue
from runorder.model.problem import Problem
from runorder.tables.cells.sheet import Cell, Sheet
from runorder.tables.cells.words import fold, shown, tidy
from runorder.tables.log import Place


def _data_cells(sheet: Sheet) -> Iterator[tuple[Place, Cell]]:
    if sheet.title == LEFT_OUT_SHEET:  # release 2 wrote no data here
        for number, (job, why, data) in enumerate(([*row, "", ""][:3] for row in sheet.rows[1:]), 2):
            yield sheet.place.at(number), data or (tidy(job) and json.dumps({tidy(why): tidy(job)}))
    elif sheet.title == ENTRIES_SHEET:
        rows = enumerate(sheet.rows[1:], 2)
        yield from ((sheet.place.at(number), [*row, "", ""][2] or "?") for number, row in rows if any(row))
    elif header := next((row for row in sheet.rows[:5] if "Step" in row), None):
        step, column = header.index("Step"), header.index(DATA_COLUMN) if DATA_COLUMN in header else len(header)
        for number, row in enumerate(sheet.rows, 1):
            if REMEMBERED_STEP in row[step : step + 1]:
                yield sheet.place.at(number), next(iter(row[column:]), "") or "?"


def _for_problem(data: dict[str, Any], clock: Clock | None, problem: Problem, is_plant: bool) -> Entries:
    """A batch's row is for one machine, which the plan that it is of didn't name."""
    own = Entries.from_dict(data.get("entries", {}))
    own = entries_now(own, clock, problem.clock) or own
    name = data.get("machine") if is_plant else None
    name = next((one for one in problem.machines or () if name and fold(one) == fold(name)), name)
    if name is None:
        return own
    return on_machine(own, name).replace(orders=[job.replace(machines=[name]) for job in own.orders])


def with_entries(
    past: Past, sheets: Sequence[Sheet], problem: Problem, machine: str | None, spelt: Callable[[str], str]
) -> Past:
    """`machine` is the one whose list was taken from a batch's workbook."""
    entries, gone = Entries(), {"finished": list[str](), "cancelled": list[str]()}
    residues: dict[str | None, tuple[Residue, float]] = {}
    for place, cell in (one for sheet in sheets for one in _data_cells(sheet) if one[1]):
        try:
            data = json.loads(shown(cell))
            if machine and fold(data.get("machine", machine)) != fold(machine):
                continue
            clock = Clock.from_dict(data["clock"]) if data.get("clock") else None
            own = _for_problem(data, clock, problem, machine is None)
            ratio = conversion(clock, problem.clock)[1]
            residues |= {spelt(job): (Residue.from_dict(left), ratio) for job, left in data.get("residues", {}).items()}
            for why in gone.keys() & data.keys():
                gone[why].append(spelt(data[why]))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            cure = "Delete the row, and give its entry to replan anew."
            raise InputError(f"{place}: this is not as runorder wrote it. {cure}") from None
        entries = joined(entries, own.replace(frozen=[*entries.frozen, *own.frozen])) if own else entries
    outset = past.outset or (Outset() if any(gone.values()) else None)
    steps = [step.leaving(*residues[step.job]) if step.job in residues else step for step in past.steps]
    return past._replace(steps=steps, outset=outset and outset.replace(**gone), entries=entries or None)
