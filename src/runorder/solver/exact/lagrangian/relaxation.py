"""A network with what is needed to read its paths as plans."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from runorder.engine.jit import Floats, Ints
from runorder.solver.exact.lagrangian.shortest_paths import ARC, Network
from runorder.solver.presolve.scalarisation import Scalarisation

ROOM = 1 << 46  # for a blend of levels: costs are scaled up, and a path may be far longer than a plan
_BYTES_PER_ARC = 110  # with its share of nodes, and the copies that refining needs
_MOST_ARCS = 24_000_000


def most_arcs(memory: int) -> int:
    """The largest network that fits."""
    return min(_MOST_ARCS, memory // _BYTES_PER_ARC)


@dataclass
class Relaxation:
    """Every valid plan, or at least one best plan, is a path that costs at most its blend less `constant`."""

    network: Network
    scalarisation: Scalarisation
    constant: int
    members: Sequence[Sequence[int]]  # the shop's jobs in each of the network's; any others run first
    multipliers: Floats  # a first guess
    is_exact: bool  # no rule is dropped, so it can lead to a proof
    patience: int  # evaluations a job that the first pricing may go on without a gain
    swaps: Ints = field(default_factory=lambda: np.zeros((0, 6), np.int64))  # see `Memory`
    folds: bool = False  # slots are layers, and the two ends of a plan draw on the same jobs


def network_from_arcs(slot: Ints, tails: Ints, heads: Ints, jobs: Ints, costs: Ints) -> Network:
    """`tails` is sorted."""
    arcs = np.empty(len(tails), ARC)
    arcs["head"], arcs["job"], arcs["key"], arcs["cost"] = heads, jobs, jobs, costs
    first = np.append(0, np.cumsum(np.bincount(tails, minlength=len(slot))))
    return Network(first, arcs, slot)
