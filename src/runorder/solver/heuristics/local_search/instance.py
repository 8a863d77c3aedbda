"""A problem whose jobs and changeovers follow each other without a pause, as the gapless searches see it."""

import numpy as np

from runorder.engine.costs import MAKESPAN, SETUP, job_rates
from runorder.engine.jit import Floats, Ints
from runorder.engine.machine_data import changeover_table
from runorder.solver.heuristics.local_search.iterated_local_search import NODE, Line
from runorder.solver.presolve import structure
from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.presolve.features import has_changeovers
from runorder.solver.presolve.scalarisation import Scalarisation, scalarise
from runorder.solver.presolve.support import (
    BASIC,
    CHANGEOVERS,
    COMPLETION_METRICS,
    PRECEDENCES,
    SETUP_METRICS,
    TARDINESS_METRICS,
    Support,
)

SUPPORT = Support(BASIC | CHANGEOVERS | PRECEDENCES, SETUP_METRICS | COMPLETION_METRICS | TARDINESS_METRICS)
_FLOAT_HOLDS = 2**50
_NEAREST = 12
_LEEWAY = 1.5  # in setups to the fifth nearest node
_BATCH = 14


def exact_sum(encoded: EncodedProblem) -> Scalarisation | None:
    """The whole objective as one sum, if floats hold that exactly."""
    found = scalarise(encoded, SUPPORT.metrics, _FLOAT_HOLDS)
    return found if found and len(found.scales) == len(encoded.metrics) else None


def line_of(encoded: EncodedProblem) -> Line:
    data, scalarisation = encoded.data, exact_sum(encoded)
    assert scalarisation is not None
    jobs, k = data.jobs, scalarisation.coefficients
    nodes = np.zeros(len(jobs) + 2, NODE)
    inner = nodes[1:-1]
    inner["run"], inner["due"] = jobs["run"], np.minimum(jobs["due"] - data.start, _FLOAT_HOLDS)
    inner["per_time"], inner["per_late"] = job_rates(k, jobs["weight"])
    inner["succs_from"], inner["succs_to"] = jobs["succs_from"], jobs["succs_to"]
    inner["priority"] = jobs["priority"]
    nodes[-1]["per_time"] = k[MAKESPAN] + k[SETUP]

    setups = np.zeros((len(nodes), len(nodes)))
    if not has_changeovers(data):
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
