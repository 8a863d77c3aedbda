"""The population of the memetic searches, its two replacement rules, and the order crossover."""

import threading
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.visits import JOB_MASK
from runorder.solver.state import Solution

_FIRST_SIZE = 8  # members; each restart adds half as many again


class Member(NamedTuple):
    """An order of jobs, with the cost that the local search gives it."""

    score: tuple[float]
    visits: Ints


M = TypeVar("M", Member, Solution)


def order_crossover(one: Ints, other: Ints, begin: int, end: int) -> Ints:
    """Order crossover: copy the positions [begin, end) from `one`, and fill the others in `other`'s order.

    If `begin` is 0, the child satisfies every precedence that both parents satisfy.
    """
    is_left = np.ones(len(one), bool)
    is_left[one[begin:end] & JOB_MASK] = False
    rest = other[is_left[other & JOB_MASK]]
    return np.concatenate([rest[:begin], one[begin:end], rest[begin:]])


class Population(Generic[M]):
    """A steady-state population. When it stagnates, it is restarted at a larger size."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._members: list[M] = []
        self._size = _FIRST_SIZE
        self._stagnation = 0  # consecutive children that did not beat the best member

    def parents(self, random: np.random.Generator) -> tuple[M, M] | None:
        """Two members drawn at random, or None until the population is full."""
        with self._lock:
            if not self._is_full():
                return None
            one, other = random.choice(len(self._members), 2, replace=False)
            return self._members[one], self._members[other]

    def _is_full(self) -> bool:
        return len(self._members) >= self._size

    def _count_stagnation(self, child: M) -> None:
        self._stagnation = 0 if all(child.score < member.score for member in self._members) else self._stagnation + 1

    def _worst(self) -> int:
        return max(range(len(self._members)), key=lambda index: self._members[index].score)

    def _find_duplicate(self, key: tuple[float, ...]) -> int | None:
        """The index of the first member whose score starts with `key`, or None."""
        return next((index for index, member in enumerate(self._members) if member.score[: len(key)] == key), None)

    def _restart(self) -> None:
        self._members, self._size, self._stagnation = [], self._size * 3 // 2, 0


class DiversePopulation(Population[Member]):
    """A child replaces the worst member that is close to it by broken-pairs distance, or else the worst of all."""

    _CLOSE = 0.12  # two orders are close if they differ in less than this fraction of their adjacent pairs
    _PATIENCE = 4  # children per member without a new best, before a restart

    def add(self, child: Member) -> None:
        """Insert a child, unless a close member is at least as good. No two members have the same score."""
        members, duplicate = self._members, self._find_duplicate(child.score)
        self._count_stagnation(child)
        if self._stagnation > self._PATIENCE * self._size:
            self._restart()
        elif not self._is_full() and duplicate is not None:
            members[duplicate] = child
        elif not self._is_full():
            members.append(child)
        elif duplicate is None:
            close = self._close_to(child.visits)
            if all(child.score < members[index].score for index in close):
                members.append(child)
                del members[max(close, key=lambda index: members[index].score, default=self._worst())]

    def _close_to(self, order: Ints) -> list[int]:
        successor = np.full(len(order), -1)
        successor[order[:-1]] = order[1:]
        distances = [(successor[one.visits[:-1]] != one.visits[1:]).sum() for one in self._members]
        return [index for index, distance in enumerate(distances) if distance < self._CLOSE * len(order)]
