"""Estimates a cleaning cycle's count after the finished jobs, even if they ran out of the planned order."""

from collections.abc import Collection, Sequence

from runorder.model.past import PastStep
from runorder.model.rules import Cleaning


class CycleHistory:
    """The earlier plan's steps on one machine, as one of its cycles saw them. `before` is the count at their start."""

    def __init__(self, steps: Sequence[PastStep], cycles: Sequence[Cleaning], place: int, before: float | None) -> None:
        self._cycle = cycle = cycles[place]
        deep_enough = {one.name for one in cycles[place:]}
        self._steps = [
            s for s in steps if s.job or (s.kind == "cleaning" and (len(cycles) == 1 or s.cycle in deep_enough))
        ]
        counts = ((step.job, dict(step.counts)) for step in steps if step.job)
        self.levels = {
            job: level
            for job, own in counts
            if (level := own.get(cycle.name, own.get(None) if len(cycles) == 1 else None)) is not None
        }
        self._before = min([cycle.initial_dirt, *list(self.levels.values())[:1]]) if before is None else before
        # What each job adds comes from the planned levels, since a finished job may have left the orders.
        self.added, level = dict[str, float](), self._before
        for step in sorted(self._steps, key=lambda step: step.start or 0):
            if step.job is None:
                level = 0
            elif (own := self.levels.get(step.job)) is not None:
                self.added[step.job], level = own - level if own >= level else own, own

    def after(self, done: Collection[PastStep], open_jobs: Collection[str]) -> float:
        """The count after the `done` steps. Each done job must have a known level.

        A cleaning that is not known to be done counts if the plan was followed past it, or the next job left no choice.
        """
        count, limit, has_skipped, may_be_clean = self._before, self._cycle.limit, False, False
        for step in self._steps:
            if step.job is None:
                count, may_be_clean = (0, False) if step in done else (count, True)
            elif step in done:
                if may_be_clean and (not has_skipped or round(count + self.added[step.job], 6) > limit):
                    count, has_skipped = 0, False
                count, may_be_clean = round(count + self.added[step.job], 6), False
            elif step.job in open_jobs:
                has_skipped = True
        return min(count, limit)
