"""A memetic algorithm with simulated annealing as its local search, for any combination of rules.

Full annealing runs fill a population that the workers share. A child is a one-point order crossover of two members, or
a copy of one, which is then annealed near the cut. A long sequence is instead annealed one window at a time, and the
workers splice their improved windows into the incumbent.
"""

from collections.abc import Generator

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.visits import JOB_MASK
from runorder.solver.heuristics.annealing import parameters
from runorder.solver.heuristics.annealing.cooling import EXACT, ROUGH, SMOOTH, ChainRunner, Stage
from runorder.solver.heuristics.annealing.parameters import COLD, COOL, HOT, SETUP_BIAS, WARM
from runorder.solver.heuristics.local_search import method as local_search
from runorder.solver.heuristics.population import CrowdingPopulation, order_crossover
from runorder.solver.method import Method, MethodContext, Steps
from runorder.solver.presolve.encode import EncodedProblem
from runorder.solver.presolve.support import CORE, Support
from runorder.solver.state import SearchState, Solution


class Annealer:
    """One worker's search."""

    def __init__(self, state: SearchState, context: MethodContext) -> None:
        self._state, self._random, self._count = state, context.random, len(state.data.jobs)
        self.runner, self._number = ChainRunner(state, context.random), context.number

    def _whole_run(self, sweeps: float, hot: float) -> list[Stage]:
        """The stages of a run over the whole sequence. If it starts above `HOT`, a short first stage cools to that."""
        count = self._count
        hot_stages = (
            [Stage(SMOOTH, 0.2 * sweeps, hot, HOT, SETUP_BIAS, 0, count, allows_violations=True)] if hot > HOT else []
        )
        return [
            *hot_stages,
            Stage(SMOOTH, 0.6 * sweeps, min(hot, HOT), 1.3 * COOL, SETUP_BIAS, 0, count, allows_violations=True),
            Stage(ROUGH, 0.3 * sweeps, 2.5 * COOL, COOL, SETUP_BIAS, 0, count),
            Stage(EXACT, 0.1 * sweeps, COOL, COLD, 0.0, 0, count),
        ]

    def search_population(self) -> Steps:
        """Do a few short runs from the incumbent, then fill the population and produce children indefinitely."""
        state, runner, population = self._state, self.runner, self._state.shared(CrowdingPopulation)
        first = state.incumbent
        for sweeps in parameters.FIRST_SWEEPS:
            runner.penalties.active = self._state.open_entries()[0]
            state.offer((yield from runner.run(state.incumbent, self._whole_run(sweeps, WARM))))
        while True:
            entries = self._state.open_entries()
            runner.penalties.active, parents = entries[0], population.parents(self._random)
            is_early = state.budget.used < parameters.FINAL_PHASE
            later_level_rate = parameters.LATER_LEVEL_RATE if is_early else parameters.FINAL_LATER_LEVEL_RATE
            if len(entries) > 1 and self._random.random() < later_level_rate:
                runner.penalties.active = int(self._random.choice(entries[1:]))
                stages = [Stage(EXACT, 5, hot, hot / 5, 0.0, 0, self._count) for hot in (COOL, COLD)]
                state.offer((yield from runner.run(state.incumbent, stages)))
            elif parents is None:
                hot = HOT * float(np.exp(self._random.uniform(*parameters.MEMBER_LOG_TEMPERATURES)))
                stages = self._whole_run(parameters.MEMBER_SWEEPS * population.effort, hot)
                # Starting from the first plan gives the most diverse members, unless it is worse on an earlier entry.
                is_tied = first.score[: entries[0]] == state.incumbent.score[: entries[0]]
                visits = yield from runner.run(first if is_tied else state.incumbent, stages)
                population.add(state.evaluate(visits))
                state.offer(visits)
            else:
                visits = yield from self._make_child(*parents, parameters.CHILD_SWEEPS * population.effort)
                state.offer(visits)
                population.compete(
                    state.evaluate(visits), parents[0], state.incumbent, state.budget.used, entries[0], self._random
                )

    def _make_child(self, one: Solution, other: Solution, sweeps: float) -> Generator[int, None, Ints]:
        """Anneal a crossover or a copy of `one` near a random cut, and then anneal everything after it when cooler.

        The cut is drawn in proportion to the marginal cost of time.
        """
        random, count, marginal_cost = self._random, self._count, self.runner.marginal_cost[:-1]
        cut = int(random.choice(count, p=marginal_cost / marginal_cost.sum()))
        half = int(random.integers(*parameters.CHILD_SIZES)) // 2
        if random.random() < parameters.CROSSOVER_RATE:
            visits = order_crossover(one.visits, other.visits, 0, cut)
            yield self.runner.place(visits)
            one = self._state.evaluate(visits)
        # One temperature suits most problems but not all, so it is sometimes drawn from a much wider range.
        factor = float(np.exp(random.normal(0, 0.3) if random.random() < 0.7 else random.uniform(-3, 2.5)))
        low, high, cool = max(0, cut - half), min(count, cut + half + 1), COOL * min(1.0, factor)
        stages = [
            Stage(ROUGH, 0.6 * sweeps, WARM * factor, cool, SETUP_BIAS, low, high, allows_violations=True),
            Stage(ROUGH, 0.3 * sweeps, cool, cool / 2, SETUP_BIAS / 2, low, count),
            Stage(EXACT, 0.1 * sweeps, cool / 2, COLD, 0.0, low, count),
        ]
        return (yield from self.runner.run(one, stages))

    def search_windows(self) -> Steps:
        """Anneal the incumbent window by window, with more sweeps in each pass as the easy gains run out.

        Each worker starts its passes at a different position.
        """
        state, random, count, sweeps = self._state, self._random, self._count, parameters.FIRST_WINDOW_SWEEPS
        last = count * self._number // state.workers
        while True:
            placed = state.incumbent.visits.copy()
            yield self.runner.place(placed)
            state.offer(placed)
            covered = 0
            while covered < count // state.workers:
                # Each window has an overhead of a few passes over all jobs, so one with few sweeps must be wide.
                size = int(
                    random.choice(parameters.WINDOW_SIZES) * max(1, count / (parameters.JOBS_PER_SWEEP * sweeps))
                )
                step = int(random.integers(size // 2, size))
                covered, last = covered + step, last % count + step
                yield from self._improve_window(self._window_at_missed_deadline(size) or last, size, sweeps)
            sweeps = min(parameters.MEMBER_SWEEPS, sweeps * parameters.WINDOW_SWEEP_GROWTH)

    def _window_at_missed_deadline(self, size: int) -> int | None:
        """The end of a window around one of the first missed deadlines, or None to take the next window in turn."""
        best, jobs = self._state.incumbent, self._state.data.jobs
        if not best.score[0] or self._random.random() > parameters.MISSED_DEADLINE_RATE:
            return None
        missed = np.flatnonzero(best.ends > jobs["deadline"][best.visits & JOB_MASK])
        return int(self._random.choice(missed[:3])) + 1 + int(self._random.integers(size // 4))

    def _improve_window(self, last: int, size: int, sweeps: float) -> Steps:
        """Anneal the window that ends at `last`, and splice it into the incumbent if that is unchanged there."""
        state, start, entries = self._state, self._state.incumbent, self._state.open_entries()
        self.runner.penalties.active = (
            entries[0] if self._random.random() < parameters.FIRST_LEVEL_RATE else entries[-1]
        )
        part = slice(max(0, min(self._count, last) - size), min(self._count, last))
        hot = self._random.choice([WARM / 2, WARM, HOT]) if sweeps > parameters.REHEAT_SWEEPS else WARM / 2
        stages = [
            Stage(ROUGH, 0.8 * sweeps, hot, COOL, SETUP_BIAS, part.start, part.stop),
            Stage(EXACT, 0.2 * sweeps, COOL, COLD, 0.0, part.start, part.stop),
        ]
        found = yield from self.runner.run(start, stages, is_local=True)
        spliced = state.incumbent.visits.copy()
        # The window holds the same jobs as before, so every precedence holds whatever changed outside it.
        if np.array_equal(spliced[part], start.visits[part]):
            spliced[part] = found[part]
            state.offer(spliced)
        yield 100 * self._count


def _search(state: SearchState, context: MethodContext) -> Steps:
    annealer = Annealer(state, context)
    is_short = len(state.data.jobs) <= parameters.MAX_POPULATION_JOBS
    yield from annealer.search_population() if is_short else annealer.search_windows()


METHOD = Method[EncodedProblem, SearchState](
    "annealing", Support(CORE), lambda encoded: not local_search.METHOD.accepts(encoded), _search, each_worker=True
)
