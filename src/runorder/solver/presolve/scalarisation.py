"""A lexicographic objective as one weighted sum, for the methods that minimise a single number."""

from collections.abc import Sequence, Set
from dataclasses import dataclass

from runorder.model.metrics import METRIC
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.machine import EncodedMachine

MAX_OBJECTIVE = 1 << 46  # leaves the networks headroom: costs are scaled up, and a path may be far longer than a plan


@dataclass(frozen=True)
class Scalarisation:
    """The first levels of the objective as one weighted sum that ranks plans in the same lexicographic order."""

    coefficients: Sequence[int]  # by metric
    scales: Sequence[int]  # by level
    most: int  # a strict upper bound on the sum for any plan

    def value(self, levels: Sequence[int] | None) -> int:
        """The weighted sum of a plan's levels, or `most` if there is no plan."""
        return self.most if levels is None else sum(k * level for k, level in zip(self.scales, levels, strict=False))

    def levels(self, value: int) -> list[int]:
        """Decode a sum into its levels. A lower bound on the sum gives a lexicographic lower bound on the levels."""
        levels = []
        for scale in self.scales:
            level, value = divmod(max(0, value), scale)
            levels.append(level)
        return levels


def scalarise(
    encoded: EncodedPlant | EncodedMachine, metrics: Set[str], room: int, levels: int | None = None
) -> Scalarisation | None:
    """Combine as many leading levels as use only `metrics` and keep the sum within `room`; None if there are none.

    The metrics must never be negative.
    """
    extent, goal = encoded.extent, encoded.plant.common.goal[:levels]
    sizes = [metric.size(extent) for metric in METRIC.values()]
    found = Scalarisation([0] * goal.shape[1], [], 1)
    for rank, level in enumerate(goal.tolist()):
        size = 1 + sum(k * most for k, most in zip(level, sizes, strict=True))
        if not encoded.metrics[rank] <= metrics or found.most * size > room:
            break
        coefficients = [total * size + k for total, k in zip(found.coefficients, level, strict=True)]
        found = Scalarisation(coefficients, [*(scale * size for scale in found.scales), 1], found.most * size)
    return found if found.scales else None
