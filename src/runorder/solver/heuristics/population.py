"""The population of the memetic searches, its two replacement rules, and the order crossover."""

import threading
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.visits import JOB_MASK
from runorder.solver.state import Solution

_FIRST_SIZE = 8


class Member(NamedTuple):
    """An order of jobs, with the cost that the local search gives it."""

    score: tuple[float]
    visits: Ints


M = TypeVar("M", Member, Solution)


def order_crossover(one: Ints, other: Ints, begin: int, end: int) -> Ints:
    """The positions from `begin` to `end` come from `one`, and the other jobs fill the rest in `other`'s order.

    If `begin` is 0, the child keeps every precedence that both parents keep.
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
        self._stagnation = 0  # children in a row that were no new best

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

    def _twin(self, key: tuple[float, ...]) -> int | None:
        """The member whose score starts with `key`."""
        return next((index for index, member in enumerate(self._members) if member.score[: len(key)] == key), None)

    def _restart(self) -> None:
        self._members, self._size, self._stagnation = [], self._size * 3 // 2, 0


class DiversePopulation(Population[Member]):
    """A child replaces the worst member that is close to it by broken-pairs distance, or else the worst of all."""

    _CLOSE = 0.12  # as a share of the pairs of neighbours
    _PATIENCE = 4  # children for each member, before a restart

    def add(self, child: Member) -> None:
        members, twin = self._members, self._twin(child.score)
        self._count_stagnation(child)
        if self._stagnation > self._PATIENCE * self._size:
            self._restart()
        elif not self._is_full() and twin is not None:
            members[twin] = child
        elif not self._is_full():
            members.append(child)
        elif twin is None:
            close = self._close_to(child.visits)
            if all(child.score < members[index].score for index in close):
                members.append(child)
                del members[max(close, key=lambda index: members[index].score, default=self._worst())]

    def _close_to(self, order: Ints) -> list[int]:
        successor = np.full(len(order), -1)
        successor[order[:-1]] = order[1:]
        distances = [(successor[one.visits[:-1]] != one.visits[1:]).sum() for one in self._members]
        return [index for index, distance in enumerate(distances) if distance < self._CLOSE * len(order)]


class CrowdingPopulation(Population[Solution]):
    """At first a child competes only with its parent (deterministic crowding), and later with the worst member.

    Halfway to a restart, the incumbent joins the population.
    """

    _CONVERGED = 100  # children for each member, after which every child competes with the worst member
    _PATIENCE = 30  # children for each member, before a restart

    def __init__(self) -> None:
        super().__init__()
        self._children = 0
        self.effort = 1.0  # a factor for the work that a new member gets; it grows with each restart

    def add(self, found: Solution) -> None:
        with self._lock:
            self._members.append(found)

    def compete(
        self,
        child: Solution,
        parent: Solution,
        incumbent: Solution,
        used: float,
        focus: int,
        random: np.random.Generator,
    ) -> None:
        """`used` is the share of the budget that is gone. No two members share a score up to its entry `focus`."""
        with self._lock:
            if not self._is_full():
                return
            members, rival, patience = self._members, self._worst(), self._PATIENCE * self._size
            self._children += 1
            self._count_stagnation(child)
            if self._stagnation >= patience // 2 and all(incumbent.score < member.score for member in members):
                members[rival], self._stagnation = incumbent, 0
            elif self._stagnation >= patience and used < 0.7:
                self._restart()
                self._children, self.effort = 0, 1.3 * self.effort
            else:
                if random.random() > max(used, self._children / (self._CONVERGED * self._size)):
                    rival = next((index for index, member in enumerate(members) if member is parent), rival)
                twin = self._twin(child.score[: focus + 1])
                if child.score < members[place := rival if twin is None else twin].score:
                    members[place] = child
