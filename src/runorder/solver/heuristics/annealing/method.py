"""Local search for any mix of rules, by annealing.

A few whole runs make a population. Each child is the start of one member and the rest in another's order, annealed
around the joint. A long sequence is searched a window at a time, and the workers splice theirs into the shared best.
"""

from collections.abc import Generator

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.visits import JOB_MASK
from runorder.solver.heuristics.annealing.cooling import EXACT, ROUGH, SMOOTH, Cooler, Stage
from runorder.solver.heuristics.local_search import method as local_search
from runorder.solver.heuristics.population import CrowdingPopulation, order_crossover
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.support import (
    CORE,
    Support,
)
from runorder.solver.state import SearchState, Solution

WHOLE_UP_TO = 500  # jobs; beyond that, a population takes too long to make
# Temperatures, as shares of a job's length.
_HOT, _WARM, _COOL, _COLD = 0.045, 0.02, 0.0042, 0.0007
_SETUP_BIAS = 0.4
_FIRST_SWEEPS = (6, 20, 70)  # so that there is a good plan early
_MEMBER_SWEEPS, _CHILD_SWEEPS = 250, 30
_CHILD_SIZES = (15, 80)
_WINDOW_SIZES = (80, 160, 320)
_JOBS_A_SWEEP = 1000


class Annealer:
    """One worker's search."""

    def __init__(self, state: SearchState, context: MethodContext) -> None:
        self._state, self._random, self._count = state, context.random, len(state.data.jobs)
        self.cooler, self._number = Cooler(state, context.random), context.number

    def _open_entries(self) -> list[int]:
        """The entries of the score that may still improve."""
        state, score = self._state, self._state.incumbent.score
        if score[0]:
            return [0]
        pairs = enumerate(zip(score[1:], state.lower_bound, strict=True), 1)
        first = next((entry for entry, (value, bound) in pairs if value > bound), 1)
        return [entry for entry in range(first, len(score)) if state.data.goal[entry - 1].any()] or [1]

    def _whole_run(self, sweeps: float, hot: float) -> list[Stage]:
        """From above `_HOT`, it gets down to that quickly."""
        count = self._count
        melting = [Stage(SMOOTH, 0.2 * sweeps, hot, _HOT, _SETUP_BIAS, 0, count, is_lenient=True)] if hot > _HOT else []
        return [
            *melting,
            Stage(SMOOTH, 0.6 * sweeps, min(hot, _HOT), 1.3 * _COOL, _SETUP_BIAS, 0, count, is_lenient=True),
            Stage(ROUGH, 0.3 * sweeps, 2.5 * _COOL, _COOL, _SETUP_BIAS, 0, count),
            Stage(EXACT, 0.1 * sweeps, _COOL, _COLD, 0.0, 0, count),
        ]

    def search_whole(self) -> Steps:
        state, cooler, population = self._state, self.cooler, self._state.shared(CrowdingPopulation)
        first = state.incumbent
        for sweeps in _FIRST_SWEEPS:
            cooler.penalties.focus = self._open_entries()[0]
            state.offer((yield from cooler.run(state.incumbent, self._whole_run(sweeps, _WARM))))
        while True:
            entries = self._open_entries()
            cooler.penalties.focus, parents = entries[0], population.parents(self._random)
            if len(entries) > 1 and self._random.random() < (0.03 if state.budget.used < 0.95 else 0.3):
                cooler.penalties.focus = int(self._random.choice(entries[1:]))
                stages = [Stage(EXACT, 5, hot, hot / 5, 0.0, 0, self._count) for hot in (_COOL, _COLD)]
                state.offer((yield from cooler.run(state.incumbent, stages)))
            elif parents is None:
                hot = _HOT * float(np.exp(self._random.uniform(-0.5, 3.5)))
                stages = self._whole_run(_MEMBER_SWEEPS * population.effort, hot)
                # The first plan leaves the members most room to differ, unless it has lost on an earlier entry.
                is_level = first.score[: entries[0]] == state.incumbent.score[: entries[0]]
                visits = yield from cooler.run(first if is_level else state.incumbent, stages)
                population.add(state.evaluate(visits))
                state.offer(visits)
            else:
                visits = yield from self._breed(*parents, _CHILD_SWEEPS * population.effort)
                state.offer(visits)
                population.compete(
                    state.evaluate(visits), parents[0], state.incumbent, state.budget.used, entries[0], self._random
                )

    def _breed(self, one: Solution, other: Solution, sweeps: float) -> Generator[int, None, Ints]:
        random, count, pressure = self._random, self._count, self.cooler.pressure[:-1]
        joint, half = int(random.choice(count, p=pressure / pressure.sum())), int(random.integers(*_CHILD_SIZES)) // 2
        if random.random() < 0.5:
            visits = order_crossover(one.visits, other.visits, 0, joint)
            yield self.cooler.place(visits)
            one = self._state.evaluate(visits)
        # Most problems want about one temperature, but no rule fits all.
        factor = float(np.exp(random.normal(0, 0.3) if random.random() < 0.7 else random.uniform(-3, 2.5)))
        low, high, cool = max(0, joint - half), min(count, joint + half + 1), _COOL * min(1.0, factor)
        stages = [
            Stage(ROUGH, 0.6 * sweeps, _WARM * factor, cool, _SETUP_BIAS, low, high, is_lenient=True),
            Stage(ROUGH, 0.3 * sweeps, cool, cool / 2, _SETUP_BIAS / 2, low, count),
            Stage(EXACT, 0.1 * sweeps, cool / 2, _COLD, 0.0, low, count),
        ]
        return (yield from self.cooler.run(one, stages))

    def search_windows(self) -> Steps:
        """Passes over the sequence, with more effort on each window as the cheap gains run out.

        Each worker starts its passes at another place.
        """
        state, random, count, sweeps = self._state, self._random, self._count, 3.0
        last = count * self._number // state.workers
        while True:
            placed = state.incumbent.visits.copy()
            yield self.cooler.place(placed)
            state.offer(placed)
            covered = 0
            while covered < count // state.workers:
                # Each window costs a few passes over all jobs, so a brief one has to be wide.
                size = int(random.choice(_WINDOW_SIZES) * max(1, count / (_JOBS_A_SWEEP * sweeps)))
                step = int(random.integers(size // 2, size))
                covered, last = covered + step, last % count + step
                yield from self._improve_window(self._near_a_miss(size) or last, size, sweeps)
            sweeps = min(_MEMBER_SWEEPS, sweeps * 1.4)

    def _near_a_miss(self, size: int) -> int | None:
        """Where a window ends that holds one of the first missed deadlines, most of the time that there are any."""
        best, jobs = self._state.incumbent, self._state.data.jobs
        if not best.score[0] or self._random.random() > 0.7:
            return None
        missed = np.flatnonzero(best.ends > jobs["deadline"][best.visits & JOB_MASK])
        return int(self._random.choice(missed[:3])) + 1 + int(self._random.integers(size // 4))

    def _improve_window(self, last: int, size: int, sweeps: float) -> Steps:
        state, start, entries = self._state, self._state.incumbent, self._open_entries()
        self.cooler.penalties.focus = entries[0] if self._random.random() < 0.9 else entries[-1]
        part = slice(max(0, min(self._count, last) - size), min(self._count, last))
        hot = self._random.choice([_WARM / 2, _WARM, _HOT]) if sweeps > 50 else _WARM / 2
        stages = [
            Stage(ROUGH, 0.8 * sweeps, hot, _COOL, _SETUP_BIAS, part.start, part.stop),
            Stage(EXACT, 0.2 * sweeps, _COOL, _COLD, 0.0, part.start, part.stop),
        ]
        found = yield from self.cooler.run(start, stages, is_local=True)
        spliced = state.incumbent.visits.copy()
        # The same jobs in the same positions keep every precedence, whatever changed around them.
        if np.array_equal(spliced[part], start.visits[part]):
            spliced[part] = found[part]
            state.offer(spliced)
        yield 100 * self._count


def _search(state: SearchState, context: MethodContext) -> Steps:
    annealer = Annealer(state, context)
    yield from annealer.search_whole() if len(state.data.jobs) <= WHOLE_UP_TO else annealer.search_windows()


METHOD = Method(
    "annealing", Support(CORE), lambda encoded: not local_search.METHOD.accepts(encoded), _search, each_worker=True
)
