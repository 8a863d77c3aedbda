"""The state of one board: its name, files, reading options, history of plans and running search."""

import threading
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from runorder.board import edits
from runorder.board.intake import read_uploads
from runorder.board.migration import with_entries_listed
from runorder.board.options import for_renamed_file
from runorder.board.replanning import as_read
from runorder.board.runs import SearchRun
from runorder.board.sources import Sources
from runorder.board.store import Store
from runorder.board.versions import Data, Version, token
from runorder.model.errors import InputError
from runorder.model.format_version import FIRST_VERSION, readable_versions
from runorder.planning.retiming import timed_steps
from runorder.tables.cells.typed import Typed

_MOST_VERSIONS, _MOST_FILES, _MOST_OFFERS, _MOST_SEEN = 60, 12, 12, 30
_SAVE_AFTER = 0.7  # seconds
_READINGS = ("The file's own order", "Read the files again")


class NewerBoardError(Exception):
    """A newer runorder saved the board. It is not opened, since saving it again would lose data."""


class StaleEditError(Exception):
    """The edit was made on a view that the board has moved on from."""


class Offer(NamedTuple):
    basis: str  # of the versions that it is an alternative to
    version: Version


class Board:
    """One planner's workspace. Callers must hold `lock` around every use."""

    def __init__(self, name: str, folder: Path) -> None:
        self.id, self._store, self.lock = name, Store(folder), threading.RLock()
        self.name, self.sources = "", Sources(self._store)
        self.files: dict[str, str] = {}  # each file's key in the store
        self.options: dict[str, Any] = {}
        self.reading: Mapping[str, Any] = read_uploads([], {}).report
        self.history: list[Version] = []
        self.cursor = -1
        self.offers: list[Offer] = []
        self.message: str | None = None
        self.run: SearchRun | None = None
        self.watched: Version | None = None  # the version that a solve began from, until the planner edits it
        self._seen: deque[Version] = deque(maxlen=_MOST_SEEN)  # that solve's plans that have been shown
        self._live: tuple[object, Version] | None = None
        self._is_removed = False
        self._saving: threading.Timer | None = None

    def load(self) -> None:
        index = self._store.read_index()
        if index["version"] not in readable_versions():
            raise NewerBoardError
        self.files, self.options, self.reading, self.cursor = (
            index[k] for k in ("files", "options", "reading", "cursor")
        )
        self.name, data = index.get("name", ""), self._data
        self.history = [self._store.version(entry, data) for entry in index["history"]]
        if self.history and "data" not in index["history"][0]:
            self._migrate()
        for entry in index["offers"]:
            self.offers.append(
                Offer(entry.get("offered_for") or self.present().basis, self._store.version(entry, data))
            )
        if index.get("best_so_far"):
            self.push(self._store.version(index["best_so_far"], data).then("The interrupted search's best"))

    def _migrate(self) -> None:
        """Only the versions since the last reading were made from the files that the board has."""
        first = max((n for n, one in enumerate(self.history[: self.cursor + 1]) if one.label in _READINGS), default=0)
        with suppress(InputError):
            if read := self.sources.of(self._data).problem:
                self.history[first:] = [with_entries_listed(version, read) for version in self.history[first:]]

    def save(self) -> None:
        if self._is_removed:
            return
        history = [self._store.entry(version) for version in self.history]
        offers = [self._store.entry(version) | {"offered_for": basis} for basis, version in self.offers]
        live = self.shown if self.watched and self.shown is not self.watched else None
        best = live and self._store.entry(live)
        version = max(
            (max(one.problem.version, 1 + bool(one.plan.entries)) for one in self.history), default=FIRST_VERSION
        )
        index = {
            "version": version,
            "changed": time.time(),
            "name": self.name,
            "files": self.files,
            "options": self.options,
        }
        index |= {
            "reading": self.reading,
            "cursor": self.cursor,
            "history": history,
            "offers": offers,
            "best_so_far": best,
        }
        self._store.write_index(index, [*history, *offers, *([best] if best else [])])

    def save_or_tell(self) -> None:
        with self.lock:
            try:
                self.save()
            except (InputError, OSError) as error:
                self.message = f"The board could not be saved, and would not survive a restart: {error}"

    def remove(self) -> None:
        self.stop()
        self.run, self._is_removed = None, True
        self._store.remove()

    def stop(self) -> None:
        if self.run:
            self.run.stop.set()

    @property
    def is_running(self) -> bool:
        return self.run is not None and not self.run.ended.is_set()

    @property
    def _data(self) -> Data:
        return Data(dict(self.files), self.options, self.reading)

    @property
    def shown(self) -> Version | None:
        """The version on display: the running search's best plan, or else the current entry of the history."""
        if self.watched and self.run and (plan := self.run.plan):
            if self._live is None or self._live[0] is not plan:
                self._live = plan, self.watched.with_plan("Solving", plan, unplaced=())
                self._seen.append(self._live[1])
            return self._live[1]
        return self.history[self.cursor] if self.history else None

    @property
    def previous(self) -> Version | None:
        """The version that the displayed one is compared with."""
        if self.watched and self.shown is not self.watched:
            return self.watched
        return self.history[self.cursor - 1] if self.cursor > 0 else None

    @property
    def open_offers(self) -> list[Version]:
        return [version for basis, version in self.offers if self.shown and basis == self.shown.basis]

    def present(self) -> Version:
        if (version := self.shown) is None:
            raise InputError("The board has no problem yet. Add files, and mend their errors.")
        return version

    def watch(self, version: Version) -> None:
        """Show the running solve's plans in place of this version."""
        self.watched, self._live = version, None
        self._seen.clear()

    def offer(self, basis: str, versions: list[Version], replaces: bool = False) -> None:
        others = [one for one in self.offers if not (replaces and one.basis == basis)]
        self.offers = [*(Offer(basis, version) for version in versions), *others][:_MOST_OFFERS]

    def push(self, version: Version) -> None:
        self.history = [*self.history[: self.cursor + 1], version][-_MOST_VERSIONS:]
        self.cursor, self.message = len(self.history) - 1, None

    def _take_over(self, seen: Version | None) -> None:
        """Add the plan that was seen to the history. The search goes on, and its result becomes an offer."""
        if seen and seen in self._seen:
            self.push(replace(seen, label="Took the search's best so far"))
        self.watched = self._live = None
        self._seen.clear()

    def _seen_as(self, name: str | None) -> Version:
        """While a solve runs, and just after it, an edit may be made on any of the plans that it has shown."""
        present = self.present()
        candidates = [present, *self._seen, *([self.watched] if self.watched else [])]
        if (found := next((one for one in candidates if name in (None, one.id)), None)) is None:
            raise StaleEditError
        return found

    def set_file(self, name: str, content: bytes | None, replaces: str | None = None) -> None:
        if content is None:
            self.files.pop(name, None)
        elif replaces in self.files and replaces:
            others = (
                (name if old == replaces else old, key)
                for old, key in self.files.items()
                if old != name or old == replaces
            )
            self.files = dict(others) | {name: self._store.put(content)}
            self.options = for_renamed_file(self.options, replaces, name)
        elif len(self.files.keys() | {name}) > _MOST_FILES:
            raise InputError(f"A board holds up to {_MOST_FILES} files. Remove one.")
        else:
            self.files[name] = self._store.put(content)

    def read(self, options: Mapping[str, Any], done_until: object = None, seen: Version | None = None) -> None:
        """Read the files with these options. With `done_until`, any error is raised, and changes nothing."""
        present, options = seen or self.shown, dict(options)
        reading = self.sources.read(self.files, options, present is not None)
        data, version, notes = Data(dict(self.files), options, reading.report), None, list[str]()
        try:
            if reading.problem:
                until = Typed(reading.problem.clock).moment("Followed until", done_until)
                version, notes = as_read(present, reading, data, until)
            elif done_until is not None:
                raise InputError(reading.report["error"])
        except InputError as error:
            if done_until is not None:
                raise
            data = data._replace(
                reading={**data.reading, "error": str(error), "faults": [{"place": "", "text": str(error)}]}
            )
        self.options, self.reading = options, data.reading
        if present and version is None:  # the plan stays, so that Undo can take the data back
            version = replace(present, label="Changed the data", data=data, id=token())
        is_same = present and version and present.data[:2] == data[:2] and present.problem == version.problem
        if version and not is_same:
            self._take_over(present)
            self.push(version)
            self.message = " ".join(notes) or None
        self.save()

    def edit(self, edit: edits.Edit) -> None:
        seen = self._seen_as(edit.version)
        if isinstance(edit, edits.Advance):
            self.read(self.options | ({"start": edit.start} if edit.start else {}), edit.done_until or None, seen)
        elif isinstance(edit, edits.UndoRedo):
            self._take_over(self.shown)
            self.cursor = min(len(self.history) - 1, max(0, self.cursor + (1 if edit.kind == "redo" else -1)))
            files, options, self.reading = self.history[self.cursor].data
            self.files, self.options, self.message = dict(files), dict(options), None
        else:
            changed, notes = (
                self._picked(edit.offer, seen) if isinstance(edit, edits.Pick) else edit.apply(seen, self.sources)
            )
            self._take_over(seen)
            self.push(changed)
            self.message = " ".join(notes) or None
        # Saving waits for a pause in the edits, to keep dragging quick. A server that shuts down waits for it.
        if self._saving:
            self._saving.cancel()
        self._saving = threading.Timer(_SAVE_AFTER, self.save_or_tell)
        self._saving.daemon = False
        self._saving.start()

    def _picked(self, number: int, present: Version) -> edits.Edited:
        if number > len(offers := self.open_offers):
            raise InputError(f"offer: there are {len(offers)} plans on offer. Pick one of those.")
        offer = offers[number - 1].then(offers[number - 1].label, data=present.data)
        if offer.basis != present.basis or offer.problem == present.problem:
            return offer, []
        timed = timed_steps(present.problem, offer.report.schedule.steps)
        if any(one.rule == "frozen" for one in timed.violations):
            return offer, ["That plan begins differently, so the frozen start is as it was when the plan was found."]
        return offer.with_timing(offer.label, present.problem, timed), []
