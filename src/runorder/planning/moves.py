"""Compares two job orders."""

from bisect import bisect_left
from collections.abc import Sequence


def moved_jobs(before: Sequence[str], after: Sequence[str]) -> list[str]:
    """Return the fewest jobs to move to turn one order into the other: all but a longest common subsequence."""
    place = {job: number for number, job in enumerate(before)}
    common = [job for job in after if job in place]
    tails: list[str] = []  # the last job of the best increasing subsequence of each length
    previous: dict[str, str | None] = {}
    for job in common:
        length = bisect_left(tails, place[job], key=place.__getitem__)
        previous[job] = tails[length - 1] if length else None
        tails[length : length + 1] = [job]
    stayed, last = set(), tails[-1] if tails else None
    while last is not None:
        stayed.add(last)
        last = previous[last]
    return [job for job in common if job not in stayed]
