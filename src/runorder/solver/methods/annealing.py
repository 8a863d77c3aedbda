"""Iterated local search for any mix of rules: heat the best sequence, cool it, and place its stops afresh.

Rounds grow longer, so there is a good plan early and a slow cooling in the time that is left. A long
sequence is searched a window at a time, and the workers splice their windows into the shared best.
"""

import math
from collections.abc import Callable

import numpy as np

from runorder.engine.anneal import Window, anneal, restart
from runorder.engine.chance import new_dice
from runorder.engine.jit import Ints
from runorder.engine.placement import new_placement, place_stops
from runorder.engine.shop import NEVER
from runorder.engine.visits import JOB_MASK
from runorder.engine.walk import new_walk
from runorder.solver.budget import SLICE
from runorder.solver.methods import gapless
from runorder.solver.methods.thermostat import Thermostat
from runorder.solver.race import Best, Method, Race, Seat, Steps
from runorder.solver.structure import has_decisions

WHOLE_UP_TO = 400  # jobs; beyond that, taking a move costs too much to search all positions at once
_WINDOW_SIZES = (40, 80, 160, 320)
_BEYOND_WINDOW = 8  # jobs after a window that are still timed exactly
# Shares of the moves tried that go uphill.
_HOT, _WARM, _COLD = 0.06, 0.006, 0.0001
_SLICES = 50  # the fewest in a cooling, so that the thermostat can follow
_CALL_TICKS = 30_000


class Annealer:
    """One worker's search."""

    def __init__(self, race: Race, seat: Seat) -> None:
        self._race, self._shop, self._random = race, race.shop, seat.random
        self._count = len(self._shop.jobs)
        self._walk = new_walk(self._shop, new_dice(seat.random))
        self._thermostat = Thermostat(self._shop)
        self._placement = (
            new_placement(self._shop, 24 if self._count <= 2000 else 6) if has_decisions(self._shop) else None
        )
        self._whole = Window(0, self._count, self._count, NEVER, -NEVER)
        self._spent = 0

    def search_whole(self) -> Steps:
        """Rounds over the whole sequence."""
        budget, length = self._race.budget, 10_000 * self._count
        longest = max(length, 2000 * self._count**3)
        yield from self._place(self._race.leader.visits)
        while True:
            used = budget.used
            left = self._spent * (1 - used) / used if used > 0.01 and self._spent else math.inf
            if used < 0.8 and left < 3 * length:
                yield from self._round(_HOT, int(left), until=0.9)
            elif used >= 0.8:
                yield from self._round(_WARM / 3, int(min(length, max(SLICE, left / 3))))
            else:
                yield from self._round(_HOT, length)
                yield from self._round(_WARM, length // 3)
                length = min(longest, 3 * length)

    def _open_entries(self, best: Best) -> list[int]:
        """The entries of the score that may still improve."""
        if best.score[0]:
            return [0]
        pairs = enumerate(zip(best.score[1:], self._race.bound, strict=True), 1)
        first = next((entry for entry, (value, bound) in pairs if value > bound), 1)
        return [entry for entry in range(first, len(best.score)) if self._shop.goal[entry - 1].any()] or [1]

    def _round(self, rate: float, ticks: int, until: float | None = None) -> Steps:
        """Anneal each open entry in turn. With `until`, the first one takes the budget up to that share."""
        race, walk, start = self._race, self._walk, self._race.leader
        visits = start.visits
        for rank, focus in enumerate(self._open_entries(start)):
            self._thermostat.reheat(focus, rate)
            walk.visits[:] = visits
            restart(self._shop, walk, self._thermostat.prices())
            length = ticks // 8 if rank else ticks
            progress = self._by_budget(until) if until and not rank else self._by_work(length)
            for spent in self._cool(self._whole, rate, length, progress):
                if tuple(walk.best_score.tolist()) < race.leader.score:
                    race.offer(walk.best_visits)
                yield spent
                if focus == 0 and race.upper is not None:
                    return
                if focus and race.is_settled(focus):
                    break
            yield from self._place(walk.visits)
            visits = race.leader.visits

    def _by_work(self, ticks: int) -> Callable[[], float]:
        begin = self._spent
        return lambda: (self._spent - begin) / max(1, ticks)

    def _by_budget(self, until: float) -> Callable[[], float]:
        budget, begin = self._race.budget, self._race.budget.used
        return lambda: (budget.used - begin) / max(1e-6, until - begin)

    def _cool(self, window: Window, rate: float, ticks: int, progress: Callable[[], float]) -> Steps:
        walk, thermostat = self._walk, self._thermostat
        each = min(SLICE, max(ticks // _SLICES, 3 * _CALL_TICKS))
        goal = walk.best_score if window.horizon == self._count else walk.score.copy()
        is_frozen = False
        while not is_frozen:
            done = progress()
            if is_frozen := done >= 1:
                thermostat.freeze()
            effort, tried, uphill = anneal(self._shop, walk, thermostat.prices(), window, thermostat.focus, each)
            thermostat.adjust(rate * (_COLD / rate) ** done, tried, uphill, walk.score, goal)
            if done < 0.1:
                thermostat.remember(rate)
            self._spent += effort + _CALL_TICKS
            yield effort + _CALL_TICKS

    def _place(self, visits: Ints) -> Steps:
        """Offer the same order with its stops and operations decided afresh."""
        if self._placement is not None:
            self._walk.visits[:] = visits
            restart(self._shop, self._walk, self._thermostat.prices())
            placed, prices = self._walk.visits.copy(), self._thermostat.level_prices()
            effort = place_stops(self._shop, self._placement, placed, prices, self._walk.slope)
            self._race.offer(placed)
            yield effort

    def search_windows(self) -> Steps:
        """Rounds over parts of the sequence, with more effort on each as the cheap gains run out."""
        race, covered, effort = self._race, 0, 4_000
        self._thermostat.reheat(self._open_entries(race.leader)[0], _WARM)
        yield from self._place(race.leader.visits)
        while True:
            size = int(self._random.choice(_WINDOW_SIZES))
            yield from self._improve_window(size, max(effort * size, 60 * self._count))
            covered += size
            if covered >= self._count:
                covered, effort = 0, min(400_000, effort * 3 // 2)
                yield from self._place(race.leader.visits)

    def _improve_window(self, size: int, ticks: int) -> Steps:
        race, walk, start = self._race, self._walk, self._race.leader
        window = self._choose_window(start, size)
        entries = self._open_entries(start)
        rate = _HOT if self._random.random() < 0.2 and ticks > 40_000 * size else _WARM
        self._thermostat.reheat(entries[0] if self._random.random() < 0.9 else entries[-1], rate)
        walk.visits[:] = start.visits
        restart(self._shop, walk, self._thermostat.prices())
        anneal(self._shop, walk, self._thermostat.prices(), window, self._thermostat.focus, 0)
        yield from self._cool(window, rate, ticks, self._by_work(ticks))

        part = slice(window.low, window.high)
        found = walk.best_visits if window.horizon == self._count else walk.visits
        spliced = race.leader.visits.copy()
        # The same jobs in the same positions keep every precedence, whatever changed around them.
        if np.array_equal(spliced[part], start.visits[part]):
            spliced[part] = found[part]
            race.offer(spliced)
        yield 40 * self._count

    def _choose_window(self, start: Best, size: int) -> Window:
        jobs = self._shop.jobs
        order = start.visits & JOB_MASK
        room, lateness = jobs["deadline"][order] - start.ends, start.ends - jobs["due"][order]
        last = int(self._random.integers(size // 4, self._count + size * 3 // 4))
        if start.score[0] and self._random.random() < 0.7:
            last = int(self._random.choice(np.flatnonzero(room < 0)[:3])) + 1 + int(self._random.integers(size // 4))
        low, high = max(0, last - size), min(self._count, last)
        horizon = min(self._count, high + _BEYOND_WINDOW)
        if horizon == self._count:
            return Window(low, high, horizon, NEVER, -NEVER)
        time = int(start.ends[horizon - 1])
        latest = time + int(room[horizon:].min(where=room[horizon:] >= 0, initial=NEVER))
        return Window(low, high, horizon, latest, int(lateness[horizon:].max()) - time)


def _search(race: Race, seat: Seat) -> Steps:
    annealer = Annealer(race, seat)
    yield from annealer.search_whole() if len(race.shop.jobs) <= WHOLE_UP_TO else annealer.search_windows()


METHOD = Method("annealing", lambda case: not gapless.METHOD.accepts(case), _search, each_worker=True)
