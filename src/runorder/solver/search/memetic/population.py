"""An epoch of the search, with the members that its workers share."""

import math
import threading

import numpy as np

from runorder.engine.jit import Floats, Ints
from runorder.solver.budget import Budget
from runorder.solver.search.memetic.annealer import Member
from runorder.solver.search.memetic.members import ENDS, LINES
from runorder.solver.search.memetic.parameters import Parameters

_REFRESH = 50  # children between two updates of the attention
_FAR = 1000.0


def attention_to(slopes: Floats, floor: float) -> Floats:
    """By job: its share of the search's attention, which goes where time is dear."""
    weights = np.abs(slopes)
    weights += floor * weights.mean() + 1e-30
    return np.asarray(weights / weights.sum())


class Population:
    """A child replaces the nearest member if that is too near, and otherwise the worst; but only one that it beats.

    Two members differ in a job if they run it on other lines, or at times far apart. Their distance is the attention
    of those jobs, and "too near" shrinks to 0 over the epoch.
    """

    def __init__(self, parameters: Parameters, budget: Budget, ticks: float, jobs: int, job_length: float) -> None:
        """The epoch ends after so many ticks, which may be infinite, or with the budget."""
        self._parameters, self._budget, self._begin = parameters, budget, budget.used
        self.ticks, self.spent, self.child_length = ticks, 0, parameters.length
        self.members: list[Member] = []
        self._places, self._apart = np.zeros((parameters.most_members, jobs), np.float32), parameters.apart * job_length
        self._attention = np.full(jobs, 1 / jobs, np.float32)
        self._cumulative, self._founders, self._children = np.cumsum(self._attention), 0, 0
        self._is_founded, self._lock = False, threading.Lock()

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return max((self._budget.used - self._begin) / max(1e-9, 1 - self._begin), self.spent / self.ticks)

    @property
    def best(self) -> Member:
        return min(self.members, key=lambda member: member.score)

    def next_founder(self, ticks_left: float, move_ticks: float) -> tuple[float, float] | None:
        """The ticks for one more founder, and the progress by which it must be there; or None if there are enough.

        The size follows from the work that is expected, which other methods and the processor's speed keep changing.
        """
        own, ticks = self._parameters, min(self.ticks, self.spent + ticks_left)
        jobs = len(self._attention)
        length = ticks / move_ticks / jobs
        size = min(own.most_members, max(2, round(own.members * length ** (2 / 3) / jobs**0.85)))
        self.child_length = own.length * min(1.0, max(own.least_length, math.sqrt(length / own.full_epoch)))
        share = min(0.8, own.founding * math.sqrt(50 / size))
        latest = min(0.9, 0.1 + 1.5 * share)
        with self._lock:
            self._is_founded |= self._founders >= size or self.progress > 0.9 * latest
            if self._is_founded and self.members:
                return None
            self._founders += 1
            return max(1.0, share * ticks / size), latest

    def parents(self, first: float, second: float, third: float) -> tuple[Member, Member]:
        """The better of two members, and any member, chosen by three fractions."""
        one, rival, other = (self.members[int(draw * len(self.members))] for draw in (first, second, third))
        return one if one.score <= rival.score else rival, other

    def job_at(self, fraction: float) -> int:
        """A job, by a random fraction, in proportion to its attention."""
        return min(len(self._cumulative) - 1, int(self._cumulative.searchsorted(fraction)))

    def add(self, child: Member, is_founder: bool) -> None:
        with self._lock:
            members, count = self.members, len(self.members)
            if is_founder and count < len(self._places):
                self._places[count] = self._place(child.genes)
                members.append(child)
                return
            if self._children % _REFRESH == 0:
                slopes = np.mean([member.slopes for member in members], axis=0)
                self._attention = attention_to(slopes, self._parameters.floor).astype(np.float32)
                self._cumulative = np.cumsum(self._attention)
            self._children += 1
            rival = max(range(count), key=lambda index: members[index].score)
            if child.score >= members[rival].score:
                return
            place = self._place(child.genes)
            # Not a matrix product: some BLAS kernels for single precision warn of invalid values that aren't there.
            distances = ((np.abs(self._places[:count] - place) > 1) * self._attention).sum(axis=1)
            if distances[nearest := int(distances.argmin())] <= self._parameters.distance * max(
                0, 1 - self.progress / self._parameters.converged
            ):
                rival = nearest
            if child.score < members[rival].score:
                members[rival], self._places[rival] = child, place

    def _place(self, genes: Ints) -> np.ndarray:
        """One number for each job, in which a difference above 1 counts."""
        return np.asarray(genes[ENDS] / self._apart + _FAR * genes[LINES], np.float32)
