"""Necessary conditions for an order that avoids the forbidden changeovers, on the graph of the allowed ones."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from runorder.model.errors import listing, quote
from runorder.model.machines import MachineRules, plant_of
from runorder.model.problem import Problem
from runorder.model.rules import family_of
from runorder.solver.presolve.eligibility import ByJob, Eligibility

Flags: TypeAlias = NDArray[np.bool_]


def spell_pairs(pairs: Sequence[Sequence[str]]) -> str:
    return listing([f"{quote(before)} to {quote(after)}" for before, after in pairs], 12)


def dead_end(problem: Problem, eligible: Eligibility, must_run: ByJob) -> str | None:
    """A sentence about the forbidden pairs that leave some machine no order for the jobs that only it can run."""
    is_bound = must_run & (eligible.sum(axis=0) == 1)
    for rules, can_take in zip(plant_of(problem), eligible, strict=True):
        can_lift = any(cycle.resets_setup for cycle in rules.cleanings)
        if rules.changeovers.forbidden and not can_lift and (is_bound & can_take).any():
            graph = _Graph(problem, rules, can_take, is_bound & can_take)
            if cause := graph.unreachable() or graph.apart() or graph.outnumbered():
                return f"No sequence fits{f' on {quote(rules.name)}' if rules.name else ''}: {cause}."
    return None


class _Graph:
    """The nodes are the families that a forbidden pair names, and a last one for all others."""

    def __init__(self, problem: Problem, rules: MachineRules, can_take: ByJob, is_bound: ByJob) -> None:
        families, self._held = [family_of(job) for job in problem.jobs], rules.family
        present = {family for family, can in zip(families, can_take, strict=True) if can}
        self._pairs = [pair for pair in dict.fromkeys(map(tuple, rules.changeovers.forbidden)) if pair[1] in present]
        self._pairs = [pair for pair in self._pairs if pair[0] in present or pair[0] == self._held]
        self._names = list(dict.fromkeys(name for pair in self._pairs for name in pair))
        node, size = {name: number for number, name in enumerate(self._names)}, len(self._names) + 1
        nodes = np.array([node.get(family, size - 1) for family in families])
        self._jobs, self._needed = (np.bincount(nodes[flags], minlength=size) for flags in (can_take, is_bound))
        self._arcs = np.tile(self._jobs > 0, (size, 1))
        for before, after in self._pairs:
            self._arcs[node[before], node[after]] = False
        self._first = self._arcs[node.get(self._held or "", size - 1)]

    def _reached(self, first: Flags, backwards: bool = False) -> Flags:
        arcs, reached, new = self._arcs.T if backwards else self._arcs, first.copy(), first
        while new.any():
            new = arcs[new].any(axis=0) & ~reached & (self._jobs > 0)
            reached |= new
        return reached

    def _named(self, flags: Flags) -> set[str]:
        return {name for name, flag in zip(self._names, flags, strict=False) if flag}

    def _leaving(self, inside: set[str]) -> list[tuple[str, ...]]:
        return [pair for pair in self._pairs if pair[0] in inside and pair[1] not in inside]

    def unreachable(self) -> str | None:
        reached = self._reached(self._first)
        if not len(missed := np.flatnonzero((self._needed > 0) & ~reached)):
            return None
        inside = self._named(reached)
        pairs = [pair for pair in self._pairs if pair[0] in inside | {self._held} and pair[1] not in inside]
        return (
            f"the machine is set up for {quote(self._held)}, and no allowed changeovers lead from there to "
            f"{quote(self._names[missed[0]])}, since it may not change from {spell_pairs(pairs)}"
        )

    def apart(self) -> str | None:
        """Of any two families that must run, one has to lead to the other."""
        waiting, nodes = self._needed > 0, np.arange(len(self._needed))
        while waiting.any():
            node = int(waiting.argmax())
            later, earlier = self._reached(nodes == node), self._reached(nodes == node, backwards=True)
            if len(others := np.flatnonzero((self._needed > 0) & ~later & ~earlier)):
                pairs = self._leaving(self._named(later)) + self._leaving(
                    self._named(self._reached(nodes == others[0]))
                )
                return (
                    f"no allowed changeovers lead from {quote(self._names[node])} to {quote(self._names[others[0]])} "
                    f"or back, since the machine may not change from {spell_pairs(list(dict.fromkeys(pairs)))}"
                )
            waiting &= ~(later & earlier)
        return None

    def outnumbered(self) -> str | None:
        """Each job of a family that may not follow itself needs another job before it, unless it is the first."""
        room = self._jobs @ self._arcs + self._first
        if not len(crowded := np.flatnonzero(self._needed > room)):
            return None
        name, pairs = self._names[crowded[0]], [pair for pair in self._pairs if pair[1] == self._names[crowded[0]]]
        return (
            f"{self._needed[crowded[0]]} jobs of {quote(name)} must run, and there are places for only "
            f"{room[crowded[0]]}, since the machine may not change from {spell_pairs(pairs)}"
        )
