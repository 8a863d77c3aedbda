"""A board's files on disk.

Files are named by a hash of their content and the index is replaced last, so a crash loses at most one edit.
"""

import hashlib
import json
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from runorder.board.today import as_entered
from runorder.board.versions import Data, Version
from runorder.formats import json_text
from runorder.formats.disk import make_folder, write_whole
from runorder.model.plan import Plan
from runorder.model.problem import Problem, context_of, with_context
from runorder.planning.old_counts import with_true_counts
from runorder.timing.violations import Violation

INDEX = "board.json"
_PLAIN = ("label", "goal", "unplaced", "is_untouched", "asks_start", "has_edits", "made_at", "basis", "id")


def _names_in(entry: Mapping[str, Any]) -> list[str]:
    own = [*(entry[key] for key in ("problem", "plan", "data", "source")), *entry["files"]]
    return [*own, *(_names_in(entry["followed"]) if entry["followed"] else ())]


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._entries: WeakKeyDictionary[Version, dict[str, Any]] = WeakKeyDictionary()
        self._problems: dict[str, list[Problem]] = {}  # each with the copies that differ only in their reading context
        self._data: dict[str, Data] = {}

    def put(self, content: bytes) -> str:
        name = hashlib.sha256(content).hexdigest()[:24]
        if not (self._folder / name).exists():
            make_folder(self._folder, is_private=True)
            write_whole(self._folder / name, content)
        return name

    def get(self, name: str) -> bytes:
        return (self._folder / name).read_bytes()

    def _put_data(self, data: Data) -> str:
        name = next((name for name, known in self._data.items() if known is data), None) or self.put(
            json.dumps(data).encode()
        )
        self._data[name] = data
        return name

    def _put_problem(self, problem: Problem) -> str:
        name = next((name for name, known in self._problems.items() if any(one is problem for one in known)), None)
        if name is None:
            self._problems[name := self.put(json_text.render(problem.to_dict()).encode())] = [problem]
        return name

    def entry(self, version: Version) -> dict[str, Any]:
        """Store a version's parts, and return its entry for the index."""
        if version not in self._entries:
            self._entries[version] = {
                **{key: getattr(version, key) for key in _PLAIN},
                "problem": self._put_problem(version.problem),
                "plan": self.put(json_text.render(version.plan.to_dict()).encode()),
                "marks": version.marks and version.marks.to_dict(),
                "broken": [[one.rule, one.message, one.job] for one in version.broken],
                "dirt": ["quantity", word] if (word := context_of(version.problem).quantity) else ["dirt", ""],
                "unused": context_of(version.problem).unused,
                "own_deadlines": context_of(version.problem).own_deadlines,
                "data": self._put_data(version.data),
                "source": self._put_data(version.source),
                "files": [*{*version.data.files.values(), *version.source.files.values()}],
                "followed": version.followed and self.entry(version.followed),
            }
        return self._entries[version]

    def _get_data(self, name: str) -> Data:
        if name not in self._data:
            self._data[name] = Data(*json.loads(self.get(name)))
        return self._data[name]

    def version(self, entry: Mapping[str, Any], data: Data, changed: float) -> Version:
        """The board's `data`, and the time when it was `changed`, stand in where an earlier release saved none."""
        if (name := entry["problem"]) not in self._problems:
            self._problems[name] = [Problem.from_dict(json_text.parse(self.get(name).decode()))]
        plan = Plan.from_dict(json_text.parse(self.get(entry["plan"]).decode()))
        basis, word = entry.get("dirt", ("dirt", ""))
        problem = with_context(
            self._problems[name][0],
            entries=plan.entries,
            unused=tuple(map(tuple, entry.get("unused", ()))),
            own_deadlines=entry.get("own_deadlines", {}),
        )
        if basis in ("jobs", "run_time"):
            problem = with_true_counts(problem, basis)
        else:
            problem = with_context(problem, quantity=(word or basis) if basis == "quantity" else None)
            self._problems[name].append(problem)
        plain: dict[str, Any] = {"made_at": changed} | {key: entry[key] for key in _PLAIN if key in entry}
        version = Version(
            **plain,
            problem=problem,
            plan=plan.model_copy(update={"clock": problem.clock}),
            marks=Plan.from_dict(entry["marks"]) if entry.get("marks") else None,
            broken=[Violation(*one) for one in entry["broken"]],
            data=as_entered(self._get_data(entry["data"]) if "data" in entry else data, problem.clock),
            source=as_entered(self._get_data(entry["source"]) if "source" in entry else data, problem.clock),
            followed=self.version(entry["followed"], data, changed) if entry.get("followed") else None,
        )
        if "data" in entry:
            self._entries[version] = dict(entry)
        return version

    def read_index(self) -> Any:
        return json.loads(self.get(INDEX))

    def write_index(self, index: dict[str, Any], entries: Iterable[Mapping[str, Any]]) -> None:
        """Remove what neither the index's files nor these entries need."""
        in_use = {*index["files"].values(), *(name for entry in entries for name in _names_in(entry))}
        make_folder(self._folder, is_private=True)
        write_whole(self._folder / INDEX, json.dumps(index).encode())
        self._problems = {name: problem for name, problem in self._problems.items() if name in in_use}
        self._data = {name: data for name, data in self._data.items() if name in in_use}
        self._entries = WeakKeyDictionary(
            {one: entry for one, entry in self._entries.items() if in_use.issuperset(_names_in(entry))}
        )
        for path in self._folder.iterdir():
            if path.name != INDEX and path.name not in in_use:
                with suppress(OSError):
                    path.unlink()

    def remove(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
