"""Good orders that differ from each other, and crosses of them to search from."""

import numpy as np

from runorder.engine.jit import Ints
from runorder.solver.presolve.precedence import Precedence

_FIRST_SIZE = 8
_ALIKE = 0.12  # the share of its neighbours in which an order must differ from every better one
_STALE = 4  # children a member without a new best, before all start afresh


class Population:
    """When it stops improving, it is emptied and allowed to grow larger."""

    def __init__(self, precedence: Precedence, count: int, random: np.random.Generator) -> None:
        self._precedence, self._count, self._random = precedence, count, random
        self._members: dict[float, Ints] = {}
        self._size, self._stale = _FIRST_SIZE, 0

    def add(self, cost: float, order: Ints) -> None:
        """It takes the place of the worst member that is like it, or else of the worst of all."""
        members = self._members
        self._stale = 0 if cost < min(members, default=np.inf) else self._stale + 1
        if self._stale > _STALE * self._size:
            self._members, self._size, self._stale = {}, self._size * 3 // 2, 0
        elif len(members) < self._size:
            members[cost] = order
        elif cost not in members:
            after = np.full(self._count, -1)
            after[order[:-1]] = order[1:]
            alike = [key for key, one in members.items() if (after[one[:-1]] != one[1:]).sum() < _ALIKE * self._count]
            if all(cost < key for key in alike):
                members[cost] = order
                del members[max(alike or members)]

    def child(self) -> Ints:
        """A stretch of one member stays in place, and the other jobs fill the rest in another's order.

        Until there are enough members, it is a random order.
        """
        count, random, members = self._count, self._random, list(self._members.values())
        if len(members) < self._size:
            return self._valid(random.permutation(count))
        one, other = (members[index] for index in random.choice(len(members), 2, replace=False))
        length = int(random.integers(count // 4, 3 * count // 4 + 1))
        begin = int(random.integers(count - length + 1))
        stretch, is_left = one[begin : begin + length], np.ones(count, bool)
        is_left[stretch] = False
        rest = other[is_left[other]]
        return self._valid(np.concatenate([rest[:begin], stretch, rest[begin:]]))

    def _valid(self, order: Ints) -> Ints:
        if self._precedence.is_empty:
            return order
        return np.array(self._precedence.order(np.argsort(order).tolist()), np.int64)
