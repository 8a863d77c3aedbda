"""A beam search over list schedules on identical machines, guided by the reduced costs of a network's arcs.

With the distances to the sink as node potentials, a schedule costs the Lagrangian bound plus the reduced costs of its
arcs. A partial schedule is ranked by those so far, plus the least that each remaining job can still get.
"""

from collections.abc import Generator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Floats, Ints, kernel
from runorder.solver.networks.beam import ESTIMATE, JOB, KEY, NODE, ORDERS, PARENT, SLOT, next_layer, traced
from runorder.solver.networks.shortest_paths import NO_JOB, Network

_NO_ARC = 1e30


class Guide(NamedTuple):
    network: Network
    reduced: Floats  # by arc
    least_ahead: NDArray[np.float32]  # by node and job: its least reduced cost from there on
    job_keys: Ints  # random numbers; a state's key is the sum of those of its jobs and nodes
    node_keys: Ints


class Layer(NamedTuple):
    nodes: Ints  # by state: the node of each machine, in order of time
    is_left: NDArray[np.float32]  # by state and job: 1 or 0
    costs: Floats
    keys: Ints


@kernel
def extend_states(
    guide: Guide, layer: Layer, children: Ints, made: int, begin: int, cutoff: int
) -> tuple[int, int, int]:
    """Give each state's earliest machine another job, as `next_layer` asks. A child's `SLOT` is its arc."""
    network, count, parent, effort = guide.network, layer.is_left.shape[1], begin, 0
    while parent < len(layer.costs) and 2 * made < len(children):
        node, is_left, summed_at, ahead = layer.nodes[parent, 0], layer.is_left[parent], -1, 0.0
        for index in range(network.first[node], network.first[node + 1]):
            job, head = network.arcs[index]["job"], network.arcs[index]["head"]
            cost, effort = layer.costs[parent] + guide.reduced[index], effort + 4
            if job == NO_JOB or is_left[job] == 0 or cost > cutoff:
                continue
            earliest = min(head, layer.nodes[parent, 1]) if layer.nodes.shape[1] > 1 else head
            least = guide.least_ahead[earliest]
            if earliest != summed_at or least[job] >= _NO_ARC:
                ahead, effort = 0.0, effort + count
                for other in range(count):
                    ahead += least[other] * is_left[other] * (other != job or least[job] < _NO_ARC)
                summed_at = earliest if least[job] < _NO_ARC else -1
            estimate = cost + ahead - (least[job] if least[job] < _NO_ARC else 0.0)
            if estimate <= cutoff:
                row = children[made]
                row[PARENT], row[JOB], row[SLOT], row[ESTIMATE], row[NODE] = parent, job, index, int(estimate), 0
                row[KEY] = layer.keys[parent] + guide.job_keys[job] + guide.node_keys[head] - guide.node_keys[node]
                made += 1
        parent += 1
    return parent, made, effort


def _guide(network: Network, multipliers: Ints, to_sink: Ints, random: np.random.Generator) -> Guide:
    arcs, tails, count, nodes = network.arcs, network.tails, len(multipliers) - 1, len(network.slot)
    reduced = (arcs["cost"] - multipliers[arcs["job"]] + to_sink[arcs["head"]] - to_sink[tails]).astype(float)
    table = np.full((nodes, count + 1), _NO_ARC, np.float32)
    table[tails, arcs["job"]] = reduced
    least_ahead = np.ascontiguousarray(np.minimum.accumulate(table[::-1, :-1])[::-1])
    return Guide(network, reduced, least_ahead, random.integers(2**62, size=count), random.integers(2**62, size=nodes))


def search_orders(
    network: Network, multipliers: Ints, to_sink: Ints, machines: int, gap: int, width: int, random: np.random.Generator
) -> Generator[int, None, list[Ints]]:
    """Orders of all jobs whose list schedules may cost at most `gap` more than the bound, best first."""
    guide, count = _guide(network, multipliers, to_sink, random), len(multipliers) - 1
    layer = Layer(
        np.zeros((1, machines), np.int64), np.ones((1, count), np.float32), np.zeros(1), np.zeros(1, np.int64)
    )
    history = []
    for _ in range(count):
        children = yield from next_layer(partial(extend_states, guide, layer), len(layer.costs), count, gap, width)
        if not len(children):
            return []
        parents, arcs = children[:, PARENT], children[:, SLOT]
        nodes, is_left, costs = layer.nodes[parents], layer.is_left[parents], layer.costs[parents] + guide.reduced[arcs]
        nodes[:, 0], is_left[np.arange(len(children)), children[:, JOB]] = network.arcs["head"][arcs], 0
        layer = Layer(np.sort(nodes, axis=1), is_left, costs, children[:, KEY].copy())
        history.append(children[:, PARENT:].astype(np.int32))
    return [traced(history, state)[0] for state in np.argsort(layer.costs - to_sink[layer.nodes].sum(axis=1))[:ORDERS]]
