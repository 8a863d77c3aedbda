"""Estimates the machine's dirt level after the finished jobs, even if they ran out of the planned order."""

from collections.abc import Collection, Sequence

from runorder.model.past import PastStep


def dirt_after(
    steps: Sequence[PastStep], done: Collection[PastStep], open_jobs: Collection[str], dirt: float, limit: float
) -> float:
    """Return the dirt level after the `done` steps, starting from `dirt`. Each done job must have a known level.

    A cleaning that is not known to be done counts if the plan was followed past it, or the next job left no choice.
    """
    added, has_skipped, may_be_clean = _own_dirt(steps, dirt), False, False
    for step in steps:
        if step.kind == "cleaning":
            dirt, may_be_clean = (0, False) if step in done else (dirt, True)
        elif step.job and step in done:
            if may_be_clean and (not has_skipped or round(dirt + added[step.job], 6) > limit):
                dirt, has_skipped = 0, False
            dirt, may_be_clean = round(dirt + added[step.job], 6), False
        elif step.job in open_jobs:
            has_skipped = True
    return min(dirt, limit)


def _own_dirt(steps: Sequence[PastStep], level: float) -> dict[str, float]:
    """Return the dirt that each job adds, from the planned levels, since a finished job may have left the orders."""
    added = {}
    for step in sorted(steps, key=lambda step: step.start or 0):
        if step.kind == "cleaning":
            level = 0
        elif step.job and step.dirt is not None:
            added[step.job], level = step.dirt - level if step.dirt >= level else step.dirt, step.dirt
    return added
