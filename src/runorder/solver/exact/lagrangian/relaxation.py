"""A network relaxation, with the data that converts its paths and costs back to sequences and objective values."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Floats, Ints
from runorder.solver.exact.lagrangian.state_expansion import SWAP_COLUMNS
from runorder.solver.networks.shortest_paths import ARC, Network
from runorder.solver.presolve.scalarisation import Scalarisation

_BYTES_PER_ARC = 110  # including its share of the nodes, and the copies that augmentation needs
_MOST_ARCS = 24_000_000


def most_arcs(memory: int) -> int:
    """Return the number of arcs in the largest network that fits in this many bytes."""
    return min(_MOST_ARCS, memory // _BYTES_PER_ARC)


@dataclass
class Relaxation:
    """A network that contains every valid plan, or at least one optimal plan, as a path.

    That path costs at most the plan's scalarised objective minus `constant`.
    """

    network: Network
    scalarisation: Scalarisation
    constant: int
    members: Sequence[Sequence[int]]  # by network job: the problem's jobs in it; jobs in none of them run first
    multipliers: Floats  # the initial values
    is_exact: bool  # whether no rule is relaxed, so that it can prove optimality
    patience: int  # the evaluations per job that the first ascent may make without progress
    swaps: Ints = field(default_factory=lambda: np.zeros((0, SWAP_COLUMNS), np.int64))  # see `Augmentation`
    folds: bool = False  # whether to fold: slots are layers, and both ends of a plan compete for the same jobs
    # Entry [a, b] says that the folded path of some optimal plan has job a before job b, for all such pairs at once.
    folded_before: NDArray[np.bool_] | None = None
    urgency: Floats | float = 1.0  # by network job: a factor on its claim to be tracked early


def network_from_arcs(slot: Ints, tails: Ints, heads: Ints, jobs: Ints, costs: Ints) -> Network:
    """Build a network from lists of arcs, which must be sorted by tail."""
    arcs = np.empty(len(tails), ARC)
    arcs["head"], arcs["job"], arcs["key"], arcs["cost"] = heads, jobs, jobs, costs
    first = np.append(0, np.cumsum(np.bincount(tails, minlength=len(slot))))
    return Network(first, arcs, slot)
