import random
from itertools import pairwise, permutations

import numpy as np
import pytest

from runorder.generators import papers
from runorder.solver.exact.circuits import method as circuits
from runorder.solver.exact.circuits import priority_classes, subtour_branching
from runorder.solver.exact.circuits.augmenting_paths import FORBIDDEN
from runorder.solver.exact.circuits.graphs import Graph
from runorder.solver.presolve.merging import find_batches
from tests.support.exact import run_alone
from tests.support.mixes import RULES, SETUP_GOALS, random_mix
from tests.support.states import finish, new_state, offer_random, run_method


def random_costs(seed, size):
    """Some are symmetric, which makes many subtours, and some have many ties or missing arcs."""
    rng = np.random.default_rng(seed)
    costs = rng.integers(0, rng.choice([3, 100, 2**45]), (size, size))
    costs = np.minimum(costs, costs.T) if seed % 2 else costs
    costs[(rng.random((size, size)) < rng.choice([0, 0, 0.4])) | np.eye(size, dtype=bool)] = FORBIDDEN
    return costs


def length_of(costs, nodes):
    return min(FORBIDDEN, sum(costs[a][b] for a, b in pairwise([0, *nodes, 0])))


@pytest.fixture
def tours(monkeypatch):
    """What the program returns to the circuit method, which is made to use the graph of jobs."""
    monkeypatch.setattr(circuits, "_MOST_JOBS_PER_BATCH", 99)
    solve, results = priority_classes.solve_by_class, []

    def watched(*arguments):
        results.append((yield from solve(*arguments)))
        return results[-1]

    monkeypatch.setattr(priority_classes, "solve_by_class", watched)
    return results


def test_branching_finds_the_shortest_tour_below_a_cutoff(seeds, monkeypatch):
    monkeypatch.setattr(subtour_branching, "SLICE", 1)
    for seed in seeds(150):
        costs = random_costs(seed, 2 + seed % 7)
        rows = costs.tolist()
        best = min(length_of(rows, nodes) for nodes in permutations(range(1, len(costs))))
        assert finish(subtour_branching.shortest_tour(costs, best)) is None, seed
        for cutoff in (best + 1, FORBIDDEN) if best < FORBIDDEN else ():
            length, nodes = finish(subtour_branching.shortest_tour(costs, cutoff))
            assert (length, length_of(rows, nodes), sorted(nodes)) == (best, best, [*range(1, len(costs))]), seed


def test_the_program_finds_the_shortest_tour_that_keeps_the_classes(seeds):
    for seed in seeds(150):
        rng = random.Random(seed)
        priorities = [1, 3, *(rng.randint(0, 3) for _ in range(seed % 5))]
        rng.shuffle(priorities)
        costs = random_costs(seed, len(priorities) + 1)
        tails, heads = np.nonzero(costs < FORBIDDEN)
        rows, lengths = costs.tolist(), {}
        for order in permutations(range(len(priorities))):
            if (ranks := [priorities[job] for job in order if priorities[job]]) == sorted(ranks):
                lengths[order] = length_of(rows, [job + 1 for job in order])
        graph = Graph(len(costs), tails, heads, costs[tails, heads], [], list)
        tour = finish(priority_classes.solve_by_class(graph, np.array(priorities)))
        if (best := min(lengths.values())) == FORBIDDEN:
            assert tour is None, seed
        else:
            assert tour.length == lengths[tuple(tour.order)] == best, seed


def with_classes(seed, rules):
    data = random_mix(seed, 5, rules, SETUP_GOALS[seed % 4])
    for number, job in enumerate(data["jobs"]):
        job["priority"] = (number + seed) % 4
        job.pop("unbroken", None)
    return data


def test_it_stays_true_beside_any_other_rule(seeds, tours):
    for seed in seeds(60):
        run_alone(circuits.METHOD, with_classes(seed, ["changeovers", sorted(RULES)[seed % len(RULES)]]), seed)
    assert sum(map(bool, tours)) >= len(seeds(60)) // 6


@pytest.mark.parametrize("limit", ["work", "stack"])
def test_cp_sat_takes_over_when_it_gives_up_and_finds_the_same_optimum(limit, seeds, tours, monkeypatch):
    def optimum(seed):
        problem = find_batches(new_state(papers.priorities(seed, 45, 16, 3)).whole.encoded).encoded.problem
        offer_random(state := new_state(problem, work=20), seed)
        run_method(circuits.METHOD, state)
        assert state.is_proven(1)
        return state.upper_bound

    by_class = list(map(optimum, seeds(3)))
    assert any(tours)
    tours.clear()
    if limit == "work":
        monkeypatch.setattr(priority_classes, "_ALLOWANCE", 0)
        monkeypatch.setattr(priority_classes, "_ADVANCE", 0)
    else:
        monkeypatch.setattr(subtour_branching, "_search", lambda *_: -1)
    assert list(map(optimum, seeds(3))) == by_class
    assert set(tours) == {None}
