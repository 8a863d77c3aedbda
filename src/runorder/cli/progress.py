"""Progress on standard error: one line that is redrawn on a terminal, and a line now and then elsewhere."""

import os
import sys
import time
from typing import Self

from runorder.cli.output import tell, tell_text
from runorder.model.plan import Progress
from runorder.report.terminal import progress_line

_LOG_EVERY, _COUNT_EVERY = 1.0, 10.0  # seconds


def _columns() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except OSError:
        return 80


class _StatusLine:
    def __init__(self) -> None:
        self._is_live = sys.stderr.isatty()
        self._drawn = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def clear(self) -> None:
        """Remove the live line."""
        if self._drawn:
            self._draw("")

    def _draw(self, line: str) -> None:
        line = line[: _columns() - 3]
        tell_text(f"\r{line:<{self._drawn + 2}}\r")
        self._drawn = len(line)


class Counter(_StatusLine):
    """Shows how many of a known number of items are done."""

    def __init__(self, things: str) -> None:
        super().__init__()
        self._things, self._next_log = things, 0.0

    def show(self, done: int, total: int) -> None:
        line = f"{done:,} of {total:,} {self._things} done"
        if self._is_live:
            self._draw(line)
        elif time.monotonic() >= self._next_log:
            self._next_log = time.monotonic() + _COUNT_EVERY
            tell(line)


class ProgressDisplay(_StatusLine):
    """An `on_progress` callback for `solve` that shows the best value, the bound and the gap."""

    def __init__(self) -> None:
        super().__init__()
        self.elapsed = 0.0
        self._logged: Progress | None = None
        self._told_of_compiling = False

    def __call__(self, progress: Progress) -> None:
        self.elapsed = progress.elapsed
        if progress.compiling and not self._told_of_compiling:
            self._told_of_compiling = True
            self.clear()
            tell("Compiling the solver for this computer. It is done once, and is not part of the time limit.")
        if progress.bound is None:
            return
        last = self._logged
        if self._is_live:
            self._draw(progress_line(progress))
        elif last is None or (
            progress.elapsed >= last.elapsed + _LOG_EVERY
            and (progress.objective, progress.bound) != (last.objective, last.bound)
        ):
            self._logged = progress
            tell(progress_line(progress))
