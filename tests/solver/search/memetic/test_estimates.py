"""The search's own timing and each of its estimates, against the timetable's exact scores."""

import random

import numpy as np
import pytest

from runorder.engine.costs import LATENESS, MAKESPAN
from runorder.solver.construct.dispatching.method import offer_first_schedules
from runorder.solver.search.memetic.annealer import Annealer
from runorder.solver.search.memetic.annealing import GAINED, MADE, TIMED, TRIED
from runorder.solver.search.memetic.estimate import Acceptance
from runorder.solver.search.memetic.instance import build_instance
from runorder.solver.search.memetic.members import ENDS, LINES
from runorder.solver.search.memetic.moves import Move
from runorder.solver.search.memetic.neighbourhood import build_neighbourhood
from runorder.solver.search.memetic.parameters import MoveMix
from runorder.solver.search.memetic.step import Prices
from tests.support.extended_mixes import extended_mix
from tests.support.plant_mixes import random_plant
from tests.support.states import plant_state, refereed

EVERY_MOVE = MoveMix(rebuild=0.2, lesser_rebuild=1, relink=0.1, decision=0.08, activity=0.08, unscreened=0)
ANY_CHANGE = 1e30  # as a temperature
OVERRUN_PRICE = 3.0


class Walk:
    """A chain whose energy is the first level plus the priced overrun, and that makes one move at a time."""

    def __init__(self, state, seed):
        offer_first_schedules(state)
        self.state, self.instance, rng = state, build_instance(state.encoded.with_skip_row), np.random.default_rng(seed)
        goal = state.data.goal[0].astype(float)
        goal[[MAKESPAN, LATENESS]] = 0
        self.has_maximum = state.data.goal[0, [MAKESPAN, LATENESS]].any()
        self.prices = Prices(*goal.tolist(), OVERRUN_PRICE, 0, 0, True, 0.3 * (seed % 2), 1.0)
        near = build_neighbourhood(self.instance, EVERY_MOVE, rng)
        self.annealer = Annealer(state.encoded.with_skip_row, self.instance, near, self.prices, rng)
        assert self.annealer.load(self.prices, self.annealer.genes_of(state.incumbent.visits))

    @property
    def energy(self):
        return self.annealer.chain.rows["total"].sum()

    def moves(self, count, temperature=ANY_CHANGE):
        """Yield the edits of each move that is made, and its true change in energy."""
        annealer = self.annealer
        for _ in range(count):
            before, made = self.energy, annealer.counts[:, MADE].sum()
            annealer.trial.edits["change"] = np.nan
            annealer.anneal(self.prices, Acceptance(), annealer.everyone, temperature, temperature, 1)
            if annealer.counts[:, MADE].sum() > made:
                yield annealer.trial.edits[~np.isnan(annealer.trial.edits["change"])], self.energy - before


def walks(seeds, count):
    for seed in seeds(count):
        data = (
            extended_mix(seed, 6 + seed % 20, seed % 4) if seed % 2 else random_plant(seed, 6 + seed % 20, 1 + seed % 3)
        )
        if state := plant_state(data):
            yield Walk(state, seed)


def is_timed_exactly(walk):
    """A job that takes no time may end during downtime, which working time can't tell."""
    runs, data = walk.state.plant.runs, walk.state.data
    is_instant = ((runs >= 0) & (runs <= data.tool_setup.max())).any()
    return not is_instant or len(walk.state.plant.downtime) == len(runs)


def test_the_chain_has_the_ends_and_the_score_of_the_timetable(seeds):
    checked, counts = 0, 0
    for walk in walks(seeds, 160):
        for _ in walk.moves(60):
            member = walk.annealer.save()
            exact, runs = walk.state.evaluate(member.schedule), member.genes[LINES] < len(walk.state.plant.machines)
            assert member.score == exact.score
            if is_timed_exactly(walk):
                assert member.genes[ENDS][runs].tolist() == exact.ends[runs].tolist()
                assert walk.has_maximum or walk.energy == pytest.approx(OVERRUN_PRICE * exact.score[0] + exact.score[1])
                checked += 1
        member = walk.annealer.save()
        rules = {one.rule for one in refereed(walk.state, member.schedule).violations}
        assert rules <= ({"deadline", "priority", "forbidden", "cleaning"} if member.score[0] else set())
        counts += walk.annealer.counts
    assert checked > 1500
    assert all(
        counts[kind, TRIED] >= counts[kind, TIMED] >= counts[kind, MADE] > counts[kind, GAINED] > 0 for kind in Move
    )


def test_a_timed_move_changes_the_energy_by_what_it_promised(seeds):
    checked = 0
    for walk in walks(seeds, 160):
        if not (walk.instance.rules and walk.instance.rules.links_lines):
            for edits, change in walk.moves(100):
                assert edits["change"].sum() == pytest.approx(change, abs=1e-6 * (1 + abs(walk.energy)))
                checked += 1
    assert checked > 2500


def test_a_cold_walk_never_gets_worse_even_through_successors_on_other_lines(seeds):
    gains = 0
    for seed in seeds(40):
        if state := plant_state(
            random_plant(seed, 20, 3, ["after", "due", "changeovers", "release"], "total_tardiness")
        ):
            walk = Walk(state, seed)
            list(walk.moves(100))
            changes = [change for _, change in walk.moves(300, 1e-12)]
            assert max(changes, default=0) <= 1e-6
            assert walk.energy == pytest.approx(walk.annealer.save().score[1])
            gains += sum(change < 0 for change in changes)
    assert gains > 200


def test_no_move_closes_a_cycle_of_jobs_that_take_no_time(seeds):
    moves = 0
    for seed in seeds(10):
        jobs = [{"id": f"J{n}", "duration": 5 * (n % 7 == 0), "after": [f"J{n - 1}"] * (n % 3 > 0)} for n in range(21)]
        walk = Walk(plant_state({"machines": {name: {} for name in "ABCD"}, "jobs": jobs}), seed)
        for _ in walk.moves(400):
            assert walk.annealer.save().score[0] == 0
            moves += 1
    assert moves > 500


def line_problem(seed, objective):
    rng, names = random.Random(seed), ["L1", "L2", "L3"][: 1 + seed % 3]
    matrix = {a: {b: rng.randint(0, 20) for b in "ABCD" if b != a} for a in "ABCD"}
    jobs = [
        {"id": f"J{number}", "family": rng.choice("ABCD"), "due": rng.randint(0, 200), "weight": rng.randint(1, 5)}
        | {"durations": {name: rng.randint(1, 30) for name in names}}
        for number in range(25)
    ]
    machines = {name: {} for name in names}
    return {"objective": objective, "machines": machines, "changeovers": {"matrix": matrix}, "jobs": jobs}


@pytest.mark.parametrize("objective", ["weighted_completion", "total_setup", "weighted_tardiness"])
def test_an_estimate_is_exact_for_a_linear_cost_and_never_overstates_tardiness(objective, seeds):
    pairs = np.array(
        [
            (edits["estimate"].sum(), change)
            for seed in seeds(12)
            for edits, change in Walk(plant_state(line_problem(seed, objective)), seed).moves(200)
        ]
    )
    assert len(pairs) > 500
    assert (pairs[:, 0] <= pairs[:, 1] + 1e-6).all()
    assert np.isclose(*pairs.T).mean() >= (0.2 if objective == "weighted_tardiness" else 1)


def test_a_window_moves_only_its_own_jobs_and_crossovers_keep_every_job(seeds):
    windows = children = 0
    for walk in walks(seeds, 80):
        annealer, rng = walk.annealer, np.random.default_rng(0)
        one = annealer.save()
        begin, end = np.quantile(one.genes[ENDS], [0.25, 0.6]).astype(int).tolist()
        annealer.narrow(one.genes[ENDS], begin, end, 1)
        windows += bool(annealer.chain.rows["aside"].any())
        list(walk.moves(60))
        annealer.widen()
        annealer.retime(walk.prices)
        other = annealer.save()
        stays = ((one.genes[ENDS] < begin) | (one.genes[ENDS] > end)) & (
            one.genes[LINES] < len(walk.state.plant.machines)
        )
        assert one.genes[LINES][stays].tolist() == other.genes[LINES][stays].tolist()
        if annealer.load(walk.prices, one.genes, other.genes, taken := rng.random(len(stays)) < 0.4):
            child = annealer.save()
            assert child.genes[LINES].tolist() == np.where(taken, other.genes[LINES], one.genes[LINES]).tolist()
            rules = {one.rule for one in refereed(walk.state, child.schedule).violations}
            assert rules <= {"deadline", "priority", "forbidden", "cleaning"}
            children += 1
    assert min(windows, children) > 30
