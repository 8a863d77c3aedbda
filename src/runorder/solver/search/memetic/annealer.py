"""One worker's chain, with the kernels that load, anneal and save it."""

from typing import NamedTuple

import numpy as np

from runorder.engine.extensions import NO_HOLD
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.plant_data import PlantData
from runorder.engine.rng import new_rng_state
from runorder.engine.schedules import holds_of
from runorder.engine.timetable import load_schedule, new_timetable
from runorder.engine.visits import JOB_MASK
from runorder.solver.search.memetic import members, windows
from runorder.solver.search.memetic.annealing import NO_SCHEDULE, OUTCOMES, TRIED, anneal
from runorder.solver.search.memetic.chain import new_chain
from runorder.solver.search.memetic.estimate import Acceptance
from runorder.solver.search.memetic.instance import Instance
from runorder.solver.search.memetic.members import HOLDS, LINES, MEMBER_ROWS, VISITS
from runorder.solver.search.memetic.moves import Move, Neighbourhood, new_trial
from runorder.solver.search.memetic.step import Prices
from runorder.solver.state import Levels


class Member(NamedTuple):
    score: Levels  # exact
    genes: Ints  # see `members`
    schedule: Ints
    slopes: np.ndarray


class Annealer:
    def __init__(
        self, plant: PlantData, instance: Instance, near: Neighbourhood, prices: Prices, random: np.random.Generator
    ) -> None:
        """A plant with extensions must have its skip row."""
        self._plant, self._instance, self._near, count = plant, instance, near, len(instance.jobs)
        self.chain, self.trial = new_chain(instance), new_trial(instance, near.ruin, new_rng_state(random))
        self._table, self._score = new_timetable(plant), np.zeros(len(plant.common.goal) + 1, np.int64)
        self.counts = np.zeros((len(Move), OUTCOMES), np.int64)
        self.everyone, self._nobody = np.arange(count), np.zeros(count, np.int64)
        self._length = len(plant.machines) + count * (1 + bool(plant.extensions))
        self.ticks, self._is_wide = 0, True
        genes, chain, schedule = np.zeros((MEMBER_ROWS, count), np.int64), self.chain, self._nobody
        self._anneal = anneal.unchecked(
            instance, prices, Acceptance(), near, chain, self.trial, self.counts, schedule, 1.0, 1.0, 0
        )
        self._cross = members.cross.unchecked(instance, chain, genes, genes, schedule)
        self._set_aside = windows.set_aside.unchecked(instance, chain, schedule, 0)
        self._slide = windows.slide.unchecked(instance, chain, schedule, 0, 0, 0)
        self._save = members.save.unchecked(instance, chain, near.dates, genes, schedule, 0)
        self._load_schedule = load_schedule.unchecked(plant, self._table, schedule, self._score)

    @property
    def move_ticks(self) -> float:
        """The mean work of a move so far."""
        return (self.ticks + 100_000) / (int(self.counts[:, TRIED].sum()) + 700)

    def genes_of(self, schedule: Ints) -> Ints:
        """Enough of a member to load it."""
        rows, count = len(self._plant.machines), len(self.everyone)
        genes, holds = np.zeros((MEMBER_ROWS, count), np.int64), holds_of(self._plant, schedule)
        genes[VISITS], genes[HOLDS] = schedule[rows : rows + count], holds if len(holds) else NO_HOLD
        genes[LINES, genes[VISITS] & JOB_MASK] = np.repeat(np.arange(rows), schedule[:rows])
        return genes

    def load(self, prices: Prices, genes: Ints, other: Ints | None = None, is_taken: np.ndarray | None = None) -> bool:
        """Load a member, with the taken jobs where another has them. Return False if that contradicts `after`."""
        taken = self._nobody if is_taken is None else is_taken.astype(np.int64)
        self._is_wide = True
        self._cross(self._instance, self.chain, genes, genes if other is None else other, taken)
        return self.retime(prices)

    def retime(self, prices: Prices) -> bool:
        return self.anneal(prices, Acceptance(), self.everyone, 1.0, 1.0, 0) != NO_SCHEDULE

    def narrow(self, ends: Ints, begin: int, end: int, margin: int) -> None:
        """Let only the jobs move that end in this span, by `ends`. Until `widen`, further spans must not be earlier."""
        if self._is_wide:
            self._set_aside(self._instance, self.chain, ends, begin)
        self._slide(self._instance, self.chain, ends, begin, end, margin)
        self._is_wide = False

    def widen(self) -> None:
        if not self._is_wide:
            self._slide(self._instance, self.chain, self._nobody, 0, NEVER, 1)
            self.chain.rows["first"], self._is_wide = self._instance.machines["frozen_count"], True

    def anneal(
        self,
        prices: Prices,
        acceptance: Acceptance,
        focus: Ints,
        hot: float,
        cold: float,
        ticks: int,
        instance: Instance | None = None,
        near: Neighbourhood | None = None,
    ) -> int:
        """See the kernel. It may run on a smoothed `instance`, after which the chain has to be timed again."""
        effort = self._anneal(
            instance or self._instance,
            prices,
            acceptance,
            near or self._near,
            self.chain,
            self.trial,
            self.counts,
            focus,
            hot,
            cold,
            ticks,
        )
        self.ticks += effort * (ticks > 0)
        return effort

    def save(self) -> Member:
        """The chain must be wide, and timed since."""
        genes, schedule = np.empty((MEMBER_ROWS, len(self.everyone)), np.int64), np.zeros(self._length, np.int64)
        self._save(self._instance, self.chain, self._near.dates, genes, schedule, len(self._plant.machines))
        self._score[:] = NEVER
        self._load_schedule(self._plant, self._table, schedule, self._score)
        return Member(tuple(self._score.tolist()), genes, schedule, self.slopes())

    def ends(self) -> Ints:
        """By job. One that is skipped has its date."""
        places, rules = self.chain.places, self._instance.rules
        if rules and rules.skip_line >= 0:
            return np.where(places["line"] == rules.skip_line, self._near.dates, places["end"])
        return np.array(places["end"])

    def slopes(self) -> np.ndarray:
        """By job: the marginal cost of time before it."""
        return np.asarray(self.chain.slots["slope"][self.chain.places["line"], self.chain.places["position"]])
