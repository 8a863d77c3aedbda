"""One worker's runs: a founder, a child, a sweep over a part of the incumbent, and a descent on all of it."""

import math
from collections.abc import Callable, Generator
from typing import TypeAlias

import numpy as np

from runorder.engine.jit import Ints
from runorder.model.features import Feature
from runorder.solver.fixed_order.placement import with_best_holds, with_best_stops
from runorder.solver.least_costs.least_times import typical_cost
from runorder.solver.presolve.features import has_decisions
from runorder.solver.search.memetic import crossover
from runorder.solver.search.memetic.annealer import Member
from runorder.solver.search.memetic.cooling import Cooler, Cooling, Landscape
from runorder.solver.search.memetic.members import ENDS, LINES
from runorder.solver.search.memetic.population import Population, attention_to
from runorder.solver.search.memetic.weights import Weights
from runorder.solver.state import SearchState, Solution

Run: TypeAlias = Generator[int, None, Member]
_PLACEMENT_EFFORT, _PLACEMENT_TICKS = 100_000, 5_000  # the second is for each job


class Worker:
    def __init__(self, state: SearchState, landscape: Landscape, random: np.random.Generator, is_long: bool) -> None:
        self._state, self._instance, self._parameters, self._random = (
            state,
            landscape.instance,
            landscape.parameters,
            random,
        )
        self.weights, self._count = Weights(self._instance, typical_cost(state.plant)), len(self._instance.jobs)
        self._cooler = Cooler(state, landscape, self.weights, random)
        self.annealer = self._cooler.annealer
        self._is_long = is_long
        self._first: Member | None = None
        self._adopted: tuple[Solution, Member] | None = None

    def _load(self, genes: Ints, other: Ints | None = None, taken: crossover.Flags | None = None) -> bool:
        return self.annealer.load(self._cooler.prices(), genes, other, taken)

    def _spread(self, spread: float) -> float:
        return math.exp(spread * self._random.uniform(-1, 1))

    def adopt(self, schedule: Ints) -> Member:
        """A schedule as a member. Its score may change, since the search has its own rule for cleanings."""
        self._load(self.annealer.genes_of(schedule))
        return self.annealer.save()

    def incumbent(self) -> Member:
        """On a long schedule, one early cleaning can upset all that follows. The search then does without those."""
        if self._adopted is None or self._adopted[0] is not self._state.incumbent:
            best, self._cooler.is_eager = self._state.incumbent, True
            if (member := self.adopt(best.visits)).score > best.score and self._is_long:
                self._cooler.is_eager = False
                member = self.adopt(best.visits)
            self._adopted = best, member
        return self._adopted[1]

    def perfect(self, member: Member) -> Run:
        """Give a member its best stops, operation orders and holds, by dynamic programs."""
        state, plant = self._state, self._state.encoded.with_skip_row
        if not (has_decisions(state.data) or Feature.HOLDS in state.encoded.features):
            return member
        placed = with_best_holds(plant, with_best_stops(plant, member.schedule, _PLACEMENT_EFFORT), 0)
        yield _PLACEMENT_TICKS * self._count
        if state.offer(placed) >= member.score:
            return member
        return min(self.adopt(placed), member, key=lambda one: one.score)

    def found(self, entry: int, ticks: float, progress: Callable[[], float]) -> Run:
        """Anneal all jobs of the incumbent for so many ticks, or fewer if it has to keep up with `progress`."""
        own, cooler, everyone = self._parameters, self._cooler, self.annealer.everyone
        melting = min(1.0, ticks / self.annealer.move_ticks / self._count / own.melting)
        factor = self._spread(own.founder_spread)
        start = self.incumbent()
        cooler.aim(entry, start)
        self._first = self._first or start
        if melting == 1 and self._first.score[:entry] == start.score[:entry]:
            start = self._first
        self._load(start.genes)
        cooling = Cooling(own.hot * factor * max(0.05, melting), own.founder_cool * factor, ticks, own.smooth)
        yield from cooler.run(everyone, cooling, progress)
        effort, member = cooler.polish(everyone, own.polish), cooler.result()
        yield effort + cooler.overhead
        return member

    def breed(self, population: Population, entry: int) -> Run:
        """Cross two members, or copy one, and anneal the jobs near the cut."""
        own, lines = self._parameters, len(self._instance.lines)
        *choices, kind, place, size, side, line = self._random.random(8).tolist()
        one, other = population.parents(*choices)
        job, width, heat = (
            population.job_at(place),
            int(own.width * (0.5 + size)) + 1,
            own.late_heat**population.progress,
        )
        first, second, length = one.genes, other.genes, population.child_length
        if one is other or kind > own.by_time + own.by_lines + own.by_families:
            return (yield from self.reheat(one, entry, job, width, heat * own.reheat, length))
        if kind < own.by_time:
            first, second = (first, second) if side < 0.5 else (second, first)
            taken = crossover.by_time(first, second, job)
            is_moved = (first[ENDS] <= first[ENDS, job]) & ~taken
        else:
            width = 3 * width // 2
            if kind < own.by_time + own.by_lines:
                second_line = int(line * lines) if lines > 3 and side < own.second_line else None
                taken = crossover.by_lines(first, second, job, width, second_line)
            else:
                taken = crossover.by_families(first, second, job, width, self._instance.jobs["family"], self._random)
            is_far = np.abs(first[ENDS] - second[ENDS]) > own.apart * self.weights.job_length
            is_moved = taken & (is_far | (first[LINES] != second[LINES]))
        self._cooler.aim(entry, one)
        if not self._load(first, second, taken):
            return (yield from self.reheat(one, entry, job, width, heat * own.reheat, length))
        focus = crossover.nearest(self.annealer.ends(), first[ENDS, job], width)
        return (
            yield from self._anneal_near(np.append(focus, np.flatnonzero(is_moved)), first[ENDS, job], heat, length)
        )

    def reheat(self, member: Member, entry: int, job: int, width: int, heat: float, length: float) -> Run:
        """Anneal a copy of a member near one of its jobs."""
        self._cooler.aim(entry, member)
        self._load(member.genes)
        time = member.genes[ENDS, job]
        return (yield from self._anneal_near(crossover.nearest(member.genes[ENDS], time, width), time, heat, length))

    def _cooling(self, heat: float, moves: float) -> Cooling:
        """One temperature suits most problems but not all, so it is sometimes drawn from a much wider range."""
        own, (wild, smooth) = self._parameters, self._random.random(2)
        hot = own.warm * heat * self._spread(own.spread * (4 if wild < own.wild else 1))
        return Cooling(hot, own.cool, moves * self.annealer.move_ticks, own.smooth * (smooth < own.smooth_children))

    def _long_cooling(self, length: float, moves: float) -> Cooling:
        """For a long schedule. A short run starts cool, since it has no time to rebuild what it melts."""
        heat = min(self._parameters.reheat, math.sqrt(length / self._parameters.melting))
        return self._cooling(heat, moves)._replace(smooth=0)

    def _anneal_near(self, focus: Ints, time: int, heat: float, length: float) -> Run:
        """The jobs well before and after those in focus stand still."""
        own, cooler, wide, ends = self._parameters, self._cooler, self.annealer.everyone, self.annealer.ends()
        if self._count > own.reach * len(focus):
            wide = crossover.nearest(ends, time, int(own.reach * len(focus)))
            moving = ends[np.append(wide, focus)]
            self.annealer.narrow(ends, int(moving.min()), int(moving.max()), own.margin)
        yield from cooler.run(focus, self._cooling(heat, length * len(focus)))
        effort, child = cooler.polish(wide, own.polish), cooler.result()
        yield effort + cooler.overhead
        return child

    def sweep(self, entry: int, first: int, count: int, length: float) -> Run:
        """Anneal so many jobs of the incumbent, from the `first` to end on, in windows that overlap.

        If another worker has changed the incumbent meanwhile, the two changes are joined.
        """
        own, cooler, start, seen = self._parameters, self._cooler, self.incumbent(), self._state.incumbent
        cooler.aim(entry, start)
        self._load(start.genes)
        ends, width = start.genes[ENDS], int(own.window_width * math.sqrt(len(self._instance.lines)))
        order = np.argsort(ends, kind="stable")[max(0, first) : max(0, first) + count]
        cooling = self._long_cooling(length, length * width / 2)
        for begin in range(0, max(1, len(order) - width // 2), width // 2):
            focus = order[begin : begin + width]
            self.annealer.narrow(ends, int(ends[focus[0]]), int(ends[focus[-1]]), own.margin)
            yield from cooler.run(focus, cooling)
        cooler.polish(order, 0)
        if (child := cooler.result()).score < start.score and self._state.incumbent is not seen:
            other, taken = self.incumbent(), np.isin(self.annealer.everyone, order)
            if self._state.incumbent.score != child.score and self._load(other.genes, child.genes, taken):
                cooler.result()
        yield 2 * cooler.overhead
        return child

    def descend(self, entry: int, length: float) -> Run:
        """Improve the incumbent as a whole, so that a job can move further than a window reaches."""
        cooler, start = self._cooler, self.incumbent()
        cooler.aim(entry, start)
        self._load(start.genes)
        cooling = self._long_cooling(length, length * self._count)
        yield from cooler.run(self.annealer.everyone, cooling._replace(is_descent=True))
        member = cooler.offer()
        yield cooler.overhead
        return member

    def dear_rank(self) -> int:
        """The rank by end of a random job of the incumbent, in proportion to its attention."""
        member = self.incumbent()
        job = self._random.choice(self._count, p=attention_to(member.slopes, self._parameters.floor))
        return int(np.count_nonzero(member.genes[ENDS] < member.genes[ENDS, job]))
