"""The population of the local search, and the order crossover."""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.visits import JOB_MASK

_FIRST_SIZE = 8  # members; each restart adds half as many again
_CLOSE = 0.12  # two orders are close if they differ in less than this fraction of their adjacent pairs
_PATIENCE = 4  # children per member without a new best, before a restart


class Member(NamedTuple):
    """An order of jobs, with the cost that the local search gives it."""

    cost: float
    visits: Ints


def order_crossover(one: Ints, other: Ints, begin: int, end: int) -> Ints:
    """Order crossover: copy the positions [begin, end) from `one`, and fill the others in `other`'s order.

    If `begin` is 0, the child satisfies every precedence that both parents satisfy.
    """
    is_left = np.ones(len(one), bool)
    is_left[one[begin:end] & JOB_MASK] = False
    rest = other[is_left[other & JOB_MASK]]
    return np.concatenate([rest[:begin], one[begin:end], rest[begin:]])


class Population:
    """A steady-state population. When it stagnates, it is restarted at a larger size.

    A child replaces the worst member that is close to it by broken-pairs distance, or else the worst of all.
    """

    def __init__(self) -> None:
        self._members: list[Member] = []
        self._size = _FIRST_SIZE
        self._stagnation = 0  # consecutive children that did not beat the best member

    def parents(self, random: np.random.Generator) -> tuple[Member, Member] | None:
        """Two members drawn at random, or None until the population is full."""
        if len(self._members) < self._size:
            return None
        one, other = random.choice(len(self._members), 2, replace=False)
        return self._members[one], self._members[other]

    def add(self, child: Member) -> None:
        """Insert a child, unless a close member is at least as good. No two members have the same cost."""
        members, costs = self._members, [member.cost for member in self._members]
        self._stagnation = 0 if all(child.cost < cost for cost in costs) else self._stagnation + 1
        if self._stagnation > _PATIENCE * self._size:
            self._members, self._size, self._stagnation = [], self._size * 3 // 2, 0
        elif len(members) < self._size and child.cost in costs:
            members[costs.index(child.cost)] = child
        elif len(members) < self._size:
            members.append(child)
        elif child.cost not in costs:
            close = self._close_to(child.visits)
            if all(child.cost < costs[index] for index in close):
                members.append(child)
                del members[max(close or range(len(members)), key=lambda index: members[index].cost)]

    def _close_to(self, order: Ints) -> list[int]:
        successor = np.full(len(order), -1)
        successor[order[:-1]] = order[1:]
        distances = [(successor[one.visits[:-1]] != one.visits[1:]).sum() for one in self._members]
        return [index for index, distance in enumerate(distances) if distance < _CLOSE * len(order)]
