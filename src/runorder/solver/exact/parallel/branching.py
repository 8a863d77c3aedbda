"""Branching on time windows: one child starts a job by some time, and the other after it."""

from collections.abc import Generator

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.solver.exact.parallel.ascent import AscentSettings
from runorder.solver.exact.parallel.node import Node

_ASCENT = AscentSettings(patience=70, ratio=0.03, first_step=0.7, smoothing=0.03)
_CANDIDATES = 3  # for strong branching
_ON_TIME_MERIT = 0.1  # a job that is on time wherever it starts seldom moves the bound
_LEAST_GAIN = 0.02  # of the gap; it keeps a product of two gains from vanishing


def start_windows(node: Node, count: int) -> tuple[Ints, Ints]:
    """Each job's earliest and latest start. The first is after the second if the job has no arc."""
    jobs, starts = node.network.arcs["job"], node.arc_starts()
    first, last = np.full(count + 1, NEVER), np.full(count + 1, -1)
    np.minimum.at(first, jobs, starts)
    np.maximum.at(last, jobs, starts)
    return first[:-1], last[:-1]


class Brancher:
    """Strong branching among the jobs whose starts are most spread out, weighted by pseudocosts."""

    def __init__(self, latest_free_start: Ints) -> None:
        """Up to its `latest_free_start`, a job costs nothing."""
        self._latest_free_start = latest_free_start
        self._gains, self._tries = np.zeros((2, len(latest_free_start)))

    def children(self, node: Node, first: Ints, last: Ints, limit: int) -> Generator[int, None, list[Node]]:
        """Two nodes that together hold all of this one's schedules. Some job's window is still open."""
        mean, deviation = node.start_times()
        mean = np.clip(mean, first, last)
        spread = (deviation + 1e-3) * np.where(mean + 1.5 * deviation > self._latest_free_start, 1, _ON_TIME_MERIT)
        usual = self._gains.sum() / max(1, self._tries.sum())
        merit = spread * (np.where(self._tries > 0, self._gains / np.maximum(1, self._tries), usual) + 1e-9)
        candidates = np.flatnonzero(first < last)
        jobs, starts, gap = node.network.arcs["job"], node.arc_starts(), limit - node.bound + 1
        best, best_score = [], -1.0
        for job in candidates[np.argsort(-merit[candidates], kind="stable")[:_CANDIDATES]].tolist():
            is_early = starts <= min(max(int(mean[job]), first[job]), last[job] - 1)
            pair = [node.without((jobs == job) & side) for side in (is_early, ~is_early)]
            for child in pair:
                yield from child.optimise(_ASCENT, limit)
            one, other = (min(gap, child.bound - node.bound) + _LEAST_GAIN * gap for child in pair)
            score = (one * other) ** 0.5
            self._gains[job] += score / (spread[job] + 1)
            self._tries[job] += 1
            if any(child.bound > limit for child in pair):
                return pair
            if score > best_score:
                best, best_score = pair, score
        return best
