"""The resources that machines share, and how much of each is held over time.

A problem in which none can run short has None in place of `Sharing`, and compiles nothing of this.
"""

from typing import NamedTuple

import numpy as np

from runorder.engine.extensions import NO_HOLD
from runorder.engine.jit import Ints, Records, helper, subroutine
from runorder.engine.references import by_reference

CREW, OPERATOR, EQUIPMENT = range(3)
NO_JOB, FITS = -1, -1
# `first_step` is where its part of `Usage.steps` begins, and the pairs give its ranges of `downtime` and `absent`.
RESOURCE = np.dtype(
    [
        (name, np.int64)
        for name in ("kind", "count", "downtime_from", "downtime_to", "absent_from", "absent_to", "first_step")
    ],
    align=True,
)
# From its time on, a step's level is held. It names a job that lets go of the resource then, if there is one.
STEP_TIME, LEVEL, RELEASED_BY = range(3)
# A need is an amount of a resource, of which some may stay mounted from before.
NEEDED, AMOUNT, KEPT = range(3)


@by_reference
class Sharing(NamedTuple):
    """An owner is a job or, from the number of jobs on, a machine."""

    resources: Records
    downtime: Records
    absent: Ints  # rows of a start, an end, and the amount that is missing from the count in between
    mounted: Ints  # rows of a machine as an owner, a resource, and the amount that it has at the start
    needs: Ints  # rows of a resource and an amount
    needs_from: Ints  # by owner, and one more
    families: Ints  # by owner: the family as it was written, since the engine merges some; -1 for none
    steps: int  # the room that all resources' steps need
    horizon: int  # the grid holds no later time


@by_reference
class Usage(NamedTuple):
    """What the jobs that are timed so far hold."""

    steps: Ints  # each resource's step function
    sizes: Ints  # by resource: its number of steps
    delays: Ints  # like a schedule's holds: those that the jobs and then their setups really have
    blockers: Ints  # by job: the job for whose resource it waited
    wanted: Ints  # scratch: the needs of the job at hand


def new_usage(sharing: Sharing | None, jobs: int) -> Usage:
    steps, resources, wanted = (
        (sharing.steps, len(sharing.resources), np.diff(sharing.needs_from).max()) if sharing else (0, 0, 0)
    )
    jobs *= sharing is not None
    return Usage(
        np.zeros((steps, 3), np.int64),
        np.zeros(resources, np.int64),
        np.full(2 * jobs, NO_HOLD),
        np.full(jobs, NO_JOB),
        np.zeros((2 * wanted, 3), np.int64),
    )


@helper
def amount_for(sharing: Sharing, owner: int, resource: int) -> int:
    amount = 0
    for slot in range(sharing.needs_from[owner], sharing.needs_from[owner + 1]):
        amount += sharing.needs[slot, AMOUNT] * (sharing.needs[slot, NEEDED] == resource)
    return amount


@helper
def _mounted(sharing: Sharing, owner: int, resource: int) -> int:
    for row in range(len(sharing.mounted)):
        if sharing.mounted[row, 0] == owner and sharing.mounted[row, 1] == resource:
            return int(sharing.mounted[row, 2])
    return 0


@subroutine
def list_needs(sharing: Sharing, usage: Usage, owner: int, previous: int, job: int) -> int:
    """Write to `usage.wanted` what a job needs on a machine after another job, and return the number of rows."""
    wanted, count = usage.wanted, 0
    for who in (job, owner):
        for slot in range(sharing.needs_from[who], sharing.needs_from[who + 1]):
            resource = sharing.needs[slot, NEEDED]
            own, shared = amount_for(sharing, job, resource), amount_for(sharing, owner, resource)
            if who == job or own == 0:
                kept = 0
                if sharing.resources[resource]["kind"] == EQUIPMENT and previous != NO_JOB:
                    kept = shared + min(own, amount_for(sharing, previous, resource))
                elif sharing.resources[resource]["kind"] == EQUIPMENT:
                    is_own = sharing.families[job] == sharing.families[owner]
                    kept = shared + own if is_own else min(shared + own, _mounted(sharing, owner, resource))
                wanted[count, NEEDED], wanted[count, AMOUNT], wanted[count, KEPT] = resource, own + shared, kept
                count += 1
    return count


@helper
def _step_at(steps: Ints, first: int, end: int, time: int) -> int:
    """The last step that begins by this time, or `first - 1`. It is usually near the end."""
    high, reach = end, 1
    while high - reach >= first and steps[high - reach, STEP_TIME] > time:
        high, reach = high - reach, 2 * reach
    low = max(first - 1, high - reach)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (low, middle) if steps[middle, STEP_TIME] > time else (middle, high)
    return low


@helper
def _first_excess(usage: Usage, resource: int, first: int, room: int, start: int, end: int) -> tuple[int, int]:
    """As `first_clash`, for where more than `room` is held. `first` is the resource's first step."""
    steps, last = usage.steps, first + usage.sizes[resource]
    for step in range(max(first, _step_at(steps, first, last, start)), last):
        if steps[step, STEP_TIME] >= end:
            break
        if steps[step, LEVEL] > room:
            free = step + 1
            while steps[free, LEVEL] > room:
                free += 1
            return int(steps[free, STEP_TIME]), int(steps[free, RELEASED_BY])
    return FITS, NO_JOB


@subroutine
def first_clash(sharing: Sharing, usage: Usage, resource: int, amount: int, start: int, end: int) -> tuple[int, int]:
    """When a shortage from `start` to `end` is over, or FITS; and the job whose end brings that about.

    The amount must be within the count.
    """
    own = sharing.resources[resource]
    low, high = own["downtime_from"], own["downtime_to"] - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if sharing.downtime[middle]["opens"] <= start else (low, middle)
    if sharing.downtime[low]["closes"] < end:
        return int(sharing.downtime[low]["opens"]), NO_JOB
    first, room = own["first_step"], own["count"] - amount
    for row in range(own["absent_from"], own["absent_to"]):
        since, back, left = max(start, sharing.absent[row, 0]), sharing.absent[row, 1], room - sharing.absent[row, 2]
        if since < min(end, back):
            if left < 0:
                return int(back), NO_JOB
            over, blocker = _first_excess(usage, resource, first, left, since, min(end, back))
            if over != FITS:
                return (int(back), NO_JOB) if back < over else (over, blocker)
    return _first_excess(usage, resource, first, room, start, end)


@helper
def _split_at(usage: Usage, resource: int, first: int, time: int) -> int:
    """The step that begins at this time, which is made if there is none."""
    steps, last = usage.steps, first + usage.sizes[resource]
    before = _step_at(steps, first, last, time)
    if before >= first and steps[before, STEP_TIME] == time:
        return before
    for step in range(last, before + 1, -1):
        for column in range(3):
            steps[step, column] = steps[step - 1, column]
    steps[before + 1, STEP_TIME], steps[before + 1, RELEASED_BY] = time, NO_JOB
    steps[before + 1, LEVEL] = steps[before, LEVEL] if before >= first else 0
    usage.sizes[resource] += 1
    return before + 1


@subroutine
def take(sharing: Sharing, usage: Usage, resource: int, amount: int, start: int, end: int, job: int) -> None:
    if start < end and amount:
        first = sharing.resources[resource]["first_step"]
        begin = _split_at(usage, resource, first, start)
        last = _split_at(usage, resource, first, end)
        for step in range(begin, last):
            usage.steps[step, LEVEL] += amount
        usage.steps[last, RELEASED_BY] = job


@helper
def copy_steps(sharing: Sharing | None, sizes: Ints, steps: Ints, to_sizes: Ints, to_steps: Ints) -> None:
    if sharing is not None:
        for resource in range(len(sizes)):
            first, to_sizes[resource] = sharing.resources[resource]["first_step"], sizes[resource]
            for step in range(first, first + sizes[resource]):
                for column in range(3):
                    to_steps[step, column] = steps[step, column]
