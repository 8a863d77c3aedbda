"""The preemptive bound (Horn, 1974; the paper's Theorem 6)."""

import heapq
from collections.abc import Iterable, Iterator

from runorder.papers.lateness.instance import Task


def _lateness(tasks: Iterable[Task], closed: Task | None) -> Iterator[int]:
    """Yield each job's lateness under preemptive EDD. `closed` preempts every job, and its lateness is not yielded."""
    waiting = sorted([(*task, True) for task in tasks] + ([(*closed, False)] if closed else []), reverse=True)
    ready: list[tuple[bool, int, int]] = []
    now = 0
    while waiting or ready:
        now = now if ready else max(now, waiting[-1][0])
        while waiting and waiting[-1][0] <= now:
            _, length, due, counts = waiting.pop()
            heapq.heappush(ready, (counts, due, length))
        counts, due, left = heapq.heappop(ready)
        if waiting and now + left > waiting[-1][0]:
            heapq.heappush(ready, (counts, due, now + left - waiting[-1][0]))
            now = waiting[-1][0]
        else:
            now += left
            if counts:
                yield now - due


def preemptive_bound(tasks: Iterable[Task], closed: Task | None = None) -> int:
    """The least maximum lateness when jobs may be interrupted, and the machine is not available during `closed`."""
    return max(_lateness(tasks, closed), default=-(2**62))
