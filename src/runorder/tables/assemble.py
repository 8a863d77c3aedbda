"""From sources and reading options to a problem: load the sheets, infer their mapping, and read by it."""

import gc
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from runorder.model.errors import quoted
from runorder.model.problem import Problem, with_context
from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.table import with_role
from runorder.tables.files.sources import load_sheets
from runorder.tables.infer.inference import Inference
from runorder.tables.infer.roles import Roles
from runorder.tables.log import Log
from runorder.tables.machine_names import MachineNames
from runorder.tables.mapping import tables_by
from runorder.tables.parsers import Cells
from runorder.tables.profile import read_profile
from runorder.tables.read.account import tell_of_mapping
from runorder.tables.read.problem import Reading
from runorder.tables.review import review
from runorder.tables.settings import Settings


class Tables:
    """The tables, with the meanings of their columns. The log has their mapping, even if a question is raised."""

    def __init__(self, sources: Sequence[object], options: Mapping[str, Any], log: Log) -> None:
        self._options, self._log, settings = options, log, Settings(log)
        settings.add(options)
        if profile := options.get("profile"):
            settings.add(read_profile(Path(profile)), str(profile))
        log.raise_faults()
        encoding = settings.text("encoding")
        self._sheets = [sheet for source in sources for sheet in load_sheets(source, "orders", encoding, log)]
        roles = Roles(self._sheets, settings, log)
        self._cells = Cells(settings, log)
        inference = Inference(roles, self._cells)
        try:
            inference.run()
        finally:
            log.mapping = inference.mapping()
        self._tables = tables_by(log.mapping, list(roles.found))
        tell_of_mapping([sheet for sheet, role in roles.found.items() if role != "settings"], self._tables, self._cells)

    def machines(self) -> list[str]:
        """Return the machines whose orders can be planned apart, as `batch` does; none if the options pick one."""
        names = MachineNames(self._tables, self._cells)
        columns = [
            column for table in with_role(self._tables, "orders", "more_orders") for column in table.all("machine")
        ]
        named = [names.in_cell(cell) for column in columns for cell in set(column.cells)]
        can_split = all(len(own) == 1 if own is not None else not names.listed for own in named)
        return list(names.in_columns(columns).values()) if can_split and "machine" not in self._cells.settings else []

    def problem(self, families: Collection[str] = ()) -> Problem:
        log, reading = self._log, Reading(self._tables, self._cells, families)
        review(reading)
        log.raise_faults()
        log.warnings[:] = dict.fromkeys(log.warnings)  # each machine reads the shared tables again
        log.offers[:] = dict.fromkeys(log.offers)
        again = partial(_with_families, self._sheets, self._options) if reading.changeovers.has_attributes else None
        unused = [
            (place, headers)
            for place, headers in log.unused.items()
            if place.file not in self._cells.settings.converted
        ]
        listed = tuple(
            (place.sheet or Path(place.file).name, quoted(headers, most=200) or "the whole sheet")
            for place, headers in unused
        )
        return with_context(reading.problem, with_families=again, unused=listed)


def _with_families(sheets: Sequence[Sheet], options: Mapping[str, Any], families: Collection[str]) -> Problem:
    return Tables(sheets, options, Log()).problem(families)


def read_sheets(sources: Sequence[object], options: Mapping[str, Any], log: Log) -> Problem:
    # Millions of cells are made and none is garbage, so looking for it would only cost a sixth of the time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return Tables(sources, options, log).problem()
    finally:
        if was_collecting:
            gc.enable()
