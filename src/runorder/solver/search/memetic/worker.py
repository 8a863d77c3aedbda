"""One worker's runs: a founder, a child, and a window of the incumbent."""

import math
from collections.abc import Callable, Generator
from typing import TypeAlias

import numpy as np

from runorder.engine.costs import LATENESS, MAKESPAN
from runorder.engine.jit import Ints
from runorder.model.features import Feature
from runorder.solver.bounds.least_times import typical_cost
from runorder.solver.budget import SLICE
from runorder.solver.fixed_order.placement import with_best_holds, with_best_stops
from runorder.solver.presolve.features import has_decisions
from runorder.solver.search.memetic import crossover
from runorder.solver.search.memetic.annealer import Annealer, Member
from runorder.solver.search.memetic.estimate import Acceptance
from runorder.solver.search.memetic.instance import Instance
from runorder.solver.search.memetic.members import ENDS, LINES
from runorder.solver.search.memetic.moves import Neighbourhood
from runorder.solver.search.memetic.parameters import Parameters
from runorder.solver.search.memetic.population import Population, attention_to
from runorder.solver.search.memetic.step import Prices
from runorder.solver.search.memetic.weights import Weights
from runorder.solver.state import SearchState, Solution

Run: TypeAlias = Generator[int, None, Member]
_CALLS = 16  # in a founder's run, at least
_PLACEMENT_EFFORT = 100_000
_CHILD_TICKS, _JOB_TICKS, _PLACEMENT_TICKS = 120_000, 150, 5_000  # of Python for a child; and for each job


class Worker:
    def __init__(
        self,
        state: SearchState,
        instance: Instance,
        near: Neighbourhood,
        parameters: Parameters,
        random: np.random.Generator,
    ) -> None:
        self._state, self._instance, self._parameters, self._random = state, instance, parameters, random
        self.weights, self._count = Weights(instance, typical_cost(state.plant)), len(instance.jobs)
        self._acceptance = Acceptance(*(float(getattr(parameters, name)) for name in Acceptance._fields))
        self._entry, self._targets = 0, (0, 0)
        self.annealer = Annealer(state.encoded.with_skip_row, instance, near, self._prices(False), random)
        self._adopted: tuple[Solution, Member] | None = None
        self._overhead = _CHILD_TICKS + _JOB_TICKS * self._count

    def _prices(self, is_strict: bool) -> Prices:
        own = self._parameters
        ratio, strictness = (own.strict_tie_weight, own.strictness) if is_strict else (own.tie_weight, 1.0)
        return self.weights.prices(self._entry, ratio, strictness, self._targets, own.eagerness)

    def _aim(self, entry: int, member: Member) -> None:
        """Minimise this entry of the score. A maximum gets a target a little below the member's, unless it is fixed."""
        data, lines, self._entry = self._instance.data, len(self._state.plant.machines), entry
        if not data.goal[:, [MAKESPAN, LATENESS]].any():
            return
        targets, ends = [], member.genes[ENDS] * (member.genes[LINES] < lines)
        for metric, value in ((MAKESPAN, ends.max()), (LATENESS, (ends - data.jobs["due"]).max())):
            level = int((data.goal[:, metric] > 0).argmax())
            factor, reach = int(data.goal[level, metric]), self.weights.job_length
            if factor and factor == data.goal[level].sum():
                value = (self._state.incumbent if level + 1 < entry else member).score[level + 1] // factor
                reach = max(reach / 2, (value - self._state.lower_bound[level] // factor) / 4)
            targets.append(int(value) - (0 if level + 1 < entry else int(max(1.0, reach) ** self._random.random())))
        self._targets = targets[0] if lines > 1 else 0, targets[1]

    def adopt(self, schedule: Ints) -> Member:
        """A schedule as a member. Its score may change, since the search has its own rule for cleanings."""
        self.annealer.load(self._prices(False), self.annealer.genes_of(schedule))
        return self.annealer.save()

    def incumbent(self) -> Member:
        if self._adopted is None or self._adopted[0] is not self._state.incumbent:
            self._adopted = (best := self._state.incumbent), self.adopt(best.visits)
        return self._adopted[1]

    def _offer(self, member: Member) -> Member:
        if member.score < self._state.incumbent.score:
            self._state.offer(member.schedule)
        return member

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
        own, annealer, unit = self._parameters, self.annealer, self.weights.temperature_units[entry]
        melting = min(1.0, ticks / annealer.move_ticks / self._count / own.melting)
        hot = own.hot * max(0.02, melting) * math.exp(self._random.uniform(-own.spread, own.spread) / 2)
        stages = [0, 1 - own.quench, 1], np.log(unit * np.array([hot, min(own.founder_cool, hot / 3), own.cold]))
        self._aim(entry, start := self.incumbent())
        annealer.load(self._prices(False), start.genes)
        spent, done, size = 0, 0.0, int(min(SLICE + 10 * self._overhead, ticks / _CALLS + 1))
        while done < 1:
            temperature, is_strict = math.exp(np.interp(done, *stages)), done > 1 - own.quench
            effort = annealer.anneal(
                self._prices(is_strict), self._acceptance, annealer.everyone, temperature, temperature, size
            )
            if self._has_constraints(entry) and not is_strict:
                self.weights.adjust(self._offer(annealer.save()).score, self._state.incumbent.score, entry)
            yield effort + self._overhead // 2
            spent += effort + self._overhead // 2
            done = max(spent / ticks, progress())
        effort = annealer.anneal(
            self._prices(True), self._acceptance, annealer.everyone, unit * own.cold, unit * own.cold / 4, size // 2
        )
        member = self._offer(annealer.save())
        yield effort
        return member

    def _has_constraints(self, entry: int) -> bool:
        return entry > 1 or (entry == 1 and self.weights.may_overrun)

    def breed(self, population: Population, entry: int) -> Run:
        """Cross two members, or copy one, and anneal the jobs near the cut."""
        own, annealer, count = self._parameters, self.annealer, self._count
        *choices, kind, place, size, side, line = self._random.random(8).tolist()
        one, other = population.parents(*choices)
        job, width = population.job_at(place), int(own.width * (0.5 + size)) + 1
        first, second, lines = one.genes, other.genes, len(self._instance.lines)
        self._aim(entry, one)
        if one is other or kind > own.by_time + own.by_lines + own.by_families:
            return (yield from self.reheat(one, entry, job, width, own.reheat))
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
        if not annealer.load(self._prices(False), first, second, taken):
            return (yield from self.reheat(one, entry, job, width, own.reheat))
        focus = np.concatenate(
            [crossover.nearest(annealer.ends(), first[ENDS, job], width), np.flatnonzero(is_moved)[:count]]
        )
        return (yield from self._anneal_near(focus, first[ENDS, job], 1.0))

    def reheat(self, member: Member, entry: int, job: int, width: int, heat: float) -> Run:
        """Anneal a copy of a member near one of its jobs."""
        self._aim(entry, member)
        self.annealer.load(self._prices(False), member.genes)
        focus = crossover.nearest(member.genes[ENDS], member.genes[ENDS, job], width)
        return (yield from self._anneal_near(focus, member.genes[ENDS, job], heat))

    def _temperature(self, factor: float) -> float:
        own = self._parameters
        spread = own.spread * (4 if self._random.random() < own.wild else 1)
        return (
            self.weights.temperature_units[self._entry]
            * own.warm
            * factor
            * math.exp(spread * self._random.uniform(-1, 1))
        )

    def _cool(self, focus: Ints, hot: float, length: float) -> Generator[int, None, float]:
        """Return the last temperature."""
        own, annealer, unit = self._parameters, self.annealer, self.weights.temperature_units[self._entry]
        cool, cold = min(unit * own.cool, hot / 2), min(unit * own.cold, hot / 8)
        ticks = length * len(focus) * annealer.move_ticks
        calls, prices = math.ceil(ticks / SLICE), self._prices(False)
        for call in range(calls):
            begin, end = (hot * (cool / hot) ** (step / calls) for step in (call, call + 1))
            effort = annealer.anneal(prices, self._acceptance, focus, begin, end, int(ticks * (1 - own.quench) / calls))
            if call + 1 == calls:
                effort += annealer.anneal(
                    self._prices(True), self._acceptance, focus, cool, cold, int(ticks * own.quench)
                )
            yield effort
        return cold

    def _anneal_near(self, focus: Ints, time: int, heat: float) -> Run:
        """The jobs well before and after those in focus stand still, until a short last stage."""
        own, annealer = self._parameters, self.annealer
        wide, ends = annealer.everyone, annealer.ends()
        if self._count > own.reach * len(focus):
            wide = crossover.nearest(ends, time, int(own.reach * len(focus)))
            begin, end = min(ends[wide].min(), ends[focus].min()), max(ends[wide].max(), ends[focus].max())
            annealer.narrow(ends, int(begin), int(end), own.margin)
        cold = yield from self._cool(focus, self._temperature(heat), own.length)
        annealer.widen()
        ticks = int(own.polish * len(wide) * annealer.move_ticks)
        effort = annealer.anneal(self._prices(True), self._acceptance, wide, 4 * cold, cold / 2, ticks)
        child = self._finish()
        yield effort + self._overhead
        return child

    def _finish(self) -> Member:
        member = self._offer(self.annealer.save())
        self.weights.adjust(member.score, self._state.incumbent.score, self._entry)
        return member

    def sweep(self, entry: int, first: int, count: int, length: float) -> Generator[int, None, None]:
        """Anneal so many jobs of the incumbent, from the `first` to end on, in windows that overlap.

        If another worker has changed the incumbent meanwhile, the two changes are joined.
        """
        own, annealer, start, seen = self._parameters, self.annealer, self.incumbent(), self._state.incumbent
        self._aim(entry, start)
        annealer.load(self._prices(False), start.genes)
        ends, width = start.genes[ENDS], int(own.window_width * math.sqrt(len(self._instance.lines)))
        order = np.argsort(ends, kind="stable")[max(0, first) : first + count]
        hot = self._temperature(min(1.0, length / own.melting) ** own.window_heat)
        for begin in range(0, max(1, len(order) - width // 2), width // 2):
            focus = order[begin : begin + width]
            annealer.narrow(ends, int(ends[focus[0]]), int(ends[focus[-1]]), own.margin)
            yield from self._cool(focus, hot, length / 2)
        annealer.widen()
        annealer.anneal(self._prices(True), self._acceptance, order, 1.0, 1.0, 0)
        child = self._finish()
        if child.score < start.score and (now := self._state.incumbent) is not seen and now.score != child.score:
            taken, other = np.isin(annealer.everyone, order), self.incumbent()
            if annealer.load(self._prices(True), other.genes, child.genes, taken):
                self._offer(annealer.save())
        yield 2 * self._overhead

    def dear_rank(self) -> int:
        """The rank by end of a random job of the incumbent, in proportion to its attention."""
        member = self.incumbent()
        job = self._random.choice(self._count, p=attention_to(member.slopes, self._parameters.floor))
        return int(np.count_nonzero(member.genes[ENDS] < member.genes[ENDS, job]))
