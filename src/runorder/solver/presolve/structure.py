"""Structural properties of the encoded problem, which do not depend on how the input expressed it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from runorder.engine.machine_data import NOTHING, MachineData, changeover_table
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.support import (
    BASIC,
    CHANGEOVERS,
    CLEANING,
    COMPLETION_METRICS,
    PRECEDENCES,
    SETUP_METRICS,
    TOOLS,
    Support,
)

_MOST_TRIANGLE_FAMILIES = 400
# What a network with a layer for each position models exactly.
POSITIONAL = Support(
    BASIC | PRECEDENCES | CHANGEOVERS | TOOLS | CLEANING,
    SETUP_METRICS | COMPLETION_METRICS | {"tadc"},
    first_level_only=True,
)


def counts_by_position(encoded: EncodedMachine) -> bool:
    """Whether positional weights are exact: the jobs have equal weights, and no feature must be relaxed."""
    weights = encoded.data.jobs["light_weight"]
    return POSITIONAL.covers(encoded) and bool((weights == weights[0]).all())


def obeys_triangle(data: MachineData) -> bool:
    """Whether changeovers are zero within each family and satisfy the triangle inequality.

    The answer is False, without a test, if there are too many families.
    """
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


def runs_before(encoded: EncodedMachine) -> NDArray[np.bool_]:
    """The transitive closure as a matrix: entry [a, b] says that job a runs before job b in every valid plan."""
    count = len(encoded.data.jobs)
    packed = b"".join(bits.to_bytes(-(-count // 8), "little") for bits in encoded.precedence.ancestors)
    bits = np.unpackbits(np.frombuffer(packed, np.uint8).reshape(count, -1), axis=1, bitorder="little")
    return bits[:, :count].T.astype(bool)


def may_follow(before: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Entry [a, b] says that job b may directly follow job a. The last row and column are the start and the end."""
    packed = np.packbits(before, axis=1)
    reach = [np.bitwise_or.reduce(packed[row], axis=0) for row in before]
    has_between = np.unpackbits(np.array(reach), axis=1)[:, : len(before)].astype(bool)
    allowed = np.zeros((len(before) + 1,) * 2, bool)
    allowed[:-1, :-1] = ~(before.T | has_between | np.eye(len(before), dtype=bool))
    allowed[-1, :-1], allowed[:-1, -1] = ~before.any(axis=0), ~before.any(axis=1)
    return allowed


def eased_changeovers(data: MachineData, befores: Sequence[int], afters: Sequence[int]) -> NDArray[np.int64]:
    """Lower bounds on changeovers: the direct time or, if less, the setup after a cleaning that resets the machine.

    The cleaning's own duration is not included.
    """
    table = changeover_table(data, np.asarray(befores), np.asarray(afters))
    if data.resets_setup:
        table = np.minimum(table, changeover_table(data, np.array([NOTHING]), np.asarray(afters)))
    return table
