"""A problem whose jobs and changeovers follow each other without a pause, as the gapless searches see it."""

import numpy as np

from runorder.engine import machine_data as layout
from runorder.engine.jit import Floats, Ints
from runorder.engine.machine_data import MachineData, changeover_table
from runorder.solver.heuristics.local_search.iterated_local_search import NODE, Line
from runorder.solver.presolve import structure
from runorder.solver.presolve.encode import EncodedProblem

_FLOAT_HOLDS = 2**50
_METRICS = (layout.MAKESPAN, layout.SETUP, layout.COMPLETION, layout.W_COMPLETION, layout.TARDINESS, layout.W_TARDINESS)
_NEAREST = 12
_LEEWAY = 1.5  # in setups to the fifth nearest node
_BATCH = 14


def _scalarisation(data: MachineData) -> structure.Scalarisation | None:
    scalarisation = structure.scalarise(data, _METRICS, _FLOAT_HOLDS)
    return scalarisation if scalarisation and len(scalarisation.scales) == len(data.goal) else None


def is_line(data: MachineData) -> bool:
    """Whether `line_of` holds all of the problem."""
    is_plain = structure.never_waits(data) and not (structure.has_decisions(data) or data.has_deadlines)
    return is_plain and _scalarisation(data) is not None


def line_of(encoded: EncodedProblem) -> Line:
    data, scalarisation = encoded.data, _scalarisation(encoded.data)
    assert scalarisation is not None
    jobs, k = data.jobs, scalarisation.coefficients
    nodes = np.zeros(len(jobs) + 2, NODE)
    inner = nodes[1:-1]
    inner["run"], inner["due"] = jobs["run"], np.minimum(jobs["due"] - data.start, _FLOAT_HOLDS)
    inner["per_time"] = k[layout.COMPLETION] + k[layout.W_COMPLETION] * jobs["weight"]
    inner["per_late"] = k[layout.TARDINESS] + k[layout.W_TARDINESS] * jobs["weight"]
    inner["succs_from"], inner["succs_to"] = jobs["succs_from"], jobs["succs_to"]
    inner["priority"] = jobs["priority"]
    nodes[-1]["per_time"] = k[layout.MAKESPAN] + k[layout.SETUP]

    setups = np.zeros((len(nodes), len(nodes)))
    if not structure.has_changeovers(data):
        block = 1 if encoded.precedence.is_empty else _BATCH
        return Line(
            nodes,
            setups,
            data.related + 1,
            np.zeros((len(nodes), 0), np.int64),
            0.0,
            data.has_priorities,
            block,
            block + 2,
        )
    families = np.concatenate([[data.start_family], jobs["family"]]).astype(np.int64)
    setups[:-1, :-1] = changeover_table(data, families, families)
    setups[:-1, -1] = data.families["final"][families]
    nearest = _nearest(encoded, setups)
    usual = float(np.median(setups[np.arange(len(nodes)), nearest[:, min(4, len(jobs) - 1)]]))
    # In large families the nearest nodes are all alike, and batches have to be tried everywhere.
    block, kick = (2, 8) if usual else (_BATCH, _BATCH + 2)
    return Line(nodes, setups, data.related + 1, nearest, _LEEWAY * usual, data.has_priorities, block, kick)


def _nearest(encoded: EncodedProblem, setups: Floats) -> Ints:
    """By node, the nodes that may follow it with the least setup. The start is never one."""
    lengths = setups[:, 1:].copy()
    np.fill_diagonal(lengths[1:], np.inf)
    if not encoded.precedence.is_empty:
        lengths[:-1][~np.roll(structure.may_follow(structure.runs_before(encoded)), 1, axis=0)] = np.inf
    count = min(_NEAREST, len(setups) - 2)
    some = np.argpartition(lengths, count, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(lengths, some, axis=1), axis=1, kind="stable")
    return np.take_along_axis(some, order, axis=1) + 1
