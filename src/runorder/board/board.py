"""The state of one board: its name, files, reading options, history of plans and running search."""

import copy
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from runorder.board import edits, saving
from runorder.board.followed import notice_time
from runorder.board.history import History
from runorder.board.intake import read_uploads
from runorder.board.live_plans import LivePlans
from runorder.board.offers import taken
from runorder.board.options import for_renamed_file, without_file
from runorder.board.replanning import Answer, as_read, machines_to_recall
from runorder.board.runs import SearchRun
from runorder.board.sources import Sources
from runorder.board.store import Store
from runorder.board.today import fixed_now, is_relative
from runorder.board.versions import Data, Version, new_id
from runorder.model.errors import InputError
from runorder.tables.typed import Typed

_MOST_FILES = 12
_SAVE_AFTER = 0.4  # seconds


class StaleEditError(Exception):
    """The edit was made on a view that the board has moved on from."""


class Board:
    """One planner's workspace. Callers must hold `lock` around every use."""

    def __init__(self, name: str, folder: Path) -> None:
        self.id, self._store, self.lock = name, Store(folder), threading.RLock()
        self.name, self.sources = "", Sources(self._store)
        self.files: dict[str, str] = {}  # each file's key in the store
        self.options: dict[str, Any] = {}
        self.reading: Mapping[str, Any] = read_uploads([], {}).report
        self.history, self.live = History(), LivePlans()
        self.message: str | None = None
        self.run: SearchRun | None = None
        self._is_removed = False
        self._saving: threading.Timer | None = None
        self._writing = threading.Lock()  # held while the store changes, and taken only by the holder of `lock`

    def load(self) -> None:
        self.name, data, self.history = saving.load(self._store, self.sources)
        self._use(data)

    def _use(self, data: Data) -> None:
        self.files, self.options, self.reading = dict(data.files), dict(data.options), data.reading

    def save(self) -> None:
        with self._writing:
            self._writer()()

    def save_or_tell(self) -> None:
        """A caller without `lock` has it only while the state is noted, so that no edit waits for the disk."""
        try:
            with ExitStack() as writing:
                with self.lock:
                    self._saving = None
                    writing.enter_context(self._writing)
                    write = self._writer()
                write()
        except (InputError, OSError) as error:
            with self.lock:
                self.message = f"The board could not be saved, and would not survive a restart: {error}"

    def _writer(self) -> Callable[[], None]:
        """Return a function that saves the board as it is now."""
        if self._is_removed:
            return lambda: None
        data = Data(dict(self.files), dict(self.options), self.reading)
        board = saving.SavedBoard(self.name, data, copy.copy(self.history))
        return partial(saving.save, self._store, board, self._best_so_far)

    def _put(self, content: bytes) -> str:
        with self._writing:  # a save that began earlier would remove the file as unused
            return self._store.put(content)

    def remove(self) -> None:
        self.stop()
        self.run, self._is_removed = None, True
        with self._writing:
            self._store.remove()

    def stop(self) -> None:
        if self.run:
            self.run.stop.set()

    @property
    def is_running(self) -> bool:
        return self.run is not None and not self.run.ended.is_set()

    @property
    def _best_so_far(self) -> Version | None:
        return self.live.version_of(self.run.plan if self.run else None)

    @property
    def shown(self) -> Version | None:
        """The version on display: the running search's best plan, or else the current entry of the history."""
        if (version := self._best_so_far or self.history.at(0)) is not None:
            notice_time(version)
        return version

    @property
    def previous(self) -> Version | None:
        """The version that the displayed one is compared with."""
        return self.live.start if self._best_so_far else self.history.at(-1)

    def present(self) -> Version:
        if (version := self.shown) is None:
            raise InputError("The board has no problem yet. Add files, and mend their errors.")
        return version

    def push(self, version: Version) -> None:
        self.history.push(version)
        self.message = None

    def _take_over(self, seen: Version | None) -> None:
        """Add the plan that was seen to the history. The search goes on, and its result becomes an offer."""
        if seen and seen in self.live.shown:
            self.push(replace(seen, label="Took the search's best so far"))
        self.live = LivePlans()

    def seen_as(self, name: str | None) -> Version:
        """While a solve runs, and just after it, an edit may be made on any of the plans that it has shown."""
        candidates = [self.present(), *self.live.shown, *([self.live.start] if self.live.start else [])]
        if (found := next((one for one in candidates if name in (None, one.id)), None)) is None:
            raise StaleEditError
        return found

    def set_file(self, name: str, content: bytes | None, replaces: str | None = None) -> None:
        if content is None:
            self.files.pop(name, None)
            self.options = without_file(self.options, name, self.reading.get("sheets", ()))
        elif replaces in self.files and replaces:
            others = (
                (name if old == replaces else old, key)
                for old, key in self.files.items()
                if old != name or old == replaces
            )
            self.files = dict(others) | {name: self._put(content)}
            self.options = for_renamed_file(self.options, replaces, name)
        elif len(self.files.keys() | {name}) > _MOST_FILES:
            raise InputError(f"A board holds up to {_MOST_FILES} files. Remove one.")
        else:
            self.files[name] = self._put(content)

    def read(
        self, options: Mapping[str, Any], advance: edits.Advance | None = None, seen: Version | None = None
    ) -> None:
        """Read the files with these options. With `advance`, any error is raised, and changes nothing."""
        present, options = seen or self.shown, fixed_now(options)
        reading = self.sources.read(self.files, options, machines_to_recall(present, self.files) if present else None)
        problem, report = reading
        if problem and problem.clock and is_relative(report["start"]):  # a settings sheet says so
            options["start"] = problem.clock.start
        if present and not problem:  # the editor goes on showing the hours that hold
            report = report | {"hours": present.source.reading.get("hours", [])}
        data, version, notes = Data(dict(self.files), options, report), None, list[str]()
        try:
            if problem:
                until = Typed(problem.clock).moment("Followed until", advance.done_until or None) if advance else None
                answer = Answer(until) if advance else None
                version, notes = as_read(present, problem, data, self.sources, answer)
            elif advance:
                raise InputError(report["error"])
        except InputError as error:
            if advance:
                raise
            data = data._replace(reading={**report, "error": str(error), "faults": [{"place": "", "text": str(error)}]})
        self.options, self.reading = options, data.reading
        if present and version is None:  # the plan stays, so that Undo can take the data back
            version = replace(present, label="Changed the data", data=data, id=new_id())
        is_same = present and version and present.data[:2] == data[:2] and present.problem == version.problem
        if version and (advance or not is_same):
            self._take_over(present)
            self.push(version)
            self.message = " ".join(notes) or None
        self.save()

    def edit(self, edit: edits.Edit) -> None:
        seen = self.seen_as(edit.version)
        if isinstance(edit, edits.Advance) and (edit.start or edit.done_until):
            self.read(self.options | ({"start": edit.start} if edit.start else {}), edit, seen)
        elif isinstance(edit, edits.UndoRedo):
            self._take_over(self.shown)
            self._use(self.history.move(1 if edit.kind == "redo" else -1).data)
            self.message = None
        else:
            if isinstance(edit, edits.Pick):
                changed, notes = self._picked(edit.offer, seen)
            elif isinstance(edit, edits.MoveJob):
                changed, notes = edit.apply(seen, self.history)
            else:
                changed, notes = edit.apply(seen, self.sources)
            self._take_over(seen)
            self.push(changed)
            self.message = " ".join(notes) or None
        # Quick edits are saved together, to keep dragging quick. A server that shuts down waits for it.
        if self._saving is None:
            self._saving = threading.Timer(_SAVE_AFTER, self.save_or_tell)
            self._saving.daemon = False
            self._saving.start()

    def _picked(self, number: int, present: Version) -> edits.Edited:
        if number > len(offers := self.history.offers_for(present)):
            raise InputError(f"offer: there are {len(offers)} plans on offer. Pick one of those.")
        return taken(offers[number - 1], present)
