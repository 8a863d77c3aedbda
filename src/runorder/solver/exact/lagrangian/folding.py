"""Folding a network whose slots are layers, with every arc leading from one to the next."""

import numpy as np

from runorder.solver.exact.lagrangian.relaxation import network_from_arcs
from runorder.solver.exact.lagrangian.shortest_paths import NO_JOB, Network


def fold(network: Network, room: int) -> Network | None:
    """The same paths, walked from both ends at once; None if that takes more than `room` arcs.

    With tadc the two ends take the longest jobs. Walked together, the jobs done so far are nearly the same
    on every good path, so tracking them takes few nodes.
    """
    first, arcs, slot = network
    bounds = np.searchsorted(slot, np.arange(slot[-1] + 2))
    tails = np.repeat(np.arange(len(slot)), np.diff(first))
    sizes, arc_counts = np.diff(bounds), np.diff(first[bounds])
    has_jobs = np.bincount(slot[tails], arcs["job"] != NO_JOB, len(sizes)) > 0
    # The front takes a layer as long as it has done no more jobs than the back.
    front, back, lead, moves = 0, len(sizes) - 1, 0, []
    while front < back:
        moves.append((front, back, lead <= 0))
        lead += int(has_jobs[front]) if lead <= 0 else -int(has_jobs[back - 1])
        front, back = (front + 1, back) if moves[-1][2] else (front, back - 1)
    if sum(arc_counts[a] * sizes[b] if ahead else arc_counts[b - 1] * sizes[a] for a, b, ahead in moves) > room:
        return None

    parts, slots, offset = [], [], 0
    for a, b, ahead in moves:
        layer, following = a if ahead else b - 1, offset + sizes[a] * sizes[b]
        span = slice(first[bounds[layer]], first[bounds[layer + 1]])
        tail, head = tails[span] - bounds[layer], arcs["head"][span] - bounds[layer + 1]
        other = np.arange(sizes[b] if ahead else sizes[a])[:, None]
        if ahead:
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
