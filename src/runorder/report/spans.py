"""Finds the spans of time that reach into a band of the chart, without going through them all for each band."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import Generic, TypeVar

T = TypeVar("T")


class Spans(Generic[T]):
    """Each has a start, an end and a subject. The nearer they are to the order of time, the quicker a search is."""

    def __init__(self, spans: Sequence[tuple[float, float, T]]) -> None:
        self._spans = spans
        self._latest_so_far = list(accumulate((end for _, end, _ in spans), max))
        self._earliest_to_come = list(accumulate((start for start, _, _ in reversed(spans)), min))[::-1]

    def touching(self, first: float, last: float) -> list[tuple[float, float, T]]:
        """In their given order."""
        near = self._spans[bisect_left(self._latest_so_far, first) : bisect_right(self._earliest_to_come, last)]
        return [span for span in near if span[0] <= last and span[1] >= first]
