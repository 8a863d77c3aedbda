"""The position-indexed network, for objectives with positional weights such as total completion time and `tadc`.

A unit of time spent at position k costs a weight that depends on k alone, and an arc costs its duration times that
weight. A node is a position together with the machine's dirt, family and tool. Components that make the network too
large are relaxed, and each job is charged the least that they could cost it. Releases and downtime only widen the
gaps between completions, so they are relaxed too, as are deadlines.
"""

from collections.abc import Generator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runorder.engine.costs import MAKESPAN, SETUP, TADC, job_rates
from runorder.engine.jit import Floats, Ints
from runorder.engine.machine_data import NEVER, NO_TOOL, NOTHING, MachineData, changeover_table, cleaning_share
from runorder.model.features import Feature
from runorder.solver.exact.lagrangian.relaxation import Relaxation, most_arcs, network_from_arcs
from runorder.solver.least_costs.bound_tables import least_entries, shared_tools, tool_savings
from runorder.solver.networks.shortest_paths import NO_JOB
from runorder.solver.presolve import structure
from runorder.solver.presolve.scalarisation import MAX_OBJECTIVE, scalarise
from runorder.solver.presolve.support import (
    BASIC,
    CLEANING,
    COMPLETION_METRICS,
    CORE,
    PRECEDENCES,
    SETUP_METRICS,
    Support,
)
from runorder.solver.view import MachineView

SUPPORT = replace(structure.POSITIONAL, features=CORE)  # it relaxes the other features
# Where identical jobs of one operation may be joined (`_batches`), and where the network may be folded.
_BATCHING = Support(CORE - PRECEDENCES - {Feature.RESETS_SETUP, Feature.START_TOOL}, SETUP_METRICS | COMPLETION_METRICS)
_FOLDING = Support(CORE - PRECEDENCES, SETUP_METRICS | COMPLETION_METRICS | {"tadc"})
# Where two jobs of equal dirt can trade places without moving a cleaning (`_longer_first`).
_INTERCHANGE = Support(BASIC | CLEANING, {"tadc"})
_MOST_ARCS = 3_500_000
_PATIENCE = 1  # see `Relaxation.patience`


class _Stage(NamedTuple):
    """The arcs between two consecutive layers of states."""

    tails: Ints
    heads: Ints
    jobs: Ints
    times: Ints
    setups: Ints


def _stage(*parts: tuple[Ints | int, ...]) -> _Stage:
    """Build a stage from groups of (tails, heads, jobs, times, setups), each broadcast to a common shape."""
    columns = np.concatenate([np.reshape(np.broadcast_arrays(*part), (5, -1)) for part in parts], axis=1)
    return _Stage(*columns[:, np.argsort(columns[0], kind="stable")])


class _States:
    """The machine's state space, restricted to the tracked components, and its transitions at one position."""

    def __init__(self, data: MachineData, dirt: bool, family: bool, tool: bool) -> None:
        self._data, self._tracks = data, (dirt, family, tool)
        self._is_shared = shared_tools(data)
        self._tool_number = np.cumsum(self._is_shared) * self._is_shared * tool
        dirts = max(data.dirt_limit, data.start_dirt) + 1 if dirt else 1
        self.shape = dirts, len(data.families) if family else 1, int(self._tool_number.max()) + 1
        self.is_complete = False  # whether it tracks every component that affects the cost
        self.count = self.shape[0] * self.shape[1] * self.shape[2]

    def arcs_per_position(self) -> int:
        """Estimate the number of arcs at one position."""
        dirts, families, _ = self.shape
        tools = self._data.jobs["tools_to"] - self._data.jobs["tools_from"]
        ways = int(np.maximum(1, tools * tools).sum()) if self._tracks[2] else len(tools)
        return self.count * (families + 3) + dirts * ways

    def at_start(self) -> int:
        dirt, family, _ = self._tracks
        data = self._data
        state = data.start_dirt * dirt, data.start_family * family, self._tool_number[data.start_tool]
        return int(np.ravel_multi_index(state, self.shape))

    def finals(self) -> Ints:
        """Return the tear-down time from each state."""
        final, families = self._data.families["final"], np.indices(self.shape)[1].ravel()
        return np.asarray(
            final[families] if self._tracks[1] else np.full(self.count, final[self._data.jobs["family"]].min())
        )

    def stages(self) -> list[_Stage]:
        """Return the stages of one position: cleaning, changeover and tool release where they apply, then the job."""
        data, states = self._data, np.arange(self.count).reshape(self.shape)
        stay = (states, states, NO_JOB, 0, 0)
        stages = []
        if self._tracks[0] or data.resets_setup:
            clean = states[:1, NOTHING : NOTHING + 1, NO_TOOL : NO_TOOL + 1] if data.resets_setup else states[:1]
            stages.append(_stage(stay, (states, clean, NO_JOB, data.cleaning_time, data.cleaning_time)))
        if self._tracks[1]:
            families = np.arange(self.shape[1])
            times = changeover_table(data, families, families[1:])[None, :, :, None]
            stages.append(_stage((states[:, :, None], states[:, None, 1:], NO_JOB, times, times)))
        if self.shape[2] > 1:
            stages.append(_stage(stay, (states[:, :, 1:], states[:, :, :1], NO_JOB, 0, 0)))
        return [*stages, self._jobs(states)]

    def _jobs(self, states: Ints) -> _Stage:
        """Return the stage that runs a job, with an arc for each useful pair of mounted tool and last tool."""
        data, jobs, (tracks_dirt, tracks_family, tracks_tool) = self._data, self._data.jobs, self._tracks
        extra = np.zeros(len(jobs), np.int64) if tracks_tool else -tool_savings(data)[0]
        if not tracks_family:
            extra += self._least_changeovers()
        ways = []
        for number, job in enumerate(jobs):
            tools = data.job_tools[job["tools_from"] : job["tools_to"]].tolist() if tracks_tool else []
            pairs = [(a, b) for a, b in product([NO_TOOL, *tools], tools or [NO_TOOL]) if a != b or len(tools) < 2]
            shared = {
                (held, last * self._is_shared[last]) for held, last in pairs if held == NO_TOOL or self._is_shared[held]
            }
            ways += [(number, held, last) for held, last in sorted(shared)]
        job, held, last = np.array(ways).T
        change = extra[job] - data.tool_setup[held]
        added, family = jobs["dirt"][job] * tracks_dirt, jobs["family"][job] * tracks_family
        dirt, way = np.nonzero(np.arange(self.shape[0])[:, None] + added <= (data.dirt_limit if tracks_dirt else 0))
        tails = states[dirt, family[way], self._tool_number[held[way]]]
        heads = states[dirt + added[way], family[way], self._tool_number[last[way]]]
        return _stage(
            (tails, heads, job[way], (jobs["run"][job] + change)[way], (jobs["tool_setups"][job] + change)[way])
        )

    def _least_changeovers(self) -> Ints:
        """Return the shortest changeover into each job, which is charged when the family is not tracked."""
        data, families = self._data, np.arange(len(self._data.families))
        least = np.minimum(least_entries(data), changeover_table(data, np.array([data.start_family]), families)[0])
        within = np.append(data.matrix.diagonal(), np.zeros(len(families) - len(data.matrix), np.int64))
        least = np.where(
            np.bincount(data.jobs["family"], minlength=len(families)) > 1, np.minimum(least, within), least
        )
        return np.asarray(
            (np.minimum(least, data.families["initial"]) if data.resets_setup else least)[data.jobs["family"]]
        )


def _choose_states(data: MachineData, room: int) -> _States | None:
    """Choose the state components that account for the most time and fit within `room` arcs."""
    count, dirt = len(data.jobs), int(data.jobs["dirt"].sum())
    at_stake = (
        cleaning_share(data, dirt),
        float(data.matrix.mean() + data.families["final"].mean()) * min(count, 2 * len(data.families)),
        float(data.jobs["tool_setups"].sum()) / 4,
    )
    choices = product(*([True, False] if stake else [False] for stake in at_stake))
    for tracks in sorted(choices, key=lambda tracks: -float(np.dot(tracks, at_stake))):
        if count * (states := _States(data, *tracks)).arcs_per_position() <= room:
            states.is_complete = all(tracked or not stake for tracked, stake in zip(tracks, at_stake, strict=True))
            return states
    return None


def _initial_multipliers(
    stage: _Stage, members: Sequence[Sequence[int]], cleaning_shares: Floats, weights: Ints, per_setup: int
) -> Floats:
    """Return the duals of the assignment that matches the longest jobs with the smallest positional weights.

    `cleaning_shares` is each job's share of the cleaning time.
    """
    lengths, setups = np.full((2, len(cleaning_shares)), np.inf)
    np.minimum.at(lengths, stage.jobs, stage.times)
    np.minimum.at(setups, stage.jobs, stage.setups)
    lengths += cleaning_shares
    order, heaviest_first = np.argsort(lengths), np.sort(weights)[::-1].astype(float)
    between = np.append(heaviest_first[0], (heaviest_first[:-1] + heaviest_first[1:]) / 2)
    multipliers = per_setup * setups
    multipliers[order] += np.cumsum(between * np.diff(lengths[order], prepend=0))
    return np.array([multipliers[list(batch)].sum() for batch in members])


def _batches(state: MachineView, states: _States, stage: _Stage, levels: int) -> list[list[int]]:
    """Group identical jobs of a single operation, which run consecutively in some optimal path.

    Moving one such job next to another changes the cost linearly, so one of the two directions loses nothing. This
    needs positional weights that fall linearly, and a state that consists of the tool alone.
    """
    jobs, batches = state.data.jobs, dict[object, list[int]]()
    can_merge = states.shape[:2] == (1, 1) and _BATCHING.covers(state.encoded, levels)
    for number, job in enumerate(jobs):
        ways = np.array(
            [column[stage.jobs == number] for column in (stage.tails, stage.heads, stage.times, stage.setups)]
        )
        is_single = can_merge and job["tools_to"] - job["tools_from"] == 1 and ways.shape[1] == 2
        batches.setdefault(ways.tobytes() if is_single else number, []).append(number)
    return list(batches.values())


def _longer_first(data: MachineData) -> NDArray[np.bool_]:
    """Return the precedences along a folded path for `tadc`: of two jobs with equal dirt, the longer comes first.

    Such a path fills the positions from the outside in, so their weights never fall. Interchanging the two jobs keeps
    every cleaning valid, and the longer job belongs at the smaller weight. Ties are broken by the jobs' numbers.
    """
    dirt, rank = data.jobs["dirt"], np.argsort(np.argsort(-data.jobs["run"], kind="stable"))
    return np.asarray((dirt[:, None] == dirt) & (rank[:, None] < rank))


def build(state: MachineView) -> Generator[int, None, Relaxation | None]:
    """Build the most detailed relaxation that fits in memory, or return None if none does."""
    data, count = state.data, len(state.data.jobs)
    scalarisation = scalarise(state.encoded, SUPPORT.metrics, MAX_OBJECTIVE)
    states = _choose_states(data, min(_MOST_ARCS, most_arcs(state.memory)))
    if scalarisation is None or states is None:
        return None
    k, size, (*preparations, running) = scalarisation.coefficients, states.count, states.stages()
    per_end, _ = job_rates(k, int(data.jobs["light_weight"].min()))
    done = np.arange(count)
    weights = per_end * (count - done) + k[TADC] * done * (count - done) + k[MAKESPAN]
    levels = len(scalarisation.scales)
    members = _batches(state, states, running, levels)
    cleaning_shares = cleaning_share(data, data.jobs["dirt"])
    multipliers = _initial_multipliers(running, members, cleaning_shares, weights, k[SETUP])

    # A batch uses the arcs of its first job, and its other jobs follow with the tool already mounted.
    batch_of, followers = np.full(count, NO_JOB), np.zeros(count, np.int64)
    for number, batch in enumerate(members):
        batch_of[batch[0]], followers[batch[0]] = number, len(batch) - 1
    running = _Stage(*(column[batch_of[running.jobs] != NO_JOB] for column in running))
    least_time, least_setup = np.full((2, count), NEVER)
    np.minimum.at(least_time, running.jobs, running.times)
    np.minimum.at(least_setup, running.jobs, running.setups)
    before = structure.runs_before(state.encoded)
    earliest, latest = before.sum(axis=0)[running.jobs], (count - 1 - before.sum(axis=1) - followers)[running.jobs]
    summed, stages = np.cumsum(weights), len(preparations) + 1

    # Node 0 is the source, then come the layers of states, and the sink.
    parts = [np.array([[0], [1 + states.at_start()], [NO_JOB], [0]])]
    for position, weight in enumerate(weights.tolist()):
        first = 1 + position * stages * size
        for stage in preparations:
            costs = weight * stage.times + k[SETUP] * stage.setups
            parts.append(np.array([first + stage.tails, first + size + stage.heads, stage.jobs, costs]))
            first += size
        tails, heads, jobs, times, setups = (
            column[(earliest <= position) & (position <= latest)] for column in running
        )
        more = followers[jobs]
        costs = weight * times + (summed[position + more] - summed[position]) * least_time[jobs]
        costs += k[SETUP] * (setups + more * least_setup[jobs])
        parts.append(np.array([first + tails, first + (1 + more * stages) * size + heads, batch_of[jobs], costs]))
        yield 30 * len(costs)
    last = 1 + count * stages * size + np.arange(size)
    finals = (k[MAKESPAN] + k[SETUP]) * states.finals()
    parts.append(np.array(np.broadcast_arrays(last, last[-1] + 1, NO_JOB, finals)))
    slot = np.concatenate([[0], np.repeat(1 + np.arange(count * stages + 1), size), [count * stages + 2]])
    network = network_from_arcs(slot, *np.concatenate(parts, axis=1))
    # Precedences are checked in path order, which folding changes.
    folds = k[TADC] * count > 4 * per_end and _FOLDING.covers(state.encoded, levels)
    is_exact = states.is_complete and structure.counts_by_position(state.encoded)
    constant = (per_end * count + k[MAKESPAN]) * data.start
    folded_before = _longer_first(data) if folds and _INTERCHANGE.covers(state.encoded, levels) else None
    # A path saves cleanings by skipping dirty jobs, so tracking those raises the bound most.
    urgency = 1.0 if folded_before is None else data.jobs["dirt"] / max(1, data.dirt_limit) + 0.01
    return Relaxation(
        network,
        scalarisation,
        constant,
        members,
        multipliers,
        is_exact,
        _PATIENCE,
        folds=folds,
        folded_before=folded_before,
        urgency=urgency,
    )
