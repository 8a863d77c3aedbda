"""The precedence graph, which combines `after` constraints and priority classes."""

import heapq
from collections import deque
from collections.abc import Callable, Container, Sequence
from functools import cached_property
from typing import Any

from runorder.model.numbers import micros
from runorder.model.rules import Job


def class_ranks(jobs: Sequence[Job], frozen: Container[str] = ()) -> list[int]:
    """Each job's priority class from 1, or 0. A frozen job has none, and a single class orders nothing."""
    priorities = [micros(job.priority) if job.priority and job.id not in frozen else 0 for job in jobs]
    classes = sorted(set(priorities) - {0})
    rank = {priority: place for place, priority in enumerate(classes, 1) if len(classes) > 1}
    return [rank.get(priority, 0) for priority in priorities]


class Precedence:
    """A directed graph whose nodes are the job indices, followed by a dummy node between consecutive priority classes.

    The dummy nodes (gates) keep the graph linear in size: each job of a class precedes the gate, and the gate precedes
    each job of the next class.
    """

    def __init__(self, jobs: Sequence[Job], by_priority: bool = True) -> None:
        self.count = len(jobs)
        index = {job.id: number for number, job in enumerate(jobs)}
        self.ranks = class_ranks(jobs) if by_priority else [0] * len(jobs)
        classes = max(self.ranks, default=0)
        self.after = [sorted({index[name] for name in job.after}) if job.after else [] for job in jobs]
        self.succs: list[list[int]] = [[] for _ in range(self.count + max(0, classes - 1))]
        for job, (earlier, place) in enumerate(zip(self.after, self.ranks, strict=True)):
            for other in earlier:
                self.succs[other].append(job)
            if place > 1:
                self.succs[self.count + place - 2].append(job)
            if 0 < place < classes:
                self.succs[job].append(self.count + place - 1)
        self.is_empty = not any(self.succs)

    def order(self, keys: Sequence[Any]) -> list[int]:
        """A topological order of the jobs that always takes the available job with the smallest key."""
        by_key = sorted(range(self.count), key=keys.__getitem__)
        if self.is_empty:
            return by_key
        return [node for node in self._sorted(by_key) if node < self.count]

    def _sorted(self, preferred: Sequence[int]) -> list[int]:
        """A topological sort by Kahn's algorithm. Nodes on a cycle, or reachable from one, are left out."""
        nodes = [*range(self.count, len(self.succs)), *preferred]
        place, waiting = [0] * len(nodes), [0] * len(nodes)
        for index, node in enumerate(nodes):
            place[node] = index
            for later in self.succs[node]:
                waiting[later] += 1
        ready = [index for index, node in enumerate(nodes) if not waiting[node]]
        order = []
        while ready:
            order.append(nodes[heapq.heappop(ready)])
            for later in self.succs[order[-1]]:
                waiting[later] -= 1
                if not waiting[later]:
                    heapq.heappush(ready, place[later])
        return order

    @cached_property
    def _topological(self) -> list[int]:
        return self._sorted(range(self.count))

    def pull_forward(
        self, dates: Sequence[int], lengths: Sequence[int], never: int, waits: Callable[[int, int], int] | None = None
    ) -> list[int]:
        """Tighten dates backwards, so that each job leaves its successors time to meet theirs."""
        gates = len(self.succs) - self.count
        latest, lengths = [*dates, *[never] * gates], [*lengths, *[0] * gates]
        for node in reversed(self._topological if not self.is_empty else []):
            for later in self.succs[node]:
                if latest[later] != never:
                    wait = waits(node, later) if waits and max(node, later) < self.count else 0
                    latest[node] = min(latest[node], latest[later] - lengths[later] - wait)
        return latest[: self.count]

    @cached_property
    def ancestors(self) -> list[int]:
        """The transitive closure: for each job, a bitset of all the jobs that must run before it."""
        before = [0] * len(self.succs)
        for node in self._topological:
            known = before[node] | (1 << node if node < self.count else 0)
            for later in self.succs[node]:
                before[later] |= known
        return before[: self.count]

    def direct_after(self) -> list[list[int]]:
        """The transitive reduction of `after`, or `after` itself if it is too sparse or too large for that to pay."""
        if sum(map(len, self.after)) <= 4 * self.count or self.count > 5000:
            return self.after
        reduced = []
        for earlier in self.after:
            implied = 0
            for job in earlier:
                implied |= self.ancestors[job]
            reduced.append([job for job in earlier if not implied >> job & 1])
        return reduced

    def cycle(self) -> list[int]:
        """A short cycle of jobs, each of which must run before the next; empty if there is none."""
        if self.is_empty or len(self._topological) == len(self.succs):
            return []
        stuck = set(range(len(self.succs))).difference(self._topological)
        one_pred = {later: node for node in sorted(stuck) for later in self.succs[node]}
        node, seen = min(stuck), set()
        while node not in seen:
            seen.add(node)
            node = one_pred[node]
        some_cycle = self._shortest_cycle(node)
        cycle = min((self._shortest_cycle(start) for start in some_cycle[:20]), key=len)
        return self._without_detours([node for node in cycle if node < self.count])

    def _shortest_cycle(self, start: int) -> list[int]:
        reached_from, queue = dict[int, int](), deque([start])
        while start not in reached_from:
            node = queue.popleft()
            for later in self.succs[node]:
                if later not in reached_from:
                    reached_from[later] = node
                    queue.append(later)
        cycle = [reached_from[start]]
        while cycle[-1] != start:
            cycle.append(reached_from[cycle[-1]])
        return cycle[::-1]

    def _without_detours(self, cycle: list[int]) -> list[int]:
        """Drop the jobs that only carry the cycle from one priority class to a later one."""
        following = cycle[1:] + cycle[:1]
        return [
            job
            for before, job, later in zip(cycle[-1:] + cycle[:-1], cycle, following, strict=True)
            if before in self.after[job] or job in self.after[later]
        ]
