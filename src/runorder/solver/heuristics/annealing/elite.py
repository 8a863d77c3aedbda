"""The sequences that the workers breed from."""

import threading

import numpy as np

from runorder.solver.state import SearchState, Solution

_FIRST_SIZE = 8
_CONVERGED = 100  # children a member, by when every child competes with the worst member
_STALE = 30  # children a member without a new best, before all start afresh


class Elite:
    """At first a child competes only with its parent, which keeps the members different.

    When they stop improving, the best of all earlier times joins them. After that they are replaced by more.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._members: list[Solution] = []
        self._size, self._children, self._stale = _FIRST_SIZE, 0, 0
        self.effort = 1.0  # grows with each fresh start

    def parents(self, random: np.random.Generator) -> tuple[Solution, Solution] | None:
        """None while more members are wanted."""
        with self._lock:
            if len(self._members) < self._size:
                return None
            one, other = random.choice(len(self._members), 2, replace=False)
            return self._members[one], self._members[other]

    def add(self, found: Solution) -> None:
        with self._lock:
            self._members.append(found)

    def compete(
        self, child: Solution, parent: Solution, state: SearchState, focus: int, random: np.random.Generator
    ) -> None:
        """No two members have the same score up to the entry `focus`."""
        incumbent, used, key = state.incumbent, state.budget.used, child.score[: focus + 1]
        with self._lock:
            members = self._members
            if len(members) < self._size:
                return
            self._children += 1
            self._stale = 0 if all(child.score < member.score for member in members) else self._stale + 1
            rival = max(range(len(members)), key=lambda index: members[index].score)
            if self._stale >= _STALE * self._size // 2 and all(incumbent.score < member.score for member in members):
                members[rival], self._stale = incumbent, 0
            elif self._stale >= _STALE * self._size and used < 0.7:
                self._members, self._size, self._children, self._stale = [], self._size * 3 // 2, 0, 0
                self.effort *= 1.3
            else:
                if random.random() > max(used, self._children / (_CONVERGED * self._size)):
                    rival = next((index for index, member in enumerate(members) if member is parent), rival)
                twin = next((index for index, member in enumerate(members) if member.score[: focus + 1] == key), None)
                if child.score < members[place := rival if twin is None else twin].score:
                    members[place] = child
