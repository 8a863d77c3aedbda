"""The state of one board: its files, reading options, history of plans and running search."""

import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from runorder.board import edits
from runorder.board.intake import read_uploads
from runorder.board.rereading import as_read
from runorder.board.runs import SearchRun, SearchRuns
from runorder.board.store import Store
from runorder.board.versions import Version, retimed
from runorder.model.errors import InputError
from runorder.model.format_version import FIRST_VERSION, readable_versions
from runorder.model.plan import Outset, Plan
from runorder.model.problem import Problem
from runorder.planning.deadlines import add_closest
from runorder.planning.trade_off import trade_off
from runorder.solver.solve import solve
from runorder.tables.files.sheet import Upload

_MOST_VERSIONS, _MOST_FILES = 60, 12
_SAVE_AFTER = 0.7  # seconds


class NewerBoardError(Exception):
    """A newer runorder saved the board. It is not opened, since saving it again would lose data."""


class Board:
    """One planner's workspace. Callers must hold `lock` around every use."""

    def __init__(self, name: str, folder: Path) -> None:
        self.id, self._store, self.lock = name, Store(folder), threading.RLock()
        self.files: dict[str, str] = {}  # each file's key in the store
        self.options: dict[str, Any] = {}
        self.reading: dict[str, Any] = read_uploads([], {})[1]
        self.history: list[Version] = []
        self.cursor = -1
        self.offers: list[Version] = []
        self.message: str | None = None
        self.run: SearchRun | None = None
        self._followed: Version | None = None  # the version that the run began from, until the planner edits it
        self._live: Version | None = None
        self._last_read: tuple[dict[str, str], dict[str, Any]] = {}, {}  # the files and options that made a problem
        self._is_removed = False
        self._saving: threading.Timer | None = None

    def load(self) -> None:
        index = self._store.read_index()
        if index["version"] not in readable_versions():
            raise NewerBoardError
        self.files, self.options, self.reading, self.cursor = (
            index[k] for k in ("files", "options", "reading", "cursor")
        )
        self._last_read = dict(self.files), self.options
        self.history, self.offers = ([self._store.version(entry) for entry in index[k]] for k in ("history", "offers"))

    def save(self) -> None:
        if self._is_removed:
            return
        history, offers = ([self._store.entry(version) for version in part] for part in (self.history, self.offers))
        index = {"version": FIRST_VERSION, "changed": time.time(), "files": self.files, "options": self.options}
        index |= {"reading": self.reading, "cursor": self.cursor, "history": history, "offers": offers}
        stored = {entry[key] for entry in (*history, *offers) for key in ("problem", "plan")}
        self._store.write_index(index, {*stored, *self.files.values()})

    def remove(self) -> None:
        self.stop()
        self.run, self._is_removed = None, True
        self._store.remove()

    @property
    def is_running(self) -> bool:
        return self.run is not None and not self.run.ended.is_set()

    @property
    def shown(self) -> Version | None:
        """The version on display: the running search's best plan, or else the current entry of the history."""
        if self._followed and self.run and (plan := self.run.plan):
            if self._live is None or self._live.plan is not plan:
                self._live = Version("Solving", self._followed.problem, plan)
            return self._live
        return self.history[self.cursor] if self.history else None

    @property
    def previous(self) -> Version | None:
        """The version that the displayed one is compared with."""
        if self._followed and self.shown is not self._followed:
            return self._followed
        return self.history[self.cursor - 1] if self.cursor > 0 else None

    def present(self) -> Version:
        if (version := self.shown) is None:
            raise InputError("The board has no problem yet. Add files, and mend their errors.")
        return version

    @property
    def _outset(self) -> Outset | None:
        return self.history[self.cursor].plan.outset if self.history else None

    def _push(self, version: Version) -> None:
        version = version.after(self._outset)
        self.history = [*self.history[: self.cursor + 1], version][-_MOST_VERSIONS:]
        self.cursor, self.message = len(self.history) - 1, None
        self.offers = [offer for offer in self.offers if offer.problem is version.problem]

    def _take_over(self) -> None:
        """Add the displayed plan to the history before an edit. The search goes on, and its result becomes an offer."""
        if (version := self.shown) and version is self._live:
            self._push(Version("Took the search's best so far", version.problem, version.plan))
        self._followed = self._live = None

    def set_file(self, name: str, content: bytes | None) -> None:
        if content is None:
            self.files.pop(name, None)
        elif len(self.files.keys() | {name}) > _MOST_FILES:
            raise InputError(f"A board holds up to {_MOST_FILES} files. Remove one.")
        else:
            self.files[name] = self._store.put(content)

    def read(self, options: Mapping[str, Any]) -> None:
        self.options, uploads = dict(options), [Upload(name, self._store.get(at)) for name, at in self.files.items()]
        problem, self.reading = read_uploads(uploads, options)
        if problem is not None:
            (files, before), self._last_read = self._last_read, (dict(self.files), self.options)
            earlier = self.shown and self.shown.after(self._outset)
            version, notes = as_read(
                problem,
                earlier,
                [name for name, value in options.items() if value != before.get(name)],
                files != self.files,
                lambda family: read_uploads(uploads, self.options | {"machine_family": family})[0],
            )
            if earlier is None or earlier.problem != version.problem:
                self._take_over()
                self._push(version)
                self.message = " ".join(notes) or None
        self.save()

    def edit(self, edit: edits.Edit) -> None:
        present = self.present()
        if isinstance(edit, edits.UndoRedo):
            self._take_over()
            self.cursor = min(len(self.history) - 1, max(0, self.cursor + (1 if edit.kind == "redo" else -1)))
            self.message = None
        elif isinstance(edit, edits.Pick):
            if edit.offer > len(self.offers):
                raise InputError(f"offer: there are {len(self.offers)} plans on offer. Pick one of those.")
            offer = self.offers[edit.offer - 1]
            self._take_over()
            self._push(offer)
        else:
            changed = edit.apply(present.after(self._outset))
            self._take_over()
            self._push(changed)
        # Saving waits for a pause in the edits, to keep dragging quick. A server that shuts down waits for it.
        if self._saving:
            self._saving.cancel()
        self._saving = threading.Timer(_SAVE_AFTER, self._save_edits)
        self._saving.daemon = False
        self._saving.start()

    def _save_edits(self) -> None:
        with self.lock:
            try:
                self.save()
            except (InputError, OSError) as error:
                self.message = f"The board could not be saved, and would not survive a restart: {error}"

    def start(self, runs: SearchRuns, kind: str, time_limit: float) -> None:
        if self.is_running:
            raise InputError("This board is searching already. Stop that first.")
        version = self.present()
        search = self._solve if kind == "solve" else self._trade_off
        self.run = runs.start(SearchRun(time_limit, kind), lambda run: search(run, version))
        self._followed, self.message = version if kind == "solve" else None, None

    def stop(self) -> None:
        if self.run:
            self.run.stop.set()

    @staticmethod
    def _initial(version: Version) -> Plan | list[str]:
        return version.plan if version.plan.steps else version.order

    def _solve(self, run: SearchRun, start: Version) -> None:
        problem = start.problem
        try:
            plan = solve(
                problem, time_limit=run.time_limit, initial=self._initial(start), on_progress=run.watch, stop=run.stop
            )
            plan = add_closest(problem, plan, max(1, run.time_limit - run.progress.elapsed), None, run.stop)
            with self.lock:
                if self.run is run:
                    self._take_result(problem, plan, self._followed is not None)
        finally:
            with self.lock:
                self._followed = self._live = None

    def _take_result(self, problem: Problem, plan: Plan, is_followed: bool) -> None:
        self._followed, found = None, Version("Solved", problem, plan)
        if not plan.metrics and not plan.closest:
            self.message = found.report.verdict
        elif is_followed:
            self._push(found)
        elif self.present().problem is problem:
            self.offers = [Version("The search's plan", problem, plan), *self.offers]
            self.message = "The search has ended. You changed the order meanwhile, so its plan is on offer below."
        else:
            self.message = "The search has ended, but the problem changed meanwhile. Solve again."
        self.save()

    def _trade_off(self, run: SearchRun, start: Version) -> None:
        initial = start.plan if start.plan.steps else None
        plans = trade_off(start.problem, initial=initial, time_limit=run.time_limit, stop=run.stop)
        with self.lock:
            if self.run is run and self.present().problem is start.problem:
                # Each was solved for its own weighted sum, so its bound says nothing about the board's goal.
                offers = (Version("", start.problem, plan) for plan in plans)
                self.offers = [retimed(f"Option {n}", start.problem, offer) for n, offer in enumerate(offers, 1)]
                self.message = None if plans else "No valid plan was found. Solve, to see why."
                self.save()
