"""Local search for any mix of rules, by annealing.

A few whole runs make a population. Each child is the start of one member and the rest in another's order, annealed
around the joint. A long sequence is searched a window at a time, and the workers splice theirs into the shared best.
"""

from collections.abc import Generator

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.visits import JOB_MASK
from runorder.solver.annealing.cooling import EXACT, ROUGH, SMOOTH, Cooler, Stage
from runorder.solver.annealing.elite import Elite
from runorder.solver.methods import gapless
from runorder.solver.race import Best, Method, Race, Seat, Steps

WHOLE_UP_TO = 500  # jobs; beyond that, a population takes too long to make
# Temperatures, as shares of a job's length.
_HOT, _WARM, _COOL, _COLD = 0.045, 0.02, 0.0042, 0.0007
_THRIFT = 0.4
_FIRST_SWEEPS = (6, 20, 70)  # so that there is a good plan early
_MEMBER_SWEEPS, _CHILD_SWEEPS = 250, 30
_CHILD_SIZES = (15, 80)
_WINDOW_SIZES = (80, 160, 320)
_JOBS_A_SWEEP = 1000


class Annealer:
    """One worker's search."""

    def __init__(self, race: Race, seat: Seat) -> None:
        self._race, self._random, self._count = race, seat.random, len(race.shop.jobs)
        self.cooler, self._number = Cooler(race, seat.random), seat.number

    def _open_entries(self) -> list[int]:
        """The entries of the score that may still improve."""
        race, score = self._race, self._race.leader.score
        if score[0]:
            return [0]
        pairs = enumerate(zip(score[1:], race.bound, strict=True), 1)
        first = next((entry for entry, (value, bound) in pairs if value > bound), 1)
        return [entry for entry in range(first, len(score)) if race.shop.goal[entry - 1].any()] or [1]

    def _whole_run(self, sweeps: float, hot: float) -> list[Stage]:
        """From above `_HOT`, it gets down to that quickly."""
        count = self._count
        melting = [Stage(SMOOTH, 0.2 * sweeps, hot, _HOT, _THRIFT, 0, count, is_lenient=True)] if hot > _HOT else []
        return [
            *melting,
            Stage(SMOOTH, 0.6 * sweeps, min(hot, _HOT), 1.3 * _COOL, _THRIFT, 0, count, is_lenient=True),
            Stage(ROUGH, 0.3 * sweeps, 2.5 * _COOL, _COOL, _THRIFT, 0, count),
            Stage(EXACT, 0.1 * sweeps, _COOL, _COLD, 0.0, 0, count),
        ]

    def search_whole(self) -> Steps:
        race, cooler, elite = self._race, self.cooler, self._race.shared(Elite)
        first = race.leader
        for sweeps in _FIRST_SWEEPS:
            cooler.tariff.focus = self._open_entries()[0]
            race.offer((yield from cooler.run(race.leader, self._whole_run(sweeps, _WARM))))
        while True:
            entries = self._open_entries()
            cooler.tariff.focus, parents = entries[0], elite.parents(self._random)
            if len(entries) > 1 and self._random.random() < (0.03 if race.budget.used < 0.95 else 0.3):
                cooler.tariff.focus = int(self._random.choice(entries[1:]))
                stages = [Stage(EXACT, 5, hot, hot / 5, 0.0, 0, self._count) for hot in (_COOL, _COLD)]
                race.offer((yield from cooler.run(race.leader, stages)))
            elif parents is None:
                hot = _HOT * float(np.exp(self._random.uniform(-0.5, 3.5)))
                stages = self._whole_run(_MEMBER_SWEEPS * elite.effort, hot)
                # The first plan leaves the members most room to differ, unless it has lost on an earlier entry.
                is_level = first.score[: entries[0]] == race.leader.score[: entries[0]]
                visits = yield from cooler.run(first if is_level else race.leader, stages)
                elite.add(race.assess(visits))
                race.offer(visits)
            else:
                visits = yield from self._breed(*parents, _CHILD_SWEEPS * elite.effort)
                race.offer(visits)
                elite.compete(race.assess(visits), parents[0], race, entries[0], self._random)

    def _breed(self, one: Best, other: Best, sweeps: float) -> Generator[int, None, Ints]:
        random, count, pressure = self._random, self._count, self.cooler.pressure[:-1]
        joint, half = int(random.choice(count, p=pressure / pressure.sum())), int(random.integers(*_CHILD_SIZES)) // 2
        if random.random() < 0.5:
            # Both keep every precedence, and so does this.
            is_left = np.ones(count, bool)
            is_left[one.visits[:joint] & JOB_MASK] = False
            visits = np.concatenate([one.visits[:joint], other.visits[is_left[other.visits & JOB_MASK]]])
            yield self.cooler.place(visits)
            one = self._race.assess(visits)
        # Most problems want about one temperature, but no rule fits all.
        factor = float(np.exp(random.normal(0, 0.3) if random.random() < 0.7 else random.uniform(-3, 2.5)))
        low, high, cool = max(0, joint - half), min(count, joint + half + 1), _COOL * min(1.0, factor)
        stages = [
            Stage(ROUGH, 0.6 * sweeps, _WARM * factor, cool, _THRIFT, low, high, is_lenient=True),
            Stage(ROUGH, 0.3 * sweeps, cool, cool / 2, _THRIFT / 2, low, count),
            Stage(EXACT, 0.1 * sweeps, cool / 2, _COLD, 0.0, low, count),
        ]
        return (yield from self.cooler.run(one, stages))

    def search_windows(self) -> Steps:
        """Passes over the sequence, with more effort on each window as the cheap gains run out.

        Each worker starts its passes at another place.
        """
        race, random, count, sweeps = self._race, self._random, self._count, 3.0
        last = count * self._number // race.workers
        while True:
            placed = race.leader.visits.copy()
            yield self.cooler.place(placed)
            race.offer(placed)
            covered = 0
            while covered < count // race.workers:
                # Each window costs a few passes over all jobs, so a brief one has to be wide.
                size = int(random.choice(_WINDOW_SIZES) * max(1, count / (_JOBS_A_SWEEP * sweeps)))
                step = int(random.integers(size // 2, size))
                covered, last = covered + step, last % count + step
                yield from self._improve_window(self._near_a_miss(size) or last, size, sweeps)
            sweeps = min(_MEMBER_SWEEPS, sweeps * 1.4)

    def _near_a_miss(self, size: int) -> int | None:
        """Where a window ends that holds one of the first missed deadlines, most of the time that there are any."""
        best, jobs = self._race.leader, self._race.shop.jobs
        if not best.score[0] or self._random.random() > 0.7:
            return None
        missed = np.flatnonzero(best.ends > jobs["deadline"][best.visits & JOB_MASK])
        return int(self._random.choice(missed[:3])) + 1 + int(self._random.integers(size // 4))

    def _improve_window(self, last: int, size: int, sweeps: float) -> Steps:
        race, start, entries = self._race, self._race.leader, self._open_entries()
        self.cooler.tariff.focus = entries[0] if self._random.random() < 0.9 else entries[-1]
        part = slice(max(0, min(self._count, last) - size), min(self._count, last))
        hot = self._random.choice([_WARM / 2, _WARM, _HOT]) if sweeps > 50 else _WARM / 2
        stages = [
            Stage(ROUGH, 0.8 * sweeps, hot, _COOL, _THRIFT, part.start, part.stop),
            Stage(EXACT, 0.2 * sweeps, _COOL, _COLD, 0.0, part.start, part.stop),
        ]
        found = yield from self.cooler.run(start, stages, is_local=True)
        spliced = race.leader.visits.copy()
        # The same jobs in the same positions keep every precedence, whatever changed around them.
        if np.array_equal(spliced[part], start.visits[part]):
            spliced[part] = found[part]
            race.offer(spliced)
        yield 100 * self._count


def _search(race: Race, seat: Seat) -> Steps:
    annealer = Annealer(race, seat)
    yield from annealer.search_whole() if len(race.shop.jobs) <= WHOLE_UP_TO else annealer.search_windows()


METHOD = Method("annealing", lambda case: not gapless.METHOD.accepts(case), _search, each_worker=True)
