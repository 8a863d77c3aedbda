"""The plans that a running solve shows in place of the version that it began from."""

from collections import deque

from runorder.board.versions import Version
from runorder.model.plan import Plan

_MOST_SHOWN = 30


class LivePlans:
    def __init__(self, start: Version | None = None) -> None:
        self.start = start  # until the solve ends or the planner edits
        self.shown: deque[Version] = deque(maxlen=_MOST_SHOWN)  # an edit may name these, even just after the end
        self._last: Plan | None = None

    def version_of(self, plan: Plan | None) -> Version | None:
        """The version for the solve's best plan so far, while that is on display."""
        if self.start is None or plan is None:
            return None
        if plan is not self._last:
            self._last = plan
            self.shown.append(self.start.with_plan("Solving", plan, unplaced=()))
        return self.shown[-1]

    def end(self) -> None:
        self.start = None
