"""Each machine's jobs as a route through a table of arc lengths, and the edits of a route."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runorder.engine.jit import Ints, helper, widen


class Instance(NamedTuple):
    """The last node is the start and the end of every route. An arc includes the processing time of its head."""

    out_of: NDArray[np.int32]  # by machine, tail and head
    into: NDArray[np.int32]  # the same by machine, head and tail, so that both scans are along a row
    choices: Ints  # by job: the machines that can take it, fastest first
    least: Ints  # likewise: its processing times on them
    counts: Ints  # by job: the number of its choices


class Routes(NamedTuple):
    nodes: Ints  # by machine and position, with the last node at both ends
    links: Ints  # likewise: the length of the arc into that position
    sizes: Ints  # by machine: the position of the route's end
    loads: Ints
    machine_of: Ints  # by job


@helper
def position_of(routes: Routes, job: int) -> int:
    nodes, position = routes.nodes[routes.machine_of[job]], 1
    while nodes[position] != job:
        position += 1
    return position


@helper
def copy_route(source: Routes, to: Routes, machine: int) -> None:
    to.sizes[machine], to.loads[machine] = source.sizes[machine], source.loads[machine]
    for position in range(1, source.sizes[machine] + 1):
        to.nodes[machine, position] = source.nodes[machine, position]
        to.links[machine, position] = source.links[machine, position]


@helper
def remove(instance: Instance, routes: Routes, machine: int, begin: int, length: int) -> None:
    nodes, links = routes.nodes[machine], routes.links[machine]
    for position in range(begin, begin + length + 1):
        routes.loads[machine] -= links[position]
    routes.sizes[machine] -= length
    for position in range(begin, routes.sizes[machine] + 1):
        nodes[position], links[position] = nodes[position + length], links[position + length]
    links[begin] = instance.out_of[machine, nodes[begin - 1], nodes[begin]]
    routes.loads[machine] += links[begin]


@helper
def insert(instance: Instance, routes: Routes, machine: int, at: int, job: int) -> None:
    nodes, links = routes.nodes[machine], routes.links[machine]
    routes.loads[machine] -= links[at]
    routes.sizes[machine] += 1
    for position in range(routes.sizes[machine], at, -1):
        nodes[position], links[position] = nodes[position - 1], links[position - 1]
    nodes[at], routes.machine_of[job] = job, machine
    links[at], links[at + 1] = instance.into[machine, job, nodes[at - 1]], instance.out_of[machine, job, nodes[at + 1]]
    routes.loads[machine] += links[at] + links[at + 1]


@helper
def cheapest_place(instance: Instance, routes: Routes, machine: int, job: int) -> tuple[int, int]:
    """The least that the job adds to the machine's load, and the position for that."""
    nodes, links, into = routes.nodes[machine], routes.links[machine], instance.into[machine, job]
    out_of = instance.out_of[machine, job]
    least = 1 << 60
    for position in range(np.uint64(1), np.uint64(routes.sizes[machine] + 1)):
        added = (
            widen(into[np.uint64(nodes[position - np.uint64(1)])])
            + out_of[np.uint64(nodes[position])]
            - links[position]
        )
        least = min(least, added << 16 | widen(position))
    return least >> 16, least & 0xFFFF
