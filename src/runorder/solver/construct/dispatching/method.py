"""The first plan, which is the best of a few dispatching rules, and then a random search over their settings.

On thousands of jobs, that search gains more than a local search does in the same time. In a shop, a step takes its
order's weight, and its due date less the later steps and their expected queues.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from runorder.engine.calendar import clock_time, working_time
from runorder.engine.costs import SKIP_COST, job_rates
from runorder.engine.extensions import EXTENDED_COLUMNS
from runorder.engine.jit import Ints
from runorder.engine.labels import MACHINE
from runorder.engine.machine_data import NEVER, cleaning_share
from runorder.engine.plant_data import CANNOT
from runorder.engine.schedules import pack
from runorder.engine.sharing import new_usage
from runorder.engine.visits import JOB_MASK
from runorder.model.features import Feature
from runorder.model.metrics import METRIC
from runorder.solver.budget import SLICE
from runorder.solver.construct.dispatching.list_scheduling import Partial, Rule, dispatch
from runorder.solver.construct.dispatching.walks import no_walks, plan_walks
from runorder.solver.fixed_order.placement import with_best_holds
from runorder.solver.least_costs.least_times import typical_cost
from runorder.solver.method import Method, MethodContext, Steps, run_to_end
from runorder.solver.presolve.encode import SUPPORT, EncodedPlant
from runorder.solver.presolve.routes import is_shop
from runorder.solver.presolve.structure import typical_setup
from runorder.solver.state import SearchState

_TICKS_PER_JOB, _TICKS_PER_PAIR = 150, 4  # for each machine; and for a job that is compared on one
_MANY_JOBS = 3000  # with more, walks and a shop's weakest rules would hold up the first plan
_FIRST_WINDOW, _MOST_PAIRS = 200, 40_000_000  # the jobs that the first rules compare, and the pairs of any rule
_SHOP_WINDOW = 50  # for each machine, since most steps in a shop's queue are not ready or are for another stage
_OPENING_PAIRS = 4_000_000  # while the first rules have compared fewer, another is tried
_COST_SCALE = 0.3  # a changeover of typical cost counts as a delay of this many mean jobs
_TUNE_ABOVE = 30  # jobs
_TUNING_SHARE, _WORKER_SHARE = 0.35, 3.0  # of the budget, once a valid plan exists; and of the workers' time until then
_MOST_FAILURES, _JOBS_PER_FAILURE = 60, 4  # it ends after so many rules in a row without a gain; jobs are per machine
_QUEUES = ("due", "release", "ratio", "deadline")
# The further settings that are tried for the first plan on several machines: their slack, delay and slowness.
_OPENING = ((2, 0.2, 4), (2, 0.2, 2), (4, 0.3, 4), (1, 0.1, 3), (4, 0.15, 3), (2, 0.4, 3), (1, 0.2, 5), (2, 0.1, 6))


class Setting(NamedTuple):
    """The parameters of one rule. With a window of 1, the jobs run in the order of the queue."""

    queue: str  # the order in which jobs become candidates
    window: int = 1
    slack_scale: float = 3.0  # ATCS's k1, in mean jobs
    delay_scale: float = 0.2  # its k2, likewise
    slowness_weight: float = 4.0
    safety: float = 0.6  # scales the time that is reserved before deadlines; with 0 they override nothing
    uses_ratio: bool = True  # whether the index includes weight over processing time
    walk_seed: int = 0  # with 0, the machines follow no walks
    queuing: float = 1.0  # in a shop: how long the later steps are expected to queue, in their own lengths
    foresight: float = 0.3  # and the share of their lengths that counts in the ratio


class Rules:
    """Builds schedules from settings."""

    def __init__(self, state: SearchState) -> None:
        self._encoded, self._plant, jobs, views = state.encoded, state.plant, state.data.jobs, state.encoded.views
        encoded, self._setup = state.encoded, typical_setup(state.data)
        self._length = max(1.0, float(jobs["run"].mean()) + self._setup / 2)
        used = [METRIC[name] for name in next(filter(None, encoded.metrics), ())]
        summed = {metric.term for metric in used if metric.aggregate == "sum"}
        weight = jobs["weight"] if any(metric.is_weighted for metric in used) else 1
        self._minds_dues, self._is_shop = any(one.needs_due_dates for one in used), is_shop(encoded)
        self._later_work = np.zeros(len(jobs), np.int64)
        if self._is_shop:
            self._later_work -= encoded.precedence.pull_forward([0] * len(jobs), jobs["run"].tolist(), NEVER)
            if self._minds_dues:  # a step weighs as much as the order that waits for it
                own = (-(weight * (jobs["due"] != NEVER))).tolist()
                weight = -np.array(encoded.precedence.pull_forward(own, [0] * len(jobs), NEVER))
        self._log_ratio = np.log((weight + 1e-9) / (jobs["run"] + self._setup / 4 + 1e-3))
        uses_ratio = bool(summed & {"end", "tardiness", "is_late"})
        if len(views) > 1 and not (uses_ratio or self._minds_dues):  # for the makespan, long jobs go first
            self._log_ratio, uses_ratio, summed = -0.3 * self._log_ratio, True, summed | {"end"}
        runs, waits = jobs["run"].tolist(), encoded.wait_between
        deadlines = np.where(encoded.is_optional, NEVER, jobs["deadline"])
        self._deadline = np.array(encoded.ordering.pull_forward(deadlines.tolist(), runs, NEVER, waits))
        # A job without a due date is as urgent as one that is due at the end.
        end = int(jobs["release"].max() + self._length * len(jobs))
        last = max(end, int(jobs["due"][jobs["due"] != NEVER].max(initial=end)))
        due = np.minimum(np.minimum(jobs["due"], jobs["deadline"]), last)
        self._due = np.array(encoded.precedence.pull_forward(due.tolist(), runs, NEVER, waits))
        self._dates = np.array(
            [[working_time(data, dates) for data in views] for dates in (self._due, jobs["release"])]
        )
        classes, can_run = int(jobs["priority"].max()) + 1, self._plant.runs != CANNOT
        self._class_sizes = np.array([np.bincount(jobs["priority"][own], minlength=classes) for own in can_run])
        self._latest_useful, self._queues = _latest_useful_ends(encoded), dict[str, Ints]()
        self._cost_rate = 1 / cost if (cost := typical_cost(state.plant)) else 0.0
        queue = "ratio" if "end" in summed else "due" if self._minds_dues else "v" if "spread" in summed else "release"
        window = max(_FIRST_WINDOW, min(_SHOP_WINDOW * len(views), _MOST_PAIRS // len(jobs)) * self._is_shop)
        # The classic rule for the objective: WSPT, EDD, Kanet's V-shape or the earliest release date.
        self.best = self.classic = Setting(
            queue,
            1 if queue == "v" else window,
            delay_scale=max(self._setup / self._length, 0.1) / 2,
            uses_ratio=uses_ratio,
        )

    def _queue(self, name: str) -> Ints:
        if name not in self._queues:
            jobs = self._plant.common.jobs
            rank = np.argsort(np.argsort(-jobs["run"], kind="stable"))
            keys = {
                "file": [np.arange(len(jobs))],
                "v": [np.where(rank % 2, 2 * len(jobs) - rank, rank)],  # the longest jobs outermost
                "due": [-self._log_ratio, self._due],
                "release": [jobs["release"]],
                "ratio": [-self._log_ratio],
                "deadline": [jobs["release"], self._due, self._deadline],
            }[name]
            self._queues[name] = self._encoded.order(np.argsort(np.lexsort(keys)))
        return self._queues[name]

    def _deadline_rule(self, safety: float) -> tuple[Ints, Ints, int]:
        """The `critical`, `latest_end` and `reserve` of a `Rule`, as if the machines shared those jobs evenly."""
        data, latest, machines = self._plant.common, self._deadline.copy(), len(self._plant.machines)
        critical = self._queue("deadline") if data.has_deadlines and safety else np.zeros(0, np.int64)
        jobs = data.jobs[critical := critical[latest[critical] != NEVER]]
        unbroken = jobs["run"] * jobs["unbroken"]
        lengths = jobs["run"] + safety * (self._setup + cleaning_share(data, jobs["dirt"]) + unbroken / 4)
        work = np.minimum(np.cumsum(lengths) / machines, NEVER // 4).astype(np.int64)
        ends = np.minimum.accumulate((working_time(data, latest[critical]) - work)[::-1])[::-1] + work
        latest[critical] = clock_time(data, ends)
        reserve = 2 * self._length + safety * (data.cleaning_time + self._setup + unbroken.max(initial=0))
        return critical, latest, int(min(reserve, NEVER // 4))

    def build(self, setting: Setting) -> Generator[int, None, Ints]:
        """The schedule of one rule, in slices."""
        plant, jobs, (machines, count) = self._plant, self._plant.common.jobs, self._plant.runs.shape
        queue, walks = self._queue(setting.queue).copy(), no_walks()
        if seed := setting.walk_seed:
            is_needed = ~self._encoded.is_optional
            is_needed[plant.frozen & JOB_MASK] = False
            walks = yield from plan_walks(
                plant, is_needed, 1 / machines if seed % 2 else 1, np.random.default_rng(seed)
            )
        later = np.log1p(setting.foresight * self._later_work / (jobs["run"] + self._setup / 4 + 1e-3))
        rule = Rule(
            (self._log_ratio - self._minds_dues * later) * setting.uses_ratio,
            self._dates[0] - np.minimum(setting.queuing * self._later_work, NEVER // 4).astype(np.int64),
            self._dates[1],
            *self._deadline_rule(setting.safety),
            (self._minds_dues or setting.queue != "ratio") / (setting.slack_scale * self._length),
            0 if setting.uses_ratio else -NEVER,
            1 / (setting.delay_scale * self._length),
            float(setting.slowness_weight),
            self._cost_rate * _COST_SCALE / setting.delay_scale,
            setting.window,
        )
        partial = Partial(
            queue,
            np.zeros((machines, count), np.int64),
            np.zeros(machines, np.int64),
            np.zeros((machines, MACHINE), np.int64),
            np.zeros((machines, EXTENDED_COLUMNS), np.int64),
            self._latest_useful.copy(),
            jobs["release"].copy(),
            jobs["succs_from"] - jobs["preds_from"],
            self._class_sizes.copy(),
            np.ones(machines, np.int64),
            np.zeros(machines * self._is_shop, np.int64),
            walks,
            new_usage(plant.sharing, count),
        )
        faults = 0
        each = _TICKS_PER_JOB * machines + _TICKS_PER_PAIR * min(setting.window, count)
        for begin in range(0, len(queue), step := max(1, SLICE // each)):
            end = min(len(queue), begin + step)
            faults += dispatch(plant, rule, partial, begin, end)
            yield 100_000 + each * (end - begin)
        sequences = [visits[:size] for visits, size in zip(partial.visits, partial.sizes, strict=True)]
        if plant.sharing:  # knowing the whole orders, the timetable can keep a mould from being taken away
            return pack(plant, sequences, None if faults else partial.usage.delays)
        return with_best_holds(self._encoded.with_skip_row, pack(plant, sequences), 0)


def _latest_useful_ends(encoded: EncodedPlant) -> Ints:
    """By optional job: the end beyond which it misses its deadline, or its tardiness costs more than skipping it."""
    jobs, goal, extensions = encoded.plant.common.jobs, encoded.plant.common.goal, encoded.plant.extensions
    if extensions is None or not extensions.has_skips:
        return np.full(len(jobs), NEVER)
    level = goal[goal[:, SKIP_COST].argmax()].astype(float)
    delay = level[SKIP_COST] * extensions.jobs["skip_cost"] / (job_rates(level, jobs["weight"])[1] + 1e-9)
    useful = np.minimum(jobs["due"] + delay, NEVER // 2).astype(np.int64)
    return np.where(encoded.is_optional, np.minimum(jobs["deadline"], useful), NEVER)


def _remedies(state: SearchState, setting: Setting) -> list[Setting]:
    """What may make a rule's schedule valid, while none is: more time before deadlines, or walks."""
    seeds = range(1, 2 + (len(state.plant.machines) > 1)) if Feature.FORBIDDEN in state.encoded.features else ()
    found = [setting._replace(safety=1.5)] * state.data.has_deadlines + [
        setting._replace(walk_seed=one) for one in seeds
    ]
    return found if state.upper_bound is None else []


def offer_first_schedules(state: SearchState) -> None:
    rules, (machines, count) = state.shared(Rules, state), state.plant.runs.shape
    further = (
        1 + _OPENING_PAIRS // (max(_FIRST_WINDOW, rules.classic.window) * count)
        if machines > 1 and count > _TUNE_ABOVE
        else 0
    )
    is_slow = is_shop(state.encoded) and count > _MANY_JOBS  # with a window of 1, most machines are asked in vain
    queues = [*(() if is_slow else ("due", "file")), *(["deadline"] if state.data.has_deadlines else [])]
    settings = [
        rules.classic,
        *(rules.classic._replace(slack_scale=a, delay_scale=b, slowness_weight=c) for a, b, c in _OPENING[:further]),
        *(Setting(queue, safety=0) for queue in queues),
    ]
    scores = {setting: state.offer(run_to_end(rules.build(setting))) for setting in settings}
    for setting in _remedies(state, rules.classic):
        if not setting.walk_seed or count <= _MANY_JOBS:
            scores[setting] = state.offer(run_to_end(rules.build(setting)))
    rules.best = min((one for one in scores if one.safety), key=scores.__getitem__)
    if state.upper_bound is None and state.encoded.is_optional.all():
        state.offer(pack(state.plant, [[] for _ in state.plant.machines]))


def _vary(setting: Setting, widest: int, in_shop: bool, random: np.random.Generator) -> Setting:
    """A random setting nearby, with log-normal factors on the numbers."""
    factors = np.exp(random.normal(0, (1.3, 1.0, 0.9, 0.7, 0.6)) * (random.random(5) < 0.6))
    window, slack, delay, slowness, safety = (factors * setting[1:6]).tolist()
    queue = _QUEUES[random.integers(len(_QUEUES))] if random.random() < 0.2 else setting.queue
    seed = int(random.integers(1, 2**31)) if setting.walk_seed and random.random() < 0.5 else setting.walk_seed
    uses_ratio = setting.uses_ratio != (random.random() < 0.1)
    varied = Setting(queue, min(widest, max(2, round(window))), slack, delay, slowness, safety, uses_ratio, seed)
    if not in_shop:
        return varied
    queuing, foresight = (np.exp(random.normal(0, 1, 2) * (random.random(2) < 0.6)) * setting[-2:]).tolist()
    return varied._replace(queuing=queuing, foresight=foresight)


def _tune(state: SearchState, context: MethodContext) -> Steps:
    """Hill climbing over settings. On thousands of jobs, this gains more than local search does in the same time."""
    rules, (machines, count), context.share = state.shared(Rules, state), state.plant.runs.shape, _WORKER_SHARE
    best, widest, begun = rules.best, min(count, _MOST_PAIRS // count), state.budget.used
    best_score, failures = state.offer((yield from rules.build(best))), 0
    standard = [*_remedies(state, best), best._replace(window=widest), Setting(best.queue), Setting("release")]
    standard += [
        best._replace(queue="release", slack_scale=math.inf, delay_scale=best.delay_scale / 5, uses_ratio=False)
    ]
    in_shop = is_shop(state.encoded)
    while failures < (count if in_shop else min(_MOST_FAILURES, count // machines // _JOBS_PER_FAILURE)) and (
        state.budget.used < begun + _TUNING_SHARE * (1 - begun) or state.upper_bound is None
    ):
        setting = standard.pop(0) if standard else _vary(best, widest, in_shop, context.random)
        score, failures = state.offer((yield from rules.build(setting))), failures + 1
        if score < best_score:
            best, best_score, failures = setting, score, 0


METHOD = Method[EncodedPlant, SearchState](
    "dispatching", SUPPORT, lambda encoded: len(encoded.problem.jobs) > _TUNE_ABOVE, _tune
)
