"""Builds the local search's data, for problems in which jobs and changeovers follow each other without idle time."""

import numpy as np

from runorder.engine.costs import MAKESPAN, SETUP, job_rates
from runorder.engine.jit import Floats, Ints
from runorder.engine.machine_data import changeover_table
from runorder.solver.presolve import structure
from runorder.solver.presolve.features import has_changeovers
from runorder.solver.presolve.machine import EncodedMachine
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
from runorder.solver.search.local_search.iterated_local_search import NODE, Instance

SUPPORT = Support(BASIC | CHANGEOVERS | PRECEDENCES, SETUP_METRICS | COMPLETION_METRICS | TARDINESS_METRICS)
_EXACT_FLOAT_LIMIT = 2**50  # floats are exact on integers of this size
_NEIGHBOURS = 12  # the length of each neighbour list
_GAIN_TOLERANCE = 1.5  # `Instance.gain_tolerance`, as a multiple of the median setup to the fifth nearest neighbour
_BATCH = 14  # the longest or-opt block where whole batches or chains of jobs have to move


def exact_scalarisation(encoded: EncodedMachine) -> Scalarisation | None:
    """The scalarisation of the whole objective, or None if there is none that floats represent exactly."""
    found = scalarise(encoded, SUPPORT.metrics, _EXACT_FLOAT_LIMIT)
    return found if found and len(found.scales) == len(encoded.metrics) else None


def build_instance(encoded: EncodedMachine) -> Instance:
    data, scalarisation = encoded.data, exact_scalarisation(encoded)
    assert scalarisation is not None
    jobs, k = data.jobs, scalarisation.coefficients
    nodes = np.zeros(len(jobs) + 2, NODE)
    inner = nodes[1:-1]
    inner["run"], inner["due"] = jobs["run"], np.minimum(jobs["due"] - data.start, _EXACT_FLOAT_LIMIT)
    inner["per_time"], inner["per_late"] = job_rates(k, jobs["weight"])
    inner["succs_from"], inner["succs_to"] = jobs["succs_from"], jobs["succs_to"]
    inner["priority"] = jobs["priority"]
    nodes[-1]["per_time"] = k[MAKESPAN] + k[SETUP]

    setups = np.zeros((len(nodes), len(nodes)))
    if not has_changeovers(data):
        block = 1 if encoded.precedence.is_empty else _BATCH
        return Instance(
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
    setups[:-1, :-1] = changeover_table(encoded.deterring, families, families)
    setups[:-1, -1] = data.families["final"][families]
    neighbours = _neighbour_lists(encoded, setups)
    typical_setup = float(np.median(setups[np.arange(len(nodes)), neighbours[:, min(4, len(jobs) - 1)]]))
    # In large families all the nearest neighbours are in the same family, so batches must be tried at every position.
    block, kick = (2, 8) if typical_setup else (_BATCH, _BATCH + 2)
    return Instance(
        nodes, setups, data.related + 1, neighbours, _GAIN_TOLERANCE * typical_setup, data.has_priorities, block, kick
    )


def _neighbour_lists(encoded: EncodedMachine, setups: Floats) -> Ints:
    """The neighbour lists: for each node, the feasible successors with the shortest setups. The start is in none."""
    lengths = setups[:, 1:].copy()
    np.fill_diagonal(lengths[1:], np.inf)
    if not encoded.precedence.is_empty:
        lengths[:-1][~np.roll(structure.may_follow(structure.runs_before(encoded)), 1, axis=0)] = np.inf
    count = min(_NEIGHBOURS, len(setups) - 2)
    some = np.argpartition(lengths, count, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(lengths, some, axis=1), axis=1, kind="stable")
    return np.take_along_axis(some, order, axis=1) + 1
