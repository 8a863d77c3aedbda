"""Dispatch rules, whose best order the peers start from."""

from functools import partial
from itertools import product

import numpy as np

_LOOKAHEADS, _SETUP_SCALES = (1, 3, 8), (0.2, 1)


def _dispatch(data, merit):
    """Again and again, the best node whose predecessors have run."""
    waiting, left, order, now, last = data.before.sum(axis=0), np.ones(data.count, bool), [], 0, data.count
    setups = np.array(data.setup)[:, :-1] if data.has_setups else np.zeros((data.count + 1, 1), int)
    release, length = np.array(data.release), np.array(data.length)
    for _ in data.nodes:
        delay = np.maximum(setups[last], release - now)
        last = int(np.where(left & (waiting == 0), merit(now, delay), -np.inf).argmax())
        now, left[last] = now + delay[last] + length[last], False
        waiting -= data.before[last]
        order.append(last)
    return order


def orders(data):
    """Earliest due date, and ATCS (Lee, Bhaskaran and Pinedo, 1997) on a small grid; else the classic rule."""
    if data.kind in ("activity", "operations"):
        yield sorted(data.nodes, key=lambda node: data.length[node] / data.weight[node])
        return
    if data.kind == "cleaning":
        longest = sorted(data.nodes, key=lambda node: -data.length[node])
        yield longest[:1] + longest[2::2] + longest[1::2][::-1]
        return
    dates = ([time for time in pair if time is not None] for pair in zip(data.due, data.deadline, strict=True))
    due = np.array([min(times, default=data.horizon) for times in dates])
    yield _dispatch(data, lambda now, delay: -due)
    if data.kind in ("tour", "priorities"):
        yield _dispatch(data, lambda now, delay: -delay)
        return
    length = np.maximum(data.length, 1)
    worth, setup = np.log(np.maximum(data.weight, 1e-3) / length), np.mean(data.setup) if data.has_setups else 1

    def index(slack_unit, setup_unit, now, delay):
        return worth - np.maximum(0, due - length - now) / slack_unit - delay / setup_unit

    for lookahead, scale in product(_LOOKAHEADS, _SETUP_SCALES[: 1 + data.has_setups]):
        yield _dispatch(data, partial(index, lookahead * length.mean(), scale * setup))
