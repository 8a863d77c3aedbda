"""From sources and reading options to a problem: load the sheets, infer their mapping, and read by it."""

import gc
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from runorder.model.errors import InputError, quoted
from runorder.model.problem import Problem, Recalled, with_context
from runorder.model.resources import scarce_resources
from runorder.model.rules import allowed_machines
from runorder.tables.cells.sheet import Sheet
from runorder.tables.cells.table import with_role
from runorder.tables.files.sources import load_sheets
from runorder.tables.infer.inference import Inference
from runorder.tables.infer.roles import Roles
from runorder.tables.log import Log
from runorder.tables.machine_names import MachineNames
from runorder.tables.mapping import JOB_ROLES, tables_by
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
        self._cells, log.start = Cells(settings, log), settings.text("start")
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
        if not can_split or "machine" in self._cells.settings or self._are_machines_linked():
            return []
        return list(names.in_columns(columns).values())

    def _are_machines_linked(self) -> bool:
        """Whether an order waits for one on another machine, or for what the machines share."""
        if any(table.role in JOB_ROLES and table.has_steps for table in self._tables):
            return True
        if not any(
            table.continued or table.role == "resources" or table.has("after", "equipment", "needs")
            for table in self._tables
        ):
            return False
        try:
            problem = Reading(self._tables, self._cells).problem
        except InputError:  # it is then reported once, for the whole
            return True
        homes = {job.id: {*(allowed_machines(job) or ())} for job in problem.jobs}
        is_linked = any(homes[name] != homes[job.id] for job in problem.jobs for name in job.after)
        return is_linked or (len(problem.machines or ()) > 1 and bool(scarce_resources(problem)))

    def problem(self, recalled: Recalled | None = None) -> Problem:
        log, reading = self._log, Reading(self._tables, self._cells, recalled)
        review(reading)
        log.raise_faults()
        log.warnings[:] = dict.fromkeys(log.warnings)  # each machine reads the shared tables again
        log.offers[:] = dict.fromkeys(log.offers)
        traits = {"has_attributes": reading.changeovers.has_attributes, "is_open": reading.plant.is_open}
        again = _Rereading(self._sheets, self._options) if any(traits.values()) else None
        unused = [
            (place, headers)
            for place, headers in log.unused.items()
            if place.file not in self._cells.settings.converted
        ]
        listed = tuple(
            (place.sheet or Path(place.file).name, quoted(headers, most=200) or "the whole sheet")
            for place, headers in unused
        )
        return with_context(reading.problem, read_again=again, is_as_read=True, unused=listed, **traits)


class _Rereading:
    """Reads the same sheets with what an earlier plan adds. A board asks for the same at every edit."""

    def __init__(self, sheets: Sequence[Sheet], options: Mapping[str, Any]) -> None:
        self._sheets, self._options, self._last = sheets, options, dict[Recalled, Problem]()

    def __call__(self, recalled: Recalled) -> Problem:
        if recalled not in self._last:
            self._last = {recalled: read_sheets(self._sheets, self._options, Log(), recalled)}
        return self._last[recalled]


def read_sheets(
    sources: Sequence[object], options: Mapping[str, Any], log: Log, recalled: Recalled | None = None
) -> Problem:
    # Millions of cells are made and none is garbage, so looking for it would only cost a sixth of the time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return Tables(sources, options, log).problem(recalled)
    finally:
        if was_collecting:
            gc.enable()
