"""A board's files on disk.

Files are named by a hash of their content and the index is replaced last, so a crash loses at most one edit.
"""

import hashlib
import json
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from runorder.board.versions import Version
from runorder.formats import json_text
from runorder.formats.disk import make_folder, write_whole
from runorder.model.plan import Plan
from runorder.model.problem import Problem
from runorder.timing.check import Violation

INDEX = "board.json"


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._entries: WeakKeyDictionary[Version, dict[str, Any]] = WeakKeyDictionary()
        self._problems: dict[str, Problem] = {}

    def put(self, content: bytes) -> str:
        name = hashlib.sha256(content).hexdigest()[:24]
        if not (self._folder / name).exists():
            make_folder(self._folder, is_private=True)
            write_whole(self._folder / name, content)
        return name

    def get(self, name: str) -> bytes:
        return (self._folder / name).read_bytes()

    def entry(self, version: Version) -> dict[str, Any]:
        """Store a version's problem and plan, and return its entry for the index."""
        if version not in self._entries:
            known = (name for name, problem in self._problems.items() if problem is version.problem)
            name = next(known, None) or self.put(json_text.render(version.problem.to_dict()).encode())
            self._problems[name] = version.problem
            plan = self.put(json_text.render(version.plan.to_dict()).encode())
            broken = [[one.rule, one.message, one.job] for one in version.broken]
            self._entries[version] = {"label": version.label, "problem": name, "plan": plan, "broken": broken}
        return self._entries[version]

    def version(self, entry: dict[str, Any]) -> Version:
        if (name := entry["problem"]) not in self._problems:
            self._problems[name] = Problem.from_dict(json_text.parse(self.get(name).decode()))
        plan = Plan.from_dict(json_text.parse(self.get(entry["plan"]).decode()))
        version = Version(entry["label"], self._problems[name], plan, [Violation(*one) for one in entry["broken"]])
        self._entries[version] = entry
        return version

    def read_index(self) -> Any:
        return json.loads(self.get(INDEX))

    def write_index(self, index: dict[str, Any], in_use: Collection[str]) -> None:
        make_folder(self._folder, is_private=True)
        write_whole(self._folder / INDEX, json.dumps(index).encode())
        self._problems = {name: problem for name, problem in self._problems.items() if name in in_use}
        for path in self._folder.iterdir():
            if path.name != INDEX and path.name not in in_use:
                with suppress(OSError):
                    path.unlink()

    def remove(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
