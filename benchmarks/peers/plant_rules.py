"""Dispatch rules for weeks on any number of lines, whose best plan the peers start from."""

from graphlib import TopologicalSorter
from itertools import product

import numpy as np

from benchmarks.peers.plant_data import NEVER

_LOOKAHEADS, _SETUP_SCALES = (2, 4), (0.4, 0.8)
_MARGINS = (3, 8)  # a job goes first when its deadline is this many mean jobs away
_FIRST = 1e9
_COST_OF_A_MINUTE = 20  # of a line's time, to weigh a changeover's cost against its time


def _inherited(data, dates, step):
    """No job is due later than `step` before one that is after it, or in a later priority class."""
    graph = {node: list(data.after[node]) for node in data.nodes}
    for node, job in enumerate(data.jobs):
        if job.priority:  # the node -p stands for the end of class p
            graph.setdefault(-job.priority, []).append(node)
        if job.priority > 1:
            graph[node].append(1 - job.priority)
    dates = dict(enumerate(dates))
    for node in reversed(list(TopologicalSorter(graph).static_order())):
        for earlier in graph.get(node, ()):
            dates[earlier] = min(dates.get(earlier, NEVER), dates.get(node, NEVER) - step * (earlier >= 0))
    return np.array([dates[node] for node in data.nodes])


class _Queue:
    """The jobs that a line can run, as arrays."""

    def __init__(self, data, line, due, deadline):
        self.nodes, self.length = np.array(list(line.length), int), np.array(list(line.length.values()))
        jobs = [data.jobs[node] for node in self.nodes]
        families = np.array(data.family)[self.nodes]
        self.setups, self.costs = (np.array(table[:-1])[:, families] for table in (line.setup, line.cost))
        self.forbidden = np.array(line.forbidden)[:, families]
        self.release = np.array([line.working(job.release) for job in jobs])
        self.due, self.deadline = (np.array([line.working(t) for t in d[self.nodes].tolist()]) for d in (due, deadline))
        self.priority = np.array([job.priority for job in jobs])
        quickest = [min(data.lines[m].length[node] for m in data.able[node]) for node in self.nodes]
        self.worth = np.log(np.array([job.weight for job in jobs]) * quickest / self.length**2)


def _dispatch(data, queues, merit, margin):
    """Again and again, the line that is free first takes its best job among those that may run.

    It takes a forbidden changeover only if there is no other, and skips a job whose lateness would cost more.
    """
    followers, waiting = [[] for _ in data.nodes], np.array([len(own) for own in data.after])
    for node in data.nodes:
        for earlier in data.after[node]:
            followers[earlier].append(node)
    left, ready, plan = np.ones(data.count, bool), np.zeros(data.count, int), [[] for _ in queues]
    states = [(line.start, line.family) for line in data.lines]
    for _ in data.nodes:
        for m in sorted(range(len(queues)), key=lambda m: data.lines[m].real_start(states[m][0])):
            queue, line, (now, family) = queues[m], data.lines[m], states[m]
            is_left = left[queue.nodes]
            top = queue.priority[is_left & (queue.priority > 0)].min(initial=NEVER)
            if (may_run := is_left & (waiting[queue.nodes] == 0) & (queue.priority <= top)).any():
                break
        idle = np.maximum(queue.release - now, ready[queue.nodes] - line.real_start(now)).clip(0)
        delay = queue.setups[family] + idle if line.needs_job else np.maximum(queue.setups[family], idle)
        is_urgent = (queue.deadline - now < margin) & (idle < data.mean_length / 2)
        merits = np.where(
            is_urgent,
            _FIRST - queue.deadline - delay,
            merit(queue, now, delay + queue.costs[family] / _COST_OF_A_MINUTE),
        )
        merits -= 2 * _FIRST * queue.forbidden[family]
        node = int(queue.nodes[np.where(may_run, merits, -np.inf).argmax()])
        end, job, left[node] = data.end(line, now, family, node, int(ready[node])), data.jobs[node], False
        may_skip = job.skip_cost is not None and not followers[node]
        if may_skip and job.skip_cost < job.weight * (line.real_end(end) - job.due):
            continue
        states[m] = end, data.family[node]
        plan[m].append(node)
        for follower in followers[node]:
            waiting[follower] -= 1
            ready[follower] = max(ready[follower], line.real_end(states[m][0]))
    return plan


def orders(data):
    """Earliest due date, and ATCS (Lee, Bhaskaran and Pinedo, 1997) with a preference for a job's quick lines."""
    mean = data.mean_length
    deadline = _inherited(data, [job.deadline or NEVER for job in data.jobs], round(2 * mean))
    due = np.minimum(deadline, [job.due for job in data.jobs])
    queues = [_Queue(data, line, due, deadline) for line in data.lines]
    setup = np.mean([queue.setups.mean() for queue in queues])

    def atcs(slack_unit, setup_unit):
        return lambda q, now, delay: q.worth - (q.due - q.length - now).clip(0) / slack_unit - delay / setup_unit

    yield _dispatch(data, queues, lambda queue, now, delay: -queue.due - 4 * delay, _MARGINS[-1] * mean)
    for lookahead, scale, margin in product(_LOOKAHEADS, _SETUP_SCALES, _MARGINS):
        yield _dispatch(data, queues, atcs(lookahead * mean, scale * setup), margin * mean)
