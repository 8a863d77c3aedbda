"""A lexicographic objective as one weighted sum, for the methods that minimise a single number."""

from collections.abc import Sequence, Set
from dataclasses import dataclass

from runorder.engine.jit import Ints
from runorder.model.metrics import METRIC, Extent
from runorder.solver.presolve.machine import EncodedMachine


@dataclass(frozen=True)
class Scalarisation:
    """The first levels of the objective as one weighted sum that ranks plans in the same lexicographic order."""

    coefficients: Sequence[int]  # by metric
    scales: Sequence[int]  # by level
    most: int  # a strict upper bound on the sum for any plan

    def value(self, levels: Sequence[int]) -> int:
        """The weighted sum of a plan's levels."""
        return sum(scale * level for scale, level in zip(self.scales, levels, strict=False))

    def levels(self, value: int) -> list[int]:
        """Decode a sum into its levels. A lower bound on the sum gives a lexicographic lower bound on the levels."""
        levels = []
        for scale in self.scales:
            level, value = divmod(max(0, value), scale)
            levels.append(level)
        return levels


def scalarise(encoded: EncodedMachine, metrics: Set[str], room: int) -> Scalarisation | None:
    """Combine as many leading levels as use only `metrics` and keep the sum within `room`; None if there are none.

    The metrics must never be negative.
    """
    data = encoded.data
    jobs, count = data.jobs, len(data.jobs)
    changeover = max(
        int(data.matrix.max()), *(int(data.families[field].max()) for field in ("into", "initial", "final"))
    )
    setups = (count + 1) * (changeover + data.cleaning_time) + int(jobs["tool_setups"].sum())
    last_wait = max(int(jobs["release"].max()), int(data.downtime["opens"][:-1].max(initial=0)))
    span = last_wait + int(jobs["run"].sum()) + setups + data.activity_time
    extent = Extent(count, int(jobs["weight"].sum()), span, setups, span + max(0, -int(jobs["due"].min())))
    return scalarise_within(extent, data.goal, [level <= metrics for level in encoded.metrics], room)


def scalarise_within(extent: Extent, goal: Ints, is_supported: Sequence[bool], room: int) -> Scalarisation | None:
    """As `scalarise`, given the limits on any plan and which levels may be used."""
    sizes = [metric.size(extent) for metric in METRIC.values()]
    found = Scalarisation([0] * goal.shape[1], [], 1)
    for rank, level in enumerate(goal.tolist()):
        size = 1 + sum(k * most for k, most in zip(level, sizes, strict=True))
        if not is_supported[rank] or found.most * size > room:
            break
        coefficients = [total * size + k for total, k in zip(found.coefficients, level, strict=True)]
        found = Scalarisation(coefficients, [*(scale * size for scale in found.scales), 1], found.most * size)
    return found if found.scales else None
