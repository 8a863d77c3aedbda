"""One machine as the relaxation sees it: its jobs, its changeovers and its cleanings.

The relaxation may leave a job out, at the cost of ending after its window. That job may have been a shortcut between
two families, so the changeovers are first reduced by the most that it could save.

Cleanings that keep the setup would let a path repeat a batch for free, so they are no step of the path. Each job
carries a share of one in proportion to its dirt, and the machine starts early by the share of the dirt that it can
still take. No job then ends later than it really does, and none more than one cleaning earlier. If all cleanings reset
the setup, they are steps of the path instead, and the dirt is priced.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runorder.engine.calendar import working_time
from runorder.engine.costs import LATE_JOBS, SETUP, SETUP_COST, SKIP_COST, job_rates
from runorder.engine.extensions import COUNTS_DIRT, COUNTS_JOBS
from runorder.engine.jit import Ints, Records
from runorder.engine.machine_data import NEVER, NOTHING, MachineData, changeover_table
from runorder.engine.plant_data import CANNOT, machine_view
from runorder.solver.least_costs.bound_tables import tool_savings
from runorder.solver.least_costs.least_times import cost_view
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.state import SearchState

BARRED = NEVER // 4  # the time and the charge of a forbidden changeover
START, CLEANED = -2, -1  # the last two rows of the tables of changeovers


class RelaxedCleaning(NamedTuple):
    time: int
    charge: int
    resets_setup: bool


class MachineExtensions(NamedTuple):
    costs: MachineData  # with the changeovers' costs in place of their times
    forbidden: NDArray[np.bool_]
    cycles: Records


class RelaxedMachine:
    """Its arrays hold only the jobs that it can run. A charge is a part of the objective's first level."""

    def __init__(self, data: MachineData, runs: Ints, extensions: MachineExtensions | None = None) -> None:
        coefficients = data.goal[0].tolist()
        self.data, self.numbers, self.coefficients = data, np.flatnonzero(runs != CANNOT), coefficients
        self.jobs, self.run = data.jobs[self.numbers], runs[self.numbers]
        self.saving, longest = (part[self.numbers] for part in tool_savings(data))
        self.body = self.run - longest  # the least part of the job that follows its release
        self.origin = int(working_time(data, data.start))
        families, self.family = np.unique(self.jobs["family"], return_inverse=True)
        rows = np.append(families, [data.start_family, NOTHING])
        self.changeovers = changeover_table(data, rows, families)
        self.charges = coefficients[SETUP] * self.changeovers
        if extensions:
            self.charges += coefficients[SETUP_COST] * changeover_table(extensions.costs, rows, families)
            barred = np.zeros((len(data.families),) * 2, bool)
            barred[: len(data.matrix), : len(data.matrix)] = extensions.forbidden
            self.changeovers[barred[np.ix_(rows, families)]] = self.charges[barred[np.ix_(rows, families)]] = BARRED
        if extensions and len(extensions.cycles):
            self._add_cycles(extensions.cycles)
        else:
            cleaning = RelaxedCleaning(data.cleaning_time, coefficients[SETUP] * data.cleaning_time, data.resets_setup)
            self._add_cleanings([cleaning], self.jobs["dirt"], data.start_dirt, data.dirt_limit)
        self._allow_shortcuts()
        self.before = self._precedences()

    def _add_cycles(self, cycles: Records) -> None:
        """Only the lightest cycle is counted, since every cleaning zeroes its count."""
        first = cycles[0]
        charges = self.coefficients[SETUP] * cycles["time"] + self.coefficients[SETUP_COST] * cycles["cost"]
        cleanings = list(
            map(RelaxedCleaning, cycles["time"].tolist(), charges.tolist(), (cycles["resets_setup"] > 0).tolist())
        )
        amounts = {COUNTS_DIRT: self.jobs["dirt"], COUNTS_JOBS: np.ones_like(self.body)}.get(first["counts"], self.body)
        self._add_cleanings(cleanings, amounts, first["start"], first["limit"])

    def _add_cleanings(self, cleanings: Sequence[RelaxedCleaning], amounts: Ints, start: int, limit: int) -> None:
        """Set the dirt as fractions of the limit, the cleaning that jobs share, and what a reset takes beyond it."""
        is_counted, resetting = 0 < limit < NEVER, [one for one in cleanings if one.resets_setup]
        self.limit, self.cleaning_time = int(limit) * is_counted, _quickest(cleanings).time * is_counted
        self.start_count, self.counts = min(int(start), self.limit), np.minimum(amounts, self.limit)
        parts = [
            Fraction(int(min(amount, limit)), int(limit)) if is_counted else Fraction() for amount in (start, *amounts)
        ]
        self.start_dirt, self.dirt = parts[0], np.array(parts[1:], object)
        self.prices_dirt = is_counted and len(resetting) == len(cleanings)
        self.shared = _quickest(cleanings) if is_counted and not self.prices_dirt else RelaxedCleaning(0, 0, False)
        self.reset, self.reset_time = None, _quickest(resetting).time if resetting else None
        if resetting:
            time, charge, _ = _quickest(resetting)
            self.reset = RelaxedCleaning(time - self.shared.time, charge - self.shared.charge, True)

    def _precedences(self) -> NDArray[np.bool_]:
        """By two jobs: whether the first precedes the second if both run here."""
        classes, places = self.jobs["priority"], np.full(len(self.data.jobs), -1)
        before, places[self.numbers] = (classes[:, None] > 0) & (classes[:, None] < classes), np.arange(len(classes))
        for job in np.flatnonzero(self.jobs["preds_from"] < self.jobs["succs_from"]).tolist():
            earlier = places[self.data.related[self.jobs["preds_from"][job] : self.jobs["succs_from"][job]]]
            before[earlier[earlier >= 0], job] = True
        return np.asarray(before)

    def _allow_shortcuts(self) -> None:
        self.shortest = np.full(self.changeovers.shape[1], BARRED)  # by family: the least time that a job of it takes
        np.minimum.at(self.shortest, self.family, self.run - self.jobs["tool_setups"])
        allow_shortcuts(self.changeovers, self.shortest)
        allow_shortcuts(self.charges, 0 * self.shortest)

    @property
    def least_charges(self) -> Ints:
        """By job: the charge for its share of a cleaning, and for its tool setups less its best saving."""
        shares = (self.dirt * self.shared.charge // 1).astype(np.int64)
        return np.asarray(shares + self.coefficients[SETUP] * (self.jobs["tool_setups"] - self.saving))

    @property
    def credit(self) -> Fraction:
        """The most by which the shares can overcharge."""
        return (1 - self.start_dirt) * self.shared.charge

    def tool_pairs(self, jobs: Ints) -> tuple[Ints, Ints, Ints]:
        """The pairs of these jobs that share a tool, and the longest setup that the first can save the second.

        The machine's start is among the first ones, as -1.
        """
        data = self.data
        uses = np.zeros((len(jobs) + 1, len(data.tool_setup)), bool)
        savings = np.zeros((len(jobs) + 1, len(jobs)), np.int64)
        uses[-1, data.start_tool] = True
        for row, job in enumerate(self.jobs[jobs]):
            uses[row, data.job_tools[job["tools_from"] : job["tools_to"]]] = True
        for tool in np.argsort(data.tool_setup).tolist():
            savings[np.ix_(uses[:, tool], uses[:-1, tool])] = data.tool_setup[tool]
        np.fill_diagonal(savings, 0)
        before, after = np.nonzero(savings)
        return np.append(jobs, -1)[before], jobs[after], savings[before, after]

    def costs(self, job: int | Ints, ends: Ints, weight: str) -> Ints:
        """A job's costs if it ends at these clock times, or at its earliest end if that is later."""
        own = self.jobs[job]
        ends = np.maximum(ends, np.maximum(own["release"], self.data.start) + self.body[job])
        (per_time, per_late), late = job_rates(self.coefficients, own[weight]), np.maximum(0, ends - own["due"])
        return np.asarray(per_time * ends + per_late * late + self.coefficients[LATE_JOBS] * (late > 0))


def _quickest(cleanings: Sequence[RelaxedCleaning]) -> RelaxedCleaning:
    return RelaxedCleaning(min(one.time for one in cleanings), min(one.charge for one in cleanings), True)


def allow_shortcuts(table: Ints, stays: Ints) -> None:
    """Lower each changeover to the shortest way round by other families, at each of which it `stays` so long."""
    for via, stay in enumerate(stays.tolist()):
        np.minimum(table, table[:, via, None] + stay + table[via], out=table)


def _machine(encoded: EncodedPlant, number: int) -> RelaxedMachine:
    """A machine that has a view takes its cleanings from there, as the beam search does."""
    plant, own = encoded.plant, None
    data = encoded.machine.data if encoded.machine else machine_view(plant, number)
    if extensions := plant.extensions:
        cycles = extensions.cycles[number, : 0 if encoded.machine else extensions.machines[number]["cycles"]]
        forbidden = extensions.forbidden[plant.machines[number]["table"]]
        own = MachineExtensions(cost_view(extensions, number, data), forbidden, cycles)
    return RelaxedMachine(data, plant.runs[number], own)


def relaxed_machines(state: SearchState) -> dict[int, RelaxedMachine]:
    """By number, those that can run some job."""
    runs = state.plant.runs
    return {number: _machine(state.encoded, number) for number in range(len(runs)) if (runs[number] != CANNOT).any()}


def skip_charges(state: SearchState) -> Ints:
    """By job: what skipping it adds to the first level, or NEVER."""
    if (extensions := state.plant.extensions) is None:
        return np.full(len(state.data.jobs), NEVER)
    return np.where(state.encoded.is_optional, state.data.goal[0, SKIP_COST] * extensions.jobs["skip_cost"], NEVER)
