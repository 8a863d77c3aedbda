"""Sorting rules for a part of a sequence. They only estimate the timing, so their orders have to be scored."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple


class Times(NamedTuple):
    """By job, in working time."""

    length: Sequence[int]
    release: Sequence[int]
    due: Sequence[int]
    limit: Sequence[int]  # ending later would miss a deadline or worsen a proven level


def forward(jobs: Sequence[int], start: int, times: Times, keys: Sequence[float]) -> list[int]:
    """List scheduling: the released job with the least key runs next."""
    waiting, time = sorted(jobs, key=times.release.__getitem__, reverse=True), start
    ready: list[tuple[float, int, int]] = []
    order: list[int] = []
    while waiting or ready:
        if not ready:
            time = max(time, times.release[waiting[-1]])
        while waiting and times.release[waiting[-1]] <= time:
            job = waiting.pop()
            heapq.heappush(ready, (keys[job], times.due[job], job))
        order.append(heapq.heappop(ready)[-1])
        time += times.length[order[-1]]
    return order


def backward(jobs: Sequence[int], end: int, times: Times, keys: Sequence[float], spares_tardy: bool) -> list[int]:
    """Smith's backward rule: of the jobs that may end last, the one with the largest key does.

    With `spares_tardy`, a job that would be on time there is taken before any other.
    """
    events = [(times.limit[job], 1, job) for job in jobs]
    events += [(min(times.limit[job], times.due[job]), 0, job) for job in jobs if spares_tardy]
    events.sort()
    ready: list[tuple[int, float, int, int]] = []
    placed: dict[int, None] = {}
    while len(placed) < len(jobs):
        while events and (events[-1][0] >= end or not ready):
            _, is_tardy, job = events.pop()
            heapq.heappush(ready, (is_tardy, -keys[job], -times.due[job], job))
        if (job := heapq.heappop(ready)[-1]) not in placed:
            placed[job], end = None, end - times.length[job]
    return list(reversed(placed))
