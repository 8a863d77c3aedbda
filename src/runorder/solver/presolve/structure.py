"""What kind of problem a shop is, whatever way its file spelt it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from runorder.engine import machine_data as layout
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, NOTHING, MachineData, changeover_table
from runorder.solver.exact.subset_dp.layers import WORD
from runorder.solver.presolve.encode import EncodedProblem

_MOST_TRIANGLE_FAMILIES = 400


def has_releases(data: MachineData) -> bool:
    return bool((data.jobs["release"] > data.start).any())


def has_downtime(data: MachineData) -> bool:
    return len(data.downtime) > 1


def has_tools(data: MachineData) -> bool:
    return len(data.tool_setup) > 1


def has_cleanings(data: MachineData) -> bool:
    return data.dirt_limit != NEVER or data.early_cleaning_pays


def has_changeovers(data: MachineData) -> bool:
    return bool(data.matrix.any() or any(data.families[field].any() for field in ("into", "initial", "final")))


def has_decisions(data: MachineData) -> bool:
    """Whether a plan is more than an order of jobs."""
    return data.has_activity or has_cleanings(data) or has_tools(data)


def never_waits(data: MachineData) -> bool:
    return not has_releases(data) and not has_downtime(data)


def counts_by_position(data: MachineData) -> bool:
    """Whether a unit of time costs the same whichever jobs come after it, and can break no deadline."""
    weights = data.jobs["light_weight"]
    return never_waits(data) and not (data.has_activity or data.has_deadlines) and bool((weights == weights[0]).all())


def only(data: MachineData, level: int, metrics: Collection[int]) -> bool:
    """Whether a level holds no other metrics."""
    return set(np.flatnonzero(data.goal[level]).tolist()) <= set(metrics)


def obeys_triangle(data: MachineData) -> bool:
    """Whether a family's jobs follow each other freely, and no detour through a family is a shortcut."""
    if len(data.families) > _MOST_TRIANGLE_FAMILIES:
        return False
    used = np.unique(data.jobs["family"])
    rows = np.append(used, data.start_family)
    times = np.column_stack([changeover_table(data, rows, used), data.families["final"][rows]])
    times[-1, -1] = 0  # no plan tears down without a job
    return not times.diagonal().any() and all(
        (times[:, via, None] + times[via] >= times).all() for via in range(len(used))
    )


def typical_setup(data: MachineData) -> float:
    """The mean changeover between two families, plus the mean tool setup."""
    size = len(data.matrix)
    if size == len(data.families):
        changeover = data.matrix[1:, 1:].sum(dtype=float) / max(1, (size - 1) * (size - 2))
    else:
        changeover = data.families["into"].mean()
    return float(changeover + data.tool_setup.sum(dtype=float) / max(1, len(data.tool_setup) - 1))


def as_words(sets: Sequence[int], count: int) -> Ints:
    """Sets of `count` jobs, from the bits of numbers to rows of words."""
    shifts = range(0, count, WORD)
    return np.array([[bits >> shift & (2**WORD - 1) for shift in shifts] for bits in sets], np.int64)


def runs_before(encoded: EncodedProblem) -> NDArray[np.bool_]:
    """Entry [a, b] says that job a runs before job b in every valid plan."""
    count = len(encoded.data.jobs)
    packed = b"".join(bits.to_bytes(-(-count // 8), "little") for bits in encoded.precedence.ancestors)
    bits = np.unpackbits(np.frombuffer(packed, np.uint8).reshape(count, -1), axis=1, bitorder="little")
    return bits[:, :count].T.astype(bool)


def may_follow(before: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Entry [a, b] says that job b may run just after job a. The last row and column are the start and the end."""
    packed = np.packbits(before, axis=1)
    reach = [np.bitwise_or.reduce(packed[row], axis=0) for row in before]
    has_between = np.unpackbits(np.array(reach), axis=1)[:, : len(before)].astype(bool)
    allowed = np.zeros((len(before) + 1,) * 2, bool)
    allowed[:-1, :-1] = ~(before.T | has_between | np.eye(len(before), dtype=bool))
    allowed[-1, :-1], allowed[:-1, -1] = ~before.any(axis=0), ~before.any(axis=1)
    return allowed


def eased_changeovers(data: MachineData, befores: Sequence[int], afters: Sequence[int]) -> NDArray[np.int64]:
    """Changeovers, or the way through a cleaning that resets the setup, without the cleaning's own time."""
    table = changeover_table(data, np.asarray(befores), np.asarray(afters))
    if data.resets_setup:
        table = np.minimum(table, changeover_table(data, np.array([NOTHING]), np.asarray(afters)))
    return table


@dataclass(frozen=True)
class Scalarisation:
    """The goal's first levels as one weighted sum that ranks plans as they do."""

    coefficients: Sequence[int]  # by metric
    scales: Sequence[int]  # by level
    most: int  # above the sum of any plan

    def value(self, levels: Sequence[int]) -> int:
        """The sum for a plan's levels."""
        return sum(scale * level for scale, level in zip(self.scales, levels, strict=False))

    def levels(self, value: int) -> list[int]:
        """The first levels of a plan whose sum is `value`, or the least that a larger sum allows."""
        levels = []
        for scale in self.scales:
            level, value = divmod(max(0, value), scale)
            levels.append(level)
        return levels


def scalarise(data: MachineData, metrics: Collection[int], room: int) -> Scalarisation | None:
    """As many first levels as hold only these metrics and keep the sum within `room`. Lateness can't be one."""
    jobs, count = data.jobs, len(data.jobs)
    changeover = max(
        int(data.matrix.max()), *(int(data.families[field].max()) for field in ("into", "initial", "final"))
    )
    setups = (count + 1) * (changeover + data.cleaning_time) + int(jobs["tool_setups"].sum())
    calm = max(int(jobs["release"].max()), int(data.downtime["opens"][:-1].max(initial=0)))
    span = calm + int(jobs["run"].sum()) + setups + data.activity_time
    late, weight = span + max(0, -int(jobs["due"].min())), int(jobs["weight"].sum())
    sizes = {
        layout.MAKESPAN: span,
        layout.SETUP: setups,
        layout.COMPLETION: count * span,
        layout.W_COMPLETION: weight * span,
        layout.TARDINESS: count * late,
        layout.W_TARDINESS: weight * late,
        layout.LATE_JOBS: count,
        layout.TADC: (count * count // 4 + 1) * span,
    }
    found = Scalarisation([0] * data.goal.shape[1], [], 1)
    for rank, level in enumerate(data.goal.tolist()):
        size = 1 + sum(level[metric] * most for metric, most in sizes.items())
        if not only(data, rank, metrics) or found.most * size > room:
            break
        coefficients = [total * size + k for total, k in zip(found.coefficients, level, strict=True)]
        found = Scalarisation(coefficients, [*(scale * size for scale in found.scales), 1], found.most * size)
    return found if found.scales else None
