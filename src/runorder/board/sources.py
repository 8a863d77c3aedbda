"""A board's files as problems. The last few readings are kept, since most edits start from one again."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from runorder.api.reading import read_sources
from runorder.board.intake import ReadResult, read_uploads
from runorder.board.options import patched
from runorder.board.store import Store
from runorder.board.versions import Data
from runorder.model.entries import Entries
from runorder.model.errors import InputError
from runorder.model.problem import Recalled, context_of
from runorder.tables.cells.sheet import Upload
from runorder.tables.log import Log

_KEPT, _ROUNDS = 3, 5


def _waiver(fault: Mapping[str, Any]) -> Mapping[str, Any]:
    """The options of the answer that leaves a column, a sheet or a name as it is, if there is one."""
    for options in (one["options"] for one in fault.get("answers", ())):
        is_none = all(str(one).endswith("=none") for value in options.values() for one in value)
        if options.keys() <= {"ignore_column", "distinct", "without_machine"} or is_none:
            return dict(options)
    return {}


class Sources:
    def __init__(self, store: Store) -> None:
        self._store, self._kept = store, dict[str, ReadResult]()

    def _uploads(self, files: Mapping[str, str]) -> list[Upload]:
        return [Upload(name, self._store.get(key)) for name, key in files.items()]

    def read(self, files: Mapping[str, str], options: Mapping[str, Any], machines: Sequence[str] | None) -> ReadResult:
        reading = read_uploads(self._uploads(files), options, machines)
        if reading.problem:
            self._kept = dict([*self._kept.items(), (json.dumps([files, options, machines or []]), reading)][-_KEPT:])
        return reading

    def _settled(self, data: Data) -> tuple[Mapping[str, Any], ReadResult]:
        """An earlier release may have made the plan without a question that is asked now. That plan's data stands."""
        options, machines = data.options, data.reading.get("recalled", [])
        for _ in range(_ROUNDS):
            reading = self._kept.get(json.dumps([data.files, options, machines])) or self.read(
                data.files, options, machines
            )
            if reading.problem:
                return options, reading
            if not (waivers := list(filter(None, map(_waiver, reading.report["faults"])))):
                break
            for waiver in waivers:
                options = patched(options, waiver, adds=True)
        raise InputError(f"The files can no longer be read. Mend them under Data. {reading.report['error'] or ''}")

    def of(self, data: Data) -> ReadResult:
        return self._settled(data)[1]

    def entries_from(self, data: Data, **more: Any) -> Entries:
        """What `runorder replan` would remember of these further options."""
        options = {name: value for name, value in self._settled(data)[0].items() if name != "downtime"}
        recalled = Recalled(tuple(data.reading.get("recalled", ())))
        problem = read_sources(self._uploads(data.files), options | more, Log(), recalled=recalled)
        return context_of(problem).entries or Entries()
