"""Dispatch rules for shops: apparent tardiness cost with setups, a stage at a time. The best one is the peers' hint."""

import random
from math import log
from statistics import mean

from benchmarks.peers.shop_data import Floor

_MOST_TRIALS, _MOST_PLACED = 100, 30_000  # about two of the peers' ten seconds
_LOOK_AHEAD = 4  # jobs that are considered although they aren't ready


def _targets(data, lead):
    """By job: its order's weight, and when it should end, in its stage's working time.

    Each later step is allowed `lead` times its duration.
    """
    targets = {node: (job.weight, job.due) for node, job in enumerate(data.jobs) if job.due is not None}
    for node in reversed(data.nodes):
        weight, due = targets[node]
        targets[node] = weight, (end := data.clocks[node].working(max(0, due)))
        if (earlier := data.before[node]) is not None:
            start = end - round(lead * min(data.lines[m].length[node] for m in data.able[node]))
            targets[earlier] = weight, data.clocks[node].real_start(start) - data.jobs[earlier].wait
    return targets


def _dispatch(floor, nodes, targets, slack_scale, idle_scale):
    """The line that is free first picks a job, which then goes where it ends first."""
    data, ready = floor.data, {node: floor.ready(node) for node in nodes}
    unit, queues = mean(data.clocks[node].length[node] for node in nodes), {}
    for node in sorted(nodes, key=ready.get):
        for m in data.able[node]:
            queues.setdefault(m, {})[node] = None

    def urgency(node, m):
        if (slot := floor.slot(node, m)) is None:
            return float("-inf")
        (weight, due), idle = targets[node], slot.start - floor.free[m]
        slack = max(0, due - slot.end)
        return log(weight / (slot.end - slot.start)) - (slack / slack_scale + idle / idle_scale) / unit

    for _ in nodes:
        m, candidates = min((m for m in queues if queues[m]), key=floor.free.__getitem__), []
        for node in queues[m]:
            if len(candidates) >= _LOOK_AHEAD and ready[candidates[-_LOOK_AHEAD]] > floor.free[m]:
                break
            candidates.append(node)
        node = max(candidates, key=lambda node, m=m: urgency(node, m))
        slots = filter(None, (floor.slot(node, other) for other in data.able[node]))
        floor.place(node, min(slots, key=lambda slot: slot.end + slot.setup))
        for other in data.able[node]:
            del queues[other][node]


def orders(data):
    """Each plan that beats those before it. The rule is sensitive to its three settings, so many are drawn."""
    rng, least = random.Random(0), None
    for _ in range(min(_MOST_TRIALS, max(1, _MOST_PLACED // len(data.jobs)))):
        floor, targets, slack_scale = Floor(data), _targets(data, rng.uniform(1, 4)), rng.uniform(0.7, 2.5)
        scales = slack_scale, slack_scale * rng.uniform(0.05, 0.2)  # in mean durations
        for stage in range(max(data.stage) + 1):
            _dispatch(floor, [node for node in data.nodes if data.stage[node] == stage], targets, *scales)
        if least is None or data.tardiness(floor.slots) < least:
            least = data.tardiness(floor.slots)
            yield [(node, slot.line) for node, slot in floor.slots.items()]
