"""Folding of a layered network, so that a path builds the sequence from both ends at once.

Every arc of the given network must lead from one slot to the next. A node of the folded network is a pair of a
front node and a back node, and a path is complete when the two meet.
"""

import numpy as np

from runorder.solver.exact.lagrangian.relaxation import network_from_arcs
from runorder.solver.networks.shortest_paths import NO_JOB, Network


def is_folded(network: Network) -> bool:
    """Return whether a layered network has been folded, which puts its sink in slot 0."""
    return bool(network.slot[-1] == 0)


def fold(network: Network, room: int) -> Network | None:
    """Return a folded network with the same paths, or None if it needs more than `room` arcs.

    With `tadc`, good sequences are V-shaped, with the longest jobs at both ends. When both ends are built together,
    nearly the same jobs are done at each point of every good path, so tracking them takes few nodes.
    """
    (first, arcs, slot), tails = network, network.tails
    bounds = np.searchsorted(slot, np.arange(slot[-1] + 2))
    sizes, arc_counts = np.diff(bounds), np.diff(first[bounds])
    has_jobs = np.bincount(slot[tails], arcs["job"] != NO_JOB, len(sizes)) > 0
    # The front advances by a layer as long as it has scheduled no more jobs than the back.
    front, back, lead, moves = 0, len(sizes) - 1, 0, []
    while front < back:
        moves.append((front, back, lead <= 0))
        lead += int(has_jobs[front]) if lead <= 0 else -int(has_jobs[back - 1])
        front, back = (front + 1, back) if moves[-1][2] else (front, back - 1)
    if (
        sum(arc_counts[a] * sizes[b] if is_forward else arc_counts[b - 1] * sizes[a] for a, b, is_forward in moves)
        > room
    ):
        return None

    parts, slots, offset = [], [], 0
    for a, b, is_forward in moves:
        layer, following = a if is_forward else b - 1, offset + sizes[a] * sizes[b]
        span = slice(first[bounds[layer]], first[bounds[layer + 1]])
        tail, head = tails[span] - bounds[layer], arcs["head"][span] - bounds[layer + 1]
        other = np.arange(sizes[b] if is_forward else sizes[a])[:, None]
        if is_forward:
            pair = offset + tail * sizes[b] + other, following + head * sizes[b] + other
        else:
            pair = offset + other * sizes[b] + head, following + other * sizes[layer] + tail
        columns = np.reshape(np.broadcast_arrays(*pair, arcs["job"][span], arcs["cost"][span]), (4, -1))
        parts.append(columns[:, np.argsort(columns[0], kind="stable")])
        slots.append(np.full(following - offset, layer))
        offset = following
    middle = int(sizes[front])
    meeting, sink = offset + np.arange(middle) * (middle + 1), offset + middle * middle
    parts.append(np.array(np.broadcast_arrays(meeting, sink, NO_JOB, 0)))
    return network_from_arcs(
        np.concatenate([*slots, np.zeros(middle * middle + 1, np.int64)]), *np.concatenate(parts, axis=1)
    )
