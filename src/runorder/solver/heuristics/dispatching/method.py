"""Dispatch rules: the first plan, and then a search over the rule's settings."""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from runorder.engine.calendar import clock_time
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, cleaning_share
from runorder.model.metrics import METRIC
from runorder.solver.budget import SLICE
from runorder.solver.heuristics.dispatching.atcs import MACHINE_ROW, Dispatcher, Rule, dispatch
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.structure import typical_setup
from runorder.solver.presolve.support import (
    CORE,
    Support,
)
from runorder.solver.state import SearchState

_FIRST_POOL = 200
_TICKS_PER_LOOK = 4
_MOST_LOOKS = 40_000_000  # of one rule: the jobs times its pool
_TUNING_SHARE = 0.4  # of the budget


class Setting(NamedTuple):
    """One dispatch rule."""

    queue: str  # the order in which jobs enter the pool
    pool: int
    lookahead: float = 3.0  # slack is measured in this many mean jobs
    setup_scale: float = 0.5  # and setups in this many mean setups
    caution: float = 1.0  # how much of a mean setup and its cleaning is allowed for before a deadline
    by_worth: bool = True  # otherwise only slack and setups count


class Rules:
    """Builds sequences from settings."""

    def __init__(self, state: SearchState) -> None:
        self._data, self._precedence, jobs = state.data, state.encoded.precedence, state.data.jobs
        self._setup = typical_setup(self._data)
        self._length = max(1.0, float(jobs["run"].mean()) + self._setup / 2)
        used = [METRIC[name] for name in next(filter(None, state.encoded.metrics), ())]
        summed = {metric.term for metric in used if metric.aggregate == "sum"}
        self._weighs_time, self._weighs_tardiness = "end" in summed, bool(summed & {"tardiness", "is_late"})
        weight = jobs["weight"] if any(metric.is_weighted for metric in used) else 1
        self._worth = np.log((weight + 1e-9) / (jobs["run"] + self._setup / 4 + 1e-3))
        job_bounds = state.tables.job_bounds
        self._deadline = job_bounds["deadline"]
        # A job without a due date is as urgent as one that is due at the end.
        end = int(jobs["release"].max()) + int(self._length * len(jobs))
        last = max(end, int(jobs["due"][jobs["due"] != NEVER].max(initial=end)))
        self._due = np.minimum(np.minimum(jobs["due"], jobs["deadline"]), last)
        self._queues: dict[str, Ints] = {}
        by_dates = any(metric.needs_due_dates for metric in used)
        self.natural_queue = (
            "worth" if self._weighs_time else "due" if by_dates else "v" if "spread" in summed else "release"
        )

    def natural(self, pool: int) -> Setting:
        """The classic rule for the goal."""
        by_worth = self._weighs_time or self._weighs_tardiness
        return Setting(self.natural_queue, 1 if self.natural_queue == "v" else pool, by_worth=by_worth)

    def _queue(self, name: str) -> Ints:
        if name not in self._queues:
            order = self._precedence.order(self._keys(name).tolist())
            self._queues[name] = np.array(order, np.int64)
        return self._queues[name]

    def _keys(self, name: str) -> np.ndarray:
        jobs = self._data.jobs
        if name == "v":  # Kanet's rule: the longest jobs outermost
            rank = np.argsort(np.argsort(-jobs["run"], kind="stable"))
            return np.where(rank % 2, 2 * len(jobs) - rank, rank)
        if name == "deadline":
            return np.argsort(np.lexsort((jobs["release"], self._due, self._deadline)))
        if name == "pulled":  # Lawler's rule: a job is as urgent as its successors make it
            pulled = self._precedence.pull_forward(self._due.tolist(), jobs["run"].tolist(), NEVER)
            return np.argsort(np.lexsort((self._due, pulled)))
        keys = {"file": np.arange(len(jobs)), "due": self._due, "release": jobs["release"], "worth": -self._worth}
        return np.asarray(keys[name])

    def _last_calls(self, caution: float) -> tuple[Ints, Ints]:
        """The jobs under deadlines, and when each must start for the rest to make it."""
        data = self._data
        if not data.has_deadlines or caution < 0:
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        pressing = self._queue("deadline")[: int((self._deadline != NEVER).sum())]
        jobs = data.jobs[pressing]
        cleaning = cleaning_share(data, jobs["dirt"])
        lengths = jobs["run"] + (caution * (self._setup + cleaning + jobs["run"] * jobs["unbroken"] / 4)).astype(
            np.int64
        )
        work = np.cumsum(lengths)
        spare = int(caution * (data.cleaning_time + self._setup + (jobs["run"] * jobs["unbroken"]).max(initial=0)))
        starts = np.minimum.accumulate((self._deadline[pressing] - work)[::-1])[::-1] + work - lengths - spare
        return pressing, clock_time(data, starts, is_start=True)

    def build(self, setting: Setting) -> Generator[int, None, Ints]:
        """The sequence of one rule, in slices."""
        data, jobs = self._data, self._data.jobs
        by_due = setting.queue != "worth" or not self._weighs_time
        rule = Rule(
            self._worth if setting.by_worth else np.zeros(len(jobs)),
            self._due,
            1 / (setting.lookahead * self._length) if by_due else 0.0,
            0 if setting.by_worth else -NEVER,
            1 / (setting.setup_scale * max(self._setup, self._length / 10)),
            setting.pool,
            *self._last_calls(setting.caution),
        )
        waiting = (jobs["succs_from"] - jobs["preds_from"]).astype(np.int64)
        unfinished = np.bincount(jobs["priority"]).astype(np.int64)
        state = Dispatcher(self._queue(setting.queue).copy(), waiting, unfinished, np.zeros(MACHINE_ROW, np.int64))
        each = 60 + _TICKS_PER_LOOK * min(setting.pool, len(jobs))
        for begin in range(0, len(jobs), step := max(1, SLICE // each)):
            end = min(len(jobs), begin + step)
            dispatch(data, rule, state, begin, end)
            yield 100_000 + each * (end - begin)
        return state.visits


def first_sequence(state: SearchState) -> Ints:
    """The best of a few quick rules."""
    rules = Rules(state)
    plain = ["due", "file", *(["deadline"] if state.data.has_deadlines else [])]
    settings = [rules.natural(_FIRST_POOL), *(Setting(queue, 1, caution=-1) for queue in plain)]
    found = [state.evaluate(_to_the_end(rules.build(setting))) for setting in settings]
    return min(found, key=lambda best: best.score).visits


def _to_the_end(steps: Generator[int, None, Ints]) -> Ints:
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return np.asarray(end.value)


def _openers(rules: Rules, widest: int) -> Iterator[Setting]:
    yield rules.natural(widest)
    for queue in dict.fromkeys((rules.natural_queue, "release", "pulled")):
        yield Setting(queue, 1)
    yield Setting("release", _FIRST_POOL, lookahead=1e6, setup_scale=0.1, by_worth=False)


def _vary(setting: Setting, widest: int, random: np.random.Generator) -> Setting:
    def scaled(value: float, spread: float) -> float:
        return value * math.exp(random.normal(0, spread)) if random.random() < 0.6 else value

    queues = (setting.queue, "due", "release", "worth", "pulled", "deadline")
    return Setting(
        queues[random.integers(len(queues)) if random.random() < 0.2 else 0],
        min(widest, max(2, round(scaled(setting.pool, 1.3)))),
        scaled(setting.lookahead, 1.0),
        scaled(setting.setup_scale, 0.9),
        scaled(setting.caution, 0.6),
        setting.by_worth != (random.random() < 0.1),
    )


def _tune(state: SearchState, context: MethodContext) -> Steps:
    """On thousands of jobs, a better setting gains more than local search can in the same time."""
    rules, count = Rules(state), len(state.data.jobs)
    context.share = 3.0
    best = rules.natural(_FIRST_POOL)
    best_score = state.offer((yield from rules.build(best)))
    widest, begun = min(count, _MOST_LOOKS // count), state.budget.used
    openers, failures = _openers(rules, widest), 0
    while failures < min(60, count // 4) and (
        state.budget.used < begun + _TUNING_SHARE * (1 - begun) or state.upper_bound is None
    ):
        setting = next(openers, None) or _vary(best, widest, context.random)
        score = state.offer((yield from rules.build(setting)))
        failures += 1
        if score < best_score:
            best, best_score, failures = setting, score, 0


METHOD = Method("dispatching", Support(CORE), lambda encoded: len(encoded.data.jobs) > 30, _tune)
