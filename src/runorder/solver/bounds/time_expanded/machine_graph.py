"""The states that one machine passes through, as a graph. `network.py` expands it over time.

Jobs of one family follow each other directly. A change of family goes through two vertices, which leave the old family
and enter the new one. So the arcs number about the squares of the families' sizes, and not the square of the jobs.

A path could avoid all changeovers by repeating the jobs of one family. So an arc between two jobs is left out at the
times when they are better swapped. Ties go by due date, which keeps the optimal path with the fewest inversions. The
machine waits only for a job that then ends as soon as it can, which loses nothing with a regular objective.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from runorder.engine.costs import SETUP
from runorder.engine.jit import Ints
from runorder.engine.vectors import LANES
from runorder.solver.bounds.relaxed_machine import BARRED, CLEANED, START
from runorder.solver.bounds.time_expanded.graph import NONE, GraphBuilder
from runorder.solver.bounds.time_expanded.network import AFTER_WAITING, ANY_TIME, UNLESS_BETTER_SWAPPED
from runorder.solver.bounds.time_expanded.windows import Windows


@dataclass(frozen=True)
class Detail:
    """What the graph models. Otherwise every job has its light weight, and its best tool saving."""

    activity: bool
    tools: bool
    step: Fraction


class Layer(NamedTuple):
    """The vertices before or after the weight activity."""

    entering: Ints  # by family: the machine is set up for it
    done: Ints  # by family: one of its jobs has ended
    leaving: Ints
    ended: Ints  # by job: it has ended, and lends no tool
    holding: Ints  # by job: the machine is ready for it, and holds one of its tools


class MachineGraph:
    def __init__(self, graph: GraphBuilder, windows: Windows, detail: Detail) -> None:
        self._graph, self._windows, self._machine, self._detail = graph, windows, windows.machine, detail
        self._slots = graph.begin_machine(windows)

    def add(self) -> list[Layer]:
        machine, windows = self._machine, self._windows
        source = self._graph.add_vertices(0, 0)
        layers = [self._add_layer("weight" if self._detail.activity else "light_weight", source)]
        if self._detail.activity:
            lag = int(windows.steps(machine.data.activity_time))
            self._graph.add_arcs(source, later := self._graph.add_vertices(lag, min(lag, windows.horizon)), lag)
            before, after = layers[0], self._add_layer("light_weight", later)
            self._graph.add_arcs(np.append(before.done, before.holding), np.append(after.done, after.holding), lag)
            self._add_changeovers(before.leaving, after.entering, np.arange(len(after.entering)), lag)
            layers.append(after)
        finished = self._graph.add_vertices(0, windows.horizon)
        self._graph.add_arcs(np.concatenate([source, *(layer.leaving for layer in layers)]), finished, 0)
        self._graph.end_machine(int(source[0]), int(self._add_waiting(finished, windows.horizon)[0]))
        return layers

    def _add_layer(self, weight: str, source: Ints) -> Layer:
        machine, windows, slots, family = self._machine, self._windows, self._slots, self._machine.family
        first, last, families = windows.first, windows.last, np.arange(machine.changeovers.shape[1])
        family_last, wait_last = (np.full(len(families), -1) for _ in range(2))
        np.maximum.at(family_last, family, last)
        np.maximum.at(wait_last, family, windows.last_wait)
        entering = self._graph.add_vertices(0, family_last, slots.entering[:CLEANED])
        arrived = self._graph.add_vertices(0, wait_last)
        waited = self._add_waiting(arrived, wait_last)

        # A job that can share a tool has two more ends, at which it is never swapped with a neighbour: it has started
        # on the tool before it, or it lends its last tool to the next job.
        shares = (machine.saving > 0) & self._detail.tools
        costs = np.array([self._graph.add_row(job, weight) for job in range(len(family))], np.int64)
        ranks = np.argsort(np.argsort(machine.jobs["due"], kind="stable"))
        plain, saved, lending = (
            self._graph.add_vertices(first, np.where(exists, last, -1), slots.jobs, costs, ranks)
            for exists in (True, shares, shares)
        )
        done_last = np.where(family_last < 0, -1, windows.horizon if self._detail.activity else family_last)
        done = self._graph.add_vertices(0, done_last)
        leaving = self._graph.add_vertices(0, done_last, slots.leaving[:CLEANED])
        self._graph.add_arcs(np.stack([plain, saved]), done[family], 0)
        self._graph.add_arcs(done, leaving, 0)
        self._add_changeovers(
            leaving[:, None],
            np.where(families[:, None] == families, NONE, entering),
            families[:, None],
            slots=slots.changing[:CLEANED, :CLEANED],
        )
        self._add_changeovers(source, entering, START)
        self._add_changeovers(done, arrived, families)
        self._graph.add_arcs(entering, arrived, 0)

        least_charge = machine.least_charges
        lag = np.where(shares, windows.full, windows.least)
        charge = least_charge + machine.coefficients[SETUP] * machine.saving * shares
        self._graph.add_arcs(entering[family], np.stack([plain, lending]), lag, charge)
        after_waiting = np.where(windows.last_wait >= 0, np.stack([np.where(shares, saved, plain), lending]), NONE)
        self._graph.add_arcs(waited[family], after_waiting, windows.least, least_charge, AFTER_WAITING)
        self._add_batches(plain, saved, lending, lag, charge)
        holding = self._add_tools(lending, source, np.stack([saved, lending]), least_charge)

        if machine.reset:
            cleaned = self._graph.add_vertices(0, windows.horizon, slots.entering[CLEANED])
            self._graph.add_arcs(
                np.append(leaving, source),
                cleaned,
                windows.steps(machine.reset.time),
                machine.reset.charge,
                slots=np.append(slots.changing[:CLEANED, CLEANED], 0),
            )
            self._add_changeovers(cleaned, entering, CLEANED, slots=slots.changing[CLEANED, :CLEANED])
        return Layer(entering, done, leaving, plain, holding)

    def _add_batches(self, plain: Ints, saved: Ints, lending: Ints, lags: Ints, charges: Ints) -> None:
        """The arcs between two jobs of one family, if the second does not start on the first's tool."""
        machine, family = self._machine, self._machine.family
        within = machine.changeovers.diagonal()[family]
        may_follow = (family[:, None] == family) & (within < BARRED) & ~machine.before.T
        before, after = np.nonzero(may_follow & ~np.eye(len(family), dtype=bool))
        lags, charges = lags + self._windows.steps(within), charges + machine.charges.diagonal()[family]
        kinds = np.where(machine.before[before, after], ANY_TIME, UNLESS_BETTER_SWAPPED)
        self._graph.add_arcs(plain[before], plain[after], lags[after], charges[after], kinds, lags[before])
        for tails, heads in ((plain, lending), (saved, plain), (saved, lending)):
            self._graph.add_arcs(tails[before], heads[after], lags[after], charges[after])

    def _add_tools(self, lending: Ints, source: Ints, ends: Ints, least_charges: Ints) -> Ints:
        """The arcs on which a job starts on the tool that the machine holds. Return the vertices just before that."""
        machine, windows, slots, family = self._machine, self._windows, self._slots, self._machine.family
        last = np.where(lending == NONE, -1, windows.last - windows.least)
        first = np.maximum(0, windows.first - windows.least - windows.steps(machine.data.activity_time))
        entering = self._graph.add_vertices(first, last, slots.entering[family])
        holding = self._graph.add_vertices(first, last)
        leaving = self._graph.add_vertices(
            windows.first, np.where(lending == NONE, -1, windows.last), slots.leaving[family]
        )
        self._graph.add_arcs(np.append(lending, entering), np.append(leaving, holding), 0)
        self._graph.add_arcs(holding, ends, windows.least, least_charges)

        before, after, savings = machine.tool_pairs(np.flatnonzero(lending != NONE))
        rows, lost = np.append(family, START)[before], machine.saving[after] - savings
        stays = rows == family[after]
        tails = np.where(stays, lending[before], np.append(leaving, source)[before])
        lags = windows.steps(machine.changeovers[rows, family[after]] + lost)
        charges = machine.charges[rows, family[after]] + machine.coefficients[SETUP] * lost
        self._graph.add_arcs(
            tails,
            np.where(stays, holding[after], entering[after]),
            lags,
            charges,
            slots=np.where(stays | (before < 0), 0, slots.changing[family[before], family[after]]),
        )
        return holding

    def _add_waiting(self, vertices: Ints, last: Ints | int) -> Ints:
        """New vertices that can be reached from these after any time. Waits double, so that none splits a block."""
        for lag in 1 << np.arange(LANES.bit_length()):
            later = self._graph.add_vertices(0, last)
            self._graph.add_arcs(vertices, later, 0)
            self._graph.add_arcs(vertices if lag < LANES else later, later, lag)
            vertices = later
        return vertices

    def _add_changeovers(self, tails: Ints, heads: Ints, rows: Ints | int, extra: int = 0, slots: Any = 0) -> None:
        """The last axis of `heads` is by family. `rows` says what the machine is set up for at the tails."""
        machine, columns = self._machine, np.arange(heads.shape[-1])
        lags = self._windows.steps(machine.changeovers[rows, columns]) + extra
        self._graph.add_arcs(tails, heads, lags, machine.charges[rows, columns], slots=slots)
