"""Searches in the background, with progress and a way to stop them."""

import logging
import os
import secrets
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from starlette.exceptions import HTTPException

from runorder.engine.jit import COMPILER, NotCompiledError
from runorder.model.errors import InputError
from runorder.model.plan import Plan, Progress

_NICENESS = 15  # the page and its requests come first
_KEPT = 100  # finished runs
_SHOW_EVERY = 0.4  # seconds; timing a plan holds the interpreter lock, which delays the page's requests


def lower_priority() -> None:
    """Let other threads go before this one, and before the threads and processes that it starts."""
    if sys.platform == "linux":  # only there is niceness a thread's own
        with suppress(OSError):
            os.nice(_NICENESS)


@dataclass(eq=False)
class SearchRun:
    """A background search. `plan` is the best plan so far, and the result once it has ended."""

    time_limit: float
    kind: str = "solve"
    id: str = field(default_factory=lambda: secrets.token_urlsafe(12))
    stop: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)
    progress: Progress = field(default_factory=lambda: Progress(0, None, None))
    plan: Plan | None = None
    error: str | None = None
    is_our_fault: bool = False
    _next_show: float = 0

    def watch(self, progress: Progress) -> None:
        self.progress, now = progress, time.monotonic()
        is_better = progress.objective is not None and (self.plan is None or self.plan.objective != progress.objective)
        if is_better and now >= self._next_show:
            with suppress(NotCompiledError), COMPILER.cached_only():
                self.plan = progress.plan() or self.plan
            self._next_show = time.monotonic() + max(_SHOW_EVERY, 10 * (time.monotonic() - now))

    def summary(self) -> dict[str, Any]:
        progress = self.progress
        state = (
            "running"
            if not self.ended.is_set()
            else "failed"
            if self.error
            else "stopped"
            if self.stop.is_set()
            else "done"
        )
        figures = {key: getattr(progress, key) for key in ("elapsed", "objective", "bound", "gap", "compiling")}
        return {
            "id": self.id,
            "kind": self.kind,
            "state": state,
            "time_limit": self.time_limit,
            **figures,
            "error": self.error,
        }


class SearchRuns:
    def __init__(self, most_seconds: float, most_at_once: int) -> None:
        self._most_seconds, self._most_at_once = most_seconds, most_at_once
        self._runs: dict[str, SearchRun] = {}
        self._lock = threading.Lock()

    def start(self, run: SearchRun, search: Callable[[SearchRun], None]) -> SearchRun:
        if not 0 <= run.time_limit <= self._most_seconds:
            most = f"Give 0 to {self._most_seconds:g} seconds, or start the server with a higher --max-time-limit."
            raise InputError(f"time_limit: {run.time_limit:g} won't do. {most}")
        with self._lock:
            if sum(not other.ended.is_set() for other in self._runs.values()) >= self._most_at_once:
                text = f"The most solves at once is {self._most_at_once}, and that many run. Stop one, or wait."
                raise HTTPException(429, text, {"Retry-After": "5"})
            for old in [other for other in self._runs.values() if other.ended.is_set()][:-_KEPT]:
                del self._runs[old.id]
            self._runs[run.id] = run
        threading.Thread(target=self._work, args=(run, search), name="runorder-run", daemon=False).start()
        return run

    @staticmethod
    def _work(run: SearchRun, search: Callable[[SearchRun], None]) -> None:
        lower_priority()
        try:
            search(run)
        except InputError as error:
            run.error = str(error)
        except Exception as error:
            logging.getLogger("runorder").exception("A solve failed.")
            run.error, run.is_our_fault = f"The solve failed ({error!r:.200}). Please report this bug.", True
        finally:
            run.ended.set()

    def __getitem__(self, name: str) -> SearchRun:
        if name not in self._runs:
            raise HTTPException(404, f"There is no such run. Only the last {_KEPT} are kept, until the server ends.")
        return self._runs[name]

    def stop_all(self) -> None:
        """Stop every run. Each keeps its best plan."""
        for run in list(self._runs.values()):
            run.stop.set()

    def end_all(self) -> None:
        """Stop every run, and wait until each has saved its plan."""
        self.stop_all()
        for run in list(self._runs.values()):
            run.ended.wait()
