"""The first plan on several machines, and then a random search over the settings of the list-scheduling rule."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from runorder.engine.costs import SKIP_COST, job_rates
from runorder.engine.extensions import EXTENDED_COLUMNS
from runorder.engine.jit import Ints
from runorder.engine.labels import MACHINE
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import CANNOT
from runorder.engine.schedules import pack
from runorder.model.metrics import METRIC
from runorder.solver.bounds.least_times import typical_cost
from runorder.solver.budget import SLICE
from runorder.solver.construct.dispatching.list_scheduling import Partial, Rule, dispatch
from runorder.solver.fixed_order.placement import with_best_holds
from runorder.solver.method import Method, MethodContext, Steps, run_to_end
from runorder.solver.presolve.encode import SUPPORT, EncodedPlant
from runorder.solver.presolve.ordering import frozen_numbers, placeable_order
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.structure import typical_setup
from runorder.solver.state import SearchState

_TICKS_PER_PAIR = 12  # of a job and a machine
_FIRST_PAIRS, _MOST_PAIRS = 20_000_000, 60_000_000  # that the first rule, and any rule, may compare in all
_FIRST_WINDOW = 15  # jobs for each machine
_OPENING_PAIRS = 5_000_000  # while the first rules have compared fewer, another is tried
_COST_SCALE = 0.3  # a changeover of typical cost counts as a delay of this many mean jobs
_TUNING_SHARE = 0.3  # of the budget
_JOBS_PER_FAILURE = 40  # the search ends after one rule in a row without a gain for each so many jobs
# The settings that are tried for the first plan, without their window.
_OPENING = ((2, 0.2, 4), (2, 0.2, 2), (4, 0.3, 4), (1, 0.1, 3), (4, 0.15, 3), (2, 0.4, 3), (1, 0.2, 5), (2, 0.1, 6))


class Setting(NamedTuple):
    window: int
    slack_scale: float = 2.0  # in mean jobs
    delay_scale: float = 0.2  # likewise
    slowness_weight: float = 4.0
    safety: float = 3.0  # mean jobs that are kept in reserve before a deadline


class Rules:
    """Builds schedules from settings."""

    def __init__(self, state: SearchState) -> None:
        self._plant, encoded, jobs = state.plant, state.encoded, state.data.jobs
        self._with_skip_row, can_run = encoded.with_skip_row, (state.plant.runs != CANNOT).any(axis=0)
        setup = typical_setup(state.data)
        self._length = max(1.0, float(jobs["run"].mean()) + setup / 2)
        used = [METRIC[name] for name in next(filter(None, encoded.metrics), ())]
        weight = jobs["weight"] if any(metric.is_weighted for metric in used) else 1
        self._log_ratio = np.log((weight + 1e-9) / (jobs["run"] + setup / 4 + 1e-3))
        self._minds_dues = any(metric.needs_due_dates for metric in used)
        if not any(metric.aggregate == "sum" and metric.grows_with_delay for metric in used):
            self._log_ratio *= 0 if self._minds_dues else -0.3  # for the makespan, long jobs go first
        # Classes bind only within a machine, but a queue that keeps them across all has a first job that may run.
        precedence = Precedence(encoded.problem.jobs) if state.data.has_priorities else encoded.precedence
        precedence = encoded.precedence if precedence.cycle() else precedence
        deadlines = np.where(encoded.is_optional, NEVER, jobs["deadline"])
        self._deadline = np.array(precedence.pull_forward(deadlines.tolist(), jobs["run"].tolist(), NEVER))
        end = int(jobs["release"].max() + self._length * len(jobs))
        last = max(end, int(jobs["due"][jobs["due"] != NEVER].max(initial=end)))
        self._due = np.minimum(np.minimum(jobs["due"], np.minimum(jobs["deadline"], self._deadline)), last)
        self._due = np.array(encoded.precedence.pull_forward(self._due.tolist(), jobs["run"].tolist(), NEVER))
        dates = self._due if self._minds_dues else np.minimum(self._deadline, jobs["release"] + end // 2)
        preferred = precedence.order(np.argsort(np.lexsort((-self._log_ratio, dates))).tolist())
        urgency = np.argsort(np.lexsort((self._due, self._deadline)))
        critical = np.array(precedence.order(urgency.tolist()) if state.data.has_deadlines else [], np.int64)
        self._critical = critical[(self._deadline[critical] != NEVER) & can_run[critical]]
        frozen = frozen_numbers(encoded.problem)
        preferred = [job for job in preferred if can_run[job]]
        self._queue = placeable_order(preferred, encoded.precedence.after, frozen, self._plant.runs != CANNOT)
        classes = int(jobs["priority"].max()) + 1
        self._class_sizes = np.array(
            [np.bincount(jobs["priority"][runs != CANNOT], minlength=classes) for runs in self._plant.runs]
        )
        self._latest_useful = _latest_useful_ends(encoded)
        self._cost_rate = 1 / cost if (cost := typical_cost(state.plant)) else 0.0
        self.best = self.first_setting()

    def _latest_ends(self, safety: float) -> Ints:
        """Each critical job leaves room for the later ones, as if the machines shared them evenly."""
        latest, deadlines = self._deadline.copy(), self._deadline[self._critical].astype(float)
        work = np.arange(len(deadlines)) * self._length * safety / len(self._plant.machines)
        latest[self._critical] = np.maximum(-1, np.minimum.accumulate((deadlines - work)[::-1])[::-1] + work)
        return latest

    def window_within(self, pairs: int) -> int:
        return max(1, min(len(self._queue), pairs // max(1, len(self._queue))))

    def first_setting(self) -> Setting:
        return Setting(min(_FIRST_WINDOW * len(self._plant.machines), self.window_within(_FIRST_PAIRS)))

    def build(self, setting: Setting) -> Generator[int, None, Ints]:
        """The schedule of one rule, in slices."""
        jobs, (machines, count) = self._plant.common.jobs, self._plant.runs.shape
        rule = Rule(
            self._log_ratio,
            self._due,
            self._critical,
            self._latest_ends(setting.safety),
            int(min(setting.safety * self._length, NEVER // 4)),
            self._minds_dues / (setting.slack_scale * self._length),
            1 / (setting.delay_scale * self._length),
            setting.slowness_weight,
            self._cost_rate * _COST_SCALE / setting.delay_scale,
            setting.window,
        )
        partial = Partial(
            np.array(self._queue, np.int64),
            np.zeros((machines, count), np.int64),
            np.zeros(machines, np.int64),
            np.zeros((machines, MACHINE), np.int64),
            np.zeros((machines, EXTENDED_COLUMNS), np.int64),
            self._latest_useful.copy(),
            jobs["release"].copy(),
            jobs["succs_from"] - jobs["preds_from"],
            self._class_sizes.copy(),
            np.ones(machines, np.int64),
        )
        each = 60 + _TICKS_PER_PAIR * (setting.window + machines)
        for begin in range(0, len(self._queue), step := max(1, SLICE // each)):
            end = min(len(self._queue), begin + step)
            dispatch(self._plant, rule, partial, begin, end)
            yield 100_000 + each * (end - begin)
        sequences = [visits[:size] for visits, size in zip(partial.visits, partial.sizes, strict=True)]
        return with_best_holds(self._with_skip_row, pack(self._plant, sequences), 0)


def _latest_useful_ends(encoded: EncodedPlant) -> Ints:
    """By optional job: the end beyond which it misses its deadline, or its tardiness costs more than skipping it."""
    jobs, goal, extensions = encoded.plant.common.jobs, encoded.plant.common.goal, encoded.plant.extensions
    if extensions is None or not extensions.has_skips:
        return np.full(len(jobs), NEVER)
    level = goal[goal[:, SKIP_COST].argmax()].astype(float)
    delay = level[SKIP_COST] * extensions.jobs["skip_cost"] / (job_rates(level, jobs["weight"])[1] + 1e-9)
    useful = np.minimum(jobs["due"] + delay, NEVER // 2).astype(np.int64)
    return np.where(encoded.is_optional, np.minimum(jobs["deadline"], useful), NEVER)


def offer_first_schedules(state: SearchState) -> None:
    rules = state.shared(Rules, state)
    window = rules.first_setting().window
    count = 1 + _OPENING_PAIRS // (window * len(state.data.jobs)) if METHOD.accepts(state.encoded) else 1
    settings = [*(Setting(window, *map(float, scales)) for scales in _OPENING[:count]), Setting(1)]
    rules.best = min(settings, key=lambda setting: state.offer(run_to_end(rules.build(setting))))
    if state.upper_bound is None and state.encoded.is_optional.all():
        state.offer(pack(state.plant, [[] for _ in state.plant.machines]))


def _vary(setting: Setting, widest: int, random: np.random.Generator) -> Setting:
    window, *scales = (value * math.exp(random.normal(0, 0.7)) if random.random() < 0.5 else value for value in setting)
    return Setting(min(widest, max(1, round(window))), *scales)


def _tune(state: SearchState, context: MethodContext) -> Steps:
    """On thousands of jobs, a better setting gains more than local search can in the same time."""
    rules, context.share = state.shared(Rules, state), 2.0
    best, widest, begun = (
        rules.best._replace(window=rules.first_setting().window),
        rules.window_within(_MOST_PAIRS),
        state.budget.used,
    )
    best_score, failures = state.offer((yield from rules.build(best))), 0
    while failures < min(60, len(state.data.jobs) // _JOBS_PER_FAILURE) and (
        state.budget.used < begun + _TUNING_SHARE * (1 - begun) or state.upper_bound is None
    ):
        setting = _vary(best, widest, context.random)
        score, failures = state.offer((yield from rules.build(setting))), failures + 1
        if score < best_score:
            best, best_score, failures = setting, score, 0


METHOD = Method[EncodedPlant, SearchState](
    "list scheduling", SUPPORT, lambda encoded: len(encoded.problem.jobs) > 50, _tune
)
