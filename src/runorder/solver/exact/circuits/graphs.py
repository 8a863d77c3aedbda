"""Three graphs in which a sequence is a closed walk from node 0, and its setup time is the walk's length."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.machine_data import NO_TOOL, MachineData
from runorder.solver.presolve import structure
from runorder.solver.presolve.machine import EncodedMachine


class Demand(NamedTuple):
    """Lower and upper bounds on the total flow over a set of arcs."""

    arcs: Ints
    least: int
    most: int


@dataclass(frozen=True)
class Graph:
    """A directed graph with demands. Without demands, the walk is a Hamiltonian circuit and node k + 1 is job k."""

    nodes: int
    tails: Ints
    heads: Ints
    lengths: Ints
    demands: Sequence[Demand]
    order: Callable[[Sequence[int]], list[int]]  # converts the arcs of a walk to its job order


def subgraph(graph: Graph, kept: np.ndarray) -> Graph:
    """Return the graph of jobs with only the arcs that `kept` selects."""
    heads = graph.heads[kept]
    return replace(
        graph,
        tails=graph.tails[kept],
        heads=heads,
        lengths=graph.lengths[kept],
        order=lambda walk: (heads[walk[:-1]] - 1).tolist(),
    )


def job_graph(encoded: EncodedMachine) -> Graph:
    """Build the travelling salesman graph, with an arc wherever precedences and time windows allow adjacency."""
    data, jobs = encoded.data, encoded.data.jobs
    families = jobs["family"].tolist()
    lengths = np.zeros((len(jobs) + 1,) * 2, np.int64)
    lengths[:, :-1] = structure.eased_changeovers(data, [*families, data.start_family], families)
    lengths[:-1, -1] = data.families["final"][families]
    before = structure.runs_before(encoded)
    processing = jobs["run"] - jobs["tool_setups"]
    earliest_end = jobs["release"] + processing
    before |= (earliest_end + processing[:, None] > jobs["deadline"][:, None]) & ~np.eye(len(jobs), dtype=bool)
    allowed = structure.may_follow(before)
    allowed[:-1, :-1] &= earliest_end[:, None] + lengths[:-1, :-1] + processing <= jobs["deadline"]
    allowed[:, :-1] &= earliest_end <= jobs["deadline"]
    tails, heads = np.nonzero(np.roll(allowed, (1, 1), (0, 1)))
    return Graph(
        len(allowed), tails, heads, lengths[tails - 1, heads - 1], [], lambda walk: (heads[walk[:-1]] - 1).tolist()
    )


def family_graph(data: MachineData) -> Graph:
    """Build the graph with a node for each family in each priority class, visited once for each job that runs there.

    A job without a priority may be served in any class.
    """
    jobs = data.jobs
    classes = max(1, int(jobs["priority"].max()))
    counts = np.zeros((classes + 1, len(data.families)), np.int64)
    np.add.at(counts, (jobs["priority"], jobs["family"]), 1)
    rank, family = np.nonzero(counts[1:] + counts[0])
    rank, family = np.append(-1, rank), np.append(data.start_family, family)
    step = rank - rank[:, None]
    allowed = (step == 0) | (step == 1)
    allowed[0, 0], allowed[1:, 0] = False, rank[1:] == classes - 1
    tails, heads = np.nonzero(allowed)
    lengths = structure.eased_changeovers(data, family.tolist(), family.tolist())
    lengths[:, 0] = data.families["final"][family]

    fixed, free = counts[rank + 1, family], counts[0, family]
    demands = [Demand(np.flatnonzero(heads == 0), 1, 1)]
    for node in range(1, len(rank)):
        demands.append(Demand(np.flatnonzero(heads == node), int(fixed[node]), int(fixed[node] + free[node])))
    for name in np.flatnonzero(counts[0]).tolist():
        total = int(counts[:, name].sum())
        demands.append(Demand(np.flatnonzero((family[heads] == name) & (heads > 0)), total, total))

    def order(walk: Sequence[int]) -> list[int]:
        waiting: dict[tuple[int, int], list[int]] = {}
        for job in reversed(range(len(jobs))):
            waiting.setdefault((int(jobs["priority"][job]), int(jobs["family"][job])), []).append(job)
        nodes = heads[walk[:-1]].tolist()
        return [(waiting.get((rank[node] + 1, family[node])) or waiting[0, family[node]]).pop() for node in nodes]

    return Graph(len(rank), tails, heads, lengths[tails, heads], demands, order)


def tool_graph(data: MachineData) -> Graph:
    """Build the arc-routing graph with a node for each tool, in which a job is an arc from its first tool to its last.

    The walk must use exactly one of each job's arcs. Node 0 stands for no tool, and tool changes pass through it.
    """
    arcs: list[tuple[int, int, int, int]] = []  # tail, head, length, job
    demands, setups = [], data.tool_setup.tolist()
    for number, job in enumerate(data.jobs):
        tools = data.job_tools[job["tools_from"] : job["tools_to"]].tolist() or [NO_TOOL]
        ways = list(permutations(tools, 2)) or [(tools[0], tools[0])]
        demands.append(Demand(len(arcs) + np.arange(len(ways)), 1, 1))
        arcs += [(first, last, int(job["tool_setups"]) - setups[first], number) for first, last in ways]
    for tool in range(1, len(setups)):
        arcs += [(NO_TOOL, tool, setups[tool], -1), (tool, NO_TOOL, 0, -1)]
    tails, heads, lengths, owners = np.array(arcs).T
    return Graph(
        len(setups), tails, heads, lengths, demands, lambda walk: [job for job in owners[walk].tolist() if job >= 0]
    )


def closed_walks(graph: Graph, flow: Ints) -> list[list[int]]:
    """Split a flow into one Euler tour for each connected component, by Hierholzer's algorithm.

    Each tour is a list of arcs, and the first one starts at node 0.
    """
    leaving: list[list[int]] = [[] for _ in range(graph.nodes)]
    for arc in np.repeat(np.arange(len(flow)), flow).tolist():
        leaving[graph.tails[arc]].append(arc)
    walks = []
    for start in range(graph.nodes):
        walk, stack = [], [(start, -1)]
        while stack:
            if leaving[stack[-1][0]]:
                arc = leaving[stack[-1][0]].pop()
                stack.append((int(graph.heads[arc]), arc))
            else:
                walk.append(stack.pop()[1])
        if start == 0 or len(walk) > 1:
            walks.append(walk[-2::-1] if len(walk) > 1 else [])
    return walks
