"""Chooses the cores: the jobs that are due first, up to those that hold the incumbent's cost.

Leaving out the other jobs relaxes the problem, so a core's least cost plus what each other job costs alone is a lower
bound. Small cores come first, for an early bound. A core keeps releases, deadlines, downtime, forbidden changeovers,
skips and the lightest cleaning cycle, and relaxes the other rules.
"""

import math
from collections.abc import Generator

import numpy as np

from runorder.engine.calendar import working_time
from runorder.engine.jit import Floats
from runorder.engine.machine_data import NEVER
from runorder.solver.bounds.late_core.core import Core
from runorder.solver.bounds.late_core.model import MOST_BITS, WIDTH
from runorder.solver.bounds.late_core.sets import BYTES_PER_LABEL
from runorder.solver.bounds.relaxed_machine import relaxed_machines, skip_charges
from runorder.solver.bounds.root_bound import RootBound
from runorder.solver.bounds.time_expanded.estimates import IncumbentTimes, first_multipliers, incumbent_times
from runorder.solver.budget import SLICE, TICKS_PER_UNIT
from runorder.solver.method import MethodContext, Steps
from runorder.solver.state import SearchState

_WAIT, _MOST_WAITS = 20 * SLICE, 20  # for an incumbent that shows where the lateness is
_PAUSE, _MOST_PAUSES = TICKS_PER_UNIT // 2, 12
_SHARE, _LATE_SHARE, _FULL_EFFORT = 1.0, 0.15, 4 * TICKS_PER_UNIT  # for each worker; before and after that effort
_HELD, _LEAST_HELD = 0.97, 0.85  # of the incumbent's cost: what the main core holds, and any that is worth much work
_FEW_JOBS = 34  # a core of this size is usually solved within a second
_FIRST_CORES = (_FEW_JOBS, 0), (MOST_BITS, 0.2), (150, 0.55)  # their most jobs, and the share of the gap that they hold
_JOBS_IN_TEN_UNITS, _MOST_JOBS = 270, 400  # in a core; its cost grows with the square
_GROWTH, _SHRINKAGE = 1.2, 0.7  # of a core that was not enough, and of one that is given up for a smaller
_SPARE_TIME, _SPARE_JOBS = 1.25, 6  # the horizon, beyond the core's end in the incumbent
_MOST_STEPS = 8000
_TOLERANCE, _LOOSE_TOLERANCE = 0.004, 0.02  # of the incumbent's cost; the second before listing sets
_FEWEST_ROUNDS, _MOST_ROUNDS = 15, 400
_FIRST_REACH, _FIRST_LABELS, _MOST_LABELS = 0.12, 2**18, 2**22  # the first is a share of the gap


def _is_near(size: int, other: int) -> bool:
    return size * _SHRINKAGE < other <= size / _SHRINKAGE


class CoreSearch:
    def __init__(self, state: SearchState) -> None:
        self._state, self._machines = state, relaxed_machines(state)
        jobs = state.data.jobs
        self._shortest, self._skips = np.full(len(jobs), NEVER), skip_charges(state)
        for one in self._machines.values():
            self._shortest[one.numbers] = np.minimum(self._shortest[one.numbers], one.run - one.saving)
        order = np.argsort(jobs["due"], kind="stable")
        self.order = order = order[(self._shortest[order] > 0) & (self._shortest[order] < NEVER)]
        # Without cleanings that keep the setup, the time-expanded bound is as strong on a large core, and quicker.
        cleans = any(one.cleaning_time and one.reset_time is None for one in self._machines.values())
        most = min(len(order), _MOST_JOBS if cleans else MOST_BITS)
        while (
            most
            and max(len(sizes := np.unique(jobs["family"][order[:most]], return_counts=True)[1]), sizes.max())
            > MOST_BITS
        ):
            most -= 1
        dues = np.append(jobs["due"][order], -1)
        self._sizes = [size for size in range(1, most + 1) if dues[size - 1] != dues[size]] or [most]
        self._bounded: set[int] = set()  # the sizes for which column generation has run
        self._done: dict[int, bool] = {}  # those that got all the work that they will, and whether they were solved
        alone, ends = self._skips.copy(), RootBound(state).ends
        for one in self._machines.values():
            costs = one.costs(np.arange(len(one.numbers)), ends[one.numbers], "light_weight")
            alone[one.numbers] = np.minimum(alone[one.numbers], costs)
        self._alone = np.where(alone < NEVER, alone, 0)  # by job: its least cost on any machine, or that of its skip

    def _held(self) -> Floats:
        """By size: the most that a core's bound can be. It is the incumbent's cost, and the other jobs' costs alone."""
        costs = np.where(self._skips < NEVER, self._skips, 0).astype(float)
        for machine, (jobs, ends) in zip(
            self._machines.values(), incumbent_times(self._state, self._machines), strict=True
        ):
            costs[jobs] = machine.costs(np.searchsorted(machine.numbers, jobs), ends, "light_weight")
        return np.asarray(np.append(0, np.cumsum((costs - self._alone)[self.order])) + self._alone.sum())

    def next_size(self) -> int | None:
        held, total, bound = self._held(), self._state.incumbent.score[1], self._state.lower_bound[0]
        affordable = max(MOST_BITS, _JOBS_IN_TEN_UNITS * math.sqrt(self._state.budget.ticks_left / TICKS_PER_UNIT / 10))
        sizes = [size for size in self._sizes if size <= affordable] or [min(MOST_BITS, self._sizes[0])]
        main = next((size for size in sizes if held[size] >= _HELD * total), sizes[-1])
        has_main = held[main] >= max(_LEAST_HELD * total, bound + 1)
        for most, share in _FIRST_CORES:  # these give a bound soon, while the incumbent is still rough
            small = max((size for size in sizes if size <= most), default=0)
            least = share * (total - bound) / (1 if has_main else 2) if bound else 0
            gains = held[small] - bound > least and held[small] > _GROWTH * bound
            is_new = not any(_is_near(small, other) for other in self._bounded)
            if small and gains and is_new and not (has_main and small * _GROWTH >= main):
                return small
        if main > MOST_BITS:  # its sets can't be listed anyway, and a few more jobs add to its bound
            main = max(size for size in sizes if size <= _GROWTH * main)
        while self._done.get(main):  # the later jobs must cause the rest
            if not (larger := [size for size in sizes if size > main]):
                return None
            main = next((size for size in larger if size >= _GROWTH * main), larger[-1])
        failed = (size for size, is_solved in self._done.items() if not is_solved)
        is_hopeless = any(
            size <= main * _GROWTH and held[size] >= _HELD * held[main] and _is_near(main, size) for size in failed
        )
        return main if has_main and not (is_hopeless or main in self._done) else None

    def _core(self, size: int) -> Core | None:
        state, machines, jobs = self._state, list(self._machines.values()), self.order[:size]
        end, spare = int(state.incumbent.ends[jobs].max()), _SPARE_JOBS * int(self._shortest[jobs].mean())
        spans = [
            (
                int(working_time(one.data, end)) - one.origin,
                int(working_time(one.data, state.encoded.extent.end)) - one.origin,
            )
            for one in machines
        ]
        horizons = [max(0, min(int(_SPARE_TIME * span) + spare, most)) for span, most in spans]
        step = max(horizons) // _MOST_STEPS + 1
        jobs = np.sort(jobs[self._shortest[jobs] >= step])
        pairs = [
            int(np.isin(one.numbers, jobs).sum()) * (horizon // step + 1)
            for one, horizon in zip(machines, horizons, strict=True)
        ]
        if not len(jobs) or 20 * sum(pairs) + 10 * WIDTH * max(pairs) > state.memory:
            return None
        times = [
            IncumbentTimes(*(part[np.isin(own.jobs, jobs)] for part in own))
            for own in incumbent_times(state, self._machines)
        ]
        return Core(machines, horizons, step, jobs, self._skips, first_multipliers(machines, times))

    def _outside(self, core: Core) -> int:
        """What the other jobs cost, even if each ran alone."""
        return int(self._alone.sum() - self._alone[core.jobs].sum())

    def _report(self, core: Core, value: float) -> None:
        own, others = math.ceil(max(0, value) / core.scale), self._outside(core)
        self._state.note_core(own, core.jobs)
        self._state.raise_bound([own + others])

    def bound_core(self, size: int) -> Steps:
        state, core = self._state, self._core(size)
        self._bounded.add(size)
        if core is None:
            self._done[size] = False
            return
        yield 1_000_000 * size
        is_small = len(core.jobs) <= MOST_BITS
        for rounds in range(_MOST_ROUNDS):
            gain = (yield from core.improve()) / core.scale
            self._report(core, core.bound)
            total, reach = state.incumbent.score[1], core.bound / core.scale + self._outside(core) + 2 * gain
            is_near = gain <= (_LOOSE_TOLERANCE if size <= _FEW_JOBS else _TOLERANCE) * total
            # As the incumbent improves, its lateness may turn out to lie in far fewer jobs.
            is_too_large = not any(self._done.values()) and self._held()[int(_SHRINKAGE * size)] >= _HELD * total
            is_outdone = rounds >= _FEWEST_ROUNDS and reach < state.lower_bound[0]
            if (
                state.is_proven(1)
                or (is_near and rounds >= _FEWEST_ROUNDS)
                or (not is_small and (is_outdone or is_too_large))
            ):
                break
        if not is_small:
            self._done[size] = False
        elif self._held()[size] >= _LEAST_HELD * state.incumbent.score[1]:
            self._done[size] = yield from self._solve(core)

    def _solve(self, core: Core) -> Generator[int, None, bool]:
        """List the sets within a growing reach of the bound. Return whether that has led to the least cost."""
        state, base, others = self._state, max(0.0, core.bound), self._outside(core)
        most = min(_MOST_LABELS, state.memory // 2 // BYTES_PER_LABEL)
        reach, capacity = (
            _FIRST_REACH * max(1, (state.incumbent.score[1] - others) * core.scale - base),
            min(most, _FIRST_LABELS),
        )
        while not state.is_proven(1):
            # A plan that is better costs at least a whole unit less.
            enough = math.floor((state.incumbent.score[1] - others - 1) * core.scale) + 1
            cutoff = min(enough, int(base + reach) + 1)
            if (found := (yield from core.least_below(cutoff, capacity))) is None:
                if capacity == most:
                    return False
                capacity = most
                continue
            least, labels = found
            self._report(core, least)
            if least < cutoff or cutoff == enough:
                break
            reach *= 2 if labels < most // 100 else 1.5 if labels < most // 20 else 1.2
            capacity = min(most, max(capacity, 16 * labels))
        return True


def search(state: SearchState, context: MethodContext) -> Steps:
    context.share, spent = _SHARE * state.workers, 0
    for _ in range(_MOST_WAITS):
        yield _WAIT
        if state.upper_bound is not None:
            break
    if state.upper_bound is None or state.is_proven(1):
        return
    cores = CoreSearch(state)
    pauses = 0
    while not state.is_proven(1) and pauses < _MOST_PAUSES:
        if (size := cores.next_size()) is None:  # a better incumbent may make some core worth its work
            context.share, pauses = SLICE / _PAUSE, pauses + 1
            yield SLICE
            continue
        for ticks in cores.bound_core(size):
            spent += ticks
            context.share = (_SHARE if spent < _FULL_EFFORT else _LATE_SHARE) * state.workers
            yield ticks
