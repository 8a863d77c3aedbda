"""Expands a graph over time, into blocks of 16 consecutive steps that a pass treats as one vector.

A node is a vertex at a time step. Its value is the least over its arcs of the tail's value and the arc's cost, plus its
own cost and price. The blocks are listed so that each comes after all the nodes that it reads.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints, Records, helper, kernel
from runorder.engine.vectors import LANES, Singles
from runorder.solver.budget import SLICE

UNREACHED = 1e30  # the cost of a node at which a job can't end
ANY_TIME, UNLESS_BETTER_SWAPPED, AFTER_WAITING = range(3)  # when an arc exists

_TICKS_PER_ARC = 50

# A vertex exists from step `first` to step `last`. At step t, its node has the index `node` + t, its cost the index
# `cost` + t, and its price the index `slot` + t // `Graph.period`. `rank` breaks ties between jobs.
VERTEX = np.dtype([(name, np.int64) for name in ("first", "last", "node", "cost", "slot", "rank")], align=True)
# `swapped_lag` is the lag of the arc in the other direction. An arc with a `slot` has a price too.
ARC = np.dtype(
    [(name, np.int64) for name in ("tail", "head", "lag", "cost", "kind", "swapped_lag", "slot")], align=True
)
# Bit k of `lanes` says that the block lists node `node` + k.
BLOCK = np.dtype([(name, np.int32) for name in ("node", "lanes", "cost", "slot", "arcs_to")], align=True)
# One arc into a block. Bit k of `lanes` says that node `tail` + k leads to the block's node k.
BLOCK_ARC = np.dtype([("tail", np.int32), ("lanes", np.int32), ("cost", np.float32), ("slot", np.int32)], align=True)


class Graph(NamedTuple):
    vertices: Records
    arcs: Records  # sorted by head
    arcs_from: Ints  # by vertex, and one more
    costs: Singles  # of the nodes; they are whole numbers
    period: int  # the steps in a slot, which are some whole blocks


class Network(NamedTuple):
    """Block 0 is empty, so that each block's arcs begin where those of the one before it end."""

    blocks: Records
    arcs: Records
    costs: Singles


@helper
def _cost_at(graph: Graph, vertex: Records, step: int) -> float:
    return float(graph.costs[vertex["cost"] + step]) if vertex["first"] <= step <= vertex["last"] else UNREACHED


@helper
def _bits(first: int, last: int) -> int:
    return (2 << last % LANES) - (1 << first % LANES)


@helper
def _lanes(graph: Graph, arc: Records, since: int, end: int) -> int:
    """The steps in [since, end) at which the arc can end, as bits of their block."""
    tail, head, lag = graph.vertices[arc["tail"]], graph.vertices[arc["head"]], arc["lag"]
    first, last = max(since, head["first"], tail["first"] + lag), min(end - 1, head["last"], tail["last"] + lag)
    if first > last:
        return 0
    lanes = _bits(first, last)
    for step in range(first, last + 1 if arc["kind"] != ANY_TIME else first):
        if arc["kind"] == AFTER_WAITING:
            is_needless = _cost_at(graph, head, step - 1) < UNREACHED / 2
        else:
            kept = float(graph.costs[tail["cost"] + step - lag]) + float(graph.costs[head["cost"] + step])
            swapped = _cost_at(graph, head, step - arc["swapped_lag"]) + _cost_at(graph, tail, step)
            is_needless = swapped < kept + (head["rank"] < tail["rank"])
        lanes ^= int(is_needless) << step % LANES
    return int(lanes)


@helper
def _reach(graph: Graph, done: Ints, vertex: int, end: int) -> int:
    """The first step before `end` at which the vertex would read a node that is not listed yet, or else `end`."""
    for index in range(graph.arcs_from[vertex], graph.arcs_from[vertex + 1]):
        arc = graph.arcs[index]
        if done[arc["tail"]] <= graph.vertices[arc["tail"]]["last"]:
            end = min(end, done[arc["tail"]] + arc["lag"])
    return end


@helper
def _add_block(graph: Graph, network: Network, blocks: int, number: int, since: int, end: int) -> int:
    """List a vertex's nodes in [since, end) if any arc leads to them, and return the new number of blocks."""
    vertex, block, count = graph.vertices[number], network.blocks[blocks], int(network.blocks[blocks - 1]["arcs_to"])
    begin, block["lanes"] = since - since % LANES, _bits(since, end - 1)
    for index in range(graph.arcs_from[number], graph.arcs_from[number + 1]):
        arc = graph.arcs[index]
        lanes = _lanes(graph, arc, since, end)
        if lanes:
            new, count = network.arcs[count], count + 1
            new["tail"] = graph.vertices[arc["tail"]]["node"] + begin - arc["lag"]
            new["lanes"], new["cost"] = lanes, arc["cost"]
            new["slot"] = arc["slot"] + begin // graph.period if arc["slot"] else 0
    block["node"], block["cost"] = vertex["node"] + begin, vertex["cost"] + begin
    block["slot"], block["arcs_to"] = vertex["slot"] + begin // graph.period, count
    return blocks + int(count > network.blocks[blocks - 1]["arcs_to"])


@kernel
def list_blocks(graph: Graph, network: Network, done: Ints, blocks: int, since: int, until: int) -> int:
    """List the nodes of the steps in [since, until). Return the new number of blocks, or 0 if they don't fit.

    `done` holds each vertex's first step that is not listed yet. Where a cycle of arcs is shorter than a block, its
    vertices are listed in several parts.
    """
    for begin in range(since, until, LANES):
        end, is_stuck, has_left = begin + LANES, False, True
        while has_left:
            takes_parts, is_stuck, has_left = is_stuck, True, False
            for vertex in range(len(done)):
                if done[vertex] >= end or done[vertex] > graph.vertices[vertex]["last"]:
                    continue
                reach = _reach(graph, done, vertex, end)
                if reach == end or (takes_parts and reach > done[vertex]):
                    most = network.blocks[blocks - 1]["arcs_to"] + graph.arcs_from[vertex + 1] - graph.arcs_from[vertex]
                    if most > len(network.arcs):
                        return 0
                    blocks = _add_block(graph, network, blocks, vertex, done[vertex], reach)
                    done[vertex], is_stuck = reach, False
                has_left |= reach < end
    return blocks


def estimated_arcs(graph: Graph) -> int:
    """About how many arcs the graph's network has, if no cycle is shorter than a block."""
    first, last, arcs = graph.vertices["first"], graph.vertices["last"], graph.arcs
    ends = np.minimum(last[arcs["head"]], last[arcs["tail"]] + arcs["lag"])
    spans = ends - np.maximum(first[arcs["head"]], first[arcs["tail"]] + arcs["lag"])
    return int((spans // LANES + 2) @ np.where(arcs["kind"] == ANY_TIME, 1.0, 0.5))


def expand(graph: Graph, most_arcs: int) -> Generator[int, None, Network | None]:
    """The graph's network, or None if it has too many arcs."""
    network = Network(np.empty(most_arcs + 1, BLOCK), np.empty(most_arcs, BLOCK_ARC), graph.costs)
    network.blocks[0], blocks, done = 0, 1, graph.vertices["first"].copy()
    steps, ticks = int(graph.vertices["last"].max()) + 1, _TICKS_PER_ARC * estimated_arcs(graph)
    stride = LANES * (1 + steps // LANES // (1 + ticks // SLICE))
    for since in range(0, steps, stride):
        if not (blocks := list_blocks(graph, network, done, blocks, since, since + stride)):
            return None
        yield ticks * stride // max(steps, stride)
    return Network(network.blocks[:blocks], network.arcs[: network.blocks[blocks - 1]["arcs_to"]], graph.costs)
