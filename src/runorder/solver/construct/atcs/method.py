"""Construction by dispatching rules, and a randomised search over the parameters of the ATCS rule.

The first plan is the best of a few quick rules. The method then tries some standard settings, and after them perturbs
the best setting so far, keeping each change that gives a better sequence.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from runorder.engine.calendar import clock_time
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, cleaning_share
from runorder.model.metrics import METRIC
from runorder.solver.budget import SLICE
from runorder.solver.construct.atcs.atcs import MACHINE_ROW, Dispatcher, Rule, dispatch
from runorder.solver.method import Method, MethodContext, Steps, run_to_end
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.structure import typical_setup
from runorder.solver.presolve.support import CORE, Support
from runorder.solver.view import MachineView

_FIRST_CANDIDATES = 200  # the candidate list length for the first plan
_TICKS_PER_INDEX = 4  # the work of computing one priority index
_MOST_INDICES = 40_000_000  # the limit on index evaluations for one sequence: jobs times candidates
_TUNING_SHARE = 0.4  # the search ends after this fraction of the remaining budget, once a valid plan exists
_WORKER_SHARE = 3.0  # its share of the workers' time until then
_MOST_FAILURES = 60  # it also ends after this many consecutive settings without improvement
_TUNE_ABOVE = 30  # it runs only with more jobs than this


class Setting(NamedTuple):
    """The parameters of one dispatching rule."""

    queue: str  # the name of the order in which jobs become candidates
    candidates: int  # the length of the candidate list
    lookahead: float = 3.0  # ATCS's k1: slack is scaled by this many mean job lengths
    setup_scale: float = 0.5  # ATCS's k2: setups are scaled by this many mean setups
    safety_factor: float = 1.0  # scales the time reserved for setups and cleanings before deadlines; < 0 ignores them
    uses_ratio: bool = True  # whether the index includes weight over processing time, besides slack and setups


class Rules:
    """Builds the sequence that a `Setting` gives on one problem."""

    def __init__(self, state: MachineView) -> None:
        self._data, self._precedence, jobs = state.data, state.encoded.precedence, state.data.jobs
        self._setup = typical_setup(self._data)
        self._length = max(1.0, float(jobs["run"].mean()) + self._setup / 2)
        used = [METRIC[name] for name in next(filter(None, state.encoded.metrics), ())]
        summed = {metric.term for metric in used if metric.aggregate == "sum"}
        self._weighs_time, self._weighs_tardiness = "end" in summed, bool(summed & {"tardiness", "is_late"})
        weight = jobs["weight"] if any(metric.is_weighted for metric in used) else 1
        self._log_ratio = np.log((weight + 1e-9) / (jobs["run"] + self._setup / 4 + 1e-3))
        job_bounds = state.tables.job_bounds
        self._deadline = job_bounds["deadline"]
        # A job without a due date is as urgent as one that is due at the end.
        end = int(jobs["release"].max()) + int(self._length * len(jobs))
        last = max(end, int(jobs["due"][jobs["due"] != NEVER].max(initial=end)))
        self._due = np.minimum(np.minimum(jobs["due"], jobs["deadline"]), last)
        self._queues: dict[str, Ints] = {}
        by_dates = any(metric.needs_due_dates for metric in used)
        self.classic_queue = (
            "wspt" if self._weighs_time else "due" if by_dates else "v" if "spread" in summed else "release"
        )

    def classic(self, candidates: int) -> Setting:
        """The classic rule for the objective: WSPT, EDD, Kanet's V-shape or earliest release date."""
        uses_ratio = self._weighs_time or self._weighs_tardiness
        return Setting(self.classic_queue, 1 if self.classic_queue == "v" else candidates, uses_ratio=uses_ratio)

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
        if name == "modified_due":  # Lawler's rule: due dates are tightened by those of the successors
            modified_due = self._precedence.pull_forward(self._due.tolist(), jobs["run"].tolist(), NEVER)
            return np.argsort(np.lexsort((self._due, modified_due)))
        keys = {"file": np.arange(len(jobs)), "due": self._due, "release": jobs["release"], "wspt": -self._log_ratio}
        return np.asarray(keys[name])

    def _latest_starts(self, safety_factor: float) -> tuple[Ints, Ints]:
        """The jobs that deadlines depend on, and an estimate of the latest start of each that meets all deadlines."""
        data = self._data
        if not data.has_deadlines or safety_factor < 0:
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        critical_jobs = self._queue("deadline")[: int((self._deadline != NEVER).sum())]
        jobs = data.jobs[critical_jobs]
        cleaning = cleaning_share(data, jobs["dirt"])
        lengths = jobs["run"] + (safety_factor * (self._setup + cleaning + jobs["run"] * jobs["unbroken"] / 4)).astype(
            np.int64
        )
        work = np.cumsum(lengths)
        spare = int(
            safety_factor * (data.cleaning_time + self._setup + (jobs["run"] * jobs["unbroken"]).max(initial=0))
        )
        starts = np.minimum.accumulate((self._deadline[critical_jobs] - work)[::-1])[::-1] + work - lengths - spare
        return critical_jobs, clock_time(data, starts, is_start=True)

    def build(self, setting: Setting) -> Generator[int, None, Ints]:
        """Build the sequence of one rule in slices, yielding the work of each."""
        data, jobs = self._data, self._data.jobs
        by_due = setting.queue != "wspt" or not self._weighs_time
        rule = Rule(
            self._log_ratio if setting.uses_ratio else np.zeros(len(jobs)),
            self._due,
            1 / (setting.lookahead * self._length) if by_due else 0.0,
            0 if setting.uses_ratio else -NEVER,
            1 / (setting.setup_scale * max(self._setup, self._length / 10)),
            setting.candidates,
            *self._latest_starts(setting.safety_factor),
        )
        waiting = (jobs["succs_from"] - jobs["preds_from"]).astype(np.int64)
        unfinished = np.bincount(jobs["priority"]).astype(np.int64)
        state = Dispatcher(self._queue(setting.queue).copy(), waiting, unfinished, np.zeros(MACHINE_ROW, np.int64))
        each = 60 + _TICKS_PER_INDEX * min(setting.candidates, len(jobs))
        for begin in range(0, len(jobs), step := max(1, SLICE // each)):
            end = min(len(jobs), begin + step)
            dispatch(data, rule, state, begin, end)
            yield 100_000 + each * (end - begin)
        return state.visits


def first_sequence(state: MachineView) -> Ints:
    """The best sequence among those of a few quick rules."""
    rules = Rules(state)
    plain = ["due", "file", *(["deadline"] if state.data.has_deadlines else [])]
    settings = [rules.classic(_FIRST_CANDIDATES), *(Setting(queue, 1, safety_factor=-1) for queue in plain)]
    found = [state.evaluate(run_to_end(rules.build(setting))) for setting in settings]
    return min(found, key=lambda best: best.score).visits


def _standard_settings(rules: Rules, most_candidates: int) -> Iterator[Setting]:
    """The standard settings, which are tried before any random ones."""
    yield rules.classic(most_candidates)
    for queue in dict.fromkeys((rules.classic_queue, "release", "modified_due")):
        yield Setting(queue, 1)
    yield Setting("release", _FIRST_CANDIDATES, lookahead=1e6, setup_scale=0.1, uses_ratio=False)


def _perturb(setting: Setting, most_candidates: int, random: np.random.Generator) -> Setting:
    """A random perturbation of a setting, with log-normal factors on its numeric parameters."""

    def scaled(value: float, spread: float) -> float:
        return value * math.exp(random.normal(0, spread)) if random.random() < 0.6 else value

    queues = (setting.queue, "due", "release", "wspt", "modified_due", "deadline")
    return Setting(
        queues[random.integers(len(queues)) if random.random() < 0.2 else 0],
        min(most_candidates, max(2, round(scaled(setting.candidates, 1.3)))),
        scaled(setting.lookahead, 1.0),
        scaled(setting.setup_scale, 0.9),
        scaled(setting.safety_factor, 0.6),
        setting.uses_ratio != (random.random() < 0.1),
    )


def _tune(state: MachineView, context: MethodContext) -> Steps:
    """Hill climbing over settings. On thousands of jobs, this gains more than local search does in the same time."""
    rules, count = Rules(state), len(state.data.jobs)
    context.share = _WORKER_SHARE
    best = rules.classic(_FIRST_CANDIDATES)
    best_score = state.offer((yield from rules.build(best)))
    most_candidates, begun = min(count, _MOST_INDICES // count), state.budget.used
    standard, failures = _standard_settings(rules, most_candidates), 0
    while failures < min(_MOST_FAILURES, count // 4) and (
        state.budget.used < begun + _TUNING_SHARE * (1 - begun) or state.upper_bound is None
    ):
        setting = next(standard, None) or _perturb(best, most_candidates, context.random)
        score = state.offer((yield from rules.build(setting)))
        failures += 1
        if score < best_score:
            best, best_score, failures = setting, score, 0


METHOD = Method[EncodedMachine, MachineView](
    "dispatching", Support(CORE), lambda encoded: len(encoded.data.jobs) > _TUNE_ABOVE, _tune
)
